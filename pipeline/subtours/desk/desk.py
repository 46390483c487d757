"""What can be done at the desk. The files are the truth, so each request looks at them anew."""

import datetime as dt
import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from subtours.config.editing import KeyChange, taking_back, value_at
from subtours.config.load import paths_in
from subtours.config.schema import Config
from subtours.desk.config_file import ConfigFile
from subtours.desk.edit_checks import note_on
from subtours.desk.edits import Edit, EditRequest, edit_for
from subtours.desk.errors import ConflictError
from subtours.desk.morning import Morning
from subtours.desk.planner import Planner, replanning_from
from subtours.desk.plans import DayPlan, DraftNote, DraftPlan, Drafts, published_id, published_plan
from subtours.desk.work import Work
from subtours.errors import InputError
from subtours.replan.settings import seconds_of
from subtours.run.replanning import read_time

_OUT_OF_DATE = "The sheet, an address or a setting has changed since this plan. Update it first."
# How long a day's amendments stay in the config.
_KEPT_FOR = dt.timedelta(days=7)


class Desk:
    """Only `revision` may be called outside `work.in_turn()`."""

    def __init__(self, config: Path, date: str | None = None) -> None:
        self.path, self._date = config.absolute(), date
        self.work = Work()
        self.planner = Planner(self.work)
        self._drafts = Drafts(config)
        if not config.exists():
            self._drafts.keep([])  # They are of a config that once had this name.
        self._read: tuple[str, Morning] | None = None

    def file(self) -> ConfigFile:
        return ConfigFile.read(self.path, self._date)

    def morning(self, *, retry: bool = False) -> Morning:
        """With `retry`, whatever has failed is tried again, such as a download."""
        file = self.file()
        state = _state_of_inputs(file)
        if not self._read or self._read[0] != state or (retry and self._read[1].errors):
            self._read = state, Morning.read(file, self.work)
        return self._read[1]

    def revision(self) -> str:
        """It changes with anything that the page shows."""
        file = self.file()
        parts = [_state_of_inputs(file)]
        with suppress(InputError):
            parts += [published_id(file.config), *(each.id for each in self.drafts(file))]
        return _digest(parts)

    def require_revision(self, revision: str) -> None:
        if revision != self.revision():
            raise ConflictError

    def drafts(self, file: ConfigFile) -> list[DraftPlan]:
        return self._drafts.of(file.config.day.date)

    def latest_plan(self, morning: Morning) -> DayPlan | None:
        if morning.config is None:
            return None
        return next(reversed(self.drafts(morning.file)), None) or published_plan(morning.config)

    def change_config(self, changes: Sequence[KeyChange]) -> None:
        self.file().changed(changes).save()

    def plan(self, *, afresh: bool, at: str | None) -> None:
        morning = self.morning(retry=True)
        config, _ = morning.complete()
        earlier = self.latest_plan(morning)
        replanning = None
        if earlier and not afresh:
            replanning = replanning_from(earlier, _time(at, config, earlier))
        result = self.planner.solve(morning, replanning)
        note = DraftNote(action="Updated the plan" if replanning else "Planned the day")
        self._drafts.add(self.planner.draft(morning, result, note, earlier))

    def edit(self, request: EditRequest) -> None:
        """Nothing is saved unless the plan can follow it."""
        morning = self.morning()
        earlier = self.latest_plan(morning)
        edit = edit_for(request, morning, earlier.saved if earlier else None)
        if earlier and earlier.source == morning.source and edit.mends_plan:
            self._edit_plan(edit, request, morning, earlier)
        elif edit.needs_plan:
            raise InputError(_OUT_OF_DATE if earlier else "There is no plan yet. Make one first.")
        else:
            morning.file.changed([*_past_amendments(morning.file), *edit.changes]).save()

    def undo(self) -> None:
        file = self.file()
        if not (drafts := self.drafts(file)):
            raise InputError("There is nothing to undo.")
        if changes := [taking_back(*each, file.tables) for each in drafts[-1].changes]:
            file.changed(changes).save()
        self._drafts.keep(drafts[:-1])

    def publish(self) -> None:
        morning = self.morning()
        morning.complete()
        if not isinstance(draft := self.latest_plan(morning), DraftPlan):
            raise InputError("There is no new plan to publish. Make one first.")
        if draft.source != morning.source:
            raise InputError(_OUT_OF_DATE)
        self.planner.publish(morning, draft)
        self._drafts.keep([])

    def _edit_plan(self, edit: Edit, request: EditRequest, now: Morning, earlier: DayPlan) -> None:
        file = now.file.changed([*_past_amendments(now.file), *edit.changes])
        morning = Morning.read(file, self.work)
        at = _time(request.at, file.config, earlier)
        only_mend = not (request.search or edit.events)
        replanning = replanning_from(earlier, at, edit.events, only_mend=only_mend)
        result = self.planner.solve(morning, replanning)
        note = note_on(edit, earlier.saved, result[0].view, only_mended=only_mend)
        changes = [(each, value_at(now.file.tables, each.path)) for each in edit.changes]
        draft = self.planner.draft(morning, result, note, earlier, changes)
        if file.text != now.file.text:
            file.save()
        self._drafts.add(draft)
        saved = self.file()
        if saved.text == file.text:
            self._read = _state_of_inputs(saved), replace(morning, file=saved)


def _time(at: str | None, config: Config, earlier: DayPlan) -> int | None:
    """A vehicle may have been taken out for later, and the plan is then fixed beyond "now"."""
    if not at:
        return None
    time, fixed = read_time(at, config), earlier.saved.now
    return None if at == "now" and fixed is not None and seconds_of(config, time) < fixed else time


def _past_amendments(file: ConfigFile) -> list[KeyChange]:
    """Their removal, or the config would grow day by day. Each run's record still has them."""
    config = file.config
    oldest = (min(config.day.date, dt.date.today()) - _KEPT_FOR).isoformat()
    return [
        KeyChange(("amendments", key), None)
        for key in file.tables.get("amendments", ())
        if key < oldest
    ]


def _state_of_inputs(file: ConfigFile) -> str:
    parts: list[object] = [file.stored]
    with suppress(InputError):
        parts.append(file.config.day.date)
        parts += [_stamp(path) for key, path in paths_in(file.config).items() if key != "out"]
    return _digest(parts)


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _digest(parts: Sequence[object]) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]
