"""Estimates where a house stands that the map lacks, and how far off that may be."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import accumulate
from statistics import fmean

from subtours.geocode.index.entries import Numbering, Site, Source
from subtours.geocode.index.street import Stretch
from subtours.geocode.language.house_numbers import HouseNumber
from subtours.geocode.match.houses import HousePosition, central
from subtours.geocode.match.neighbours import among_neighbours, site_of
from subtours.geocode.placement import Doubt, Match
from subtours.geometry import Point, metres_between

_DISTRICT_METRES = 1_000
_MOST_SITES = 60
# What is left of a site's chance if it fits postcode and town worse than another does.
_MISFIT_CHANCE = 0.1
# The share of streets whose numbers follow no rule, and the spread of the others' rate as a log.
_IRREGULAR_SHARE = 0.15
_RATE_SPREAD = 0.6
_FIRST_HOUSE_METRES = 40
# A point this far in from the end of a street is still near the houses at the end.
_END_METRES = 100
# Unlike the median, the mean of these lies midway if both ends of a street are about as likely.
_MIDDLE_SHARES = (0.4, 0.6)
_LIKELY_SHARE = 0.9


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
        f"{lack}, so it was put on the street, which runs {max(round(max(away), -1), 20):,.0f} m "
        "from there."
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
    chances = [1.0 if each == best else _MISFIT_CHANCE for each in scores]
    if not towards:
        return chances
    away = [metres_between(site.point, towards) for site in sites]
    bound = min(metres for metres, each in zip(away, scores, strict=True) if each == best)
    return [
        chance if metres <= bound + _DISTRICT_METRES else chance * _MISFIT_CHANCE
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
