import pytest

from subtours.model.custody import Ledger, on_board
from subtours.model.plan import AT_DOOR, Action, Step
from tests.checker.days import tight_day


def step(action, place, start, *items, other=None):
    return Step(action=Action(action), place=place, start=start, items=items, other=other)


VAN = [step("load", 0, 0, 1, 2, 3), step("give", 5, 10, 1, 2, other=1), step("unload", 0, 30, 3)]
BIKE = [step("take", 5, 10, 1, 2, other=0), step("drop", 6, 20, 2), step("deliver", 1, 25, 1)]
PORTER = [step("fetch", 6, 40, 2), step("deliver", 2, 50, 2)]


def test_an_item_is_followed_through_a_meeting_and_a_drop_point():
    ledger = Ledger.of([VAN, BIKE, PORTER])
    way = [(0, 0), (0, 1), (1, 0), (1, 1), (2, 0), (2, 1)]
    assert dict(ledger.journeys())[2] == way == ledger.back((2, 1), 2)[::-1]
    assert ledger.transfers() == {((0, 1), (1, 0)): [1, 2], ((1, 1), (2, 0)): [2]}
    assert ledger.with_prerequisites([(0, 1)]) == {(0, 0), (0, 1), (1, 0)}
    assert not ledger.gaps


@pytest.mark.parametrize(
    ("routes", "holders"),
    [
        ([VAN[:1]], ["vehicle", "vehicle", "vehicle"]),
        ([VAN, BIKE[:2]], ["vehicle", "drop point", "depot"]),
        ([VAN, BIKE, PORTER], ["customer", "customer", "depot"]),
    ],
)
def test_each_item_has_one_holder(routes, holders):
    custody = Ledger.of(routes).custody()
    assert [custody[item].holder for item in (1, 2, 3)] == holders


def test_a_shipment_goes_from_door_to_door():
    ledger = Ledger.of([[step("pick_up", 7, 0, 2), step("drop", 6, 20, 2)], PORTER])
    assert dict(ledger.journeys()) == {2: [(0, 0), (0, 1), (1, 0), (1, 1)]}


def test_missing_steps_are_gaps():
    ledger = Ledger({1: BIKE[1:], 2: [step("fetch", 9, 40, 2)]})
    assert [(gap.at, gap.problem) for gap in ledger.gaps] == [
        ((1, 0), "is not on board"),
        ((1, 1), "is not on board"),
        ((2, 0), "has not been dropped there"),
    ]


def test_in_a_valid_plan_every_journey_has_one_door_and_no_gap():
    for seed in range(60):
        _, plan = tight_day(seed, 1 + seed % 6)
        ledger = Ledger.of(route.steps for route in plan.vehicles)
        assert not ledger.gaps, seed
        assert not any(on_board(route.steps) for route in plan.vehicles), seed
        for _, trail in ledger.journeys():
            assert sum(ledger.steps[index].action in AT_DOOR for index in trail) == 1, seed


def test_an_item_that_is_fetched_and_dropped_again_in_one_second_makes_no_circle():
    last = [step("fetch", 6, 20, 1), step("deliver", 1, 20, 1)]
    between = [step("fetch", 6, 20, 1), step("drop", 6, 20, 1)]
    first = [step("pick_up", 2, 20, 1), step("drop", 6, 20, 1)]
    way = dict(Ledger.of([last, between, first]).journeys())[1]
    assert way == [(2, 0), (2, 1), (1, 0), (1, 1), (0, 0), (0, 1)]
