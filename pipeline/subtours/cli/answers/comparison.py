"""What `compare` says."""

from dataclasses import asdict
from decimal import Decimal
from pathlib import Path

from subtours.cli.command import DONE, LEFT_OUT, Answer
from subtours.cli.terminal import aligned, short_path
from subtours.report.comparison.figures import Alternative, Comparison
from subtours.report.comparison.hubs import hub_records, hub_tables
from subtours.report.comparison.words import (
    BASELINES,
    comparison_answers,
    comparison_assumptions,
    plans_by_deadline,
    plans_by_parking,
    plans_side_by_side,
)
from subtours.report.sheets.tables import Cell, OutputTable


def comparison_answer(comparison: Comparison, unplaced_rows: int, folder: Path) -> Answer:
    assumptions = comparison_assumptions(comparison)
    lines = _table_lines(plans_side_by_side(comparison))
    if comparison.has_later_deadlines:
        lines += ["", *_table_lines(plans_by_deadline(comparison))]
    if comparison.by_parking:
        lines += ["", *_table_lines(plans_by_parking(comparison))]
    for title, table in hub_tables(comparison).items():
        lines += ["", f"{title}:", *_table_lines(table)]
    lines += ["", *map(" ".join, comparison_answers(comparison)), *comparison.warnings]
    lines += ["", "What this assumes:", *(f"- {text}" for text in assumptions)]
    lines += ["", f"All this is also in {short_path(folder / 'comparison.html')}."]

    def entry(option: Alternative) -> dict[str, object]:
        return asdict(option) | {"deadline": comparison.clock.at(option.deadline).isoformat()}

    current = comparison.current.with_handovers
    leaves_out = unplaced_rows or (current and (current.left_out or current.to_carrier))
    figures: dict[str, object] = {
        "alternatives": list(map(entry, comparison.alternatives)),
        "by_seed": list(map(entry, comparison.by_seed)),
        "by_parking": [entry(each) | {"parking": at} for at, each in comparison.by_parking.items()],
        "saving_range": {baseline: comparison.saving_range(baseline) for baseline in BASELINES},
        "hubs": list(map(_plain, hub_records(comparison))),
        "assumptions": [*comparison.warnings, *assumptions],
        "folder": str(folder),
    }
    figures["without_margin"] = comparison.without_margin and asdict(comparison.without_margin)
    return Answer(lines, figures, LEFT_OUT if leaves_out else DONE)


def _plain(cells: dict[str, Cell]) -> dict[str, object]:
    numbers = {name: float(cell) for name, cell in cells.items() if isinstance(cell, Decimal)}
    return {**cells, **numbers, "is_used": cells["is_used"] == "yes"}


def _table_lines(table: OutputTable) -> list[str]:
    return aligned([table.columns, *([str(cell) for cell in line] for line in table.lines)])
