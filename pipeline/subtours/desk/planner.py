"""Makes drafts with the runs of the command line, and publishes one."""

import secrets
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from subtours.config.schema import Config
from subtours.desk.clock import DayClock
from subtours.desk.day_inputs import DayInputs
from subtours.desk.plans import DayPlan, DraftNote, DraftPlan, published_id, published_plan
from subtours.geometry import Box
from subtours.osm.extract import Extract
from subtours.output.folder import require_writable
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.progress import SILENT, Progress
from subtours.replan.events import Event
from subtours.replan.replanning import Replanning
from subtours.replan.saved_day import SavedDay
from subtours.report.pages.dispatcher import dispatcher_page
from subtours.roads.conditions.period import Period
from subtours.roads.router import Door, Kerb, Leg, OffRoad, Router, Street
from subtours.run.log import RunLog
from subtours.run.planning import SolvedDay, publish_day, solve_inputs
from subtours.run.record import Record, file_digests

# An edit is refused if this does not find room for it. Most need no step at all.
_REPAIR_SETTINGS = {"steps": 600, "threads": 1}
_MOST_ROUTERS = 8
_MOST_LEGS = 50_000


class Planner:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._routers = Routers(progress)
        self._last: tuple[str, SolvedDay, RunLog] | None = None

    def routers(self, inputs: DayInputs) -> OpenRouter:
        digests = inputs.located.digests if inputs.located else file_digests(inputs.file.config)
        files = tuple(digest for key, digest in digests.items() if key.startswith("roads."))
        return self._routers.of(inputs.file.config, inputs.extract(self._progress), files)

    def solve(
        self,
        inputs: DayInputs,
        replanning: Replanning | None,
        repeat: Record | None = None,
    ) -> tuple[SolvedDay, RunLog]:
        config, located = inputs.complete()
        only_repair = replanning and replanning.only_mend
        settings = repeat.settings["solver"] if repeat else _REPAIR_SETTINGS if only_repair else {}
        config = config.model_copy(update={"solver": config.solver.model_copy(update=settings)})
        log = RunLog(self._progress)
        for message in inputs.notes:
            log.note(message)
        return solve_inputs(config, located, self.routers(inputs), log, replanning, repeat), log

    def draft(
        self,
        inputs: DayInputs,
        result: tuple[SolvedDay, RunLog],
        note: DraftNote,
        earlier: DayPlan | None,
    ) -> tuple[DraftPlan, Callable[[], str]]:
        """Returns the draft and a function that renders its report."""
        solved, log = result
        diff = solved.view.since_earlier
        if diff and solved.view.diff is None:
            # Until a plan is published, each draft numbers its stops anew, which is no change.
            unprinted = tuple(replace(row, printed=None) for row in diff.before.rows)
            diff = replace(diff, before=replace(diff.before, rows=unprinted))
        changes = tuple((own, diff.summary(own)) for own in diff.by_vehicle) if diff else ()
        draft = DraftPlan(
            id=secrets.token_hex(8),
            source=inputs.source or "",
            record=solved.record(log),
            saved=solved.view.saved,
            replanning=solved.replanning,
            base=published_id(solved.config),
            note=replace(
                note,
                cost_before=earlier.record.summary.get("cost") if earlier else None,
                changes=changes,
            ),
        )
        self._last = draft.id, solved, log
        return draft, partial(
            dispatcher_page, solved.view, solved.config.output, with_streets=False
        )

    def publish(self, inputs: DayInputs, draft: DraftPlan) -> None:
        """After an undo or a restart, the draft is made again from its record."""
        config, located = inputs.complete()
        require_writable(config.out)
        if self._last and self._last[0] == draft.id:
            _, solved, log = self._last
        else:
            solved, log = self.solve(inputs, draft.replanning, repeat=draft.record)
        publish_day(replace(solved, inputs=located), config, log, draft.ignored_events)


def replanning_from(
    earlier: DayPlan,
    clock: DayClock,
    typed_time: str | None,
    events: Sequence[Event] = (),
    *,
    only_repair: bool = False,
) -> Replanning:
    """Changes are counted from the published plan, and not from each draft."""
    config, at, published = clock.config, clock.planning_time(typed_time, earlier), None
    if isinstance(earlier, DraftPlan) and not published_plan(config):
        before = earlier.replanning
        if before and earlier.saved.has_begun:
            # Once the day has begun, the drivers have some plan, published or not.
            has_plan = before.published and before.published.vehicles
            published = before.published if has_plan else before.earlier
        elif at is None:
            published = SavedDay(start=earlier.saved.start)
    return Replanning(
        earlier=_with_present_names(earlier, config),
        at=at,
        events=tuple(events),
        published=published,
        silent=clock.silent(earlier.saved),
        only_mend=only_repair,
        padding_level=earlier.record.padding_level,
    )


def _with_present_names(plan: DayPlan, config: Config) -> SavedDay:
    """A re-plan finds types by name, and would take a renamed type's vehicles to be gone."""
    old = [each["name"] for each in plan.record.settings.get("vehicle_types", ())]
    new = [each.name for each in config.vehicle_types]
    pairs = zip(old, new, strict=True) if len(old) == len(new) else ()
    renamed = {was: now for was, now in pairs if was not in new and now not in old}
    vehicles = (
        replace(own, type_name=renamed.get(own.type_name, own.type_name))
        for own in plan.saved.vehicles
    )
    return replace(plan.saved, vehicles=tuple(vehicles))


class Routers:
    """Opens each router once, for as long as the map and `[roads]` stay the same."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._open: dict[Hashable, Router] = {}

    def of(self, config: Config, extract: Extract | None, files: Hashable) -> OpenRouter:
        """`files` has the digests of the files that `[roads]` names."""
        roads = config.roads.model_dump_json(), extract and extract.digest, files

        def router_for(profile: str, period: Period) -> Router:
            from subtours.roads.open import open_router

            if (router := self._open.get(key := (roads, profile, period))) is None:
                if len(self._open) >= _MOST_ROUTERS:
                    self._open.clear()
                opened = open_router(config.roads, extract, profile, self._progress, period=period)
                self._open[key] = router = _CachingRouter(opened)
            return router

        return router_for


class _CachingRouter:
    """A `Router` that caches its last answers, because most edits repeat the same queries."""

    def __init__(self, router: Router) -> None:
        self.network, self.traffic = router.network, router.traffic
        self._router = router
        self._legs: dict[tuple[Kerb, Kerb], Leg] = {}
        # A profile is snapped for the page and for the plan, from the depot and from a base.
        self._snap = lru_cache(maxsize=8)(router.snap)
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
