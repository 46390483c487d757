from dataclasses import dataclass, fields, replace

import pytest

from subtours.errors import InputError
from subtours.model.instance import Instance, VehicleType
from subtours.model.job import Job, Task
from subtours.model.rules import Tier, declarations
from subtours.model.travel import Travel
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
    in_use = small_instance(**keys).rules
    assert sorted(name for name, tier in in_use.items() if tier > Tier.PAPER) == rules


@pytest.mark.parametrize("holder", [Instance, VehicleType, Job, Task, Travel])
def test_every_optional_field_of_the_model_declares_its_tier(holder):
    tiers = {each.name: each.tier for each in declarations(holder)}
    assert tiers
    assert [name for name, tier in tiers.items() if tier is Tier.UNDECLARED] == []


@pytest.mark.parametrize("algorithm", Algorithm)
def test_a_new_rule_is_refused_until_it_declares_its_tier(algorithm):
    @dataclass(frozen=True, kw_only=True, eq=False)
    class WithTolls(Instance):
        tolls: int = 0

    instance = WithTolls(
        **{f.name: getattr(small_instance(), f.name) for f in fields(Instance)}, tolls=3
    )
    with pytest.raises(InputError, match="does not support tolls"):
        solve(instance, SolverOptions(algorithm=algorithm))


def test_no_bound_is_stated_under_a_rule_that_it_was_not_proven_for():
    instance = small_instance()
    reloading = replace(instance, vehicle_types=(replace(instance.vehicle_types[0], reloads=1),))
    assert prove_bound(instance, [1, 2, 3], 10**9).cost > 0
    assert prove_bound(reloading, [1, 2, 3], 10**9).cost == 0
