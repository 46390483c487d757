"""Cheapest and quickest plans for small instances, under every option of the model."""

from dataclasses import replace

from subtours.model.instance import Instance, plain_instance
from subtours.model.plan import LeftOut, Plan, Reason
from subtours.model.tree.conversion import make_tree_plan
from subtours.model.tree.steps import Deliver, HandOver, TreeStep, Vehicle
from subtours.solver.paper.exact.fronts import NONE, Fronts, build_fronts
from subtours.solver.paper.exact.states import (
    Start,
    StateGraph,
    TooManyStatesError,
    build_state_graph,
)
from subtours.solver.paper.feasibility import unservable

# The most pairs of fronts to merge, and the most rows of the graph, in a small instance.
_MOST_MERGES = 1_000_000
_MOST_ROWS = 20_000
MOST_ITEMS = 12

_NO_DEADLINE = 1 << 60


def is_small(instance: Instance) -> bool:
    """Whether the exact method answers in a fraction of a second."""
    if instance.items > MOST_ITEMS:
        return False
    try:
        graph = build_state_graph(instance, _MOST_ROWS)
    except TooManyStatesError:
        return False
    merges: int = 3**instance.items * len(graph.splits) + 2**instance.items * len(graph.drives)
    return merges <= _MOST_MERGES


def cheapest_plan(instance: Instance) -> Plan | None:
    """The cheapest plan that meets the deadline, or `None` if there is none.

    Where items may be left out, it is the cheapest of the plans that serve the most.
    """
    everything = (1 << instance.items) - 1
    subsets = range(everything + 1) if instance.may_leave_out else range(everything, everything + 1)
    plan = _best_plan(instance, build_state_graph(instance), instance.deadline, subsets)
    return plan and replace(plan, lower_bound=plan.cost)


def quickest_plan(instance: Instance) -> Plan | None:
    """The cheapest of the plans that serve every item with the least delay, on time or not.

    It is `None` if windows or the fleet rule out serving every item.
    """
    graph = build_state_graph(instance)
    everything = range((1 << instance.items) - 1, 1 << instance.items)
    # Without costs each front has one label, which is the one that can begin latest.
    types = (replace(each, setup_cost=0, driving_rate=0) for each in instance.vehicle_types)
    free = replace(instance, vehicle_types=tuple(types))
    free_graph = build_state_graph(free)
    plan = _best_plan(free, free_graph, _NO_DEADLINE, everything)
    if plan is None:
        return None
    too_soon, delay = -1, plan.delay
    while too_soon + 1 < delay:
        # Unless vehicles wait for windows, only another type of vehicle 0 can be quicker.
        deadline = delay - 1 if instance.table.windows is None else (too_soon + delay) // 2
        if plan := _best_plan(free, free_graph, deadline, everything):
            delay = plan.delay
        else:
            too_soon = deadline
    return _best_plan(instance, graph, delay, everything)


def warm_up() -> None:
    """Compile the method, or load it from the cache."""
    cheapest_plan(
        plain_instance([[0, 1], [1, 0]], delivery_time=1, handover_time=1, setup_cost=1, deadline=2)
    )


def _best_plan(instance: Instance, graph: StateGraph, deadline: int, subsets: range) -> Plan | None:
    """The plan that serves the largest of `subsets` in time, and the cheapest such."""
    fronts = build_fronts(instance, graph, deadline)
    choices = [
        (-subset.bit_count(), start.cost + int(fronts.labels["cost"][label]), subset, start, label)
        for subset in subsets
        for start in graph.starts
        if subset and (label := fronts.cheapest(subset, start.state)) is not None
    ]
    if choices:
        *_, subset, start, label = min(choices)
        return make_tree_plan(
            instance, _vehicles(fronts, start, label), _left_out(instance, subset)
        )
    return make_tree_plan(instance, (), _left_out(instance, 0)) if 0 in subsets else None


def _vehicles(fronts: Fronts, start: Start, first_label: int) -> list[Vehicle]:
    vehicles = []
    beginnings = [(first_label, start.type)]
    for index, type_index in beginnings:  # The list grows as we go.
        steps: list[TreeStep] = []
        label = fronts.labels[index]
        while label["place"] != NONE:
            if label["taker"] == NONE:
                steps.append(Deliver(int(label["place"])))
            else:
                steps.append(HandOver(taker=len(beginnings), at=int(label["place"])))
                beginnings.append((int(label["taker"]), int(label["taker_type"])))
            label = fronts.labels[label["rest"]]
        vehicles.append(Vehicle(tuple(steps), type_index))
    return vehicles


def _left_out(instance: Instance, subset: int) -> tuple[LeftOut, ...]:
    items = [item for item in range(1, instance.items + 1) if not subset >> item - 1 & 1]
    proven = {entry.item: entry.reason for entry in unservable(instance)} if items else {}
    return tuple(LeftOut(item, proven.get(item, Reason.NO_VEHICLE)) for item in items)
