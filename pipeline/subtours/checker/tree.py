"""Checks the structure of a tree of hand-overs, and drives it with each step at its earliest.

Collection is driven forwards, as the drivers would drive it, and not through the solver's mirror.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile

from subtours.checker.duty import Duty, TimedStep, windows_of
from subtours.checker.verdict import Rule, Violation
from subtours.messages import counted
from subtours.model.instance import DEPOT, Instance
from subtours.model.job import Job
from subtours.model.plan import Action
from subtours.model.tree.steps import Deliver, HandOver, TreeStep, Vehicle


class HandoverTree:
    """The hand-over tree of a plan whose structure is sound. Each list is by vehicle.

    Attributes:
        downwards: The vehicles, each after its giver.
        origin: Where the vehicle meets its giver; the depot for vehicle 0.
        changes: How often its parcels have changed vehicle since they left the depot.
    """

    def __init__(self, instance: Instance, vehicles: Sequence[Vehicle]) -> None:
        self.instance = instance
        self.vehicles = vehicles
        self.downwards = downwards(vehicles)
        self.origin = [DEPOT] * len(vehicles)
        self.changes = [0] * len(vehicles)
        for number in self.downwards:
            before_moving = set()
            if self.changes[number] == 0:
                before_moving = set(takewhile(_meets_at_depot, vehicles[number].steps))
            for meeting in meetings_of(vehicles[number]):
                self.origin[meeting.taker] = meeting.at
                if meeting not in before_moving:
                    self.changes[meeting.taker] = self.changes[number] + 1
        self.parcels = self._totals(lambda job: job.parcels)
        self.loads = self._totals(lambda job: job.load[0])

    def violations(self) -> Iterator[Violation]:
        """A tree cannot lose a parcel, so custody comes down to the number of hand-overs."""
        limit = self.instance.max_handovers
        for number, changes in enumerate(self.changes):
            if limit is not None and changes > limit:
                yield Violation(
                    Rule.MAX_HANDOVERS,
                    changes - limit,
                    f"The parcels of vehicle {number} pass through {counted(changes, 'hand-over')} "
                    f"on the way, {changes - limit} more than the {limit} allowed.",
                )

    def duties(self) -> list[Duty]:
        """In the order in which they are driven: each after those that it gets parcels from."""
        timed = self._collect() if self.instance.collect else self._deliver()
        return [self._duty(number, steps) for number, steps in timed.items()]

    def _deliver(self) -> dict[int, list[TimedStep]]:
        timed: dict[int, list[TimedStep]] = {}
        takes: dict[int, TimedStep] = {}
        for number in self.downwards:
            load = TimedStep(Action.LOAD, DEPOT, 0, 0, (self.loads[number],))
            steps = timed[number] = [takes.get(number, load)]
            for step in self._on_the_way(number):
                arrival = self._arrival(number, steps, _place(step))
                if isinstance(step, Deliver):
                    steps.append(self._door(Action.DELIVER, step.item, arrival))
                else:
                    steps.append(self._meeting(Action.GIVE, step.taker, arrival))
                    takes[step.taker] = steps[-1]._replace(action=Action.TAKE)
        return timed

    def _collect(self) -> dict[int, list[TimedStep]]:
        timed: dict[int, list[TimedStep]] = {}
        for number in reversed(self.downwards):
            steps = timed[number] = []
            for step in reversed(self._on_the_way(number)):
                arrival = self._arrival(number, steps, _place(step)) if steps else 0
                if isinstance(step, Deliver):
                    steps.append(self._door(Action.PICK_UP, step.item, arrival))
                else:
                    start = max(arrival, timed[step.taker][-1].start)
                    steps.append(self._meeting(Action.TAKE, step.taker, start))
                    timed[step.taker][-1] = steps[-1]._replace(action=Action.GIVE)
            # If it has a giver in the tree, their meeting replaces this step.
            arrival = self._arrival(number, steps, self.origin[number])
            steps.append(TimedStep(Action.UNLOAD, DEPOT, arrival, arrival, (self.loads[number],)))
        return timed

    def _duty(self, number: int, steps: list[TimedStep]) -> Duty:
        vehicle = self.vehicles[number]
        kind = self.instance.vehicle_types[vehicle.type]
        home = self.origin[number] if kind.base is None else kind.base
        far_end = home if kind.returns else _place(vehicle.steps[-1])
        ends = (far_end, home) if self.instance.collect else (home, far_end)
        return Duty(self.instance, number, vehicle.type, steps, ends)

    def _on_the_way(self, number: int) -> list[TreeStep]:
        """Its steps, without the hand-overs to preloaded vehicles, which load at the depot."""
        return [
            step
            for step in self.vehicles[number].steps
            if isinstance(step, Deliver) or not self.instance.preloaded or self.changes[step.taker]
        ]

    def _arrival(self, number: int, steps: list[TimedStep], place: int) -> int:
        kind = self.instance.vehicle_types[self.vehicles[number].type]
        return steps[-1].end + self.instance.travel[kind.profile].seconds(steps[-1].place, place)

    def _door(self, action: Action, item: int, arrival: int) -> TimedStep:
        start = max(arrival, windows_of(self.instance, item)[0][0])
        end = start + self.instance.task(item).service_time
        return TimedStep(action, item, start, end, self.instance.jobs[item].load)

    def _meeting(self, action: Action, taker: int, start: int) -> TimedStep:
        end = start + self.instance.meeting_time + self.parcels[taker] * self.instance.handover_time
        return TimedStep(action, self.origin[taker], start, end, (self.loads[taker],))

    def _totals(self, figure: Callable[[Job], int]) -> list[int]:
        """Sum a figure over all that each vehicle has on board at its origin."""
        totals = [
            sum(figure(self.instance.jobs[item]) for item in items_of(own)) for own in self.vehicles
        ]
        for number in reversed(self.downwards):
            for step in self._on_the_way(number):
                if isinstance(step, HandOver):
                    totals[number] += totals[step.taker]
        return totals


def _meets_at_depot(step: TreeStep) -> bool:
    return isinstance(step, HandOver) and step.at == DEPOT


def _place(step: TreeStep) -> int:
    return step.item if isinstance(step, Deliver) else step.at


def tree_violations(
    instance: Instance, vehicles: Sequence[Vehicle], types_listed: int | None
) -> Iterator[Violation]:
    """Whether the vehicles form a tree, and all that they name exists."""
    if types_listed not in (None, len(vehicles)):
        yield Violation(
            Rule.STRUCTURE,
            abs(len(vehicles) - (types_listed or 0)),
            f"The plan has {len(vehicles)} vehicles, but lists types for {types_listed}.",
        )
    for number, vehicle in enumerate(vehicles):
        for fault in _unknown_names(instance, vehicle, len(vehicles)):
            yield Violation(Rule.STRUCTURE, 1, f"Vehicle {number} {fault}.")
        if not vehicle.steps or not isinstance(vehicle.steps[-1], Deliver):
            yield Violation(Rule.STRUCTURE, 1, f"Vehicle {number} does not end on a delivery.")
    yield from _supply_violations(vehicles)


def downwards(vehicles: Sequence[Vehicle]) -> list[int]:
    """The vehicles that can be reached from vehicle 0, each after one that hands over to it."""
    found, waiting = [], [0] if vehicles else []
    unseen = set(range(1, len(vehicles)))
    while waiting:
        found.append(waiting.pop())
        for meeting in meetings_of(vehicles[found[-1]]):
            if meeting.taker in unseen:
                unseen.remove(meeting.taker)
                waiting.append(meeting.taker)
    return found


def meetings_of(vehicle: Vehicle) -> list[HandOver]:
    return [step for step in vehicle.steps if isinstance(step, HandOver)]


def items_of(vehicle: Vehicle) -> list[int]:
    return [step.item for step in vehicle.steps if isinstance(step, Deliver)]


def _unknown_names(instance: Instance, vehicle: Vehicle, fleet_size: int) -> Iterator[str]:
    types = len(instance.vehicle_types)
    if not 0 <= vehicle.type < types:
        yield f"is of type {vehicle.type}, but the types are 0 to {types - 1}"
    for item in items_of(vehicle):
        if not 1 <= item <= instance.items:
            yield f"delivers {item}, which is not one of the {instance.items} items"
    for meeting in meetings_of(vehicle):
        if not 0 <= meeting.at < instance.places:
            yield f"hands over at place {meeting.at}, but the places are 0 to {instance.places - 1}"
        if not 0 <= meeting.taker < fleet_size:
            yield f"hands over to vehicle {meeting.taker}, which the plan does not have"


def _supply_violations(vehicles: Sequence[Vehicle]) -> Iterator[Violation]:
    supplies = Counter(meeting.taker for vehicle in vehicles for meeting in meetings_of(vehicle))
    reached = set(downwards(vehicles))
    for number in range(len(vehicles)):
        times, due = supplies[number], min(number, 1)
        if times != due:
            rule = "it must take exactly 1" if due else "it starts with every item and takes none"
            text = f"Vehicle {number} takes {counted(times, 'hand-over')}, but {rule}."
            yield Violation(Rule.STRUCTURE, abs(times - due), text)
        elif number not in reached:
            text = f"Vehicle {number} gets no parcels: no hand-overs lead to it from vehicle 0."
            yield Violation(Rule.STRUCTURE, 1, text)
