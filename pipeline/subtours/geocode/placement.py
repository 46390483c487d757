"""Where a row is, and how sure we are of it."""

from dataclasses import dataclass
from enum import StrEnum

from subtours.geometry import Point


class Status(StrEnum):
    OK = "ok"
    REVIEW = "review"
    LEFT_OUT = "left_out"


@dataclass(frozen=True, kw_only=True)
class Placement:
    """A row that is left out may still have a `point`, so that the report can show it.

    Attributes:
        match: How it was found, as one word for `stops.csv`.
        matched_to: The map's own address of what was found.
        street: The map's name for the street of the address, which snapping prefers.
        reason: Why the status is not `OK`, with the next step.
    """

    status: Status
    point: Point | None = None
    match: str = ""
    matched_to: str = ""
    street: str = ""
    reason: str = ""
