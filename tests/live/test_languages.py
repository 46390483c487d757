"""Every text exists in every language."""

import datetime as dt
from string import Formatter

import pytest
from babel.dates import format_time

from subtours.live.languages import (
    browser_catalog,
    choose_language,
    forms,
    languages,
    locale_in,
    read_catalog,
    source_texts,
    translations,
)


def placeholders(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name is not None}


def test_each_text_is_translated_with_its_placeholders():
    assert {*languages()} >= {"en", "de", "fr", "es", "it", "nl", "pt"}
    source = [message for message in source_texts() if message.id]
    assert {name.rpartition(".")[2] for each in source for name, _ in each.locations} == {
        "py",
        "js",
    }
    for code in languages().keys() - {"en"}:
        catalog = read_catalog(code)
        assert {each.id for each in catalog if each.id} == {each.id for each in source}, (
            "Run: python -m subtours.live.languages"
        )
        for message in source:
            translated = catalog[message.id]
            texts = forms(translated.string)
            assert len(texts) == (catalog.num_plurals if message.pluralizable else 1)
            assert all(texts), (code, message.id)
            assert not translated.fuzzy, (code, message.id)
            for text in texts:
                assert placeholders(text) == placeholders(forms(message.id)[-1]), (code, text)


@pytest.mark.parametrize(
    ("wanted", "language"),
    [
        ("pt_BR", "pt"),
        ("fi-FI,fi;q=0.9,de-AT;q=0.8,en;q=0.7", "de"),
        ("de;q=0.2, NL", "nl"),
        ("fr;q=0", "en"),
        ("../de,*;q=x", "en"),
        ("", "en"),
    ],
)
def test_the_choice_of_a_language(wanted, language):
    assert choose_language(wanted) == language


def test_plurals_follow_each_language():
    assert translations("de").ngettext("{n} parcel", "{n} parcels", 2) == "{n} Pakete"
    assert translations("xx").ngettext("{n} parcel", "{n} parcels", 2) == "{n} parcels"
    assert browser_catalog("de")["plurals"][:3] == [1, 0, 1]
    assert browser_catalog("fr")["plurals"][:3] == [0, 0, 1]


@pytest.mark.parametrize(
    ("language", "zone", "written"),
    [
        ("en", "America/New_York", "1:05\u202fPM"),
        ("en", "Europe/London", "13:05"),
        ("en", "Europe/Athens", "13:05"),
        ("de", "Asia/Tokyo", "13:05"),
        ("fr", "UTC", "13:05"),
    ],
)
def test_a_time_is_written_as_in_the_depots_country(language, zone, written):
    assert format_time(dt.time(13, 5), "short", locale=locale_in(language, zone)) == written
