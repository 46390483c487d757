"""How long a leg takes at its own hour, worked out apart from the timetable's arithmetic."""

import math
from fractions import Fraction

from subtours.model.instance import Instance

_NEVER = 2**60


def leg_seconds(
    instance: Instance, profile: int, leg: tuple[int, int], time: int, *, arriving: bool = False
) -> int:
    """For a leg that begins at `time` or, if `arriving`, as late as it can to end by then."""
    seconds, congestion = (
        instance.travel[profile].seconds(*leg),
        instance.travel[profile].congestion,
    )
    if congestion is None:
        return seconds
    edges = [-_NEVER, *congestion.starts[1:], _NEVER]
    periods = list(zip(edges, edges[1:], congestion.factors, strict=False))
    if arriving:
        periods, time = [(-end, -start, factor) for start, end, factor in reversed(periods)], -time
    left, taken = Fraction(seconds), Fraction(0)
    for start, end, thousandths in (period for period in periods if period[1] > time):
        factor = Fraction(thousandths, 1000)
        spent = min(left * factor, Fraction(end - max(start, time)))
        left, taken = left - spent / factor, taken + spent
        if not left:
            break
    return math.ceil(taken)
