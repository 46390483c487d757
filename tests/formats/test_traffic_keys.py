"""Bad values of the instance keys `congestion` and `margin`."""

import json
import re

import pytest

from subtours.errors import InputError
from subtours.formats.instance_file import read_instance
from tests.solver.columns import by_place

DAY = {
    **{"version": 2, "travel_time": [[0, 60], [60, 0]], "deadline": 900},
    **{"delivery_time": 10, "handover_time": 5, "setup_cost": 100},
}
SCATTER = {"day": 0.05, "hour": 0.05, "leg": 0.25, "falloff": 0.2}


def read(folder, **keys):
    (folder / "day.json").write_text(json.dumps(DAY | keys), encoding="utf-8")
    return read_instance(folder / "day.json")


def margin(share=0.9, **scatter):
    return {"margin": {"share": share, "scatter": [SCATTER | scatter]}}


def test_good_values_are_read(tmp_path):
    day = read(tmp_path, congestion=[[[0, 1], [600, 1.25]]], **margin())
    assert (by_place(day).congestion[0].factors, day.margin.scatter[0].leg) == ((1000, 1250), 0.25)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"congestion": 1.2}, "congestion"),
        ({"congestion": [None, None]}, "congestion has 2 entries"),
        ({"congestion": [[0, 1.2]]}, "congestion[0][0]"),
        ({"congestion": [[[0, 1.2, 3]]]}, "congestion[0][0]"),
        ({"congestion": [[["08:00", 1.2]]]}, "congestion[0][0][0]"),
        ({"congestion": [[[10**30, 1.2]]]}, "congestion[0][0][0]"),
        ({"congestion": [[[0, 0]]]}, "congestion[0][0][1]"),
        ({"congestion": [[[0, 1200]]]}, "congestion[0][0][1]"),
        ({"congestion": [[[0, True]]]}, "congestion[0][0][1]"),
        ({"congestion": [[[60, 1], [60, 2]]]}, "Sort the periods"),
        ({"margin": 0.9}, "margin"),
        ({"margin": {"share": 0.9}}, "margin.scatter is missing"),
        ({"margin": {"share": 0.9, "scatter": []}}, "margin.scatter has 0 entries"),
        ({"margin": {"share": 0.9, "scatter": [{"day": 0}]}}, "margin.scatter[0].hour is missing"),
        *((margin(share), "margin.share") for share in (0, 1, 90, "90%", None)),
        *((margin(leg=leg), "margin.scatter[0].leg") for leg in (-0.1, 25, [0.2])),
        (margin(legs=0.2), "legs"),
        ({"version": 1, **margin()}, "margin"),
        ({"version": 1, "congestion": [[[0, 1.2]]]}, "congestion"),
    ],
)
def test_a_bad_value_is_named(tmp_path, keys, named):
    with pytest.raises(InputError, match=f"day.json.*{re.escape(named)}"):
        read(tmp_path, **keys)
