"""The application that drivers' and customers' browsers talk to."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from starlette.routing import Router
from starlette.types import Receive, Scope, Send

from subtours.live.clock import Clock
from subtours.live.days import Days
from subtours.live.links import Audience
from subtours.live.pages.routes import CUSTOMER_ROUTES, DRIVER_ROUTES, refusal_page
from subtours.live.web.guard import Guard
from subtours.live.web.routes import CUSTOMER_API, DRIVER_API


class LiveApp:
    """An ASGI application. Its background work runs during its lifespan, which must be on."""

    def __init__(self, days: Days) -> None:
        self.days = days
        routers = {
            Audience.DRIVER: Router([*DRIVER_API, *DRIVER_ROUTES], redirect_slashes=False),
            Audience.CUSTOMER: Router([*CUSTOMER_API, *CUSTOMER_ROUTES], redirect_slashes=False),
        }
        self._guard = Guard(days, routers, refusal_page)
        self._lifespan = Router(lifespan=self._working)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # With an "app", a router raises its refusals, so that the guard can word them.
        handler = self._guard if scope["type"] == "http" else self._lifespan
        await handler({**scope, "app": self}, receive, send)

    @asynccontextmanager
    async def _working(self, _: object) -> AsyncIterator[None]:
        await self.days.start()
        work = asyncio.create_task(self.days.run())
        try:
            yield
        finally:
            work.cancel()
            with suppress(asyncio.CancelledError):
                await work
            with suppress(OSError):
                await self.days.save()


def create_app(config_path: Path, date: str | None = None, clock: Clock | None = None) -> LiveApp:
    return LiveApp(Days(config_path, date, clock or Clock()))
