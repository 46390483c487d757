"""The sheet and the drivers, with the config's amendments for the day."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from subtours.config.amendments import AmendmentConfig, OrderConfig, PickupConfig
from subtours.config.fleet import DriverConfig
from subtours.config.schema import Config
from subtours.deliveries.headings.sides import End, at_pickup, end_of
from subtours.deliveries.rows import Product, Row, Sheet
from subtours.geometry import Point
from subtours.messages import quoted, some
from subtours.progress import Progress
from subtours.spelling import key_of, keys_of, plain_letters

TAKEN_OUT = "Taken out for this day, at the desk or in the config's amendments."

_CONTENT_MARK = " #"
# How a carried order is named if its row had no id, or one that other rows had too.
_CARRIED_WITHOUT_ID = re.compile(r"\d{4}-\d\d-\d\d row ")
_ROW_NUMBER = re.compile(r" \(row \d+\)$")


def amended_sheet(sheet: Sheet, amendment: AmendmentConfig) -> Sheet:
    """If a row of this day has an added order's id, it is used, so nothing is planned twice."""
    if amendment == AmendmentConfig():
        return sheet
    amendment = by_label(amendment, sheet.rows, {})
    taken = ids_of_the_day(sheet.rows)
    wanted = _with_free_ids(amendment.orders, sheet, taken)
    amendment = amendment.model_copy(update={"orders": wanted})
    orders = [order for order in amendment.orders if order.id not in taken]
    columns, units = _extra_columns(sheet.extra_columns, orders), load_units(sheet)
    last = max((line.number for row in sheet.rows for line in row.input_lines), default=1)
    rows = [_widened(row, len(columns)) for row in sheet.rows]
    places = {row.label: at for at, row in enumerate(rows)}
    moved = [order for order in orders if order.id in places]
    added = [order for order in orders if order.id not in places]
    for order in moved:
        at = places[order.id]
        rows[at] = _in_place_of(rows[at], order_as_row(order, rows[at].number, units, columns))
    rows += [
        order_as_row(each, at, units, columns) for at, each in enumerate(added, start=last + 1)
    ]
    return replace(
        sheet,
        rows=tuple(_amended(row, amendment) for row in rows),
        extra_columns=columns,
        notes=(*sheet.notes, *_notes(amendment, added, moved, rows)),
    )


def is_same_place(order: OrderConfig, row: Row) -> bool:
    if order.address or row.address:
        return plain_letters(order.address) == plain_letters(row.address)
    return order.point == row.point


def listed_again(orders: Sequence[OrderConfig], sheet: Sheet) -> dict[str, str]:
    """By the id of a carried order, the label of the sheet's row that is the same order.

    Both have the same place and id. Without ids, they have the same place, parcels and cells.
    """

    def is_same(order: OrderConfig, row: Row) -> bool:
        if row.has_id or not _CARRIED_WITHOUT_ID.match(order.id):
            is_named = order.id == row.label or row.id in (order.id, _ROW_NUMBER.sub("", order.id))
            return is_named and is_same_place(order, row)
        cells = zip(sheet.extra_columns, row.extras, strict=False)
        return (
            order.parcels == row.parcels
            and all(order.cells.get(heading) == cell for heading, cell in cells if cell)
            and is_same_place(order, row)
        )

    free = {row.label: row for row in sheet.rows if not row.is_for_another_day}
    labels = {}
    for order in (order for order in orders if order.carried_from):
        if row := next((row for row in free.values() if is_same(order, row)), None):
            labels[order.id] = free.pop(row.label).label
    return labels


def _with_free_ids(
    orders: Sequence[OrderConfig], sheet: Sheet, taken: set[str]
) -> tuple[OrderConfig, ...]:
    """Renames a carried order whose id today's sheet uses for a different order."""
    labels = listed_again(orders, sheet)

    def renamed(order: OrderConfig) -> OrderConfig:
        is_other = order.carried_from and order.id in taken
        name = labels.get(order.id, f"{order.id} ({order.carried_from})" if is_other else order.id)
        return order.model_copy(update={"id": name})

    return tuple(map(renamed, orders))


def ids_of_the_day(rows: Sequence[Row]) -> set[str]:
    """The ids that an added order cannot have. An order may be brought forward from another day."""
    today = (row for row in rows if not (row.has_id and row.is_for_another_day))
    return {name for row in today for name in (row.id, row.label)}


