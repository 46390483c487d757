"""The depot's list: what goes into each vehicle, last out first. In collection, what comes out."""

from dataclasses import dataclass, field

from subtours.deliveries.rows import Row
from subtours.report.sheets.tables import Cell, Table, make_table
from subtours.report.view.itinerary import Call, Itinerary
from subtours.report.view.tree import Tree

COLUMNS = (
    "position",
    "vehicle",
    "handover",
    "other_vehicle",
    "id",
    "row",
    "parcels",
    "load",
    "door_vehicle",
    "stop",
    "address",
    "postcode",
    "city",
)


@dataclass(frozen=True)
class Entry:
    """A row, and the vehicle and call that serve its door."""

    row: Row
    vehicle: Itinerary
    call: Call


@dataclass(frozen=True)
class Batch:
    """Rows that stay together: all that one `helper` gets, or a run of the vehicle's own stops."""

    helper: Itinerary | None
    meeting: Call | None
    entries: list[Entry] = field(default_factory=list)

    @property
    def parcels(self) -> int:
        return sum(entry.row.parcels for entry in self.entries)


def batches(tree: Tree, vehicle: Itinerary) -> list[Batch]:
    """What a vehicle carries, in the order of loading it or, in collection, of unloading it."""
    found: list[Batch] = []
    for owner, call in tree.below(vehicle):
        helper = tree.other(call)
        if owner is vehicle and (helper or not found or found[-1].helper):
            found.append(Batch(helper, call if helper else None))
        if not helper:
            found[-1].entries.extend(Entry(row, owner, call) for row in call.rows)
    if tree.collect:
        return [Batch(old.helper, old.meeting, old.entries[::-1]) for old in reversed(found)]
    return found


def loading_table(tree: Tree, extra_columns: tuple[str, ...]) -> Table:
    lines = []
    for vehicle in tree.roots:
        entries = ((batch, entry) for batch in batches(tree, vehicle) for entry in batch.entries)
        for position, (batch, entry) in enumerate(entries, start=1):
            cells: dict[str, Cell] = {
                "position": position,
                "vehicle": vehicle.key,
                "handover": batch.meeting.handover if batch.meeting else None,
                "other_vehicle": batch.helper.key if batch.helper else None,
                "id": entry.row.id,
                "row": entry.row.number,
                "parcels": entry.row.parcels,
                "load": entry.row.load or None,
                "door_vehicle": entry.vehicle.key,
                "stop": entry.call.stop,
                "address": entry.row.address or entry.call.where,
                "postcode": entry.row.postcode,
                "city": entry.row.city,
            }
            lines.append((cells, entry.row.extras))
    return make_table(COLUMNS, lines, extra_columns)
