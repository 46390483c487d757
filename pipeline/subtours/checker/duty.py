"""One vehicle's day in real time: the form in which plans of both versions are checked."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from subtours.checker.legs import leg_seconds
from subtours.model.executed import VehicleProgress
from subtours.model.instance import FULL_RATE, Instance
from subtours.model.plan import AT_DOOR, Action


class TimedStep(NamedTuple):
    """`loads` is what the step moves, on board or off, by unit. A tree's steps name no `items`.

    A take from a vehicle that has broken down `is_rescue`.
    """

    action: Action
    place: int
    start: int
    end: int
    loads: tuple[int, ...]
    items: frozenset[int] = frozenset()
    is_rescue: bool = False

    @property
    def item(self) -> int:
        """The item that a pick-up or a delivery serves. In a tree, that is its place."""
        return min(self.items, default=self.place)

    def __str__(self) -> str:
        return f"{self.action} at place {self.place} at {self.start} s"


class Duty:
    """A vehicle drives from `origin` to each of its steps, and on to `destination`.

    Attributes:
        drives: The seconds to each step, and last to the destination.
        begun: The vehicle, if it has set off before the day is planned again.
        past: How many of the steps are facts. The rules bind the others, which are `new`.
    """

    def __init__(
        self,
        instance: Instance,
        number: int,
        type_index: int,
        steps: Sequence[TimedStep],
        ends: tuple[int, int],
        begun: VehicleProgress | None = None,
    ) -> None:
        self.instance = instance
        self.number = number
        self.type = type_index
        self.kind = instance.vehicle_types[type_index]
        self.steps = steps
        self.begun = begun
        self.past = len(begun.steps) if begun else 0
        self.new = steps[self.past :]
        self.broken = bool(begun and begun.broken)
        self.origin, self.destination = ends
        self.legs = list(pairwise([self.origin, *(step.place for step in steps), self.destination]))
        self.drives = [
            leg_seconds(instance, self.kind.profile, leg, time, arriving=not index)
            for index, (leg, time) in enumerate(
                zip(self.legs, [steps[0].start, *(step.end for step in steps)], strict=True)
            )
        ]
        self.sets_off = steps[0].start - self.drives[0]
        self.done = steps[-1].end + self.drives[-1]

    def __str__(self) -> str:
        return f"Vehicle {self.number}"

    @property
    def seconds(self) -> int:
        return self.done - self.sets_off

    @property
    def metres(self) -> int:
        distances = self.instance.travel[self.kind.profile].distances
        return 0 if distances is None else sum(map(distances.item, self.legs))

    @property
    def cost(self) -> Fraction:
        kind = self.kind
        running = kind.driving_rate * sum(self.drives) + kind.duty_rate * self.seconds
        return kind.setup_cost + Fraction(running + kind.distance_rate * self.metres, FULL_RATE)

    @property
    def is_released(self) -> bool:
        """A vehicle that has broken down or just goes home can do nothing about its limits.

        It may unload on the way: once, or at each depot that its pick-ups are tied to.
        """
        if self.broken or not self.past:
            return self.broken
        inbound = (item for step in self.new for item in step.items & self.instance.inbound)
        tied = {depots for depots in map(self.instance.depots_of, inbound) if len(depots) == 1}
        unloads = all(step.action is Action.UNLOAD for step in self.new)
        return unloads and len(self.new) <= max(1, len(tied))


def finish_of(instance: Instance, steps: Iterable[TimedStep]) -> int | None:
    """When the last of these steps ends that is of the kind that the deadline binds."""
    bound = {Action.UNLOAD} if instance.collect else AT_DOOR
    return max((step.end for step in steps if step.action in bound), default=None)


def is_inbound(instance: Instance, item: int) -> bool:
    return item in instance.jobs.pickups


def windows_of(instance: Instance, item: int) -> list[tuple[int, int | None]]:
    """The spans in which its door may be served, in order."""
    return [*instance.task(item).windows] or [(0, None)]
