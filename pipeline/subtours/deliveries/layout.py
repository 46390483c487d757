"""Which column of a table holds what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.cells.days import Days
from subtours.deliveries.grid import Cell, Line, column_letters
from subtours.deliveries.roles import LOCATING_ROLES, PICKUP_ROLES, ColumnRole
from subtours.messages import quoted
from subtours.spelling import key_of, plain_letters


@dataclass(frozen=True)
class Layout:
    """`columns` gives the position of each role that the table has.

    Attributes:
        further: The positions of a role's second and later columns, by role and number.
        loads: The position of each unit of load, by its name.
        day_columns: In a table with a column for each day, the days of each such column.
        has_headings: If false, the `header` is made up, with "Column A" and so on.
        elsewhere: The columns with addresses or coordinates that are not driven to.
        doubt: Why a person should look at every row.
        notes: About columns whose role is uncertain.
        is_of_pickup: Whether it is the `pickup` of another layout.
    """

    header: Line
    columns: Mapping[ColumnRole, int]
    further: Mapping[tuple[ColumnRole, int], int] = field(default_factory=dict)
    loads: Mapping[str, int] = field(default_factory=dict)
    day_columns: Mapping[int, Days] = field(default_factory=dict)
    has_headings: bool = True
    elsewhere: tuple[int, ...] = ()
    doubt: str = ""
    notes: tuple[str, ...] = ()
    is_of_pickup: bool = False

    @property
    def locates_rows(self) -> bool:
        return not LOCATING_ROLES.isdisjoint(self.columns)

    @property
    def place_column(self) -> int:
        """The column of the address, or else of the coordinates. It must locate its rows."""
        roles = (ColumnRole.ADDRESS, ColumnRole.LAT, ColumnRole.COORDINATES)
        return next(self.columns[role] for role in roles if role in self.columns)

    @cached_property
    def pickup(self) -> "Layout | None":
        """The columns of a shipment's pick-up, in the roles of a delivery, if it has a place."""
        own = Layout(
            self.header,
            {PICKUP_ROLES[role]: at for role, at in self.columns.items() if role in PICKUP_ROLES},
            further={
                (PICKUP_ROLES[role], number): at
                for (role, number), at in self.further.items()
                if role in PICKUP_ROLES
            },
            is_of_pickup=True,
        )
        return own if own.locates_rows else None

    @property
    def ends(self) -> tuple["Layout", ...]:
        return (self.pickup, self) if self.pickup else (self,)

    def key(self, name: str) -> str:
        """The key in `[columns]` for a role of this layout."""
        if not self.is_of_pickup:
            return name
        return next((role for role, own in PICKUP_ROLES.items() if own == name), name)

    @property
    def score(self) -> tuple[bool, int]:
        return self.locates_rows, len(self.columns) + len(self.elsewhere)

    @cached_property
    def due_columns(self) -> set[int]:
        """The columns that say on which days a row is due."""
        return {*self.day_columns, *self.numbered(ColumnRole.DATE).values()}

    @property
    def used_columns(self) -> set[int]:
        roles = (*self.columns.values(), *self.further.values())
        return {*roles, *self.loads.values(), *self.day_columns}

    @property
    def longitude_first(self) -> bool:
        """Whether the one cell of coordinates is headed `lon, lat`."""
        key = plain_letters(self.heading(ColumnRole.COORDINATES))
        return re.search("(?:lon|lng).*lat", key) is not None

    def heading(self, role: ColumnRole) -> str:
        return self.header.cell(self.columns.get(role)).text

    def has_own_heading(self, role: ColumnRole) -> bool:
        """Whether the role's column is headed by its key in `[columns]`."""
        return plain_letters(self.heading(role)) == plain_letters(self.key(role))

    def numbered(self, role: ColumnRole) -> Mapping[int, int]:
        """All columns of a role, by their number from 1 and in that order."""
        return self._by_role[role]

    @cached_property
    def _by_role(self) -> dict[ColumnRole, dict[int, int]]:
        by_role: dict[ColumnRole, dict[int, int]] = {role: {} for role in ColumnRole}
        firsts = (((role, 1), column) for role, column in self.columns.items())
        for (role, number), column in sorted([*firsts, *self.further.items()]):
            by_role[role][number] = column
        return by_role

    def cell(self, line: Line, role: ColumnRole) -> Cell:
        return line.cell(self.columns.get(role))

    def name(self, column: int) -> str:
        """A column's heading, or "Column C" if it has none."""
        return self.header.cell(column).text or f"Column {column_letters(column)}"

    def title(self, column: int) -> str:
        """A column's name in quotes, for messages."""
        return quoted(self.name(column))

    def error_text(self, line: Line, column: int) -> str:
        """The message for a cell whose formula has failed."""
        return (
            f"In column {self.title(column)}, {quoted(line.cell(column).text)} is a spreadsheet "
            "error, so the value is unknown"
        )


def named_roles(settings: ColumnsConfig) -> dict[ColumnRole, str]:
    """The heading of each role for which the config gives one."""
    named = {key: own for key, own in vars(settings).items() if own and isinstance(own, str)}
    return {role: named[role] for role in ColumnRole if role in named} if named else {}


def pickup_settings(settings: ColumnsConfig) -> ColumnsConfig:
    """The `pickup_` keys under the names of a delivery's, to read that end in the same way."""
    own = {str(plain): getattr(settings, role) for role, plain in PICKUP_ROLES.items()}
    if settings.date is False:
        own["date"] = False
    shared = settings.model_dump(include={"delivery_time_unit", "date_order"})
    return ColumnsConfig.model_validate({**own, **shared, "loads": False})


def find_heading(name: str, headings: list[str]) -> int | None:
    """The column that the config means by `name`. Without a heading, C is "Column C"."""
    if name.strip() in headings:
        return headings.index(name.strip())
    keys = [
        plain_letters(text or f"Column {column_letters(at)}") for at, text in enumerate(headings)
    ]
    return keys.index(plain_letters(name)) if plain_letters(name) in filter(None, keys) else None


def open_headings(header: Line, settings: ColumnsConfig) -> list[str]:
    """The headings, with "" for those in `columns.ignore`. That may list some that are missing."""
    ignored = set(map(key_of, settings.ignore))
    return ["" if key_of(text) in ignored else text for text in header.texts()]


def duplicate_heading(layout: Layout, role: ColumnRole, lines: Sequence[Line]) -> str:
    """Describes two columns with the role's heading and different cells, if there are such."""
    column, key = layout.columns[role], plain_letters(layout.heading(role))
    for other, cell in enumerate(layout.header.cells):
        if key and plain_letters(cell.text) == key and other not in layout.columns.values():
            filled = (line for line in lines if line.cell(other).text)
            if any(line.cell(other).text != line.cell(column).text for line in filled):
                letters = " and ".join(map(column_letters, sorted((column, other))))
                return f"columns {letters} both have the heading {quoted(cell.text)}"
    return ""
