"""The desk's operations. All state is in files, so each request checks them for changes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from subtours.config.editing import KeyChange, inverse_change, value_at
from subtours.desk.config_file import (
    ConfigFile,
    is_night_shift_running,
    past_amendments,
    revision_of,
    state_of_inputs,
)
from subtours.desk.day_inputs import DayInputs
from subtours.desk.edits import Edit, EditRequest, edit_for, note_on
from subtours.desk.errors import ConflictError
from subtours.desk.planner import Planner, planning_time, replanning_from
from subtours.desk.plans import (
    DayPlan,
    DraftNote,
    DraftPlan,
    Drafts,
    is_current,
    published_id,
    published_plan,
)
from subtours.desk.uploads import take_sheet
from subtours.desk.work import Work
from subtours.errors import InputError
from subtours.progress import SILENT
from subtours.run.compiling import start_compiling
from subtours.run.stages import read_fleet

_OUT_OF_DATE = (
    "The sheet, a setting or the published plan has changed since this plan. Update it first."
)


class Desk:
    """Only `revision` may be called outside `work.exclusive()`."""

    def __init__(self, config: Path, date: str | None = None) -> None:
        self.path, self._date = config.absolute(), date
        self.work = Work()
        self.planner = Planner(self.work)
        self.drafts = Drafts(config)
        if not config.exists():
            self.drafts.keep([])  # They are of a config that once had this name.
        self._read: tuple[str, DayInputs] | None = None

    def file(self) -> ConfigFile:
        file = ConfigFile.read(self.path, self._date)
        return replace(file, date="yesterday") if is_night_shift_running(file) else file

    def inputs(self, *, retry: bool = False) -> DayInputs:
        """With `retry`, whatever has failed is tried again, such as a download."""
        file = self.file()
        state = state_of_inputs(file)
        if not self._read or self._read[0] != state or (retry and self._read[1].errors):
            self._read = state, (inputs := DayInputs.read(file, self.work))
            if inputs.config:
                start_compiling(inputs.config, inputs.sheet, will_replan=True)
        return self._read[1]

    def revision(self) -> str:
        """A digest that changes whenever anything on the page does."""
        file = self.file()
        parts = [state_of_inputs(file)]
        with suppress(InputError):
            parts += [published_id(file.config), *(each.id for each in self._drafts_of(file))]
        return revision_of(parts)

    def require_revision(self, revision: str) -> None:
        if revision != self.revision():
            raise ConflictError

    def _drafts_of(self, file: ConfigFile) -> list[DraftPlan]:
        return self.drafts.of(file.config.day.date)

    def latest_plan(self, inputs: DayInputs) -> DayPlan | None:
        if inputs.config is None:
            return None
        return next(reversed(self._drafts_of(inputs.file)), None) or published_plan(inputs.config)

    def change_config(self, changes: Sequence[KeyChange]) -> None:
        """Refuses a change after which the drivers no longer match the vehicle types."""
        new = (old := self.file()).changed(changes)
        if (fault := _fault_of_fleet(new)) and not _fault_of_fleet(old):
            raise fault
        new.save()

    def replace_sheet(self, upload: Path, name: str) -> None:
        take_sheet(self.inputs(), upload, name)
        # The edits so far were about the rows of another sheet.
        self.drafts.keep_latest()

    def plan(self, *, afresh: bool, at: str | None) -> None:
        inputs = self.inputs(retry=True)
        config, _ = inputs.complete()
        earlier = self.latest_plan(inputs)
        replanning = None
        if earlier and not afresh:
            replanning = replanning_from(earlier, config, planning_time(at, config, earlier))
        result = self.planner.solve(inputs, replanning)
        note = DraftNote(action="Updated the plan" if replanning else "Planned the day")
        self.drafts.add(*self.planner.draft(inputs, result, note, earlier))

    def edit(self, request: EditRequest) -> None:
        """Nothing is saved unless the plan can follow it."""
        inputs = self.inputs()
        earlier = self.latest_plan(inputs)
        edit = edit_for(request, inputs, earlier.saved if earlier else None)
        if earlier and is_current(earlier, inputs) and edit.repairs_plan:
            self._edit_plan(edit, request, inputs, earlier)
        elif edit.needs_plan:
            raise InputError(_OUT_OF_DATE if earlier else "There is no plan yet. Make one first.")
        else:
            inputs.file.changed([*past_amendments(inputs.file), *edit.changes]).save()

    def undo(self) -> None:
        file = self.file()
        if not (drafts := self._drafts_of(file)):
            raise InputError("There is nothing to undo.")
        if changes := [inverse_change(*each, file.tables) for each in drafts[-1].changes]:
            file.changed(changes).save()
        self.drafts.keep(drafts[:-1])

    def publish(self) -> None:
        inputs = self.inputs()
        inputs.complete()
        if not isinstance(draft := self.latest_plan(inputs), DraftPlan):
            raise InputError("There is no new plan to publish. Make one first.")
        if not is_current(draft, inputs):
            raise InputError(_OUT_OF_DATE)
        self.planner.publish(inputs, draft)
        self.drafts.keep([])

    def _edit_plan(
        self, edit: Edit, request: EditRequest, now: DayInputs, earlier: DayPlan
    ) -> None:
        file = now.file.changed([*past_amendments(now.file), *edit.changes])
        inputs = DayInputs.read(file, self.work)
        at = planning_time(request.at, file.config, earlier)
        only_mend = not (request.search or edit.events)
        replanning = replanning_from(earlier, file.config, at, edit.events, only_mend=only_mend)
        result = self.planner.solve(inputs, replanning)
        note = note_on(edit, earlier.saved, result[0].view, only_repaired=only_mend)
        changes = [(each, value_at(now.file.tables, each.path)) for each in edit.changes]
        draft = self.planner.draft(inputs, result, note, earlier, changes)
        if file.text != now.file.text:
            file.save()
        self.drafts.add(*draft)
        saved = self.file()
        if saved.text == file.text:
            self._read = state_of_inputs(saved), replace(inputs, file=saved)


def _fault_of_fleet(file: ConfigFile) -> InputError | None:
    try:
        read_fleet(file.config, SILENT)
    except InputError as error:
        return error
    return None
