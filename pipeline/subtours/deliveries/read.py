"""A deliveries file, read into rows."""

import csv
import io
from pathlib import Path

from subtours import limits
from subtours.config.columns import ColumnsConfig
from subtours.deliveries.rows import Row, Sheet
from subtours.geometry import Point
from subtours.text_files import read_text


def read_sheet(path: Path, settings: ColumnsConfig) -> Sheet:
    """Reads a comma-separated file with the plain column names."""
    text = read_text(path, limits.SHEET_BYTES, settings.encoding).content
    reader = csv.DictReader(io.StringIO(text), restval="")
    plain = ("id", "address", "postcode", "city", "lat", "lon")
    extras = tuple(name for name in reader.fieldnames or () if name not in plain)
    rows = []
    for number, cells in enumerate(reader, start=2):
        name = cells.get("id") or str(number)
        rows.append(
            Row(
                number=number,
                id=name,
                label=name,
                address=cells.get("address", ""),
                postcode=cells.get("postcode", ""),
                city=cells.get("city", ""),
                point=Point(float(cells["lat"]), float(cells["lon"])) if cells.get("lat") else None,
                extras=tuple(cells[column] for column in extras),
            )
        )
    return Sheet(rows=tuple(rows), extra_columns=extras)
