"""The earlier day as it stands now, with what the user should hear about that."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from subtours.config.schema import Config
from subtours.progress import Progress
from subtours.replan.advance import advance
from subtours.replan.carried_rows import CarriedRows
from subtours.replan.lineup import Lineup
from subtours.replan.replanning import Event, EventKind
from subtours.replan.saved_day import SavedDay, SavedVehicle
from subtours.replan.settings import seconds_of
from subtours.replan.tied_events import tie_events

_MOST_NAMED = 5


def present_day(
    config: Config,
    earlier: SavedDay,
    events: Sequence[Event],
    now: int | None,
    lineup: Lineup,
    progress: Progress,
) -> SavedDay:
    """A vehicle that is gone from the fleet counts as broken down if it has begun."""
    tied = tie_events(events, earlier, now, partial(seconds_of, config))
    gone = {own.number: own for own in earlier.vehicles if own.number not in lineup.kinds}
    for number in gone:
        if number not in tied.service or tied.service[number].kind is EventKind.BACK:
            tied.service[number] = Event(kind=EventKind.BROKEN_DOWN, name="")
    present = advance(earlier, tied, now)

    def standing(vehicle: SavedVehicle) -> SavedVehicle:
        """One that had not begun is back as soon as the fleet has it again."""
        is_absent = vehicle.number in gone and not vehicle.past
        return replace(vehicle, broken=gone[vehicle.number].broken) if is_absent else vehicle

    for was, vehicle in zip(earlier.vehicles, present.vehicles, strict=True):
        if vehicle.broken and vehicle.position and not was.broken:
            where = present.places[vehicle.position.place].name
            if vehicle.number in gone:
                progress.note(
                    f"{vehicle.name} is gone from the fleet but has begun, so it counts as broken "
                    "down."
                )
            if vehicle.aboard and not tied.service[vehicle.number].point:
                progress.note(
                    f"By its plan, {vehicle.name} stands at or near {where:.100}. If not, give "
                    "its place in the sheet of --events."
                )
    return replace(present, vehicles=tuple(map(standing, present.vehicles)))


def remarks(rows: CarriedRows) -> Iterator[str]:
    today = [each.row for each in rows.rows.values() if each.in_sheet]
    if today and rows.earlier.rows and not any(row.number in rows.origins for row in today):
        yield "No row is in the earlier plan. Check --from, and that the ids are the same."
    if not all(row.has_id for row in today):
        yield (
            "Rows without an id are matched to the earlier plan by their address, and go by their "
            "present row numbers. Give each an id, so that the labels on the parcels stay right."
        )
    served = [
        each.row.label
        for number, each in rows.rows.items()
        if not each.in_sheet
        and rows.origins[number] in rows.served
        and rows.earlier.rows[rows.origins[number]].in_sheet
    ]
    if served:
        more = f" and {len(served) - _MOST_NAMED:,} more" * (len(served) > _MOST_NAMED)
        names = ", ".join(served[:_MOST_NAMED])
        yield (
            f"Gone from the sheet, but served by now: {names:.500}{more}. "
            'For one that was not, say "not done" in the sheet of --events.'
        )
