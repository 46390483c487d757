"""Which of the map's streets a few words may mean."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cached_property

from rapidfuzz import process
from rapidfuzz.distance import OSA

from subtours.geocode.index.address_index import AddressIndex
from subtours.geocode.index.entries import NameRank
from subtours.geocode.language.name_parts import NameMatch, NameParts, compare, conflict, name_parts
from subtours.geocode.language.words import Word, is_only_street_type, name_keys, split_words

_LETTERS_FOR_ONE_TYPO = 3
_LETTERS_FOR_TWO_TYPOS = 9
_MOST_SPELLINGS = 16
_LEAST_SIMILARITY = 0.6


Matches = dict[NameMatch, tuple[int, ...]]


class StreetNames:
    def __init__(self, index: AddressIndex) -> None:
        self._index = index
        self._exactly: dict[Hashable, Matches] = {}
        self._alike: dict[Hashable, Matches] = {}
        self._nearest: dict[str, list[str]] = {}

    def exactly(self, words: Sequence[Word]) -> Matches:
        """The streets with this name, ignoring abbreviations, spaces and accents."""
        spelling = _spelling(words)
        if spelling not in self._exactly:
            self._exactly[spelling] = self._look_up(words)
        return self._exactly[spelling]

    def alike(self, words: Sequence[Word]) -> Matches:
        """The streets whose names differ from this one by typical typing errors."""
        spelling = _spelling(words)
        if spelling not in self._alike:
            typed = name_parts(words)
            found: dict[int, NameMatch] = {}
            for street, name_match in (*self._by_words(typed), *self._by_typos(words, typed)):
                found[street] = min(name_match, found.get(street, name_match))
            self._alike[spelling] = {
                name_match: tuple(sorted(street for street in found if found[street] == name_match))
                for name_match in set(found.values())
            }
        return self._alike[spelling]

    def nearest(self, words: Sequence[Word], most: int) -> list[str]:
        """Names to suggest to a person where nothing matches."""
        key = max(name_keys(words), key=len)
        if key not in self._nearest:
            similar = process.extract(
                key,
                self._full_keys,
                scorer=OSA.normalized_similarity,
                score_cutoff=_LEAST_SIMILARITY,
            )
            self._nearest[key] = [self._index.street_names[street] for _, _, street in similar]
        return self._nearest[key][:most]

    def _look_up(self, words: Sequence[Word]) -> Matches:
        found = [each for key in name_keys(words) for each in self._index.street_keys.get(key, ())]
        if not found:
            return {}
        best = min(rank for _, rank in found)
        name_match = NameMatch.FORMER_NAME if best == NameRank.FORMER else NameMatch.SAME
        return {name_match: tuple(sorted({street for street, rank in found if rank == best}))}

    def _by_words(self, typed: NameParts) -> list[tuple[int, NameMatch]]:
        words = (word for word in typed.core if len(word.text) > 1 or word.is_ordinal)
        meanings = (each for word in words for each in word.meanings)
        streets = {street for each in meanings for street in self._by_last_word.get(each, ())}
        compared = ((street, compare(typed, self._parts_by_street[street])) for street in streets)
        return [(street, name_match) for street, name_match in compared if name_match is not None]

    def _by_typos(self, words: Sequence[Word], typed: NameParts) -> list[tuple[int, NameMatch]]:
        letters = sum(len(word.text) for word in typed.core)
        typos = (letters >= _LETTERS_FOR_ONE_TYPO) + (letters >= _LETTERS_FOR_TWO_TYPOS)
        # Folding drops the e of "ae", which doubles a typo that brings the two together.
        typos += typos == 1 and any(word.end - word.start > len(word.text) for word in words)
        found = []
        for key in name_keys(list(map(self._as_used, words)))[: _MOST_SPELLINGS if typos else 0]:
            for length in range(len(key) - typos, len(key) + typos + 1):
                keys = self._keys_by_length.get(length, ())
                close = process.extract(key, keys, scorer=OSA.distance, score_cutoff=typos, limit=9)
                for other, distance, _ in close:
                    # 12th is no typo for 13th, nor East for West.
                    if re.findall("[0-9]+", key) == re.findall("[0-9]+", other):
                        is_slight = distance <= 1 and letters > _LETTERS_FOR_ONE_TYPO
                        name_match = NameMatch.ONE_TYPO if is_slight else NameMatch.MANY_TYPOS
                        found += [(each, name_match) for each, _ in self._index.street_keys[other]]
        return [
            (street, name_match)
            for street, name_match in found
            if not conflict(typed.directions, self._parts_by_street[street].directions)
        ]

    def _as_used(self, word: Word) -> Word:
        """Without the meanings that it has only in languages which the map does not use."""
        if used := tuple(each for each in word.meanings if each in self._words_in_use):
            return replace(word, meanings=used)
        return word

    @cached_property
    def _words_by_street(self) -> list[tuple[Word, ...]]:
        return list(map(split_words, self._index.street_names))

    @cached_property
    def _words_in_use(self) -> set[str]:
        return {word.text for words in self._words_by_street for word in words}

    @cached_property
    def _full_keys(self) -> list[str]:
        """Each street's own name, spelt out."""
        return [max(name_keys(words), key=len, default="") for words in self._words_by_street]

    @cached_property
    def _keys_by_length(self) -> dict[int, list[str]]:
        keys = defaultdict(list)
        for key in self._index.street_keys:
            keys[len(key)].append(key)
        return keys

    @cached_property
    def _parts_by_street(self) -> list[NameParts]:
        return list(map(name_parts, self._words_by_street))

    @cached_property
    def _by_last_word(self) -> dict[str, list[int]]:
        """The last word of a name is the surname, which people do not leave out."""
        streets = defaultdict(list)
        for street, parts in enumerate(self._parts_by_street):
            if parts.core and (parts.types or not is_only_street_type(parts.core)):
                for meaning in parts.core[-1].meanings:
                    streets[meaning].append(street)
        return streets


def _spelling(words: Sequence[Word]) -> Hashable:
    """All that matching depends on, wherever in a text the words stand."""
    return tuple([(word.meanings, word.is_particle, word.has_full_stop) for word in words])
