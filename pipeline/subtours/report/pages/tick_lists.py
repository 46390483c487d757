"""The ids that a driver ticks off at a transfer, in the groups in which they are packed."""

from collections.abc import Sequence
from dataclasses import dataclass

from subtours.deliveries.rows import Row
from subtours.report.view.calls import Call
from subtours.report.view.day_view import DayView
from subtours.report.view.handovers import Handover


@dataclass(frozen=True)
class TickList:
    rows: Sequence[Row]
    heading: str = ""
    handover: Handover | None = None


def tick_lists(view: DayView, call: Call) -> list[TickList]:
    """At the depot as on the loading list, and elsewhere as on the other driver's page."""
    if call in view.batches:
        lists, batches = [], view.batches[call]
        for batch in batches:
            if batch.handover:
                heading = _heading(view, batch.handover, batch.call)
            else:
                heading = view.batch_title(call, batch) if len(batches) > 1 else ""
            lists.append(TickList([row for row, _ in batch.entries], heading, batch.handover))
        return lists
    handovers = view.handovers_at(call)
    if len(handovers) == 1:
        return [TickList(call.rows)]
    return [TickList(each.rows, _heading(view, each, call), each) for each in handovers]


def _heading(view: DayView, handover: Handover, call: Call) -> str:
    if call is handover.given:
        side, verb, other = "For", ", who fetches it", handover.taken
    else:
        side, verb, other = "From", ", who leaves it", handover.given
    who = handover.partner(call).name + ("" if handover.is_meeting else verb)
    return f"{side} {who} at {view.time(other.visit.start)}"
