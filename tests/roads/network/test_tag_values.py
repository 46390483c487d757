import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from subtours.roads.network.tag_values import crossing_seconds, metres, speed_limit, tonnes


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        (speed_limit, "RU:zone:20", 20),
        (speed_limit, "10 knots", 18.52),
        (speed_limit, "80|60|", 60),
        (metres, "12'", 3.6576),
        (metres, "6 ft 6 in", 1.9812),
        (tonnes, "5 st", 4.5359),
        (tonnes, "7,5 t", 7.5),
        (crossing_seconds, "25", 1500),
        (crossing_seconds, "1:05", 3900),
        (crossing_seconds, "PT1H30M", 5400),
    ],
)
def test_units(read, text, value):
    assert read(text) == pytest.approx(value, rel=1e-4)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.text("0123456789٣².,:;'\" mphtPT-e", max_size=12))
def test_any_text_reads_as_a_positive_number_or_nothing(text):
    for read in (speed_limit, metres, tonnes, crossing_seconds):
        assert read(text) is None or 0 < read(text) < math.inf
