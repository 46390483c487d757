"""The router that asks an OSRM server for times and shapes, by version 1 of its HTTP API."""

from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from itertools import product
from typing import Any, Literal, TypeVar

import numpy as np
import requests
from numpy.typing import NDArray

from subtours import limits
from subtours.config.roads import RoadsConfig
from subtours.config.traffic import Traffic
from subtours.errors import ServiceError
from subtours.geometry import Box, Point, metres_between
from subtours.osm.http import (
    BadReplyError,
    RateLimiter,
    public_service,
    raise_for_status,
    user_agent,
    with_retries,
)
from subtours.progress import Progress
from subtours.roads.arrays import Floats
from subtours.roads.router import Door, Kerb, Leg, OffRoad, Street, beyond_server, cut_off, too_far

Measure = Literal["duration", "distance"]

# A request names its points in the URL, and servers limit that too.
_LARGEST_BLOCK = 250

Result = TypeVar("Result")
Request = TypeVar("Request")

RETRY_WAITS = (0.5, 2)
_TIMEOUTS = (10, 120)
_REQUESTS_AT_ONCE = 4
# The public servers allow one request a second.
_PUBLIC_PAUSE = 1
OSRM_KEYS = "roads.osrm and roads.osrm_table_limit"
_ADVICE = f"Check that it is running, and check {OSRM_KEYS}."


class TooBigError(Exception):
    """The server's limit on a table is lower than the settings say."""


class NoSegmentError(ServiceError):
    """A point has no road within the server's `--default-radius`."""


class OsrmRouter:
    """A `Router`. The server's own profile decides what is legal and how long it takes."""

    def __init__(self, url: str, settings: RoadsConfig, *, profile: str, traffic: Traffic) -> None:
        self._url, self._profile, self.traffic = url, profile, traffic
        self.network: Hashable = url
        self._reach = settings.snap_metres
        self._block = min(settings.osrm_table_limit, _LARGEST_BLOCK)

    def snap(self, depot: Door, doors: Sequence[Door]) -> tuple[Kerb | OffRoad, ...]:
        points = [depot.point, *(door.point for door in doors)]
        try:
            return self._snap(points)
        except NoSegmentError:
            roadless = self._roadless(list(dict.fromkeys(points)))
        on_roads = [point for point in points if point not in roadless]
        kerbs = iter(self._snap(on_roads) if depot.point not in roadless else ())
        lost = beyond_server(self._profile)
        return tuple(lost if point in roadless else next(kerbs, lost) for point in points)

    def _roadless(self, points: list[Point]) -> set[Point]:
        """The points without a road, by bisection: OSRM names only one, at times a wrong one."""
        try:
            self._matrix(points[:1], points)
        except NoSegmentError:
            if half := len(points) // 2:
                return self._roadless(points[:half]) | self._roadless(points[half:])
            return set(points)
        return set()

    def _snap(self, points: list[Point]) -> tuple[Kerb | OffRoad, ...]:
        there, places = self._matrix(points[:1], points)
        back, _ = self._matrix(points, points[:1])
        connected = np.isfinite(there[0] + back[:, 0])
        kerbs = [
            Kerb(at, metres_between(at, door)) for at, door in zip(places, points, strict=True)
        ]
        near = np.array([kerb.metres <= self._reach for kerb in kerbs])
        # If several doors are near a road and none is connected, it is the depot that is cut off.
        connected[0] = (near & connected)[1:].any() or near[1:].sum() < 2

        def verdict(kerb: Kerb, is_connected: bool) -> Kerb | OffRoad:
            if kerb.metres > self._reach:
                return too_far(kerb.metres, self._profile)
            return kerb if is_connected else cut_off(self._profile)

        return tuple(map(verdict, kerbs, connected))

    def table(self, kerbs: Sequence[Kerb], progress: Progress) -> NDArray[np.int32]:
        factor = self.traffic.server_factor
        return self._table(kerbs, "duration", lambda row: np.ceil(row * factor), progress)

    def distances(self, kerbs: Sequence[Kerb], progress: Progress) -> NDArray[np.int32]:
        return self._table(kerbs, "distance", np.rint, progress)

    def legs(self, trips: Sequence[tuple[Kerb, Kerb]]) -> tuple[Leg, ...]:
        def read(reply: Any) -> Leg:
            route = reply["routes"][0]
            line = np.array(route["geometry"]["coordinates"], np.float64)[:, [1, 0]]
            return Leg(line if len(line) > 1 else line.repeat(2, axis=0), float(route["distance"]))

        def leg(trip: tuple[Kerb, Kerb]) -> Leg:
            points = [kerb.point for kerb in trip]
            return ask_osrm(self._url, "route", points, "overview=full&geometries=geojson", read)

        return tuple(in_parallel(leg, trips))

    def town_share(self, kerbs: Sequence[Kerb]) -> float:
        """There is no map to tell, so all kerbs count as being in a town."""
        return 1.0

    def streets(self, box: Box) -> tuple[Street, ...]:
        """There are none, because the server does not provide its map."""
        return ()

    def _table(
        self,
        kerbs: Sequence[Kerb],
        measure: Measure,
        rounded: Callable[[Floats], Floats],
        progress: Progress,
    ) -> NDArray[np.int32]:
        points = [kerb.point for kerb in kerbs]
        table = np.empty((len(points), len(points)), np.int32)
        # The block size may shrink between rows, if the server refuses it.
        rows_at_once = self._block
        for row in range(0, len(points), rows_at_once):
            progress.update(row / len(points))
            figures, _ = self._matrix(points[row : row + rows_at_once], points, measure)
            if len(missing := np.argwhere(np.isnan(figures))):
                origin, goal = points[row + missing[0, 0]], points[missing[0, 1]]
                raise ServiceError(
                    f"The OSRM server has no route from {tuple(origin)} to {tuple(goal)}, "
                    "although it has routes between each of them and the depot. Move one of them "
                    "to a through road."
                )
            table[row : row + rows_at_once] = rounded(figures).clip(0, limits.FIGURE)
        np.fill_diagonal(table, 0)
        return table

    def _matrix(
        self, origins: list[Point], goals: list[Point], measure: Measure = "duration"
    ) -> tuple[Floats, list[Point]]:
        """The figures, with NaN where there is no route, and where the goals were snapped to."""
        while True:
            try:
                return self._matrix_in_blocks(origins, goals, measure, self._block)
            except TooBigError:
                self._block //= 2

    def _matrix_in_blocks(
        self, origins: list[Point], goals: list[Point], measure: Measure, size: int
    ) -> tuple[Floats, list[Point]]:
        figures, places = np.empty((len(origins), len(goals))), list(goals)

        def fill(corner: tuple[int, int]) -> None:
            rows, columns = (slice(start, start + size) for start in corner)
            block = self._one_block(origins[rows], goals[columns], measure)
            figures[rows, columns], places[columns] = block

        corners = product(range(0, len(origins), size), range(0, len(goals), size))
        in_parallel(fill, list(corners))
        return figures, places

    def _one_block(
        self, origins: list[Point], goals: list[Point], measure: Measure
    ) -> tuple[Floats, list[Point]]:
        def read(reply: Any) -> tuple[Floats, list[Point]]:
            figures = np.array(reply[f"{measure}s"], np.float64).reshape(len(origins), len(goals))
            places = np.array([each["location"] for each in reply["destinations"]], np.float64)
            return figures, [Point(lat, lon) for lon, lat in places.reshape(len(goals), 2).tolist()]

        numbers = [str(number) for number in range(len(origins) + len(goals))]
        sources, destinations = ";".join(numbers[: len(origins)]), ";".join(numbers[len(origins) :])
        options = f"sources={sources}&destinations={destinations}"
        # Older servers know no annotations, and give durations by default.
        options += "&annotations=distance" if measure == "distance" else ""
        return ask_osrm(self._url, "table", origins + goals, options, read)


