"""The live server on loopback: its answers under load during a re-plan, and its log after kills."""

import argparse
import asyncio
import datetime as dt
import json
import os
import random
import shutil
import signal
import statistics
import subprocess
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

from benchmarks.days.catalogue import PORTO, VAN, working_day
from benchmarks.days.drawing import write_day
from benchmarks.harness import GIGABYTE, SUCCESS_CODES, print_table, time_command
from subtours.config.load import load_config
from subtours.formats.event_log import EventLog
from subtours.live.clock import Clock
from subtours.live.links import Links
from subtours.live.published import Published, require_published
from subtours.live.web.routes import CUSTOMER_POLL_SECONDS, DRIVER_POLL_SECONDS
from subtours.live.web.server import tune_process
from subtours.model.plan import AT_DOOR

STOPS_OF_A_VAN = 15
# Each phone also writes a note this often, which is about thirty times a real driver's rate.
SECONDS_BETWEEN_NOTES = 10
SUBTOURS = sys.executable, "-m", "subtours"

Tap = dict[str, Any]


@dataclass
class Server:
    """`peak_bytes` and `cpu_seconds` are known once it has ended."""

    pid: int
    port: int
    peak_bytes: int = 0
    cpu_seconds: float = 0


@contextmanager
def serving(config: Path, clock: Clock) -> Iterator[Server]:
    """It ends with SIGKILL."""
    command = [*SUBTOURS, "live", str(config), "--port", "0", "--clock", str(clock)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        address = process.stdout.readline().decode() if process.stdout else ""
        if not address:
            sys.exit(f"{' '.join(command)} did not start.")
        server = Server(process.pid, urlsplit(address.strip()).port or 0)
        try:
            yield server
        finally:
            os.kill(process.pid, signal.SIGKILL)
            usage = os.wait4(process.pid, 0)[2]
            process.returncode = -signal.SIGKILL
            server.peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
            server.cpu_seconds = usage.ru_utime + usage.ru_stime


class Page:
    """One connection, as a browser keeps it. A full client would take the server's cores."""

    def __init__(self, port: int, url: str) -> None:
        self._port, self._path, self._tag = port, urlsplit(url).path, ""
        self._streams: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None

    async def ask(self, route: str, events: Sequence[Tap] | None = None) -> tuple[int, bytes]:
        self._streams = self._streams or await asyncio.open_connection("127.0.0.1", self._port)
        reader, writer = self._streams
        body = b"" if events is None else json.dumps({"events": events}).encode()
        writer.write(
            f"{'POST' if body else 'GET'} {self._path}api/v1/{route} HTTP/1.1\r\nHost: x\r\n"
            f"If-None-Match: {self._tag}\r\nContent-Length: {len(body)}\r\n\r\n".encode()
            + body
        )
        status, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().strip().split("\r\n")
        headers = dict(line.split(": ", 1) for line in lines)
        self._tag = headers.get("etag", self._tag)
        content = await reader.readexactly(int(headers.get("content-length", 0)))
        return int(status.split()[1]), content

    def close(self) -> None:
        if self._streams:
            self._streams[1].close()


def tap(step: str, status: str, moment: dt.datetime, **fields: str) -> Tap:
    return {"uuid": str(uuid4()), "step": step, "status": status, "time": str(moment), **fields}


@dataclass
class Load:
    """Each time counts from when its request was due, so a stall counts for all that it delays."""

    port: int
    published: Published
    clock: Clock
    seconds: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    statuses: Counter[int] = field(default_factory=Counter)

    async def timed(self, page: Page, due: float, route: str, taps: list[Tap] | None = None) -> Any:
        await asyncio.sleep(due - time.perf_counter())
        status, content = await page.ask(route, taps)
        self.seconds[route].append(time.perf_counter() - due)
        self.statuses[status] += 1
        return json.loads(content) if status == 200 else None

    async def customer(self, url: str) -> None:
        page, due = Page(self.port, url), time.perf_counter()
        due += random.uniform(0, CUSTOMER_POLL_SECONDS)
        with suppress(asyncio.CancelledError):
            while True:
                await self.timed(page, due, "status")
                due += CUSTOMER_POLL_SECONDS
        page.close()

    async def phone(self, url: str, own_taps: list[Tap]) -> None:
        """`own_taps` are in order of time, and each is sent when that has come."""
        page, due = Page(self.port, url), time.perf_counter()
        due, step = due + random.uniform(0, DRIVER_POLL_SECONDS), own_taps[0]["step"]
        with suppress(asyncio.CancelledError):
            while True:
                await self.timed(page, due, "route")
                now = self.clock.now()
                count = sum(dt.datetime.fromisoformat(each["time"]) <= now for each in own_taps)
                taps, own_taps = own_taps[:count], own_taps[count:]
                if random.random() < DRIVER_POLL_SECONDS / SECONDS_BETWEEN_NOTES:
                    taps.append(tap(step, "note", now, note="The gate is locked"))
                if taps:
                    await self.timed(page, time.perf_counter(), "events", taps)
                due += DRIVER_POLL_SECONDS
        page.close()


async def _under_load(config: Path, load: Load, phones: int, customers: int) -> str:
    """Returns what became of the re-plan."""
    published = load.published
    links = Links.of(config).of_day(published, load.clock.now())
    pages = [load.customer(each.url) for each in links.customers[:customers]]
    for number in range(phones):
        vehicle, url = links.drivers[number % len(links.drivers)]
        taps = [tap(step.id, "done", published.moment(step.end)) for step in vehicle.all_steps]
        pages.append(load.phone(url, taps))
    tasks = [asyncio.create_task(page) for page in pages]
    await asyncio.sleep(CUSTOMER_POLL_SECONDS)
    at, began = f"{load.clock.now() + dt.timedelta(minutes=1):%H:%M}", time.perf_counter()
    flags = "--from", str(published.config.out), "--at", at, "--time-limit", "20", "--quiet"
    replan = await asyncio.create_subprocess_exec(
        *SUBTOURS, "plan", str(config), *flags, stdout=subprocess.DEVNULL
    )
    outcome = "published" if await replan.wait() in SUCCESS_CODES else "not published"
    outcome += f" after {time.perf_counter() - began:.0f} s"
    await asyncio.sleep(CUSTOMER_POLL_SECONDS)
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks)
    return outcome


