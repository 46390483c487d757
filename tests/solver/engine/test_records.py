"""Records behave alike on normal pages and on numpy's own memory, and a problem's copy is whole."""

import pytest

from subtours.solver.day.search.state import TripTotals
from subtours.solver.engine.encoding import with_copied_problem
from subtours.solver.engine.records import blank, columns, holder
from tests.solver.day.search.workers import new_worker
from tests.solver.static_days import random_static_day


@pytest.mark.parametrize("items", [1, 1000])
def test_a_record_writes_through_to_its_holder_and_has_only_its_own_fields(items):
    totals = blank(TripTotals, items)
    totals.cost, totals.used[2] = 7, 3
    array = columns(holder(totals))
    assert (array["cost"][0], array["used"][0, :4].tolist()) == (7, [0, 0, 3, 0])
    assert blank(TripTotals, items).cost == 0
    with pytest.raises((IndexError, ValueError)):
        totals.costs = 1


def test_a_copied_problem_is_equal_but_separate():
    for seed in range(6):
        encoding = new_worker(random_static_day(seed, 8)).encoding
        old, new = encoding.problem, with_copied_problem(encoding).problem
        is_equal = columns(holder(new)).tobytes() == columns(holder(old)).tobytes()
        assert is_equal, seed
        new.places[1].service += 1
        assert new.places[1].service == old.places[1].service + 1
