"""Parses the parts of an address that need no map: house number, postcode, flat and company.

House numbers look like `12`, `12a`, `12 bis`, `12-14`, `27/A`, `226 1/2`, `112-18` or `#101-1401`.
Postcodes are compared without their spacing, country prefix and leading zeros.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from subtours.geocode.language.words import Word, has_street_word, normalise, rules, split_words

_WIDEST_RANGE = 100
# 31/33 is two houses, but 12/40 is a flat.
_WIDEST_SLASHED_RANGE = 6
_MOST_DIGITS = 6
_FLAT_AND_HOUSE = re.compile(
    r"\s*(#|[^\W\d_]{2,}\.?)?\s*[A-Z]?([0-9]{1,5})[A-Z]?\s*([-–/])\s*([0-9]{1,6})(?![0-9])",
    re.IGNORECASE,
)
# In Queens, 112-18 is house 18 of the block after 112th Street. It is also written 11218.
BLOCK_AND_HOUSE = re.compile(
    r"(?<![0-9])([0-9]{1,3})(?: ?[-–] ?| )([0-9]{2})(?![0-9])(?: ?([A-Za-z])\b)?"
)

# Each pattern's group is the district: the part that all houses of a neighbourhood share.
_FORMS = (
    r"([0-9]{5})(?:-[0-9]{3,4})?",  # Most of Europe, the United States, Brazil
    r"([0-9]{4})-[0-9]{3}",  # Portugal
    r"([0-9]{2}-[0-9]{3})",  # Poland
    r"([0-9]{3} [0-9]{2})",  # Sweden, Czechia, Slovakia, Greece
    r"([0-9]{4}) ?[A-Z]{2}",  # The Netherlands
    r"([A-Z]{1,2}[0-9][0-9A-Z]?) ?[0-9][A-Z]{2}",  # The United Kingdom
    r"([A-Z][0-9][A-Z]) ?[0-9][A-Z][0-9]",  # Canada
    r"([0-9]{6}|[0-9]{4})",
)
# Digits on either side would make it part of a phone number.
POSTCODE = re.compile(
    rf"(?<![\w+#])(?<![0-9][-/])(?:{'|'.join(_FORMS)})(?!\w|[-/ ][0-9])", re.IGNORECASE
)


@dataclass(frozen=True, slots=True)
class HouseNumber:
    """`last` is `first` unless the number is a range. `suffix` is a letter, a word or a figure.

    `written` is how to show a number whose hyphen stands for no range.
    """

    first: int
    last: int
    suffix: str = ""
    written: str = field(default="", compare=False)

    def __str__(self) -> str:
        if self.written:
            return self.written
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
    suffix = written = ""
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
                written = f"{first}-{following.text}" * (following.gap == "-" and not suffix)
                suffix, at = suffix or following.text, at + 1
        if at < len(words) and (suffix or last > first) and _is_suffix(words[at]):
            at += 1
    return HouseNumber(first, last, suffix, written), at


def block_number(found: re.Match[str]) -> HouseNumber:
    """The number in a match of `BLOCK_AND_HOUSE`."""
    block, house, letter = found[1], found[2], (found[3] or "").lower()
    return HouseNumber(int(block + house), int(block + house), letter, f"{block}-{house}{letter}")


def without_flat(text: str, *, flat_comes_first: bool) -> str:
    """Cuts the flat off `#101-1401`, and where that is the custom, off `108-777` and `3/150`."""
    found = _FLAT_AND_HOUSE.match(text)
    if not found:
        return text
    mark, flat, house = found[1] or "", int(found[2]), int(found[4])
    if found[3] == "/":
        is_flat = house - flat > _WIDEST_SLASHED_RANGE
    else:
        is_flat = house - flat > _WIDEST_RANGE or flat > house >= _WIDEST_RANGE
    is_marked = (mark == "#" and flat_comes_first) or mark.rstrip(".").lower() in rules().units
    return text[found.start(4) :] if is_marked or (is_flat and (flat_comes_first or mark)) else text


@lru_cache(maxsize=50_000)
def numbers_in_tag(
    text: str, *, has_blocks: bool = False, flat_comes_first: bool = False
) -> tuple[HouseNumber, ...]:
    """The numbers of a map's house, which may be a list such as `13, 13a` or `31;33`."""
    numbers: list[HouseNumber] = []
    for part in re.split(r"[;,]", text):
        if has_blocks and (in_block := BLOCK_AND_HOUSE.match(part.strip())):
            numbers.append(block_number(in_block))
            continue
        words = split_words(without_flat(part, flat_comes_first=flat_comes_first))
        found = read_house_number(words, int(bool(words) and words[0].text in rules().number_words))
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
            or (len(word.text) == 2 and not word.is_unit_or_company)
        )
    return (len(word.text) == 1 and not word.is_unit_or_company) or word.text in rules().suffixes


class Postcode(NamedTuple):
    whole: str
    district: str


@lru_cache(maxsize=50_000)
def read_postcode(text: str) -> Postcode | None:
    """None if the text has no digit, as when it is a town's name in the wrong column."""
    text = re.sub(r"\.0$", "", " ".join(text.split()))
    text = re.sub(r"^[A-Za-z]{1,3}[- ]?(?=[0-9]{4})", "", text)
    if found := POSTCODE.search(text):
        return Postcode(_key(found[0]), _key(found[found.lastindex or 0]))
    return Postcode(_key(text), _key(text)) if re.search("[1-9]", text) else None


def _key(text: str) -> str:
    return re.sub(r"\W", "", text).upper().lstrip("0")


def essential_parts(address: str) -> list[str]:
    """The street with its number, and then the parts after it that may be postcode and town."""
    text = normalise(address)
    parts = [kept for part in _parts(split_words(text)) if (kept := _without_unit_or_company(part))]
    if not parts:
        return [text]
    street = max(range(len(parts)), key=lambda at: _street_evidence(parts[at]))
    texts = [text[part[0].start : part[-1].end] for part in parts]
    if not _street_evidence(parts[street])[1]:
        # A comma may stand between the street and its number.
        if street + 1 < len(parts) and _is_house_number(parts[street + 1]):
            return [" ".join(texts[street : street + 2]), *texts[street + 2 :]]
        if street > 0 and _is_house_number(parts[street - 1]):
            return [" ".join(texts[street - 1 : street + 1]), *texts[street + 1 :]]
    return texts[street:]


def _parts(words: tuple[Word, ...]) -> list[list[Word]]:
    parts: list[list[Word]] = []
    for word in words:
        if word.follows_break:
            parts.append([])
        parts[-1].append(word)
    return parts


def _without_unit_or_company(part: list[Word]) -> list[Word]:
    """Cuts `Apt 4` off `5 High St Apt 4`, and drops `Acme Ltd` and `3rd floor` altogether."""
    for at, word in enumerate(part):
        if (word.is_unit_or_company or "#" in word.gap) and all(_street_evidence(part[:at])):
            return part[:at]
    is_unit_or_company = (
        any(word.is_unit_or_company for word in part) and not _street_evidence(part)[0]
    )
    return [] if is_unit_or_company else part


def _street_evidence(part: list[Word]) -> tuple[bool, bool]:
    is_street = has_street_word(part, rules().street_words)
    has_name = any(len(word.text) > 2 and not word.is_number for word in part)
    return is_street, has_name and any(word.is_number for word in part)


def _is_house_number(part: list[Word]) -> bool:
    found = read_house_number(part, 0)
    return found is not None and found[1] == len(part)
