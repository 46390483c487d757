"""The forecast, and the dispatcher's list that follows from it."""

from dataclasses import replace

import pytest

from subtours.live.attention import attention
from subtours.live.forecast import forecast
from subtours.replan.events import Channel, Event, EventKind
from subtours.replan.progress import progress_of
from subtours.units import parse_clock
from tests.live.test_progress import BC, DAY, GIVE, LOAD, TAKE, A, D, E, tap

STEPS = {step.id: step for own in DAY.vehicles for step in own.all_steps}


def second(clock):
    return parse_clock(clock) - parse_clock("08:00")


def seen_at(clock, *events, heard=(), day=DAY):
    now, progress = second(clock), progress_of(day, events)
    last_heard = dict.fromkeys(heard, now)
    ahead = forecast(day, progress, now, last_heard)
    return ahead, attention(day, progress, ahead, last_heard)


def width(times):
    return times.latest - times.earliest


def with_window(name, closes):
    def changed(own):
        return own.with_steps(
            replace(s, closes=closes) if s.id == name else s for s in own.all_steps
        )

    return replace(DAY, vehicles=tuple(map(changed, DAY.vehicles)))


def test_before_the_day_each_door_is_expected_about_as_planned():
    ahead, alerts = seen_at("06:00")
    for name in (A, BC, D, E):
        assert ahead.starts[name].earliest < STEPS[name].start + 60
        assert ahead.starts[name].latest > STEPS[name].start
    assert (alerts, ahead.assumed) == ([], set())


def test_a_report_is_a_fact_and_narrows_what_follows():
    before = seen_at("06:00")[0]
    after = seen_at("08:10", tap("done", A, "08:10"), heard=[1])[0]
    assert after.ends[A] == (600, 600, 600)
    assert width(after.starts[BC]) < width(before.starts[BC])


def test_a_late_giver_delays_the_taker_and_the_dispatcher_is_told():
    day = with_window(D, STEPS[D].start + 600)
    ahead, alerts = seen_at("09:20", tap("done", A, "09:20"), heard=[1, 2], day=day)
    assert ahead.starts[D].earliest > second("09:20")
    assert ahead.late[D].chance == 1
    assert [(alert.concern, alert.vehicles) for alert in alerts] == [
        ("window", (2,)),
        ("meeting", (1, 2)),
    ]
    assert "Van 2 may be late for 1 stop. D is expected at 09:" in alerts[0].text
    assert alerts[1].steps == (GIVE, TAKE)


def test_a_driver_who_is_heard_has_not_done_what_is_not_reported():
    ahead, _ = seen_at("08:50", tap("done", LOAD, "08:02"), heard=[1])
    assert ahead.ends[A].earliest > second("08:50")
    assert A not in ahead.assumed


def test_a_silent_driver_is_assumed_to_carry_on_and_is_named():
    ahead, alerts = seen_at("08:50", tap("done", LOAD, "08:02"), heard=[2])
    assert {A, BC} <= ahead.assumed
    assert ahead.ends[BC].latest < second("08:50")
    assert width(ahead.ends[BC]) > 60
    (alert,) = alerts
    assert alert.text.startswith("The phone of Aino (Van 1) has been silent since 08:02.")


def test_a_silent_driver_does_not_get_past_a_meeting_that_the_partner_has_not_confirmed():
    ahead, _ = seen_at("10:00", heard=[2])
    assert BC in ahead.assumed
    assert not {GIVE, TAKE, D} & ahead.assumed
    assert ahead.starts[D].earliest > second("10:00")


def test_a_silent_driver_has_not_skipped_the_stops_before_a_meeting_that_the_partner_confirms():
    events = tap("done", LOAD, "08:02"), tap("done", TAKE, "09:05", vehicle="vehicle-02")
    day = with_window(BC, second("08:40"))
    ahead, alerts = seen_at("09:06", *events, heard=[2], day=day)
    assert {A, BC} <= ahead.assumed
    assert [alert.concern for alert in alerts] == ["silent"]
    assert seen_at("09:06", *events, heard=[1, 2], day=day)[0].ends[BC].earliest > second("09:06")


def test_a_stop_that_another_driver_has_served_does_not_move_its_new_driver():
    loaded = tap("done", LOAD, "08:02")
    ahead, _ = seen_at("08:03", loaded, tap("done", E, "08:03", rows=("E",)), heard=[1, 2])
    usual, _ = seen_at("08:03", loaded, heard=[1, 2])
    assert ahead.arrivals[TAKE] == usual.arrivals[TAKE]
    assert ahead.ends[E] == (180, 180, 180)


@pytest.mark.parametrize("heard", [(), (1, 2)])
def test_a_delay_from_the_desk_moves_the_forecast_until_the_driver_taps_again(heard):
    late = Event.new(
        Channel.DESK, kind=EventKind.LATE, name="Aino", seconds_late=3600, time=parse_clock("08:05")
    )
    ahead, _ = seen_at("08:05", late, heard=heard)
    assert ahead.starts[A].earliest >= STEPS[A].start + 3000
    assert ahead.starts[D].expected > STEPS[D].start + 600
    assert seen_at("08:05", late, late.withdrawal(Channel.DESK))[0].starts[BC].latest < 3600
    assert seen_at("08:10", late, tap("done", A, "08:10"), heard=heard)[0].starts[BC].latest < 3600
    assert seen_at("08:05", late, day=replace(DAY, events=(late,)))[0].starts[BC].latest < 3600


def test_a_day_without_phones_raises_no_alarm():
    ahead, alerts = seen_at("12:00")
    assert {A, GIVE, TAKE, E} <= ahead.assumed
    assert alerts == []


@pytest.mark.parametrize(("step", "name"), [(A, "A"), (LOAD, 'The step "load at No. 0"')])
def test_a_failure_is_listed_with_its_reason(step, name):
    failed = tap("failed", step, "08:05", reason="no_access", note="gate <locked>")
    (alert,) = seen_at("08:05", failed, heard=[1, 2])[1]
    assert (
        alert.text == f"{name} has failed on the route of Aino (Van 1). No access. Gate <locked>."
    )
