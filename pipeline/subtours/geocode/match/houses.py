"""Finds a house on a stretch of street, or estimates its position and the error of that."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from statistics import fmean

from subtours.geocode.index.address_index import Stretch
from subtours.geocode.index.entries import Numbering, Site, Source
from subtours.geocode.language.address_parts import HouseNumber
from subtours.geocode.match.locality import LocalityFit, PostcodeFit
from subtours.geocode.placement import Doubt, Match
from subtours.geometry import Point, metres_between, part_way

# Points with one address that lie farther apart than this are not one building.
SAME_PLACE_METRES = 200
# The error of a position that is off by a house or two.
NEXT_DOOR_METRES = 40
_SOURCE_DOUBTS = {
    Source.LONG_INTERPOLATION: Doubt(
        "The map has only a long range of numbers here, so the position of this house is an "
        "estimate.",
        150,
    ),
    Source.HOUSE_WITHOUT_STREET: Doubt(
        "The map does not name the street of this house, so the nearest street was assumed.", 150
    ),
}
_MATCHES = {
    Source.REGISTER: Match.REGISTER,
    Source.INTERPOLATION: Match.INTERPOLATION,
    Source.LONG_INTERPOLATION: Match.INTERPOLATION,
}

_DISTRICT_METRES = 1_000
_MOST_SITES = 60
# The weight of a site that fits postcode and town worse than another does.
_MISMATCH_WEIGHT = 0.1
# The share of streets whose numbers follow no rule, and the spread of the others' rate as a log.
_IRREGULAR_SHARE = 0.15
_RATE_SPREAD = 0.6
_FIRST_HOUSE_METRES = 40
# A point this far in from the end of a street is still near the houses at the end.
_END_METRES = 100
# Unlike the median, the mean of these lies midway if both ends of a street are about as likely.
_MIDDLE_SHARES = (0.4, 0.6)
_LIKELY_SHARE = 0.9

_STRAIGHT_METRES = 100
_FARTHEST_METRES = 2_000
_FARTHEST_NUMBERS = 2_000
_NEXT_DOOR_NUMBERS = 4
# The rate of the numbering is measured over about this length.
_RATE_METRES = 300


@dataclass(frozen=True)
class HousePosition:
    """`site` is the house, or else a site in the same town. `label` is the map's number."""

    point: Point
    site: Site
    match: Match
    label: str = ""
    doubt: Doubt | None = None


def find_house(
    stretch: Stretch, number: HouseNumber, letter_is_stair: bool, fit: Callable[[Site], LocalityFit]
) -> HousePosition | None:
    """The map's house of this number, or one that differs only in its letter."""
    candidates = [each for value in number.values() for each in stretch.houses.get(value, ())]
    if not candidates:
        return None

    def is_in_block(site: Site) -> bool:
        return fit(site).postcode == PostcodeFit.SAME_BLOCK

    def order(candidate: tuple[HouseNumber, Site]) -> tuple[int, ...]:
        mapped, site = candidate
        return (
            -fit(site).support,
            site.source == Source.HOUSE_WITHOUT_STREET,
            mapped != number,
            mapped.suffix != number.suffix,
            bool(mapped.suffix),
            not is_in_block(site),
            site.source,
            abs(mapped.first - number.first),
        )

    ordered = [(order(candidate), *candidate) for candidate in candidates]
    best = min(rank for rank, _, _ in ordered)
    equals = [(mapped, site) for rank, mapped, site in ordered if rank == best]
    site = central([site for _, site in equals])
    mapped = next(mapped for mapped, each in equals if each is site)
    doubt = _SOURCE_DOUBTS.get(site.source)
    is_flat = number.suffix.isdigit() and not mapped.suffix
    if mapped.suffix != number.suffix and not (letter_is_stair or is_flat):
        text = f"The map has no number {number}, so it was placed at {mapped}."
        doubt = Doubt(text, doubt.metres if doubt else NEXT_DOOR_METRES)
    # Where the letter does not tell two entries apart, either may be the house.
    rivals = [
        other
        for rank, each, other in ordered
        if rank[:2] == best[:2]
        and (each.suffix == mapped.suffix or mapped.suffix != number.suffix)
        and is_in_block(other) >= is_in_block(site)
        # A register is more reliable than an interpolated number.
        and not (site.source == Source.REGISTER and other.source > Source.REGISTER)
    ]
    spread = max(metres_between(site.point, other.point) for other in rivals)
    if spread > SAME_PLACE_METRES:
        text = f"The map has number {number} in places {spread:,.0f} m apart."
        doubt = Doubt(doubt.text if doubt else text, spread)
    return HousePosition(
        site.point, site, _MATCHES.get(site.source, Match.HOUSE), str(mapped), doubt
    )


