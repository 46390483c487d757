"""A rehearsed day whose clock moves only when it is told to, with the server in this process."""

import asyncio
import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import orjson
from starlette.types import Message

from subtours.live.clock import Clock
from subtours.live.links import DayLinks, Links
from subtours.live.published import Published, require_published
from subtours.live.store import DayStore
from subtours.live.web.app import create_app
from subtours.rehearsal.drivers import Drivers, Mishap
from subtours.replan.events import Channel, Event, EventKind
from subtours.units import DAY


class SteppedDay(Clock):
    """Its drivers follow the config's published plan. One seed always gives one day."""

    def __init__(
        self, config: Path, *, seed: int = 0, mishaps: Sequence[Mishap] = (), fail_share: float = 0
    ) -> None:
        self._path, self._runner = config, asyncio.Runner()
        self._app = create_app(config, None, self)
        self.config = self._app.days.config
        day = self.published.day
        self.seconds = min(step.start for own in day.vehicles for step in own.all_steps) - 1
        self._start, self._revision, self._urls = day.zoned_start, "", dict[int, str]()
        self.drivers = Drivers(
            lambda: self.published.day,
            self._urls,
            self.send,
            seed=seed,
            mishaps=mishaps,
            fail_share=fail_share,
        )

    @property
    def published(self) -> Published:
        return require_published(self.config)

    def now(self) -> dt.datetime:
        return dt.datetime.fromtimestamp(self._start.timestamp() + self.seconds, dt.UTC)

    def links(self) -> DayLinks:
        return Links.of(self._path).of_day(self.published, self.now())

    def advance(self, seconds: int) -> None:
        """The dispatcher reports a breakdown at the end of the step in which it happens."""
        published, known = self.published, set(self.drivers.broken_down)
        if published.revision != self._revision:
            self._urls |= {link.vehicle.number: link.url for link in self.links().drivers}
            self._revision = published.revision
        self.seconds += seconds
        self.drivers.advance(self.now())
        for own in published.day.vehicles:
            if own.number not in known and (since := self.drivers.broken_down.get(own.number)):
                local = published.moment(published.seconds(since))
                time = round((local - local.replace(hour=0, minute=0, second=0)).total_seconds())
                kind, name = EventKind.BROKEN_DOWN, own.short_name
                stamp = self.now().isoformat()
                call = Event.new(Channel.DESK, kind=kind, name=name, time=time % DAY, tapped=stamp)
                published.log.append([call])

    def look_ahead(self) -> None:
        """Makes the forecast that a running server would have by now."""

        async def forecast() -> None:
            day = await self._app.days.day(self.config.day.date)
            await day.follow()
            await day.look_ahead(self.now())

        self._runner.run(forecast())

    def last_heard(self) -> dict[int, dt.datetime]:
        self._runner.run(self._app.days.save())
        return dict(DayStore.of(self._path, self.config.day.date).last_heard(self.published.day))

    def send(self, method: str, url: str, body: object = None) -> Any:
        """The JSON of the application's answer."""
        parts: list[bytes] = []
        content = b"" if body is None else orjson.dumps(body)

        async def receive() -> Message:
            return {"type": "http.request", "body": content}

        async def collect(message: Message) -> None:
            parts.append(message.get("body", b""))

        scope = {"type": "http", "method": method, "path": urlsplit(url).path, "headers": []}
        self._runner.run(self._app(scope | {"query_string": b""}, receive, collect))
        return orjson.loads(b"".join(parts) or b"{}")

    def close(self) -> None:
        self._runner.close()
