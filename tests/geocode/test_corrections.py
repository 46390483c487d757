import random
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from subtours.errors import InputError
from subtours.geocode.corrections import Correction, read_corrections, save_correction
from subtours.geometry import Point
from tests.geocode.maps import Map, at, place, row

SAMPLE = Path(__file__).parent / "samples" / "corrections-version-1.csv"
GATE = Correction(address="Ringstraße 2", postcode="01234", city="Ulm", point=Point(47.001, 9.002))
FARM = Correction(address="Hof Einöd", point=Point(47.003, 9.004))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "corrections.csv"


def test_version_1_stays_readable():
    assert read_corrections(SAMPLE) == [GATE, FARM]


@pytest.mark.parametrize(
    "typed",
    [
        ("Ringstraße 2", "01234", "Ulm"),
        ("RINGSTR. 2", "1234", ""),
        ("2 Ringstrasse", "", "ulm"),
        ("Acme GmbH, Ringstr. 2, 3. OG", "01234", "Ulm"),
        ("Ringstr. 2 Whg 4", "01234", "Ulm"),
        ("Ringstr., 2", "01234", "Ulm"),
        ("Ringstr. 2 01234 Ulm", "", ""),
        ("Ringstr. 2, Ulm", "", ""),
    ],
)
def test_a_correction_wins_over_the_map_in_any_spelling(tmp_path, typed):
    town = Map()
    town.street("Ringstraße", 0, [2])
    (found,) = place(town.save(tmp_path), row(*typed), corrections=SAMPLE)
    assert (found.status, found.match, found.point) == ("ok", "correction", GATE.point)


@pytest.mark.parametrize(
    "typed",
    [
        ("Ringstraße 2a", "01234", "Ulm"),
        ("Ringstraße 22", "01234", "Ulm"),
        ("Ringstraße 2", "99999", ""),
        ("Ringstraße 2", "", "Bonn"),
        ("Ringstraße 2, 99999 Bonn", "", ""),
    ],
)
def test_a_correction_is_not_taken_for_another_house(typed):
    assert place(None, row(*typed), corrections=SAMPLE)[0].status == "left_out"


def test_a_row_that_names_no_town_is_reviewed():
    assert place(None, row("Ringstraße 2"), corrections=SAMPLE)[0].status == "review"


def test_a_swapped_correction_is_named(path):
    save_correction(path, Correction(address="Hof", point=Point(9.0, 47.0)))
    (found,) = place(None, row("Hof"), corrections=path, near=at(0, 0))
    assert (found.status, "correction" in found.reason, "swapped" in found.reason) == (
        "left_out",
        True,
        True,
    )


def test_saving_adds_and_then_updates(path):
    moved = Correction(address="RINGSTR. 2", postcode="1234", city="ulm", point=Point(47.5, 9.5))
    assert [save_correction(path, each) for each in (GATE, FARM, moved)] == [False, False, True]
    assert [(each.address, each.point) for each in read_corrections(path)] == [
        (GATE.address, moved.point),
        (FARM.address, FARM.point),
    ]
    assert list(path.parent.iterdir()) == [path]


def test_a_table_that_excel_saved_is_read_and_keeps_its_shape(path):
    path.write_bytes(
        "Adresse;PLZ;lat;lon;Wer\r\nRingstraße 2;1234;47,001;9,002;Jörg\r\n".encode("cp1252")
    )
    save_correction(path, FARM)
    assert path.read_text("utf-8-sig").splitlines() == [
        "Adresse;PLZ;lat;lon;Wer;city;version",
        "Ringstraße 2;1234;47,001;9,002;Jörg",
        "Hof Einöd;;47,003;9,004;;;1",
    ]
    assert place(None, row("Ringstr. 2", "01234"), corrections=path)[0].point == GATE.point


def test_a_formula_is_saved_as_text(path):
    save_correction(path, Correction(address="=1+1 Hof", point=FARM.point))
    assert "'=1+1 Hof" in path.read_text("utf-8")
    assert read_corrections(path)[0].address == "=1+1 Hof"


def test_saves_at_the_same_time_lose_nothing(path):
    corrections = [Correction(address=f"Hof {number}", point=FARM.point) for number in range(6)]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda each: save_correction(path, each), corrections))
    assert set(read_corrections(path)) == set(corrections)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("address,lat,lon,version\nHof,47,9,2\n", 'version "2".*Upgrade'),
        ("address,lat,lon\nHof,north,9\n,47,9\nHof,0,0\n", "(?s)row 2: .*row 3: .*row 4: "),
        ("address,coordinates\nHof,47.1,9.2\n", "too many cells"),
        ("id,address\nA,Hof\n", "not a table of corrections"),
    ],
)
def test_a_bad_table_is_refused_and_never_overwritten(path, content, cause):
    path.write_text(content)
    with pytest.raises(InputError, match=cause):
        save_correction(path, FARM)
    assert path.read_text() == content


def test_bad_rows_beyond_those_that_are_listed_are_counted(path):
    path.write_text("address,lat,lon\n" + "Hof,north,9\n" * 23)
    with pytest.raises(InputError, match="And 3 more"):
        read_corrections(path)


def test_only_the_default_file_may_be_missing(path):
    assert place(None, row("Hof"), corrections=path)[0].status == "left_out"
    with pytest.raises(InputError, match=r"geocoding\.corrections"):
        place(None, row("Hof"), corrections=path.with_name("typo.csv"))


def test_mutated_tables_give_corrections_or_an_input_error(path):
    chance = random.Random(1)
    outcomes = set()
    for _ in range(200):
        content = bytearray(SAMPLE.read_bytes())
        for _ in range(3):
            content[chance.randrange(len(content))] = chance.choice(b'",;\n9-\xff\0')
        path.write_bytes(content)
        try:
            outcomes.add(place(None, row("Hof Einöd"), corrections=path)[0].status)
        except InputError:
            outcomes.add("refused")
    assert {"ok", "refused"} <= outcomes
