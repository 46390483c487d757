"""The rules of `languages.toml`, merged over all languages."""

import hashlib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from subtours.spelling import fold, split_entries


@dataclass(frozen=True, kw_only=True)
class LanguageRules:
    """All words are folded. `languages.toml` says what each list is for.

    Attributes:
        in_full: What each short word may stand for.
        endings_in_full: The same for the end of a compound.
        street_words: The types and the endings.
        number_first, type_first, stair_letters, flat_first, numbers_are_metres: The types and
            endings of such languages.
        digest: Changes with the rules, and so keys what is cached with their help.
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
