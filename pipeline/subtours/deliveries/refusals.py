"""Why a file as a whole cannot serve as the deliveries."""

from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.grid import Line
from subtours.deliveries.headings.named_columns import named_headings
from subtours.deliveries.layout import Layout, duplicate_heading, find_heading
from subtours.deliveries.roles import ColumnRole
from subtours.errors import InputError
from subtours.messages import quoted, some

_OTHER_KINDS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "a compressed file",
    b"<": "an HTML or XML page",
    b"{": "a JSON or RTF file",
    b"[{": "a JSON file",
}


def require_usable(
    path: Path, layout: Layout, body: Sequence[Line], settings: ColumnsConfig, content: bytes
) -> None:
    headings = [text for text in layout.header.texts() if text]
    where = f"row {layout.header.number}" if layout.header.number else "it"
    seen = f"{where} has {', '.join(map(quoted, headings[:20]))}"
    for key, name in named_headings(settings):
        if find_heading(name, headings) is None:
            nearest = get_close_matches(name, headings, n=1)
            advice = f"Did you mean {quoted(nearest[0])}?" if nearest else "Name one of these."
            raise InputError(
                f"columns.{key}: {path} has no column {quoted(name)}; {seen}. {advice}"
            )
    if not layout.locates_rows:
        refuse_other_kind(path, content)
        if others := [quoted(layout.header.cell(column).text) for column in layout.elsewhere]:
            raise InputError(
                f"{path} does not say where to deliver: {some(others)} seems to be the place of "
                f"the sender or the bill, and {seen}. Which columns are to be driven to? Name them "
                "in the config's [columns] table, as address, or as lat and lon."
            )
        raise InputError(
            f"{path} has no column for the address, nor two for latitude and longitude; {seen}. "
            "Head the columns address, or lat and lon, or name yours in the config's [columns] "
            'table, for example address = "Ship to".'
        )
    if (ColumnRole.LAT in layout.columns) != (ColumnRole.LON in layout.columns):
        raise InputError(f"columns.lat and columns.lon go together; name both. In {path}, {seen}.")
    for role in (ColumnRole.ADDRESS, ColumnRole.LAT, ColumnRole.LON, ColumnRole.COORDINATES):
        if role in layout.columns and (twins := duplicate_heading(layout, role, body)):
            raise InputError(f"In {path}, {twins}. Rename the one that is not to be driven to.")


def refuse_other_kind(path: Path, content: bytes) -> None:
    for start, kind in _OTHER_KINDS.items():
        if b"".join(content[:100].split()).removeprefix(b"\xef\xbb\xbf").startswith(start):
            raise InputError(f"{path} is {kind}, not a table. Save the table as CSV or xlsx.")
