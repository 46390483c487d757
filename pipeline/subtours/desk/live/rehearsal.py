"""Plays the example as a live day, in a temporary folder, with simulated drivers and a fast clock.

The drivers use the real routes of a real server on the loopback address. The example's config
asks for no messages, so none is sent.
"""

import datetime as dt
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from zoneinfo import ZoneInfo

from subtours.config.editing import KeyChange
from subtours.config.live import LOOPBACK
from subtours.desk.config_file import ConfigFile
from subtours.desk.desk import Desk, DeskDay
from subtours.desk.edits import EditKind, EditRequest
from subtours.desk.live.live_desk import LiveDesk
from subtours.errors import explained
from subtours.live.clock import Clock
from subtours.live.published import Published, require_published
from subtours.live.web.server import LiveServer
from subtours.model.plan import AT_DOOR, Action
from subtours.rehearsal.drivers import Drivers, Mishap
from subtours.replan.saved_day import SavedDay, SavedVehicle
from subtours.run.compiling import start_compiling
from subtours.run.example import write_example
from subtours.units import MINUTE

# The example's day then takes about a minute.
USUAL_SPEED = 240
MOST_SPEED = 2000
_SEARCH_STEPS = 3000
_TICK_SECONDS = 0.3
_LONGEST_TICK_SECONDS = 1.0
# In minutes after the rehearsal's start.
_BREAKDOWN = 30


class SteppedClock(Clock):
    """It moves only with the simulated drivers, so that a busy machine leaves none behind."""

    def __init__(self, moment: dt.datetime) -> None:
        self.moment = moment.astimezone(dt.UTC)

    def now(self) -> dt.datetime:
        return self.moment


