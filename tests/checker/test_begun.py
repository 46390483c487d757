"""A day that has begun, on the small ring: a van has loaded all and delivered item 1."""

import pytest

from subtours.checker.verdict import Rule
from tests.checker.days import found, step, verdict

PAST = [step("load", 0, 0, 1, 2, 3), step("deliver", 1, 100)]
REST = [step("deliver", 2, 300), step("deliver", 3, 410)]
HOME = step("unload", 0, 350, 2, 3)
UNSERVED = [{"item": 2}, {"item": 3}]
METRES = [[[7 * (a != b) for b in range(4)] for a in range(4)]]


def day(van=None, state=None, other=None, now=150, cancelled=(), **keys):
    """The van is held up at its first door until 200 s."""
    begun = {"type": 0, "steps": PAST, "place": 1, "free_at": 200} | (state or {})
    types = [{"count": 1} | (van or {}), other or {}]
    begun = {"now": now, "vehicles": [begun], "cancelled": [*cancelled]}
    return {"vehicle_types": types, "begun": begun} | keys


def pause(after, **keys):
    return {"break": {"after": after, "duration": 0} | keys}


@pytest.mark.parametrize(
    ("keys", "rule"),
    [
        (lambda less: day(state={"free_at": 200 + less}), Rule.TOO_SOON),
        (lambda less: day(state={"place": 3, "free_at": 150 + less}), Rule.TOO_SOON),
        (lambda less: day(now=300 + less), Rule.NOW),
        (lambda less: day(deadline=420 - less), Rule.DEADLINE),
        (lambda less: day({"max_stops": 3 - less}), Rule.MAX_STOPS),
        (lambda less: day({"max_distance": 21 - less}, distances=METRES), Rule.MAX_DISTANCE),
        (lambda less: day({"max_duty": 420 - less}), Rule.MAX_DUTY),
        (lambda less: day({"shift": [50, 420 - less]}), Rule.SHIFT),
        (lambda less: day(pause(420 - less)), Rule.BREAK),
    ],
)
def test_a_limit_binds_what_follows_and_counts_the_past(keys, rule):
    assert found([PAST + REST], keys(0)) == []
    assert found([PAST + REST], keys(1)) == [(rule, 1)]


def test_the_first_new_step_is_timed_from_where_the_van_is_and_costed_from_its_last_step():
    route = [*PAST, step("deliver", 2, 150), step("deliver", 3, 260)]
    assert found([route], day(state={"place": 2, "free_at": 150}), cost=1300, delay=270) == []


@pytest.mark.parametrize(
    ("routes", "types"),
    [
        ([], []),
        ([PAST + REST], [1]),
        ([PAST[:1]], [0]),
        ([[PAST[0], step("deliver", 1, 101), *REST]], [0]),
        ([[step("load", 0, 0, 1, 2), PAST[1]]], [0]),
        ([[step("load", 0, 500, 3)], PAST + REST], [1, 0]),
    ],
)
def test_the_past_cannot_be_changed(routes, types):
    result = verdict(routes, day(), types=types)
    assert (result.violations[0].rule, result.replayed) == (Rule.BEGUN, False)


def test_the_items_of_a_past_step_may_be_listed_in_any_order():
    assert found([[step("load", 0, 0, 3, 1, 2), PAST[1], *REST]], day()) == []


def test_the_past_breaks_no_rule():
    past = [step("load", 2, -9, 1, 2, 3), step("break", 2, 7), step("deliver", 1, 5000)]
    keys = day(
        {"capacity": 1},
        {"steps": past},
        load=[0, 5, 5, 5],
        ready=[0, 50, 50, 50],
        windows=[None, [0, 1], None, None],
        allowed_types=[None, [1], None, None],
    )
    assert found([past + REST], keys, delay=5010) == []


def test_a_van_that_is_too_full_or_out_of_reloads_takes_on_no_more():
    past = [step("load", 0, 0, 1), step("load", 0, 0, 2), PAST[1]]
    route = [*past, step("load", 0, 350, 3), step("deliver", 2, 550), step("deliver", 3, 660)]
    keys = day({"capacity": 1}, {"steps": past}, load=[0, 1, 2, 1])
    assert found([[*past, REST[0]]], keys, left_out=[{"item": 3}]) == []
    assert found([route], keys) == [(Rule.CAPACITY, 2), (Rule.RELOADS, 2)]


