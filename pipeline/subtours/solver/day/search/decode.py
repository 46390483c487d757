"""Turns the search's lists of segments into routes of steps.

Decoded times are provisional: a transfer starts as if no vehicle had to wait, and a stop at the
opening of its window. `day/timing.py` computes the real times. The steps that were executed before
a re-plan, and what was on board then, are added by `day/replanning/`.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from subtours.model.custody import StepIndex
from subtours.model.instance import DEPOT
from subtours.model.plan import Action, Route, Step
from subtours.solver.day.draft import Draft
from subtours.solver.day.search.hubs import uses_hub_capacity
from subtours.solver.day.search.load_solution import ACTION_CODES
from subtours.solver.day.search.state import (
    BREAK,
    FETCH,
    GIVE,
    LOAD,
    NEW_LOOP,
    PARK,
    SHIP_FETCH,
    SHIPPING,
    START,
    TAKE,
    TripSnapshot,
)
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.problem import END, NONE, UNLIMITED
from subtours.solver.engine.records import columns

_ACTIONS = {code: action for action, code in ACTION_CODES.items()}


_BACKWARDS = {LOAD: Action.UNLOAD, FETCH: Action.UNLOAD, TAKE: Action.GIVE, GIVE: Action.TAKE}


# A segment, and whether the step moves inbound items.
StepKey = tuple[int, bool]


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
        item, jobs = self.places[number], self.instance.jobs
        is_pickup = item in self.instance.inbound or item in jobs.shipments
        action, task = Action.PICK_UP if is_pickup else Action.DELIVER, jobs[item].task
        opens = task.open_times[self.windows[number]][0] if task.has_several_windows else 0
        return Step(action=action, place=item, start=opens, items=(jobs.goods(item),), loop=loop)


def _after_run(segment: Any, start: int) -> int:
    run = segment["run"]
    return int(max(start + segment["duration"], run["earliest"]) + run["duration"])
