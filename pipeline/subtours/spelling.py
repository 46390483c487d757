"""One spelling for words that people type in several ways."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from functools import cache, lru_cache

# Letters that Unicode does not take apart into a base letter and an accent.
_PLAIN_LETTERS = str.maketrans(
    {"ø": "o", "æ": "a", "œ": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i", "°": "o"}
)
# Müller, Mueller and Muller are one name, as are Århus and Aarhus.
_SPELT_OUT_ACCENT = re.compile(r"(?<=[aou])e+|(?<=a)a+e*")


@lru_cache(maxsize=100_000)
def fold(text: str) -> str:
    """Lower case without accents. The result is for comparing, never for showing."""
    parts = unicodedata.normalize("NFKD", text).casefold()
    plain = "".join(part for part in parts if unicodedata.category(part) not in ("Mn", "Cf"))
    return _SPELT_OUT_ACCENT.sub("", plain.translate(_PLAIN_LETTERS))


@lru_cache(maxsize=100_000)
def plain_letters(text: str) -> str:
    """What is left of a text without case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", fold(text))


def key_of(name: str) -> str:
    """The same for "Tail-lift" and "tail lift". A name that has only symbols is its own key."""
    return plain_letters(name) or name


def keys_of(names: Iterable[str]) -> frozenset[str]:
    return frozenset(map(key_of, names))


def find_name(typed: str, names: Collection[str]) -> str | None:
    """The name that is meant. The closest spelling wins, so "Hub 1-2" is not taken for "Hub 12"."""
    for key in (str, str.casefold, key_of):
        for name in names:
            if key(name) == key(typed):
                return name
    return None


def split_entries(names: str) -> list[str]:
    """The entries of a comma-separated list in one of our vocabulary files."""
    return [" ".join(name.split()) for name in names.split(",") if name.strip()]


@cache
def listed_keys(names: str) -> tuple[str, ...]:
    """The same, as `plain_letters`."""
    return tuple(map(plain_letters, split_entries(names)))
