"""A table's lines of data, without repeated headings, units, rules, comments and totals."""

from subtours.deliveries.grid import Line
from subtours.deliveries.headings.words import cell_says
from subtours.deliveries.layout import Layout
from subtours.deliveries.orders.location import read_point
from subtours.deliveries.roles import ColumnRole


def data_lines(body: list[Line], layout: Layout) -> list[Line]:
    """In doubt a line stays, and is then reported as a bad row."""
    lines = [line for line in body if not _is_no_data(line, layout)]
    if lines and _gives_units(lines[0], layout):
        del lines[0]
    if len(lines) > 2 and _sums_up_coordinates(lines[-1], lines[-2], layout):
        del lines[-1]
    return lines


def _filled(line: Line) -> list[str]:
    return [text.casefold() for text in line.texts() if text]


def _is_no_data(line: Line, layout: Layout) -> bool:
    filled = _filled(line)
    if filled == _filled(layout.header):
        return True
    if not "".join(filled).strip("-=_`"):
        return True
    if len(line.cells) == 1 < len(layout.header.cells) and filled[0].startswith("# "):
        return True
    places = (ColumnRole.ADDRESS, ColumnRole.LAT, ColumnRole.COORDINATES)
    where = {layout.cell(line, role).text.casefold() for role in places}
    return where <= {"", filled[0]} and cell_says("total", filled[0])


def _gives_units(line: Line, layout: Layout) -> bool:
    is_nameless = not any(
        layout.cell(line, role).text for role in (ColumnRole.ID, ColumnRole.ADDRESS)
    )
    return is_nameless and all(text[0] + text[-1] in ("()", "[]") for text in _filled(line))


def _sums_up_coordinates(line: Line, before: Line, layout: Layout) -> bool:
    """A customer may be called Total too, but then lies near the others."""
    if not cell_says("total", _filled(line)[0]) or layout.cell(line, ColumnRole.ADDRESS).text:
        return False
    try:
        point, other = read_point(line, layout), read_point(before, layout)
    except ValueError:
        return True
    return point is not None and other is not None and abs(point.lat) > 1.5 * abs(other.lat)
