"""Times a tap at a meeting until the partner's phone and the desk show it, all in Chromium."""

import argparse
import random
import shutil
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import requests
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.desk import desk_of
from benchmarks.harness import print_table, time_command
from benchmarks.live_server import serving, tap
from subtours.config.load import load_config
from subtours.live.clock import Clock
from subtours.live.links import Links
from subtours.live.published import require_published
from subtours.model.plan import Action

PATIENCE_MILLISECONDS = 120_000
PHONE = 360, 740
DESK = 1440, 900

# Each page notes the time by itself, so that the test driver's own delay does not count.
WATCH = """([selector, name]) => {
    const look = () => document.querySelector(selector)?.getAttribute(name);
    const before = look();
    window.shown = new Promise((resolve) => {
        const timer = setInterval(() => {
            if (look() !== before) resolve(Date.now()), clearInterval(timer);
        }, 10);
    });
}"""
NOTE_TAP = """() => {
    window.tapped = new Promise((resolve) =>
        addEventListener("click", () => resolve(Date.now()), { capture: true, once: true }));
}"""


def open_page(browser: Browser, url: str, size: tuple[int, int]) -> Page:
    page = browser.new_page(viewport={"width": size[0], "height": size[1]}, locale="en-GB")
    page.set_default_timeout(PATIENCE_MILLISECONDS)
    page.goto(url)
    return page


def measure(config: Path, taps: int, browser: Browser) -> Iterator[tuple[float, float]]:
    """For each tap, the seconds until the partner and until the desk. Each is then undone."""
    published = require_published(load_config(config))
    ledger = published.day.ledger()
    gives = [at for at in ledger.partners if ledger.steps[at].action is Action.GIVE]
    if not gives:
        sys.exit(f"The plan of {config} has no meeting.")
    give = min(gives, key=lambda at: ledger.steps[at].start)
    with serving(config, Clock()) as server, desk_of(config) as address:
        links = Links.of(config).of_day(published, Clock().now(), f"http://127.0.0.1:{server.port}")
        drivers = {own.vehicle.number: own for own in links.drivers}
        phones: list[tuple[Page, str]] = []
        for number, at in (give, ledger.partners[give]):
            vehicle, url = drivers[number]
            before = vehicle.all_steps[: vehicle.all_steps.index(vehicle.steps[at])]
            events = [tap(step.id, "done", Clock().now()) for step in before]
            requests.post(url + "api/v1/events", json={"events": events}).raise_for_status()
            phones.append((open_page(browser, url, PHONE), vehicle.steps[at].id))
        desk = open_page(browser, address + "#live", DESK)
        desk.wait_for_selector(lane := f"li:has(#lane-{give[0]}) path.reported", state="attached")
        (giver, _), (taker, _) = phones
        for _ in range(taps):
            for page, step in phones:
                page.wait_for_selector(f'#step[data-step="{step}"][data-status=open]')
            # The desk catches up, and the tap falls anywhere between two polls.
            time.sleep(random.uniform(2, 3.5))
            taker.evaluate(WATCH, ["#step", "data-step"])
            desk.evaluate(WATCH, [lane, "d"])
            giver.evaluate(NOTE_TAP)
            giver.click("#done")
            tapped = giver.evaluate("tapped")
            partner, office = ((page.evaluate("shown") - tapped) / 1000 for page in (taker, desk))
            yield partner, office
            giver.click("#undo")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--taps", type=int, default=20)
    flags = parser.parse_args()
    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        time_command("init", folder)
        time_command("plan", config := Path(folder, "plan.toml"), "--time-limit", "5", "--quiet")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        times = zip(*measure(config, flags.taps, browser), strict=True)
    print_table(
        f"From a tap until it shows, over {flags.taps} taps on the example",
        ("On", "Median", "Worst"),
        (
            [name, f"{statistics.median(own):.2f} s", f"{max(own):.2f} s"]
            for name, own in zip(("The partner's phone", "The desk"), times, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
