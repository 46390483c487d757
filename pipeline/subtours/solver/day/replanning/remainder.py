"""What is left of a day that has begun: where its items are, and what each vehicle has used up."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from subtours.model.custody import Custody, Holder, Ledger
from subtours.model.executed import ExecutedPrefix, VehicleProgress
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, Action, Route
from subtours.model.timetable import Whereabouts, route_ends, step_seconds, used_hubs


@dataclass(frozen=True)
class Stock:
    """Items that are at `place` from the time `opens`: on a vehicle, or at a drop point.

    `holder` is a position among the begun vehicles. `handovers` is the highest number that any of
    the items has had. At a drop point, it includes the fetch that is still to come.
    """

    place: int
    opens: int
    items: frozenset[int]
    handovers: int
    holder: int | None = None


@dataclass(frozen=True, kw_only=True)
class Usage:
    """A begun vehicle's day so far. `rested` is when its last break ended, or when it set off."""

    sets_off: int
    rested: int
    loadings: int
    stops: int
    metres: int
    walked: int
    end: int | None


class Remainder:
    """The work that is left. On a day that has not begun, that is the whole day."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.begun = instance.begun or ExecutedPrefix(now=0)

    @property
    def items(self) -> list[int]:
        """The items that are still to be served."""
        closed = self.begun.served(self.instance.jobs) | self.begun.cancelled | self.kept_at_hubs
        return [item for item in range(1, self.instance.items + 1) if item not in closed]

    @cached_property
    def custody(self) -> dict[int, Custody]:
        return Ledger.of(vehicle.steps for vehicle in self.begun.vehicles).custody()

    def priority(self, item: int) -> int:
        """At the same priority of their jobs, a shipment that has been picked up comes first."""
        jobs = self.instance.jobs
        return 2 * jobs[item].priority + (item in jobs.pickup_of and item in self.custody)

    @cached_property
    def kept_at_hubs(self) -> frozenset[int]:
        """The items that have been unloaded at a hub, where they stay for the day."""
        hubs = {*self.instance.drop_points}.difference(self.instance.all_depots)
        unloaded = (entry for entry in self.custody.items() if entry[1].holder is Holder.DEPOT)
        return frozenset(item for item, own in unloaded if own.step.place in hubs)

    @cached_property
    def paid_hubs(self) -> frozenset[int]:
        """The places of the hubs that have been used."""
        used = used_hubs(self.instance, (vehicle.steps for vehicle in self.begun.vehicles))
        return frozenset(hub.place for hub in used)

    def lying_at(self, place: int) -> frozenset[int]:
        """The items that take up room at that drop point."""
        return frozenset(
            item
            for item, own in self.custody.items()
            if own.step.place == place
            and (own.holder is Holder.DROP_POINT or item in self.kept_at_hubs)
        )

    @cached_property
    def handovers(self) -> Counter[int]:
        """How often each item has changed vehicle."""
        steps = [step for vehicle in self.begun.vehicles for step in vehicle.steps]
        is_broken = [vehicle.broken for vehicle in self.begun.vehicles]
        return Counter(
            item
            for step in steps
            if step.action is Action.FETCH
            or (step.action is Action.TAKE and not is_broken[step.other or 0])
            for item in step.items
        )

    @cached_property
    def stocks(self) -> list[Stock]:
        """The outbound items by holder. Each vehicle that has executed a step has a stock."""

        def stock(place: int, opens: int, items: frozenset[int], holder: int | None) -> Stock:
            items -= self.instance.inbound
            most = max((self.handovers[item] for item in items - self.begun.cancelled), default=0)
            return Stock(place, opens, items, most + (holder is None), holder)

        stocks = [
            stock(vehicle.place, vehicle.free_at, vehicle.aboard, number)
            for number, vehicle in enumerate(self.begun.vehicles)
            if vehicle.steps
        ]
        lying, any_type = self.begun.dropped, 0
        for place in sorted({drop.place for drop in lying.values()}):
            drops = {item: drop for item, drop in lying.items() if drop.place == place}
            ends = (
                drop.start + step_seconds(self.instance, any_type, drop) for drop in drops.values()
            )
            stocks.append(stock(place, max(ends), frozenset(drops), None))
        return stocks

    @cached_property
    def stock_of(self) -> dict[int, Stock]:
        return {item: stock for stock in self.stocks for item in stock.items}

    def owner(self, stock: Stock | None) -> int | None:
        """The type that has it on board, unless any vehicle can come for it."""
        if stock is None or stock.holder is None or self.begun.vehicles[stock.holder].broken:
            return None
        return self.begun.vehicles[stock.holder].type

    def is_break_overdue(self, type_index: int) -> bool:
        """If it is, the vehicle's next break is allowed to start too late."""
        vehicle = self.begun.of_type(type_index)
        rule = self.instance.vehicle_types[type_index].break_rule
        if vehicle is None or rule is None:
            return False
        return max(self.begun.now, vehicle.free_at) - self.spent(vehicle).rested > rule.after

    def spent(self, vehicle: VehicleProgress) -> Usage:
        instance, steps = self.instance, vehicle.steps
        kind = instance.vehicle_types[vehicle.type]
        base, end = kind.base, kind.fixed_end
        first, start = vehicle.place, vehicle.free_at
        if steps:
            base, end = route_ends(kind, Route(steps))
            first, start = steps[0].place, steps[0].start
        home = first if base is None else base
        rested = sets_off = instance.travel[kind.profile].departure(home, first, start)
        for step in steps:
            if step.action is Action.BREAK:
                rested = step.start + step_seconds(instance, vehicle.type, step)
        where, way, walked = Whereabouts(home, home), [home], 0
        ahead = [(step.place, step.loop, step.parked) for step in steps]
        for target in (*ahead, (vehicle.place, None, None)):
            walks = (move for move in where.moves(kind, *target) if move.on_foot)
            walked += sum(
                instance.travel[w.profile].seconds(w.origin, w.target) + w.start_time for w in walks
            )
            where = where.after(*target)
            way.append(where.parked)
        loading = (Action.LOAD, Action.TAKE, Action.FETCH)
        return Usage(
            sets_off=sets_off,
            rested=rested,
            loadings=sum(
                s.action in loading and not instance.collected >= {*s.items} for s in steps
            ),
            stops=sum(step.action in AT_DOOR for step in steps),
            metres=instance.travel[kind.profile].metres(way),
            walked=walked,
            end=end,
        )
