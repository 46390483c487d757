from dataclasses import dataclass, replace

import pytest

from subtours.errors import InputError
from subtours.model.instance import Instance
from subtours.solver import support
from subtours.solver.options import Algorithm, SolverOptions
from subtours.solver.paper.bound.prove import prove_bound
from subtours.solver.solve import solve
from tests.solver.instances import small_instance


@pytest.mark.parametrize(
    ("keys", "rules"),
    [
        ({"max_handovers": 0, "vehicle_types": [{"returns": True}, {"base": 1}]}, []),
        ({"vehicle_types": [{"count": 0}, {"name": "van"}]}, ["count"]),
        ({"vehicle_types": [{"capacity": 1}], "windows": [None] * 4}, ["capacity", "windows"]),
    ],
)
def test_the_paper_supports_all_but_counts_capacities_and_windows(keys, rules):
    assert support.unsupported(support.PAPER, small_instance(**keys)) == rules


@pytest.mark.parametrize("algorithm", Algorithm)
def test_a_new_rule_is_refused_until_a_method_lists_it(algorithm):
    @dataclass(frozen=True, kw_only=True, eq=False)
    class WithTolls(Instance):
        tolls: int = 0

    instance = WithTolls(**vars(small_instance()), tolls=3)
    with pytest.raises(InputError, match="cannot heed tolls"):
        solve(instance, SolverOptions(algorithm=algorithm))


def test_no_bound_is_stated_under_a_rule_that_it_was_not_proven_for():
    instance = small_instance()
    reloading = replace(instance, vehicle_types=(replace(instance.vehicle_types[0], reloads=1),))
    assert prove_bound(instance, [1, 2, 3], 10**9).cost > 0
    assert prove_bound(reloading, [1, 2, 3], 10**9).cost == 0
