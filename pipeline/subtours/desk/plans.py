"""The plan in the output folder, and the drafts that were made on top of it."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

import subtours
from subtours.cache import entry_path, read_entry, write_entry
from subtours.config.editing import KeyChange
from subtours.config.schema import Config
from subtours.desk.morning import Morning
from subtours.errors import InputError
from subtours.output.file_list import FILE_LIST, FileList, digest_of
from subtours.output.folder import PLAN
from subtours.replan.replanning import Replanning
from subtours.replan.saved_day import SavedDay
from subtours.replan.saved_files import read_earlier_day
from subtours.run.record import Record, read_record

MOST_DRAFTS = 20


@dataclass(frozen=True, kw_only=True)
class DayPlan:
    """`source` stands for the files and settings that it was made from."""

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
        page: Its report, without the streets.
        base: The id of the plan that the output folder held when it was made.
        changes: What it has changed in the config, each with the value that was there before.
    """

    replanning: Replanning | None = None
    page: str
    base: str
    note: DraftNote
    changes: tuple[tuple[KeyChange, Any], ...] = ()


def published_id(config: Config) -> str:
    try:
        return digest_of(config.out / FILE_LIST)[:16]
    except OSError:
        return ""


def is_overtaken(plan: DayPlan, config: Config) -> bool:
    """Whether another run has published since, so that the plan's changes are not the drivers'."""
    return isinstance(plan, DraftPlan) and plan.base != published_id(config)


def is_current(plan: DayPlan, morning: Morning) -> bool:
    return plan.source == morning.source and not is_overtaken(plan, morning.file.config)


def published_plan(config: Config) -> DayPlan | None:
    """`None` also for one of another date, or one that is damaged."""
    plan = _read_published(config.out, published_id(config))
    return plan if plan and plan.saved.start.date() == config.day.date else None


@lru_cache(maxsize=1)
def _read_published(folder: Path, name: str) -> DayPlan | None:
    with suppress(InputError):
        if (files := FileList.read(folder.resolve())).command == PLAN:
            record, saved = read_record(folder), read_earlier_day(folder)
            return DayPlan(id=name, source=files.source, record=record, saved=saved)
    return None


class Drafts:
    """The latest few, oldest first. The cache keeps them over a restart, if it can be written."""

    def __init__(self, config: Path) -> None:
        self._config = config.resolve()
        names = (read_entry(self._entry("list")) or b"").decode().split()
        self._drafts = [draft for name in names if (draft := self._read(name))]

    def of(self, date: dt.date) -> list[DraftPlan]:
        return [draft for draft in self._drafts if draft.saved.start.date() == date]

    def add(self, draft: DraftPlan) -> None:
        """It ends those of other dates."""
        write_entry(self._entry(draft.id), _adapter().dump_json(draft, exclude_defaults=True))
        self.keep([*self.of(draft.saved.start.date()), draft][-MOST_DRAFTS:])

    def settle(self) -> None:
        """Keeps only the latest, whose undo no longer touches the config."""
        latest = self._drafts[-1:]
        self.keep([])
        for draft in latest:
            self.add(replace(draft, changes=()))

    def keep(self, drafts: list[DraftPlan]) -> None:
        kept = [draft.id for draft in drafts]
        write_entry(self._entry("list"), " ".join(kept).encode())
        for name in {draft.id for draft in self._drafts}.difference(kept):
            with suppress(OSError):
                self._entry(name).unlink()
        self._drafts = drafts

    def _read(self, name: str) -> DraftPlan | None:
        try:
            return _adapter().validate_json(read_entry(self._entry(name)) or b"")
        except ValidationError:
            return None

    def _entry(self, name: str) -> Path:
        return entry_path("drafts", (subtours.__version__, self._config, name))


@cache
def _adapter() -> TypeAdapter[DraftPlan]:
    return TypeAdapter(DraftPlan)
