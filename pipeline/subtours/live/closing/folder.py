"""Writes a closed day's folder, and notes beside the plan where that is."""

import datetime as dt
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from subtours import limits
from subtours.config.load import paths_in, require_version
from subtours.config.schema import Config
from subtours.errors import InputError, OutputError
from subtours.formats.adapters import adapter_for
from subtours.formats.closed_day import (
    CLOSED_FILE,
    ClosedDay,
    Result,
    read_closed_day,
    write_closed_day,
)
from subtours.live.closing import tables
from subtours.live.closing.actuals import PROOFS, close_day, proof_files, without_personal_details
from subtours.live.closing.orders import next_day_table
from subtours.live.published import read_published
from subtours.live.store import DayStore
from subtours.output.file_list import FileList, digest_of, files_in
from subtours.output.folder import holding, replacing
from subtours.output.single_files import write_files
from subtours.progress import SILENT, Progress
from subtours.report.pages.render import render, save_page
from subtours.report.sheets.tables import OutputTable, write_csv
from subtours.report.wording import LocalTimes
from subtours.text_files import read_bytes

FORMAT_VERSION = 1
PAGE = "closed.html"
NEXT_DAY = "next-day.csv"
CLOSED_FILE_LIST = ".subtours-closed-files.json"


@dataclass(frozen=True, kw_only=True)
class Closing:
    """Where and when a date was last closed.

    Attributes:
        declined: The labels not to offer again.
        earlier: The other folders that it has been closed into.
        is_cleared: None of these holds proofs or contact details any more.
    """

    version: int = FORMAT_VERSION
    folder: Path
    closed_at: dt.datetime
    left_over: int = 0
    declined: tuple[str, ...] = ()
    earlier: tuple[Path, ...] = ()
    is_cleared: bool = False

    @property
    def personal_folders(self) -> tuple[Path, ...]:
        return () if self.is_cleared else (*self.earlier, self.folder)

    def save(self, config: Config) -> None:
        content = adapter_for(Closing).dump_json(self) + b"\n"
        write_files({closing_file(config): lambda path: path.write_bytes(content)})


def closing_file(config: Config) -> Path:
    return config.out / f"closing-{config.day.date}.json"


def last_closing(config: Config) -> Closing | None:
    """`None` also if the note is damaged, since closing the day again repairs it."""
    path = closing_file(config)
    try:
        closing = adapter_for(Closing).validate_json(read_bytes(path, limits.RECORD_BYTES))
    except (InputError, ValidationError):
        return None
    require_version(closing.version, FORMAT_VERSION, str(path))
    return closing


def closed_or_stored(config_path: Path, config: Config) -> ClosedDay:
    """From the plan and its log, which may have late reports; or as it was last closed.

    That is for a plan that has been deleted, or replaced by that of another date.
    """
    if not read_published(config) and (closing := last_closing(config)):
        stored = closing.folder / CLOSED_FILE
        if stored.is_file() and (closed := read_closed_day(stored)).date == config.day.date:
            note = (
                f"{config.out} no longer holds this plan, so the day is shown as it was when you "
                "last closed it."
            )
            return replace(closed, notes=tuple(dict.fromkeys((*closed.notes, note))))
    return close_day(config_path, config)


def default_folder(config_path: Path, date: dt.date) -> Path:
    return config_path.parent / "closed" / str(date)


def write_closed(
    closed: ClosedDay,
    config_path: Path,
    config: Config,
    folder: Path,
    by: Sequence[str] = (),
    progress: Progress = SILENT,
) -> list[str]:
    """Replaces the files of an earlier closing as a whole, and no others. Returns their names."""
    totals = tables.totals_table(closed, by)
    sheets = {"hours.csv": tables.hours_table(closed), "totals.csv": totals}
    if closed.left_over:
        sheets[NEXT_DAY] = next_day_table(closed)
    earlier, before = FileList.read(folder.resolve(), CLOSED_FILE_LIST).source, last_closing(config)
    # The server deletes its proofs after a time. Those that were copied by then stay.
    proofs = _copied_proofs(before.folder, closed.date) if before else {}
    proofs |= _copied_proofs(folder, closed.date)
    proofs |= proof_files(closed, DayStore.of(config_path, closed.date))
    with replacing(
        folder,
        command="close",
        source=str(closed.date),
        inputs=[config_path, *paths_in(config).values()],
        progress=progress,
        list_name=CLOSED_FILE_LIST,
    ) as draft:
        for name, table in sheets.items():
            write_csv(table, draft / name, config.output)
        for name, source in proofs.items():
            (draft / PROOFS).mkdir(exist_ok=True)
            shutil.copyfile(source, draft / name)
        for name, write in _personal_files(closed, totals, config).items():
            write(draft / name)
        names = list(files_in(draft))
    if earlier not in ("", str(closed.date)):
        progress.note(f"This has replaced the closed day of {earlier} in {folder}.")
    closing = Closing(
        folder=folder.absolute(), closed_at=closed.closed_at, left_over=len(closed.left_over)
    )
    if before:
        others = tuple(each for each in before.personal_folders if each != closing.folder)
        closing = replace(closing, declined=before.declined, earlier=others)
    # An archived plan may be read-only. The note only serves to remind the next day's plan.
    with suppress(OutputError):
        closing.save(config)
    return names


