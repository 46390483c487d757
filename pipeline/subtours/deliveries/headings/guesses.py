"""Which roles a heading suggests.

A heading is split into the words that `headings.toml` lists. Their meanings say what the column
holds, whose it is (its side), and which of several such columns it is.
"""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, lru_cache
from importlib.resources import files
from itertools import accumulate, pairwise
from typing import NamedTuple

from subtours.deliveries import roles
from subtours.deliveries.roles import ColumnRole
from subtours.spelling import fold, plain_letters, split_entries

_LONGEST_HEADING = 80
_LONGEST_ADDRESS = 120
_CAPITAL_IN_WORD = re.compile(r"(?<=[a-z])(?=[A-Z])")
_NO_LINE_NUMBER = re.compile(r"(?<![a-z])(?:2d|wgs ?84|(?:epsg.?)?4326)(?![a-z])")
_BOTH_LINES = re.compile(r"1 ?(?:and|und|et|en|e|y) ?2")
# The letters that join the parts of compounds such as Auftragsnummer and Hausnummernzusatz.
_LINKING_LETTERS = ("s", "n")
_SMALL_WORDS = ("filler", "and")
_REMARK = re.compile(r"[(\[]\W*(?:required|optional|mandatory|pflichtfeld)\W*[)\]]|\*", re.I)
_UNIT = re.compile(
    r"[(\[]([^()\[\]]*)[)\]]\W*$"
    r"|(?:[ _]in)?[ _](k?g|grams|lbs?|oz|t|l|m3|m³|s|secs?|seconds|mins?|minutes|h|deg|degrees"
    r"|wgs ?84)$",
    re.IGNORECASE,
)
_KINDS = {
    "place": roles.PLACE_ROLES,
    "amount": roles.AMOUNT_ROLES,
    "time": roles.TIME_ROLES,
    "product": roles.PRODUCT_ROLES,
    "rule": roles.RULE_ROLES,
    "status": frozenset({ColumnRole.STATUS}),
    "date": frozenset({ColumnRole.DATE}),
    "ride": frozenset({ColumnRole.MAX_RIDE}),
}
_NUMBERED_ROLES = roles.WINDOW_ROLES | roles.PRODUCT_ROLES | {ColumnRole.ADDRESS}
_MOST_LINES = 99
_OTHER_PARTIES = frozenset({"billing", "seller", "pickup", "sender"})


class Reading(NamedTuple):
    """One way to split a heading into words. The reading with fewer `words` is the likelier.

    Attributes:
        rarity: The sum of the words' positions in their lists. Common words are listed first.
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


def is_word_for(meaning: str, text: str) -> bool:
    """Whether the text is one of the words for this meaning under `[cells]`."""
    return plain_letters(text) in _cell_words(meaning)


def has_words_for(meaning: str, text: str) -> bool:
    """Whether one of those words, or a phrase of two, is part of the text."""
    words = re.findall(r"[^\W\d_]+", fold(text))
    return not _cell_words(meaning).isdisjoint((*words, *map("".join, pairwise(words))))


@lru_cache(maxsize=4_096)
def has_clue(kind: str, heading: str) -> bool:
    """Whether the heading has one of the parts that are listed for this kind under `[clues]`."""
    words = _words(heading)
    letters = "".join(words)
    parts = map(plain_letters, vocabulary()["clues"][kind])
    return any(part in (letters if len(part) > 4 else words) for part in parts)


def looks_like_address(text: str) -> bool:
    """Whether a text has a number and a word for a street, in any usual language."""
    if len(text) > _LONGEST_ADDRESS or "@" in text or "//" in text or not re.search("[0-9]", text):
        return False
    words = re.findall(r"(?<![0-9])[^\W\d_]+", fold(text))
    endings = tuple(_cell_words("street_ending"))
    return any(word in _cell_words("street") or word.endswith(endings) for word in words)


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
    # Dynamic programming over the prefix length: the lowest cost of each set of meanings.
    reached: dict[int, dict[frozenset[str], tuple[int, int]]] = defaultdict(dict)
    reached[0][frozenset()] = (0, 0)
    for start in range(len(letters)):
        for end, meaning, position in _words_at(letters, start, gaps) if start in reached else ():
            # A filler inside a word has a cost, or "shipper" would be read as "ship per".
            is_free = meaning == "filler" and {start, end} <= gaps
            for meanings, (count, rarity) in reached[start].items():
                cost = (count + (not is_free), rarity + position)
                found = meanings if meaning == "filler" else meanings | {meaning}
                reached[end][found] = min(cost, reached[end].get(found, cost))
    return tuple(Reading(each, *cost) for each, cost in reached[len(letters)].items() if each)


@lru_cache(maxsize=4_096)
def meanings_in(heading: str) -> frozenset[str]:
    """Whatever any single word of the heading may mean, even if the others are not known."""
    return frozenset().union(
        *(reading.meanings for word in _words(heading) for reading in readings(word))
    )


def leading_meanings(heading: str) -> frozenset[str]:
    """Those of the heading's first word."""
    return meanings_in(" ".join(_words(heading)[:1]))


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
                # Inside a short word, these would match almost any letters.
                if stands_alone or (len(letters) > 8 and (meaning == "filler" or end - start > 1)):
                    found.append((end, meaning, 0))
            elif stands_alone or end - start > 1:
                found.append((end, meaning, position))
                if letters[end : end + 1] in _LINKING_LETTERS and not gaps & {end, end + 1}:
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


