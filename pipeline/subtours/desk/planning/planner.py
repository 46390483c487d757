"""Makes drafts with the runs of the command line, and publishes one."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from subtours.config.editing import KeyChange
from subtours.config.schema import Config
from subtours.desk.inputs.morning import Morning
from subtours.desk.planning.plans import (
    DayPlan,
    DraftNote,
    DraftPlan,
    is_overtaken,
    published_id,
    published_plan,
)
from subtours.desk.planning.routers import Routers
from subtours.output.folder import PLAN, require_writable
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.progress import Progress
from subtours.replan.replanning import Event, Replanning
from subtours.replan.saved_day import SavedDay
from subtours.report.pages.dispatcher import dispatcher_page
from subtours.run.log import RunLog
from subtours.run.planning import SolvedDay, solve_inputs, write_day
from subtours.run.record import Record
from subtours.run.stages import replacing_output

# An edit is refused if this does not find room for it. Most need no step at all.
_MENDING = {"steps": 600, "threads": 1}


class Planner:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._routers = Routers(progress)
        self._last: tuple[str, SolvedDay, RunLog] | None = None

    def routers(self, morning: Morning) -> OpenRouter:
        digests = morning.inputs.digests if morning.inputs else {}
        files = tuple(digest for key, digest in digests.items() if key.startswith("roads."))
        return self._routers.of(morning.file.config, morning.extract(self._progress), files)

    def solve(
        self,
        morning: Morning,
        replanning: Replanning | None,
        repeat: Record | None = None,
    ) -> tuple[SolvedDay, RunLog]:
        config, inputs = morning.complete()
        only_mend = replanning and replanning.only_mend
        settings = repeat.settings["solver"] if repeat else _MENDING if only_mend else {}
        config = config.model_copy(update={"solver": config.solver.model_copy(update=settings)})
        log = RunLog(self._progress)
        for message in morning.notes:
            log.note(message)
        return solve_inputs(config, inputs, self.routers(morning), log, replanning, repeat), log

    def draft(
        self,
        morning: Morning,
        result: tuple[SolvedDay, RunLog],
        note: DraftNote,
        earlier: DayPlan | None,
        config_changes: Sequence[tuple[KeyChange, object]] = (),
    ) -> tuple[DraftPlan, Callable[[], str]]:
        """With what renders its report."""
        solved, log = result
        news = solved.view.since_earlier
        changes = tuple((own, news.in_short(own)) for own in news.by_vehicle) if news else ()
        draft = DraftPlan(
            id=secrets.token_hex(8),
            source=morning.source or "",
            record=solved.record(log),
            saved=solved.view.saved,
            replanning=solved.replanning,
            base=published_id(solved.config),
            note=replace(
                note,
                cost_before=earlier.record.summary.get("cost") if earlier else None,
                changes=changes,
            ),
            changes=tuple(config_changes),
        )
        self._last = draft.id, solved, log
        return draft, partial(
            dispatcher_page, solved.view, solved.config.output, with_streets=False
        )

    def publish(self, morning: Morning, draft: DraftPlan) -> None:
        """After an undo or a restart, the draft is made again from its record."""
        config, inputs = morning.complete()
        require_writable(config.out)
        if self._last and self._last[0] == draft.id:
            _, solved, log = self._last
        else:
            solved, log = self.solve(morning, draft.replanning, repeat=draft.record)
        solved = replace(solved, config=solved.config.model_copy(update={"out": config.out}))
        with replacing_output(config.out, PLAN, config, inputs, log) as folder:
            write_day(solved, folder, log)


def replanning_from(
    earlier: DayPlan,
    config: Config,
    at: int | None,
    events: Sequence[Event] = (),
    *,
    only_mend: bool = False,
) -> Replanning:
    """Drivers hear of the changes since they last got a plan, and not of each draft."""
    published = None
    if is_overtaken(earlier, config) and (newer := published_plan(config)):
        published = newer.saved
    elif isinstance(earlier, DraftPlan):
        before = earlier.replanning
        published = before.published or before.earlier if before else None
        if not (published and published.vehicles):
            # Once the day has begun, the drivers have some plan, published or not.
            published = SavedDay(start=earlier.saved.start) if at is None else None
    return Replanning(
        earlier=earlier.saved,
        at=at,
        events=tuple(events),
        published=published,
        only_mend=only_mend,
        padding_level=earlier.record.padding_level,
    )
