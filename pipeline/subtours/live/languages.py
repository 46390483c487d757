"""The languages of the drivers' and customers' pages, and of the messages to customers.

Each is a gettext file in `translations/`, which is compiled in memory. Texts are written in English
with `{named}` placeholders, in calls of `_` or `ngettext`, in Python or in JavaScript.

`python -m subtours.live.languages [CODE...]` brings the files up to date with the source, and
starts a file for each new code.
"""

import io
import re
import sys
from collections.abc import Iterable
from functools import cache
from gettext import GNUTranslations, NullTranslations, c2py
from pathlib import Path

from babel import Locale, localedata
from babel.core import get_global
from babel.messages import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

SOURCE_LANGUAGE = "en"
FOLDER = Path(__file__).with_name("translations")
# Every language's plural forms repeat with each hundred, from the second hundred on.
_PLURAL_TABLE = 200
# The code of the region, for a country that has no formats of its own in a language.
_EUROPE = "150"
_ACCEPTED = re.compile(r"\s*([a-z]{2,3})\b[^;]*(?:;\s*q=([01](?:\.[0-9]*)?))?")


@cache
def languages() -> dict[str, str]:
    """Each language's own name, by its code."""
    codes = [SOURCE_LANGUAGE, *sorted(path.stem for path in FOLDER.glob("*.po"))]
    return {code: (Locale.parse(code).display_name or code).capitalize() for code in codes}


def choose_language(wanted: str, default: str = SOURCE_LANGUAGE) -> str:
    """The best match for a code such as "pt_BR", or for a browser's Accept-Language header."""
    entries = filter(None, map(_ACCEPTED.match, wanted.lower().replace("_", "-").split(",")))
    weights = [(float(entry[2] or 1), entry[1]) for entry in entries]
    known = [(weight, code) for weight, code in weights if weight and code in languages()]
    return max(known, key=lambda entry: entry[0])[1] if known else default


@cache
def locale_in(language: str, time_zone: str) -> Locale:
    """For dates and times as they are written there: "1:05 PM" in New York, "13:05" in London."""
    zone = get_global("zone_aliases").get(time_zone, time_zone)
    regions = get_global("zone_territories").get(zone), _EUROPE * zone.startswith("Europe/")
    names = (f"{language}_{region}" for region in regions if region)
    return Locale.parse(next(filter(localedata.exists, names), language))


@cache
def translations(language: str) -> NullTranslations:
    """Use it as `_ = translations("de").gettext`. A text without a translation stays English."""
    compiled = io.BytesIO()
    write_mo(compiled, read_catalog(language))
    return GNUTranslations(io.BytesIO(compiled.getvalue()))


def browser_catalog(language: str) -> dict[str, object]:
    """What `texts.js` reads: each text's forms, and which form goes with each number."""
    catalog = read_catalog(language)
    texts = {
        forms(message.id)[0]: forms(message.string)
        for message in catalog
        if message.id and all(forms(message.string)) and not message.fuzzy
    }
    return {"texts": texts, "plurals": list(map(c2py(catalog.plural_expr), range(_PLURAL_TABLE)))}


def forms(text: str | Iterable[str] | None) -> list[str]:
    """A text's singular and plurals, or its only form."""
    return [text or ""] if text is None or isinstance(text, str) else list(text)


def read_catalog(language: str) -> Catalog:
    if language == SOURCE_LANGUAGE or language not in languages():
        return Catalog(SOURCE_LANGUAGE, fuzzy=False)
    with (FOLDER / f"{language}.po").open("rb") as file:
        return read_po(file, language)


def source_texts() -> Catalog:
    """All texts in the Python and JavaScript files of `live/`."""
    from babel.messages.extract import extract_from_dir

    catalog = Catalog()
    methods = [("**.py", "python"), ("**.js", "javascript")]
    options = {"**.js": {"parse_template_string": True}}
    for name, _line, text, comments, context in extract_from_dir(
        FOLDER.parent, methods, options, comment_tags=["Translators:"], strip_comment_tags=True
    ):
        catalog.add(text, locations=[(name, 0)], auto_comments=comments, context=context)
    return catalog


def update_files(new_languages: Iterable[str] = ()) -> None:
    template = source_texts()
    catalogs = {code: read_catalog(code) for code in languages() if code != SOURCE_LANGUAGE}
    FOLDER.mkdir(exist_ok=True)
    for code in {*catalogs, *new_languages}:
        new = Catalog(code, header_comment="", project="Subtours", fuzzy=False)
        catalog = catalogs.get(code, new)
        catalog.update(template, no_fuzzy_matching=True, update_creation_date=False)
        with (FOLDER / f"{code}.po").open("wb") as file:
            write_po(file, catalog, width=100, ignore_obsolete=True, include_lineno=False)


if __name__ == "__main__":
    update_files(sys.argv[1:])
