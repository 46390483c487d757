"""Which column of a register holds what."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from subtours.spelling import listed_keys, plain_letters

_LANGUAGE = re.compile(r"[_: ](?:de|en|fi|fr|it|nl|sv)$", re.IGNORECASE)


@dataclass(frozen=True, kw_only=True)
class RegisterColumns:
    """Positions in a line. The cells of `number`, and of each of `streets`, are joined in order.

    A register in several languages has an entry in `streets` for each.
    """

    lat: Sequence[int]
    lon: Sequence[int]
    streets: Sequence[Sequence[int]]
    number: Sequence[int]
    postcode: Sequence[int]
    towns: Sequence[int]
    status: Sequence[int]

    def lacks(self, *, has_points: bool = False) -> list[str]:
        """The headings, as OpenAddresses has them, of what is needed and not there."""
        degrees = {} if has_points else {"LON": self.lon, "LAT": self.lat}
        needed = {**degrees, "NUMBER": self.number, "STREET": self.streets}
        return [name for name, found in needed.items() if not found]


def recognise(headings: Sequence[str]) -> RegisterColumns:
    positions: dict[str, list[int]] = {}
    for at, heading in enumerate(headings):
        positions.setdefault(plain_letters(_LANGUAGE.sub("", heading)), []).append(at)

    def every(role: str) -> list[int]:
        return [at for key in vocabulary()[role] for at in positions.get(key, ())]

    def first(role: str) -> list[int]:
        return next((positions[key] for key in vocabulary()[role] if key in positions), [])

    in_parts = [[*every("before_name"), at, *every("after_name")] for at in first("street_name")]
    figure = first("number")[:1]
    return RegisterColumns(
        lat=first("lat")[:1],
        lon=first("lon")[:1],
        streets=[[at] for at in first("street")] or in_parts,
        number=first("whole_number")[:1] or (figure and [*figure, *first("after_number")]),
        postcode=first("postcode")[:1],
        towns=every("towns"),
        status=first("status")[:1],
    )


@cache
def vocabulary() -> dict[str, list[str]]:
    source = files(__package__).joinpath("columns.toml").read_text("utf-8")
    return {
        role: list(dict.fromkeys(listed_keys(names)))
        for role, names in tomllib.loads(source).items()
    }
