"""A roster: a sheet with one row for each driver."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from subtours import limits
from subtours.config.faults import describe_faults
from subtours.config.fleet import DriverConfig
from subtours.deliveries.orders.data_lines import data_lines
from subtours.deliveries.plain_table import open_plain_table
from subtours.deliveries.roster_row import DriverReader, has_names, roster_columns
from subtours.errors import InputError, listed_faults
from subtours.messages import row_numbers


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
    table = open_plain_table(path, roster_columns, has_names)
    if not has_names(table.columns):
        raise InputError(
            f"{path} has no column for the drivers' names. It needs a row of headings, such as "
            "name,vehicle,home,shift."
        )
    notes = list(table.notes)
    reader = DriverReader(table, date)
    lines = data_lines(table.body, reader.layout)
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
    if hidden := [line.number for line in lines if line.number in table.grid.hidden_rows]:
        notes += [f"Hidden in {path.name}, and read all the same: {row_numbers(hidden)}."]
    return Roster(drivers=drivers, notes=(*notes, f"In {path.name}, {reader.describe()}"))
