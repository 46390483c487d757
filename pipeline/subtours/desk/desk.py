"""The desk's operations. All state is in files, so each request checks them for changes."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from zoneinfo import ZoneInfo

from subtours.config.day import DAYS_FROM_TODAY, DayConfig
from subtours.config.editing import KeyChange, inverse_change, value_at
from subtours.desk import uploads
from subtours.desk.addresses import Corrector
from subtours.desk.clock import Clock, DayClock, is_running_overnight, system_clock
from subtours.desk.config_file import ConfigFile, past_amendments, revision_of, state_of_inputs
from subtours.desk.day_inputs import DayInputs
from subtours.desk.edits import Edit, EditKind, EditRequest, edit_for, note_on
from subtours.desk.errors import ConflictError, QuestionError
from subtours.desk.planner import Planner, replanning_from
from subtours.desk.plans import (
    DayPlan,
    DraftNote,
    DraftPlan,
    Drafts,
    is_superseded,
    matches_inputs,
    plan_in,
    published_id,
    published_plan,
)
from subtours.desk.reports import Reports
from subtours.desk.settings import require_drivers_kept, with_dated_columns, with_settings
from subtours.desk.work import Work
from subtours.errors import InputError
from subtours.live.store import DayStore
from subtours.messages import quoted
from subtours.run.compiling import start_compiling

_OUT_OF_DATE = (
    "This plan is out of date. The spreadsheet, a setting or the published plan has changed, or "
    "the drivers have continued with the published plan. Update it first."
)
_DATES_IN_MEMORY = 3
# How far ahead to look for other dates that have been planned.
_DAYS_AHEAD = 31


class Desk:
    """What all dates share. `date` is the one for requests that name none."""

    def __init__(self, config: Path, date: str | None = None, clock: Clock = system_clock) -> None:
        self.path, self.clock, self.opening_date = config.absolute(), clock, date
        self.work = Work()
        self.planner = Planner(self.work)
        self.drafts = Drafts(config)
        self.corrector = Corrector()
        if not config.exists():
            self.drafts.clear()  # They are of a config that once had this name.
        self._inputs: dict[str | None, tuple[str, DayInputs]] = {}

    def day(self, date: str | None = None) -> "DeskDay":
        """The date is worked out once, so that a request which runs past midnight keeps it."""
        if date and date.strip().lower() not in DAYS_FROM_TODAY:
            try:
                DayConfig.model_validate({"date": date, "deadline": "12:00", "time_zone": "UTC"})
            except ValueError:
                raise InputError(
                    f"date: {quoted(date)} is not a date; write it like 2026-03-31."
                ) from None
        return DeskDay(self, self.date_of(date or self.opening_date))

    def date_of(self, asked: str | None) -> str | None:
        """Resolves words such as "today". Without `asked`, it is the config's own date."""
        file = ConfigFile.read(self.path, None)
        typed = asked or value_at(file.tables, ("day", "date"))
        days = DAYS_FROM_TODAY.get(str(typed or "today").strip().lower())
        if days is None:
            return asked
        with suppress(InputError):
            date = self.today(file) + dt.timedelta(days)
            last_night = None if typed else self.latest_plan(file.on(date - dt.timedelta(1)))
            is_running = last_night and is_running_overnight(last_night, self.clock())
            return str(date - dt.timedelta(bool(is_running)))
        return asked

    def today(self, file: ConfigFile) -> dt.date:
        return self.clock().astimezone(ZoneInfo(file.config.day.time_zone)).date()

    def inputs(self, file: ConfigFile, *, retry: bool = False) -> DayInputs:
        """With `retry`, whatever has failed is tried again, such as a download."""
        known, inputs = self._inputs.get(file.date, ("", None))
        if not inputs or known != state_of_inputs(file) or (retry and inputs.errors):
            # The state comes first, so that a file which is saved meanwhile is read again.
            self.remember(state_of_inputs(file), inputs := DayInputs.read(file, self.work))
            if inputs.config:
                start_compiling(inputs.config, inputs.sheet, will_replan=True)
        return inputs

    def remember(self, state: str, inputs: DayInputs) -> None:
        self._inputs.pop(inputs.file.date, None)
        kept = [*self._inputs.items(), (inputs.file.date, (state, inputs))]
        self._inputs = dict(kept[-_DATES_IN_MEMORY:])

    def other_plans(self, file: ConfigFile) -> Iterator[tuple[ConfigFile, DayPlan]]:
        """The other dates that have a plan and are not over."""
        date, today = file.config.day.date, self.today(file)
        for other in (date + dt.timedelta(days) for days in range(-_DAYS_AHEAD, _DAYS_AHEAD + 1)):
            if date != other >= today - dt.timedelta(1):
                plan = self.latest_plan(own := file.on(other))
                if plan and (other >= today or is_running_overnight(plan, self.clock())):
                    yield own, plan

    def latest_plan(self, file: ConfigFile) -> DayPlan | None:
        drafts = self.drafts.of(file.config.day.date)
        return drafts[-1] if drafts else published_plan(file.config)


