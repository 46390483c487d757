"""The rows once they are planned: the solver's reasons, with what a re-plan or a pin adds."""

from collections.abc import Iterator, Mapping

from subtours.messages import quoted
from subtours.model.custody import Holder, Ledger
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action
from subtours.model.timetable import Timetable
from subtours.prepare.places import AT_PICKUP, PlacedRow
from subtours.prepare.prepared_day import PreparedDay
from subtours.prepare.stops.screening import leave_out
from subtours.replan.carried_rows import doubted
from subtours.replan.revise import Revision
from subtours.report.wording import minutes_text
from subtours.simulation.reliability import Kind, Miss, missed_limits
from subtours.units import MINUTE


def final_rows(
    prepared: PreparedDay, reasons: Mapping[int, str], revision: Revision, timetable: Timetable
) -> tuple[PlacedRow, ...]:
    """`reasons` are the solver's for leaving rows out, by row number.

    A parcel that has set out and does not reach its goal is said to be where it ends the day.
    """
    ends = _where_parcels_end(prepared, revision, timetable) if prepared.instance.begun else {}
    rows, revised = [], {}
    for placed in prepared.rows:
        number, end = placed.row.number, ends.get(placed.item or 0, "")
        if number in reasons:
            reason = revision.dropped.get(number, reasons[number])
            if placed.item in revision.pinned and number not in revision.dropped:
                reason = (
                    f"Its pin to {quoted(placed.row.vehicle)} cannot be kept; without the pin, "
                    f"another vehicle may take it. {reason}"
                )
            revised[number] = f"{reason} {end}".strip()
        # A pick-up counts as served even if its parcel gets no further.
        rows.append(placed if number in reasons else doubted(placed, end))
    shipments, misses = prepared.instance.jobs.shipments, {}
    for miss in missed_limits(prepared.instance):
        where = f"{AT_PICKUP} " * (miss.item in shipments)
        misses[shipments.get(miss.item or 0, miss.item)] = f"{where}{_miss_text(miss)}"
    misses |= dict(_planned_late(prepared.instance, timetable))
    return tuple(doubted(each, misses.get(each.item or 0, "")) for each in leave_out(rows, revised))


def _planned_late(instance: Instance, timetable: Timetable) -> Iterator[tuple[int, str]]:
    """On a day that has begun, a stop may be planned late rather than be left out."""
    begun = instance.begun
    for vehicle, visits in enumerate(timetable.visits if begun else ()):
        steps = (visit for visit in visits if visit.action is not Action.LEAVE)
        for position, visit in enumerate(steps):
            if begun and visit.action in AT_DOOR and not begun.has_begun(vehicle, position):
                _, closes = instance.task_at(visit).window_at(visit.start)
                seconds, limit = max(
                    (visit.start - closes, "its window"),
                    (visit.end - instance.deadline, "the deadline"),
                )
                if seconds > 0:
                    late = f"{minutes_text(seconds)} after {limit}"
                    what = "It" if instance.door_item(visit) == visit.items[0] else "Its pick-up"
                    yield visit.items[0], f"{what} is planned for {late}, as nobody is free sooner."


def _miss_text(miss: Miss) -> str:
    """A row that was served outside its window or after the deadline needs a person's look."""
    if miss.kind is Kind.RIDE:
        return f"Its ride was {minutes_text(miss.seconds)} longer than allowed."
    limit = "the deadline" if miss.kind is Kind.DEADLINE else "its window"
    side = "after" if miss.seconds > 0 else "before"
    return f"It was served {minutes_text(abs(miss.seconds))} {side} {limit}."


def _where_parcels_end(
    prepared: PreparedDay, revision: Revision, timetable: Timetable
) -> dict[int, str]:
    """By item."""
    numbers, known, ends = revision.numbers_of(timetable.types), revision.vehicles, {}
    begun = prepared.instance.begun
    for item, (holder, (vehicle, _), step) in Ledger.of(timetable.visits).custody().items():
        own, place = known.get(numbers[vehicle]), prepared.places[step.place].name
        name = own.name if own else f"Vehicle {numbers[vehicle]}"
        if holder is Holder.VEHICLE and own and own.broken:
            ends[item] = f"Its parcel stays on {name}, which is out of service."
        elif holder is Holder.VEHICLE:
            ends[item] = f"Its parcel stays with {name}, who cannot bring it back today."
        elif holder is Holder.DEPOT and item not in prepared.instance.inbound:
            ends[item] = f"{name} brings its parcel back to {place}."
            is_at_depot = step.place in prepared.instance.all_depots
            if begun and is_at_depot and item not in begun.cancelled and step.start >= begun.now:
                # The search cannot load what is still on its way back.
                back = prepared.horizon.clock.at(step.start + MINUTE - 1)
                ends[item] += f" A re-plan from {back:%H:%M} on can send it out again."
        elif holder is Holder.DROP_POINT:
            closes, ends[item] = (
                prepared.instance.hub(step.place).hours[1],
                f"Its parcel stays at {place}",
            )
            if closes < prepared.instance.deadline:
                ends[item] += f", whose hours end at {prepared.horizon.clock.at(closes):%H:%M}"
            ends[item] += "."
    return ends
