"""A small day on matrices, for the tests of the typed API."""

import numpy as np

from subtours import Job, Matrices, Problem, Vehicle

QUICK = {"steps": 60, "threads": 1}
# In minutes along one road, on which the depot is first.
POSITIONS = np.array([0, 10, 12, 15, 21, 30])
SECONDS = 60 * abs(POSITIONS[:, None] - POSITIONS)
NO_MARGIN = {"day": {"on_time": False}}


def problem(**changes):
    usual = {
        "roads": Matrices(SECONDS, SECONDS * 10),
        "depot": 0,
        "jobs": [Job("a", 1), Job(2, 2, parcels=3), Job("c", 4)],
        "vehicles": [Vehicle("van")],
        "deadline": "12:00",
        "date": "2027-03-02",
        "time_zone": "Europe/Helsinki",
        "settings": NO_MARGIN,
    }
    return Problem(**usual | changes)


def solve(**changes):
    return problem(**changes).solve(**QUICK)


def step_of(result, id, action="deliver"):
    steps = (step for route in result.routes for step in route.steps)
    [found] = [step for step in steps if step.action == action and id in step.jobs]
    return found


def with_feeder(**changes):
    """The bike is too slow to fetch the parcels from the depot, and the truck serves no job."""
    bike = SECONDS.copy()
    bike[0, 1:] = bike[1:, 0] = 4 * 3600
    usual = {
        "roads": Matrices({"truck": SECONDS, "bike": bike}),
        "jobs": [Job("a", 2), Job(2, 3)],
        "vehicles": [
            Vehicle("truck", profile="truck", serves_doors=False),
            Vehicle(7, profile="bike", base=1),
        ],
    }
    return problem(**usual | changes)
