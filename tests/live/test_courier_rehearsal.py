"""Simulated drivers on a courier's day, with mishaps and re-plans. They know where parcels are."""

import datetime as dt
import random
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.stepped_day import SteppedDay
from subtours.config.load import load_config
from subtours.live.attention import attention
from subtours.live.forecast import forecast
from subtours.live.proposal import is_worth_trying, make_proposal, publish_proposal
from subtours.rehearsal.drivers import Mishap
from subtours.replan.progress import progress_of
from subtours.units import HOUR, MINUTE, format_clock
from tests.replan.road_day import OUT, RoadDay
from tests.replan.test_random_courier_days import RELAY, VANS


def rehearse(seed):
    draw = random.Random(seed)
    west, east = draw.sample(range(6, 15), 8), draw.sample(range(76, 86), 9)
    doors = {f"S{number}": (west.pop(), east.pop()) for number in range(4)}
    day = RoadDay(doors | {"P": east.pop()}, [RELAY, VANS][seed % 3 == 2])
    day.plan()
    path = Path("plan.toml").absolute()
    start = day.saved.zoned_start + dt.timedelta(seconds=day.step("pick_up").start)
    numbers, mishaps = [own.number for own in day.saved.vehicles], []
    for kind in draw.sample(["fails", "breaks down", "silent"], 2):
        since = start + dt.timedelta(minutes=draw.randrange(-5, 90))
        until = [since + dt.timedelta(minutes=40)] * (kind == "silent")
        mishaps.append(Mishap(kind, draw.choice(numbers), since, *until))

    def with_out():
        path.write_text(f'out = "{OUT}"\n{path.read_text()}')

    with_out()
    with closing(SteppedDay(path, seed=seed, mishaps=mishaps, fail_share=0.1)) as rehearsed:
        while not rehearsed.drivers.is_finished:
            assert rehearsed.seconds < 12 * HOUR, "the drivers wait for each other"
            rehearsed.advance(30 * MINUTE - rehearsed.seconds % MINUTE)
            saved, events, now = day.saved, day.log.read(), rehearsed.now()
            heard, progress = rehearsed.last_heard(), progress_of(saved, events)
            attention(saved, progress, forecast(saved, progress, rehearsed.seconds, {}))
            if len(west) > 2 and draw.random() < 0.3:
                day.orders[f"N{len(west)}"] = {"pickup": west.pop(), "door": east.pop()}
                day.plan(earlier=OUT, at=format_clock(8 * HOUR + rehearsed.seconds))
                with_out()
            elif is_worth_trying(saved, events, now, heard):
                config = load_config(path, steps=300, threads=1)
                if proposal := make_proposal(config, now, last_heard=heard):
                    publish_proposal(proposal, now)
        drivers, end = rehearsed.drivers, rehearsed.seconds
    day.plan(earlier=OUT, at=format_clock(8 * HOUR + end))
    return day, drivers


def check(day, drivers):
    saved = day.saved
    progress = progress_of(saved, day.log.read())
    for outcomes, real in ((progress.rows, drivers.served), (progress.pickups, drivers.picked_up)):
        assert {name for name, own in outcomes.items() if own.status == "done"} == real.keys()
    done = {name for name, word in day.stops("progress").items() if word == "done"}
    assert done == drivers.served.keys()
    assert all(drivers.picked_up[name][1] <= drivers.served[name][0] for name in done - {"P"})
    assert not saved.ledger().gaps
    for name in day.orders.keys() - done:
        assert day.stops("reason")[name] or day.stops("vehicle")[name], f"{name} is lost"


@pytest.mark.parametrize("seed", range(2))
def test_the_last_plan_has_what_the_drivers_have_really_done(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    check(*rehearse(seed))
