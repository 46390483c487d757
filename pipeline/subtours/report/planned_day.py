"""The day as the report sees it: rows, places and clock beside the solver's numbers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from subtours.config.profile import Profile
from subtours.deliveries.rows import Row
from subtours.model.custody import Custody, Ledger
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Plan, loops_in
from subtours.model.scatter import Scatter
from subtours.model.timetable import Timetable, make_timetable
from subtours.prepare.horizon import Clock
from subtours.prepare.loads import Unit
from subtours.prepare.money import Tariff
from subtours.prepare.places import Place, PlacedRow
from subtours.prepare.prepared_day import PreparedDay
from subtours.prepare.stops.requirements import carrier_price
from subtours.prepare.zones import Zone
from subtours.replan.names import number_loops, number_stops, origins_in
from subtours.replan.revise import AFRESH, Revision
from subtours.replan.saved_day import StopNumber
from subtours.report.advice.final_rows import final_rows
from subtours.report.advice.reasons import goes_by_carrier, reasons_left_out
from subtours.report.geography import Approach, approaches, streets_around, trace_legs
from subtours.roads.router import Leg, Street


@dataclass(frozen=True, kw_only=True)
class PlannedDay:
    """Everything that the report shows.

    Attributes:
        rows: Every input row once, in the sheet's order.
        places: By place of the instance.
        legs: By (profile, from place, to place), for each drive or walk between different places.
        approaches: By (profile, place), for the doors with a timed walk or a road with hours.
        tariffs, profiles, drivers: By vehicle type. A driver who is not named is "".
        scatter: By profile. `traffic_file` names the user's file that it is from, if any.
        units: The instance's units of load.
        carrier_costs: By row number, for the rows that are left to a parcel carrier.
        hub_names, hub_prices: By place: each drop point's short name, and its price for a day.
        fairness_cost: The money by which even duties raised the cost, if they were asked for.
        notes: What the run had to say about its input.
    """

    rows: tuple[PlacedRow, ...]
    extra_columns: tuple[str, ...]
    places: tuple[Place, ...]
    instance: Instance
    plan: Plan
    timetable: Timetable
    legs: Mapping[tuple[int, int, int], Leg]
    streets: tuple[Street, ...]
    clock: Clock
    tariffs: tuple[Tariff, ...]
    profiles: tuple[Profile, ...]
    drivers: tuple[str, ...]
    scatter: tuple[Scatter, ...]
    units: tuple[Unit, ...]
    zones: tuple[Zone, ...] = ()
    carrier_costs: Mapping[int, float] = field(default_factory=dict)
    hub_names: Mapping[int, str] = field(default_factory=dict)
    hub_prices: Mapping[int, float] = field(default_factory=dict)
    fairness_cost: float | None = None
    traffic_file: str = ""
    approaches: Mapping[tuple[int, int], Approach] = field(default_factory=dict)
    driver_columns: tuple[str, ...] | None = None
    currency: str = ""
    notes: tuple[str, ...] = ()
    type_keys: tuple[str, ...] = ()
    revision: Revision = AFRESH

    @cached_property
    def numbers(self) -> list[int]:
        """By vehicle of the plan, as people count."""
        return self.revision.numbers_of(self.timetable.types)

    @cached_property
    def origins(self) -> dict[int, int]:
        """By position in `rows`, the position among the rows of the plan that this one replaces."""
        origins = self.revision.origins if self.revision.before else self.published_origins
        return {self._positions[number]: at for number, at in origins.items()}

    @cached_property
    def published_origins(self) -> dict[int, int]:
        """By row number, the position among the published day's rows."""
        published, rows = self.revision.published, [placed.row for placed in self.rows]
        return origins_in(published, rows, by_label=True) if published else {}

    @cached_property
    def custody(self) -> dict[int, Custody]:
        """By item, who holds it after the executed steps."""
        begun = self.instance.begun.vehicles if self.instance.begun else ()
        return Ledger.of(vehicle.steps for vehicle in begun).custody()

    def printed(self, row: Row, *, at_pickup: bool = False) -> StopNumber | None:
        """The stop number that an earlier plan gave this row, if it is to be kept."""
        earlier, at = self.revision.names_from, self.origins.get(self._positions[row.number])
        saved = earlier.rows[at] if earlier and at is not None else None
        end = saved.pickup if saved and at_pickup else saved
        return end.printed if end else None

    def used_stop_numbers(self, number: int) -> frozenset[int]:
        """Those that earlier plans gave to the stops of the vehicle with this number."""
        vehicles = self.revision.names_from.vehicles if self.revision.names_from else ()
        return next((own.stop_numbers for own in vehicles if own.number == number), frozenset())

    def stop_numbers(self, vehicle: int) -> list[int]:
        """For the doors of the plan's vehicle, in the order of its route."""
        printed = [
            [*filter(None, (self.printed(row, at_pickup=at_pickup) for row in place.rows))]
            for visit in self.timetable.visits[vehicle]
            if visit.action in AT_DOOR
            for place in [self.places[visit.place]]
            for at_pickup in [place.picks_up_for is not None]
        ]
        number = self.numbers[vehicle]
        return number_stops(printed, number, self.used_stop_numbers(number))

    def loop_numbers(self, vehicle: int) -> dict[int, int]:
        """By the position of each of the vehicle's visits on foot, the loop as people count."""
        visits, earlier = self.timetable.visits[vehicle], self.revision.names_from
        was = {
            (row, step.action): step.loop
            for own in (earlier.vehicles if earlier else ())
            if own.number == self.numbers[vehicle]
            for step in own.steps
            if step.loop is not None
            for row in step.rows
        }
        loops, known = loops_in(visits), []
        for loop in loops:
            doors = (
                (self.origins.get(row, -1), visits[at].action)
                for at in loop
                for row in self.positions_of(self.places[visits[at].place].rows)
            )
            known.append([was[door] for door in doors if door in was])
        numbers = number_loops(known, set(was.values()))
        return {at: number for loop, number in zip(loops, numbers, strict=True) for at in loop}

    def positions_of(self, rows: Iterable[Row]) -> tuple[int, ...]:
        return tuple(self._positions[row.number] for row in rows)

    @cached_property
    def _positions(self) -> dict[int, int]:
        return {placed.row.number: at for at, placed in enumerate(self.rows)}


