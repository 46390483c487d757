"""The time of the live day: the real one, or that of a rehearsal."""

import datetime as dt
import math
import time
from dataclasses import dataclass

from subtours.errors import InputError


@dataclass(frozen=True)
class Clock:
    """It shows `shown` at the real time `real`, and runs `speed` times as fast from then on.

    Both are Unix times. The defaults give the real time. The server only ever calls `now`.
    """

    shown: float = 0.0
    real: float = 0.0
    speed: float = 1.0

    @classmethod
    def starting(cls, at: dt.datetime, speed: float = 1.0) -> "Clock":
        return cls(at.timestamp(), time.time(), speed)

    @classmethod
    def parse(cls, text: str) -> "Clock":
        """From `str(clock)`, or from a time and perhaps a speed, which starts the clock now."""
        try:
            shown, *rest = text.split(",")
            at, speed = dt.datetime.fromisoformat(shown), float(rest[0]) if rest else 1.0
            real = float(rest[1]) if rest[1:] else time.time()
            if at.tzinfo and 0 <= speed <= 10_000 and math.isfinite(real) and not rest[2:]:
                return cls(at.timestamp(), real, speed)
        except ValueError:
            pass
        raise InputError(
            f"--clock: {text!r:.80} is not a time with its offset and perhaps a speed. "
            "Write, for example, 2026-03-31T08:00+02:00,60."
        )

    def __str__(self) -> str:
        shown = dt.datetime.fromtimestamp(self.shown, dt.UTC)
        return f"{shown.isoformat()},{self.speed},{self.real}"

    def now(self) -> dt.datetime:
        elapsed = (time.time() - self.real) * self.speed
        return dt.datetime.fromtimestamp(self.shown + elapsed, dt.UTC)
