"""What a run tells its caller."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from subtours.config.output import OutputConfig
from subtours.prepare.places import PlacedRow, by_input_line
from subtours.report.summary import Summary
from subtours.report.view.day_view import DayView

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from subtours.report.exports.layers import Layer


@dataclass(frozen=True, kw_only=True)
class RowResult:
    """What became of one input row, as in `stops.csv`.

    Attributes:
        row: The row's number in the sheet.
        is_not_due: It is left out only because `columns.date` puts it on another day.
        status: `"ok"`, `"review"` or `"left_out"`.
        item: The row's index in the instance and the plan, if it has one.
        doubt_metres: How far off its place may be, if that is in doubt.
        progress: `"done"`, `"failed"` or `"cancelled"`, where one of these is true.
    """

    row: int
    id: str
    status: str
    reason: str
    item: int | None
    doubt_metres: int | None = None
    is_not_due: bool = False
    progress: str = ""


@dataclass(frozen=True, kw_only=True)
class DayResult:
    """A planned day whose files are in `folder`. `plan` is the content of `plan.json`."""

    folder: Path
    summary: Summary
    rows: tuple[RowResult, ...]
    plan: dict[str, Any]
    notes: tuple[str, ...]
    # Not read back from the folder, which a later run may replace.
    _layers: Mapping[str, "Layer"] = field(default_factory=dict, repr=False, compare=False)
    _page: Callable[[], str] | None = field(default=None, repr=False, compare=False)

    @cached_property
    def stops(self) -> "GeoDataFrame":
        """A point for each input row, with the columns of `stops.csv`."""
        return self._layers["stops"].frame(self.summary.deadline.tzinfo)

    @cached_property
    def routes(self) -> "GeoDataFrame":
        """A line for each vehicle, with the columns of `vehicles.csv`."""
        return self._layers["routes"].frame(self.summary.deadline.tzinfo)

    def _repr_html_(self) -> str | None:
        return self._page() if self._page else None


def notebook_html(view: DayView, settings: OutputConfig) -> str:
    from subtours.report.pages.notebook import in_frame, notebook_page

    return in_frame(notebook_page(view, settings), "The plan")


def row_results(
    rows: Iterable[PlacedRow], progress: Mapping[int, str] | None = None
) -> tuple[RowResult, ...]:
    return tuple(
        RowResult(
            row=line.number,
            is_not_due=placed.row.is_not_due,
            id=placed.row.id,
            status=placed.placement.status.value,
            reason=placed.placement.reason,
            item=placed.item,
            doubt_metres=placed.placement.doubt_metres,
            progress=progress.get(placed.row.order_number, "") if progress else "",
        )
        for line, placed in by_input_line(rows)
        if placed.in_sheet
    )


def summary_as_json(summary: Summary) -> dict[str, Any]:
    def plain(value: object) -> object:
        if isinstance(value, datetime):
            return value.isoformat()
        if isinstance(value, tuple):
            return [plain(each) for each in value]
        if isinstance(value, dict):
            return {name: plain(each) for name, each in value.items()}
        return round(value, 4) if isinstance(value, float) else value

    return {name: plain(value) for name, value in asdict(summary).items()}
