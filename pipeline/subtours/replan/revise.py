"""From located rows, pins and an earlier plan to the instance of the whole day."""

from collections.abc import Callable
from dataclasses import replace

from subtours import limits
from subtours.config.schema import Config
from subtours.model.instance import FULL_RATE
from subtours.prepare.locate import LocatedDay
from subtours.prepare.prepared_day import PreparedDay
from subtours.progress import Progress
from subtours.replan.carried_rows import CarriedRows, doubted
from subtours.replan.earlier_places import PlaceFinder, missing_places, with_places
from subtours.replan.lineup import Lineup, split_fleet
from subtours.replan.pins import Pin, apply_pins, resolve_pins
from subtours.replan.present import present_day, remarks
from subtours.replan.renumbering import Renumbering
from subtours.replan.replanning import Replanning
from subtours.replan.revision import AFRESH, Revision
from subtours.replan.saved_day import SavedDay
from subtours.replan.settings import align, local_start, with_reloads, with_rescues
from subtours.units import MINUTE

Prepare = Callable[[Config, LocatedDay], PreparedDay]

# Without costs.per_change, a stop changes vehicle only to save this long on the road.
USUAL_CHANGE = 5 * MINUTE


def revise(
    config: Config,
    day: LocatedDay,
    replanning: Replanning | None,
    prepare: Prepare,
    progress: Progress,
) -> tuple[PreparedDay, Revision]:
    """`prepare` puts a day on the roads. The result's `config` is the one that was planned with."""
    texts = [placed.row.vehicle for placed in day.rows if placed.row.vehicle]
    if not (replanning or texts):
        return prepare(config, day), AFRESH
    before = None
    present, lineup = SavedDay(start=local_start(config)), Lineup(day.fleet)
    if replanning:
        config, before, now = align(config, replanning, progress)
        lineup = Lineup.of(day.fleet, before.vehicles, now)
        present = present_day(config, before, replanning.events, now, lineup, progress)

    vehicles = list(present.vehicles)
    pins = resolve_pins(config, texts, lineup, vehicles)
    if config.solver.algorithm != "search":
        fault = f'the algorithm "{config.solver.algorithm}" knows no pins'
        pins, vehicles, lineup = dict.fromkeys(pins, Pin(fault=fault)), [], Lineup(day.fleet)
    present = replace(present, vehicles=tuple(vehicles))

    rows = CarriedRows.of(day, present)
    for remark in remarks(rows) if replanning else ():
        progress.note(remark)
    config = with_reloads(config, present, has_new_rows=rows.has_new)
    numbers: tuple[int | None, ...] = (None,) * len(day.fleet)
    if replanning or not all(pin.fault for pin in pins.values()):
        day, numbers = split_fleet(config, day, lineup, present)
        day = replace(day, rules=("an earlier plan" if replanning else "the sheet's pins",))
    prepared = _with_all_facts(config, day, rows, prepare)

    items = {placed.row.number: placed.item for placed in prepared.rows if placed.item}
    if replanning:
        renumbering = Renumbering(
            present,
            PlaceFinder(prepared.places),
            {origin: items[number] for number, origin in rows.origins.items() if number in items},
            {number: kind for kind, number in enumerate(numbers) if number},
            frozenset(items[number] for number in rows.dropped),
        )
        instance = replace(
            prepared.instance,
            begun=renumbering.begun(),
            earlier_plan=renumbering.routes(),
            change_cost=_change_cost(prepared),
        )
        prepared = replace(prepared, instance=with_rescues(instance))

    known = {vehicle.number: vehicle for vehicle in vehicles}
    by_type = [known.get(number or 0) for number in numbers]
    instance, faults = apply_pins(prepared, pins, by_type)
    placed = tuple(doubted(each, faults.get(each.item or 0, "")) for each in prepared.rows)
    pinned = {each.item for each in placed if each.item and each.row.vehicle} - faults.keys()
    published = replanning.published if replanning else None
    revision = Revision(
        before=before,
        published=published and published.counted_from(present.start),
        present=present,
        numbers=numbers,
        origins=rows.origins,
        dropped=rows.dropped,
        pinned=frozenset(pinned),
    )
    return replace(prepared, instance=instance, rows=placed), revision


def _with_all_facts(
    config: Config, day: LocatedDay, rows: CarriedRows, prepare: Prepare
) -> PreparedDay:
    """Prepares the day again for as long as it lacks a row or a place that its past needs."""
    while True:
        day = replace(day, rows=rows.placed())
        day = with_places(day, missing_places(config, rows.earlier, PlaceFinder.expected(day)))
        prepared = prepare(config, day)
        moved = set(rows.moved)
        lost = [each for each in prepared.rows if each.row.number in moved and not each.item]
        missing = missing_places(config, rows.earlier, PlaceFinder(prepared.places))
        if not (lost or missing):
            return prepared
        for each in lost:
            rows.set_back(each.row.number, each.placement.reason)
        day = with_places(day, () if lost else missing)


def _change_cost(prepared: PreparedDay) -> int:
    money, worth = prepared.config.costs.per_change, prepared.rates.money_per_second
    if money is not None and worth:
        return min(round(money / worth), limits.FIGURE)
    rate = max(each.driving_rate + each.duty_rate for each in prepared.instance.vehicle_types)
    return USUAL_CHANGE * rate // FULL_RATE
