"""Lot sizing with sure demand: a strong relaxation, relax-and-fix, then fix-and-optimize."""
