"""One thing that a new plan changes for one vehicle."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple


class ChangeKind(StrEnum):
    """In the order in which a driver should hear of them."""

    OUT_OF_SERVICE = "out_of_service"
    NOT_NEEDED = "not_needed"
    NEW_VEHICLE = "new_vehicle"
    NUMBER = "number"
    FAILED = "failed"
    BRING_BACK = "bring_back"
    KEEP = "keep"
    FETCH = "fetch"
    MEETING_OFF = "handover_off"
    MEETING_NEW = "handover_new"
    MEETING_CHANGED = "handover_changed"
    REPACK = "repack"
    ADDED = "added"
    MOVED_IN = "moved_in"
    MOVED_OUT = "moved_out"
    CANCELLED = "cancelled"
    LEFT_OUT = "left_out"
    ADDRESS = "address"
    DETAILS = "details"
    LOOP = "loop"
    STEP = "step"
    ORDER = "order"
    START = "start"
    END = "end"
    TIME = "time"

    @property
    def is_for_bags(self) -> bool:
        return self.startswith("handover")


# The changes to a stop that the vehicle serves, and to one that it no longer serves.
AT_OWN_DOORS = (
    ChangeKind.ADDED,
    ChangeKind.MOVED_IN,
    ChangeKind.ADDRESS,
    ChangeKind.DETAILS,
    ChangeKind.LOOP,
    ChangeKind.TIME,
)
AT_LOST_DOORS = (ChangeKind.MOVED_OUT, ChangeKind.CANCELLED, ChangeKind.LEFT_OUT)


class DetailKind(StrEnum):
    """What a detail is about. A `TEXT` is shown as it is."""

    TEXT = "text"
    ACTION = "action"
    LABEL = "label"
    STOP_NUMBER = "stop_number"
    PARCELS = "parcels"
    LOAD = "load"
    WINDOW = "window"
    CONTENTS = "contents"
    PICK_UP = "pick_up"
    DELIVERY = "delivery"
    CELL = "cell"
    DOUBT = "doubt"
    LOOP = "loop"
    PLACE = "place"
    BAG = "bag"


class Detail(NamedTuple):
    """A new and an old value, as data, since drivers read it in their own languages.

    A value that is empty does not exist in that plan, or is not shown. `name` is the heading of a
    cell, or the place where the vehicle stands during a loop.
    """

    kind: DetailKind
    new: str = ""
    old: str = ""
    name: str = ""


@dataclass(frozen=True, kw_only=True)
class Change:
    """One change for the vehicle with this number.

    Attributes:
        label, place: The row's label or the hand-over's name, and where that is now or last was.
        step: The id of the load, unload or break that it is about.
        other: The number of the vehicle that a stop moves from or to, or that is met.
        before, after: The times in both plans.
        details: What else a driver needs to know about it.
        added, removed: The labels of the rows that join or leave a hand-over.
        at_pickup: It is about the pick-up of a shipment.
        is_earlier: An earlier plan made this change, and it still lies ahead.
    """

    vehicle: int
    kind: ChangeKind
    label: str = ""
    place: str = ""
    step: str = ""
    other: int | None = None
    before: int | None = None
    after: int | None = None
    details: tuple[Detail, ...] = ()
    added: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    at_pickup: bool = False
    is_earlier: bool = False

    def shifted(self, seconds: int) -> "Change":
        before, after = (None if at is None else at + seconds for at in (self.before, self.after))
        return replace(self, before=before, after=after)
