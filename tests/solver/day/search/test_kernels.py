"""The plain kernel lacks only the code for rules that are declared as extended."""

from dataclasses import replace

import numpy as np
import pytest

from subtours.model.instance import DEPOT, Instance, VehicleType
from subtours.model.job import Job, Task
from subtours.model.rules import Tier, declarations
from subtours.model.scatter import Margin
from subtours.model.travel import Congestion, Travel
from subtours.solver.day.search.encoding import encode_day
from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.parameters import WORKING_DAYS
from subtours.solver.mirror import as_delivery
from tests.solver.columns import changed
from tests.solver.working_days import random_working_day

ITEMS = 12
PLAIN_RULES = {
    rule.name
    for holder in (Instance, VehicleType, Job, Task, Travel)
    for rule in declarations(holder)
    if Tier.LABEL < rule.tier <= Tier.DAY
}


def search(day, seed, *, extended):
    """The best routes, and where the search stands, which shows any difference on its way."""
    encoding = encode_day(as_delivery(day), list(day.jobs), WORKING_DAYS, mirrored=day.collect)
    assert not encoding.problem.has_extended_constraints
    encoding.problem.has_extended_constraints = extended
    worker = TripWorker(encoding, np.random.SeedSequence(seed))
    worker.construct()
    for fraction in (0.0, 0.5, 1.0):
        worker.begin_round(fraction, 300)
        worker.run(300)
    return worker.best_vehicles(), worker.best, int(worker.search.random)


def plain_day(seed):
    """Every other day has the plain rules that `random_working_day` never uses."""
    day = random_working_day(seed, ITEMS)
    if seed % 2:
        return day
    return changed(
        day,
        preloaded=True,
        margin=Margin(share=0.9, scatter=()),
        congestion=(Congestion((0,), (1200,)),) * len(day.travel),
        item_depots=[DEPOT] * day.places,
        priorities=[place % 3 for place in range(day.places)],
        vehicle_types=tuple(replace(kind, other_capacities=(1,)) for kind in day.vehicle_types),
        earlier_plan=search(day, seed, extended=False)[0],
    )


def test_both_kernels_give_the_same_plan_for_each_rule_that_is_not_extended():
    tested = set()
    for seed in range(60):
        day = plain_day(seed)
        plain = search(day, seed, extended=False)
        assert plain == search(day, seed, extended=True), (seed, sorted(day.rules))
        tested.update(day.rules if plain[0] else ())
    assert tested == PLAIN_RULES, "Add each new rule to `plain_day`, or declare it as extended."


@pytest.mark.parametrize("tier", [Tier.EXTENDED, Tier.UNDECLARED])
def test_no_other_rule_runs_on_the_plain_kernel(tier):
    day = random_working_day(0, ITEMS, collect=False)
    day.rules["tolls"] = tier
    encoding = encode_day(day, list(day.jobs), WORKING_DAYS, mirrored=False)
    assert encoding.problem.has_extended_constraints
