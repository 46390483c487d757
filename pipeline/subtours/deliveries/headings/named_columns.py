"""The columns that the config names, by their heading or by a unit of load."""

import re

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.grid import Line
from subtours.deliveries.headings.evidence import Evidence
from subtours.deliveries.headings.guesses import Side, guesses_for
from subtours.deliveries.headings.words import meanings_in, spaced
from subtours.deliveries.layout import find_heading, named_heading
from subtours.deliveries.roles import WINDOW_ROLES, ColumnRole
from subtours.deliveries.sheet_use import SheetUse
from subtours.spelling import plain_letters

_MEASURES = {"weight": {"weight", "kg"}, "volume": {"volume"}}
_COUNTING = {"count", "number", "quantity", "total", "load", "filler"}


def named_slots(settings: ColumnsConfig) -> dict[tuple[ColumnRole, int], tuple[str, str]]:
    """By role and number of the column: the key in `[columns]`, and the heading that it gives."""
    slots = {
        (role, 1): (str(role), heading)
        for role in ColumnRole
        if (heading := named_heading(settings, role))
    }
    first = 1 + any(role in WINDOW_ROLES for role, _ in slots)
    for number, window in enumerate(settings.windows or (), start=first):
        if isinstance(window, str):
            slots[ColumnRole.WINDOW, number] = ("windows", window)
        else:
            slots[ColumnRole.WINDOW_START, number] = ("windows", window[0])
            slots[ColumnRole.WINDOW_END, number] = ("windows", window[1])
    return slots


def named_headings(settings: ColumnsConfig) -> list[tuple[str, str]]:
    """Each key in `[columns]` with a heading that the table must have."""
    loads = ((f"loads.{unit}", heading) for unit, heading in (settings.loads or {}).items())
    return [*named_slots(settings).values(), *loads]


def load_columns(
    header: Line, evidence: Evidence, settings: ColumnsConfig, use: SheetUse
) -> dict[str, int]:
    """The column of each unit of load that the table has."""
    if settings.loads is False:
        return {}
    headings = header.texts()
    guessed = (*(_MEASURES if use.guesses_rules and settings.load is None else ()), *use.load_units)
    found = {unit: _column_of(unit, headings, evidence) for unit in guessed}
    found |= {unit: find_heading(name, headings) for unit, name in (settings.loads or {}).items()}
    return {unit: column for unit, column in found.items() if column is not None}


def _column_of(unit: str, headings: list[str], evidence: Evidence) -> int | None:
    """`crates` is also "Number of crates", and `weight` is whatever heading means that."""
    measure = next((own for own in _MEASURES.values() if own & meanings_in(unit)), set())
    measured = [
        (guess.unsure, guess.rank, column)
        for column, heading in enumerate(headings)
        for guess in guesses_for(heading, with_products=True)
        if guess.role is ColumnRole.LOAD
        and guess.meanings & measure
        and guess.side in (Side.UNSAID, Side.DELIVERY, Side.CUSTOMER)
        and evidence.bears_out(guess, column, {})
    ]
    if measured:
        return min(measured)[-1]
    counted = (at for at, heading in enumerate(headings) if _counts(heading, unit))
    exact = find_heading(unit, headings)
    return next(counted, None) if exact is None else exact


def _counts(heading: str, unit: str) -> bool:
    words = re.findall(r"[^\W_]+", spaced(re.sub(r"[(\[].*", "", heading)))
    own = (word for word in words if word != "of" and not meanings_in(word) & _COUNTING)
    key = plain_letters("".join(own)).removesuffix("s")
    return bool(key) and key == plain_letters(unit).removesuffix("s")
