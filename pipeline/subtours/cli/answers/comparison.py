"""What `compare` says."""

from dataclasses import asdict
from pathlib import Path

from subtours.cli.command import DONE, LEFT_OUT, Answer
from subtours.cli.terminal import aligned, short_path
from subtours.report.comparison.figures import Comparison
from subtours.report.comparison.words import (
    comparison_answers,
    comparison_assumptions,
    plans_by_deadline,
    plans_side_by_side,
)
from subtours.report.sheets.tables import OutputTable


def comparison_answer(comparison: Comparison, unplaced_rows: int, folder: Path) -> Answer:
    assumptions = comparison_assumptions(comparison)
    lines = _table_lines(plans_side_by_side(comparison))
    if comparison.has_later_deadlines:
        lines += ["", *_table_lines(plans_by_deadline(comparison))]
    lines += ["", *map(" ".join, comparison_answers(comparison))]
    lines += ["", "What this assumes:", *(f"- {text}" for text in assumptions)]
    lines += ["", f"All this is also in {short_path(folder / 'comparison.html')}."]
    alternatives = [
        asdict(option) | {"deadline": comparison.clock.at(option.deadline).isoformat()}
        for option in comparison.alternatives
    ]
    current = comparison.current.with_handovers
    leaves_out = unplaced_rows or (current and (current.left_out or current.to_carrier))
    figures: dict[str, object] = {
        "alternatives": alternatives,
        "assumptions": assumptions,
        "folder": str(folder),
    }
    figures["without_margin"] = comparison.without_margin and asdict(comparison.without_margin)
    return Answer(lines, figures, LEFT_OUT if leaves_out else DONE)


def _table_lines(table: OutputTable) -> list[str]:
    return aligned([table.columns, *([str(cell) for cell in line] for line in table.lines)])
