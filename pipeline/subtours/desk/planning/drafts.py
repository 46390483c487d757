"""The latest few drafts, and their reports. The cache keeps them over a restart, if it can."""

import datetime as dt
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

import subtours
from subtours.cache import entry_path, read_entry, write_entry
from subtours.desk.planning.plans import DraftPlan

MOST_DRAFTS = 20


class Drafts:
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
        """It ends those of other dates. The new cost need not wait for its report."""

        def write_report() -> bytes:
            page = render_report().encode(errors="replace")
            write_entry(self._entry(f"{draft.id}.html"), page)
            return page

        self._write(draft)
        self.keep([*self.of(draft.saved.start.date()), draft][-MOST_DRAFTS:])
        self._reports[draft.id] = self._writer.submit(write_report)

    def report(self, name: str) -> bytes | None:
        made = self._reports.get(name)
        return made.result() if made else read_entry(self._entry(f"{name}.html"))

    def settle(self) -> None:
        """Keeps only the latest, whose undo no longer touches the config."""
        self.keep([replace(draft, changes=()) for draft in self._drafts[-1:]])
        for draft in self._drafts:
            self._write(draft)

    def keep(self, drafts: list[DraftPlan]) -> None:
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
        write_entry(self._entry(draft.id), _adapter().dump_json(draft, exclude_defaults=True))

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
