"""Roads that remember their last answers, since most edits ask the same of them again."""

from collections.abc import Hashable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from subtours.config.schema import Config
from subtours.geometry import Box
from subtours.osm.extract import Extract
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.progress import SILENT, Progress
from subtours.roads.conditions.period import Period
from subtours.roads.router import Door, Kerb, Leg, OffRoad, Router, Street

_MOST_ROUTERS = 8
_MOST_LEGS = 50_000


class Routers:
    """Opens each router once, for as long as the map and `[roads]` stay the same."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._open: dict[Hashable, Router] = {}

    def of(self, config: Config, extract: Extract | None, files: Hashable) -> OpenRouter:
        """`files` stands for the content of those that `[roads]` names."""
        roads = config.roads.model_dump_json(), extract and extract.digest, files

        def router_for(profile: str, period: Period) -> Router:
            from subtours.roads.open import open_router

            if (router := self._open.get(key := (roads, profile, period))) is None:
                if len(self._open) >= _MOST_ROUTERS:
                    self._open.clear()
                opened = open_router(config.roads, extract, profile, self._progress, period=period)
                self._open[key] = router = _Remembering(opened)
            return router

        return router_for


class _Remembering:
    """A `Router`."""

    def __init__(self, router: Router) -> None:
        self.network, self.traffic = router.network, router.traffic
        self._router = router
        self._legs: dict[tuple[Kerb, Kerb], Leg] = {}
        # A profile may be snapped from the depot and then from a base.
        self._snap = lru_cache(maxsize=4)(router.snap)
        self._table = lru_cache(maxsize=1)(router.table)
        self._distances = lru_cache(maxsize=1)(router.distances)
        self._streets = lru_cache(maxsize=1)(router.streets)

    def snap(self, depot: Door, doors: Sequence[Door]) -> tuple[Kerb | OffRoad, ...]:
        return self._snap(depot, tuple(doors))

    def table(self, kerbs: Sequence[Kerb], progress: Progress) -> NDArray[np.int32]:
        return self._table(tuple(kerbs), SILENT).copy()

    def distances(self, kerbs: Sequence[Kerb], progress: Progress) -> NDArray[np.int32]:
        return self._distances(tuple(kerbs), SILENT).copy()

    def legs(self, trips: Sequence[tuple[Kerb, Kerb]]) -> tuple[Leg, ...]:
        if len(self._legs) > _MOST_LEGS:
            self._legs.clear()
        if new := [trip for trip in trips if trip not in self._legs]:
            self._legs.update(zip(new, self._router.legs(new), strict=True))
        return tuple(self._legs[trip] for trip in trips)

    def town_share(self, kerbs: Sequence[Kerb]) -> float:
        return self._router.town_share(kerbs)

    def streets(self, box: Box) -> tuple[Street, ...]:
        return self._streets(box)