def _personal_files(
    closed: ClosedDay, totals: OutputTable, config: Config
) -> dict[str, Callable[[Path], object]]:
    """By name, what writes each file that shows addresses, own columns or notes."""
    sheets = {
        "actuals.csv": tables.actuals_table(closed),
        "actual-handovers.csv": tables.handovers_table(closed),
        "reports.csv": tables.reports_table(closed),
    }
    return {
        **{name: partial(_write_sheet, table, config) for name, table in sheets.items()},
        CLOSED_FILE: partial(write_closed_day, closed),
        PAGE: partial(save_page, closed_page(closed, totals)),
    }


def _write_sheet(table: OutputTable, config: Config, path: Path) -> None:
    write_csv(table, path, config.output)


def clear_closed(closing: Closing, config: Config) -> None:
    """Deletes the proofs and the contact details. A file that someone has changed stays."""
    for folder in (each.resolve() for each in closing.personal_folders if each.is_dir()):
        with holding(folder):
            listed = FileList.read(folder, CLOSED_FILE_LIST)
            if listed.source == str(config.day.date):
                _clear_folder(folder, listed, config)
    replace(closing, left_over=0, earlier=(), is_cleared=True).save(config)


def _clear_folder(folder: Path, listed: FileList, config: Config) -> None:
    ours = [name for name, digest in listed.digests.items() if digest_of(folder / name) == digest]
    for name in ours:
        if name == NEXT_DAY or Path(name).parent == Path(PROOFS):
            (folder / name).unlink()
    with suppress(OSError):
        (folder / PROOFS).rmdir()
    if (folder / CLOSED_FILE).is_file():
        closed = without_personal_details(read_closed_day(folder / CLOSED_FILE))
        writers = _personal_files(closed, tables.totals_table(closed), config)
        write_files({folder / name: write for name, write in writers.items() if name in ours})
    digests = {**listed.digests, **{name: digest_of(folder / name) for name in ours}}
    left = {name: digest for name, digest in digests.items() if (folder / name).exists()}
    replace(listed, digests=left).write(folder, CLOSED_FILE_LIST)


def _copied_proofs(folder: Path, date: dt.date) -> dict[str, Path]:
    listed = FileList.read(folder.resolve(), CLOSED_FILE_LIST)
    names = listed.digests if listed.source == str(date) else {}
    paths = {name: folder / name for name in names if Path(name).parent == Path(PROOFS)}
    return {name: path for name, path in paths.items() if path.is_file()}


def closed_page(closed: ClosedDay, totals: OutputTable) -> str:
    seconds = (
        at for duty in closed.duties for at in (duty.planned_end, duty.end) if at is not None
    )
    ends = [end for each in closed.rows for end in (each, each.pickup) if end]
    times = LocalTimes.covering(closed.clock, (*seconds, *(each.time or 0 for each in ends)))
    on_rows = {proof for each in ends for proof in each.proofs}
    on_rows |= {proof for bag in closed.handovers for proof in bag.proofs}
    labels = {piece.row.label for each in closed.rows for piece in each.pieces}
    filled = [
        at for at in range(1, len(totals.columns)) if any(n[at] is not None for n in totals.lines)
    ]
    return render(
        "closed.html",
        closed=closed,
        closed_at=closed.closed_at.astimezone(closed.clock.start.tzinfo),
        date=times.date,
        time=lambda at: "" if at is None else times(at),
        names={duty.vehicle: duty.name for duty in closed.duties},
        totals=[[line[at] for at in filled] for line in (totals.columns, *totals.lines)],
        not_done=[each for each in closed.due if each.status is not Result.DONE],
        done=[each for each in closed.due if each.status is Result.DONE],
        remarks=[
            each
            for each in closed.reports
            if not each.is_withdrawn and each.subject.partition(", ")[0] not in labels
            if each.note or not on_rows.issuperset(each.proofs)
        ],
    )
