"""The sheet of rows that a closed day carries over. It has fixed headings, whatever the config."""

import codecs
import csv
import io
import re
from contextlib import suppress
from pathlib import Path

from subtours import limits
from subtours.config.columns import ColumnsConfig
from subtours.deliveries.roles import ColumnRole
from subtours.text_files import read_text

# The heading of its first column, by which it is recognised.
MARK = "carried_from"

ROLES = {
    role.value: role.value
    for role in (
        *(ColumnRole.ID, ColumnRole.ADDRESS, ColumnRole.POSTCODE, ColumnRole.CITY),
        *(ColumnRole.LAT, ColumnRole.LON, ColumnRole.PARCELS, ColumnRole.LOAD),
        *(ColumnRole.DELIVERY_TIME, ColumnRole.SKILLS, ColumnRole.PRIORITY),
        *(ColumnRole.CARRIER_PRICE, ColumnRole.DEPOT, ColumnRole.IS_PICKUP),
        *(ColumnRole.PICKUP_ADDRESS, ColumnRole.PICKUP_POSTCODE, ColumnRole.PICKUP_CITY),
        *(ColumnRole.PICKUP_LAT, ColumnRole.PICKUP_LON, ColumnRole.PICKUP_WINDOW),
        *(ColumnRole.PICKUP_SERVICE_TIME, ColumnRole.MAX_RIDE),
    )
} | {"items": ColumnRole.PRODUCT.value}

_WINDOW = re.compile(r"window(?:_[0-9]+)?")
_LOAD = re.compile(r"load_(.+?)(?: \(.*\))?")
_START = re.compile(b'(?:%b)?"?%b"?([,;|\\t])"?id"?\\1' % (codecs.BOM_UTF8, MARK.encode()))


def has_role(heading: str) -> bool:
    return heading in ROLES or bool(_WINDOW.fullmatch(heading) or _LOAD.fullmatch(heading))


def columns_for(path: Path, settings: ColumnsConfig) -> ColumnsConfig:
    """`settings` describe the firm's own export, so they do not apply to a carried sheet."""
    start = b""
    # A pipe can be read only once. Whoever reads the sheet reports why it cannot be opened.
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(100)
    if not (found := _START.match(start)):
        return settings
    separator, text = found[1].decode(), io.StringIO(read_text(path, limits.SHEET_BYTES).content)
    try:
        headings = [" ".join(each.split()) for each in next(csv.reader(text, delimiter=separator))]
    except csv.Error:
        return settings
    return ColumnsConfig.model_validate(
        dict.fromkeys((role.value for role in ColumnRole), False)
        | {role: heading for heading, role in ROLES.items() if heading in headings}
        | {
            "windows": [each for each in headings if _WINDOW.fullmatch(each)] or False,
            "loads": {unit[1]: each for each in headings if (unit := _LOAD.fullmatch(each))}
            or False,
            "ignore": [each for each in headings if each and not has_role(each)],
            "load_per": "line",
            "separator": separator,
            "header_row": 1,
        }
    )
