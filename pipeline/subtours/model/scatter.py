"""How real driving and service times scatter around the planned ones."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Seconds = TypeVar("Seconds", float, NDArray[np.float64])

REFERENCE_SECONDS = 300
# No measured trip is shorter, so the spread is not extrapolated below this.
SHORTEST_SECONDS = 60

# A few hundred simulated days cannot confirm a higher share.
MOST_SHARE = 0.99


@dataclass(frozen=True, kw_only=True)
class Scatter:
    """A leg takes its planned time × exp(a + b + c), where these are normal with mean 0.

    Attributes:
        day: The standard deviation of a, which all legs of a day share.
        hour: That of b, which the legs that begin in one hour of the clock share.
        leg: That of c, which is a leg's own, for a leg of `REFERENCE_SECONDS`.
        falloff: The power of a leg's time by which its own spread falls.
        door, driver: The standard deviation over the mean of the time at one stop, and of one
            driver's pace at stops for the day. Both leave the mean as planned.
    """

    day: float
    hour: float
    leg: float
    falloff: float
    door: float = 0.0
    driver: float = 0.0

    def leg_spread(self, seconds: Seconds) -> Seconds:
        """The standard deviation of c for legs that are planned to take this long."""
        lengths = np.maximum(seconds, SHORTEST_SECONDS) / REFERENCE_SECONDS
        spread: Seconds = self.leg * lengths**-self.falloff
        return spread


@dataclass(frozen=True, kw_only=True)
class Margin:
    """A plan is to be on time on this `share` of days, under each profile's `scatter`."""

    share: float
    scatter: tuple[Scatter, ...]

    @property
    def covers_service_times(self) -> bool:
        return any(each.door or each.driver for each in self.scatter)
