"""The published plan, and the drafts that were made from it."""

import datetime as dt
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

import subtours
from subtours.cache import entry_path, read_entry, write_entry
from subtours.config.editing import KeyChange
from subtours.config.faults import path_keys
from subtours.config.load import load_config
from subtours.config.schema import Config
from subtours.desk.config_file import KEPT_FOR
from subtours.desk.day_inputs import DayInputs
from subtours.errors import InputError
from subtours.formats.adapters import adapter_for
from subtours.formats.saved_day_file import read_earlier_day
from subtours.output.file_list import FILE_LIST, FileList, digest_of
from subtours.output.folder import PLAN
from subtours.replan.events import Event
from subtours.replan.replanning import Replanning
from subtours.replan.saved_day import SavedDay, SavedVehicle
from subtours.run.record import Record, read_record

MOST_DRAFTS = 20


@dataclass(frozen=True, kw_only=True)
class DayPlan:
    """`source` is the digest of the files and settings that it was made from."""

    id: str
    source: str
    record: Record
    saved: SavedDay


@dataclass(frozen=True, kw_only=True)
class DraftNote:
    """What led to a draft, and for which rows. `changes` are by a vehicle's number."""

    action: str
    ids: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    cost_before: float | None = None
    changes: tuple[tuple[int, str], ...] = ()


@dataclass(frozen=True, kw_only=True)
class DraftPlan(DayPlan):
    """A plan that is not published. Its record and `replanning` can make it again.

    Attributes:
        base: The id of the plan that the output folder held when it was made.
        restarts_day: It was made afresh after the day had begun, so it ignores what was driven.
        ignored_events: The uuids of the reports from before it was made afresh.
        seen_reports: The digest of the reports that stood when it was made.
        own_events, withdrawn_events: What its edit has reported, and has withdrawn.
        changes: What it has changed in the config, each with the value that was there before.
    """

    replanning: Replanning | None = None
    base: str
    note: DraftNote
    restarts_day: bool = False
    ignored_events: tuple[str, ...] = ()
    seen_reports: str = ""
    own_events: tuple[str, ...] = ()
    withdrawn_events: tuple[Event, ...] = ()
    changes: tuple[tuple[KeyChange, Any], ...] = ()


def vehicles_by_row(day: SavedDay) -> dict[str, SavedVehicle]:
    """By the label of each row that is served. Of a shipment, it is the one that delivers it."""
    return {day.rows[row].row.label: vehicle for row, (vehicle, _) in day.doors().items()}


def orders_of_parts(day: SavedDay) -> dict[str, str]:
    """By the label of each part of a split order, that of the order."""
    return {saved.row.label: saved.row.order_label for saved in day.rows if saved.row.part}


def published_id(config: Config) -> str:
    return plan.id if (plan := published_plan(config)) else ""


def is_superseded(plan: DayPlan, config: Config) -> bool:
    """Whether another run has published since, which makes the draft's changes stale."""
    return isinstance(plan, DraftPlan) and plan.base != published_id(config)


def matches_inputs(plan: DayPlan, inputs: DayInputs) -> bool:
    """`source` differs after a move or an upgrade, so the record is compared too."""
    if plan.source == inputs.source:
        return True
    if not inputs.located or plan.record.inputs != inputs.located.digests:
        return False
    with suppress(InputError):
        configs = load_config(plan.record.settings), inputs.file.config
        then, now = map(_planning_settings, configs)
        return then == now
    return False


def _planning_settings(config: Config) -> dict[str, Any]:
    """Leaves out the paths, since the files are compared by content and a folder may be moved.

    It also leaves out `fleet.notice`, which only later re-plans use, and which old records lack.
    """
    settings = config.settings_of_day()
    for key in ("solver", "fleet.notice", *path_keys(Config)):
        table, _, name = key.rpartition(".")
        (settings.get(table, {}) if table else settings).pop(name, None)
    return settings


def published_plan(config: Config) -> DayPlan | None:
    """`None` also for one of another date, or one that is damaged."""
    plan = plan_in(config.out)
    return plan if plan and plan.saved.start.date() == config.day.date else None


def plan_in(folder: Path) -> DayPlan | None:
    try:
        return _read_published(folder, digest_of(folder / FILE_LIST)[:16])
    except OSError:
        return None


@lru_cache(maxsize=4)
def _read_published(folder: Path, name: str) -> DayPlan | None:
    with suppress(InputError):
        if (files := FileList.read(folder.resolve())).command == PLAN:
            record, saved = read_record(folder), read_earlier_day(folder)
            return DayPlan(id=name, source=files.source, record=record, saved=saved)
    return None


class Drafts:
    """The latest drafts of each date, and their reports. The cache keeps them over a restart."""

    def __init__(self, config: Path) -> None:
        self._config = config.resolve()
        names = (read_entry(self._entry("list")) or b"").decode().split()
        self._drafts = [draft for name in names if (draft := self._read(name))]
        self._reports: dict[str, Future[bytes]] = {}
        self._writer = ThreadPoolExecutor(1)

    def of(self, date: dt.date) -> list[DraftPlan]:
        """The oldest first."""
        return [draft for draft in self._drafts if draft.saved.start.date() == date]

    def add(self, draft: DraftPlan, render_report: Callable[[], str]) -> None:
        """The report is rendered in the background."""

        def write_report() -> bytes:
            page = render_report().encode(errors="replace")
            write_entry(self._entry(f"{draft.id}.html"), page)
            return page

        self._write(draft)
        date = draft.saved.start.date()
        self.keep(date, [*self.of(date), draft][-MOST_DRAFTS:])
        self._reports[draft.id] = self._writer.submit(write_report)

    def report(self, name: str) -> bytes | None:
        made = self._reports.get(name)
        return made.result() if made else read_entry(self._entry(f"{name}.html"))

    def keep_latest(self, date: dt.date) -> None:
        """Keeps only the date's latest, whose undo no longer touches the config."""
        self.keep(date, [replace(draft, changes=()) for draft in self.of(date)[-1:]])
        for draft in self.of(date):
            self._write(draft)

    def keep(self, date: dt.date, drafts: list[DraftPlan]) -> None:
        """Replaces this date's drafts. Those of dates that are long past are removed too."""
        oldest = min(date, dt.date.today()) - KEPT_FOR
        others = [own for own in self._drafts if oldest <= own.saved.start.date() != date]
        self._store([*others, *drafts])

    def clear(self) -> None:
        self._store([])

    def _store(self, drafts: list[DraftPlan]) -> None:
        self.flush()
        kept = [draft.id for draft in drafts]
        write_entry(self._entry("list"), " ".join(kept).encode())
        for name in {draft.id for draft in self._drafts}.difference(kept):
            self._reports.pop(name, None)
            for entry in (name, f"{name}.html"):
                with suppress(OSError):
                    self._entry(entry).unlink()
        self._drafts = drafts

    def flush(self) -> None:
        wait(self._reports.values())

    def _write(self, draft: DraftPlan) -> None:
        write_entry(
            self._entry(draft.id), adapter_for(DraftPlan).dump_json(draft, exclude_defaults=True)
        )

    def _read(self, name: str) -> DraftPlan | None:
        try:
            return adapter_for(DraftPlan).validate_json(read_entry(self._entry(name)) or b"")
        except ValidationError:
            return None

    def _entry(self, name: str) -> Path:
        return entry_path("drafts", (subtours.__version__, self._config, name))