def row_keys(rows: Sequence[Row]) -> dict[str, str]:
    """By label, the key under which to amend each row so that it holds when the sheet changes.

    That is the row's id, if it has its own. The number of any other row changes when a row above
    it is deleted, so its key is its place and a digest of its other cells: "Main Street 3 #5f0c".
    Where rows share a place, a counter follows, as in "#5f0c/1".
    """
    keys, seen = {row.label: row.label for row in rows}, Counter[str]()
    numbered = [row for row in rows if not row.has_id or row.label != row.id]
    places = Counter(map(_place_text, numbered))
    for row in numbered:
        content = (row.parcels, row.extras, *([_place_text(row.pickup)] if row.pickup else []))
        digest = hashlib.sha256(repr(content).encode()).hexdigest()[:4]
        seen[key := f"{_place_text(row)}{_CONTENT_MARK}{digest}"] += 1
        keys[row.label] = f"{key}/{seen[key]}" if places[_place_text(row)] > 1 else key
    return keys


def labels_by_key(amendment: AmendmentConfig, rows: Sequence[Row]) -> dict[str, str]:
    """The label of the row that each of the amendment's keys names now, or else the key itself."""
    keys = row_keys(rows)
    exact = {key.removesuffix("/1"): label for label, key in keys.items() if key != label}
    # A row that is alone at its place, and was so before, may have changed in its other cells.
    alone = {
        key.rpartition(_CONTENT_MARK)[0]: label
        for label, key in keys.items()
        if key != label and "/" not in key.rpartition(_CONTENT_MARK)[2]
    }

    def label_of(key: str) -> str:
        place, mark, digest = key.rpartition(_CONTENT_MARK)
        if key in keys or not mark:
            return key
        return exact.get(key.removesuffix("/1")) or (
            key if "/" in digest else alone.get(place, key)
        )

    return {key: label_of(key) for key in amendment.named_rows}


def by_label(
    amendment: AmendmentConfig, rows: Sequence[Row], renamed: Mapping[str, str]
) -> AmendmentConfig:
    """The amendment, with the sheet's present labels as its keys, or what they are `renamed` to."""
    labels = {key: renamed.get(own, own) for key, own in labels_by_key(amendment, rows).items()}
    return amendment.model_copy(
        update={
            "pins": {labels[key]: pin for key, pin in amendment.pins.items()},
            "positions": {labels[key]: point for key, point in amendment.positions.items()},
            "pickup_positions": {labels[key]: at for key, at in amendment.pickup_positions.items()},
            "taken_out": tuple(labels[key] for key in amendment.taken_out),
        }
    )


def _place_text(row: Row) -> str:
    point = row.point and f"{row.point.lat:.5f} {row.point.lon:.5f}"
    name = row.id if row.has_id else ""
    return " ".join(f"{name} {row.address or point or ''} {row.postcode} {row.city}".split())


def amended_drivers(
    drivers: Mapping[str, DriverConfig], config: Config, progress: Progress
) -> dict[str, DriverConfig]:
    """Adds the date's extra drivers, and applies its changes to who is available.

    A roster may list a driver for several dates. Only one of those rows is made available.
    """
    amendment, key = config.amendment, f"amendments.{config.day.date}.drivers"
    drivers = {**drivers, **{f"{key}[{at}]": own for at, own in enumerate(amendment.drivers, 1)}}
    amended = dict(drivers)
    for name, is_available in amendment.available.items():
        own = [where for where, driver in drivers.items() if driver.name == name]
        if not own:
            progress.note(f"The day's amendments name {quoted(name)}, who is not a driver.")
        elif is_available:
            own = [] if any(drivers[where].available for where in own) else own[:1]
        for where in own:
            amended[where] = drivers[where].model_copy(update={"available": is_available})
    return amended


def load_units(sheet: Sheet) -> dict[str, str]:
    """Maps each unit of load in the sheet to the name of its column.

    One column may be both the plain `load` and a named unit. Without any load in the sheet,
    capacities count parcels, and the load of one added order must not change that.
    """
    units = {unit: unit for unit in sheet.load_symbols}
    if any(row.load for row in sheet.rows):
        same = (unit for unit in units if all(r.loads.get(unit, 0) == r.load for r in sheet.rows))
        units["load"] = next(same, "load")
    return units


def _amended(row: Row, amendment: AmendmentConfig) -> Row:
    if (pin := amendment.pins.get(row.label)) is not None:
        # A stop that is pinned to a vehicle must not go to the carrier.
        row = replace(row, vehicle=pin, carrier_price=None if pin else row.carrier_price)
    if row.label in amendment.positions:
        row = replace(row, point=Point(*amendment.positions[row.label]))
    if row.pickup and (point := amendment.pickup_positions.get(row.label)):
        row = replace(row, pickup=replace(row.pickup, point=Point(*point)))
    return replace(row, fault=TAKEN_OUT) if row.label in amendment.taken_out else row


def _texts(order: OrderConfig) -> dict[str, str]:
    """By heading, the order's cells in the sheet's own columns."""
    texts = {**order.cells, "name": order.name, "note": order.note}
    texts["carried_from"] = str(order.carried_from or "")
    texts |= order.cells
    if pickup := order.pickup:
        for heading, text in {"name": pickup.name, "note": pickup.note, **pickup.cells}.items():
            # A carried shipment lists a note that is for both ends at each of them.
            if text and text != order.cells.get(heading):
                texts[at_pickup(heading)] = text
    return {heading: text for heading, text in texts.items() if text}


