"""A released import path. The code is in `hedgeplan.studies.solve`."""

from hedgeplan.studies.solve import solve_study

__all__ = ["solve_study"]
