"""The tables of a closed day. A cell stays empty where nothing is known."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from subtours.errors import InputError
from subtours.formats.closed_day import ClosedDay, ClosedRow, Result
from subtours.messages import in_quotes, quoted
from subtours.report.sheets.tables import Cell, OutputTable, make_table, names_beside, rounded
from subtours.report.wording import window_text
from subtours.spelling import find_name
from subtours.units import HOUR, MINUTE

ACTUALS = (
    *("row", "id", "status", "vehicle", "planned", "time", "reason", "driver_note", "driver"),
    *("minutes_after_plan", "minutes_late", "arrived", "reported_by", "proofs", "plan"),
    *("planned_vehicle", "planned_timestamp", "timestamp", "address", "postcode", "city"),
    *("parcels", "load", "window"),
)
# These are added on a day that has shipments, split orders, or parcels that were left at a hub.
_OF_PICKUP = (
    *("status", "vehicle", "planned", "time", "timestamp", "minutes_late", "reason", "driver_note"),
    *("proofs", "address", "postcode", "city", "window"),
)
_SHIPMENTS = (*(f"pickup_{name}" for name in _OF_PICKUP), "minutes_on_board")
HOURS = (
    *("date", "vehicle", "driver", "type", "basis", "start", "start_basis", "end", "end_basis"),
    *("hours", "break_minutes", "hours_without_breaks", "min_paid_hours", "paid_hours", "wage"),
    *("pay", "planned_start", "planned_end", "planned_hours", "first_report", "last_report"),
    *("start_timestamp", "end_timestamp", "remark"),
)
HANDOVERS = (
    *("date", "handover", "status", "basis", "from", "to", "place", "planned", "given", "taken"),
    *("giver_arrived", "taker_arrived", "ids", "note", "proofs"),
)
REPORTS = (
    *("date", "time", "report", "about", "vehicle", "reported_by", "reason", "note", "withdrawn"),
    *("proofs", "timestamp", "received", "uuid"),
)
_GROUPS = ("vehicle", "driver", "status", "reason", "plan", "postcode", "city", "address", "window")


def _times(closed: ClosedDay, **seconds: int | None) -> dict[str, Cell]:
    """A time on the clock, or under a name with "timestamp" one with its date and offset."""
    clock = closed.clock
    return {
        name: clock.at(at).isoformat() if "timestamp" in name else f"{clock.at(at):%H:%M:%S}"
        for name, at in seconds.items()
        if at is not None
    }


def _in_units(seconds: int | None, unit: int, digits: int) -> Decimal | None:
    # Adding 0 turns -0.0 into 0.0.
    return None if seconds is None else rounded(seconds / unit, digits) + 0


def _actuals_columns(closed: ClosedDay) -> tuple[str, ...]:
    has_shipments = any(each.pickup for each in closed.rows)
    has_hubs = any(piece.hub for each in closed.rows for piece in each.pieces)
    return (
        *ACTUALS,
        *["parcels_done"] * any(each.parts for each in closed.rows),
        *_SHIPMENTS * has_shipments,
        *["whereabouts"] * (has_shipments or has_hubs),
    )


def _row_cells(closed: ClosedDay, rows: Iterable[ClosedRow]) -> Iterable[dict[str, Cell]]:
    drivers = {duty.vehicle: duty.driver for duty in closed.duties}
    for each in rows:
        row, pickup = each.row, each.pickup
        at_pickup = next(iter(_row_cells(closed, [pickup]))) if pickup else {}
        picked_up = pickup.time if pickup and each.status is Result.DONE else None
        ride = None if picked_up is None or each.time is None else each.time - picked_up
        places = (piece.whereabouts.name for piece in each.pieces if piece.whereabouts)
        yield {
            **{f"pickup_{name}": at_pickup[name] for name in _OF_PICKUP if name in at_pickup},
            "minutes_on_board": _in_units(ride, MINUTE, 1),
            "whereabouts": ", ".join(dict.fromkeys(places)),
            "parcels_done": sum(
                own.row.parcels for own in each.pieces if own.status is Result.DONE
            ),
            "row": row.order_number,
            "id": row.id,
            "status": each.status.value,
            "vehicle": each.vehicle,
            "driver": drivers.get(each.vehicle, ""),
            "reason": each.reason,
            "driver_note": each.note,
            "minutes_after_plan": _in_units(each.delay, MINUTE, 1),
            "minutes_late": _in_units(each.lateness, MINUTE, 1),
            "reported_by": each.channel,
            "proofs": " ".join(each.proofs),
            "plan": each.standing.value,
            "planned_vehicle": each.planned_vehicle,
            "address": row.address,
            "postcode": row.postcode,
            "city": row.city,
            "parcels": row.parcels,
            "load": row.load or None,
            "window": window_text(row),
            **_times(closed, planned=each.planned, planned_timestamp=each.planned),
            **_times(closed, time=each.time, timestamp=each.time, arrived=each.arrived),
        }


def actuals_table(closed: ClosedDay) -> OutputTable:
    extras = (each.row.extras for each in closed.rows)
    lines = zip(_row_cells(closed, closed.rows), extras, strict=True)
    return make_table(_actuals_columns(closed), lines, closed.extra_columns)


def hours_table(closed: ClosedDay) -> OutputTable:
    def basis(time: int | None, is_estimated: bool) -> str:
        return "unknown" if time is None else "estimated" if is_estimated else "reported"

    lines = []
    for duty in closed.duties:
        seconds, paid = duty.seconds, _in_units(duty.paid_seconds, HOUR, 2)
        since, until = duty.planned_start, duty.planned_end
        first, last = (duty.taps[at].time if duty.taps else None for at in (0, -1))
        cells: dict[str, Cell] = {
            "date": str(closed.date),
            "vehicle": duty.vehicle,
            "driver": duty.driver,
            "type": duty.type_name,
            "basis": duty.basis,
            "start_basis": basis(duty.start, duty.is_start_estimated),
            "end_basis": basis(duty.end, duty.is_end_estimated),
            "hours": _in_units(seconds, HOUR, 2),
            "break_minutes": _in_units(duty.breaks or None, MINUTE, 0),
            "hours_without_breaks": _in_units(seconds and seconds - duty.breaks, HOUR, 2),
            "min_paid_hours": _in_units(duty.min_paid or None, HOUR, 2),
            "paid_hours": paid,
            "wage": rounded(duty.wage, 2) if duty.wage else None,
            "pay": rounded(duty.wage * float(paid), 2) if duty.wage and paid is not None else None,
            "planned_hours": _in_units(None if since is None else (until or 0) - since, HOUR, 2),
            "remark": duty.remark,
            **_times(closed, start=duty.start, end=duty.end, first_report=first, last_report=last),
            **_times(closed, start_timestamp=duty.start, end_timestamp=duty.end),
            **_times(closed, planned_start=since, planned_end=until),
        }
        lines.append((cells, ()))
    return make_table(HOURS, lines)


def handovers_table(closed: ClosedDay) -> OutputTable:
    lines: Iterable[dict[str, Cell]] = (
        {
            "date": str(closed.date),
            "handover": bag.name,
            "status": bag.status.value,
            "basis": "implied" if bag.is_implied else "reported" * (bag.status is not Result.OPEN),
            "from": bag.giver,
            "to": bag.taker,
            "place": bag.place,
            "ids": ", ".join(bag.labels),
            "note": bag.note,
            "proofs": " ".join(bag.proofs),
            **_times(closed, planned=bag.planned, given=bag.given, taken=bag.taken),
            **_times(closed, giver_arrived=bag.giver_arrived, taker_arrived=bag.taker_arrived),
        }
        for bag in closed.handovers
    )
    return make_table(HANDOVERS, ((cells, ()) for cells in lines))


def reports_table(closed: ClosedDay) -> OutputTable:
    lines: Iterable[dict[str, Cell]] = (
        {
            "date": str(closed.date),
            "report": report.kind,
            "about": report.subject,
            "vehicle": report.vehicle,
            "reported_by": report.channel,
            "reason": report.reason,
            "note": report.note,
            "withdrawn": "yes" * report.is_withdrawn,
            "proofs": " ".join(report.proofs),
            "received": report.recorded,
            "uuid": report.uuid,
            **_times(closed, time=report.time, timestamp=report.time),
        }
        for report in closed.reports
    )
    return make_table(REPORTS, ((cells, ()) for cells in lines))


def total_columns(closed: ClosedDay) -> tuple[str, ...]:
    """The columns of `actuals.csv` that totals are most likely to be wanted by."""
    return (*names_beside(_actuals_columns(closed), closed.extra_columns), *_GROUPS)


def totals_table(closed: ClosedDay, by: Sequence[str] = ()) -> OutputTable:
    """A line for each value of the columns `by`, which are those of `actuals.csv`.

    Values that differ only in case or spaces are one group. The rows of other days do not count.
    A split order is one row, but the parcels and loads of its parts count where each belongs.
    """
    own = names_beside(_actuals_columns(closed), closed.extra_columns)
    names = list(dict.fromkeys(_column_named(name, own, closed) for name in by or ["vehicle"]))
    spellings: dict[tuple[str, ...], list[Cell]] = {}

    def grouped(rows: Sequence[ClosedRow]) -> dict[tuple[str, ...], list[ClosedRow]]:
        groups = defaultdict(list)
        for each, cells in zip(rows, _row_cells(closed, rows), strict=True):
            cells |= dict(zip(own, each.row.extras, strict=False))
            values = [cells.get(name) for name in names]
            key = tuple(" ".join(str("" if v is None else v).casefold().split()) for v in values)
            groups[key].append(each)
            spellings.setdefault(key, values)
        return groups

    orders, pieces = grouped(closed.due), grouped([p for each in closed.due for p in each.pieces])
    columns = ("date", *names_beside(("date", *_sums((), (), ())), names))
    units = sorted({unit for each in closed.due for unit in each.row.loads})
    return OutputTable(
        (*columns, *_sums((), (), units)),
        tuple(
            (str(closed.date), *spellings[key], *_sums(orders[key], pieces[key], units).values())
            for key in sorted(spellings)
        ),
    )


def _column_named(name: str, own: Sequence[str], closed: ClosedDay) -> str:
    known = (*own, *_actuals_columns(closed))
    if found := (name if name in known else find_name(name, known)):
        return found
    raise InputError(
        f"--by: the day has no column {quoted(name)}. Choose from {in_quotes((*own, *_GROUPS))}."
    )


def _sums(
    rows: Sequence[ClosedRow], pieces: Sequence[ClosedRow], units: Sequence[str]
) -> Mapping[str, Cell]:
    done = [each for each in pieces if each.status is Result.DONE]
    return {
        "rows": len(rows),
        **{status.value: sum(each.status is status for each in rows) for status in Result},
        "done_late": sum(bool(each.lateness) for each in rows if each.status is Result.DONE),
        "parcels": sum(each.row.parcels for each in pieces),
        "parcels_done": sum(each.row.parcels for each in done),
        "load_done": sum((each.row.load for each in done), Decimal(0)) or None,
        **{
            f"{unit}_done": sum((each.row.loads.get(unit, 0) for each in done), Decimal(0))
            for unit in units
        },
    }
