"""Splits an address into words by the rules of `languages.toml`, and makes lookup keys of names."""

import hashlib
import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from itertools import islice, product

from subtours.spelling import fold, split_entries

_LETTER = r"[^\W\d_]"
_WORD = re.compile(
    rf"(?P<ordinal>[0-9]{{1,4}})(?:(?:st|nd|rd|th|er|[eè]re|[eè]me)(?!{_LETTER})|\.?[ºª°])"
    r"|(?P<number>[0-9]+)"
    # V.le, P.zza, S:t and c/o are one word each, and so is John's.
    rf"|(?-i:[A-Za-z]\.(?:le|zz?a|so|go|lli|lo|na)|[Ss]:ta?|[cCrR]/[oOcC])(?!{_LETTER})"
    rf"|n\.?[º°]|n\.o(?!{_LETTER})|{_LETTER}+(?:['’´`]s(?!{_LETTER}))?",
    re.IGNORECASE,
)
_BREAK = re.compile(r"[,;:|()\[\]\n]|\s[-–—/]+\s")
# Vinte e Quatro is 24.
_TENS_AND_UNITS = re.compile("<([23])0><([1-9])>")
_MOST_KEYS = 200
# An address is never this long, and the work grows with the square of the length.
_MOST_WORDS = 40


@dataclass(frozen=True, kw_only=True)
class LanguageRules:
    """All words are folded. `languages.toml` says what each list is for.

    Attributes:
        in_full: What each short word may stand for.
        endings_in_full: The same for the end of a compound.
        street_words: The types and the endings.
        number_first, type_first, stair_letters, flat_first, numbers_are_metres: The types and
            endings of such languages.
        digest: Changes with the rules, so it is a cache key for what depends on them.
    """

    in_full: Mapping[str, tuple[str, ...]]
    endings_in_full: Mapping[str, tuple[str, ...]]
    types: frozenset[str]
    endings: tuple[str, ...]
    street_words: frozenset[str]
    directions: frozenset[str]
    particles: frozenset[str]
    number_words: frozenset[str]
    suffixes: frozenset[str]
    units: frozenset[str]
    asides: frozenset[str]
    town_links: frozenset[str]
    countries: frozenset[str]
    qualifiers: frozenset[str]
    corner_words: frozenset[str]
    corner_links: frozenset[str]
    number_first: frozenset[str]
    type_first: frozenset[str]
    stair_letters: frozenset[str]
    flat_first: frozenset[str]
    numbers_are_metres: frozenset[str]
    digest: str


@cache
def rules() -> LanguageRules:
    source = files(__package__).joinpath("languages.toml").read_text("utf-8")
    languages = tomllib.loads(source).values()

    def entries(*keys: str, flag: str = "") -> list[list[str]]:
        return [
            fold(entry).split()
            for language in languages
            if not flag or language.get(flag)
            for key in keys
            for entry in split_entries(language.get(key, ""))
        ]

    def words(*keys: str, flag: str = "") -> frozenset[str]:
        return frozenset(entry[0] for entry in entries(*keys, flag=flag))

    def expansions(*keys: str) -> dict[str, tuple[str, ...]]:
        found: dict[str, dict[str, None]] = {}
        for full, *spellings in entries(*keys):
            for spelling in spellings:
                found.setdefault(spelling, {})[full] = None
        return {spelling: tuple(fulls) for spelling, fulls in found.items()}

    return LanguageRules(
        in_full=expansions("types", "directions", "words"),
        endings_in_full=expansions("endings"),
        types=words("types"),
        endings=tuple(sorted(words("endings"), key=lambda ending: (-len(ending), ending))),
        street_words=words("types", "endings"),
        directions=words("directions"),
        particles=words("particles"),
        number_words=words("number_words"),
        suffixes=words("suffixes"),
        units=words("units"),
        asides=words("asides"),
        town_links=words("town_links"),
        countries=frozenset("".join(entry) for entry in entries("countries")),
        qualifiers=words("qualifiers", "directions"),
        corner_words=words("corner_words"),
        corner_links=words("corner_links"),
        number_first=words("types", flag="number_first"),
        type_first=words("types", flag="type_first"),
        stair_letters=words("types", "endings", flag="stair_letters"),
        flat_first=words("types", flag="flat_first"),
        numbers_are_metres=words("types", flag="numbers_are_metres"),
        digest=hashlib.sha256(source.encode()).hexdigest(),
    )


