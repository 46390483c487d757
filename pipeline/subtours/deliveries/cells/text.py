"""A cell's text without its formatting, and the cells that hold no value."""

import re
from collections.abc import Callable
from functools import lru_cache

from subtours.deliveries.grid import Cell
from subtours.spelling import listed_keys

_PLAIN_SIGNS = {
    **dict.fromkeys(map(ord, "−–—‑"), "-"),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f"), ""),
    **{full_width: chr(full_width - 0xFEE0) for full_width in range(0xFF01, 0xFF5F)},
}
YES = frozenset(listed_keys("yes, y, true, x, 1, ja, j, oui, si, sim, kyllä, wahr, vrai"))
NO = frozenset(listed_keys("no, n, false, 0, nein, nee, nej, nei, non, não, ei, falsch, faux"))
_NOTHING = {"", "-", "--", "?", "n/a", "na", "nan", "null", "none", "nil", "\\n", "k.a."}
# Spreadsheets translate their errors: #DIV/0!, #WERT!, #¿NOMBRE?, #N/A, #NV, Err:502.
_ERROR = re.compile(
    r"#[¡¿]?[^\W\d_][\w/. ]{0,24}[!?]|#(?:\w/\w|NV|ND|YOK|HIÁNYZIK|NENÍ_K_DISPOZICI|GETTING_DATA)"
    r"|#{3,}|(?:Err|Fehler):[0-9]{3}",
    re.IGNORECASE,
)


def bare(text: str) -> str:
    """A cell's text without odd spaces and dashes, or the marks that force it to be text."""
    text = " ".join(text.translate(_PLAIN_SIGNS).split())
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


@lru_cache(maxsize=4_096)
def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or holds one of the usual words for that."""
    return bare(cell.text).lower() in _NOTHING


def is_error(cell: Cell) -> bool:
    """Whether a formula has failed, so that the cell's value is unknown."""
    return _ERROR.fullmatch(cell.text) is not None


def has_value(cell: Cell) -> bool:
    return not is_blank(cell) and not is_error(cell)


def passes(test: Callable[[Cell], object], cell: Cell) -> bool:
    """Whether the test gives a true value for the cell, and raises no `ValueError`."""
    try:
        return bool(test(cell))
    except ValueError:
        return False
