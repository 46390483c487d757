"""Simulated drivers, who get their routes and send their taps through the server's real routes.

The published plan is their road: it says how long each leg and each stop usually takes. Their luck
is drawn here, apart from the forecast's. It goes by the names of rows and drivers, so that a stop
takes as long in one plan as in another.
"""

import datetime as dt
import math
import random
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal

import requests

from subtours.geometry import Point
from subtours.live.forecast import is_put_off, real_scatter
from subtours.model.custody import Holder
from subtours.model.plan import AT_DOOR, AT_DROP_POINT, AT_MEETING, COMES_ABOARD, Action
from subtours.replan.outcomes import NOT_PICKED_UP
from subtours.replan.saved_day import SavedDay, SavedStep, SavedVehicle
from subtours.units import HOUR, MINUTE

# For a method, a URL and a body: the JSON of the answer, or `None` if it should be tried again.
Send = Callable[[str, str, object], Any]

_TIMEOUT_SECONDS = 10
# How long a driver waits for parcels that are on a vehicle which has broken down.
_PATIENCE = 15 * MINUTE
# The deviation over mean of a step that is not at a door.
_TRANSFER_SCATTER = 0.2
_HOLDER_AFTER = {Action.DELIVER: Holder.CUSTOMER, Action.UNLOAD: Holder.DEPOT}


@dataclass(frozen=True)
class Mishap:
    """What happens to a vehicle from `start` on. With "fails", its next stop fails.

    A "slow" driver needs `factor` times as long for each leg and each door.
    """

    kind: Literal["slow", "silent", "fails", "breaks down"]
    vehicle: int
    start: dt.datetime
    end: dt.datetime | None = None
    factor: float = 1.6


def over_http(method: str, url: str, body: Any) -> Any:
    with suppress(requests.RequestException), requests.Session() as session:
        # A proxy of the user's must not get the requests for a server on this machine.
        session.trust_env = False
        answer = session.request(method, url, json=body, timeout=_TIMEOUT_SECONDS)
        if answer.status_code < 500 and answer.status_code != requests.codes.too_many_requests:
            return answer.json() if answer.content else {}
    return None


@dataclass
class _Task:
    """The step that a driver is heading for or is at. Its times are set as they become known.

    `labels` are on this driver's phone. At a meeting, `given` are those on the giver's phone, and
    `expected` those on the taker's.
    """

    step: SavedStep
    labels: tuple[str, ...]
    arrival: float
    point: Point
    has_arrived: bool = False
    start: float | None = None
    end: float | None = None
    given: tuple[str, ...] | None = None
    expected: tuple[str, ...] = ()


@dataclass
class _Driver:
    """`day` and `vehicle` are the plan that the phone last got. Times are seconds of the day.

    Attributes:
        over: The ids of the steps that this driver or anyone else has reported.
        skipped: Those of the doors for which this driver has no parcel.
    """

    number: int
    day: SavedDay
    vehicle: SavedVehicle
    revision: str = ""
    clock: float = -math.inf
    task: _Task | None = None
    over: set[str] = field(default_factory=set)
    skipped: set[str] = field(default_factory=set)
    unsent: list[dict[str, object]] = field(default_factory=list)

    def next_step(self) -> SavedStep | None:
        steps = () if self.vehicle.broken else self.vehicle.all_steps
        return next((s for s in steps if s.id not in self.over and s.id not in self.skipped), None)

    def labels(self, step: SavedStep) -> tuple[str, ...]:
        return tuple(self.day.rows[row].row.label for row in step.rows)

    def picks_up_shipment(self, step: SavedStep) -> bool:
        return any(end.at_pickup for end in self.day.ends_at(step))

    def door_name(self, step: SavedStep, labels: Iterable[str]) -> str:
        """The name that seeds the random draws for this stop."""
        return min(labels) + " (pick-up)" * self.picks_up_shipment(step)


def _is_empty(listed: Mapping[str, Any]) -> bool:
    """Whether the phone says of each parcel of this step that it has not been picked up."""
    return all(parcel.get("reason") == NOT_PICKED_UP for parcel in listed["parcels"])


