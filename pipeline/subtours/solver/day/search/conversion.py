"""Converts between routes of steps and the search's lists of segments.

Decoded times are provisional: a transfer starts as if no vehicle had to wait, and a stop at the
opening of its window. `day/timing.py` computes the real times. The steps that were executed before
a re-plan, and what was on board then, are added by `day/replanning/`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from subtours.model.custody import StepIndex, on_board
from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action, Route, Step, parked_at
from subtours.solver.day.draft import Draft
from subtours.solver.day.search.hubs import uses_hub_capacity
from subtours.solver.day.search.state import (
    BREAK,
    DROP,
    FETCH,
    GIVE,
    LOAD,
    NEW_LOOP,
    PARK,
    SAME_LOOP,
    SHIP_FETCH,
    SHIPPING,
    STALE,
    START,
    TAKE,
    Trips,
    TripSnapshot,
    TripTotals,
)
from subtours.solver.day.search.trails import link_shipments, shipment_items, with_whole_shipments
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.problem import END, FIRST_HUB, NONE, UNLIMITED, ProblemData
from subtours.solver.engine.records import blank, columns

_CODES = {
    Action.BREAK: BREAK,
    Action.LOAD: LOAD,
    Action.TAKE: TAKE,
    Action.FETCH: FETCH,
    Action.GIVE: GIVE,
    Action.DROP: DROP,
}
_SUPPLIES = {Action.TAKE: Action.GIVE, Action.FETCH: Action.DROP}

_ACTIONS = {code: action for action, code in _CODES.items()}
_BACKWARDS = {LOAD: Action.UNLOAD, FETCH: Action.UNLOAD, TAKE: Action.GIVE, GIVE: Action.TAKE}

# A segment, and whether the step moves inbound items.
StepKey = tuple[int, bool]


def load_solution(encoding: Encoding, routes: Sequence[Route], plan: Trips) -> None:
    """Write the links of these routes into a new plan. The kernel computes everything else.

    Each trip must use up what its source brings, and a fetch may draw on at most two drops. Steps
    that move inbound items are ignored, since the kernel derives them, except for whether they use
    a hub. Times are used only to choose a stop's window and to match transfers. A shipment that is
    not whole is left out.
    """
    problem, nodes, segments = encoding.problem, columns(plan.nodes), columns(plan.segments)
    nodes["segment"][: problem.place_count] = nodes["drop"][: problem.place_count] = NONE
    steps: dict[int, Step] = {}
    numbers: dict[StepIndex, int] = {}
    shipped = shipment_items(encoding)
    whole = with_whole_shipments(encoding, routes)
    routes = [_with_source(encoding.instance, route, shipped) for route in whole]
    place: int | None = DEPOT
    count = 0
    for index, route in enumerate(routes):
        heads = [at for at, step in enumerate(route.steps) if step.action not in AT_DOOR]
        vehicle, count = count, count + 1 + len(heads)
        ring = segments[vehicle:count]
        ring["live"], ring["vehicle"], ring["trip"] = True, vehicle, vehicle
        ring["evaluated_for"] = ring["target"] = STALE
        ring["lots"]["supplier"] = NONE
        ring["delivered"]["last_depot"] = ring["moved"]["last_depot"] = UNLIMITED
        ring["previous"] = [count - 1, *range(vehicle, count - 1)]
        ring["next"] = [*range(vehicle + 1, count), vehicle]
        ring[0]["action"], ring[0]["type_index"], ring[0]["counted"] = START, route.type, NONE
        ring[0]["last_depot"] = _last_depot(encoding, whole[index])
        for number, (head, end) in enumerate(pairwise([*heads, len(route.steps)]), vehicle + 1):
            segment, (step, *stops) = segments[number], route.steps[head:end]
            code = LOAD if step.action is Action.UNLOAD else _CODES[step.action]
            segment["action"], segment["place"] = code, encoding.numbers[step.place]
            numbers[index, head] = number
            if step.action is Action.UNLOAD:
                segment["depot"] = _unload_entry(encoding, step)
            elif not shipped.isdisjoint(step.items):
                segment["action"] += SHIPPING
            else:
                steps[number] = step
                segment["skips_unload"] = _skips_unload(encoding.instance, whole[index], step)
            if step.action is Action.BREAK and problem.parameters.trips.breaks_on_arrival:
                segment["is_after_drive"] = step.place != place
            place = parked_at([step, *stops])
            if items := encoding.numbers[[stop.place for stop in stops]].tolist():
                segment["first"], segment["last"] = items[0], items[-1]
                nodes["segment"][items] = number
                nodes["window"][items] = [_window(encoding.instance, stop) for stop in stops]
                nodes["mode"][items] = [_mode(*pair) for pair in pairwise([step, *stops])]
                for before, after in pairwise(items):
                    nodes[before]["next"], nodes[after]["previous"] = after, before
    reset_totals(problem, plan, count)
    _link_supplies(encoding, steps, plan)
    link_shipments(encoding, routes, numbers, plan)


def reset_totals(problem: ProblemData, plan: Trips, segments: int) -> None:
    """For a plan of so many segments, none of them free, whose routes are still to be counted."""
    plan.totals = blank(TripTotals)
    plan.totals.free, plan.totals.allocated = NONE, segments
    # The cost of the plan without any vehicle.
    plan.totals.soft_cost = int(columns(problem.jobs)["prize"][: problem.items + 1].sum())
    going_home = -columns(problem.types)["setup"][: problem.type_count].clip(max=0).sum()
    plan.totals.unsynchronised_cost = plan.totals.soft_cost + int(going_home)


def _unload_entry(encoding: Encoding, step: Step) -> int:
    """The entry of `depots` for an unload. The kernel chooses among the real depots itself."""
    hub = encoding.problem.places[encoding.numbers[step.place]].hub
    return FIRST_HUB + hub if hub != NONE and encoding.problem.hubs[hub].keeps_returns else 0


def _last_depot(encoding: Encoding, route: Route) -> int:
    ends_unloading = encoding.instance.hubs and route.steps[-1].action is Action.UNLOAD
    return _unload_entry(encoding, route.steps[-1]) if ends_unloading else NONE


def _skips_unload(instance: Instance, route: Route, fetch: Step) -> bool:
    """Whether the route keeps its pick-ups on board at a hub that would keep them."""
    if fetch.action is not Action.FETCH or not instance.hub(fetch.place).keeps_returns:
        return False
    before = route.steps[: route.steps.index(fetch)]
    has_unloaded = before and before[-1].action is Action.UNLOAD
    return not has_unloaded and bool(on_board(before) & instance.inbound)


def _is_own_call(
    instance: Instance, unload: Step, following: Sequence[Step], shipped: frozenset[int]
) -> bool:
    """Whether it is an unload at a hub between two trips, and no part of the next one's source."""
    is_at_hub = unload.action is Action.UNLOAD and instance.hub(unload.place).keeps_returns
    return is_at_hub and any(
        step.action in AT_DOOR or not shipped.isdisjoint(step.items) for step in following
    )


