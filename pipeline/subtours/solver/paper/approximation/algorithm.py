"""The paper's algorithm (Section 3), for one ε or as a sweep. It takes delivery instances."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from subtours.errors import InputError
from subtours.model.instance import FULL_RATE, Instance, VehicleType
from subtours.model.plan import Plan
from subtours.model.tree.conversion import make_tree_plan
from subtours.solver.paper.approximation.grouping import (
    Grouping,
    ItemPath,
    Measures,
    depot_grouping,
    measure,
    s2_grouping,
    two_level_caterpillar,
)
from subtours.solver.paper.feasibility import fastest_plan

# Lemma 14: S₂ passes the deadline by at most this many times εΔ.
DELAY_FACTOR = 4

# The sweep lowers ε in fine steps while schedules have few vehicles, and so are quick to measure.
_FINEST_STEP = 0.01
_COARSEST_STEP = 0.3
_STEP_PER_VEHICLE = 1 / 2000
# Cost rises as ε falls, so the sweep ends at this share of the first ε that is on time.
_SWEEP_DEPTH = 0.6


class _MeasuredGrouping(NamedTuple):
    grouping: Grouping
    measures: Measures


def paper_plan(instance: Instance, epsilon: float) -> Plan:
    """Theorem 1: a plan with a delay of at most (1 + `epsilon`) times the deadline.

    This is S₂ for a quarter of `epsilon`. Where the paper's assumptions fail and that is too late,
    a smaller ε is used, and finally the fastest plan. The guarantee fails only if that plan is
    too late as well.
    """
    if not 0 <= epsilon < math.inf:
        raise InputError(f"epsilon is {epsilon}, but it must be a number of at least 0, as in 0.5.")
    if not instance.items:
        return make_tree_plan(instance, ())
    max_delay = (1 + epsilon) * instance.deadline
    allowance = min(epsilon / DELAY_FACTOR * instance.deadline, 2.0**60)
    plans: list[Plan] = []
    for path, types in _paths(instance):
        for _, candidate in _sweep(path, allowance):
            if candidate.measures.delay <= max_delay:
                plans += (_cheapest(path, [candidate], index) for index in types)
                break
    return min(plans, key=_cost_then_delay) if plans else fastest_plan(instance)


def cheapest_on_time(instance: Instance) -> Plan | None:
    """The cheapest plan within the deadline among the fastest one and S₂ over a sweep of ε."""
    plans = [fastest_plan(instance)]
    for path, types in _paths(instance) if instance.items else ():
        on_time, last_allowance = [], 0.0
        # With ε above 1, only schedules that are late or the same as for 1 come out.
        for allowance, candidate in _sweep(path, instance.deadline):
            if allowance < last_allowance:
                break
            if candidate.measures.delay <= instance.deadline:
                on_time.append(candidate)
                last_allowance = last_allowance or allowance * _SWEEP_DEPTH
        plans += (_cheapest(path, on_time, index) for index in types if on_time)
    punctual = (plan for plan in plans if plan.delay <= instance.deadline)
    return min(punctual, key=_cost_then_delay, default=None)


def _paths(instance: Instance) -> Iterator[tuple[ItemPath, list[int]]]:
    """The paper's vehicles are all alike, so each type is tried alone. A profile has one path."""
    types_by_profile: dict[int, list[int]] = {}
    for index, vehicle_type in enumerate(instance.vehicle_types):
        types_by_profile.setdefault(vehicle_type.profile, []).append(index)
    for profile, types in types_by_profile.items():
        yield ItemPath(instance, profile), types


def _sweep(path: ItemPath, allowance: float) -> Iterator[tuple[float, _MeasuredGrouping]]:
    """S₂ for ever smaller allowances εΔ, from the given one down to less than a second."""
    while True:
        candidate = _allowed_s2(path, allowance)
        yield allowance, candidate
        if allowance < 1:
            return
        step = candidate.measures.vehicles * _STEP_PER_VEHICLE
        allowance *= 1 - min(max(step, _FINEST_STEP), _COARSEST_STEP)


def _allowed_s2(path: ItemPath, allowance: float) -> _MeasuredGrouping:
    """S₂, with all its hand-overs moved to the depot if it breaks a rule on them."""
    limit = path.instance.max_handovers
    if path.instance.meet_at_items and limit != 0:
        grouping = s2_grouping(path, allowance)
        measures = measure(path, grouping)
        if limit is None or measures.changes <= limit:
            return _MeasuredGrouping(grouping, measures)
    grouping = depot_grouping(path, allowance)
    return _MeasuredGrouping(grouping, measure(path, grouping))


def _cheapest(path: ItemPath, candidates: Sequence[_MeasuredGrouping], type_index: int) -> Plan:
    vehicle_type = path.instance.vehicle_types[type_index]
    best = min(candidates, key=lambda candidate: _price(vehicle_type, candidate.measures))
    return two_level_caterpillar(path, best.grouping, type_index).to_plan()


def _price(vehicle_type: VehicleType, measures: Measures) -> int:
    return (
        vehicle_type.setup_cost * FULL_RATE * measures.vehicles
        + vehicle_type.driving_rate * measures.length
    )


def _cost_then_delay(plan: Plan) -> tuple[int, int]:
    return plan.cost, plan.delay
