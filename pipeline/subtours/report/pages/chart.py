"""The geometry of a small line chart, in the pixels of its SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

_MOST_STEPS = 6


@dataclass(frozen=True)
class Chart:
    """Maps values to pixels. The vertical axis starts at 0, so a saving looks its true size."""

    first: float
    last: float
    levels: tuple[float, ...]

    width: int = 860
    height: int = 360
    left: int = 76
    right: int = 830
    top: int = 34
    bottom: int = 310

    @classmethod
    def around(cls, across: Sequence[float], up: Sequence[float]) -> "Chart":
        highest = max(up, default=0) or 1
        power = 10.0 ** math.floor(math.log10(highest / _MOST_STEPS))
        step = next(
            power * factor for factor in (1, 2, 5, 10) if highest <= power * factor * _MOST_STEPS
        )
        levels = tuple(step * count for count in range(math.ceil(highest / step) + 1))
        margin = 0.06 * (max(across) - min(across)) or 1
        return cls(min(across) - margin, max(across) + margin, levels)

    def x(self, value: float) -> float:
        share = (value - self.first) / (self.last - self.first)
        return round(self.left + share * (self.right - self.left), 1)

    def y(self, value: float) -> float:
        return round(self.bottom - value / self.levels[-1] * (self.bottom - self.top), 1)
