"""Adds feeders to routes that load at hubs, as a user of PyVRP would: with a second run of it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations

from benchmarks.solvers.pyvrp_model import MOST_PENALTY, cost_unit, is_based_away, prices
from subtours.model.custody import StepIndex
from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import Action, Route, Step
from subtours.solver.day.draft import Draft

ITERATIONS = 500
# How long a load may be put off, so that one feeder can bring many. Whole routes then move.
DELAYS = (5400, 2700, 1500, 600)


def with_feeders(instance: Instance, draft: Draft) -> Iterator[Draft]:
    """Ways to make each load away from a depot a fetch or a meeting. Not all can be timed."""
    loads = _loads_at_hubs(instance, draft)
    if not loads:
        yield draft
        return
    indices, kinds = list(loads), enumerate(instance.vehicle_types)
    types = [index for index, kind in kinds if not is_based_away(instance, kind)]
    params = pyvrp.SolveParams(penalty=pyvrp.PenaltyParams(max_penalty=MOST_PENALTY))
    for delay in DELAYS:
        problem = _problem(instance, types, list(loads.values()), delay)
        best = pyvrp.solve(problem, MaxIterations(ITERATIONS), 0, False, params=params).best
        # PyVRP does not see that the others wait, so first come, first served is tried too.
        as_routed = in_turn = draft
        for route in best.routes():
            takers = [indices[visit.idx] for visit in route if visit.is_client()]
            kind = types[route.vehicle_type()]
            as_routed = _with_feeder(instance, as_routed, kind, takers)
            takers.sort(key=lambda index: loads[index].start)
            in_turn = _with_feeder(instance, in_turn, kind, takers)
        if best.is_feasible():
            yield from (as_routed, in_turn)


def _loads_at_hubs(instance: Instance, draft: Draft) -> dict[StepIndex, Step]:
    """Vehicles that meet a feeder set off one after another, first those that need it longest."""
    by_vehicle = [
        {
            (vehicle, position): step
            for position, step in enumerate(route.steps)
            if step.action == Action.LOAD and step.place not in instance.all_depots
        }
        for vehicle, route in enumerate(draft.routes)
    ]
    loads, lag = dict[StepIndex, Step](), 0
    for own in sorted(filter(None, by_vehicle), key=lambda own: -own[max(own)].start):
        loads |= {index: replace(step, start=step.start + lag) for index, step in own.items()}
        if (first := own[min(own)]).place not in instance.drop_points:
            lag += instance.meeting_time + _handover_seconds(instance, first)
    return loads


def _handover_seconds(instance: Instance, step: Step) -> int:
    return instance.handover_time * int(instance.table.parcels[list(step.items)].sum())


def _problem(
    instance: Instance, types: Sequence[int], loads: Sequence[Step], delay: int
) -> pyvrp.ProblemData:
    """Each load is a client, at a location of its own."""
    places = [DEPOT, *(step.place for step in loads)]
    pairs = np.ix_(places, places)
    driving: list[Any] = [
        times[pairs].astype(np.int64) for times in [each.durations for each in instance.travel]
    ]
    # Drops at one place are done in one go, and meetings one by one.
    halts = np.not_equal.outer(places, places) | ~np.isin(places, instance.drop_points)
    standing = instance.meeting_time * halts
    standing[0] = instance.loading_time
    np.fill_diagonal(standing, 0)
    kinds = [instance.vehicle_types[index] for index in types]
    return pyvrp.ProblemData(
        [pyvrp.Location(0, 0)] * len(places),
        [_client(instance, location, step, delay) for location, step in enumerate(loads, 1)],
        [pyvrp.Depot(0)],
        [
            pyvrp.VehicleType(
                kind.count or len(loads),
                [kind.capacity or int(instance.table.loads.sum())],
                profile=kind.profile,
                **prices(kind, cost_unit(instance)),
            )
            for kind in kinds
        ],
        driving,
        [times + standing for times in driving],
    )


def _client(instance: Instance, location: int, step: Step, delay: int) -> pyvrp.Client:
    is_dropped = step.place in instance.drop_points
    return pyvrp.Client(
        location,
        [int(instance.table.loads[list(step.items)].sum())],
        service_duration=_handover_seconds(instance, step),
        tw_early=0 if is_dropped else step.start,
        tw_late=step.start + delay,
    )


def _with_feeder(instance: Instance, draft: Draft, kind: int, takers: Sequence[StepIndex]) -> Draft:
    routes, feeder = [list(route.steps) for route in draft.routes], len(draft.routes)

    def items_for(indices: Iterable[StepIndex]) -> tuple[int, ...]:
        return tuple(item for vehicle, at in indices for item in routes[vehicle][at].items)

    def halt(index: StepIndex) -> tuple[int, StepIndex | None]:
        place = routes[index[0]][index[1]].place
        return place, None if place in instance.drop_points else index

    steps = [Step(action=Action.LOAD, place=DEPOT, start=0, items=items_for(takers))]
    transfers = list(draft.transfers)
    for (place, meeting), group in groupby(takers, halt):
        indices = list(group)
        give, take = (Action.GIVE, Action.TAKE) if meeting else (Action.DROP, Action.FETCH)
        taker, giver = (meeting[0], feeder) if meeting else (None, None)
        transfers += [((feeder, len(steps)), index) for index in indices]
        steps.append(Step(action=give, place=place, start=0, items=items_for(indices), other=taker))
        for vehicle, at in indices:
            routes[vehicle][at] = replace(routes[vehicle][at], action=take, other=giver)
    fed = (Route(tuple(own), route.type) for own, route in zip(routes, draft.routes, strict=True))
    return Draft((*fed, Route(tuple(steps), kind)), tuple(transfers))