def _mode(previous: Step, stop: Step) -> int:
    return PARK if stop.loop is None else SAME_LOOP if stop.loop == previous.loop else NEW_LOOP


def _window(instance: Instance, stop: Step) -> int:
    return instance.task(stop.place).open_times.index(
        instance.task(stop.place).window_at(stop.start)
    )


def _with_source(instance: Instance, route: Route, shipped: frozenset[int]) -> Route:
    """The stops and the actions that are segments. The first is always a source, even if empty."""
    # The kernel places listed breaks itself, and holds a visit with a pick-up as one item.
    kept = AT_DOOR if instance.vehicle_types[route.type].breaks else {*AT_DOOR, Action.BREAK}
    steps = [
        step
        for at, step in enumerate(route.steps)
        if (step.action in kept and instance.jobs.delivery_with.keys().isdisjoint(step.items))
        or _is_own_call(instance, step, route.steps[at + 1 : at + 2], shipped)
        or (step.action in _CODES and not instance.inbound.issuperset(step.items))
    ]
    if not steps or steps[0].action not in COMES_ABOARD - AT_DOOR or shipped & {*steps[0].items}:
        steps.insert(0, Step(action=Action.LOAD, place=DEPOT, start=0))
    return Route(tuple(steps), route.type)


def _link_supplies(encoding: Encoding, steps: dict[int, Step], plan: Trips) -> None:
    nodes, segments = columns(plan.nodes), columns(plan.segments)
    outflows = defaultdict(list)
    for number, step in steps.items():
        for item in step.items:
            outflows[step.action, step.place, item].append(number)

    def supplier_of(item: int, source: int) -> int:
        """A parcel may change hands twice at one place, so the time decides."""
        step, vehicle = steps[source], segments[source]["vehicle"]
        others = (
            outflow
            for outflow in outflows[_SUPPLIES[step.action], step.place, item]
            if segments[outflow]["vehicle"] != vehicle
        )
        return min(others, key=lambda outflow: abs(steps[outflow].start - step.start), default=NONE)

    for number, step in steps.items():
        if step.action not in _SUPPLIES:
            continue
        suppliers = [supplier_of(item, number) for item in step.items]
        lots = [*dict.fromkeys(suppliers)][: 1 if step.action is Action.TAKE else 2]
        if NONE in suppliers or (step.action is Action.TAKE and segments[lots[0]]["users"]):
            segments[number]["action"] = LOAD  # It has no supplier, so it must load from a stock.
            continue
        nodes["drop"][encoding.numbers[list(step.items)]] = suppliers
        for which, supplier in enumerate(lots):
            segments[number]["lots"][which]["supplier"] = supplier
            segments[supplier]["users"] += 1
            segments[supplier]["taker"] = number


