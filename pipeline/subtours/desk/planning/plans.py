"""The plan in the output folder, and the drafts that were made on top of it."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from subtours.config.editing import KeyChange
from subtours.config.schema import Config
from subtours.desk.inputs.morning import Morning
from subtours.errors import InputError
from subtours.output.file_list import FILE_LIST, FileList, digest_of
from subtours.output.folder import PLAN
from subtours.replan.replanning import Replanning
from subtours.replan.saved_day import SavedDay
from subtours.replan.saved_files import read_earlier_day
from subtours.run.record import Record, read_record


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
        base: The id of the plan that the output folder held when it was made.
        changes: What it has changed in the config, each with the value that was there before.
    """

    replanning: Replanning | None = None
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
