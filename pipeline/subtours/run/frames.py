"""A day whose deliveries are in memory: a DataFrame, or a list of rows."""

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

import pandas

from subtours.config.schema import Config
from subtours.deliveries.files.data_frames import write_frame
from subtours.errors import InputError

Outcome = TypeVar("Outcome")


def run_day_from_frame(
    frame: object,
    config_for: Callable[[Path], Config],
    run: Callable[[Config], Outcome],
) -> Outcome:
    """The frame is planned from a file, of which the output keeps a copy for `replay`."""
    if isinstance(frame, list | tuple) and all(isinstance(row, Mapping) for row in frame):
        frame = pandas.DataFrame(list(frame), index=range(1, len(frame) + 1), dtype=object)
    if not isinstance(frame, pandas.DataFrame):
        raise InputError(
            f"deliveries is a {type(frame).__name__}. Give a file, a pandas DataFrame, a "
            "GeoDataFrame, or a list with a dict for each row."
        )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "DataFrame"
        config = config_for(path)
        # The configured encoding is for the config's sheet, not for the file written here.
        columns = config.columns.model_copy(update={"encoding": None})
        config = config.model_copy(update={"columns": columns})
        try:
            write_frame(frame, path, ZoneInfo(config.day.time_zone))
            return run(config)
        except InputError as error:
            error.args = (str(error).replace(str(path), "The DataFrame"),)
            raise