class Side(Enum):
    """Whose place or time a column gives."""

    OTHER = auto()
    PICKUP = auto()
    SENDER = auto()
    DELIVERY = auto()
    CUSTOMER = auto()
    UNSAID = auto()


PICKUP_SIDES = frozenset({Side.PICKUP, Side.SENDER})

# The first match is used, so "Ship from" is the sender's side and "Bill to" is the billing side.
_SIDES = {
    Side.OTHER: {"billing", "seller", "depot"},
    Side.PICKUP: {"pickup"},
    Side.SENDER: {"sender", "from", "start"},
    Side.DELIVERY: {"delivery", "to", "towards", "end"},
    Side.CUSTOMER: {"customer", "stop", "geo", "gps", "location"},
}


@dataclass(frozen=True, kw_only=True)
class Guess:
    """A role that a column may have.

    Attributes:
        line: Which of several columns of this role it is, from 1.
        unsure: Whether the cells have to confirm it.
        rank: Of two guesses for one role and side, the smaller is the better.
        meanings: The meanings of the heading's words.
    """

    role: ColumnRole
    side: Side
    line: int
    unsure: bool
    rank: tuple[int, ...]
    meanings: frozenset[str]


def side_of(meanings: frozenset[str]) -> Side:
    return next((side for side, own in _SIDES.items() if own & meanings), Side.UNSAID)


def unit_in(heading: str) -> str:
    """The `kg` of `Weight (kg)` and of `weight_kg`."""
    found = _UNIT.search(_tidy(heading))
    return (found[1] or found[2] or "").strip().lower().removeprefix("in ") if found else ""


def without_unit(heading: str) -> str:
    return _UNIT.sub("", _tidy(heading))


@lru_cache(maxsize=4_096)
def guesses_for(heading: str, *, with_products: bool = False) -> tuple[Guess, ...]:
    """All roles that a column with this heading may have."""
    whole = _tidy(heading[:200])
    as_whole = _likeliest(whole, frozenset(), with_products)
    if not (remark := unit_in(whole)):
        return as_whole
    # "(pickup point)" says whose column it is, but "(if not as for billing)" does not.
    whose = meanings_in(remark) & _OTHER_PARTIES if len(remark.split()) <= 2 else frozenset()
    without_remark = _likeliest(without_unit(whole), whose, with_products)
    for guesses in (as_whole, without_remark):
        if not all(guess.unsure for guess in guesses):
            return guesses
    return as_whole or without_remark


def _tidy(heading: str) -> str:
    return spaced(_REMARK.sub("", heading)).strip()


def _likeliest(text: str, remarked: frozenset[str], with_products: bool) -> tuple[Guess, ...]:
    """A known phrase, such as "Straße Nr.", is preferred to the meanings of its single words."""
    found = [
        (reading.words, guess)
        for reading in readings(text)
        for guess in _guesses(reading, remarked, line_number(text), with_products)
    ]
    _, most = min(((guess.unsure, words) for words, guess in found), default=(False, 0))
    return tuple(guess for words, guess in found if words <= most)


def _guesses(
    reading: Reading, remarked: frozenset[str], number: int | None, with_products: bool
) -> Iterator[Guess]:
    for table, role, position, combination in _combinations():
        if not combination <= reading.meanings or (table == "with_products" and not with_products):
            continue
        beside = reading.meanings - combination
        if not beside <= _allowed_beside(role) or not _may_have_number(role, number):
            continue
        line = number or 1
        if role is ColumnRole.ADDRESS and line > 1:
            role, line = ColumnRole.ADDRESS_LINE_2, line - 1
        # "Earliest delivery" may well be a date, and "Weight 1" one of many.
        is_altered = role in roles.PLANNING_ROLES and bool(beside or number)
        yield Guess(
            role=role,
            side=side_of(beside | remarked),
            line=line,
            unsure=table == "unsure" or is_altered,
            rank=(table != "with_products", position, len(beside), reading.rarity, bool(number)),
            meanings=reading.meanings,
        )


def _may_have_number(role: ColumnRole, number: int | None) -> bool:
    if role in _NUMBERED_ROLES:
        return number is None or 1 <= number <= _MOST_LINES
    return number is None or (number == 1 and role is ColumnRole.LOAD)


@cache
def _allowed_beside(role: ColumnRole) -> frozenset[str]:
    beside = vocabulary()["beside"]
    return frozenset(word for kind, own in _KINDS.items() if role in own for word in beside[kind])


@cache
def _combinations() -> list[tuple[str, ColumnRole, int, frozenset[str]]]:
    return [
        (table, ColumnRole(role), position, frozenset(combination.split()))
        for table in ("with_products", "sure", "unsure")
        for role, combinations in vocabulary()[table].items()
        for position, combination in enumerate(combinations)
    ]
