import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from subtours.geometry import Point
from subtours.roads.conditions.period import truths
from tests.roads.maps import hours

MUNICH, SYDNEY = Point(48.1, 11.6), Point(-33.9, 151.2)


def by_hour(text, date="2027-01-12", place=MUNICH):
    """From 06:00 to 18:00: `#` holds, `?` may hold and `.` does not."""
    return "".join(".?#"[each] for each in truths(text, hours("06:00", 12, date), place)[::60])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Mo-Sa 06:00-11:00", "#####......."),
        ("We-Mo", "............"),
        ("Mo 22:00-07:00", "#..........."),
        ("Nov-Apr", "############"),
        ("May 15-Oct 15", "............"),
        ("2026 Oct 01-2027 Jun 30", "############"),
        ("2025 Oct 01-2026 Jun 30", "............"),
        ("sunset-sunrise", "###........#"),
        # Slips with one meaning.
        ("07:00-09:00; 15:00-17:00", ".##......##."),
        ("10:00:00-12:00:00", "....##......"),
        ("Mo-Fr 09:00-12:00, 15-17", "...###...##."),
        ("7.00 \u2013 9.00", ".##........."),
        ("Mo-So 24h", "############"),
        ("2027-01-10-2027-01-12", "############"),
        ("2026 Oct-2027 Jan", "############"),
        # Several readings.
        ("Mo-Fr 07:00-09:00; Tu 08:00-10:00", ".?##........"),
        ("Mo-Fr 07:00-09:00; SH off", ".??........."),
        ("SH Mo-Fr 07:00-09:00", ".??........."),
        ("Mo-Fr 07:00-09:00; Tu off", "............"),
        ('07:00-09:00 "on market days"', ".??........."),
        ("Mo-Fr 17:00,19:00", "????????????"),
        ("Sa 17:00,19:00", "............"),
        ("when the flag is up", "????????????"),
        ("1.3.2024 bis 1.9.2025", "............"),
    ],
)
def test_a_tuesday_in_january(text, expected):
    assert by_hour(text) == expected


def test_public_holidays_are_those_of_the_map():
    text, unity_day = "Mo-Sa 07:00-09:00; PH off", "2028-10-03"
    assert by_hour(text, unity_day) == "............"
    assert by_hour(text, unity_day, Point(45.5, 9.2)) == ".##........."


def test_seasons_have_unsure_ends_and_depend_on_the_hemisphere():
    dates = ("2027-01-12", "2027-04-12", "2027-07-12")
    assert [by_hour("winter", date)[0] for date in dates] == ["#", "?", "."]
    assert [by_hour("winter", date, SYDNEY)[0] for date in dates] == [".", ".", "#"]


def test_the_hour_that_the_clocks_repeat_counts_twice():
    night = hours("00:00", 6, "2026-10-25")
    assert (truths("02:00-03:00", night, MUNICH) > 0).sum() == 120


WORDS = "Mo Su Fr[-1] PH SH Feb Dec 31 00 2027 week easter 24:00 48:00 07:30 dusk off + - , ; / day"


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.lists(st.sampled_from([*WORDS.split(), " ", '"']), max_size=9), st.sampled_from(["", " "])
)
def test_any_text_has_an_answer_for_each_minute(words, gap):
    found = truths(gap.join(words), hours(length=1), MUNICH)
    assert len(found) == 60
    assert set(found) <= {0, 1, 2}
