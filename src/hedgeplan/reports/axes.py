"""Scales with round ticks, for the charts."""

import math
from collections.abc import Iterable
from dataclasses import dataclass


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