@dataclass(frozen=True, slots=True)
class Word:
    """A run of letters or of digits.

    Attributes:
        text: Folded.
        meanings: What the word may stand for, as it is and in full.
        gap: What stands between it and the word before.
        start, end: Where it stands in the text.
    """

    text: str
    meanings: tuple[str, ...]
    gap: str
    start: int
    end: int
    is_number: bool
    is_ordinal: bool
    follows_break: bool
    has_full_stop: bool
    is_particle: bool

    def is_any(self, kinds: frozenset[str]) -> bool:
        return not kinds.isdisjoint(self.meanings)

    @property
    def is_unit_or_company(self) -> bool:
        """Whether the word belongs to a flat, a floor or a company."""
        return self.text in rules().units or self.text in rules().asides


def normalise(text: str) -> str:
    """The text that `split_words` counts positions in: each accent on its letter."""
    if text.isascii():
        return text
    text = re.sub("[\uff01-\uff5e\xa0]", lambda odd: unicodedata.normalize("NFKC", odd[0]), text)
    return re.sub("[\xad\u200b-\u200f\u2060]", "", unicodedata.normalize("NFC", text))


def split_words(text: str) -> tuple[Word, ...]:
    text = normalise(text)
    words: list[Word] = []
    end = 0
    for found in islice(_WORD.finditer(text), _MOST_WORDS):
        gap, end = text[end : found.start()], found.end()
        digits = found["ordinal"] or found["number"]
        has_full_stop = text[end : end + 1] == "."
        plain, meanings = _spellings(digits or found[0], has_full_stop)
        word = Word(
            text=plain,
            meanings=meanings,
            gap=gap,
            start=found.start(),
            end=end,
            is_number=bool(found["number"]),
            is_ordinal=bool(found["ordinal"]),
            follows_break=not words or bool(_BREAK.search(gap)),
            has_full_stop=has_full_stop,
            # The L of Via L. Basso is an initial, and that of Rue de l'Église an article.
            is_particle=plain in rules().particles and not (has_full_stop and len(plain) == 1),
        )
        words.append(word)
    return tuple(words)


def key_part(meaning: str) -> str:
    """Keys ignore spaces, so numbers are put in brackets: 1 22nd Avenue is not on 122nd Avenue."""
    return f"<{meaning.lstrip('0')}>" if meaning.isdigit() else meaning


def name_keys(words: Sequence[Word]) -> list[str]:
    """Every way to spell a name out. Two names are the same if they share a key."""
    lettered = len(words) == 2 and any(word.is_any(rules().types) for word in words)
    choices = [
        # N Street is not North Street.
        (word.text,) if lettered and word.text in ("n", "s", "e", "w") else word.meanings
        for word in words
    ]
    variants = [choices]
    # Daas gate is not just a gate, although das is a particle in Portuguese.
    if any(word.is_particle for word in words) and not is_only_street_type(words):
        variants.append([each for at, each in enumerate(choices) if not words[at].is_particle])
    keys = (
        "".join(map(key_part, spelling))
        for variant in variants
        for spelling in islice(product(*variant), _MOST_KEYS)
    )
    if not any(word.text.isdigit() for word in words):
        keys = (_TENS_AND_UNITS.sub(r"<\1\2>", key) for key in keys)
    return list(dict.fromkeys(keys))


def plain_key(words: Sequence[Word]) -> str:
    """The one key of a name as it is typed."""
    return "".join(key_part(word.text) for word in words)


def is_only_street_type(words: Sequence[Word]) -> bool:
    """Whether the words are no more than one word for a kind of street, with particles."""
    rest = [word for word in words if not word.is_particle]
    return len(rest) < 2 and all(word.is_any(rules().street_words) for word in rest)


def is_country(words: Sequence[Word]) -> bool:
    return plain_key(words) in rules().countries


def has_street_word(words: Sequence[Word], kinds: frozenset[str]) -> bool:
    """Whether one of the words is, or ends in, one of these kinds of street."""
    endings = _endings_among(kinds)
    return any(
        word.is_any(kinds) or any(meaning.endswith(endings) for meaning in word.meanings)
        for word in words
    )


@cache
def _endings_among(kinds: frozenset[str]) -> tuple[str, ...]:
    return tuple(ending for ending in rules().endings if ending in kinds)


@lru_cache(maxsize=100_000)
def _spellings(typed: str, has_full_stop: bool) -> tuple[str, tuple[str, ...]]:
    word = re.sub(r"\W", "", fold(typed))
    meanings = [*rules().in_full.get(word, ()), word]
    for length in range(1 if has_full_stop else 2, min(len(word) - 1, 7)):
        stem, ending = word[:-length], word[-length:]
        meanings += [stem + full for full in rules().endings_in_full.get(ending, ())]
    return word, tuple(dict.fromkeys(meanings))
