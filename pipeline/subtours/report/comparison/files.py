"""`comparison.csv`, `hubs.csv` and `comparison.html`."""

from collections.abc import Callable
from pathlib import Path

from subtours.config.output import OutputConfig
from subtours.report.comparison.figures import Alternative, Baseline, Comparison, saving
from subtours.report.comparison.hubs import hub_tables, hubs_csv
from subtours.report.comparison.words import (
    comparison_answers,
    comparison_assumptions,
    plans_by_deadline,
    plans_by_parking,
    plans_side_by_side,
)
from subtours.report.pages.chart import Chart
from subtours.report.pages.render import render, save_page
from subtours.report.sheets.tables import Cell, make_table, rounded, write_csv
from subtours.units import HOUR

_SAVINGS: dict[str, Baseline] = {"saving": "from_depot", "vans_saving": "vans_alone"}
COLUMNS = (
    "extra_minutes",
    "deadline",
    "cost",
    "vehicles",
    "handovers",
    "left_out",
    "saved_by_deadline",
    "depot_cost",
    "depot_vehicles",
    "depot_left_out",
    "saved_by_handovers",
    "duty_hours",
    "depot_duty_hours",
    "on_time",
    "depot_on_time",
    "no_margin_cost",
    "no_margin_on_time",
    "to_carrier",
    "depot_to_carrier",
    "expected_cost",
    "depot_expected_cost",
    *(f"vans_{name}" for name in ("cost", "expected_cost", "vehicles", "left_out", "on_time")),
    *(column + end for column in _SAVINGS for end in ("", "_low", "_high")),
)


def write_comparison(comparison: Comparison, folder: Path, settings: OutputConfig) -> None:
    lines = ((_cells(comparison, option), ()) for option in comparison.alternatives)
    write_csv(make_table(COLUMNS, lines), folder / "comparison.csv", settings)
    if comparison.hubs:
        write_csv(hubs_csv(comparison), folder / "hubs.csv", settings)
    save_page(comparison_page(comparison), folder / "comparison.html")


def comparison_page(comparison: Comparison, reword: Callable[[str], str] = str) -> str:
    """`reword` is applied to the sentences that may name a key or a flag."""
    plans = [
        figures
        for option in comparison.alternatives
        for figures in (option.with_handovers, option.from_depot)
        if figures is not None
    ]
    return render(
        "comparison.html",
        comparison=comparison,
        answers=[(question, reword(text)) for question, text in comparison_answers(comparison)],
        warnings=[*map(reword, comparison.warnings)],
        notes=[*map(reword, comparison.notes)],
        side_by_side=plans_side_by_side(comparison),
        by_deadline=plans_by_deadline(comparison),
        by_parking=plans_by_parking(comparison),
        by_hub=hub_tables(comparison),
        assumptions=[*map(reword, comparison_assumptions(comparison))],
        leaves_out=any(figures.left_out for figures in plans),
        chart=Chart.around(
            [option.deadline for option in comparison.alternatives],
            [figures.expected_cost for figures in plans],
        ),
    )


def _cells(comparison: Comparison, option: Alternative) -> dict[str, Cell]:
    cells: dict[str, Cell] = {
        "extra_minutes": round((option.deadline - comparison.deadline) / 60),
        "deadline": comparison.times(option.deadline),
    }
    plans = {"": option.with_handovers, "depot_": option.from_depot, "vans_": option.vans_alone}
    for prefix, figures in plans.items():
        if figures is not None:
            cells[f"{prefix}cost"] = rounded(figures.cost, 2)
            cells[f"{prefix}expected_cost"] = rounded(figures.expected_cost, 2)
            cells[f"{prefix}vehicles"] = figures.vehicles
            cells[f"{prefix}handovers"] = figures.handovers
            cells[f"{prefix}left_out"] = figures.left_out
            cells[f"{prefix}to_carrier"] = figures.to_carrier
            cells[f"{prefix}duty_hours"] = rounded(figures.seconds_on_duty / HOUR, 2)
            cells[f"{prefix}on_time"] = rounded(figures.on_time, 3)
    if option is comparison.current and (no_margin := comparison.without_margin):
        cells["no_margin_cost"] = rounded(no_margin.cost, 2)
        cells["no_margin_on_time"] = rounded(no_margin.on_time, 3)
    ours = option.with_handovers
    for column, before in (
        ("saved_by_deadline", comparison.current.with_handovers),
        ("saved_by_handovers", option.from_depot),
    ):
        if before and ours and before.left_out == ours.left_out:
            cells[column] = rounded(round(before.cost, 2) - round(ours.cost, 2), 2)
    for column, baseline in _SAVINGS.items():
        if (amount := saving(getattr(option, baseline), ours)) is not None:
            cells[column] = rounded(amount, 2)
        if option is comparison.current and (ends := comparison.saving_range(baseline)):
            cells[f"{column}_low"], cells[f"{column}_high"] = (rounded(end, 2) for end in ends)
    return {column: cells.get(column) for column in COLUMNS}
