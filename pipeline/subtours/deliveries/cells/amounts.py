"""Counts and loads, with either decimal mark."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from subtours import limits
from subtours.deliveries.cells.text import bare
from subtours.deliveries.grid import Cell
from subtours.messages import quoted

_KILOGRAMS = {
    **dict.fromkeys(("kg", "kgs", "kilo", "kilos", "kilograms"), Decimal(1)),
    **dict.fromkeys(("g", "gr", "gram", "grams", "gramm"), Decimal("0.001")),
    **dict.fromkeys(("t", "tonnes"), Decimal(1_000)),
}
_AMOUNT = re.compile(
    r"\+?(?P<digits>[.,]?[0-9][0-9.,' ]{0,30}?)(?P<power>e[-+]?[0-9]{1,2})? ?"
    r"(?P<unit>[^\W\d]+[23]?)?\.?"
)


def decimal_mark_in(cells: Iterable[Cell]) -> str | None:
    """The decimal mark that the cells use, if they agree. `1,250` is ambiguous and is ignored."""
    proof = re.compile(r"(?:[0-9]*([.,])(?:[0-9]{1,2}|[0-9]{4,})|0([.,])[0-9]{3})(?: ?[^\d.,]*)")
    found = (proof.fullmatch(cell.text.lstrip("-")) for cell in cells if cell.number is None)
    marks = {match[1] or match[2] for match in found if match}
    return marks.pop() if len(marks) == 1 else None


@lru_cache(maxsize=4_096)
def parse_amount(
    cell: Cell, decimal_mark: str | None, wanted: str = "a number of 0 or more"
) -> tuple[Decimal, str]:
    """A number that is not negative, and the unit after it, if any."""
    if cell.number is not None and 0 <= cell.number <= limits.FIGURE:
        return Decimal(f"{cell.number:.15g}"), ""
    found = _AMOUNT.fullmatch(bare(cell.text).lower().replace("’", "'").replace("³", "3"))
    if found and found["power"]:
        # Scientific notation has no thousands marks.
        decimal_mark = "," if "," in found["digits"] else "."
    digits = (
        _plain_digits(re.sub("[' ](?=[0-9]{3})", "", found["digits"]), decimal_mark)
        if found
        else ""
    )
    if not found or not re.fullmatch(r"[0-9]*\.?[0-9]+", digits):
        raise ValueError(f"{quoted(cell.text)} is not {wanted}")
    amount = Decimal(digits + (found["power"] or ""))
    if amount > limits.FIGURE:
        raise ValueError(f"{quoted(cell.text)} is more than the limit of {limits.FIGURE:,}")
    return amount, found["unit"] or ""


def parse_parcels(cell: Cell, decimal_mark: str | None) -> int:
    wanted = "a whole number of 1 or more"
    amount, _ = parse_amount(cell, decimal_mark, wanted)
    if amount < 1 or amount % 1:
        raise ValueError(f"{quoted(cell.text)} is not {wanted}")
    return int(amount)


def parse_load(cell: Cell, decimal_mark: str | None, column_unit: str) -> tuple[Decimal, str]:
    """A load and its unit. Grams and tonnes become kilograms."""
    amount, unit = parse_amount(cell, decimal_mark)
    unit = unit or column_unit
    return (amount * _KILOGRAMS[unit], "kg") if unit in _KILOGRAMS else (amount, unit.rstrip("s"))


def _plain_digits(digits: str, decimal_mark: str | None) -> str:
    """Without thousands marks, and with a decimal point."""
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", digits):
        if decimal_mark is None:
            raise ValueError(
                f'"{digits}" may have a decimal mark or a thousands mark; '
                "set columns.decimal_mark in the config"
            )
        return (
            digits.replace(decimal_mark, ".")
            if decimal_mark in digits
            else re.sub("[.,]", "", digits)
        )
    if grouped := re.fullmatch(
        r"[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\1[0-9]{3})*(?:[.,][0-9]+)?", digits
    ):
        digits = digits.replace(grouped[1], "")
    return digits.replace(",", ".")
