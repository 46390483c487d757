"""Solves an instance with a few steps, and holds the plan against both checkers."""

from collections import Counter

import numpy as np

from subtours.errors import DeadlineError
from subtours.formats.instance_file import instance_from_mapping
from subtours.solver.options import SolverOptions
from subtours.solver.solve import solve
from tests.checker.second_opinion import assert_valid


def checked(day, **options):
    plan = solve(day, SolverOptions(**{"steps": 4000} | options)).plan
    assert_valid(day, plan)
    return plan


def planned(day, **options):
    """None where every item must be served and no plan is on time."""
    try:
        return checked(day, **options)
    except DeadlineError:
        return None


def actions(plan):
    return Counter(step.action for route in plan.vehicles for step in route.steps)


def on_a_line(positions, **keys):
    """Places at these many seconds from one end of a road."""
    line = np.array(positions)
    usual = {"version": 2, "delivery_time": 10, "handover_time": 0, "setup_cost": 0}
    times = {"travel_time": abs(line - line[:, None]), "deadline": 100_000}
    return instance_from_mapping(usual | times | keys)


VAN = {"base": 0, "returns": True, "count": 1}
