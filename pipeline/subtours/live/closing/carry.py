"""Offers a closed day's failed and open rows to a later date, and adds them to its amendments."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from subtours.config.amendments import OrderConfig
from subtours.config.editing import KeyChange, value_at
from subtours.config.load import load_config, read_config
from subtours.config.schema import Config
from subtours.deliveries.amended import listed_again
from subtours.deliveries.rows import Sheet
from subtours.errors import InputError
from subtours.formats.closed_day import ClosedDay, ClosedRow
from subtours.live.closing.folder import closed_or_stored, last_closing
from subtours.live.closing.orders import as_order, carried_id
from subtours.live.published import read_published
from subtours.messages import counted, some

# As long as the desk keeps a date's amendments, which show what has been carried over.
DAYS_BACK = 7
# A config has at most 1 MB.
MOST_ORDERS = 1_000


@dataclass(frozen=True)
class Offer:
    closed: ClosedDay
    rows: tuple[ClosedRow, ...]


@dataclass(frozen=True)
class CarryOver:
    """`changes` are for the config. `added` has the ids that the date did not have yet."""

    changes: tuple[KeyChange, ...]
    added: tuple[str, ...]
    notes: tuple[str, ...]


def offer(config_path: Path, date: dt.date) -> Offer | None:
    """What the last closed day before `date` has left, unless it is carried over or declined."""
    try:
        for back in range(1, DAYS_BACK + 1):
            config = load_config(config_path, date=date - dt.timedelta(days=back))
            if closing := last_closing(config):
                break
        if not closing or not closing.left_over:
            return None
        closed = closed_or_stored(config_path, config)
    except InputError:
        # An earlier day's damaged files must not stop today's work.
        return None
    carried = carried_to(config, closed.date)
    names = ((carried_id(each, closed.date), each) for each in closed.left_over)
    rows = tuple(
        each
        for name, each in names
        if name not in carried and each.row.label not in closing.declined
    )
    return Offer(closed, rows) if rows else None


def decline(config_path: Path, closed: ClosedDay, labels: Collection[str]) -> None:
    config = load_config(config_path, date=closed.date)
    if closing := last_closing(config):
        replace(closing, declined=tuple(sorted({*closing.declined, *labels}))).save(config)


def carried_to(config: Config, date: dt.date) -> dict[str, str]:
    """By id, the date to which a row of this closed date has been carried."""
    return {
        order.id: to
        for to, amendment in config.amendments.items()
        for order in amendment.orders
        if order.carried_from == date
    }


def no_longer_left_over(config: Config, closed: ClosedDay) -> dict[str, str]:
    """By id, the date that has a carried row which a late report has settled."""
    wanted = {carried_id(each, closed.date) for each in closed.left_over}
    return {name: to for name, to in carried_to(config, closed.date).items() if name not in wanted}


def carry_over(
    config_path: Path, closed: ClosedDay, to: dt.date, labels: Collection[str] | None = None
) -> CarryOver:
    """Adds the left-over rows with these labels, or all, to the orders of the date `to`.

    A row is on one date only, so it moves from another one unless that has been planned. A row
    that is no longer left over is removed again.
    """
    if to <= closed.date:
        raise InputError(f"--carry-to is {to}. Give a date after {closed.date}, or 'next'.")
    config, tables = load_config(config_path, date=to), read_config(config_path).tables
    chosen = [each for each in closed.left_over if labels is None or each.row.label in labels]
    if len(chosen) > MOST_ORDERS:
        raise InputError(
            f"{len(chosen):,} rows are left over, but the config can take only {MOST_ORDERS:,}. "
            "If the day was not reported, do not carry it over. Otherwise, plan with next-day.csv."
        )
    orders = [as_order(each, closed) for each in chosen]
    carried, settled = carried_to(config, closed.date), no_longer_left_over(config, closed)
    planned = {
        date
        for date in {*carried.values()} - {str(to)}
        if read_published(load_config(config_path, date=date))
    }
    # Another order of that date may have the id.
    taken = {order.id for order in config.amendment.orders if order.carried_from != closed.date}
    skipped = defaultdict[str, list[str]](list)
    new = []
    for order in orders:
        name, at = order["id"], carried.get(order["id"], "")
        if at in planned or (at == str(to) and _is_unchanged(order, config, closed.date)):
            skipped[f"Already carried over to {at}"].append(name)
        elif not all({"address", "lat"} & {*end} for end in (order, order.get("pickup", order))):
            skipped["Not carried over, because the address is missing"].append(name)
        elif name in taken:
            skipped[f"Not carried over, because {to} already has that id"].append(name)
        else:
            new.append(order)
    gone = {*settled, *(order["id"] for order in new)}
    notes = [f"{text}: {some(names)}." for text, names in skipped.items()]
    if settled:
        notes.append(
            "No longer carried over, because they have since been served or cancelled: "
            f"{some(settled)}."
        )
    return CarryOver(
        changes=tuple(_changes(tables, config, closed.date, gone, {str(to): new})),
        added=tuple(order["id"] for order in new),
        notes=tuple(notes),
    )


def _is_unchanged(order: dict[str, Any], config: Config, origin: dt.date) -> bool:
    """A late report may show that a shipment was picked up, or that a part was delivered.

    Any other difference is the user's correction, which stays.
    """
    own = (each for each in config.amendment.orders if each.carried_from == origin)
    before = next(each for each in own if each.id == order["id"])
    return (before.parcels, bool(before.pickup)) == (order["parcels"], "pickup" in order)


def _changes(
    tables: Any,
    config: Config,
    origin: dt.date,
    gone: Collection[str],
    new: dict[str, list[dict[str, Any]]],
) -> Iterator[KeyChange]:
    for date in sorted({*config.amendments, *new}):
        path = "amendments", date, "orders"
        typed = value_at(tables, path) or []
        read = config.amendments[date].orders if typed else ()
        kept = [
            text
            for text, order in zip(typed, read, strict=True)
            if not (order.carried_from == origin and order.id in gone)
        ]
        if len(kept) < len(typed) or new.get(date):
            yield KeyChange(path, [*kept, *new.get(date, ())] or None)


def expired_orders(config_path: Path, config: Config) -> list[KeyChange]:
    """Removes the rows that were carried to dates over `live.keep_days` before the config's."""
    tables, changes = read_config(config_path).tables, []
    oldest = min(config.day.date, dt.date.today()) - dt.timedelta(days=config.live.keep_days)
    for date, amendment in config.amendments.items():
        if date < str(oldest) and any(order.carried_from for order in amendment.orders):
            path = "amendments", date, "orders"
            orders = zip(value_at(tables, path), amendment.orders, strict=True)
            kept = [text for text, order in orders if not order.carried_from]
            changes.append(KeyChange(path, kept or None))
    return changes


def reminders(config_path: Path, config: Config) -> list[str]:
    """A note on the last closed day's failed and open rows that this date's plan lacks."""
    if not (found := offer(config_path, config.day.date)):
        return []
    date, published = found.closed.date, read_published(config)
    sheet = Sheet(rows=())
    if published:
        rows = tuple(saved.row for saved in published.day.rows)
        sheet = Sheet(rows=rows, extra_columns=published.day.extra_columns)
    orders = [OrderConfig.model_construct(**as_order(each, found.closed)) for each in found.rows]
    known = listed_again(orders, sheet)
    missing = [each.row.label for each in found.rows if carried_id(each, date) not in known]
    if not missing:
        return []
    return [
        f"This plan does not have {counted(len(missing), 'failed or open row')} from {date}: "
        f"{some(missing)}. To add them, run `subtours close {config_path} --date {date} "
        f"--carry-to {config.day.date}` and plan again."
    ]
