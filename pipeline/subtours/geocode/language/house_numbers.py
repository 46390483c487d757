"""House numbers: `12`, `12a`, `12 bis`, `12-14`, `27/A`, `226 1/2`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from subtours.geocode.language.rules import rules
from subtours.geocode.language.words import Word, split_words

_WIDEST_RANGE = 100
# 31/33 is two houses, but 12/40 is a flat.
_WIDEST_SLASHED_RANGE = 6
_MOST_DIGITS = 6


@dataclass(frozen=True, slots=True)
class HouseNumber:
    """`last` is `first` unless the number is a range. `suffix` is a letter, a word or a figure."""

    first: int
    last: int
    suffix: str = ""

    def __str__(self) -> str:
        divider = "/" if self.suffix.isdigit() else " " * (len(self.suffix) > 1)
        return f"{self.first}{divider}{self.suffix}" + f"-{self.last}" * (self.last > self.first)

    def values(self) -> range:
        """12-16 stands for one side of the street, and 1-4 for both."""
        return range(self.first, self.last + 1, 1 + ((self.last - self.first) % 2 == 0))


def read_house_number(words: Sequence[Word], start: int) -> tuple[HouseNumber, int] | None:
    """The house number that begins at a word, and the position after it."""
    if start >= len(words) or not words[start].is_number or len(words[start].text) > _MOST_DIGITS:
        return None
    first = last = int(words[start].text)
    at = start + 1
    suffix = ""
    if [word.gap + word.text for word in words[at : at + 2]] == [" 1", "/2"]:
        suffix, at = "1/2", at + 2
    elif at < len(words) and _is_suffix(words[at]):
        suffix, at = words[at].text, at + 1
    if at < len(words) and re.fullmatch(r" ?[-–—/+&] ?", words[at].gap):
        following = words[at]
        if following.is_number and len(following.text) <= _MOST_DIGITS:
            widest = _WIDEST_SLASHED_RANGE if "/" in following.gap else _WIDEST_RANGE
            if 0 < int(following.text) - first <= widest:
                last, at = int(following.text), at + 1
            elif " " not in following.gap:
                suffix, at = suffix or following.text, at + 1
        if at < len(words) and (suffix or last > first) and _is_suffix(words[at]):
            at += 1
    return HouseNumber(first, last, suffix), at


@lru_cache(maxsize=50_000)
def numbers_in_tag(text: str) -> tuple[HouseNumber, ...]:
    """The numbers of a map's house, which may be a list such as `13, 13a` or `31;33`."""
    numbers: list[HouseNumber] = []
    for part in re.split(r"[;,]", text):
        words = split_words(part)
        found = read_house_number(words, 0)
        # The rest of "6, 1st floor" is no house number.
        if found and (not numbers or found[1] == len(words)):
            numbers.append(found[0])
    return tuple(numbers)


def _is_suffix(word: Word) -> bool:
    if word.is_number or word.is_ordinal or not re.fullmatch(r" *|/ ?| /|-", word.gap):
        return False
    if not word.gap:
        return (
            len(word.text) == 1
            or word.text in rules().suffixes
            or (len(word.text) == 2 and not word.is_aside)
        )
    return (len(word.text) == 1 and not word.is_aside) or word.text in rules().suffixes
