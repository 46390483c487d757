"""Parses conditional tags into clauses, and splits a period into phases with the same plain tags.

The parts of a condition that do not depend on time, such as a weight, are evaluated at once.
"""

import operator
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subtours.config.profile import Profile
from subtours.osm.ways import Tags
from subtours.roads.arrays import Flags
from subtours.roads.conditions.period import Truth, Truths
from subtours.roads.network.access import LIMITS, Access, meaning, size_of
from subtours.roads.network.tag_values import metres, tonnes

_SUFFIX = ":conditional"
_COMPARISON = re.compile(r"(?:max)?([a-z]+)\s*(<=|>=|<|>|=)\s*(.+)")
_OPERATORS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    ">=": operator.ge,
    ">": operator.gt,
}
# Their opening hours say when they are staffed, not when they can be passed.
_BOOTHS = ("toll_booth", "border_control")
_DELIVERY_PURPOSES = {"destination", "delivery", "deliveries", "loading"}
# Conditions that never apply: other road users, and weather, which a plan cannot predict.
_NEVER = {
    *("agricultural", "forestry", "bus", "psv", "taxi", "emergency", "disabled", "doctor"),
    *("permit", "permit_holder", "private", "residents", "customers", "trailer", "caravan"),
    *("hazmat", "wet", "rain", "snow", "ice", "fog", "flood", "flooding", "wind", "storm"),
}


@dataclass(frozen=True)
class Clause:
    """The plain `tags` that apply while all of `hours` hold. If `inverted`, they apply otherwise.

    `sign` is the tag as it is on the map. A condition that is not understood is put in `hours`.
    """

    tags: Tags
    hours: tuple[str, ...]
    sign: str
    inverted: bool = False

    @property
    def names_a_time(self) -> bool:
        """Whether it names a time of day, and not only dates or weekdays."""
        return any(re.search(r"\d:\d\d", each) for each in self.hours)


def clauses(tags: Tags, profile: Profile) -> list[Clause]:
    """The clauses that can apply to this vehicle. If two set the same key, the later wins."""
    found = []
    for key in sorted(key for key in tags if key.endswith(_SUFFIX)):
        plain = key.removesuffix(_SUFFIX)
        if _concerns(plain, profile):
            for value, condition in _split(tags[key]):
                clause = _clause(plain, value, condition, f"{key}={tags[key]}", profile)
                # A speed limit by the hour would make each day's network a different one.
                if clause and not (plain.startswith("maxspeed") and clause.hours):
                    found.append(clause)
    is_closable = tags.get("highway") != "traffic_signals" and tags.get("barrier") not in _BOOTHS
    if is_closable and (hours := tags.get("opening_hours", "24/7")) != "24/7":
        sign = f"opening_hours={hours}"
        found.append(Clause({"impassable": "yes"}, (hours,), sign, inverted=True))
    return found


def _concerns(key: str, profile: Profile) -> bool:
    rules = ("access", "oneway", "hov", "restriction", "maxspeed", "locked", *LIMITS)
    return set(key.split(":")) <= {*rules, *profile.modes, "forward", "backward", "lanes"}


def _split(text: str) -> Iterator[tuple[str, str]]:
    """The values and conditions of `no @ (Mo 08:00-09:00; Tu); delivery @ We`."""
    if "@" not in text:
        yield text.strip(), "?"
        return
    value, *middles, last = text.split("@")
    for middle in middles:
        condition, _, next_value = middle.rpartition(";")
        yield value.strip(), condition
        value = next_value
    yield value.strip(), last


def _clause(key: str, value: str, condition: str, sign: str, profile: Profile) -> Clause | None:
    hours, limits, for_deliveries = [], [], False
    for part in re.split(r"\bAND\b|&+", re.sub("[()]", " ", condition), flags=re.IGNORECASE):
        term = " ".join(part.split()).strip("; ")
        words = set(re.split(r" ?[;,] ?| or ", term.lower()))
        compared = _COMPARISON.fullmatch(term.lower())
        holds = _compare(*compared.groups(), profile=profile) if compared else None
        if holds is False or words <= _NEVER or not value:
            return None
        if compared and holds:
            limits.append(f"max{compared[1]}")
        elif words & _DELIVERY_PURPOSES:
            for_deliveries = True
        else:
            hours.append(term)

    if key.startswith(tuple(LIMITS)):
        tags = {f"{key}:destination" if for_deliveries else key: value}
    elif not for_deliveries:
        tags = {key: value}
    elif key.startswith(("oneway", "restriction", "maxspeed")):
        return None
    else:
        tags = {key: "destination" if meaning(value) == Access.PUBLIC else value}
    if meaning(value) == Access.DESTINATION:
        # `destination @ (weight>5)` is one way to write the exception to `maxweight=5`.
        tags |= {f"{limit}:destination": "none" for limit in limits}
    return Clause(tags, tuple(hours), sign)


def _compare(name: str, sign: str, figure: str, *, profile: Profile) -> bool | None:
    """None if the property or the figure is not known."""
    counts = {"occupants": 1, "axles": profile.axles}
    if name in counts and figure.isdecimal() and len(figure) < 4:
        return bool(_OPERATORS[sign](counts[name], int(figure)))
    if f"max{name}" not in LIMITS:
        return None
    limit = metres(figure) if name in ("height", "width", "length") else tonnes(figure)
    return None if limit is None else bool(_OPERATORS[sign](size_of(profile, f"max{name}"), limit))


class Phase(NamedTuple):
    """Some minutes and their plain tags. An uncertain condition gives several variants."""

    minutes: Flags
    variants: list[Tags]


def phases(tags: Tags, clauses: Sequence[Clause], holds: Callable[[str], Truths]) -> list[Phase]:
    """`holds` evaluates a time condition. At least one clause must have such a condition."""
    timed = [clause for clause in clauses if clause.hours]
    table = np.array([_truths(clause, holds) for clause in timed])
    columns, column_of_minute = np.unique(table, axis=1, return_inverse=True)
    found = []
    for index, column in enumerate(columns.T.tolist()):
        sure = [each for each, truth in zip(timed, column, strict=True) if truth == Truth.YES]
        unsure = [each for each, truth in zip(timed, column, strict=True) if truth == Truth.MAYBE]
        variants = [
            tags_in_effect(tags, clauses, [*sure, *choice]) for choice in combinations(unsure)
        ]
        found.append(Phase(column_of_minute.ravel() == index, variants))
    return found


def combinations(clauses: list[Clause]) -> list[list[Clause]]:
    """The combinations that are tried: no clause, each one alone, and all together."""
    return [[], *([each] for each in clauses), *([clauses] if len(clauses) > 1 else [])]


def tags_in_effect(tags: Tags, clauses: Sequence[Clause], holding: Sequence[Clause] = ()) -> Tags:
    """The plain tags when the clauses in `holding` apply, with those that have no hours."""
    plain = dict(tags)
    for clause in clauses:
        if not clause.hours or clause in holding:
            plain.update(clause.tags)
    return plain


def _truths(clause: Clause, holds: Callable[[str], Truths]) -> Truths:
    least: Truths = np.min([holds(hours) for hours in clause.hours], axis=0)
    return (Truth.YES - least).astype(np.int8) if clause.inverted else least
