"""Today's rows against the earlier plan's."""

from dataclasses import replace

import pytest

from subtours.deliveries.rows import Row
from subtours.replan.names import match_rows
from tests.replan.mornings import DOORS, event, morning, relay, revised, rows_of, without


def sheet(*cells):
    """Each is an id and an address."""
    return [
        Row(number=at, id=name or str(at), label=name, has_id=bool(name), address=address)
        for at, (name, _, address) in enumerate((each.partition(":") for each in cells), start=2)
    ]


@pytest.mark.parametrize(
    ("earlier", "today", "matches"),
    [
        (["A:x", "B:y"], ["B:z", "C:x"], {2: 1}),
        (["A:x", "A:y", "A:z"], ["A:z", "A:w"], {2: 2, 3: 0}),
        (["007:x"], ["7:y"], {2: 0}),
        ([":x", ":y", ":z"], [":y", ":Z ", ":w"], {2: 1, 3: 2}),
        ([":x", ":y"], ["A:y"], {2: 1}),
        # These ids only happen to be row numbers.
        (["2:x", "3:y"], ["2:y", "3:x"], {2: 0, 3: 1}),
    ],
)
def test_rows_are_matched_by_id_and_else_by_address(earlier, today, matches):
    assert match_rows(sheet(*today), dict(enumerate(sheet(*earlier)))) == matches


def test_another_order_at_the_address_of_a_cancelled_row_without_an_id_is_a_new_row():
    (cancelled,) = sheet(":x")
    other = replace(cancelled, extras=("Another customer",))
    assert match_rows([other], {0: cancelled}, closed={0}) == {}
    assert match_rows([cancelled], {0: cancelled}, closed={0}) == {2: 0}
    assert match_rows([other], {0: cancelled}) == {2: 0}


def test_a_row_that_is_cancelled_before_loading_is_gone():
    day = revised(relay(), without("C") | {"N": 20})
    assert [each.row.id for each in day.prepared.rows] == ["A", "B", "D", "E", "N"]
    assert day.routes()[2] == ["take D", "deliver D"]
    assert day.instance.earlier_plan[1].steps[0].other == 0


def test_a_meeting_outlasts_the_door_at_which_it_is():
    day = revised(relay(), without("B"))
    meeting = day.instance.earlier_plan[1].steps[0].place
    assert (day.east(meeting), day.instance.meeting_points) == (4, (meeting,))


def test_rows_that_are_gone_stay_once_their_parcels_have_moved():
    day = revised(relay(), without("A", "D"), 700)
    assert day.facts(1) == ["load A B C D E", "deliver A", "deliver B"]
    assert day.ids(day.instance.begun.cancelled) == "D"
    assert day.routes()[2] == ["take C", "deliver C"]
    assert [each.row.id for each in day.prepared.rows if not each.in_sheet] == ["A", "D"]
    assert "counts them as served: A." in day.notes


def test_rows_at_one_door_part_when_their_parcels_do():
    doors = {"A": 5, "B": 5, "C": 5}
    earlier = morning(doors, [("load", 0, 0, "A B C"), ("deliver", "A B C")])
    day = revised(earlier, {"A": 5, "B": 5, "N": 5}, 200)
    assert [day.ids([day.row(name).item]) for name in "ACN"] == ["A B", "C", "N"]
    day = revised(earlier, doors | {"N": 5})
    assert day.ids([day.row("A").item]) == "A B C N"
    day = revised(earlier, doors, 900, [event("B", "failed")])
    assert day.facts(1) == ["load A B C", "deliver A C"]


def test_a_parcel_on_board_follows_its_new_address_but_does_not_grow():
    day = revised(relay(), rows_of(DOORS | {"E": 30}, E={"parcels": 3}), 200)
    placed = day.row("E")
    assert (day.east(placed.item), day.instance.table.parcels[placed.item]) == (30, 1)
    assert placed.placement.status == "review"
    assert "Add a row" in placed.placement.reason


def test_a_row_that_was_served_stays_where_it_was_served():
    day = revised(relay(), DOORS | {"A": 30}, 700)
    assert day.east(day.row("A").item) == 2
    assert "served at the earlier address" in day.row("A").placement.reason


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (rows_of(DOORS | {"E": 90}), "too far"),
        (rows_of(DOORS, E={"windows": ((72_000, 75_600),)}), "Window out of reach"),
    ],
)
def test_a_parcel_on_board_whose_row_cannot_be_planned_any_more_comes_back(rows, reason):
    day = revised(relay(), rows, 200)
    assert day.ids(day.instance.begun.cancelled) == "E"
    assert reason in day.revision.dropped[day.row("E").row.number]


def test_a_failed_row_stays_failed_until_it_is_to_be_tried_again():
    earlier = revised(relay(), DOORS, 700, [event("B", "failed")]).revision.current
    assert (day := revised(earlier, DOORS, 800)).ids(day.instance.begun.cancelled) == "B"
    assert not revised(earlier, DOORS, 800, [event("B", "not done")]).instance.begun.cancelled
    assert "deliver B" in revised(earlier, DOORS, 800, [event("B", "done")]).facts(1)


def test_a_lower_count_keeps_the_vehicle_that_has_begun():
    early, late = [("load", 0, 0, "A"), ("deliver", "A")], [("load", 0, 900, "B E")]
    late += [("deliver", "B"), ("deliver", "E")]
    earlier, fleet = morning(without("C", "D"), early, late), [{"name": "Van", "count": 1}]
    assert revised(earlier, without("C", "D"), vehicle_types=fleet).revision.numbers == (2,)
    assert revised(earlier, without("C", "D"), 60, vehicle_types=fleet).revision.numbers == (1,)


def test_each_vehicle_is_a_type_and_new_ones_get_unused_numbers():
    earlier = relay()
    earlier = replace(
        earlier, vehicles=(*earlier.vehicles, replace(earlier.vehicles[0].idle(), number=4))
    )
    day = revised(earlier, DOORS, vehicle_types=[{"name": "Van", "count": 5}])
    assert [each.count for each in day.instance.vehicle_types] == [1, 1, 1, 2]
    assert day.revision.numbers_of([3, 1, 3, 0]) == [3, 2, 5, 1]


def test_the_price_of_a_change_is_in_money():
    usual = revised(relay(), DOORS).prepared
    assert usual.instance.change_cost * usual.rates.money_per_second == pytest.approx(2.5)
    stated = revised(relay(), DOORS, costs={"per_change": 9}).prepared
    assert stated.instance.change_cost * stated.rates.money_per_second == pytest.approx(9)
