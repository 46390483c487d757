"""The order of loading at the depot: last out first. In collection, the order of unloading."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from subtours.deliveries.rows import Row
from subtours.model.plan import Action
from subtours.prepare.places import Place
from subtours.report.view.calls import Call, parcels_of, rows_of
from subtours.report.view.handovers import Handover
from subtours.report.view.journeys import Journey


@dataclass(frozen=True)
class Batch:
    """Rows that stay together: all of one hand-over, or a run of the vehicle's own stops.

    Attributes:
        call: Where the vehicle parts with the batch or, in collection, gets it.
        entries: Each row with the call that serves its door. One that is left out has no `stop`.
    """

    handover: Handover | None
    call: Call
    entries: tuple[tuple[Row, Call], ...]

    @property
    def parcels(self) -> int:
        return parcels_of(row for row, _ in self.entries)


_Way = list[tuple[Call, Handover | None]]


def make_batches(
    at_depot: Call, journeys: Mapping[int, Journey], places: Sequence[Place]
) -> list[Batch]:
    """Within a batch too, what stays longest on board of the next vehicle comes first."""
    ways = {item: _outwards(journeys[item], at_depot.action) for item in at_depot.visit.items}
    items = sorted(
        ways, key=lambda item: [(-call.position, by.index if by else 0) for call, by in ways[item]]
    )
    batches = []
    for handover, group in groupby(items, key=lambda item: ways[item][0][1]):
        batch_items = list(group)
        entries = tuple(
            (row, ways[item][-1][0]) for item in batch_items for row in rows_of(places, [item])
        )
        batches.append(Batch(handover, ways[batch_items[0]][0][0], entries))
    return batches


def _outwards(journey: Journey, action: Action) -> _Way:
    """For each vehicle from the depot to the door: its call at the far end of the item's ride."""
    if action is Action.LOAD:
        return [*((each.given, each) for each in journey.handovers), (journey.last, None)]
    return [*((each.taken, each) for each in journey.handovers[::-1]), (journey.first, None)]
