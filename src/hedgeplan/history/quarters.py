"""Monthly series summed by quarter."""

import numpy as np

from hedgeplan.history.series import Series
from hedgeplan.history.sheet import unclear


def by_quarter(
    series: list[Series], whole_months: range, keep_partial: bool
) -> tuple[list[Series], range]:
    """Also the quarters of which every month is whole."""
    start, stop = whole_months.start, whole_months.stop
    whole = range(start // 3, -(-stop // 3)) if keep_partial else range(-(-start // 3), stop // 3)
    if len(whole) < 2:
        detail = f"The file covers {len(whole)} whole quarters. A forecast needs at least two."
        raise unclear("period_length", f"{detail} Set period_length to month.")
    return [_summed(each, whole_months) for each in series], whole


def _summed(series: Series, file: range) -> Series:
    before, after = series.first % 3, -series.end % 3
    values = np.pad(series.values, (before, after)).reshape(-1, 3).sum(axis=1)
    # Where a product's figures stop before the file's, the rest of that quarter is unknown.
    if series.end + after <= file.stop:
        values[-1] *= 3 / (3 - after)
    return Series(series.id, series.first // 3, values, series.total)
