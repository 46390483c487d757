"""Rewords the stages' messages for a user who has written no config keys and no flags.

The desk and the Python API each have their own rules. `tests/wording.py` finds those that no
longer match a message.
"""

import re
from collections.abc import Callable, Iterable, Mapping

# By regular expression, its replacement, as `re.sub` takes it. They are applied in their order.
Rules = Mapping[str, str | Callable[[re.Match[str]], str]]

_QUOTATION = re.compile(r""""[^"\n]*"|(?<!\w)'[^'\n]*'(?!\w)""")
_MASK = re.compile("\0([0-9]+)\0")


def reworded(text: str, rules: Rules, names: Iterable[tuple[str, str]] = ()) -> str:
    """No rule changes the user's own words, since it sees only a mask between quotation marks.

    `names` are pairs of a pattern and the exact text that replaces it. They are masked too.
    """
    masked: dict[str, int] = {}

    def mask(words: str) -> str:
        return f"\0{masked.setdefault(words, len(masked))}\0"

    text = text.replace("\0", "")
    for pattern, name in names:
        text = re.sub(pattern, mask(name.replace("\0", "")), text)
    text = _QUOTATION.sub(lambda found: found[0][0] + mask(found[0][1:-1]) + found[0][-1], text)
    for pattern, replacement in rules.items():
        text = re.sub(pattern, replacement, text)
    originals = [*masked]
    # A name may be inside a quotation.
    while _MASK.search(text):
        text = _MASK.sub(lambda found: originals[int(found[1])], text)
    return text
