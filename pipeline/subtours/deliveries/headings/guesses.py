"""Which role a heading suggests: what the column holds, whose it is, and which line."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, lru_cache

from subtours.deliveries import roles
from subtours.deliveries.headings.words import (
    Reading,
    line_number,
    meanings_in,
    readings,
    spaced,
    vocabulary,
)
from subtours.deliveries.roles import ColumnRole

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
}
_NUMBERED_ROLES = roles.WINDOW_ROLES | roles.PRODUCT_ROLES | {ColumnRole.ADDRESS}
_MOST_LINES = 99
_NOT_OURS = frozenset({"billing", "seller", "pickup", "sender"})


class Side(Enum):
    """Whose place or time a column gives."""

    OTHER = auto()
    PICKUP = auto()
    SENDER = auto()
    DELIVERY = auto()
    CUSTOMER = auto()
    UNSAID = auto()


# The first that fits counts, so that "Ship from" is the sender's and "Bill to" is not ours.
_SIDES = {
    Side.OTHER: {"billing", "seller", "depot"},
    Side.PICKUP: {"pickup"},
    Side.SENDER: {"sender", "from", "start"},
    Side.DELIVERY: {"delivery", "to", "end"},
    Side.CUSTOMER: {"customer", "stop", "geo", "gps", "location"},
}


@dataclass(frozen=True, kw_only=True)
class Guess:
    """A role that a column may have.

    Attributes:
        line: Which of several columns of this role it is, from 1.
        unsure: Whether the cells have to bear it out.
        rank: Of two guesses for one role and side, the smaller is the better.
        meanings: Those of the heading's words.
    """

    role: ColumnRole
    side: Side
    line: int
    unsure: bool
    rank: tuple[int, ...]
    meanings: frozenset[str]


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
    whose = meanings_in(remark) & _NOT_OURS if len(remark.split()) <= 2 else frozenset()
    without_remark = _likeliest(without_unit(whole), whose, with_products)
    for guesses in (as_whole, without_remark):
        if not all(guess.unsure for guess in guesses):
            return guesses
    return as_whole or without_remark


def _tidy(heading: str) -> str:
    return spaced(_REMARK.sub("", heading)).strip()


def _likeliest(text: str, remarked: frozenset[str], with_products: bool) -> tuple[Guess, ...]:
    """A known phrase, such as "Straße Nr.", wins over what its words would mean by themselves."""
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
        if not beside <= _allowed_beside(role) or not _may_bear(role, number):
            continue
        line = number or 1
        if role is ColumnRole.ADDRESS and line > 1:
            role, line = ColumnRole.ADDRESS_LINE_2, line - 1
        # "Earliest delivery" may well be a date, and "Weight 1" one of many.
        is_altered = role in roles.PLANNING_ROLES and bool(beside or number)
        yield Guess(
            role=role,
            side=next((s for s, own in _SIDES.items() if own & (beside | remarked)), Side.UNSAID),
            line=line,
            unsure=table == "unsure" or is_altered,
            rank=(table != "with_products", position, len(beside), reading.rarity, bool(number)),
            meanings=reading.meanings,
        )


def _may_bear(role: ColumnRole, number: int | None) -> bool:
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
