"""Joins the routes into the desk's application, and into that of a rehearsal."""

import threading
from collections.abc import Callable, Mapping

from pydantic import Field
from starlette.applications import Starlette
from starlette.responses import RedirectResponse
from starlette.routing import BaseRoute, Mount, Route
from starlette.types import ASGIApp, Receive, Scope, Send

from subtours.config.table import Table, Whole
from subtours.desk.desk import DeskDay
from subtours.desk.live.live_desk import LiveDesk
from subtours.desk.live.rehearsal import MOST_SPEED, Rehearsal
from subtours.desk.web.api import Nothing, day_endpoints
from subtours.desk.web.closing_api import closing_endpoints
from subtours.desk.web.endpoints import Content, Endpoint, immediate
from subtours.desk.web.live_api import live_endpoints
from subtours.desk.web.pages import page_routes

REHEARSAL = "rehearsal/"


class Pace(Table):
    speed: Whole = Field(ge=0, le=MOST_SPEED)


class DeskApp:
    """A rehearsal that is started from the page is served below it, as a desk of its own."""

    def __init__(self, live: LiveDesk) -> None:
        self._live = live
        self._lock = threading.Lock()
        self._rehearsal: tuple[Rehearsal, ASGIApp] | None = None
        own = {"POST rehearsal": immediate(live.desk, Nothing, self._rehearse)}
        self.app = _app(
            live, {**live_endpoints(live), **own}, Mount(f"/{REHEARSAL}", self._in_rehearsal)
        )

    def close(self) -> None:
        self._end_rehearsal()
        self._live.close()

    def _rehearse(self, _day: DeskDay, _: Nothing) -> Content:
        """Each start is a new one, from the morning."""
        self._end_rehearsal()
        with self._lock:
            if self._rehearsal is None:
                rehearsal = Rehearsal()
                self._rehearsal = rehearsal, rehearsal_app(rehearsal, self._end_rehearsal)
        return {"page": f"{REHEARSAL}#live"}

    def _end_rehearsal(self) -> None:
        with self._lock:
            ending, self._rehearsal = self._rehearsal, None
        if ending:
            ending[0].close()

    async def _in_rehearsal(self, scope: Scope, receive: Receive, send: Send) -> None:
        if self._rehearsal:
            app = self._rehearsal[1]
        elif scope["path"].endswith(f"/{REHEARSAL}"):
            app = RedirectResponse("../")
        else:
            # No request of a tab that is still open may reach the real desk.
            app = Starlette()
        await app(scope, receive, send)


def rehearsal_app(rehearsal: Rehearsal, end: Callable[[], None] | None = None) -> Starlette:
    """Without `end`, there is no other desk to go back to."""
    live = rehearsal.live

    def describe() -> Content:
        return rehearsal.describe() | {"way_back": end and "../"}

    def set_speed(_: DeskDay, pace: Pace) -> None:
        rehearsal.speed = pace.speed

    own = {"POST rehearsal/clock": immediate(live.desk, Pace, set_speed)}
    if end:
        own["POST rehearsal/end"] = immediate(live.desk, Nothing, lambda *_: end())
    return _app(live, {**live_endpoints(live, describe), **own})


def _app(live: LiveDesk, more: Mapping[str, Endpoint], *mounts: BaseRoute) -> Starlette:
    endpoints = {**day_endpoints(live.desk), **closing_endpoints(live.desk), **more}
    api = [
        Route(f"/api/v1/{name}", endpoint, methods=[method])
        for route, endpoint in endpoints.items()
        for method, name in [route.split()]
    ]
    return Starlette(routes=[*api, *page_routes(live.desk), *mounts])