def measure_load(config: Path, phones: int, customers: int) -> None:
    published = require_published(load_config(config))
    doors = [s for own in published.day.vehicles for s in own.steps if s.action in AT_DOOR]
    clock = Clock.starting(published.moment(round(statistics.median(s.end for s in doors))))
    with serving(config, clock) as server:
        load, began = Load(server.port, published, clock), time.perf_counter()
        # It answers once it has read the plan.
        asyncio.run(_ask_once(server.port, "/"))
        replan = asyncio.run(_under_load(config, load, phones, customers))
    share = server.cpu_seconds / (time.perf_counter() - began)
    every = {**load.seconds, "All": [each for own in load.seconds.values() for each in own]}
    print_table(
        f"{phones} phones and {customers:,} customers' pages, on {len(doors):,} stops",
        ("Route", "Answers", "Median", "95%", "99%", "Worst"),
        (
            [name, f"{len(own):,}", *(f"{1000 * t:.0f} ms" for t in (*cuts, max(own)))]
            for name, own in every.items()
            for cuts in [[statistics.quantiles(own, n=100)[at] for at in (49, 94, 98)]]
        ),
    )
    print(f"Statuses: {dict(load.statuses)}. The re-plan was {replan}.")
    print(f"The server took {server.peak_bytes / GIGABYTE:.2f} GB, and {share:.0%} of a core.")


async def _ask_once(port: int, url: str) -> bytes:
    page = Page(port, url)
    try:
        return (await page.ask("route"))[1]
    finally:
        page.close()


@dataclass
class Sender:
    """A phone that sends its taps late, in any order, and some again after they were stored."""

    url: str
    doors: Sequence[str]
    latest: dt.datetime
    draw: random.Random
    unsent: dict[str, Tap] = field(default_factory=dict)
    acknowledged: dict[str, Tap] = field(default_factory=dict)
    repeats: int = 0

    async def send_until_killed(self, port: int, has_answer: asyncio.Event) -> None:
        page = Page(port, self.url)
        with suppress(OSError, asyncio.IncompleteReadError):
            while True:
                await self.send(page, self._some_taps())
                has_answer.set()
                await asyncio.sleep(self.draw.uniform(0, 0.2))
        page.close()

    async def send(self, page: Page, taps: list[Tap]) -> None:
        status, content = await page.ask("events", taps)
        if status != 200:
            sys.exit(f"The server answered {status}: {content!r:.300}")
        for each in taps:
            self.repeats += each["uuid"] in self.acknowledged
            self.acknowledged[each["uuid"]] = each
            self.unsent.pop(each["uuid"], None)

    def _some_taps(self) -> list[Tap]:
        draw = self.draw
        for _ in range(2):
            self.latest += dt.timedelta(seconds=1)
            new = tap(draw.choice(self.doors), draw.choice(["done", "failed", "open"]), self.latest)
            self.unsent[new["uuid"]] = new
        again = draw.sample([*self.acknowledged.values()], min(len(self.acknowledged), 1))
        return (
            draw.sample([*self.unsent.values()], min(len(self.unsent), draw.randint(1, 3))) + again
        )


