"""Splits conditional tags into clauses, and settles all of each that does not depend on time."""

import operator
import re
from collections.abc import Iterator
from dataclasses import dataclass

from subtours.config.profile import Profile
from subtours.osm.ways import Tags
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
# Their opening hours say when someone is in them.
_BOOTHS = ("toll_booth", "border_control")
_OUR_PURPOSES = {"destination", "delivery", "deliveries", "loading"}
# Other road users, and weather, for which no plan can allow.
_NEVER = {
    *("agricultural", "forestry", "bus", "psv", "taxi", "emergency", "disabled", "doctor"),
    *("permit", "permit_holder", "private", "residents", "customers", "trailer", "caravan"),
    *("hazmat", "wet", "rain", "snow", "ice", "fog", "flood", "flooding", "wind", "storm"),
}


@dataclass(frozen=True)
class Clause:
    """The plain `tags` that take effect while all of `hours` hold or, if `inverted`, do not.

    `sign` is the tag as it is on the map. What is not understood counts among `hours`.
    """

    tags: Tags
    hours: tuple[str, ...]
    sign: str
    inverted: bool = False

    @property
    def names_a_time(self) -> bool:
        """Of day, and not only dates or weekdays."""
        return any(re.search(r"\d:\d\d", each) for each in self.hours)


def clauses(tags: Tags, profile: Profile) -> list[Clause]:
    """Those that can apply to this vehicle. Of two that set the same key, the later wins."""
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
        elif words & _OUR_PURPOSES:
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
