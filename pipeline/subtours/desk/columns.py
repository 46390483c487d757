"""The role of each column of the sheet, and the config keys that change it."""

from itertools import islice

from subtours.config.columns import ColumnsConfig
from subtours.config.editing import KeyChange
from subtours.config.schema import Config
from subtours.deliveries.grid import column_letters
from subtours.deliveries.layout import Layout, find_heading, named_roles
from subtours.deliveries.roles import WINDOW_ROLES, ColumnRole
from subtours.deliveries.sheet_use import SheetUse
from subtours.deliveries.table import InputTable
from subtours.errors import InputError

_EXAMPLES = 3
_LONGEST_EXAMPLE = 60
_LOADS = "loads."


def available_roles(config: Config) -> list[str]:
    """Each is a key of `[columns]`."""
    units = dict.fromkeys((*SheetUse.of(config).load_units, *(config.columns.loads or ())))
    return [*ColumnRole, *(_LOADS + unit for unit in units)]


def describe_columns(table: InputTable) -> list[dict[str, object]]:
    """A column without a role goes to the drivers as it is typed."""
    layout, body = table.layout, table.body
    headings = layout.header.texts()
    columns = []
    for column, heading in enumerate(headings):
        texts = (line.cell(column).text for line in islice(body, 200))
        examples = list(islice(dict.fromkeys(filter(None, texts)), _EXAMPLES))
        if heading or examples:
            columns.append(
                {
                    "letter": column_letters(column),
                    "heading": heading,
                    "examples": [text[:_LONGEST_EXAMPLE] for text in examples],
                    "role": _role_of(layout, column),
                    "can_change": bool(heading) and headings.index(heading) == column,
                }
            )
    return columns


def role_changes(config: Config, table: InputTable, heading: str, role: str) -> list[KeyChange]:
    """The column's former role is switched off, so that no other column is guessed for it."""
    layout = table.layout
    column = find_heading(heading, layout.header.texts())
    if column is None:
        raise InputError(
            f'columns: the spreadsheet has no column "{heading:.100}". Name one that it has.'
        )
    if role and role not in available_roles(config):
        offered = ", ".join(available_roles(config))
        raise InputError(f'columns: "{role:.100}" is not a role. Choose from {offered}, or "".')
    keys = _without(layout, config.columns, column)
    if role.startswith(_LOADS):
        loads = keys.get("loads", config.columns.loads)
        keys["loads"] = {**(loads if isinstance(loads, dict) else {}), role[len(_LOADS) :]: heading}
    elif role:
        keys[role] = heading
    return [KeyChange(("columns", key), value) for key, value in keys.items()]


def _role_of(layout: Layout, column: int) -> str:
    roles = {at: str(role) for (role, _), at in layout.further.items()}
    roles |= {at: _LOADS + unit for unit, at in layout.loads.items()}
    roles |= {at: str(role) for role, at in layout.columns.items()}
    return roles.get(column, "")


def _without(layout: Layout, settings: ColumnsConfig, column: int) -> dict[str, object]:
    """The keys that take all its roles from a column."""
    keys: dict[str, object] = {
        str(role): False for role, at in layout.columns.items() if at == column
    }
    for role in (role for (role, _), at in layout.further.items() if at == column):
        # Naming the first column of a role ends the guessing of further ones.
        first = named_roles(settings).get(role) or layout.heading(role) or False
        keys |= {"windows": False} if role in WINDOW_ROLES else {str(role): first}
    if column in layout.loads.values():
        others = {unit: at for unit, at in layout.loads.items() if at != column}
        keys["loads"] = {unit: layout.header.cell(at).text for unit, at in others.items()} or False
    return keys