async def _kill_under_load(server: Server, senders: Sequence[Sender], seconds: float) -> None:
    has_answer = asyncio.Event()
    sending = asyncio.gather(*(each.send_until_killed(server.port, has_answer) for each in senders))
    await asyncio.wait_for(has_answer.wait(), 120)
    await asyncio.sleep(seconds)
    os.kill(server.pid, signal.SIGKILL)
    await sending


async def _wrong_steps(port: int, sender: Sender) -> int:
    """Sends what is left, and compares the route with the last tap on each step."""
    await sender.send(page := Page(port, sender.url), [*sender.unsent.values()][:500])
    page.close()
    taps = sorted(sender.acknowledged.values(), key=lambda each: each["time"])
    wanted: Mapping[str, str] = {each["step"]: each["status"] for each in taps}
    steps = json.loads(await _ask_once(port, sender.url))["steps"]
    return sum(step["status"] != wanted.get(step["id"], "open") for step in steps)


def measure_kills(config: Path, kills: int, seed: int = 0) -> dict[str, int]:
    """The config must state its date."""
    published, draw = require_published(load_config(config)), random.Random(seed)
    clock = Clock.starting(published.moment(published.last_end))
    senders = [
        Sender(url, doors, published.start, random.Random(draw.random()))
        for vehicle, url in Links.of(config).of_day(published, clock.now()).drivers
        if (doors := [step.id for step in vehicle.steps if step.action in AT_DOOR])
    ]
    lost = set[str]()
    for _ in range(kills):
        with serving(config, clock) as server:
            asyncio.run(_kill_under_load(server, senders, draw.uniform(0.05, 0.5)))
        # After each kill, since a later repeat would hide a loss. A copy is read, so that it is
        # the next server that has to recover the file.
        with TemporaryDirectory() as copy:
            for path in published.config.out.glob("events-*"):
                shutil.copy(path, copy)
            found = {event.uuid for event in EventLog(Path(copy), published.date).read()}
        lost |= {uuid for each in senders for uuid in each.acknowledged} - found
    with serving(config, clock) as server:
        wrong = sum(asyncio.run(_wrong_steps(server.port, each)) for each in senders)
    stored = Counter(event.uuid for event in published.log.read())
    return {
        "Kills": kills,
        "Phones": len(senders),
        "Acknowledged": sum(len(each.acknowledged) for each in senders),
        "Repeated": sum(each.repeats for each in senders),
        "Lost": len(lost),
        "Stored twice": sum(count > 1 for count in stored.values()),
        "Steps with a wrong status": wrong,
    }


def planned_day(folder: Path, stops: int) -> Path:
    vans = {**VAN, "count": stops // STOPS_OF_A_VAN + 10, "max_stops": STOPS_OF_A_VAN}
    config = write_day(working_day("porto", stops, vans, centre=PORTO, metres=8000), folder)
    time_command("plan", config, "--time-limit", "5", "--quiet")
    return config


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("load", "kills"))
    parser.add_argument("--stops", type=int, help="default: 3000 for load, 600 for kills")
    parser.add_argument("--phones", type=int, default=200)
    parser.add_argument("--customers", type=int, default=2000)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--keep", type=Path, help="a folder that keeps the planned day for reruns")
    flags = parser.parse_args()
    tune_process()
    stops = flags.stops or {"load": 3000, "kills": 600}[flags.what]
    with TemporaryDirectory() as scratch:
        planned = (flags.keep or Path(scratch)) / str(stops)
        if not (planned / "plans").exists():
            planned_day(planned, stops)
        config = Path(shutil.copytree(planned, Path(scratch, "day"))) / "plan.toml"
        if flags.what == "load":
            measure_load(config, flags.phones, flags.customers)
        else:
            figures = measure_kills(config, flags.kills)
            print_table("Kills under load", [*figures], [[f"{n:,}" for n in figures.values()]])


if __name__ == "__main__":
    main()