def decode(encoding: Encoding, plan: TripSnapshot) -> Draft:
    """The routes of an evaluated plan. Suppliers come before the vehicles that they supply."""
    return _Decoder(encoding, plan).draft()


class _Decoder:
    def __init__(self, encoding: Encoding, plan: TripSnapshot) -> None:
        problem, table = encoding.problem, columns(plan.segments)[: plan.totals.allocated]
        nodes = columns(plan.nodes)[: problem.items + 1]
        self.instance, self.places = encoding.instance, encoding.places.tolist()
        # By delivery, the pick-up of its visit.
        numbers, visits = encoding.numbers.tolist(), self.instance.jobs.pickup_with.items()
        self.taken_back = {numbers[delivery]: numbers[pickup] for delivery, pickup in visits}
        self.problem, self.depots = problem, columns(problem.depots)
        self.following, self.drops, self.windows, self.modes = (
            nodes[column].tolist() for column in ("next", "drop", "window", "mode")
        )
        self.segments: dict[int, Any] = {
            number: segment for number, segment in enumerate(table) if segment["live"]
        }
        # By source or outflow, the outbound items that it moves.
        self.moved: dict[int, list[int]] = defaultdict(list)
        self.depths: dict[int, int] = defaultdict(int)
        holders, goods = (
            columns(problem.jobs)[column][: problem.items + 1].tolist()
            for column in ("holder", "goods")
        )
        for number, segment in self.segments.items():
            for item in self._stops(number):
                is_held = holders[item] == segment["evaluated_for"]
                if not (is_held or goods[item] or self.places[item] in self.instance.inbound):
                    self._trace(item, int(segment["trip"]))
        # Each drop of shipments, with each fetch that takes some of them.
        self.shipment_drops: set[tuple[int, int]] = set()
        for item in np.flatnonzero(nodes["is_shipped"]).tolist():
            ends = [number - 1 for number in nodes["transfers"][item].tolist()]
            for previous, number in pairwise([NONE, *ends]):
                if number != NONE:
                    self.moved[number].append(item)
                if NONE not in (previous, number) and self.segments[number]["action"] == SHIP_FETCH:
                    self.shipment_drops.add((previous, number))
        self.vehicles = [at for at, segment in self.segments.items() if segment["action"] == START]
        # By source or GIVE, the inbound items that it moves. By START, those of the final unload.
        self.returned: dict[int, list[int]] = defaultdict(list)
        # Inbound items change vehicle at most once, so two passes find all of them.
        for vehicle in 2 * self.vehicles if self.instance.inbound else ():
            self._carry_inbound(vehicle)

    def _stops(self, number: int) -> Iterator[int]:
        item = int(self.segments[number]["first"])
        while item != END:
            yield item
            item = self.following[item]

    def _ring(self, vehicle: int) -> Iterator[tuple[int, Any]]:
        number = vehicle
        while (number := int(self.segments[number]["next"])) != vehicle:
            yield number, self.segments[number]

    def _trace(self, item: int, source: int) -> None:
        """Follow the item back to its depot."""
        sources, (first, second) = [source], self.segments[source]["lots"]["supplier"].tolist()
        outflow = second if second != NONE and second == self.drops[item] else first
        while outflow != NONE:
            self.moved[outflow].append(item)
            sources.append(int(self.segments[outflow]["trip"]))
            outflow = int(self.segments[sources[-1]]["lots"]["supplier"][0])
        for depth, number in enumerate(reversed(sources)):
            self.moved[number].append(item)
            self.depths[number] = depth

    def _carry_inbound(self, vehicle: int) -> None:
        aboard: list[int] = []
        for number, segment in self._ring(vehicle):
            if segment["action"] == GIVE:
                self.returned[number] = self.returned[int(segment["taker"])]
                aboard += self.returned[number]
            elif self._returns(segment):
                self.returned[number], aboard = aboard, []
            picked = (self.taken_back.get(stop, stop) for stop in self._stops(number))
            aboard += (item for item in picked if self.places[item] in self.instance.inbound)
        self.returned[vehicle] = aboard

    def _returns(self, segment: Any) -> bool:
        """Whether inbound items change hands or are unloaded there."""
        if segment["action"] == GIVE:
            segment = self.segments[int(segment["taker"])]
        return bool(segment["action"] in (LOAD, TAKE, FETCH) and segment["returned"]["parcels"])

    def draft(self) -> Draft:
        def order(vehicle: int) -> tuple[int, int, int]:
            first = int(self.segments[vehicle]["next"])
            items = self.moved[first] or self._stops(first)
            lowest = min((self.places[item] for item in items), default=0)
            return self.depths[first], int(self.segments[vehicle]["type_index"]), lowest

        positions = {vehicle: at for at, vehicle in enumerate(sorted(self.vehicles, key=order))}
        routes, indices = [], dict[StepKey, StepIndex]()
        for vehicle, position in positions.items():
            keys, steps = zip(*self._steps(vehicle, positions), strict=True)
            indices |= {key: (position, index) for index, key in enumerate(keys)}
            routes.append(Route(steps, int(self.segments[vehicle]["type_index"])))
        transfers = (
            (indices[supplier, is_inbound], indices[number, is_inbound])[:: -1 if is_inbound else 1]
            for number, segment in self.segments.items()
            for supplier in segment["lots"]["supplier"].tolist()
            for is_inbound in (False, True)
            if supplier != NONE and {(supplier, is_inbound), (number, is_inbound)} <= indices.keys()
        )
        drops = [(indices[a, False], indices[b, False]) for a, b in sorted(self.shipment_drops)]
        return Draft(tuple(routes), (*((off, on) for off, on in transfers), *drops))

    def _steps(self, vehicle: int, positions: dict[int, int]) -> Iterator[tuple[StepKey, Step]]:
        start = self.segments[vehicle]
        kind, stands = self.instance.vehicle_types[start["type_index"]], DEPOT
        clock, loops = _after_run(start, max(-UNLIMITED, int(start["opens"]))), 0
        for number, segment in self._ring(vehicle):
            clock = max(clock, int(segment["opens"]))
            code, place = int(segment["action"]) % SHIPPING, self.places[segment["place"]]
            sides = {GIVE: segment["taker"], TAKE: segment["lots"][0]["supplier"]}
            other = positions[self.segments[sides[code]]["vehicle"]] if code in sides else None
            time = self._start(segment, clock)
            if code == BREAK and kind.breaks:
                # The time selects its window. After a visit, the vehicle stands at its pick-up.
                time, place = int(segment["closes"]), stands
            if self._returns(segment):
                items, action = self._items(self.returned[number]), _BACKWARDS[code]
                step = Step(action=action, place=place, start=time, items=items, other=other)
                time += self.instance.loading_time * (code == FETCH)
                yield (number, True), step
            is_aboard = segment["action"] == LOAD and self.depots[segment["depot"]]["owner"] != NONE
            if code == BREAK or (self.moved[number] and not is_aboard):
                items, action = self._items(self.moved[number]), _ACTIONS[code]
                step = Step(action=action, place=place, start=time, items=items, other=other)
                yield (number, False), step
            stands = place
            for item in self._stops(number):
                if self.modes[item] == PARK:
                    stands = self.places[self.taken_back.get(item, item)]
                loops += self.modes[item] == NEW_LOOP
                loop = None if self.modes[item] == PARK else loops
                yield (NONE, False), self._stop_step(item, loop)
                if item in self.taken_back:
                    yield (NONE, False), self._stop_step(self.taken_back[item], loop)
            clock = _after_run(segment, clock)
        if start["last_depot"] != NONE:
            place = self.places[self.depots[start["last_depot"]]["place"]]
            place = place if self.instance.has_depot or kind.end is None else kind.end
            items, time = self._items(self.returned[vehicle]), self._start(start, clock)
            yield (NONE, True), Step(action=Action.UNLOAD, place=place, start=time, items=items)

    def _start(self, segment: Any, clock: int) -> int:
        """The order of the steps at a hub with a capacity matters, so they get the schedule's."""
        is_timed = self.problem.has_hub_capacities and uses_hub_capacity(self.problem, segment)
        return int(segment["hub_start"]) if is_timed else clock

    def _items(self, numbers: list[int]) -> tuple[int, ...]:
        return tuple(sorted(self.places[item] for item in numbers))

    def _stop_step(self, number: int, loop: int | None) -> Step:
        item, instance = self.places[number], self.instance
        action = (
            Action.PICK_UP
            if item in instance.inbound or item in instance.jobs.shipments
            else Action.DELIVER
        )
        opens = (
            instance.task(item).open_times[self.windows[number]][0]
            if instance.task(item).has_several_windows
            else 0
        )
        return Step(
            action=action, place=item, start=opens, items=(instance.jobs.goods(item),), loop=loop
        )


def _after_run(segment: Any, start: int) -> int:
    run = segment["run"]
    return int(max(start + segment["duration"], run["earliest"]) + run["duration"])