@dataclass(frozen=True)
class DeskDay:
    """The desk for one date. `inputs`, and all that changes something, need the desk's lock."""

    desk: Desk
    date: str | None

    def file(self) -> ConfigFile:
        return ConfigFile.read(self.desk.path, self.date)

    def inputs(self, *, retry: bool = False) -> DayInputs:
        inputs = self.desk.inputs(self.file(), retry=retry)
        plan = inputs.config and self.desk.latest_plan(inputs.file)
        return inputs.labelled_as(plan.saved) if plan else inputs

    def reports(self) -> Reports:
        return Reports.of(self.file().config)

    def clock(self, file: ConfigFile) -> DayClock:
        config = file.config
        store = DayStore.of(file.path, config.day.date)
        return DayClock(
            config, published_plan(config), Reports.of(config), store, self.desk.clock()
        )

    def revision(self) -> str:
        """A digest that changes whenever the files behind the page do."""
        file = self.file()
        parts = [state_of_inputs(file)]
        with suppress(InputError):
            parts += [published_id(file.config), *(each.id for each in self._drafts(file))]
            parts.append(Reports.of(file.config).digest())
        return revision_of(parts)

    def phase(self) -> str:
        """A digest of what changes with the time alone. It never makes a request a conflict."""
        with suppress(InputError):
            clock, plan = self.clock(file := self.file()), self.desk.latest_plan(file)
            minute = clock.has_begun and clock.time_of_day
            return revision_of([self.desk.today(file), minute, plan and clock.is_behind(plan)])
        return ""

    def require_revision(self, revision: str) -> None:
        if revision != self.revision():
            raise ConflictError

    def is_current(self, plan: DayPlan, inputs: DayInputs) -> bool:
        clock = self.clock(inputs.file)
        if is_superseded(plan, clock.config) or clock.is_behind(plan):
            return False
        return clock.reports.are_known_to(plan) and matches_inputs(plan, inputs)

    def change_config(self, changes: Sequence[KeyChange]) -> None:
        old, on_road = self.file(), None
        with suppress(InputError):  # A config with an error can still be corrected.
            clock = self.clock(old)
            planned = (other for other, _ in self.desk.other_plans(old))
            changes = with_dated_columns(old, changes, planned)
            on_road = clock.published if clock.is_under_way else None
        if on_road:
            require_drivers_kept(old, changes, on_road.saved)
        with_settings(old, changes).save()

    def replace_sheet(self, upload: Path, name: str) -> None:
        """Only the config's own date writes to a sheet that all dates share."""
        inputs = self.inputs()
        file = inputs.file
        is_own = (
            file.config.day.date
            != DeskDay(self.desk, self.desk.date_of(None)).file().config.day.date
        )
        digest = inputs.located and inputs.located.digests.get("deliveries")
        others = (
            other
            for other, plan in self.desk.other_plans(file)
            if uploads.shares_sheet(other) and plan.record.inputs.get("deliveries") == digest
        )
        uploads.store_sheet(inputs, upload, name, is_own=is_own, others=others)
        if (
            (new := self.inputs().sheet) is None
            or inputs.sheet is None
            or new.rows != inputs.sheet.rows
        ):
            # Undoing an earlier edit would change the rows of another sheet.
            self.desk.drafts.keep_latest(file.config.day.date)

    def restore_sheet(self, number: int) -> None:
        file = self.file()
        if (path := uploads.earlier_sheets(file).get(number)) is None:
            raise InputError("That earlier spreadsheet is no longer stored. Add the file again.")
        if number == uploads.SHARED:
            uploads.without_own_sheet(file).save()
        else:
            self.replace_sheet(path, uploads.dropped_name(file, path))

    def plan(self, *, afresh: bool, at: str | None, ask_first: bool) -> None:
        inputs = self.inputs(retry=True)
        inputs.complete()
        clock, earlier = self.clock(inputs.file), self.desk.latest_plan(inputs.file)
        if afresh and clock.has_begun and ask_first:
            raise QuestionError(
                "The vehicles have left. A plan that is made from scratch starts from the depot "
                "again, as if nothing had been loaded, delivered or reported."
            )
        base, replanning = None, None
        if earlier and not afresh:
            base = clock.base_of_replan(earlier)
            replanning = replanning_from(base, clock, at, clock.reports.for_plan(earlier))
        result = self.desk.planner.solve(inputs, replanning)
        self.desk.work.require_wanted()
        note = DraftNote(action="Updated the plan" if base else "Planned the day")
        draft, render = self.desk.planner.draft(inputs, result, note, earlier)
        if base is None:
            draft = replace(
                draft, restarts_day=clock.has_begun, ignored_events=clock.reports.uuids()
            )
        self.desk.drafts.add(
            replace(_following(base, draft), seen_reports=clock.reports.digest()), render
        )

    def edit(self, request: EditRequest) -> None:
        """Nothing is saved unless the plan can follow it, or is out of date in any case."""
        inputs = self.inputs()
        file, earlier = inputs.file, self.desk.latest_plan(inputs.file)
        clock = self.clock(file)
        edit = edit_for(request, inputs, earlier.saved if earlier else None, clock)
        changes = [*past_amendments(file, self.desk.today(file)), *edit.changes, *edit.lasting]
        if earlier and edit.repairs_plan and self.is_current(earlier, inputs):
            self._edit_plan(edit, file, file.changed(changes), earlier, search=request.search)
        elif edit.needs_plan:
            raise InputError(_OUT_OF_DATE if earlier else "There is no plan yet. Make one first.")
        elif edit.events:
            clock.reports.log.append(edit.events)
        elif request.action in (EditKind.DRIVER_ON, EditKind.DRIVER_ADD):
            with_settings(file, changes).save()
        else:
            file.changed(changes).save()

    def undo(self) -> None:
        file = self.file()
        if not (drafts := self._drafts(file)):
            raise InputError("There is nothing to undo.")
        last, reports = drafts[-1], Reports.of(file.config)
        if changes := [inverse_change(*each, file.tables) for each in last.changes]:
            file.changed(changes).save()
        reports.withdraw(last.own_events)
        reports.reinstate(last.withdrawn_events)
        self.desk.drafts.keep(file.config.day.date, drafts[:-1])

    def publish(self, *, ask_first: bool) -> None:
        inputs = self.inputs()
        config, _ = inputs.complete()
        if not isinstance(draft := self.desk.latest_plan(inputs.file), DraftPlan):
            raise InputError("There is no new plan to publish. Make one first.")
        if not self.is_current(draft, inputs):
            raise InputError(_OUT_OF_DATE)
        other = plan.saved.start.date() if (plan := plan_in(config.out)) else None
        if ask_first and other and config.day.date != other >= self.desk.today(inputs.file):
            raise QuestionError(
                f"All dates share the folder {config.out.name}, which holds the plan for {other}. "
                'Publishing replaces that plan. To keep both, write out = "plans/{date}" in the '
                "config file."
            )
        self.desk.planner.publish(inputs, draft)
        Reports.of(config).withdraw(draft.ignored_events)
        self.desk.drafts.keep(config.day.date, [])

    def _drafts(self, file: ConfigFile) -> list[DraftPlan]:
        return self.desk.drafts.of(file.config.day.date)

    def _edit_plan(
        self, edit: Edit, old: ConfigFile, file: ConfigFile, earlier: DayPlan, *, search: bool
    ) -> None:
        planner, inputs = self.desk.planner, DayInputs.read(file, self.desk.work)
        clock = self.clock(file)
        events = (*clock.reports.for_plan(earlier), *edit.events)
        only_repair = not (search or edit.events)
        replanning = replanning_from(earlier, clock, edit.at, events, only_repair=only_repair)
        result = planner.solve(inputs, replanning)
        self.desk.work.require_wanted()
        note = note_on(edit, earlier.saved, result[0].view, only_repaired=only_repair)
        draft, render = planner.draft(inputs, result, note, earlier)
        if file.text != old.text:
            file.save()
        # Until the day has begun, an event is only a part of the draft, and is logged with it.
        logged = edit.events if clock.has_begun or edit.withdrawn else ()
        clock.reports.log.append(logged)
        draft = replace(
            _following(earlier, draft),
            changes=tuple((each, value_at(old.tables, each.path)) for each in edit.changes),
            seen_reports=clock.reports.digest(logged),
            withdrawn_events=edit.withdrawn,
            own_events=tuple(event.uuid for event in edit.events),
        )
        self.desk.drafts.add(draft, render)
        if (saved := self.file()).text == file.text:
            self.desk.remember(state_of_inputs(saved), replace(inputs, file=saved))


def _following(earlier: DayPlan | None, draft: DraftPlan) -> DraftPlan:
    """A plan that was made afresh passes on to its later drafts what it ignores."""
    if not isinstance(earlier, DraftPlan):
        return draft
    return replace(draft, restarts_day=earlier.restarts_day, ignored_events=earlier.ignored_events)