class Rehearsal:
    """It starts at once in the background. `speed` is 0 while the user has paused it."""

    def __init__(self, speed: int = USUAL_SPEED) -> None:
        self.speed, self._usual = speed, speed
        self._folder = tempfile.TemporaryDirectory(
            prefix="subtours-rehearsal-", ignore_cleanup_errors=True
        )
        file = _example_in(Path(self._folder.name))
        # On a first run, another core compiles the search while this one compiles the road engine.
        start_compiling(file.config, will_replan=True)
        hours = file.config.day
        midnight = dt.datetime.combine(hours.date, dt.time(), ZoneInfo(hours.time_zone))
        self._clock = SteppedClock(midnight + dt.timedelta(seconds=hours.start))
        self.live = LiveDesk(Desk(file.path, None, self._clock.now))
        self._is_ready = self._is_waiting = self._is_finished = False
        self._error, self._ending = "", threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def describe(self) -> dict[str, object]:
        return {
            "speed": self.speed,
            "speeds": (self._usual, max(1, self._usual // 8)),
            "is_ready": self._is_ready,
            "is_waiting": self._is_waiting,
            "is_finished": self._is_finished,
            "error": self._error,
        }

    def close(self) -> None:
        """Nothing of it is kept."""
        desk = self.live.desk
        self._ending.set()
        desk.work.cancel()
        self._thread.join()
        self.live.close()
        with desk.work.exclusive():
            desk.drafts.clear()
        self._folder.cleanup()

    def _run(self) -> None:
        with ExitStack() as running:
            try:
                self._serve_phones(running)
                self._drive(self._planned_day())
            except Exception as error:
                self._error = str(explained(error))
            # The phones' pages can still be looked at.
            self._ending.wait()

    def _serve_phones(self, running: ExitStack) -> None:
        server = LiveServer(self.live.desk.path, LOOPBACK, 0, None, self._clock)
        thread = threading.Thread(target=server.serve_forever, daemon=True)
        thread.start()
        running.callback(thread.join)
        running.callback(setattr, server, "should_exit", True)
        self.live.base = server.address.rstrip("/")

    def _planned_day(self) -> DeskDay:
        desk = self.live.desk
        with desk.work.exclusive(is_planning=True):
            day = desk.day()
            if not self._ending.is_set():
                day.plan(afresh=True, at=None, ask_first=False)
                day.publish(ask_first=False)
        return day

    def _drive(self, day: DeskDay) -> None:
        config, urls, revision = day.file().config, dict[int, str](), ""
        published, reported = require_published(config), set[int]()
        first = _busy_from(published.day)
        self._clock.moment = published.moment(first).astimezone(dt.UTC)
        drivers = Drivers(
            lambda: require_published(config).day,
            urls,
            mishaps=_mishaps(published, first),
            share_positions=True,
        )
        last = time.monotonic()
        while not self._ending.wait(_TICK_SECONDS):
            passed, last = min(time.monotonic() - last, _LONGEST_TICK_SECONDS), time.monotonic()
            # At full speed, a proposal would be overtaken before anybody could read it.
            self._is_waiting = self.live.proposals(day).is_open
            if not (self._is_waiting or self._is_finished):
                self._clock.moment += dt.timedelta(seconds=passed * self.speed)
            if (published := require_published(config)).revision != revision:
                urls |= {link.vehicle.number: link.url for link in self.live.links(day).drivers}
                revision = published.revision
            drivers.advance(self._clock.now())
            for own in published.day.vehicles:
                if own.number in drivers.broken_down.keys() - reported:
                    # A phone cannot report this, so the driver would call the dispatcher.
                    call = EditRequest(action=EditKind.VEHICLE_OUT, vehicle=own.short_name)
                    self.live.report(day, call)
                    reported.add(own.number)
            self._is_ready, self._is_finished = True, drivers.is_finished


def _example_in(folder: Path) -> ConfigFile:
    write_example(folder)
    file = ConfigFile.read(folder / "plan.toml", None)
    changes = [
        KeyChange(("day", "date"), str(file.config.day.date)),
        KeyChange(("solver", "time_limit"), None),
        KeyChange(("solver", "steps"), _SEARCH_STEPS),
        KeyChange(("solver", "threads"), 2),
        # Hand-overs save little in the example, so a short search often ends without a meeting.
        KeyChange(("times", "loading"), "15 min"),
        KeyChange(("vehicle_types", 0, "walks"), None),
    ]
    file.changed(changes).save()
    return ConfigFile.read(file.path, None)


def _busy_from(day: SavedDay) -> int:
    """When the rehearsal starts. It skips the loading and driving at the start of the day."""
    doors = sorted(
        step.start for own in day.vehicles for step in own.steps if step.action in AT_DOOR
    )
    return doors[len(doors) // 10]


def _mishaps(published: Published, start: int) -> list[Mishap]:
    """Something goes wrong soon after `start`, whatever the plan is."""

    def doors(vehicle: SavedVehicle) -> list[int]:
        return [s.start for s in vehicle.steps if s.action in AT_DOOR and s.start >= start]

    def supplies_others(vehicle: SavedVehicle) -> bool:
        return any(step.action in (Action.GIVE, Action.DROP) for step in vehicle.steps)

    early = sorted(filter(doors, published.day.vehicles), key=lambda own: doors(own)[0])
    out = [own for own in early if own.steps[0].end <= start] or early
    # A vehicle that has finished leaves nothing to re-plan.
    out = [own for own in out if doors(own)[-1] > start + (_BREAKDOWN + 10) * MINUTE] or out
    # Others can most easily take over from a vehicle that supplies nobody and has few stops.
    broken = min(out, key=lambda own: (supplies_others(own), len(doors(own))))
    others = [own for own in early if own is not broken] or early
    slow, silent = max(others, key=lambda own: len(doors(own))), others[0]

    def after(minutes: int) -> dt.datetime:
        return published.moment(start + minutes * MINUTE)

    return [
        Mishap("fails", early[0].number, after(2)),
        Mishap("breaks down", broken.number, after(_BREAKDOWN)),
        Mishap("silent", silent.number, after(50), after(110)),
        Mishap("slow", slow.number, after(80)),
    ]
