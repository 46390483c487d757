"""Finds the correction for a row, whatever its abbreviations, accents, flat and company."""

from collections import defaultdict
from collections.abc import Sequence

from subtours.geocode.corrections import Correction
from subtours.geocode.language import postcodes
from subtours.geocode.language.essentials import essential_parts
from subtours.geocode.language.house_numbers import read_house_number
from subtours.geocode.language.words import name_keys, split_words
from subtours.geocode.placement import Match, Placement, judged
from subtours.messages import quoted


class CorrectedAddresses:
    """A row may say more than a correction, but not less: one for a flat is for that flat only."""

    def __init__(self, corrections: Sequence[Correction]) -> None:
        self._corrections = corrections
        self._by_key: dict[str, set[int]] = defaultdict(set)
        for position, correction in enumerate(corrections):
            for key in (*_keys(correction.address), *_keys(str(correction))):
                self._by_key[key].add(position)

    def place(self, address: str, postcode: str, city: str) -> Placement | None:
        """Of two corrections that fit, the more exact wins, and then the later."""
        if not self._corrections:
            return None
        street, *rest = essential_parts(address)
        whole = f"{address}, {postcode} {city}"
        for spelling in dict.fromkeys((address, whole, ", ".join([street, *rest]), street)):
            positions = {at for key in _keys(spelling) for at in self._by_key.get(key, ())}
            fits = {at: _fit(self._corrections[at], address, postcode, city) for at in positions}
            if fitting := [(fit, at) for at, fit in fits.items() if fit is not None]:
                return self._placement(fitting)
        return None

    def _placement(self, fitting: list[tuple[int, int]]) -> Placement:
        best_fit, position = max(fitting)
        best = self._corrections[position]
        doubt = ""
        if len({self._corrections[at].point for fit, at in fitting if fit == best_fit}) > 1:
            doubt = "Several corrections fit this row, and the last was taken."
        elif best_fit < 0:
            doubt = (
                f"The correction is for {quoted(str(best))}, and the row does not name that town."
            )
        return judged(best.point, Match.CORRECTION, str(best), [doubt])


def _keys(address: str) -> list[str]:
    """With a leading house number moved behind its street."""
    words = split_words(address)
    if found := read_house_number(words, 0):
        later = (at for at in range(found[1] + 1, len(words)) if words[at].follows_break)
        end = next(later, len(words))
        return [
            *name_keys(words),
            *name_keys(words[found[1] : end] + words[: found[1]] + words[end:]),
        ]
    return name_keys(words) if words else []


def _fit(correction: Correction, address: str, postcode: str, city: str) -> int | None:
    """How many of postcode and town agree; -1 if the row tells neither, None if one differs."""
    agreeing = 0
    if wanted := postcodes.read_postcode(correction.postcode):
        in_address = [found[0] for found in postcodes.IN_TEXT.finditer(address) if found.start()]
        given = postcodes.read_postcode(postcode or "".join(in_address[-1:]))
        if given and given.district != wanted.district:
            return None
        agreeing += given is not None
    if correction.city:
        names_it = _mentions(city or address, correction.city)
        if city and not names_it and not _mentions(correction.city, city):
            return None
        agreeing += bool(city) or names_it
    return agreeing or -bool(wanted or correction.city)


def _mentions(text: str, name: str) -> bool:
    words, wanted = split_words(text), split_words(name)
    runs = (words[start : start + len(wanted)] for start in range(len(words)))
    return any(not set(name_keys(run)).isdisjoint(name_keys(wanted)) for run in runs)
