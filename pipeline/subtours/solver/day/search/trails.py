"""Finds the stages of each shipment in routes of steps, so that the search can start from them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np

from subtours.model.custody import StepIndex
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action, Route, Step
from subtours.solver.day.search.full_state import STAGES
from subtours.solver.day.search.state import SHIP_FETCH, SHIP_LOAD, SHIP_TAKE, Trips
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.problem import END, NONE
from subtours.solver.engine.records import columns

_TRANSFERS = {(Action.DROP, Action.FETCH), (Action.GIVE, Action.TAKE)}


class _Stage(NamedTuple):
    """`start` is None if the goods are on board from the beginning."""

    start: StepIndex | None
    end: StepIndex


def shipment_items(encoding: Encoding) -> frozenset[int]:
    """The instance's items that the search treats as the ends of shipments."""
    goods = columns(encoding.problem.jobs)["goods"][: encoding.problem.items + 1]
    return frozenset(encoding.places[np.flatnonzero(goods)].tolist())


def with_whole_shipments(encoding: Encoding, routes: Sequence[Route]) -> Sequence[Route]:
    """Without the shipments that the search cannot hold. No step mixes them with other items."""
    if not (shipped := shipment_items(encoding)):
        return routes
    whole = _trails(encoding, routes).keys()

    def parts(step: Step) -> Iterator[Step]:
        if not step.items:
            yield step
        others = tuple(item for item in step.items if item not in shipped)
        own = tuple(item for item in step.items if item in whole)
        yield from (replace(step, items=items) for items in (others, own) if items)

    split = (replace(own, steps=tuple(p for s in own.steps for p in parts(s))) for own in routes)
    return [route for route in split if any(step.items for step in route.steps)]


def link_shipments(
    encoding: Encoding, routes: Sequence[Route], numbers: Mapping[StepIndex, int], plan: Trips
) -> None:
    """Give each shipment its transfers. `numbers` has the segment of each step that has one."""
    nodes, segments, jobs = map(columns, (plan.nodes, plan.segments, encoding.problem.jobs))
    for item, stages in _trails(encoding, routes).items():
        goods = encoding.numbers[item]
        job, ends = jobs[goods], [numbers.get(at, NONE) if at else NONE for s in stages for at in s]
        nodes["is_shipped"][goods] = True
        nodes["transfers"][goods, : len(ends)] = np.add(ends, 1)
        for previous, number in pairwise([NONE, *ends]):
            if number == NONE:
                continue
            segment, moved = segments[number], segments[number]["moved"]
            moved["amounts"] += job["cargo"]["amounts"]
            moved["parcels"] += job["cargo"]["parcels"]
            moved["ready"] = max(moved["ready"], job["cargo"]["ready"])
            if number == ends[0]:
                segment["action"] = SHIP_FETCH if job["is_dropped"] else SHIP_LOAD
                segment["depot"] = 0 if job["is_dropped"] else job["cargo"]["first_depot"]
            elif segment["action"] == SHIP_TAKE:
                segment["lots"][0]["supplier"] = previous
                segments[previous]["users"], segments[previous]["taker"] = 1, number


def _trails(encoding: Encoding, routes: Sequence[Route]) -> dict[int, tuple[_Stage, ...]]:
    """By goods, the stages in order, for each shipment whose stages lead to its door."""
    shipped, broken = shipment_items(encoding), set[int]()
    stages: dict[int, list[_Stage]] = defaultdict(list)
    for vehicle, route in enumerate(routes if shipped else ()):
        aboard: dict[int, StepIndex] = {}
        for position, step in enumerate(route.steps):
            for item in shipped.intersection(step.items):
                if step.action not in COMES_ABOARD:
                    stages[item].append(_Stage(aboard.pop(item, None), (vehicle, position)))
                elif aboard.setdefault(item, (vehicle, position)) != (vehicle, position):
                    broken.add(item)
        broken.update(aboard)
    return {
        item: trail
        for item, own in stages.items()
        if item not in broken and len(own) <= STAGES
        for trail in permutations(own)
        if _leads_to_door(encoding, routes, item, trail)
    }


def _leads_to_door(
    encoding: Encoding, routes: Sequence[Route], item: int, trail: Sequence[_Stage]
) -> bool:
    problem, goods = encoding.problem, encoding.numbers[item]
    job = problem.jobs[goods]

    def step(index: StepIndex) -> Step:
        return routes[index[0]].steps[index[1]]

    def is_transfer(off: StepIndex, on: StepIndex | None) -> bool:
        if on is None or (step(off).action, step(on).action) not in _TRANSFERS:
            return False
        is_agreed = off[0] != on[0] and {*step(off).items} == {*step(on).items}
        return step(off).place == step(on).place and (is_agreed or step(off).action is Action.DROP)

    start, end = trail[0]
    if start is None:
        begins = job.holder == routes[end[0]].type
    elif job.pickup != END:
        begins = step(start).action is Action.PICK_UP
    else:
        stock = encoding.places[problem.depots[job.cargo.first_depot].place]
        actions = (Action.LOAD, Action.FETCH if job.is_dropped else Action.TAKE)
        begins = job.holder == NONE and step(start).place == stock and step(start).action in actions
    return (
        bool(begins and job.goods == goods)
        and (len(trail) == 1 or job.handovers + len(trail) - 1 <= problem.max_handovers)
        and all(is_transfer(one.end, other.start) for one, other in pairwise(trail))
        and step(trail[-1].end).action in AT_DOOR
    )
