"""The readers of the public sets with shipments, on made-up files whose optima are plain."""

from benchmarks.public.readers import READERS
from subtours.model.plan import Action
from tests.solver.solving import actions, checked

WITH_WINDOWS = """2 10 1
0 0 0 0 0 100 0 0 0
1 0 8 -10 0 100 1 2 0
2 0 3 10 0 100 1 0 1
3 0 4 10 50 60 1 0 4
4 0 5 -10 0 100 1 3 0
"""
WITH_TRANSFERS = """nr nv nt capacity
1 2 1 100

node x y a b load
p0 10 0 0 999 7
d0 50 40 0 999 -7
o0 0 0 0 999 0
o1 50 0 0 999 0
e0 90 0 0 999 0
e1 50 50 0 999 0
t0 50 0 0 999 0
"""


def solved(name, text, folder):
    (folder / "made-up.txt").write_text(text)
    public = READERS[name](folder / "made-up.txt")
    plan = checked(public.instance)
    return plan, plan.cost / public.scale


def test_a_full_vehicle_delivers_one_shipment_before_it_picks_up_the_next(tmp_path):
    plan, distance = solved("PDPTW", WITH_WINDOWS, tmp_path)
    assert [step.place for step in plan.vehicles[0].steps] == [2, 1, 3, 4]
    assert distance == 3 + 5 + 4 + 1 + 5


def test_each_vehicle_drives_to_its_end_and_a_shipment_changes_at_the_station(tmp_path):
    plan, distance = solved("PDPT", WITH_TRANSFERS, tmp_path)
    assert distance == 90 + 50
    assert actions(plan)[Action.DROP] + actions(plan)[Action.GIVE] >= 1
