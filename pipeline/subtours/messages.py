"""Users' texts, lists and figures, as notes and errors show them."""

import difflib
import math
from collections.abc import Iterable, Sequence

from subtours.spelling import key_of

_LONGEST_QUOTE = 80
_MOST_CHOICES = 8


def quoted(text: str) -> str:
    """The text in quotation marks, on one line, and shortened if it is long."""
    text = " ".join(text.split())
    return f'"{text}"' if len(text) <= _LONGEST_QUOTE else f'"{text[: _LONGEST_QUOTE - 1]}…"'


def cause_of(error: BaseException) -> str:
    """A library's message, which may repeat bytes of a damaged file, as short and plain text."""
    return ascii(str(error)[:200])[1:-1]


def in_quotes(names: Iterable[str], joint: str = ", ") -> str:
    return joint.join(map(quoted, names))


def some(names: Iterable[str], most: int = 12, joint: str = ", ") -> str:
    """The first few names, and how many more there are."""
    every = list(names)
    more = f" and {len(every) - most:,} more" if len(every) > most else ""
    return joint.join(every[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def row_numbers(numbers: Sequence[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {some(map(str, numbers))}"


def joined(*sentences: str) -> str:
    """Join the sentences, without duplicates and empty ones."""
    return " ".join(dict.fromkeys(filter(None, sentences)))


def hint(name: str, known: Iterable[str]) -> str:
    """Suggest the closest known name or, if none is close, list some of them."""
    by_key = {key_of(each): each for each in sorted(known) if each}
    if nearest := difflib.get_close_matches(key_of(name)[:100], by_key, n=1):
        return f"Did you mean {quoted(by_key[nearest[0]])}?"
    return f"The config has {in_quotes([*by_key.values()][:_MOST_CHOICES])}." if by_key else ""


# A bound that leaves more than this between a plan and the optimum says little about the plan.
LOOSE_GAP = 0.25


def gap_percent(gap: float) -> float:
    """A gap to the optimum, to a tenth of a percent. It is an upper bound, so it is rounded up."""
    return math.ceil(1000 * gap) / 10
