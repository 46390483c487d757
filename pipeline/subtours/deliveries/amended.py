"""The sheet and the drivers, with the config's amendments for the day."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from subtours.config.amendments import AmendmentConfig, OrderConfig
from subtours.config.fleet import DriverConfig
from subtours.deliveries.rows import Row, Sheet
from subtours.geometry import Point
from subtours.messages import quoted, some
from subtours.progress import Progress
from subtours.spelling import plain_letters

TAKEN_OUT = "Taken out for this day, at the desk or in the config's amendments."


def amended_sheet(sheet: Sheet, amendment: AmendmentConfig) -> Sheet:
    """If the sheet now has an added order's id, its row is used, so nothing is planned twice."""
    if amendment == AmendmentConfig():
        return sheet
    taken = {name for row in sheet.rows for name in (row.id, row.label)}
    orders = [order for order in amendment.orders if order.id not in taken]
    columns = _extra_columns(sheet.extra_columns, orders)
    last = max((line.number for row in sheet.rows for line in row.input_lines), default=1)
    rows = [
        *(_widened(row, len(columns)) for row in sheet.rows),
        *(_as_row(each, at, sheet, columns) for at, each in enumerate(orders, start=last + 1)),
    ]
    return replace(
        sheet,
        rows=tuple(_amended(row, amendment) for row in rows),
        extra_columns=columns,
        notes=(*sheet.notes, *_notes(amendment, orders, rows)),
    )


def amended_drivers(
    drivers: Mapping[str, DriverConfig], amendment: AmendmentConfig, progress: Progress
) -> dict[str, DriverConfig]:
    """A roster may list a driver for several dates. Only one of those rows is made available."""
    amended = dict(drivers)
    for name, is_available in amendment.available.items():
        own = [where for where, driver in drivers.items() if driver.name == name]
        if not own:
            progress.note(f"The day's amendments speak of {quoted(name)}, who is not a driver.")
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
    return replace(row, fault=TAKEN_OUT) if row.label in amendment.taken_out else row


def _texts(order: OrderConfig) -> dict[str, str]:
    return {"name": order.name, "note": order.note}


def _extra_columns(columns: Sequence[str], orders: Sequence[OrderConfig]) -> tuple[str, ...]:
    known = set(map(plain_letters, columns))
    wanted = (key for order in orders for key, text in _texts(order).items() if text)
    return (*columns, *(key for key in dict.fromkeys(wanted) if key not in known))


def _widened(row: Row, width: int) -> Row:
    if not (blanks := ("",) * (width - len(row.extras))):
        return row
    lines = tuple(line._replace(extras=line.extras + blanks) for line in row.lines)
    return replace(row, extras=row.extras + blanks, lines=lines)


def _as_row(order: OrderConfig, number: int, sheet: Sheet, columns: Sequence[str]) -> Row:
    typed = order.loads if order.load is None else {"load": order.load, **order.loads}
    units = load_units(sheet)
    by_column = {units[unit]: amount for unit, amount in typed.items() if unit in units}
    given = {unit: by_column.get(same) for unit, same in units.items()}
    loads = {unit: Decimal(str(amount or 0)) for unit, amount in given.items()}
    return Row(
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
        windows=(order.window,) if order.window else (),
        skills=frozenset(skill.casefold() for skill in order.skills),
        is_pickup=order.is_pickup,
        extras=tuple(_texts(order).get(plain_letters(column), "") for column in columns),
    )


def _notes(
    amendment: AmendmentConfig, added: Sequence[OrderConfig], rows: Sequence[Row]
) -> Iterator[str]:
    def named(ids: Sequence[str]) -> str:
        return some([quoted(name) for name in ids])

    if added:
        ids = [order.id for order in added]
        yield f"The day's amendments add {named(ids)}, numbered after the sheet's last row."
    if twice := [order.id for order in amendment.orders if order not in added]:
        yield f"The sheet has {named(twice)} by now, so its row counts and not the amendment's."
    labels = {row.label for row in rows}
    wanted = dict.fromkeys((*amendment.pins, *amendment.taken_out, *amendment.positions))
    if unknown := [label for label in wanted if label not in labels]:
        yield f"The day's amendments speak of {named(unknown)}, but the sheet has no such id."
