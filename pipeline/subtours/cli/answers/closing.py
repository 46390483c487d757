"""The work and the answer of `subtours close`."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from subtours.cli.command import Answer
from subtours.config.load import load_config
from subtours.config.paths import resolve_path
from subtours.desk.config_file import ConfigFile
from subtours.errors import InputError
from subtours.formats.closed_day import ClosedDay
from subtours.live.closing.carry import carried_to, carry_over, expired_orders, no_longer_left_over
from subtours.live.closing.folder import (
    NEXT_DAY,
    PAGE,
    closed_or_stored,
    default_folder,
    write_closed,
)
from subtours.live.published import read_published
from subtours.live.store import DayStore
from subtours.messages import counted, some
from subtours.progress import Progress
from subtours.report.wording import duration_text


def close_and_carry(
    path: Path,
    date: str | None,
    planned: Path | None,
    out: Path | None,
    by: Sequence[str],
    carry_to: str | None,
    progress: Progress,
) -> Answer:
    config = load_config(path, progress, date=date, out=planned)
    day = config.day.date
    to = None if carry_to is None else _target(path, day, carry_to)
    folder = resolve_path(out, Path(), day) if out else default_folder(path, day)
    in_folder = config.model_copy(update={"out": folder})
    if not planned and not read_published(config) and read_published(in_folder):
        config = in_folder
    progress.start("Reading the day's plan and its reports")
    closed = closed_or_stored(path, config)
    notes, file = list(closed.notes), ConfigFile.read(path, str(day))
    # Worked out first, so that a mistake stops the run before anything is written.
    carried = carry_over(path, closed, to) if to else None
    expired = expired_orders(path, config)
    changes = [*expired, *(carried.changes if carried else ())]
    changed = file.changed(changes) if changes else None
    files = write_closed(closed, path, config, folder, by, progress)
    if changed:
        changed.save()

    left = f"{counted(len(closed.left_over), 'row')}, in {folder / NEXT_DAY}"
    lines = [("Rows", ", ".join(f"{n:,} {status}" for status, n in closed.counts.items()))]
    lines += [("Hours", _hours_text(closed)), ("Page", str(folder / PAGE))]
    lines += [("Left over", left)] if closed.left_over else []
    if carried:
        notes += carried.notes
        lines.append(("Carried over", f"{counted(len(carried.added), 'row')} to {to}, in {path}"))
    elif settled := no_longer_left_over(config, closed):
        notes.append(
            "These rows were carried over earlier, but have been served or cancelled since: "
            f"{some(settled)}. Add --carry-to {max(settled.values())} to remove them from that "
            "date."
        )
    elif len(closed.left_over) > len(carried_to(config, day)):
        lines.append(("", "To add them to the next day's plan, run this with --carry-to next."))
    days = f"{counted(config.live.keep_days, 'day')} (live.keep_days)"
    if DayStore.of(path, day).served():
        lines.append(("Kept", f"The server deletes its proofs and contact details after {days}."))
    if expired:
        notes.append(f"Removed from {path}: the carried rows that are older than {days}.")
    for note in notes:
        progress.note(note)
    figures = {
        "date": str(day),
        "folder": str(folder),
        "files": files,
        **closed.counts,
        "left_over": len(closed.left_over),
        "carried_over": list(carried.added) if carried else [],
        "notes": notes,
    }
    return Answer([f"{name:<14}{text}" for name, text in lines], figures)


def _target(path: Path, closed: dt.date, text: str) -> dt.date:
    if text.strip().casefold() == "next":
        return closed + dt.timedelta(days=1)
    try:
        return load_config(path, date=text).day.date
    except InputError as error:
        raise InputError(str(error).replace("--date", "--carry-to")) from None


def _hours_text(closed: ClosedDay) -> str:
    counts, seconds = Counter[str](), Counter[str]()
    for duty in closed.duties:
        counts[duty.basis] += 1
        seconds[duty.basis] += duty.seconds or 0
    parts = (
        f"{duration_text(seconds[basis]) * (basis != 'unknown')} {basis} for "
        f"{counted(counts[basis], 'driver')}".strip()
        for basis in ("reported", "estimated", "unknown")
        if counts[basis]
    )
    return ", ".join(parts) or "No vehicle went out"
