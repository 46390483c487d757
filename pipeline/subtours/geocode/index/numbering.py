"""Finds out how the houses of a map are numbered."""

import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from subtours.geocode.index.entries import Area, Numbering, Source
from subtours.geocode.index.street_points import StreetPoint
from subtours.geocode.language.rules import rules
from subtours.geocode.language.words import has_street_word, split_words
from subtours.geometry import Point, metres_between

# What is assumed until the map's own houses say otherwise, and how many streets that is worth.
_METRES_A_NUMBER = 7.0
_OUTWARD_SHARE = 0.8
_STREETS_ASSUMED = 10
_SHORTEST_METRES, _LONGEST_METRES = 100, 3_000


def find_numbering(
    names: Sequence[str], points: Sequence[StreetPoint], areas: Sequence[Area]
) -> Numbering:
    words = list(map(split_words, names))

    def is_usual(kinds: frozenset[str], part: slice) -> bool:
        return 3 * sum(has_street_word(each[part], kinds) for each in words) > len(words)

    counts_metres = is_usual(rules().numbers_are_metres, slice(1))
    metres_a_number = [1.0 if counts_metres else _METRES_A_NUMBER] * _STREETS_ASSUMED
    outward = [_OUTWARD_SHARE] * _STREETS_ASSUMED
    for (_, _, centre), houses in _houses_by_street(points, areas).items():
        (low, start), (high, end) = min(houses), max(houses)
        if (
            high > low
            and _SHORTEST_METRES < (metres := metres_between(start, end)) < _LONGEST_METRES
        ):
            metres_a_number.append(metres / (high - low))
            gain = metres_between(centre, end) - metres_between(centre, start)
            if 2 * abs(gain) > metres:
                outward.append(gain > 0)
    return Numbering(
        letters_are_stairs=is_usual(rules().stair_letters, slice(-1, None)),
        flat_comes_first=is_usual(rules().flat_first, slice(-2, None)),
        metres_a_number=median(metres_a_number),
        outward_share=sum(outward) / len(outward),
    )


def _houses_by_street(
    points: Sequence[StreetPoint], areas: Sequence[Area]
) -> dict[tuple[str, str, Point], list[tuple[int, Point]]]:
    houses = defaultdict(list)
    for each, area in zip(points, areas, strict=True):
        if each.source <= Source.REGISTER and re.fullmatch("[0-9]{1,6}", each.number):
            houses[each.street, area.town_name, area.centre].append((int(each.number), each.point))
    return houses