def test_an_overdue_break_must_come_next():
    def breaks(after, *rest):
        return found([[*PAST, *rest]], day(pause(after)))

    late = step("break", 1, 230), step("deliver", 2, 330), step("break", 2, 340)
    assert breaks(199, *late, step("deliver", 3, 440)) == []
    assert breaks(200, *late, step("deliver", 3, 440)) == [(Rule.BREAK, 30)]
    assert breaks(199, REST[0], step("break", 2, 310), REST[1]) == [(Rule.BREAK, 111)]


def test_a_stretch_runs_from_the_last_break_of_the_past():
    past = [*PAST, step("break", 1, 130)]
    for after, violations in (290, []), (289, [(Rule.BREAK, 1)]):
        keys = day(pause(after, window=[0, 1]), {"steps": past})
        assert found([past + REST], keys) == violations


def test_a_van_may_always_go_home_with_one_unload():
    limits = {"max_duty": 1, "shift": [0, 1], "max_distance": 1, **pause(1)}
    keys = day(limits, deadline=1, distances=METRES)
    assert found([[*PAST, HOME]], keys, left_out=UNSERVED) == []
    twice = [*PAST, step("unload", 0, 350, 2), step("unload", 0, 350, 3)]
    rules = {rule for rule, _ in found([twice], keys, left_out=UNSERVED)}
    assert rules == {Rule.MAX_DUTY, Rule.SHIFT, Rule.MAX_DISTANCE, Rule.BREAK}


def test_a_van_may_always_bring_its_pick_ups_to_their_own_depots():
    past = [step("pick_up", 1, 0), step("pick_up", 2, 110)]
    keys = {"items": 2, "inbound": [1, 2], "depots": [3], "item_depots": [None, 0, 3, None]}
    keys = day({"max_duty": 1}, {"steps": past}, **keys)
    assert found([[*past, step("unload", 3, 400, 2), step("unload", 0, 500, 1)]], keys) == []
    assert found([[*past, step("unload", 3, 400, 1, 2)]], keys) == [(Rule.ITEM_DEPOT, 1)]
    assert found([past], keys) == [(Rule.CUSTODY, 2)]


def test_what_is_left_out_comes_back_to_any_depot():
    keys = day(depots=[2], item_depots=[None, 0, 0, 0])
    assert found([[*PAST, step("unload", 2, 300, 2, 3)]], keys, left_out=UNSERVED) == []
    assert found([PAST], keys, left_out=UNSERVED) == [(Rule.CUSTODY, 2)]
    dumped = [*PAST, step("drop", 1, 200, 2, 3)]
    assert found([dumped], day(drop_points=[1]), left_out=UNSERVED) == [(Rule.CUSTODY, 1)] * 2


def test_an_item_is_loaded_again_only_if_it_came_back_in_the_past():
    again = [step("load", 0, 400, 2, 3), step("deliver", 2, 600), step("deliver", 3, 710)]
    back = [*PAST, HOME]
    assert found([back, again], day(state={"steps": back}), types=[0, 1]) == []
    assert found([back, again], day(), types=[0, 1]) == [(Rule.CUSTODY, 1)] * 4
    idle = [again[0], step("unload", 0, 400, 2, 3)]
    claims = {"types": [0, 1], "left_out": UNSERVED}
    assert found([back, idle], day(state={"steps": back}), **claims) == [(Rule.CUSTODY, 1)] * 2


def test_an_item_that_is_sent_again_may_pass_the_same_drop_point_again():
    moves = [("drop", 1), ("fetch", 1), ("drop", 3), ("fetch", 3), ("unload", 0)]
    past = [*PAST, *(step(*move, 110 + 5 * at, 2, 3) for at, move in enumerate(moves))]
    again = [step("load", 0, 200, 2, 3), step("drop", 3, 400, 2, 3), step("fetch", 3, 410, 2, 3)]
    again += [step("deliver", 3, 420), step("deliver", 2, 600)]
    keys = day({"reloads": 4}, {"steps": past, "place": 0}, drop_points=[1, 3])
    assert found([past + again], keys) == []


def test_what_lies_at_a_drop_point_stays_there_or_is_fetched_once_its_drop_has_ended():
    past = [*PAST, step("drop", 1, 150, 2, 3)]
    keys = day(state={"steps": past}, drop_points=[1])
    assert found([past], keys, left_out=UNSERVED) == []
    for start, violations in (156, []), (155, [(Rule.TOO_SOON, 1)] * 2):
        fetcher = [step("fetch", 1, start, 2, 3), *REST]
        assert found([past, fetcher], keys, types=[0, 1]) == violations


