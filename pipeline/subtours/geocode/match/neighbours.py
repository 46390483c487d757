"""Places a missing house by the numbers that its street does have."""

from subtours.geocode.index.entries import Site
from subtours.geocode.index.street import Stretch
from subtours.geocode.language.house_numbers import HouseNumber
from subtours.geocode.match.houses import NEXT_DOOR_METRES, HousePosition, central
from subtours.geocode.placement import Doubt, Match
from subtours.geometry import metres_between, part_way

_STRAIGHT_METRES = 100
_FARTHEST_METRES = 2_000
_FARTHEST_NUMBERS = 2_000
_NEXT_DOOR_NUMBERS = 4
# The rate of the numbering is measured over about this length.
_RATE_METRES = 300


def among_neighbours(stretch: Stretch, number: HouseNumber) -> HousePosition | None:
    value = number.first
    same_side = [each for each in stretch.houses if (each - value) % 2 == 0]
    for known in (same_side, list(stretch.houses)):
        below = max((each for each in known if each < value), default=None)
        above = min((each for each in known if each > value), default=None)
        if below is not None and above is not None:
            low, high = site_of(stretch, below), site_of(stretch, above)
            gap = metres_between(low.point, high.point)
            if gap <= _FARTHEST_METRES and above - below <= _FARTHEST_NUMBERS:
                share = (value - below) / (above - below)
                point = part_way(low.point, high.point, share)
                if gap > _STRAIGHT_METRES and stretch.road:
                    point = min(
                        (site.point for site in stretch.road),
                        key=lambda on_road: metres_between(on_road, point),
                    )
                between = f"{stretch.label(below)} and {stretch.label(above)}"
                text = f"The map has no number {number}, so it was put between {between}."
                doubt = Doubt(text, NEXT_DOOR_METRES + gap * min(share, 1 - share))
                return HousePosition(
                    point, low if share < 0.5 else high, Match.NEIGHBOURS, doubt=doubt
                )
    return _beyond_neighbours(stretch, number)


def site_of(stretch: Stretch, value: int) -> Site:
    surest = min(site.source for _, site in stretch.houses[value])
    return central([site for _, site in stretch.houses[value] if site.source == surest])


def _beyond_neighbours(stretch: Stretch, number: HouseNumber) -> HousePosition | None:
    """Carries on along the road at the rate of the numbers that the map has."""
    value = number.first
    by_nearness = sorted(
        stretch.houses, key=lambda each: (abs(each - value) + (each - value) % 2 * 2, each)
    )
    if not by_nearness:
        return None
    nearest = by_nearness[0]
    near = site_of(stretch, nearest)
    for farthest in by_nearness:
        far = site_of(stretch, farthest)
        if metres_between(near.point, far.point) > _RATE_METRES:
            break
    point, beyond = near.point, float(NEXT_DOOR_METRES)
    if abs(value - nearest) > _NEXT_DOOR_NUMBERS:
        known = metres_between(near.point, far.point)
        if not stretch.road or abs(nearest - farthest) <= _NEXT_DOOR_NUMBERS or not known:
            return None
        beyond = known * abs(value - nearest) / abs(nearest - farthest)
        point = min(
            (site.point for site in stretch.road),
            key=lambda on_road: (
                abs(metres_between(on_road, near.point) - beyond)
                + abs(metres_between(on_road, far.point) - beyond - known)
            ),
        )
    text = (
        f"The map has no number {number}; it was placed from the nearest one, "
        f"{stretch.label(nearest)}."
    )
    doubt = Doubt(text, NEXT_DOOR_METRES + min(beyond, _FARTHEST_METRES))
    return HousePosition(point, near, Match.NEIGHBOURS, doubt=doubt)
