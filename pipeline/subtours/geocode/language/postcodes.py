"""Postcodes, compared whatever their spacing, country prefix or lost leading zero."""

import re
from functools import lru_cache
from typing import NamedTuple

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
IN_TEXT = re.compile(
    rf"(?<![\w+#])(?<![0-9][-/])(?:{'|'.join(_FORMS)})(?!\w|[-/ ][0-9])", re.IGNORECASE
)


class Postcode(NamedTuple):
    whole: str
    district: str


@lru_cache(maxsize=50_000)
def read_postcode(text: str) -> Postcode | None:
    """None if the text has no digit, as when it is a town's name in the wrong column."""
    text = re.sub(r"\.0$", "", " ".join(text.split()))
    text = re.sub(r"^[A-Za-z]{1,3}[- ]?(?=[0-9]{4})", "", text)
    if found := IN_TEXT.search(text):
        return Postcode(_key(found[0]), _key(found[found.lastindex or 0]))
    return Postcode(_key(text), _key(text)) if re.search("[1-9]", text) else None


def _key(text: str) -> str:
    return re.sub(r"\W", "", text).upper().lstrip("0")