def test_a_cancelled_item_has_that_reason_and_costs_no_penalty():
    keys = day(cancelled=[2], penalties=[None, None, 70, 5])

    def reasons(second, third):
        return [{"item": 2, "reason": second}, {"item": 3, "reason": third}]

    # No reason is refuted once the day has begun.
    assert found([[*PAST, HOME]], keys, left_out=reasons("cancelled", "too_heavy"), cost=1255) == []
    swapped = reasons("no_vehicle_left", "cancelled")
    assert found([[*PAST, HOME]], keys, left_out=swapped) == [(Rule.LEFT_OUT, 1)] * 2
    assert found([PAST + REST], keys) == [(Rule.LEFT_OUT, 1)]


@pytest.mark.parametrize(("start", "violations"), [(300, []), (299, [(Rule.NOW, 1)])])
def test_a_further_vehicle_sets_off_now_or_later(start, violations):
    past = [step("load", 0, 0, 1), PAST[1]]
    keys = day(state={"steps": past}, other={"base": 1}, items=2)
    further = [step("load", 0, start, 2), step("deliver", 2, 500)]
    assert found([past, further], keys, types=[0, 1]) == violations


def test_a_vehicle_without_steps_binds_only_the_route_of_its_type():
    def routes(start):
        first = [step("load", 0, 150, 1), step("deliver", 1, 250)]
        return [first, [step("load", 0, start, 2), step("deliver", 2, 500)]]

    keys = day({"base": 2}, {"steps": [], "place": 3, "free_at": 160}, items=2)
    assert found(routes(260), keys, types=[1, 0]) == []
    assert found(routes(259), keys, types=[1, 0]) == [(Rule.TOO_SOON, 1)]
    assert found(routes(150), keys, types=[1, 1]) == []
    keys["begun"]["vehicles"][0]["broken"] = True
    assert found(routes(150), keys, types=[1, 1]) == []
    assert found(routes(260), keys, types=[1, 0]) == [(Rule.BROKEN, 1)] * 2


def rescue(second, third, at=1):
    """Two helpers each take one item at these times."""
    gives = [step("give", at, second, 2, vehicle=1), step("give", at, third, 3, vehicle=2)]
    helpers = [
        [step("take", at, start, item, vehicle=0), step("deliver", item, 600)]
        for item, start in ((2, second), (3, third))
    ]
    return [PAST + gives, *helpers]


BROKEN = day(
    {"base": 0, "returns": True, "max_duty": 1},
    {"broken": True},
    max_handovers=0,
    meet_at_items=False,
)


def test_others_take_from_a_broken_van_side_by_side_and_anywhere():
    assert found(rescue(200, 200), BROKEN, types=[0, 1, 1], cost=3400) == []
    assert found(rescue(300, 200), BROKEN, types=[0, 1, 1]) == []
    assert found(rescue(200, 199), BROKEN, types=[0, 1, 1]) == [(Rule.TOO_SOON, 1)]
    assert (Rule.BROKEN, 1) in found(rescue(400, 400, at=0), BROKEN, types=[0, 1, 1])


def test_a_broken_van_lists_its_gives_in_any_order():
    gives = [step("give", 1, 250, 3, vehicle=1), step("give", 1, 200, 2, vehicle=1)]
    takes = [step("take", 1, 200, 2, vehicle=0), step("take", 1, 250, 3, vehicle=0)]
    helper = [*takes, step("deliver", 2, 400), step("deliver", 3, 510)]
    keys = day(state={"broken": True}, other={"reloads": 1})
    assert found([PAST + gives, helper], keys, types=[0, 1]) == []


def test_a_broken_van_keeps_what_nobody_takes_and_goes_nowhere():
    assert found([PAST], BROKEN, left_out=UNSERVED, cost=1100) == []
    assert found([[*PAST, HOME]], BROKEN, left_out=UNSERVED) == [(Rule.BROKEN, 1)]
    past = [step("pick_up", 1, 0)]
    assert found([past], day(state={"steps": past, "broken": True}, items=1, inbound=[1])) == []


def test_hand_overs_of_the_past_count_but_break_no_limit():
    past = [*PAST, step("drop", 1, 110, 2, 3), step("fetch", 1, 111, 2, 3)]
    keys = day(state={"steps": past}, max_handovers=0)
    assert found([past + REST], keys) == []
    giver = [*past, step("give", 2, 300, 3, vehicle=1), step("deliver", 2, 303)]
    routes = [giver, [step("take", 2, 300, 3, vehicle=0), REST[1]]]
    assert found(routes, keys | {"max_handovers": 2}, types=[0, 1]) == []
    assert found(routes, keys | {"max_handovers": 1}, types=[0, 1]) == [(Rule.MAX_HANDOVERS, 1)]