def is_beside(site: Site, others: Sequence[Site]) -> bool:
    return any(metres_between(site.point, other.point) <= SAME_PLACE_METRES for other in others)


def central(sites: Sequence[Site]) -> Site:
    """The site nearest to the median, which a few stray ones do not move."""
    if len(sites) == 1:
        return sites[0]
    lats, lons = (sorted(values) for values in zip(*(site.point for site in sites), strict=True))
    median = Point(lats[len(lats) // 2], lons[len(lons) // 2])
    return min(sites, key=lambda site: metres_between(site.point, median))


def with_town(name: str, site: Site) -> str:
    """The name with the postcode and town of the site, as far as the map has them."""
    return f"{name}, {f'{site.area.postcode} {site.area.town_name}'.strip()}".removesuffix(", ")


def estimate_house(
    stretch: Stretch,
    number: HouseNumber | None,
    score: Callable[[Site], int],
    towards: Point | None,
    numbering: Numbering,
) -> HousePosition:
    """Between or beyond the nearest numbers, or else at the likeliest point of the street.

    That is where the street fits best, lies `towards` the postcode, and should have the number.
    """
    if number and (position := among_neighbours(stretch, number)):
        return position
    sites = _where_possible(stretch, score)
    sites = sites[:: 1 + len(sites) // _MOST_SITES]
    start, end = _ends(sites)
    sites = sorted(sites, key=lambda site: metres_between(start, site.point))
    along = [metres_between(start, site.point) for site in sites]
    chances = _by_locality(sites, score, towards)
    if number and number.first:
        by_number = _by_number(stretch, number.first, (start, end), along, numbering)
        chances = [one * other for one, other in zip(chances, by_number, strict=True)]
    margin = min(_END_METRES, along[-1] / 2)
    likeliest = fmean(_quantile(along, chances, share) for share in _MIDDLE_SHARES)
    likeliest = min(max(likeliest, margin), along[-1] - margin)
    site = sites[min(range(len(sites)), key=lambda at: abs(along[at] - likeliest))]
    away = [metres_between(site.point, each.point) for each in sites]
    lack = f"The map has no number {number}" if number else "The address has no house number"
    text = (
        f"{lack}, so it was placed on the street. The house may be up to "
        f"{max(round(max(away), -1), 20):,.0f} m from there."
    )
    doubt = Doubt(text, _quantile(away, chances, _LIKELY_SHARE) + _FIRST_HOUSE_METRES)
    return HousePosition(site.point, site, Match.STREET, doubt=doubt)


def _where_possible(stretch: Stretch, score: Callable[[Site], int]) -> Sequence[Site]:
    """The road, unless a register's houses show more closely where the postcode lies."""
    registered = [site for site in stretch.sites if site.source == Source.REGISTER]
    best = max(map(score, registered), default=None)
    if best is None or any(score(site) >= best for site in stretch.road):
        return stretch.road or stretch.sites
    return [site for site in registered if score(site) == best]


def _ends(sites: Sequence[Site]) -> tuple[Point, Point]:
    """The one nearer to the town's centre first."""

    def farthest(point: Point) -> Point:
        return max((site.point for site in sites), key=lambda each: metres_between(point, each))

    middle = central(sites)
    one = farthest(middle.point)
    start, end = sorted((one, farthest(one)), key=lambda at: metres_between(middle.area.centre, at))
    return start, end


def _by_locality(
    sites: Sequence[Site], score: Callable[[Site], int], towards: Point | None
) -> list[float]:
    scores = list(map(score, sites))
    best = max(scores)
    chances = [1.0 if each == best else _MISMATCH_WEIGHT for each in scores]
    if not towards:
        return chances
    away = [metres_between(site.point, towards) for site in sites]
    bound = min(metres for metres, each in zip(away, scores, strict=True) if each == best)
    return [
        chance if metres <= bound + _DISTRICT_METRES else chance * _MISMATCH_WEIGHT
        for chance, metres in zip(chances, away, strict=True)
    ]


def _by_number(
    stretch: Stretch,
    value: int,
    ends: tuple[Point, Point],
    along: list[float],
    numbering: Numbering,
) -> list[float]:
    """Numbers mostly rise away from the centre, at the usual rate, from any that the street has."""
    length, rate = max(along[-1], 1), numbering.metres_a_number
    inner, outer = (metres_between(stretch.sites[0].area.centre, end) for end in ends)
    # The rule says nothing about a street that runs round the centre.
    outward = 0.5 + (numbering.outward_share - 0.5) * min(1, 2 * abs(outer - inner) / length)
    shares, origins = [outward, 1 - outward], [0.0, length]
    known = min(stretch.houses, key=lambda each: abs(each - value), default=0)
    if known:
        house = metres_between(ends[0], site_of(stretch, known).point)
        shares = [
            share * (_IRREGULAR_SHARE + length * _density(abs(house - start), known * rate))
            for share, start in zip(shares, origins, strict=True)
        ]
        origins = [house, house]
    chances = [_IRREGULAR_SHARE / length] * len(along)
    for share, origin, sign in zip(shares, origins, (1, -1), strict=True):
        for at, metres in enumerate(along):
            if (onward := (metres - origin) * (sign if value > known else -sign)) >= 0:
                chances[at] += share / sum(shares) * _density(onward, abs(value - known) * rate)
    return chances


def _density(metres: float, expected: float) -> float:
    """Log-normal."""
    metres, expected = metres + _FIRST_HOUSE_METRES, expected + _FIRST_HOUSE_METRES
    deviation = math.log(metres / expected) / _RATE_SPREAD
    return math.exp(-(deviation**2) / 2) / (metres * _RATE_SPREAD * math.sqrt(math.tau))


def _quantile(values: Sequence[float], weights: Sequence[float], share: float) -> float:
    ordered = sorted(zip(values, weights, strict=True))
    reached = list(accumulate(weight for _, weight in ordered))
    return ordered[bisect_left(reached, share * reached[-1])][0]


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
                text = f"The map has no number {number}, so it was placed between {between}."
                doubt = Doubt(text, NEXT_DOOR_METRES + gap * min(share, 1 - share))
                return HousePosition(
                    point, low if share < 0.5 else high, Match.NEIGHBOURS, doubt=doubt
                )
    return _beyond_neighbours(stretch, number)


def site_of(stretch: Stretch, value: int) -> Site:
    surest = min(site.source for _, site in stretch.houses[value])
    return central([site for _, site in stretch.houses[value] if site.source == surest])


def _beyond_neighbours(stretch: Stretch, number: HouseNumber) -> HousePosition | None:
    """Extrapolates along the road from the numbers that the map has."""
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
        f"The map has no number {number}; its position was estimated from the nearest number, "
        f"{stretch.label(nearest)}."
    )
    doubt = Doubt(text, NEXT_DOOR_METRES + min(beyond, _FARTHEST_METRES))
    return HousePosition(point, near, Match.NEIGHBOURS, doubt=doubt)
