"""From the search's rings of segments to routes.

A transfer starts as though no partner kept its vehicle waiting, and a door's start is the opening
of its window; `solver/timing.py` gives the true ones. What has already happened, and what a vehicle
had on board by then, is left to `solver/replanning/whole_day.py`.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from subtours.model.plan import Action, Route, Step
from subtours.solver.day.draft import Draft, StepIndex
from subtours.solver.day.search.planting import CODES
from subtours.solver.day.search.segments import BREAK, GIVE, LOAD, START, TAKE, TripSnapshot
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.problem import END, NONE, UNLIMITED
from subtours.solver.engine.records import columns

_ACTIONS = {code: action for action, code in CODES.items()}
_BACKWARDS = {LOAD: Action.UNLOAD, TAKE: Action.GIVE, GIVE: Action.TAKE}

# A segment, and whether the step moves inbound items.
StepKey = tuple[int, bool]


def draft_of(encoding: Encoding, plan: TripSnapshot) -> Draft:
    """The routes that a settled plan stands for, suppliers before those that they supply."""
    return _Reader(encoding, plan).draft()


class _Reader:
    def __init__(self, encoding: Encoding, plan: TripSnapshot) -> None:
        problem, table = encoding.problem, columns(plan.segments)[: plan.totals.allocated]
        nodes = columns(plan.nodes)[: problem.items + 1]
        self.instance, self.places = encoding.instance, encoding.places.tolist()
        self.depots = columns(problem.depots)
        self.following, self.drops, self.windows = (
            nodes[column].tolist() for column in ("next", "drop", "window")
        )
        self.segments: dict[int, Any] = {
            number: segment for number, segment in enumerate(table) if segment["live"]
        }
        # By source or outflow, the outbound items that it moves.
        self.moved: dict[int, list[int]] = defaultdict(list)
        self.depths: dict[int, int] = defaultdict(int)
        holders = columns(problem.doors)["holder"][: problem.items + 1].tolist()
        for number, segment in self.segments.items():
            for item in self._doors(number):
                is_held = holders[item] == segment["measured_for"]
                if not (is_held or self.places[item] in self.instance.inbound):
                    self._trace(item, int(segment["trip"]))
        self.vehicles = [number for number, own in self.segments.items() if own["action"] == START]
        # By source or GIVE, the inbound items that it moves. By START, those left at the end.
        self.returned: dict[int, list[int]] = defaultdict(list)
        # What a vehicle hands back has changed no hands, so a first pass finds all of that.
        for vehicle in 2 * self.vehicles if self.instance.inbound else ():
            self._carry_inbound(vehicle)

    def _doors(self, number: int) -> Iterator[int]:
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
            aboard += (at for at in self._doors(number) if self.places[at] in self.instance.inbound)
        self.returned[vehicle] = aboard

    def _returns(self, segment: Any) -> bool:
        """Whether inbound items change hands or are unloaded there."""
        if segment["action"] == GIVE:
            segment = self.segments[int(segment["taker"])]
        return bool(segment["action"] in (LOAD, TAKE) and segment["returned"]["parcels"])

    def draft(self) -> Draft:
        def order(vehicle: int) -> tuple[int, int, int]:
            first = int(self.segments[vehicle]["next"])
            items = self.moved[first] or self._doors(first)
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
            if supplier != NONE and (number, is_inbound) in indices
        )
        return Draft(tuple(routes), tuple((off, on) for off, on in transfers))

    def _steps(self, vehicle: int, positions: dict[int, int]) -> Iterator[tuple[StepKey, Step]]:
        start = self.segments[vehicle]
        clock = _after_run(start, max(-UNLIMITED, int(start["opens"])))
        for number, segment in self._ring(vehicle):
            clock = max(clock, int(segment["opens"]))
            code, place = int(segment["action"]), self.places[segment["place"]]
            sides = {GIVE: segment["taker"], TAKE: segment["lots"][0]["supplier"]}
            other = positions[self.segments[sides[code]]["vehicle"]] if code in sides else None
            if self._returns(segment):
                items, action = self._items(self.returned[number]), _BACKWARDS[code]
                yield (
                    (number, True),
                    Step(action=action, place=place, start=clock, items=items, other=other),
                )
            is_aboard = code == LOAD and self.depots[segment["depot"]]["owner"] != NONE
            if code == BREAK or (self.moved[number] and not is_aboard):
                items, action = self._items(self.moved[number]), _ACTIONS[code]
                yield (
                    (number, False),
                    Step(action=action, place=place, start=clock, items=items, other=other),
                )
            yield from (((NONE, False), self._door_step(item)) for item in self._doors(number))
            clock = _after_run(segment, clock)
        if start["last_depot"] != NONE:
            place, items = (
                self.places[self.depots[start["last_depot"]]["place"]],
                self._items(self.returned[vehicle]),
            )
            yield (NONE, True), Step(action=Action.UNLOAD, place=place, start=clock, items=items)

    def _items(self, numbers: list[int]) -> tuple[int, ...]:
        return tuple(sorted(self.places[item] for item in numbers))

    def _door_step(self, number: int) -> Step:
        item, instance = self.places[number], self.instance
        action = Action.PICK_UP if item in instance.inbound else Action.DELIVER
        opens = instance.windows_of(item)[self.windows[number]][0] if instance.window_gaps else 0
        return Step(action=action, place=item, start=opens, items=(item,))


def _after_run(segment: Any, start: int) -> int:
    run = segment["run"]
    return int(max(start + segment["duration"], run["earliest"]) + run["duration"])
