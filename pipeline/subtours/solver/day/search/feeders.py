"""Turns a plan whose vehicles load at satellites into a real one, by adding the feeders' routes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle, groupby
from operator import gt
from statistics import mode
from typing import NamedTuple

from subtours.model.instance import Instance
from subtours.model.plan import Action, Route, Step
from subtours.solver.day.search.satellites import Layout
from subtours.solver.engine.encoding import or_unlimited


@dataclass
class _Feeder:
    type: int
    number: int
    room: int = 0
    given: int = 0
    trips: int = 0
    wave: int = 0
    steps: list[Step] = field(default_factory=list)


class _SatelliteLoad(NamedTuple):
    """A load at a satellite: its position in the feeders' tour, the time, and the step's index."""

    satellite: int
    start: int
    vehicle: int
    position: int


def add_feeders(
    instance: Instance, layout: Layout, routes: Sequence[Route], *, untied: bool = False
) -> tuple[Route, ...]:
    """Add the feeders' routes. The result may be late or overloaded, but has no deadlock.

    If the feeders are to be `untied`, each vehicle has all its meetings with one of them.
    """
    steps = [list(route.steps) for route in routes]
    tour = _tour(instance, layout)
    at_satellites = [
        _SatelliteLoad(tour.index(step.place), step.start, number, position)
        for number, route_steps in enumerate(steps)
        for position, step in enumerate(route_steps)
        if step.action is Action.LOAD and step.place in tour
    ]
    if untied:
        at_satellites = [*_at_most_used_satellites(at_satellites)]
    fleet, givers = _Fleet(instance, layout, routes), dict[int, _Feeder]()
    loads = dict.fromkeys(tour, 0)
    for satellite, _, number, position in at_satellites:
        loads[tour[satellite]] += fleet.load_of(steps[number][position].items)
    stations = fleet.stations(loads)
    if layout.action is Action.TAKE:
        # All vehicles do their meetings in one common order, which rules out a deadlock.
        at_satellites.sort(key=lambda load: (load.start, load.vehicle, load.position))
    else:
        at_satellites.sort()
    waves = _waves(instance, at_satellites, steps) if layout.action is Action.FETCH else {}
    at_satellites.sort(key=lambda load: waves.get(load, 0))
    for load in at_satellites:
        satellite, _, number, position = load
        step = steps[number][position]
        if layout.action is Action.TAKE:
            nearest = min(
                stations, key=lambda place: instance.travel[0].durations[tour[satellite], place]
            )
            step = replace(step, place=nearest)
            if not (untied and number in givers):
                givers[number] = min(stations[nearest], key=lambda feeder: feeder.given)
            giver = fleet.give(givers[number], step, number)
            steps[number][position] = replace(step, action=Action.TAKE, other=giver)
        else:
            fleet.drop(step, waves[load])
            steps[number][position] = replace(step, action=Action.FETCH)
    takers = [replace(route, steps=tuple(new)) for route, new in zip(routes, steps, strict=True)]
    return (*takers, *(Route(tuple(each.steps), each.type) for each in fleet.feeders if each.steps))


def _at_most_used_satellites(loads: Sequence[_SatelliteLoad]) -> Iterator[_SatelliteLoad]:
    for _, group in groupby(loads, key=lambda load: load.vehicle):
        own = list(group)
        satellite = mode(load.satellite for load in own)
        yield from (load._replace(satellite=satellite) for load in own)


def _waves(
    instance: Instance, loads: Sequence[_SatelliteLoad], steps: Sequence[Sequence[Step]]
) -> dict[_SatelliteLoad, int]:
    """For loads in the order of time, how often their hub has been filled before."""
    waves = {}
    for _, own in groupby(loads, key=lambda load: load.satellite):
        wave, lying = 0, list[int]()
        for load in own:
            step = steps[load.vehicle][load.position]
            limits = instance.hub(step.place).capacities
            amounts = instance.jobs.load([*lying, *step.items]) if limits else ()
            if lying and any(map(gt, amounts, map(or_unlimited, limits))):
                wave, lying = wave + 1, []
            waves[load], lying = wave, [*lying, *step.items]
    return waves


def _tour(instance: Instance, layout: Layout) -> list[int]:
    """The satellites in the order of a nearest-neighbour tour from the depot."""
    drive = instance.travel[instance.vehicle_types[layout.feeders[0]].profile].seconds
    tour, left = [layout.origin.place], list(layout.places)
    while left:
        tour.append(min(left, key=lambda place: drive(tour[-1], place)))
        left.remove(tour[-1])
    return tour[1:]


class _Fleet:
    def __init__(self, instance: Instance, layout: Layout, routes: Sequence[Route]) -> None:
        self.instance, self.depot = instance, layout.origin.place
        self.feeders = [
            _Feeder(each, number) for number, each in enumerate(layout.feeders, len(routes))
        ]
        self.turn = 0

    def stations(self, loads: dict[int, int]) -> dict[int, list[_Feeder]]:
        """Each satellite's feeders. One moves to where more is lacking than it brings now."""
        stations = {satellite: [feeder] for satellite, feeder in zip(loads, cycle(self.feeders))}

        def excess(satellite: int) -> int:
            return loads[satellite] - sum(map(self._capacity, stations[satellite]))

        while True:
            busiest, quietest = max(stations, key=excess), min(stations, key=loads.__getitem__)
            if busiest == quietest or loads[quietest] >= excess(busiest):
                return stations
            stations[busiest] += stations.pop(quietest)

    def give(self, feeder: _Feeder, step: Step, taker: int) -> int:
        """Let the feeder hand the step's items to vehicle `taker`. Returns the feeder's number."""
        load = self.load_of(step.items)
        if load > feeder.room or not feeder.trips:
            self._reload(feeder)
        feeder.room, feeder.given = feeder.room - load, feeder.given + load
        feeder.steps.append(replace(step, action=Action.GIVE, other=taker))
        return feeder.number

    def drop(self, step: Step, wave: int) -> None:
        """Fill one feeder trip after the other. Items that do not fit go on the next one."""
        feeder = self.feeders[self.turn % len(self.feeders)]
        if not feeder.trips:
            self._reload(feeder)
        left = []
        for item in sorted(step.items, key=self.instance.table.loads.item, reverse=True):
            if self.instance.table.loads[item] <= feeder.room:
                self._drop(feeder, step.place, item, wave)
            else:
                left.append(item)
        following = self.feeders[(self.turn + 1) % len(self.feeders)]
        if left and self._reload(following):
            feeder, self.turn = following, self.turn + 1
        for item in left:
            self._drop(feeder, step.place, item, wave)

    def _drop(self, feeder: _Feeder, place: int, item: int, wave: int) -> None:
        feeder.room -= self.instance.table.loads.item(item)
        if (feeder.steps[-1].place, feeder.wave) != (place, wave):
            feeder.wave = wave
            feeder.steps.append(Step(action=Action.DROP, place=place, start=0))
        feeder.steps[-1] = replace(feeder.steps[-1], items=(*feeder.steps[-1].items, item))

    def _reload(self, feeder: _Feeder) -> bool:
        vehicle_type = self.instance.vehicle_types[feeder.type]
        if feeder.trips > vehicle_type.reloads * self.instance.has_depot:
            return False
        feeder.steps.append(Step(action=Action.LOAD, place=self.depot, start=0))
        feeder.room = self._capacity(feeder)
        feeder.trips += 1
        return True

    def _capacity(self, feeder: _Feeder) -> int:
        return or_unlimited(self.instance.vehicle_types[feeder.type].capacity)

    def load_of(self, items: Sequence[int]) -> int:
        return int(self.instance.table.loads[list(items)].sum())
