import pytest

from subtours.errors import InputError
from subtours.text_files import read_text


def read(tmp_path, content, encoding=None, limit=10_000):
    path = tmp_path / "day.csv"
    path.write_bytes(content)
    return read_text(path, limit, encoding)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_needs_no_guess(tmp_path, encoding):
    text = read(tmp_path, "id,Straße\r\n1,Łódź\r2,x\r\r\n".encode(encoding))
    assert (text.content, text.guessed) == ("id,Straße\n1,Łódź\n2,x\n", False)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", "Straße"),
        ("cp1252", "Søren, Hélène, Muñoz, 5 €, 2º, O’Brien"),
        ("cp1252", "Töölönlahdenkatu, Eläintarhantie, Åbo"),
        ("mac_roman", "Händelstraße, Düppelstraße, Höfchensweg"),
        ("cp850", "Händelstraße, Düppelstraße, Höfchensweg"),
        ("cp1250", "Łódź, Świętokrzyska, Długa, Piękna"),
        ("cp1250", "Příkopě, Vodičkova, Dvořák, náměstí, Průběžná, Řeznická"),
        ("cp1251", "Москва, Тверская улица"),
        ("cp1253", "Αθήνα, Οδός Ερμού, Πλατεία Συντάγματος"),
    ],
)
def test_code_pages_are_told_from_a_few_words(tmp_path, encoding, words):
    text = read(tmp_path, f"address\n{words}\n".encode(encoding))
    assert (text.content, text.guessed) == (f"address\n{words}\n", True)


def test_a_named_encoding_wins_over_the_guess_but_not_over_a_mark(tmp_path):
    assert read(tmp_path, "Čech".encode("cp1250"), "cp1250").content == "Čech"
    assert read(tmp_path, "Čech".encode("utf-8-sig"), "cp1250").content == "Čech"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("ä\nö\nü".encode()[:-1], "line 3, is not valid utf-8"),
        ("abc".encode("utf-16")[:-1], "cut off"),
        (bytes(range(256)) * 4, "not a text file"),
        (b"x" * 10_001, "larger than the limit"),
    ],
)
def test_what_is_not_whole_text_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv does not exist"):
        read_text(tmp_path / "gone.csv", 10)
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path, 10)
