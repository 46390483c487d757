"""Compiles a search for working days, or loads it from the cache, by planning one item."""

from collections.abc import Callable
from typing import Any

import numpy as np

from subtours.model.instance import plain_instance
from subtours.solver.day.search.encoding import encode_day
from subtours.solver.day.search.worker import (
    TripWorker,
    anneal_further_rules,
    anneal_plain_day,
)
from subtours.solver.engine.parameters import WORKING_DAYS


def warm_up_plain_day() -> None:
    _plan_one_item(has_further_rules=False)


def warm_up_further_rules() -> None:
    _plan_one_item(has_further_rules=True)


WARM_UPS: dict[Any, Callable[[], None]] = {
    anneal_plain_day: warm_up_plain_day,
    anneal_further_rules: warm_up_further_rules,
}


def _plan_one_item(*, has_further_rules: bool) -> None:
    instance = plain_instance(
        [[0, 1], [1, 0]], delivery_time=1, handover_time=1, setup_cost=1, deadline=2
    )
    encoding = encode_day(instance, [1], WORKING_DAYS, mirrored=False)
    encoding.problem.has_further_rules = has_further_rules
    TripWorker(encoding, np.random.SeedSequence(0)).start_afresh()
