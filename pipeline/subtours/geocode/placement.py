"""Where a row is, and how sure we are of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from subtours.geometry import Point

# The error of a position that is assumed when there is no better estimate.
UNKNOWN_METRES = 1_000


class Status(StrEnum):
    OK = "ok"
    REVIEW = "review"
    LEFT_OUT = "left_out"


class Match(StrEnum):
    """How a row's point was found."""

    COORDINATES = "coordinates"
    CORRECTION = "correction"
    HOUSE = "house"
    REGISTER = "register"
    INTERPOLATION = "interpolation"
    NEIGHBOURS = "neighbours"
    LANDMARK = "landmark"
    STREET = "street"
    NOMINATIM = "nominatim"


class Doubt(NamedTuple):
    """A reason for review, with how far off it may put the place."""

    text: str
    metres: float


class Suggestion(NamedTuple):
    """A place that an address may mean, under the map's name for it."""

    name: str
    point: Point


@dataclass(frozen=True, kw_only=True)
class Placement:
    """A row that is left out may still have a `point`, so that the report can show it.

    Attributes:
        match: How it was found, as a `Match`.
        matched_to: The map's own address of what was found.
        street: The map's name for the street of the address, which snapping prefers.
        reason: Why the status is not `OK`, with the next step.
        doubt_metres: How far off the point may be, if it is in doubt.
        lacks_house: Whether the address has a number that the map's street lacks.
    """

    status: Status
    point: Point | None = None
    match: str = ""
    matched_to: str = ""
    street: str = ""
    reason: str = ""
    doubt_metres: int | None = None
    lacks_house: bool = False


def worst_first(doubt_metres: int | None) -> float:
    """The key to sort rows for review by. Those whose place is not in doubt come last."""
    return -(doubt_metres or 0)


def placed(
    point: Point,
    match: Match,
    matched_to: str,
    doubts: Iterable[str],
    street: str = "",
    metres: float = UNKNOWN_METRES,
) -> Placement:
    """A found address, which is `OK` only if all `doubts` are empty.

    Otherwise, `metres` is the estimated error of its position.
    """
    reason = " ".join(filter(None, doubts))
    return Placement(
        status=Status.REVIEW if reason else Status.OK,
        point=point,
        match=match.value,
        matched_to=matched_to,
        street=street,
        reason=reason and f"{reason} If the place is wrong, save the right one as a correction.",
        doubt_metres=max(10, round(metres / 10) * 10) if reason else None,
    )


def left_out(reason: str) -> Placement:
    """An address that was not found."""
    advice = "Correct the address, or save its coordinates as a correction."
    return Placement(status=Status.LEFT_OUT, reason=f"{reason} {advice}")
