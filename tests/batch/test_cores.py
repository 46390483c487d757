import time
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from subtours.batch import process
from subtours.batch.process import holding_cores
from subtours.config.solver import own_cores, usable_cores


@pytest.fixture(autouse=True)
def three_cores(monkeypatch, empty_cache):
    monkeypatch.setattr(process, "own_cores", lambda: (0, 1, 2))


def test_days_never_hold_more_cores_than_there_are():
    in_use, totals = [], []

    def plan(threads):
        with holding_cores(threads):
            in_use.append(min(threads, 3))
            time.sleep(0.03)
            totals.append(sum(in_use))
            in_use.remove(min(threads, 3))

    with ThreadPoolExecutor(6) as days:
        list(days.map(plan, [2, 2, 1, 8, 2, 1]))
    assert max(totals) == 3


def test_days_that_fit_run_together():
    together = Barrier(2, timeout=60)

    def plan(threads):
        with holding_cores(threads):
            return together.wait()

    with ThreadPoolExecutor(2) as days:
        assert set(days.map(plan, [1, 2])) == {0, 1}


@pytest.mark.parametrize(("asked", "most"), [("1", 1), ("", 64), ("0", 64), ("all", 64)])
def test_the_environment_can_lower_the_cores(monkeypatch, asked, most):
    monkeypatch.setenv("SUBTOURS_CORES", asked)
    assert usable_cores() == min(len(own_cores()), most)
