"""A street's name taken apart, and how far two names differ in their words."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from subtours.geocode.language.words import Word, rules

# A longer word is taken as shortened only if it has a full stop.
_LONGEST_SHORT_FORM = 4


class NameMatch(IntEnum):
    """How a typed name differs from the map's, nearest first. All but the first two are guesses."""

    SAME = 0
    SAME_WORDS = 1
    FORMER_NAME = 2
    WORDS_MISSING = 3
    ONE_TYPO = 4
    # From here on the match is weak: the name may well be that of another street.
    OTHER_FIRST_WORDS = 5
    OTHER_TYPE = 6
    OTHER_TYPE_AND_WORDS = 7
    # From here on it is accepted only if the street has the house too.
    WORDS_ADDED = 8
    NUMBERED_OTHER_TYPE = 9
    MANY_TYPOS = 10


@dataclass(frozen=True)
class NameParts:
    """A name's words by their role. `core` is what is left without the others and the particles.

    The ending of a compound counts as its type.
    """

    core: tuple[Word, ...]
    types: frozenset[str]
    directions: frozenset[str]
    ends_in_type: bool
    is_compound: bool


def name_parts(words: Sequence[Word]) -> NameParts:
    rest = list(words)

    def take(end: int, kinds: frozenset[str], least_left: int = 1) -> frozenset[str]:
        is_there = len(rest) > least_left and rest[end].is_any(kinds)
        return kinds.intersection(rest.pop(end).meanings if is_there else ())

    directions = take(-1, rules().directions, least_left=2)
    trailing = take(-1, rules().types) if rest and len(rest[-1].text) > 1 else frozenset()
    leading = frozenset() if trailing else take(0, rules().type_first)
    if not leading:
        directions |= take(0, rules().directions)
    core = [word for word in rest if not word.is_particle]
    endings: frozenset[str] = frozenset()
    if core and not (trailing or leading):
        core[-1], endings = _without_ending(core[-1])
    types = trailing | leading | endings
    return NameParts(tuple(core), types, directions, bool(trailing | endings), bool(endings))


def conflict(one: frozenset[str], other: frozenset[str]) -> bool:
    return bool(one and other and one.isdisjoint(other))


def compare(typed: NameParts, mapped: NameParts) -> NameMatch | None:
    """None if they are the names of two streets."""
    if not (typed.core and mapped.core) or conflict(typed.directions, mapped.directions):
        return None
    is_other_type = conflict(typed.types, mapped.types)
    if is_other_type and typed.core[0].is_any(mapped.types) and len(typed.core) > 1:
        # People put Via before Bastioni di Porta Nuova.
        inner = replace(typed, core=typed.core[1:], types=mapped.types)
        name_match = compare(inner, mapped)
        return name_match and max(name_match, NameMatch.WORDS_MISSING)
    if is_other_type and (typed.is_compound or mapped.is_compound):
        return None
    # Dorfstraße is no fuller name of a street called Dorf.
    if typed.is_compound and not mapped.types:
        return None
    pairs, surplus, missing = _paired(typed.core, mapped.core)
    if missing or surplus:
        name_match = _by_unpaired_words(typed, mapped, pairs, surplus, missing)
        if name_match is None or not is_other_type:
            return name_match
        return None if name_match == NameMatch.WORDS_ADDED else NameMatch.OTHER_TYPE_AND_WORDS
    if all(_is_initial(one) != _is_initial(other) for one, other in pairs):
        return None
    # The A of Via A. de Luigi may stand for the last word of Via Luigi Angeloni, but hardly does.
    if any(one is typed.core[-1] and _is_initial(other) > _is_initial(one) for one, other in pairs):
        return NameMatch.WORDS_ADDED
    if is_other_type:
        # Where streets are numbered, the kind is all that tells them apart.
        is_numbered = all(word.text.isdigit() for word in typed.core)
        return NameMatch.NUMBERED_OTHER_TYPE if is_numbered else NameMatch.OTHER_TYPE
    is_whole = bool(typed.types) == bool(mapped.types) and typed.directions == mapped.directions
    is_spelt_out = all(_is_same(*pair) or _has_initial(*pair) for pair in pairs)
    return NameMatch.SAME_WORDS if is_whole and is_spelt_out else NameMatch.WORDS_MISSING


