"""A plan of either version as it is driven: each vehicle's visits in order, with their times."""

from dataclasses import dataclass

from subtours.model.instance import Instance
from subtours.model.plan import Plan
from subtours.model.route_visits import route_visits
from subtours.model.tree import TreePlan
from subtours.model.tree_visits import tree_visits
from subtours.model.visit import Visits

AnyPlan = Plan | TreePlan


@dataclass(frozen=True, kw_only=True)
class Timetable:
    """Visits and types by vehicle, numbered as in the plan. A `LEAVE` may have a negative time."""

    visits: Visits
    types: tuple[int, ...]
    cost: int
    delay: int


def optimality_gap(instance: Instance, plan: AnyPlan) -> float | None:
    """The most by which the cost lies above the optimum. The bound says nothing of a late plan."""
    has_bound = plan.lower_bound > 0 and plan.delay <= instance.deadline
    return plan.cost / plan.lower_bound - 1 if has_bound else None


def make_timetable(instance: Instance, plan: AnyPlan) -> Timetable:
    if isinstance(plan, TreePlan):
        visits = tree_visits(instance, plan.vehicles)
    else:
        visits = route_visits(instance, plan.vehicles)
    types = tuple(vehicle.type for vehicle in plan.vehicles)
    return Timetable(visits=visits, types=types, cost=plan.cost, delay=plan.delay)
