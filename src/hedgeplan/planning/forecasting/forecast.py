"""A released import path. The code is in `hedgeplan.forecasting.forecast`."""

from hedgeplan.forecasting.forecast import forecast_file

__all__ = ["forecast_file"]