def ask_osrm(
    server: str, service: str, points: list[Point], options: str, read: Callable[[Any], Result]
) -> Result:
    path = ";".join(f"{point.lon:.6f},{point.lat:.6f}" for point in points)
    url = f"{server}/{service}/v1/driving/{path}?{options}&generate_hints=false"

    def ask_rate_limited() -> Result:
        with RateLimiter(server, _PUBLIC_PAUSE).turn() if public_service(server) else nullcontext():
            return ask()

    def ask() -> Result:
        response = requests.get(url, headers={"User-Agent": user_agent()}, timeout=_TIMEOUTS)
        status = response.status_code
        too_big = status in (414, 431) or (status == 400 and "TooBig" in response.text)
        if too_big and len(points) > 2:
            raise TooBigError
        if status != 400:
            raise_for_status(response)
        reply = response.json()
        try:
            if reply["code"] == "NoSegment":
                raise NoSegmentError(f"The OSRM server finds no road at a stop. {_ADVICE}")
            if reply["code"] != "Ok":
                cause = ascii(f"{reply['code']}: {reply.get('message', '')}"[:200])
                raise BadReplyError(f"it answered {cause}", None)
            return read(reply)
        except (LookupError, TypeError, ValueError) as error:
            raise BadReplyError("its reply is not in OSRM's format", None) from error

    return with_retries(ask_rate_limited, RETRY_WAITS, service="OSRM", url=server, advice=_ADVICE)


def in_parallel(ask: Callable[[Request], Result], queue: Sequence[Request]) -> list[Result]:
    """The results in order. After a failure, the remaining requests are not sent."""
    with ThreadPoolExecutor(_REQUESTS_AT_ONCE) as threads:
        return list(threads.map(ask, queue))
