"""A roster: a sheet with one row for each driver."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from subtours import limits
from subtours.config.faults import describe_faults
from subtours.config.fleet import DriverConfig
from subtours.deliveries.assignment import HEADER_SEARCH_DEPTH
from subtours.deliveries.grid import Grid, Line
from subtours.deliveries.orders.data_lines import data_lines
from subtours.deliveries.roster_row import DriverReader, has_names, roster_columns
from subtours.deliveries.table import possible_grids
from subtours.errors import InputError, listed_faults
from subtours.messages import quoted


@dataclass(frozen=True, kw_only=True)
class Roster:
    """`drivers` is by where each one stands, such as "roster.csv, row 7"."""

    drivers: Mapping[str, DriverConfig]
    notes: tuple[str, ...] = ()


def read_roster(path: Path, date: dt.date) -> Roster:
    """Reads a CSV, TSV, xlsx, xls or ods file. Who is listed for another date is not available.

    Raises:
        InputError: With every bad row, since a plan without one of its drivers is another plan.
    """
    grid, header, notes = _find_header(path)
    reader = DriverReader(grid, header, date)
    lines = data_lines([line for line in grid.lines if line.number > header.number], reader.layout)
    if (today := sum(not reader.is_for_another_date(line) for line in lines)) > limits.DRIVERS:
        raise InputError(
            f"{path} has {today:,} drivers, and the limit is {limits.DRIVERS:,}. "
            "Split the day by area."
        )
    if lines and not today:
        raise InputError(f"{path} has no row for {date}. Add that day, or pass another --date.")
    drivers, faults = {}, []
    for line in lines:
        where = f"{path.name}, row {line.number}"
        try:
            drivers[where] = DriverConfig.model_validate(reader.values(line))
        except ValidationError as error:
            faults += [f"{where}: {fault}" for fault in describe_faults(error, DriverConfig, {})]
        except ValueError as error:
            faults += [f"{where}: {str(error).rstrip('.')}."]
    if faults:
        raise listed_faults(faults)
    if hidden := [str(line.number) for line in lines if line.number in grid.hidden_rows]:
        notes += [f"Hidden in {path.name}, and read all the same: row {', '.join(hidden)}."]
    return Roster(drivers=drivers, notes=(*notes, f"In {path.name}, {reader.describe()}"))


def _find_header(path: Path) -> tuple[Grid, Line, list[str]]:
    """The sheet or separator, and the row, under which most headings are known."""

    def score(choice: tuple[Grid, Line]) -> tuple[bool, int, int]:
        columns = roster_columns(choice[1])
        return has_names(columns), len(columns), len(choice[1].cells)

    grids, notes = possible_grids(path)
    choices = [(grid, line) for grid in grids for line in grid.lines[:HEADER_SEARCH_DEPTH]]
    best = max(choices, key=score, default=None)
    if best is None or not has_names(roster_columns(best[1])):
        raise InputError(
            f"{path} has no column for the drivers' names. It needs a row of headings, such as "
            "name,vehicle,home,shift."
        )
    if len(grids) > 1 and best[0].sheet:
        notes += [f"Read the drivers from the sheet {quoted(best[0].sheet)} of {path.name}."]
    return (*best, notes)
