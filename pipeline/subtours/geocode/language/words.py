"""An address or a name as a run of words, and the keys under which a name is looked up."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import islice, product

from subtours.geocode.language.rules import rules
from subtours.spelling import fold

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
    def is_aside(self) -> bool:
        """Whether the word belongs to a flat, a floor or a company."""
        return self.text in rules().units or self.text in rules().asides


def tidy(text: str) -> str:
    """The text that `split_words` counts positions in: each accent on its letter."""
    if text.isascii():
        return text
    text = re.sub("[\uff01-\uff5e\xa0]", lambda odd: unicodedata.normalize("NFKC", odd[0]), text)
    return re.sub("[\xad\u200b-\u200f\u2060]", "", unicodedata.normalize("NFC", text))


def split_words(text: str) -> tuple[Word, ...]:
    text = tidy(text)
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
    """Keys ignore spaces, so numbers are fenced: 1 22nd Avenue is not on 122nd Avenue."""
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
    if any(word.is_particle for word in words) and not is_bare(words):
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


def is_bare(words: Sequence[Word]) -> bool:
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
