"""Takes a heading apart into the meanings of its words, which `headings.toml` lists."""

import re
import tomllib
from collections import defaultdict
from functools import cache, lru_cache
from importlib.resources import files
from itertools import accumulate
from typing import NamedTuple

from subtours.spelling import fold, plain_letters, split_entries

_LONGEST_HEADING = 80
_CAPITAL_IN_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])")
_NO_LINE_NUMBER = re.compile(r"(?<![a-z])(?:2d|wgs ?84|(?:epsg.?)?4326)(?![a-z])")
_BOTH_LINES = re.compile(r"1 ?(?:and|und|et|en|e|y) ?2")
# What joins the parts of Auftragsnummer and Hausnummernzusatz.
_LINKS = ("s", "n")
_SMALL_WORDS = ("filler", "and")


class Reading(NamedTuple):
    """One way to understand a heading. Of two, that with fewer `words` is the likelier.

    Attributes:
        rarity: How far down their lists the words stand.
    """

    meanings: frozenset[str]
    words: int
    rarity: int


@cache
def vocabulary() -> dict[str, dict[str, list[str]]]:
    tables = tomllib.loads(files(__package__).joinpath("headings.toml").read_text("utf-8"))
    return {
        name: {key: split_entries(entries) for key, entries in table.items()}
        for name, table in tables.items()
    }


def cell_says(meaning: str, text: str) -> bool:
    """Whether the text is one of the words for this meaning under `[cells]`."""
    return plain_letters(text) in _cell_words(meaning)


def spaced(heading: str) -> str:
    """`weightKg` is two words."""
    return _CAPITAL_IN_WORD.sub(" ", heading)


def line_number(heading: str) -> int | None:
    """The 3 of `ship-address-3`, and the 1 of `Address 1&2`."""
    found = re.search(r"[0-9]+", _plain(heading))
    return int(found[0]) if found else None


@lru_cache(maxsize=4_096)
def readings(heading: str) -> tuple[Reading, ...]:
    """All ways to make up the whole heading from known words, with or without spaces between."""
    words = _words(heading)
    letters = "".join(words)
    gaps = {0, *accumulate(map(len, words))}
    # By the number of letters that are understood: each set of meanings at its lowest cost.
    reached: dict[int, dict[frozenset[str], tuple[int, int]]] = defaultdict(dict)
    reached[0][frozenset()] = (0, 0)
    for start in range(len(letters)):
        for end, meaning, position in _words_at(letters, start, gaps) if start in reached else ():
            # A filler within a word counts, or a shipper would be "ship per".
            is_free = meaning == "filler" and {start, end} <= gaps
            for meanings, (count, rarity) in reached[start].items():
                cost = (count + (not is_free), rarity + position)
                found = meanings if meaning == "filler" else meanings | {meaning}
                reached[end][found] = min(cost, reached[end].get(found, cost))
    return tuple(Reading(each, *cost) for each, cost in reached[len(letters)].items() if each)


def meanings_in(heading: str) -> frozenset[str]:
    """Whatever any single word of the heading may mean, even if the others are not known."""
    return frozenset().union(
        *(reading.meanings for word in _words(heading) for reading in readings(word))
    )


def _plain(heading: str) -> str:
    if len(heading) > _LONGEST_HEADING:
        return ""
    text = re.sub(r"(?<=\w) ?#\W*$|^#(?= ?of\b)", " number ", spaced(heading))
    return _NO_LINE_NUMBER.sub(" ", _BOTH_LINES.sub("1", fold(text)))


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", _plain(heading))


def _words_at(letters: str, start: int, gaps: set[int]) -> list[tuple[int, str, int]]:
    """The end, meaning and place in its list of each known word that begins at `start`."""
    found = []
    for end in range(start + 1, len(letters) + 1):
        stands_alone = start in gaps and end in gaps
        for meaning, position in _meanings().get(letters[start:end], ()):
            if meaning in _SMALL_WORDS:
                # Within a short word they would make sense of almost anything.
                if stands_alone or (len(letters) > 8 and (meaning == "filler" or end - start > 1)):
                    found.append((end, meaning, 0))
            elif stands_alone or end - start > 1:
                found.append((end, meaning, position))
                if letters[end : end + 1] in _LINKS and not gaps & {end, end + 1}:
                    found.append((end + 1, meaning, position))
    return found


@cache
def _meanings() -> dict[str, list[tuple[str, int]]]:
    meanings = defaultdict(list)
    for meaning, words in vocabulary()["words"].items():
        for position, word in enumerate(words):
            meanings[plain_letters(word)].append((meaning, position))
    return dict(meanings)


@cache
def _cell_words(meaning: str) -> frozenset[str]:
    return frozenset(map(plain_letters, vocabulary()["cells"][meaning]))
