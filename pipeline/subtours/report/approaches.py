"""How each profile gets from the road to a door, where there is something to say about it."""

from dataclasses import dataclass

from subtours.model.instance import DEPOT
from subtours.prepare.on_roads.walks import walk_seconds
from subtours.prepare.prepared_day import PreparedDay
from subtours.prepare.windows import Window
from subtours.roads.router import Kerb


@dataclass(frozen=True)
class Approach:
    """A walk that is timed, one way, and the `stay` within which a closure lets the vehicle in.

    A closure without a stay keeps it out.
    """

    walk_metres: float = 0.0
    walk_seconds: int = 0
    stay: Window | None = None
    is_kept_out: bool = False


def approaches(prepared: PreparedDay) -> dict[tuple[int, int], Approach]:
    """By (profile, place)."""
    found = {}
    for profile, kerbs in enumerate(prepared.kerbs.by_profile):
        for place in range(DEPOT + 1, prepared.instance.items + 1):
            kerb, closure = kerbs[place], prepared.kerbs.closures[profile][place]
            if isinstance(kerb, Kerb):
                seconds = walk_seconds(kerb, prepared.config.times)
                stay = closure.stay if closure else None
                if seconds or closure:
                    found[profile, place] = Approach(
                        kerb.metres * bool(seconds), seconds, stay, bool(closure and not stay)
                    )
    return found
