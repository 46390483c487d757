"""Rehearsed days: how often customers' windows hold, and what the proposals gain after a mishap.

Simulated drivers go through the server's real routes. Searches run by steps, so the figures do not
depend on the machine.
"""

import argparse
import datetime as dt
import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from statistics import fmean, median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import subtours
from benchmarks.days.catalogue import AACHEN, DATE, VAN_TERMS, bike, vehicle, working_day
from benchmarks.days.drawing import write_day
from benchmarks.harness import print_table
from benchmarks.stepped_day import SteppedDay
from subtours.config.load import load_config
from subtours.desk.planner import Routers
from subtours.live.proposal import is_worth_trying, make_proposal, publish_proposal
from subtours.live.published import Published, require_published
from subtours.model.plan import AT_DOOR
from subtours.prepare.money import Tariff
from subtours.progress import SILENT
from subtours.rehearsal.drivers import Mishap
from subtours.replan.conflicts import OvertakenError
from subtours.replan.progress import progress_of
from subtours.run.example import write_example
from subtours.run.log import RunLog
from subtours.run.stages import read_and_locate
from subtours.units import HOUR, MINUTE

PLAN_STEPS, PROPOSAL_STEPS = 6000, 2000
STEP, BETWEEN_SEARCHES, LONGEST_DAY = 5 * MINUTE, 20 * MINUTE, 12 * HOUR
# The drivers go on for this long while the dispatcher reads a proposal.
READING = 2 * MINUTE

TIMED = {
    "roads": {"traffic": "typical"},
    "day": {**DATE, "deadline": "14:00", "on_time": "90%"},
}
WINDOWS = ("09:00-11:00", "10:00-12:00", "11:00-13:00", "12:00-14:00")
DRAWN = {
    "vans": working_day(
        "aachen",
        150,
        vehicle("Van", 6, 120, **VAN_TERMS, max_duty="8 h"),
        more=TIMED,
        centre=AACHEN,
        metres=4000,
        windows=WINDOWS,
        with_window=0.5,
    ),
    "bikes": working_day(
        "aachen",
        150,
        vehicle("Van", 2, 300, **VAN_TERMS, max_duty="8 h"),
        {**bike(AACHEN), "count": 6, "max_duty": "8 h"},
        more=TIMED,
        centre=AACHEN,
        metres=1500,
        meeting_points=4,
        windows=WINDOWS,
        with_window=0.5,
    ),
}
NAMES = ("example", *DRAWN)


class Result(NamedTuple):
    """A row that is never served counts as late, and also as `unserved`."""

    late: int
    unserved: int
    cost: float
    published: int = 0
    overtaken: int = 0


def plan(name: str, folder: Path) -> Path:
    if name in DRAWN:
        config = write_day(DRAWN[name], folder)
    else:
        write_example(folder)
        config = folder / "plan.toml"
        text = config.read_text(encoding="utf-8")
        config.write_text(text.replace("[day]", f'[day]\ndate = "{DATE["date"]}"'), "utf-8")
    subtours.plan_day(config, steps=PLAN_STEPS, threads=1)
    return config


def copy_of(config: Path) -> Path:
    shutil.rmtree(folder := config.parent.with_name("rehearsed"), ignore_errors=True)
    return shutil.copytree(config.parent, folder) / config.name


def windows_of(config: Path, seed: int) -> list[tuple[bool, int]]:
    """For each customer who looks an hour before the window's middle: if it held, and its width."""
    shown: dict[str, tuple[int, int]] = {}
    with closing(SteppedDay(copy_of(config), seed=seed, fail_share=0.03)) as day:
        published, customers = day.published, day.links().customers
        while not day.drivers.is_finished and day.seconds < LONGEST_DAY:
            day.advance(STEP)
            day.look_ahead()
            for link in (each for each in customers if each.row.label not in shown):
                status = day.send("GET", f"{link.url}api/v1/status")
                if status["status"] == "open":
                    opens, closes = (
                        published.seconds(dt.datetime.fromisoformat(status[key]))
                        for key in ("from", "until")
                    )
                    if (opens + closes) / 2 - day.seconds <= HOUR:
                        # Those of the day's first hour have had no such window.
                        is_first = day.seconds <= STEP
                        shown[link.row.label] = (0, 0) if is_first else (opens, closes)
        served = day.drivers.served
    return [
        (opens <= served[label][0] <= closes, closes - opens)
        for label, (opens, closes) in shown.items()
        if closes and label in served
    ]


