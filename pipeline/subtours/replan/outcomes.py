"""The state of each step, row and driver, as the reports in the log give it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from subtours.model.plan import AT_MEETING
from subtours.replan.events import (
    Event,
)
from subtours.replan.saved_day import SavedStep

# The reason for which a shipment's delivery has failed together with its pick-up.
NOT_PICKED_UP = "not_picked_up"


class Status(StrEnum):
    OPEN = "open"
    DONE = "done"
    FAILED = "failed"


class Outcome(NamedTuple):
    """The state of a step or a row. Times are seconds of the day, or `None` if nobody gave them.

    Attributes:
        arrived: When the driver said "I am here".
        vehicle: The number of the vehicle that was there.
        event: The report that decides the status.
        is_implied: This vehicle has not reported it. Its partner has, in which case `event` is the
            partner's, or else a later step is impossible without it. A door is implied only by the
            other door of its shipment.
    """

    status: Status = Status.OPEN
    end: int | None = None
    arrived: int | None = None
    reason: str = ""
    note: str = ""
    vehicle: int | None = None
    event: Event | None = None
    is_implied: bool = False


UNREPORTED = Outcome()


class Discrepancy(NamedTuple):
    """A driver has confirmed a load or a transfer with other parcels than this plan has in it.

    Attributes:
        missing, extra: The labels that only the plan has there, and that only the report has.
        holds: False for a taker whose giver has reported too. The giver picks the parcels.
    """

    event: Event
    missing: tuple[str, ...]
    extra: tuple[str, ...]
    holds: bool = True


class Delay(NamedTuple):
    """At `time`, a vehicle was reported to be so many `seconds` behind this plan."""

    seconds: int
    time: int


@dataclass(frozen=True)
class DriverProgress:
    """`last_report` is the time of its driver's latest tap, and `read` has plans' revisions.

    `delay` is the latest that the office has reported, unless this plan already allows for it.
    """

    last_report: int | None = None
    read: frozenset[str] = frozenset()
    delay: Delay | None = None


@dataclass(frozen=True)
class DayProgress:
    """Every step by its id, every row by its label, and every vehicle by its number.

    Attributes:
        pickups: Like `rows`, for the pick-ups of shipments. `rows` has their deliveries.
        unmatched: Reports that a step is done or has failed, for which this plan has neither that
            step nor all of its rows.
        displaced: Phones' reports that decide a row, on steps that their vehicles no longer have.
        discrepancies: Those that no re-plan has dealt with yet. For a step that the plan no longer
            has, all parcels are extra.
        empty: The ids of the open transfers whose shipments have all failed at their pick-ups.
    """

    steps: Mapping[str, Outcome]
    rows: Mapping[str, Outcome]
    vehicles: Mapping[int, DriverProgress]
    unmatched: Sequence[Event] = ()
    displaced: Sequence[Event] = ()
    discrepancies: Sequence[Discrepancy] = ()
    pickups: Mapping[str, Outcome] = field(default_factory=dict)
    empty: frozenset[str] = frozenset()

    def is_needless(self, step: SavedStep) -> bool:
        """Whether phones skip this step. An empty meeting stays, as the partner may not know."""
        return step.id in self.empty and step.action not in AT_MEETING

    def at(self, label: str, at_pickup: bool) -> Outcome:
        return (self.pickups if at_pickup else self.rows)[label]
