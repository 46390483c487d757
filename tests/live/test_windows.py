import random
from itertools import pairwise

from subtours.live.windows import steady_window


def test_a_window_only_narrows_while_the_forecast_trembles():
    draw, windows = random.Random(0), [None]
    for half in range(2400, 100, -20):
        ends = (10_000 + sign * half + draw.randint(-25, 25) for sign in (-1, 1))
        windows.append(steady_window(windows[-1], *ends))
    changes = [(one, other) for one, other in pairwise(windows[1:]) if one != other]
    assert all(one[0] <= other[0] < other[1] <= one[1] for one, other in changes)
    assert len(changes) < len(windows) / 3
    assert windows[-1][1] - windows[-1][0] <= 600


def test_a_window_moves_once_it_is_no_longer_true():
    opens, closes = steady_window((3600, 4800), 4500, 5700)
    assert opens <= 4500 < 5700 <= closes


def test_a_window_opens_no_sooner_than_agreed_and_keeps_its_least_width():
    assert steady_window(None, 3600, 3600, agreed=3600) == (3600, 3960)
    assert steady_window(None, 3720, 6000, agreed=3720) == (3720, 6000)
    assert steady_window((3000, 4200), 3600, 3900, agreed=3600) == (3600, 3960)
