"""The scales and geometry of the charts. The templates draw them, and so escape all text."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle

from hedgeplan.schemas.result import Spread

LEFT, RIGHT, TOP, BOTTOM = 46, 338, 8, 150
"""The plot, in a picture of 360 by 172."""


@dataclass(frozen=True)
class Axis:
    ticks: list[float]
    start: float
    end: float
    """Where the first and the last tick are drawn."""

    def at(self, value: float) -> float:
        share = (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self.start + share * (self.end - self.start), 1)

    def label(self, tick: float) -> str:
        """As short as the step between ticks allows."""
        step, largest = self.ticks[1] - self.ticks[0], max(map(abs, self.ticks))
        size, suffix = next(((size, suffix) for size, suffix in _SIZES if largest >= size), (1, ""))
        if largest < 10_000:
            size, suffix = 1, ""
        decimals = max(0, -math.floor(math.log10(step / size) + 1e-9))
        return f"{tick / size + 0.0:,.{decimals}f}{suffix}" if tick else "0"


_SIZES = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))


def axis(values: Iterable[float], start: float, end: float, finest: float = 1e-6) -> Axis:
    low, *_, high = sorted([*values] * 2)
    rough = (
        max((high - low) / 4, finest, 1e-6 * abs(high)) if high > low else max(abs(high) / 10, 1)
    )
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * n for n in (1, 2, 5, 10) if power * n >= rough * (1 - 1e-9))
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    if first == last:
        first, last = first - (first > 0), last + 1
    return Axis([n * step for n in range(first, last + 1)], start, end)


@dataclass(frozen=True)
class Plot:
    y: Axis
    x_labels: list[tuple[float, str]]
    lines: Mapping[str, str]
    band: str = ""
    dots: Sequence[tuple[float, float]] = ()


def fan(labels: Sequence[str], planned: Sequence[float], spreads: Sequence[Spread]) -> Plot:
    """The schedule inside the band from the 5th to the 95th percentile."""
    return lines(labels, {"": planned}, [(each.p5, each.p95) for each in spreads])


def lines(
    labels: Sequence[str],
    series: Mapping[str, Sequence[float]],
    band: Sequence[tuple[float, float]] = (),
) -> Plot:
    """By period. Each series is named by its class in the style sheet."""
    values = [value for each in (*series.values(), *band) for value in each]
    y, count = axis(values, BOTTOM, TOP, finest=1 if max(values) > 3 else 0.1), len(labels)
    if count == 1:  # One period is drawn across the width.
        xs, x_labels = [LEFT + 0.0, RIGHT], [((LEFT + RIGHT) / 2, labels[0])]
    else:
        xs = [round(LEFT + i * (RIGHT - LEFT) / (count - 1), 1) for i in range(count)]
        every = math.ceil(count / (5 if len(labels[0]) > 3 else 12))
        x_labels = list(zip(xs, labels, strict=True))[::every]

    def edge(heights: Sequence[float]) -> list[tuple[float, float]]:
        return list(zip(xs, map(y.at, cycle(heights)), strict=False))

    around = edge([high for _, high in band]) + edge([low for low, _ in band])[::-1]
    drawn = {name: _points(edge(each)) for name, each in series.items()}
    return Plot(y, x_labels, drawn, _points(around))


def curve(levels: Sequence[tuple[float, float]]) -> Plot:
    """Cost against a service level or a fill rate."""
    x = axis((100 * level for level, _ in levels), LEFT, RIGHT)
    y = axis((cost for _, cost in levels), BOTTOM, TOP)
    dots = [(x.at(100 * level), y.at(cost)) for level, cost in sorted(levels)]
    return Plot(
        y, [(x.at(tick), f"{x.label(tick)}%") for tick in x.ticks], {"": _points(dots)}, dots=dots
    )


def _points(points: Iterable[tuple[float, float]]) -> str:
    return " ".join(f"{x},{y}" for x, y in points)
