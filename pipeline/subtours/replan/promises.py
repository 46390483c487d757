"""What was planned first. Re-plans replace those times, and closing the day compares with them."""

from collections.abc import Mapping
from dataclasses import replace

from subtours.deliveries.rows import Row
from subtours.replan.saved_day import Promise, Promises, SavedDay


def promises_of(day: SavedDay) -> Promises:
    """Those of earlier plans, and this plan's own for all that is new and has not begun."""
    rows, pickups = dict[str, Promise](), dict[str, Promise]()
    for end, (own, at) in day.all_doors().items():
        if at >= own.past:
            step, label = own.steps[at], day.rows[end.row].row.label
            (pickups if end.at_pickup else rows)[label] = Promise(own.number, step.start, step.end)
    bags = {
        bag.name: Promise(bag.taker, bag.start, bag.taken)
        for bag in day.handovers
        if day.now is None or bag.start >= day.now
    }
    duties = {
        own.key: Promise(own.number, own.all_steps[0].start, own.all_steps[-1].end)
        for own in day.vehicles
        if own.steps and not own.past
    }
    kept = day.promises or Promises()
    return replace(
        kept,
        rows={**rows, **kept.rows},
        pickups={**pickups, **kept.pickups},
        bags={**bags, **kept.bags},
        duties={**duties, **kept.duties},
    )


def with_promises(day: SavedDay, earlier: SavedDay, origins: Mapping[int, int]) -> SavedDay:
    """For the plan that replaces `earlier`. `origins` maps its rows to those of that day.

    Until the day has begun, each new plan is the morning's plan.
    """
    if not (day.is_on_parcels and earlier.vehicles):
        return day
    before = promises_of(earlier)
    labels = {saved.row.label for saved in day.rows}
    renamed = {earlier.rows[was].row.label: day.rows[at].row.label for at, was in origins.items()}
    gone = (*before.removed, *(each.row for each in earlier.rows if each.row.label not in renamed))
    promises = replace(
        before,
        rows={renamed.get(label, label): promise for label, promise in before.rows.items()},
        pickups={renamed.get(label, label): own for label, own in before.pickups.items()},
        added=frozenset(renamed.get(label, label) for label in before.added).union(
            labels - {*renamed.values(), *(row.label for row in before.removed)}
        ),
        removed=tuple(
            with_columns(row, earlier.extra_columns, day.extra_columns)
            for row in gone
            if row.label not in labels
        ),
    )
    return replace(day, promises=promises)


def with_columns(row: Row, old: tuple[str, ...], new: tuple[str, ...]) -> Row:
    """The row's own cells under another sheet's headings."""
    cells = dict(zip(old, row.extras, strict=False))
    extras = tuple(cells.get(column, "") for column in new)
    return replace(
        row, lines=(), extras=extras, pickup=row.pickup and with_columns(row.pickup, old, new)
    )
