"""How long a driver's tap takes to show at the desk in Chromium, on a large day."""

import argparse
import random
import shutil
import statistics
import threading
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import requests
from playwright.sync_api import Page, sync_playwright

from benchmarks.harness import print_table
from benchmarks.live_server import Tap, planned_day, serving, tap
from subtours.config.load import load_config
from subtours.desk.web.server import DeskServer
from subtours.live.clock import Clock
from subtours.live.links import Links
from subtours.live.published import Published, require_published
from subtours.model.plan import AT_DOOR

# Other phones report this often in all, which is twice the rate of 200 real drivers.
SECONDS_BETWEEN_NOTES = 0.5
PATIENCE = 600


def send(url: str, taps: list[Tap]) -> None:
    requests.post(f"{url}api/v1/events", json={"events": taps}, timeout=PATIENCE).raise_for_status()


def next_doors(published: Published, now: int) -> Iterator[tuple[int, str, str]]:
    """For each vehicle that has one: its number, the step's id and a label at that door."""
    for own in published.day.vehicles:
        ahead = (step for step in own.steps if step.action in AT_DOOR and step.end > now)
        if step := next(ahead, None):
            yield own.number, step.id, published.day.rows[step.rows[0]].row.label


def time_tap(page: Page, url: str, step: str, label: str, clock: Clock) -> float:
    page.fill("[name=wanted]", label)
    page.press("[name=wanted]", "Enter")
    page.wait_for_selector("#live-card .tag:not(.done)")
    # Opening a card fetches the state, and a real tap comes at any moment between two polls.
    time.sleep(random.uniform(0.3, 1))
    began = time.perf_counter()
    send(url, [tap(step, "done", clock.now())])
    page.wait_for_function("() => document.querySelector('#live-card .tag.done')", polling=20)
    return time.perf_counter() - began


def measure_page(
    page: Page, published: Published, urls: Mapping[int, str], clock: Clock, taps: int
) -> dict[str, list[float]]:
    doors = list(next_doors(published, published.seconds(clock.now())))
    done = threading.Event()

    def write_notes() -> None:
        while not done.wait(SECONDS_BETWEEN_NOTES):
            number, step, _ = random.choice(doors)
            send(urls[number], [tap(step, "note", clock.now(), note="The gate is locked")])

    def timed(first: int) -> Iterator[float]:
        for number, step, label in doors[first : first + taps]:
            yield time_tap(page, urls[number], step, label, clock)

    threading.Thread(target=write_notes, daemon=True).start()
    seconds = {"No search": list(timed(0)), "During a search": []}
    page.click("#propose")
    page.wait_for_selector("#cancel-proposal")
    for each in timed(taps):
        seconds["During a search"].append(each)
        if not page.is_visible("#cancel-proposal"):
            break
    done.set()
    return seconds


def measure(config: Path, taps: int, screenshot: Path | None) -> None:
    published = require_published(load_config(config))
    doors = [s for own in published.day.vehicles for s in own.steps if s.action in AT_DOOR]
    now = round(statistics.median(step.end for step in doors))
    clock = Clock.starting(published.moment(now))
    desk = DeskServer(config, clock=clock.now)
    (thread := threading.Thread(target=desk.serve_forever, daemon=True)).start()
    with serving(config, clock) as server, sync_playwright() as playwright:
        links = Links.of(config).of_day(published, clock.now(), f"http://127.0.0.1:{server.port}")
        for vehicle, url in links.drivers:
            past = (step for step in vehicle.all_steps if step.end <= now)
            send(url, [tap(step.id, "done", published.moment(step.end)) for step in past])
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(f"{desk.address}#live")
        page.wait_for_selector(".leaflet-streets-pane canvas", state="attached")
        if screenshot:
            page.screenshot(path=screenshot)
        urls = {vehicle.number: url for vehicle, url in links.drivers}
        seconds = measure_page(page, published, urls, clock, taps)
    desk.should_exit = True
    thread.join()
    print_table(
        f"From a tap to the desk's page, with {len(urls)} vehicles and {len(doors):,} stops",
        ("", "Taps", "Median", "Worst"),
        (
            [name, str(len(own)), f"{statistics.median(own):.2f} s", f"{max(own):.2f} s"]
            for name, own in seconds.items()
        ),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stops", type=int, default=3000)
    parser.add_argument("--taps", type=int, default=15)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the planned day for reruns")
    parser.add_argument("--screenshot", type=Path)
    flags = parser.parse_args()
    with TemporaryDirectory() as scratch:
        planned = (flags.keep or Path(scratch)) / str(flags.stops)
        if not (planned / "plans").exists():
            planned_day(planned, flags.stops)
        config = Path(shutil.copytree(planned, Path(scratch, "day"))) / "plan.toml"
        measure(config, flags.taps, flags.screenshot)


if __name__ == "__main__":
    main()