def _cells_under(columns: Sequence[str], texts: Mapping[str, str]) -> tuple[str, ...]:
    by_key = {key_of(heading): text for heading, text in texts.items()}
    return tuple(texts.get(column) or by_key.get(key_of(column), "") for column in columns)


def _extra_columns(columns: Sequence[str], orders: Sequence[OrderConfig]) -> tuple[str, ...]:
    known = keys_of(columns)
    wanted = (key for order in orders for key in _texts(order))
    return (*columns, *(key for key in dict.fromkeys(wanted) if key_of(key) not in known))


def _widened(row: Row, width: int) -> Row:
    if not (blanks := ("",) * (width - len(row.extras))):
        return row
    lines = tuple(line._replace(extras=line.extras + blanks) for line in row.lines)
    pickup = row.pickup and _widened(row.pickup, width)
    return replace(row, extras=row.extras + blanks, lines=lines, pickup=pickup)


def _in_place_of(row: Row, order: Row) -> Row:
    """An order that is brought forward keeps its row's lines, and the cells that it lacks."""
    extras = tuple(typed or own for typed, own in zip(order.extras, row.extras, strict=True))
    return replace(order, extras=extras, lines=row.lines, products=row.products)


def order_as_row(
    order: OrderConfig, number: int, units: Mapping[str, str], columns: Sequence[str] = ()
) -> Row:
    """`units` are the sheet's `load_units`."""
    typed = order.loads if order.load is None else {"load": order.load, **order.loads}
    by_column = {units[unit]: amount for unit, amount in typed.items() if unit in units}
    given = {unit: by_column.get(same) for unit, same in units.items()}
    loads = {unit: Decimal(str(amount or 0)) for unit, amount in given.items()}
    row = Row(
        number=number,
        id=order.id,
        label=order.id,
        address=order.address,
        postcode=order.postcode,
        city=order.city,
        point=order.point,
        parcels=order.parcels,
        load=loads.pop("load", Decimal(0)),
        loads=loads,
        unknown_loads=frozenset(unit for unit, amount in given.items() if amount is None),
        windows=tuple(filter(None, (order.window, *order.other_windows))),
        delivery_time=order.delivery_time,
        priority=order.priority,
        carrier_price=None if order.carrier_price is None else Decimal(str(order.carrier_price)),
        depot=order.depot,
        products=tuple(map(Product, order.items)),
        skills=frozenset(skill.casefold() for skill in order.skills),
        is_pickup=order.is_pickup,
        max_ride=order.max_ride,
        extras=_cells_under(columns, _texts(order)),
    )
    return replace(row, pickup=_as_end(order.pickup, row, columns)) if order.pickup else row


def _as_end(pickup: PickupConfig, row: Row, columns: Sequence[str]) -> Row:
    return row.pickup_end(
        address=pickup.address,
        postcode=pickup.postcode,
        city=pickup.city,
        point=pickup.point,
        parcels=row.parcels,
        products=row.products,
        windows=tuple(filter(None, (pickup.window, *pickup.other_windows))),
        delivery_time=pickup.service_time,
        extras=tuple(
            cell if end_of(column) is End.PICKUP or pickup.cells.get(column) == cell else ""
            for column, cell in zip(columns, row.extras, strict=True)
        ),
    )


def _notes(
    amendment: AmendmentConfig,
    added: Sequence[OrderConfig],
    moved: Sequence[OrderConfig],
    rows: Sequence[Row],
) -> Iterator[str]:
    def named(ids: Sequence[str]) -> str:
        return some(map(quoted, ids))

    for date in sorted({order.carried_from for order in added if order.carried_from}):
        ids = [order.id for order in added if order.carried_from == date]
        yield (
            f"These orders failed or were still open on {date}, and are carried over: {named(ids)}."
        )
    if ids := [order.id for order in added if not order.carried_from]:
        yield (
            f"The day's amendments add {named(ids)}. Added orders are numbered after the sheet's "
            "last row."
        )
    if moved:
        yield (
            f"The day's amendments add {named([order.id for order in moved])}, which the sheet "
            "has for another day. Change the sheet, or the order will be planned on that day too."
        )
    if twice := [order.id for order in amendment.orders if order not in (*added, *moved)]:
        yield (
            f"Both the sheet and the day's amendments have {named(twice)}. Only the sheet's row is "
            "planned."
        )
    labels = {row.label for row in rows}
    if unknown := [label for label in amendment.named_rows if label not in labels]:
        yield f"The day's amendments name {named(unknown)}, but the sheet has no such id."