def mishap_for(published: Published, kind: str, seed: int) -> Mishap:
    """It befalls one of the three vehicles with the most stops, early in its day."""
    doors = {
        own.number: [step for step in own.steps if step.action in AT_DOOR]
        for own in published.day.vehicles
    }
    busiest = sorted(filter(doors.get, doors), key=lambda number: -len(doors[number]))[:3]
    own = doors[number := busiest[seed % len(busiest)]]
    if kind == "slow":
        return Mishap("slow", number, published.moment(own[0].start))
    return Mishap("breaks down", number, published.moment(own[len(own) // 3].start))


def rehearse(config: Path, kind: str, seed: int, *, takes: bool) -> Result:
    settings = load_config(config := copy_of(config), steps=PROPOSAL_STEPS, threads=1)
    morning, inputs = require_published(settings), read_and_locate(settings, RunLog(SILENT))
    routers = ROUTERS.of(settings, inputs.extract, ())
    published = overtaken = next_search = 0
    with closing(SteppedDay(config, seed=seed, mishaps=[mishap_for(morning, kind, seed)])) as day:
        while day.seconds < LONGEST_DAY:
            broken = len(day.drivers.broken_down)
            day.advance(STEP)
            is_due = day.seconds >= next_search or len(day.drivers.broken_down) > broken
            if day.drivers.is_finished:
                break
            if not (takes and is_due):
                continue
            now, heard = day.now(), day.last_heard()
            if is_worth_trying(day.published.day, morning.log.read(), now, heard):
                next_search = day.seconds + BETWEEN_SEARCHES
                if proposal := make_proposal(
                    settings, now, inputs=inputs, routers=routers, last_heard=heard
                ):
                    day.advance(READING)
                    try:
                        publish_proposal(proposal, day.now())
                        published += 1
                    except OvertakenError:
                        overtaken, next_search = overtaken + 1, 0
        require_no_lost_rows(day)
        return judged(morning, day)._replace(published=published, overtaken=overtaken)


def require_no_lost_rows(day: SteppedDay) -> None:
    """A row that the last plan serves must be served, unless that plan ignores a breakdown."""
    plan = day.published.day
    if {own.number for own in plan.vehicles if own.broken} >= day.drivers.broken_down.keys():
        labels = {plan.rows[row].row.label for row in plan.doors()}
        if lost := sorted(labels - day.drivers.served.keys()):
            raise SystemExit(f"The plan serves these rows, but no driver did: {', '.join(lost)}")


def judged(morning: Published, day: SteppedDay) -> Result:
    """By the morning's rows and limits. The cost is of real duties and of the drives made."""
    late = unserved = 0
    for row, (own, at) in morning.day.doors().items():
        closes, deadline = own.steps[at].closes, morning.day.deadline or 0
        if times := day.drivers.served.get(morning.day.rows[row].row.label):
            late += times[1] > deadline or (closes is not None and times[0] > closes)
        else:
            unserved += 1
    evening, config, cost = day.published.day, day.config, 0.0
    progress = progress_of(evening, morning.log.read())
    for own in evening.vehicles:
        made = [(s, end) for s in own.all_steps if (end := progress.steps[s.id].end) is not None]
        kind = next(each for each in config.vehicle_types if each.name == own.type_name)
        if made:
            duty = max(end for _, end in made) - own.all_steps[0].start
            driven = sum(step.driven for step, _ in made)
            cost += Tariff.of(kind, config.costs).costs(driven=driven, duty=duty, metres=0).total
    return Result(late + unserved, unserved, cost)


ROUTERS = Routers(SILENT)


def window_rows(configs: dict[str, Path], seeds: Sequence[int]) -> Iterator[list[str]]:
    def row(name: str, windows: Sequence[tuple[bool, int]]) -> list[str]:
        width = median(width for _, width in windows) / MINUTE
        return [
            name,
            f"{len(windows):,}",
            f"{fmean(w[0] for w in windows):.1%}",
            f"{width:.0f} min",
        ]

    every = []
    for name, config in configs.items():
        every += (windows := [each for seed in seeds for each in windows_of(config, seed)])
        yield row(name, windows)
    yield row("All", every)


def proposal_rows(configs: dict[str, Path], seeds: Sequence[int]) -> Iterator[list[str]]:
    def row(name: str, kind: str, pairs: Sequence[list[Result]]) -> list[str]:
        ignored, taken = (
            Result(*map(sum, zip(*results, strict=True))) for results in zip(*pairs, strict=True)
        )
        return [
            name,
            kind,
            *(f"{each.late} ({each.unserved})" for each in (ignored, taken)),
            f"{taken.cost / ignored.cost - 1:+.1%}",
            f"{taken.published} ({taken.overtaken})",
        ]

    for kind in ("slow", "breakdown"):
        every = []
        for name, config in configs.items():
            pairs = [
                [rehearse(config, kind, seed, takes=takes) for takes in (False, True)]
                for seed in seeds
            ]
            every += pairs
            yield row(name, kind, pairs)
        yield row("All", kind, every)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("windows", "proposals"))
    parser.add_argument("--only", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--seeds", type=int, help="how many rehearsals of each day")
    flags = parser.parse_args()
    with TemporaryDirectory() as work:
        configs = {name: plan(name, Path(work, name)) for name in flags.only}
        if flags.what == "windows":
            columns = ["Day", "Windows", "Hold", "Median width"]
            rows = window_rows(configs, range(flags.seeds or 8))
            print_table("Customers' windows an hour ahead", columns, rows)
        else:
            columns = ["Day", "Mishap", "Late, ignoring (never served)", "Late, taking"]
            columns += ["Cost", "Published (overtaken)"]
            rows = proposal_rows(configs, range(flags.seeds or 3))
            print_table("Taking the proposals against ignoring them", columns, rows)


if __name__ == "__main__":
    main()
