"""The geometry of the charts. The templates draw it, and so all text is escaped there."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hedgeplan.reports.axes import Axis, axis
from hedgeplan.schemas.result import Spread

LEFT, RIGHT, TOP, BOTTOM = 46, 338, 8, 150
"""The plot, in a picture of 360 by 172."""


@dataclass(frozen=True)
class Plot:
    y: Axis
    x_labels: list[tuple[float, str]]
    line: str
    band: str = ""
    dots: Sequence[tuple[float, float]] = ()


def fan(labels: Sequence[str], spreads: Sequence[Spread]) -> Plot:
    """The mean inside the band from the 5th to the 95th percentile."""
    values = [value for each in spreads for value in (each.p5, each.mean, each.p95)]
    y, count = axis(values, BOTTOM, TOP, finest=1 if max(values) > 3 else 0.1), len(spreads)
    if count == 1:  # One period is drawn across the width.
        xs, spreads, x_labels = (
            [LEFT + 0.0, RIGHT],
            [*spreads] * 2,
            [((LEFT + RIGHT) / 2, labels[0])],
        )
    else:
        xs = [round(LEFT + i * (RIGHT - LEFT) / (count - 1), 1) for i in range(count)]
        every = math.ceil(count / (5 if len(labels[0]) > 3 else 12))
        x_labels = list(zip(xs, labels, strict=True))[::every]

    def edge(name: str) -> list[tuple[float, float]]:
        return [(x, y.at(getattr(each, name))) for x, each in zip(xs, spreads, strict=True)]

    return Plot(y, x_labels, _points(edge("mean")), _points(edge("p95") + edge("p5")[::-1]))


def curve(levels: Sequence[tuple[float, float]]) -> Plot:
    """Cost against service level."""
    x = axis((100 * level for level, _ in levels), LEFT, RIGHT)
    y = axis((cost for _, cost in levels), BOTTOM, TOP)
    dots = [(x.at(100 * level), y.at(cost)) for level, cost in sorted(levels)]
    return Plot(
        y, [(x.at(tick), f"{x.label(tick)}%") for tick in x.ticks], _points(dots), dots=dots
    )


def _points(points: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x},{y}" for x, y in points)