class Drivers:
    """`urls` has each driver's link by vehicle number, and may grow. `day` gives the plan.

    Attributes:
        broken_down: By vehicle number, since when. No phone can report that.
        served: By label, the seconds of the day at which its last stop really began and ended.
        picked_up: The same for the pick-up of a shipment.
    """

    def __init__(
        self,
        day: Callable[[], SavedDay],
        urls: Mapping[int, str],
        send: Send = over_http,
        *,
        seed: int = 0,
        mishaps: Sequence[Mishap] = (),
        fail_share: float = 0.0,
        share_positions: bool = False,
    ) -> None:
        self._day, self._urls, self._send, self._seed = day, urls, send, seed
        self._mishaps, self._fail_share = list(mishaps), fail_share
        self._share_positions, self._start = share_positions, day().zoned_start
        self._drivers: dict[int, _Driver] = {}
        # Where each parcel really is, by its label. A vehicle goes by its number.
        self._holders: dict[str, int | Holder] = {}
        self._dropped: dict[str, float] = {}
        self.broken_down: dict[int, dt.datetime] = {}
        self.served: dict[str, tuple[float, float]] = {}
        self.picked_up: dict[str, tuple[float, float]] = {}

    @property
    def is_finished(self) -> bool:
        """Whether all that the published plan still asks for is over, and all taps are sent."""
        for vehicle in self._day().vehicles:
            driver = self._drivers.get(vehicle.number)
            passed = driver.over | driver.skipped if driver else set()
            is_out = vehicle.broken or vehicle.number in self.broken_down
            if not (is_out or all(step.id in passed for step in vehicle.all_steps)):
                return False
        return not any(own.unsent for own in self._drivers.values())

    def advance(self, now: dt.datetime) -> None:
        """Reads the routes, does all that is due by `now`, and sends the taps. It never waits.

        A new plan counts as read right after the previous call.
        """
        seconds = self._seconds(now)
        online = [own for own in self._urls if not self._mishap("silent", own, seconds)]
        # Each driver gets a route before setting off.
        for number in (own for own in self._urls if own in online or own not in self._drivers):
            self._read_route(number)
        # One driver's step may end another's wait, whose times then follow from it.
        while sum(self._work(driver, seconds) for driver in self._drivers.values()):
            pass
        for driver in self._drivers.values():
            if driver.task is None:
                driver.clock = seconds
            if driver.number in online:
                self._report(driver)
        for mishap in self._mishaps:
            if mishap.kind == "breaks down" and mishap.start <= now:
                self.broken_down.setdefault(mishap.vehicle, mishap.start)

    def _read_route(self, number: int) -> None:
        route, day = self._send("GET", f"{self._urls[number]}api/v1/route", None), self._day()
        vehicle = next((own for own in day.vehicles if own.number == number), None)
        if not (route and vehicle and "steps" in route):
            return
        listed = {step["id"]: step for step in route["steps"] if not step.get("removed")}
        driver = self._drivers.get(number)
        if driver is None or route["revision"] != driver.revision:
            if listed.keys() != {step.id for step in vehicle.all_steps}:
                return  # The server has not seen this plan yet.
            driver = self._drivers.setdefault(number, _Driver(number, day, vehicle))
            self._change_plan(driver, day, vehicle, route["revision"])
        for step in driver.vehicle.all_steps:
            seen = listed.get(step.id)
            if (
                seen
                and (seen["status"] != "open" or seen["implied"])
                and step.id not in driver.over
            ):
                # A person has tapped it on the same page.
                self._finish(driver, step, is_done=seen["status"] != "failed")
            elif seen and step.action in AT_DROP_POINT and _is_empty(seen):
                self._finish(driver, step, is_done=False)

    def _change_plan(
        self, driver: _Driver, day: SavedDay, vehicle: SavedVehicle, revision: str
    ) -> None:
        is_first, task = not driver.revision, driver.task
        driver.day, driver.vehicle, driver.revision = day, vehicle, revision
        driver.skipped.clear()
        if day.now is None:
            driver.task = None
            return
        if is_first:
            driver.over.update(step.id for step in vehicle.executed)
            self._holders |= {day.rows[row].row.label: driver.number for row in vehicle.aboard}
            for row, own in day.ledger(only_executed=True).custody().items():
                if own.holder is Holder.DROP_POINT:
                    self._holders.setdefault(day.rows[row].row.label, own.holder)
            driver.over.update([vehicle.leave.id] if vehicle.leave and vehicle.past else ())
        if not is_first or not vehicle.past:
            self._tap(driver, "read", day.now, revision=revision)
        step = driver.next_step()
        if task and task.end is not None:
            return
        if task and step and (step.id, day.places[step.place].point) == (task.step.id, task.point):
            task.step, task.labels = step, driver.labels(step)
        elif step:
            # The plan knows the way from where the vehicle is now.
            arrival = max(step.arrival, day.now, driver.clock)
            driver.task = _Task(step, driver.labels(step), arrival, day.places[step.place].point)
        else:
            driver.task = None

    def _work(self, driver: _Driver, now: float) -> bool:
        """Takes the driver one stage further, if that is due. Returns whether it was."""
        now = min(now, self._breakdown(driver.number))
        if (task := driver.task) is None:
            return self._set_off(driver)
        if not task.has_arrived:
            task.has_arrived = task.arrival <= now
            if task.has_arrived and task.step.action in (*AT_MEETING, Action.FETCH):
                self._tap(driver, "arrived", task.arrival, step=task.step.id)
            return task.has_arrived
        if task.end is None:
            return self._begin(driver, task, now)
        if task.end > now:
            return False
        step, is_done = task.step, not self._fails(driver, task)
        if is_done and step.action in AT_DOOR:
            times = self.picked_up if driver.picks_up_shipment(step) else self.served
            times |= dict.fromkeys(task.labels, (task.start or 0, task.end))
        if not is_done:
            self._tap(driver, "failed", task.end, step=step.id, rows=task.labels, reason="not_home")
        elif step.action is not Action.GIVE or not self._sees_confirmation(driver, task):
            listed = {"rows" if step.action in AT_DOOR else "parcels": task.labels}
            self._tap(driver, "done", task.end, step=step.id, **listed)
        driver.clock = task.end
        self._finish(driver, step, is_done=is_done)
        return True

    def _sees_confirmation(self, giver: _Driver, task: _Task) -> bool:
        """Whether the taker's tap shows this very hand-over as done on the giver's phone."""
        sides = giver.number, task.step.other or 0
        is_offline = any(self._mishap("silent", number, task.end or 0) for number in sides)
        return not is_offline and {*task.labels} == {*task.expected}

    def _set_off(self, driver: _Driver) -> bool:
        if (step := driver.next_step()) is None:
            return False
        labels = driver.labels(step)
        if step.action is Action.DELIVER and not self._has_any(driver.number, labels):
            driver.skipped.add(step.id)
            return True
        if step.id == driver.vehicle.all_steps[0].id:
            arrival: float = step.start
        else:
            arrival = driver.clock + self._leg(driver, step, labels)
        driver.task = _Task(step, labels, arrival, driver.day.places[step.place].point)
        return True

    def _begin(self, driver: _Driver, task: _Task, now: float) -> bool:
        step, start = task.step, max(task.arrival, task.step.opens or -math.inf)
        sides = [task]
        if step.action is Action.DELIVER and not self._has_any(driver.number, task.labels):
            driver.skipped.add(step.id)
            driver.task, driver.clock = None, task.arrival
            return True
        if step.action is Action.BREAK or is_put_off(step):
            start = max(start, step.start)
        elif step.action is Action.FETCH:
            coming = {number for label in task.labels for number in self._bringers(label)}
            if coming or not self._has_any(Holder.DROP_POINT, task.labels):
                return self._wait(driver, task, now, coming)
            start = max(start, *(self._dropped.get(label, start) for label in task.labels))
        elif step.other is not None and not self._is_stranded(driver, step):
            partner = self._drivers.get(step.other)
            other = partner.task if partner else None
            is_there = other and other.has_arrived and other.end is None
            if not (other and is_there and other.step.other == driver.number):
                return self._wait(driver, task, now, {step.other})
            sides, start = [task, other], max(start, other.arrival)
            giver, taker = sides if step.action is Action.GIVE else reversed(sides)
            taker.given, giver.expected = giver.labels, taker.labels
        seconds = self._duration(driver, task, start)
        for side in sides:
            side.start, side.end = start, start + seconds
        return True

    def _wait(self, driver: _Driver, task: _Task, now: float, others: Iterable[int | None]) -> bool:
        """A driver gives up on a vehicle that has broken down, or has finished without coming."""
        drivers = [self._drivers.get(number or 0) for number in others]
        if any(own and self._breakdown(own.number) > now and own.next_step() for own in drivers):
            return False
        if (end := max(task.arrival, task.step.start) + _PATIENCE) > now:
            return False
        self._tap(driver, "failed", end, step=task.step.id, reason="other")
        driver.clock = end
        self._finish(driver, task.step, is_done=False)
        return True

    def _finish(self, driver: _Driver, step: SavedStep, *, is_done: bool) -> None:
        task = driver.task if driver.task and driver.task.step.id == step.id else None
        labels, number = (task.given or task.labels) if task else driver.labels(step), driver.number
        driver.over.add(step.id)
        if task:
            driver.task = None
        for label in labels if is_done else ():
            holder = self._holders.get(label, Holder.DEPOT)
            source = {Action.TAKE: step.other, Action.FETCH: Holder.DROP_POINT}.get(step.action)
            if holder != (source or Holder.DEPOT) and step.action in COMES_ABOARD:
                continue
            if step.action in COMES_ABOARD:
                self._holders[label] = number
            elif holder == number:
                self._holders[label] = step.other or _HOLDER_AFTER.get(
                    step.action, Holder.DROP_POINT
                )
                self._dropped[label] = driver.clock

    def _bringers(self, label: str) -> list[int]:
        """The vehicles that have yet to bring this parcel to its drop point."""
        if self._holders.get(label) is Holder.DROP_POINT:
            return []
        return [
            own.number
            for own in self._drivers.values()
            for step in own.vehicle.steps
            if step.action is Action.DROP and step.id not in own.over and label in own.labels(step)
        ]

    def _is_stranded(self, driver: _Driver, step: SavedStep) -> bool:
        """Whether the plan sends this driver to take parcels from a broken-down vehicle."""
        return any(own.number == step.other and own.broken for own in driver.day.vehicles)

    def _has_any(self, holder: int | Holder, labels: Iterable[str]) -> bool:
        return any(self._holders.get(label) == holder for label in labels)

    def _fails(self, driver: _Driver, task: _Task) -> bool:
        if task.step.action not in AT_DOOR:
            return False
        if mishap := self._mishap("fails", driver.number, task.end or 0):
            self._mishaps.remove(mishap)
        door = driver.door_name(task.step, task.labels)
        return bool(mishap) or self._random("fails", door).random() < self._fail_share

    def _leg(self, driver: _Driver, step: SavedStep, labels: Sequence[str]) -> float:
        scatter, seconds = real_scatter(driver.vehicle), step.driven + step.walked
        name = driver.door_name(step, labels) if step.action in AT_DOOR else step.id
        error = scatter.leg_spread(float(seconds)) * self._normal("leg", name)
        shared = scatter.day * self._normal("day")
        shared += scatter.hour * self._normal("hour", int(driver.clock // HOUR))
        usual = step.driven * math.exp(shared) + step.walked
        return usual * math.exp(error) * self._slowness(driver.number, driver.clock)

    def _duration(self, driver: _Driver, task: _Task, start: float) -> float:
        step, scatter = task.step, real_scatter(driver.vehicle)
        if step.action is Action.BREAK:
            return step.planned_seconds
        if step.action not in AT_DOOR:
            return step.planned_seconds * self._factor(_TRANSFER_SCATTER, "step", step.id)
        pace = self._factor(scatter.driver, "driver", driver.number)
        luck = self._factor(scatter.door, "door", driver.door_name(step, task.labels))
        return step.planned_seconds * pace * luck * self._slowness(driver.number, start)

    def _factor(self, variation: float, *name: object) -> float:
        """Log-normal, with mean 1 and this standard deviation."""
        variance = math.log1p(variation**2)
        return math.exp(math.sqrt(variance) * self._normal(*name) - variance / 2)

    def _normal(self, *name: object) -> float:
        return self._random(*name).gauss()

    def _random(self, *name: object) -> random.Random:
        return random.Random(repr((self._seed, *name)))

    def _slowness(self, number: int, time: float) -> float:
        return mishap.factor if (mishap := self._mishap("slow", number, time)) else 1.0

    def _breakdown(self, number: int) -> float:
        own = (
            each for each in self._mishaps if (each.kind, each.vehicle) == ("breaks down", number)
        )
        return min((self._seconds(each.start) for each in own), default=math.inf)

    def _mishap(self, kind: str, number: int, time: float) -> Mishap | None:
        for each in self._mishaps:
            is_over = each.end and self._seconds(each.end) <= time
            is_due = self._seconds(each.start) <= time and not is_over
            if (each.kind, each.vehicle) == (kind, number) and is_due:
                return each
        return None

    def _seconds(self, moment: dt.datetime) -> float:
        return moment.timestamp() - self._start.timestamp()

    def _tap(self, driver: _Driver, status: str, time: float, **fields: object) -> None:
        moment = dt.datetime.fromtimestamp(self._start.timestamp() + time, dt.UTC)
        stamp = moment.isoformat(timespec="seconds")
        driver.unsent.append({"uuid": str(uuid.uuid4()), "status": status, "time": stamp, **fields})

    def _report(self, driver: _Driver) -> None:
        url = f"{self._urls[driver.number]}api/v1"
        if driver.unsent and self._send("POST", f"{url}/events", {"events": driver.unsent}):
            driver.unsent = []
            if self._share_positions and driver.task:
                lat, lon = driver.task.point
                self._send("POST", f"{url}/position", {"share": True, "lat": lat, "lon": lon})
