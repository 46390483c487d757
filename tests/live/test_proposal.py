"""Proposals on rehearsed days. A stop takes 10 minutes, and the deadline is at 13:00."""

import datetime as dt
import threading
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from benchmarks.stepped_day import SteppedDay
from subtours.config.load import load_config
from subtours.formats.saved_day_file import read_replanning
from subtours.live.proposal import is_worth_trying, make_proposal, publish_proposal
from subtours.model.plan import AT_DOOR
from subtours.output.swap import Swap
from subtours.rehearsal.drivers import Mishap
from subtours.replan.conflicts import OvertakenError
from subtours.replan.progress import progress_of
from subtours.units import HOUR, MINUTE
from tests.replan.road_day import DATE, HUB, OUT, VANS, RoadDay

DOORS = {f"P{number}": 2 * number for number in range(1, 17)}
LARGE_VANS = VANS.replace("capacity = 6", "capacity = 20\nper_vehicle = 50")


@pytest.fixture(autouse=True)
def _in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def at(time):
    return dt.datetime.fromisoformat(f"{DATE}T{time}Z")


def planned(doors=DOORS, fleet=LARGE_VANS):
    (day := RoadDay(doors, fleet)).plan()
    path = Path("plan.toml")
    path.write_text(f'out = "{OUT}"\n{path.read_text()}')
    return day


def rehearsal(*mishaps):
    return closing(SteppedDay(Path("plan.toml").absolute(), mishaps=mishaps))


def propose(now):
    return make_proposal(load_config("plan.toml", steps=300, threads=1), now, last_heard={1: now})


def finish(rehearsed):
    while not rehearsed.drivers.is_finished:
        assert rehearsed.seconds < 12 * HOUR
        rehearsed.advance(20 * MINUTE)
    return rehearsed.drivers.served


def slow_morning():
    day = planned()
    for number, name in enumerate(day.in_order()[:6], 1):
        day.tap(name, f"{at('08:05') + number * dt.timedelta(minutes=30):%H:%M}")
    return day, propose(at("11:06"))


def test_simulated_drivers_wait_for_each_other_and_report_all_after_a_spell_without_a_signal():
    day = planned({name: 70 + door // 2 for name, door in [*DOORS.items()][:6]}, HUB)
    porter = day.saved.vehicles[-1].number
    mishaps = Mishap("silent", 1, at("07:00"), at("10:00")), Mishap("fails", porter, at("07:00"))
    with rehearsal(*mishaps) as rehearsed:
        rehearsed.advance(HOUR)
        assert "vehicle-01" not in {event.vehicle for event in day.log.read()}
        served = finish(rehearsed)
    progress = progress_of(day.saved, day.log.read())
    assert sorted(each.status for each in progress.rows.values()) == ["done"] * 5 + ["failed"]
    assert all(each.status != "open" for each in progress.steps.values())
    handed_over = min(progress.steps[s.id].end for s in day.saved.vehicles[0].steps[1:])
    assert len(served) == 5
    assert min(start for start, _ in served.values()) >= handed_over - 1


def test_nothing_is_proposed_on_a_day_that_goes_as_planned():
    day = planned()
    day.tap(day.in_order()[0], "08:16")
    assert not is_worth_trying(day.saved, day.log.read(), at("08:17"))
    assert propose(at("08:17")) is None


def test_after_a_breakdown_the_proposal_serves_every_row_while_the_drivers_go_on():
    day = planned()
    with rehearsal(Mishap("breaks down", 1, at("09:00"))) as rehearsed:
        rehearsed.advance(65 * MINUTE)
        assert is_worth_trying(day.saved, day.log.read(), rehearsed.now())
        proposal = propose(rehearsed.now())
        left = len(DOORS) - len(rehearsed.drivers.served)
        assert (proposal.before.unserved, proposal.after.unserved) == (left, 0)
        assert proposal.gain.startswith(f"{left} more rows served")
        publish_proposal(proposal, rehearsed.now())
        assert finish(rehearsed).keys() == DOORS.keys()


def test_a_slow_driver_is_relieved_and_reports_that_fit_do_not_stop_that():
    day, proposal = slow_morning()
    assert proposal.after.late_stops < proposal.before.late_stops / 2
    assert proposal.after.cost > 0 < len(proposal.changes)
    next_stop = day.in_order()[6]
    day.tap(next_stop, "11:09")
    assert not proposal.is_overtaken(at("11:10"))
    publish_proposal(proposal, at("11:10"))
    assert len({*day.stops("vehicle").values()}) == 2
    assert read_replanning(OUT).paces[1] > 2
    assert progress_of(day.saved, day.log.read()).steps[day.step(next_stop).id].status == "done"
    with pytest.raises(OvertakenError, match="Another plan has been published"):
        publish_proposal(proposal, at("11:10"))


def test_a_proposal_is_offered_only_if_its_gain_is_worth_its_cost():
    _, proposal = slow_morning()
    saved = proposal.before.trouble - proposal.after.trouble
    assert 0 < proposal.net_gain < 30 * saved - (proposal.after.cost - proposal.before.cost)
    Path("plan.toml").write_text("costs = { per_late_stop = 1 }\n" + Path("plan.toml").read_text())
    assert propose(at("11:06")) is None


def test_a_proposal_that_the_day_has_overtaken_is_not_published():
    day, proposal = slow_morning()
    before, helper = day.saved, proposal.saved.vehicles[1]
    with pytest.raises(OvertakenError, match="older than 20 minutes"):
        publish_proposal(proposal, at("11:30"))
    moved = next(step for step in helper.steps if step.action in AT_DOOR)
    day.tap(moved.id, "11:09")
    assert proposal.is_overtaken(at("11:10"))
    with pytest.raises(OvertakenError, match="which this plan gives to Van 2"):
        publish_proposal(proposal, at("11:10"))
    assert day.saved == before


def test_no_report_gets_in_between_the_check_and_the_new_plan(monkeypatch):
    day, proposal = slow_morning()
    count, commit = len(day.log.read()), Swap.commit
    phone = threading.Thread(target=day.log.append, args=[[day.tapped("P16", "11:09")]])

    @contextmanager
    def tapped_within(guard):
        with guard:
            phone.start()
            phone.join(0.3)
            assert phone.is_alive()
            yield

    def commit_while_tapped(swap, old, new, guard):
        commit(swap, old, new, tapped_within(guard))

    monkeypatch.setattr(Swap, "commit", commit_while_tapped)
    publish_proposal(proposal, at("11:10"))
    phone.join()
    assert len(day.log.read()) == count + 1