def planned_day(
    prepared: PreparedDay,
    plan: Plan,
    notes: Sequence[str],
    *,
    cost_without_fairness: int | None = None,
    revision: Revision = AFRESH,
) -> PlannedDay:
    timetable = make_timetable(prepared.instance, plan)
    legs = trace_legs(prepared, timetable)
    splits_orders, names = prepared.config.fleet.split_orders, hub_names(prepared)
    by_item = reasons_left_out(
        prepared.instance, plan, timetable, splits_orders=splits_orders, hub_names=names
    )
    reasons = {row.number: by_item[item] for item in by_item for row in prepared.places[item].rows}
    carrier_costs = {
        row.number: float(carrier_price(row, prepared.config) or 0)
        for entry in plan.left_out
        if goes_by_carrier(prepared.instance, entry)
        for row in prepared.places[entry.item].rows
    }
    fairness_cost = None
    if cost_without_fairness is not None:
        fairness_cost = max(plan.cost - cost_without_fairness, 0) * prepared.rates.money_per_second
    traffic = prepared.config.roads.traffic
    return PlannedDay(
        rows=final_rows(prepared, reasons, revision, timetable),
        extra_columns=prepared.extra_columns,
        places=prepared.places,
        instance=prepared.instance,
        plan=plan,
        timetable=timetable,
        legs=legs,
        streets=streets_around(prepared.kerbs, legs),
        clock=prepared.horizon.clock,
        tariffs=prepared.rates.tariffs,
        profiles=prepared.profiles,
        drivers=prepared.drivers,
        scatter=prepared.scatter,
        units=prepared.units,
        zones=prepared.zones,
        carrier_costs=carrier_costs,
        hub_names=names,
        hub_prices=hub_prices(prepared),
        fairness_cost=fairness_cost,
        traffic_file=traffic.name if isinstance(traffic, Path) else "",
        approaches=approaches(prepared),
        currency=prepared.config.costs.currency,
        driver_columns=prepared.config.output.driver_columns,
        notes=tuple(notes),
        type_keys=prepared.type_keys,
        revision=revision,
    )


def hub_names(prepared: PreparedDay) -> dict[int, str]:
    """By place. Only a drop point without a name of its own goes by its address."""
    pairs = zip(prepared.instance.drop_points, prepared.config.drop_points, strict=False)
    return {place: settings.name or prepared.places[place].name for place, settings in pairs}


def hub_prices(prepared: PreparedDay) -> dict[int, float]:
    """By place. They are the user's own figures, and not the solver's rounded ones."""
    pairs = zip(prepared.instance.drop_points, prepared.config.drop_points, strict=False)
    return {place: settings.per_day for place, settings in pairs}
