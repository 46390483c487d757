"""Coordinates as people type and paste them."""

import re
from contextlib import suppress
from urllib.parse import unquote

from subtours.deliveries.cells.text import bare
from subtours.geometry import Point
from subtours.messages import quoted

_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]*)?"
_DEGREES = re.compile(
    rf"(?P<before>[NSEOW])? ?(?P<sign>[-+])? ?"
    rf"(?P<degrees>(?:{_NUMBER}|[.,][0-9]+)(?:E[-+]?[0-9]{{1,2}})?) ?"
    rf"(?:[°º] ?(?:(?P<minutes>{_NUMBER}) ?['′’] ?(?:(?P<seconds>{_NUMBER}) ?(?:[\"″”]|'')?)?)?)?"
    r" ?(?P<after>[NSEOW])?"
)
_PLAIN = r"(-?[0-9]{1,3}(?:\.[0-9]+)?)"
# The pin of a Google Maps or OpenStreetMap link, then the middle of the view, then a geo: link.
_IN_LINKS = (
    re.compile(rf"!3d{_PLAIN}!4d{_PLAIN}"),
    re.compile(rf"mlat={_PLAIN}&mlon={_PLAIN}"),
    re.compile(rf"(?:@|[?&](?:q|query|ll)=|#map=[0-9]+/|^geo:){_PLAIN}[,/][ +]?{_PLAIN}"),
)
_WELL_KNOWN_TEXT = re.compile(rf"POINT ?\( ?{_PLAIN} {_PLAIN} ?\)", re.IGNORECASE)


def parse_degrees(text: str, hemispheres: str) -> float:
    """Degrees from `52.52`, `52,52`, `52.52 N` or `52°31'12"N`.

    `hemispheres` is `"NS"` or `"EW"`. Latitudes up to 180 are accepted, so that the caller can
    detect that latitude and longitude are swapped.

    Raises:
        ValueError: With a text for the user.
    """
    # Some business systems put the minus sign last.
    found = _DEGREES.fullmatch(re.sub(r"^([0-9.,]+)-$", r"-\1", bare(text).upper()))
    if found:
        # O is east in German and west in the Romance languages, so it is never accepted.
        letter = (found["before"] or "") + (found["after"] or "")
        degrees, minutes, seconds = (
            float((found[part] or "0").replace(",", "."))
            for part in ("degrees", "minutes", "seconds")
        )
        degrees += minutes / 60 + seconds / 3_600
        if letter in ("", *hemispheres) and max(minutes, seconds) < 60 and degrees <= 180:
            return -degrees if found["sign"] == "-" or letter in ("S", "W") else degrees
    kind = "longitude" if hemispheres == "EW" else "latitude"
    raise ValueError(f"{quoted(text)} is not a {kind}; write degrees, such as 47.14151")


def parse_point(text: str, *, longitude_first: bool = False) -> Point:
    """A point from `52.52, 13.40`, `52,52; 13,40`, degrees and minutes, or a link to a map.

    Raises:
        ValueError: With a text for the user.
    """
    for pattern in _IN_LINKS:
        if found := pattern.search(unquote(text)):
            return Point(parse_degrees(found[1], "NS"), parse_degrees(found[2], "EW"))
    if found := _WELL_KNOWN_TEXT.fullmatch(bare(text)):
        return Point(parse_degrees(found[2], "NS"), parse_degrees(found[1], "EW"))
    pair = bare(text).strip("()[] ")
    # A lone "52,52" is one number with a decimal comma, not two whole degrees.
    if len(pair) < 100 and not re.fullmatch(r"-?[1-9][0-9]*,[0-9]+", pair):
        for divider in (r" ?[;/|] ?", r" ?, ", r" ", r","):
            points = _readings(pair, divider, longitude_first)
            if len(points) == 1:
                return points.pop()
    raise ValueError(
        f'{quoted(text)} is not a latitude and a longitude; write, for example, "47.14151, 9.52154"'
    )


def _readings(pair: str, divider: str, longitude_first: bool) -> set[Point]:
    points = set()
    for gap in re.finditer(divider, pair):
        one, other = pair[: gap.start()], pair[gap.end() :]
        if longitude_first or re.search(r"^[EW]|[EW]$", one.upper()):
            one, other = other, one
        with suppress(ValueError):
            points.add(Point(parse_degrees(one, "NS"), parse_degrees(other, "EW")))
    return points
