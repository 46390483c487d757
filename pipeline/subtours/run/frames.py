"""A day whose deliveries are a DataFrame in memory."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas

from subtours.config.schema import Config
from subtours.deliveries.files.data_frames import write_frame
from subtours.errors import InputError
from subtours.run.results import DayResult


def run_day_from_frame(
    frame: object,
    config_for: Callable[[Path], Config],
    run: Callable[[Config], DayResult],
) -> DayResult:
    """The frame is planned from a file, of which the output keeps a copy for `replay`."""
    if not isinstance(frame, pandas.DataFrame):
        raise InputError(
            f"deliveries is a {type(frame).__name__}. Give a file, a pandas DataFrame or a "
            "GeoDataFrame."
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
