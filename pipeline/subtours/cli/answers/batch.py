"""What `subtours batch` says when it is done: one table, or the same as JSON."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from subtours.batch.plan_days import BatchOutcome, DayOutcome, DayStatus
from subtours.cli.command import Answer
from subtours.cli.terminal import aligned, short_path

_COLUMNS = (
    *("Config", "Result", "Exit", "Rows", "Review", "Left out"),
    *("Vehicles", "Cost", "Seconds", "Folder"),
)


def batch_answer(outcome: BatchOutcome) -> Answer:
    counts = Counter(each.status for each in outcome.days)
    totals = ", ".join(f"{counts[status]:,} {status}" for status in DayStatus if counts[status])
    lines = aligned([_COLUMNS, *map(_cells, outcome.days)])
    for paragraph in (*_failures(outcome.days), *outcome.unfit_workers, f"Days: {totals}."):
        lines += ["", paragraph]
    figures = {
        **{status.value: counts[status] for status in DayStatus},
        "days": [_figures(each) for each in outcome.days],
        "unfit_workers": outcome.unfit_workers,
    }
    return Answer(lines, figures, outcome.exit_code)


def _cells(outcome: DayOutcome) -> list[str]:
    cells, reply = [str(outcome.day.file), outcome.status, str(outcome.exit_code)], outcome.reply
    if "error" in reply or not outcome.day.config:
        return cells + [""] * (len(_COLUMNS) - len(cells))
    counts = ("rows", "rows_to_review", "rows_left_out", "vehicles")
    return [
        *cells,
        *(f"{reply[name]:,}" for name in counts),
        f"{reply['cost']:,.2f} {reply['currency']}",
        f"{reply['seconds']:,.1f}",
        short_path(outcome.day.config.out),
    ]


def _failures(outcomes: Sequence[DayOutcome]) -> list[str]:
    """Each cause once, however many days it has cost."""
    names_by_error = defaultdict(list)
    for each in outcomes:
        if each.status is DayStatus.FAILED:
            name = str(each.day.file)
            names_by_error[each.reply["error"].removeprefix(f"{name}: ")].append(name)
    return [f"{', '.join(names)}: {error}" for error, names in names_by_error.items()]


def _figures(outcome: DayOutcome) -> dict[str, object]:
    day, config = outcome.day, outcome.day.config
    reply = {
        key: each for key, each in outcome.reply.items() if key not in ("version", "unchanged")
    }
    return {
        "config": str(day.file),
        "status": outcome.status.value,
        "date": config and config.day.date.isoformat(),
        "folder": config and str(config.out),
        **reply,
        "notes": [*day.notes, *reply.get("notes", ())],
    }
