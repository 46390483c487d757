"""An address without its flat, floor, company and recipient, found without any map."""

from subtours.geocode.language.house_numbers import read_house_number
from subtours.geocode.language.rules import rules
from subtours.geocode.language.words import Word, has_street_word, split_words, tidy


def essential_parts(address: str) -> list[str]:
    """The street with its number, and then the parts after it that may be postcode and town."""
    text = tidy(address)
    parts = [kept for part in _parts(split_words(text)) if (kept := _without_asides(part))]
    if not parts:
        return [text]
    street = max(range(len(parts)), key=lambda at: _street_likeness(parts[at]))
    texts = [text[part[0].start : part[-1].end] for part in parts]
    if not _street_likeness(parts[street])[1]:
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


def _without_asides(part: list[Word]) -> list[Word]:
    """Cuts `Apt 4` off `5 High St Apt 4`, and drops `Acme Ltd` and `3rd floor` altogether."""
    for at, word in enumerate(part):
        if (word.is_aside or "#" in word.gap) and all(_street_likeness(part[:at])):
            return part[:at]
    is_aside = any(word.is_aside for word in part) and not _street_likeness(part)[0]
    return [] if is_aside else part


def _street_likeness(part: list[Word]) -> tuple[bool, bool]:
    is_street = has_street_word(part, rules().street_words)
    has_name = any(len(word.text) > 2 and not word.is_number for word in part)
    return is_street, has_name and any(word.is_number for word in part)


def _is_house_number(part: list[Word]) -> bool:
    found = read_house_number(part, 0)
    return found is not None and found[1] == len(part)
