"""What a vehicle holds: one figure, or a figure for each unit of load."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator, Field

from subtours import limits
from subtours.config.table import Number

# By unit of load, how much each symbol is in kilograms or cubic metres.
SYMBOLS = {
    "weight": {"kg": "1", "g": "0.001", "t": "1000", "lb": "0.45359237", "lbs": "0.45359237"},
    "volume": {
        **dict.fromkeys(("m3", "m³", "cbm"), "1"),
        **dict.fromkeys(("l", "litre", "litres", "liter", "liters"), "0.001"),
        **dict.fromkeys(("ft3", "cuft"), "0.028316846592"),
    },
}
_AMOUNT = re.compile(r"([0-9]{1,10}(?:[.,][0-9]{1,9})?) ?([^\W\d]\w{0,50})?")
_MAY_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def amount_and_symbol(typed: float | str) -> tuple[Decimal, str]:
    """Splits a checked capacity, such as "800 kg". A bare figure has the symbol ""."""
    if not isinstance(typed, str):
        return Decimal(f"{typed:.15g}"), ""
    amount, _, symbol = typed.partition(" ")
    return Decimal(amount), symbol


def _read_table(value: object) -> object:
    if not isinstance(value, Mapping):
        return value
    table = {" ".join(str(unit).casefold().split()): typed for unit, typed in value.items()}
    if not 0 < len(table) <= limits.UNITS or len(table) < len(value) or "" in table:
        raise ValueError(
            f'name 1 to {limits.UNITS} different units, as in {{ weight = "800 kg", crates = 40 }}'
        )
    return {unit: _figure(unit, typed) for unit, typed in table.items()}


def _figure(unit: str, typed: object) -> float | str:
    symbols = SYMBOLS.get(unit, {})
    fault = f"{unit:.50} is {typed!r:.50}"
    found = _AMOUNT.fullmatch(" ".join(str(typed).casefold().split()))
    if not found or found[2] not in (None, unit, *symbols):
        allowed = f", bare or in {', '.join(symbols)}" if symbols else ""
        raise ValueError(f"{fault}; give a figure of 0 or more{allowed}")
    if isinstance(typed, str) and _MAY_BE_THOUSANDS.fullmatch(found[1]):
        raise ValueError(f"{fault}, which can be read in two ways; write it like 1200, or like 1.2")
    amount = found[1].replace(",", ".")
    if float(amount) > limits.FIGURE:
        raise ValueError(f"{fault}; give at most {limits.FIGURE:,}")
    if found[2] not in symbols:
        return float(amount)
    return f"{amount} {found[2]}"


Capacity = Annotated[
    Annotated[Number, Field(gt=0, le=limits.FIGURE)] | dict[str, float | str],
    BeforeValidator(_read_table),
]
