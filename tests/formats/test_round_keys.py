"""The keys for depots, units, windows and a day that has begun."""

import json
import re
from pathlib import Path

import pytest

from subtours.errors import InputError
from subtours.formats.instance_file import read_instance, write_instance
from tests.checker.days import step
from tests.solver.instances import small_instance

LOAD = step("load", 0, 0, 1, 2)


def begun(*routes, cancelled=(), **keys):
    vehicles = [
        {"type": number, "steps": steps, "place": 0, "free_at": 0} | keys
        for number, steps in enumerate(routes)
    ]
    begun = {"now": 0, "vehicles": vehicles, "cancelled": [*cancelled]}
    return {"vehicle_types": [{"count": 1}, {"count": 1}, {}], "begun": begun}


def gaps(*own):
    return {"windows": [None, [10, 90], None, None], "window_gaps": [None, [*own], None, None]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"depots": [4]}, "depots[0] is 4, but it must be a whole number from 0 to 3"),
        (
            {"travel_time": [[0] * 34] * 34, "depots": [*range(34)]},
            "depots has 33 places, but at most 32",
        ),
        ({"item_depots": [None, 0, 2, None]}, "item_depots[2] is 2, but it must be 0, or a place"),
        ({"penalties": [None, None, None, -1]}, "penalties[3] is -1"),
        ({"priorities": [0, 0.5, 0, 0]}, "priorities[1] is 0.5"),
        ({"fairness": -1}, "fairness is -1, but it must be a number from 0 to 1000"),
        ({"inbound": [0]}, "inbound[0] is 0"),
        ({"inbound": [1], "collect": True}, "inbound lists 1 of the 3 items, but collect"),
        ({"load": [0, [1, 2], 1, 0]}, "load[2] is 1, but it must be a list of 2 figures"),
        ({"load": [0, [1, "2"], 0, 0]}, 'load[1][1] is "2"'),
        ({"load": [0, [1] * 7, 0, 0]}, "load[1] has 7 units, but at most 6"),
        (
            {"load": [0, 1, 1, 1], "vehicle_types": [{"capacity": [5, 5]}]},
            "vehicle_types[0].capacity has 2 units, but load has 1",
        ),
        ({"vehicle_types": [{"max_distance": 0}]}, "max_distance is 0, but distances is missing"),
        (gaps([9, 20]), "must lie inside windows[1], which is [10, 90]"),
        (gaps([20, 91]), "window_gaps[1] runs from 20 to 91"),
        (gaps([20, 20]), "window_gaps[1][0] is [20, 20], but it must be the last start before"),
        (gaps(20, 30), "window_gaps[1][0] is 20, but it must be a list"),
        (gaps([20, 40], [39, 50]), "window_gaps[1][1] begins at 39"),
        (gaps(*([at, at + 1] for at in range(20, 36))), "has 16 gaps, but at most 15"),
        ({"earlier_plan": [{"type": 1, "steps": []}]}, "earlier_plan[0].type is 1"),
        ({"earlier_plan": [{"steps": [step("deliver", 0, 0)]}]}, "earlier_plan[0].steps[0].at is"),
        ({"begun": {}}, "begun.now is missing"),
        (begun() | {"collect": True}, "begun cannot be combined with collect"),
        (begun([], free=3), 'Did you mean "free_at"?'),
        (begun([], place=4), "begun.vehicles[0].place is 4"),
        (begun([], type=2), "begun.vehicles[0].type is 2, which has no count"),
        (begun([], [], type=0), "begun.vehicles[1].type is 0, as in begun.vehicles[0]"),
        (begun([], [LOAD]), "Put the vehicles without steps last"),
        (begun([step("break", 0, 0)]), "begins with a break"),
        (begun([step("load", 0, 0, 4)]), "begun.vehicles[0].steps[0].items[0] is 4"),
        (begun([step("load", 0, 0)]), "steps[0] (load) moves no item"),
        (begun([LOAD, LOAD]), "steps[1] (load) moves item 1, which is already on board"),
        (begun([LOAD, step("deliver", 3, 0)]), "moves item 3, which is not on board"),
        (begun([LOAD], [LOAD]), "vehicles[1].steps[0] (load) moves item 1, which has already set"),
        (begun([LOAD]) | {"inbound": [2]}, "moves item 2, which is inbound"),
        (begun([step("pick_up", 1, 0)]), "moves item 1, which is not inbound"),
        (begun([LOAD, step("give", 0, 5, 1, vehicle=1)]), "steps[1] (give) has no other side"),
        (
            begun([LOAD, step("give", 0, 5, 1, vehicle=1)], [step("take", 0, 6, 1, vehicle=0)]),
            "has no other side with the same place, start and items",
        ),
        (
            begun([LOAD, step("drop", 1, 5, 1)], [step("fetch", 2, 9, 1)]),
            "moves item 1, which has not been dropped there",
        ),
        (
            begun(
                [step("take", 0, 5, 1, vehicle=1), step("give", 0, 5, 1, vehicle=1)],
                [step("take", 0, 5, 1, vehicle=0), step("give", 0, 5, 1, vehicle=0)],
            ),
            "which was never loaded or picked up",
        ),
        (begun([LOAD, step("deliver", 1, 9)], cancelled=[1]), "has item 1, but its door has been"),
    ],
)
def test_a_bad_key_is_named_with_its_value(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        small_instance(version=2, **keys)


def test_gaps_may_touch_the_window_and_each_other_and_need_no_window():
    day = small_instance(version=2, **gaps([10, 40], [40, 90]))
    assert day.task(1).open_times == ((10, 10), (40, 40), (90, 90))
    day = small_instance(version=2, window_gaps=[None, [[5, 9]], None, None])
    assert (day.task(1).open_times[0], day.may_leave_out) == ((0, 5), True)


def test_an_item_without_a_load_needs_no_figure_for_each_unit():
    day = small_instance(version=2, load=[0, [1, None], None, [3, 4]])
    assert [unit.tolist() for unit in day.table.all_loads] == [[0, 1, 0, 3], [0, 0, 0, 4]]


def test_all_items_may_be_inbound_with_or_without_collect():
    for collect, inbound in (True, set()), (False, {1, 2, 3}):
        day = small_instance(version=2, inbound=[1, 2, 3], collect=collect)
        assert (day.collect, day.inbound) == (collect, inbound)


def test_the_sample_with_a_kept_parcel_is_read_and_written_back(tmp_path):
    sample = Path(__file__).parent / "samples" / "kept-instance-2.json"
    day = read_instance(sample)
    assert day.begun.vehicles[0].keeps == {2}
    write_instance(day, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(sample.read_bytes())
