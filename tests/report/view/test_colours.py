from itertools import combinations

import numpy as np
import pytest

from subtours.model.tree.steps import Deliver, HandOver, Vehicle
from subtours.report.view.day_view import DayView
from subtours.report.view.itinerary import PALETTE
from tests.report import days

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
SIGHTS = {
    "typical": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
TO_XYZ = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])


def linear(colour):
    channels = np.frombuffer(bytes.fromhex(colour[1:]), np.uint8) / 255
    return np.where(channels < 0.04, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4)


@pytest.mark.parametrize("sight", SIGHTS)
def test_any_two_colours_can_be_told_apart(sight):
    def lab(colour):
        x, y, z = np.cbrt(TO_XYZ @ np.clip(SIGHTS[sight] @ linear(colour.fill), 0, 1))
        return np.array([116 * y, 500 * (x - y), 200 * (y - z)])

    assert (
        min(np.linalg.norm(lab(one) - lab(other)) for one, other in combinations(PALETTE, 2)) > 15
    )


def test_a_number_can_be_read_on_each_colour():
    for fill, ink in PALETTE:
        light = TO_XYZ[1] @ linear(fill) + 0.05
        assert {"#fff": 1.05 / light, "#000": light / 0.05}[ink] >= 4.5


def test_a_small_fleet_has_a_colour_each():
    assert set(DayView(days.random_day(0, fleet=len(PALETTE))).colours) == set(PALETTE)


def test_neighbours_differ_where_colours_repeat():
    """The ninth vehicle works beside the first, whose colour would be next in turn."""
    easts = [0, 10, 20, 30, 40, 50, 60, 70, 0]
    doors = [((0, east), [days.row(item)]) for item, east in enumerate(easts, start=1)]
    first = Vehicle((*(HandOver(taker, at=taker + 1) for taker in (8, 1)), Deliver(1)))
    chain = [Vehicle((HandOver(item, at=item + 1), Deliver(item))) for item in range(2, 8)]
    day = days.make_day(doors, [first, *chain, Vehicle((Deliver(8),)), Vehicle((Deliver(9),))])
    colours = DayView(day).colours
    assert colours[8] != colours[0]
