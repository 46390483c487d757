"""The cells of a row that say where it is."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from subtours.deliveries.cells.coordinates import parse_degrees, parse_point
from subtours.deliveries.cells.text import has_value, is_blank, is_error
from subtours.deliveries.grid import Cell, Line
from subtours.deliveries.layout import Layout
from subtours.deliveries.roles import ColumnRole
from subtours.geometry import Point
from subtours.messages import joined, quoted

_MONTH = (
    r"(?:j[aä]n|gen|ene|f[eé][bv]|m[aä]r|mrz|a[pvb]r|ma[yig]|ju[nli]|giu|lug|a[ug][go]|se[pt]"
    r"|o[ckut]t|nov|d[eéi][cz])[a-z]{0,6}\.?"
)
# What a spreadsheet makes of 1-3 or 2/4 when it saves a CSV file.
_DATE = re.compile(
    rf"[0-9]{{1,2}}[-. /]+{_MONTH}(?:[-. /]+[0-9]{{2,4}})?|{_MONTH}[-. /]+[0-9]{{2}}"
    r"|(?:[0-9]{1,2}[-./]){2}(?:19|20)[0-9]{2}(?: .*)?|(?:19|20)[0-9]{2}(?:[-/][0-9]{2}){2}.*",
    re.IGNORECASE,
)
_PARTS = (
    ColumnRole.ADDRESS,
    ColumnRole.HOUSE_NUMBER,
    ColumnRole.HOUSE_NUMBER_SUFFIX,
    ColumnRole.ADDRESS_LINE_2,
    ColumnRole.POSTCODE,
    ColumnRole.CITY,
)
# Shops protect a leading zero by writing '00120, "00120" or ="00120".
_FORCED_TEXT = re.compile(r"'([0-9].*)|=?\"([^\"]+)\"")


@dataclass(frozen=True, kw_only=True)
class RowLocation:
    address: str
    postcode: str
    city: str
    point: Point | None = None
    fault: str = ""
    doubt: str = ""


def read_location(line: Line, layout: Layout) -> RowLocation:
    """A bad address or bad coordinates are only a doubt if the other of the two can be used."""
    address = _address(line, layout)
    postcode, city = (
        _text(line, layout.columns.get(role)) for role in (ColumnRole.POSTCODE, ColumnRole.CITY)
    )
    if forced := _FORCED_TEXT.fullmatch(postcode):
        postcode = forced[1] or forced[2]
    found = partial(RowLocation, address=address, postcode=postcode, city=city)
    address_fault, errors = _date_in_address(line, layout), _errors_in_address(line, layout)
    if is_error(layout.cell(line, ColumnRole.ADDRESS)):
        address_fault, errors = errors, ""
    try:
        point = read_point(line, layout)
    except ValueError as error:
        if address and not address_fault:
            return found(doubt=joined(f"The address was used, because {error}.", errors))
        return found(fault=f"The coordinates cannot be read: {error}.")
    if point and point != (0, 0):
        return found(point=point, doubt=joined(address_fault, errors))
    fault = address_fault or ("" if address else _only_elsewhere(line, layout))
    return found(point=point, fault=fault, doubt=errors)


def _text(line: Line, column: int | None) -> str:
    return "" if is_error(cell := line.cell(column)) else cell.text


def _address(line: Line, layout: Layout) -> str:
    columns = layout.columns
    street, number = (
        _text(line, columns.get(role)) for role in (ColumnRole.ADDRESS, ColumnRole.HOUSE_NUMBER)
    )
    is_typed_twice = number and _has_number(street, number)
    for column in layout.numbered(ColumnRole.HOUSE_NUMBER_SUFFIX).values():
        if has_value(suffix := line.cell(column)):
            if number and not is_typed_twice:
                number = _with_suffix(number, suffix.text)
            else:
                street = _with_suffix(street, suffix.text)
    if number and not is_typed_twice and not _has_number(street, number):
        number_first = columns[ColumnRole.HOUSE_NUMBER] < columns.get(ColumnRole.ADDRESS, 0)
        street = f"{number} {street}" if number_first else f"{street} {number}"
    address = street.strip()
    for column in layout.numbered(ColumnRole.ADDRESS_LINE_2).values():
        # "Address 1&2" has the second line already.
        if (more := _text(line, column)) and not f" {address}".endswith(f" {more}"):
            address = f"{address}, {more}" if address else more
    return address


def _has_number(street: str, number: str) -> bool:
    return bool(re.search(rf"(?:^|\s){re.escape(number)}(?:,|$)|^{re.escape(number)} ", street))


def _with_suffix(number: str, suffix: str) -> str:
    """Joins a house number and its suffix, as in 4a, 4-2 and 4 bis."""
    gap = "[ /-]" if suffix.isdigit() else "[ /-]?"
    if not number or re.search(rf"[0-9]{gap}{re.escape(suffix)}$", number, re.IGNORECASE):
        return number
    if suffix.isdigit():
        return f"{number}-{suffix}"
    is_glued = suffix[0] in "-/" or (len(suffix) == 1 and number[-1].isdigit())
    return f"{number}{suffix}" if is_glued else f"{number} {suffix}"


def _errors_in_address(line: Line, layout: Layout) -> str:
    columns = (column for role in _PARTS for column in layout.numbered(role).values())
    failed = next((column for column in columns if is_error(line.cell(column))), None)
    return "" if failed is None else f"{layout.error_text(line, failed)}. Correct it."


def _only_elsewhere(line: Line, layout: Layout) -> str:
    """Shops omit the shipping address if the customer collects, or if it is the billing address."""
    other = next((at for at in layout.elsewhere if has_value(line.cell(at))), None)
    if other is None:
        return ""
    return (
        f"The row has no address to drive to. It only has {quoted(line.cell(other).text)} in "
        f"column {layout.title(other)}. If the order should go there, copy that into the address "
        "column."
    )


def _date_in_address(line: Line, layout: Layout) -> str:
    number = layout.cell(line, ColumnRole.HOUSE_NUMBER)
    address = layout.cell(line, ColumnRole.ADDRESS)
    if number.is_date or _DATE.fullmatch(number.text):
        damaged = f"house number {quoted(number.text)}"
    elif address.is_date:
        damaged = f"address {quoted(address.text)}"
    else:
        return ""
    return (
        f"The {damaged} is a date: spreadsheets turn a number such as 1-3 into one. "
        "Format the column as text and type it again."
    )


def read_point(line: Line, layout: Layout) -> Point | None:
    """None if the row has no coordinates. Raises ValueError if they cannot be read."""
    lat, lon, both, address = (
        layout.cell(line, role)
        for role in (ColumnRole.LAT, ColumnRole.LON, ColumnRole.COORDINATES, ColumnRole.ADDRESS)
    )
    if not is_blank(lat) and not is_blank(lon):
        return Point(parse_degrees(_digits(lat), "NS"), parse_degrees(_digits(lon), "EW"))
    if not is_blank(both):
        return parse_point(both.text, longitude_first=layout.longitude_first)
    for given, missing in ((lat, "longitude"), (lon, "latitude")):
        if not is_blank(given):
            with suppress(ValueError):
                return parse_point(given.text)
            raise ValueError(f"the {missing} is missing; fill it in")
    if re.search(r"[0-9][.,][0-9]{3}|°", address.text):
        with suppress(ValueError):
            return parse_point(address.text)
    return None


def _digits(cell: Cell) -> str:
    return cell.text if cell.number is None else repr(cell.number)
