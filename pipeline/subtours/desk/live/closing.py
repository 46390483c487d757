"""The closed day as the page shows it, and the rows that an earlier day has left over."""

from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal

from subtours.desk.desk import DeskDay
from subtours.desk.live.board import proof_links
from subtours.errors import InputError
from subtours.formats.closed_day import ClosedDay, ClosedRow
from subtours.live.closing import carry, tables
from subtours.live.closing.actuals import close_day
from subtours.live.closing.folder import default_folder, last_closing, write_closed
from subtours.live.store import DayStore
from subtours.messages import quoted
from subtours.report.sheets.tables import Cell
from subtours.report.wording import full_address

_HOURS = {
    "vehicle": "Vehicle",
    "planned_start": "Planned start",
    "start": "Start",
    "planned_end": "Planned end",
    "end": "End",
    "planned_hours": "Planned hours",
    "hours": "Hours",
    "paid_hours": "Paid hours",
    "pay": "Pay",
    "basis": "Basis",
    "remark": "Remark",
}
_TIMES = ("planned_start", "start", "planned_end", "end")


def describe_closing(day: DeskDay, by: str) -> dict[str, object]:
    """It writes nothing, so it shows the day as far as it has got."""
    closed = close_day(day.desk.path, day.file().config, day.desk.clock())
    names = {duty.vehicle: duty.name for duty in closed.duties}
    totals = tables.totals_table(closed, [by := by or "vehicle"])
    headings = {name: name.replace("_", " ").capitalize() for name in totals.columns[1:]}
    hours = tables.hours_table(closed)
    return {
        "counts": closed.counts,
        "notes": closed.notes,
        "left_over": len(closed.left_over),
        "rows": _rows(closed, names, DayStore.of(day.desk.path, closed.date)),
        "hours": _table(_HOURS, hours.columns, hours.lines, names),
        "by": by,
        "total_columns": tables.total_columns(closed),
        "totals": _table(headings, totals.columns, totals.lines, names),
    }


def write_closing(day: DeskDay, by: str) -> dict[str, object]:
    """A day that is closed again goes to the same folder as before."""
    path, config = day.desk.path, day.file().config
    closed, before = close_day(path, config, day.desk.clock()), last_closing(config)
    folder = before.folder if before else default_folder(path, closed.date)
    files = write_closed(closed, path, config, folder, [by] if by else ())
    return {"folder": str(folder), "files": files, "counts": closed.counts}


def _rows(closed: ClosedDay, names: Mapping[str, str], store: DayStore) -> list[dict[str, object]]:
    def time(seconds: int | None) -> str:
        return "" if seconds is None else f"{closed.clock.at(seconds):%H:%M}"

    uuids = {name: report.uuid for report in closed.reports for name in report.proofs}

    def door(each: ClosedRow) -> dict[str, object]:
        return {
            "address": full_address(each.row),
            "status": each.status,
            "vehicle": names.get(each.vehicle, each.vehicle),
            "planned": time(each.planned),
            "time": time(each.time),
            "reason": each.reason_text,
            "note": each.note,
            "proofs": proof_links(store, (uuids[name] for name in each.proofs)),
        }

    return [
        {
            "id": each.row.label,
            **door(each),
            "pickup": each.pickup and door(each.pickup),
            "whereabouts": _whereabouts(each),
        }
        for each in closed.due
    ]


def _whereabouts(each: ClosedRow) -> str:
    """Where the last reports put the parcels that are not delivered, or ""."""
    places = (own.whereabouts for own in each.pieces if own.whereabouts)
    texts = (f"{'on' if own.is_on_vehicle else 'at'} {own.name}" for own in places)
    return " and ".join(dict.fromkeys(texts))


def _table(
    headings: Mapping[str, str],
    columns: Sequence[str],
    lines: Sequence[Sequence[Cell]],
    vehicles: Mapping[str, str],
) -> dict[str, object]:
    """The columns that have a heading and any content, as text."""

    def text(name: str, cell: Cell) -> str:
        words = "" if cell is None else str(cell)
        if name == columns[1] and not words:
            return "None"
        if name == "vehicle":
            return vehicles.get(words, words)
        return words[:5] if name in _TIMES else words

    cells = {name: [line[columns.index(name)] for line in lines] for name in headings}
    shown = [name for name in cells if any(cell not in (None, "") for cell in cells[name])]
    return {
        "columns": [
            {
                "name": headings[name],
                "is_figure": any(isinstance(cell, int | Decimal) for cell in cells[name]),
            }
            for name in shown
        ],
        "lines": [[text(name, cells[name][at]) for name in shown] for at in range(len(lines))],
    }


def describe_offer(day: DeskDay) -> dict[str, object]:
    if not (offer := _offer(day)):
        return {"date": None, "rows": []}
    rows = [
        {
            "id": each.row.label,
            "address": full_address(each.row),
            "status": each.status,
            "reason": each.reason_text,
            "pickup_address": full_address(each.pickup.row)
            if each.pickup and each.awaits_pickup
            else "",
            "whereabouts": _whereabouts(each),
        }
        for each in offer.rows
    ]
    return {"date": offer.closed.date, "rows": rows}


def answer_offer(day: DeskDay, ids: Collection[str], *, take: bool) -> None:
    """Rows that are taken become orders of this date, so its plan has to be updated."""
    offer, file = _offer(day), day.file()
    known = {each.row.label for each in offer.rows} if offer else set()
    if unknown := [label for label in ids if label not in known]:
        raise InputError(
            f"ids: {quoted(unknown[0])} can no longer be carried over. Reload the page."
        )
    if not (offer and ids):
        raise InputError("ids: tick at least one row.")
    if not take:
        carry.decline(file.path, offer.closed, ids)
        return
    carried = carry.carry_over(file.path, offer.closed, file.config.day.date, ids)
    file.changed(carried.changes).save()
    if len(carried.added) < len({*ids}):
        raise InputError(" ".join([f"{len(carried.added)} of them were added.", *carried.notes]))


def _offer(day: DeskDay) -> carry.Offer | None:
    inputs = day.inputs()
    if inputs.file.stored is None or inputs.config is None or not inputs.file.has_depot:
        return None

    return carry.offer(inputs.file.path, inputs.config.day.date)