def _without_ending(word: Word) -> tuple[Word, frozenset[str]]:
    stems: dict[str, None] = {}
    endings = set()
    for meaning in word.meanings:
        ending = next((each for each in rules().endings if meaning.endswith(each)), "")
        if ending and len(meaning) > len(ending) + 1:
            stems[meaning.removesuffix(ending)] = None
            endings.add(ending)
    if not stems:
        return word, frozenset()
    text = min(stems, key=len)
    end = word.end - (len(word.text) - len(text))
    return replace(word, text=text, meanings=tuple(stems), end=end), frozenset(endings)


def _paired(
    typed: Sequence[Word], mapped: Sequence[Word]
) -> tuple[list[tuple[Word, Word]], list[Word], list[Word]]:
    """The pairs of matching words, the other typed ones, and the other mapped ones."""

    def is_shortened(one: Word, other: Word) -> bool:
        # A surname is not shortened.
        return (one is not typed[-1] and _is_short_for(one, other)) or (
            other is not mapped[-1] and _is_short_for(other, one)
        )

    pairs, surplus, missing = [], list(typed), list(mapped)
    for stands_for in (_is_same, is_shortened, _has_initial):
        for word in list(surplus):
            if partner := next((other for other in missing if stands_for(word, other)), None):
                pairs.append((word, partner))
                surplus.remove(word)
                missing.remove(partner)
    return pairs, surplus, missing


def _by_unpaired_words(
    typed: NameParts,
    mapped: NameParts,
    pairs: list[tuple[Word, Word]],
    surplus: list[Word],
    missing: list[Word],
) -> NameMatch | None:
    """A first name is optional in Via Garibaldi, but Court Road is not Old Court Road."""
    odd = surplus + missing
    in_full = [one for one, other in pairs if _is_same(one, other) and len(one.text) > 2]
    if (missing and surplus) or not in_full or any(word.text.isdigit() for word in odd):
        return None
    has_surname = typed.core[-1] in in_full
    if typed.ends_in_type or mapped.ends_in_type:
        is_personal = not any(word.is_any(rules().qualifiers) for word in odd)
        if missing and is_personal and has_surname and mapped.core[-1] not in missing:
            return NameMatch.OTHER_FIRST_WORDS if typed.types else NameMatch.WORDS_ADDED
        return None
    if missing:
        is_initial_for_surname = not has_surname and len(typed.core[-1].text) > 2
        return None if is_initial_for_surname else NameMatch.WORDS_MISSING
    is_first_name = has_surname and len(surplus) <= len(pairs)
    return NameMatch.OTHER_FIRST_WORDS if is_first_name else NameMatch.WORDS_ADDED


def _is_initial(word: Word) -> bool:
    return len(word.text) == 1 and not word.text.isdigit()


def _is_same(one: Word, other: Word) -> bool:
    return not set(one.meanings).isdisjoint(other.meanings)


def _has_initial(one: Word, other: Word) -> bool:
    return (_is_initial(one) or _is_initial(other)) and one.text[:1] == other.text[:1]


def _is_short_for(short: Word, full: Word) -> bool:
    """Words are cut off, as in Chr., or contracted, as in Cel for Coronel."""
    text = short.text
    if not (text.isalpha() and 1 < len(text) < len(full.text) - 1 and text[0] == full.text[0]):
        return False
    if len(text) > _LONGEST_SHORT_FORM and not short.has_full_stop:
        return False
    letters = iter(full.text)
    is_within = all(letter in letters for letter in text)
    return full.text.startswith(text) or (is_within and text[-1] == full.text[-1])
