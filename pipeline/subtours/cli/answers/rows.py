"""What the commands say of the rows: how many there are, and which need a person."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from subtours.cli.command import Answer, exit_code_for
from subtours.cli.terminal import aligned, short_path
from subtours.geocode.placement import Status, worst_first
from subtours.messages import counted
from subtours.report.wording import distance_text, listed
from subtours.run.results import RowResult

MOST_REASONS_LISTED = 5
MOST_PLACES_LISTED = 10


def rows_to_look_at(rows: Sequence[RowResult]) -> list[str]:
    """Those left out, those whose place is in doubt, the worst first, and the others to review."""
    left_out = [row for row in rows if row.status == Status.LEFT_OUT and not row.is_not_due]
    to_review = [row for row in rows if row.status == Status.REVIEW]
    to_review.sort(key=lambda row: worst_first(row.doubt_metres))
    lines = [
        *(
            line
            for word in ("failed", "cancelled", "")
            for own in [[row for row in left_out if row.progress == word]]
            for line in _lines(word.capitalize() or "Left out", own, MOST_REASONS_LISTED)
        ),
        *_lines("To review", [row for row in to_review if row.doubt_metres], MOST_PLACES_LISTED),
        *_lines(
            "To review", [row for row in to_review if not row.doubt_metres], MOST_REASONS_LISTED
        ),
    ]
    return [*lines, ""] if lines else []


def _lines(title: str, rows: Sequence[RowResult], most: int) -> Iterator[str]:
    """A line for each reason, so that one that many rows share does not crowd out the others."""
    by_reason = defaultdict(list)
    for row in rows:
        metres = row.doubt_metres if row.status == Status.REVIEW else None
        by_reason[row.reason, metres].append(f"{row.row} ({row.id:.50})")
    groups = list(by_reason.items())
    for (reason, metres), names in groups[:most]:
        which = f"{'row' if len(names) == 1 else 'rows'} {listed(names)}"
        how_far = f", may be {distance_text(metres)} off" if metres else ""
        yield " ".join(f"{title}: {which}{how_far}. {reason:.500}".split())
    if rest := groups[most:]:
        (_, metres), more = rest[0][0], sum(len(names) for _, names in rest)
        how_far = f", which may be up to {distance_text(metres)} off" if metres else ""
        yield f"{title}: {counted(more, 'more row')} in stops.csv{how_far}."


def rows_answer(rows: Sequence[RowResult], folder: Path, files: Iterable[str]) -> Answer:
    statuses = Counter(row.status for row in rows)
    facts = row_facts(rows, "placed")
    facts += [("Written", short_path(folder / name)) for name in files]
    figures = {
        "rows": len(rows),
        "rows_to_review": statuses[Status.REVIEW],
        "rows_left_out": statuses[Status.LEFT_OUT],
        "rows_not_due": sum(row.is_not_due for row in rows),
        "folder": str(folder),
    }
    lines = [*rows_to_look_at(rows), *aligned(facts)]
    return Answer(lines, figures, exit_code_for(figures))


def row_facts(rows: Sequence[RowResult], done: str) -> list[tuple[str, str]]:
    due = [row for row in rows if not row.is_not_due]
    others = [("Other days", counted(len(rows) - len(due), "row"))] if len(due) < len(rows) else []
    return [("Rows", row_counts(due, done)), *others]


def row_counts(rows: Sequence[RowResult], done: str) -> str:
    statuses = Counter(row.status for row in rows)
    review = f" ({statuses[Status.REVIEW]:,} to review)" if statuses[Status.REVIEW] else ""
    left_out = statuses[Status.LEFT_OUT]
    words = Counter(row.progress for row in rows if row.status == Status.LEFT_OUT and row.progress)
    why = ", ".join(f"{count:,} {word}" for word, count in sorted(words.items()))
    return f"{len(rows) - left_out:,} {done}{review}, {left_out:,} left out" + f" ({why})" * bool(
        why
    )
