"""One street in many spellings: which are sure, which are guesses and which are other streets."""

import random

import pytest

from subtours.geocode.placement import Status
from tests.geocode.maps import Map, metres_off, place, row

SURE = {
    "Hauptstraße": [
        "Hauptstr. 12", "HAUPTSTRASSE 12", "Haupt-Str.12", "hauptstr12", "12 Hauptstraße",
        "Hauptstraße Nr. 12", "Hauptstraße, 12", "Müller GmbH Hauptstr. 12", "Hauptstr. 12, 3. OG",
        "Hauptstr. 12 Hinterhaus", "c/o Café 21, Hauptstr. 12",
        "Hauptstr. 12-14", "Hauptstr. 12/3", "Hauptstr. 12 A 3",
        "Hauptstr. 12, D-52062 Ulm, Deutschland", "52062 Ulm Hauptstr. 12",
        "Hauptstr. 12 (beim Bäcker)", "Firma Groß\nHauptstr. 12\n52062 Ulm",
        "Haupt\xadstraße\xa012",
    ],
    "Lütticher Straße": ["Luetticher Str 12", "Lutticherstrasse 12", "Lu\u0308tticher Str. 12"],
    "Straße des 17. Juni": ["Str. des 17. Juni 12"],
    "Austrasse": ["Austr. 12"],
    "High Street": [
        "12 High St, Apt 4", "12 High St Apt 4", "Flat 2, 12 High St", "Flat 2 12 High St",
        "12 High St #4", "Apt 4, 12, High St.", "12 High St Ulm 52062", "Suite 2100, 12 High St",
        "12 High St 2nd floor", "2/12 High St", "12 High St, 2nd floor",
        "12 High St, tel 0171 2345678",
    ],
    "North Caroline Street": ["12 N Caroline St", "12 N.Caroline St.", "12 Caroline St N"],
    "Southeast 13th Avenue": ["12 SE 13th Ave", "12 S.E. 13 Ave"],
    "1st Avenue": ["12 First Ave"],
    "Saint John's Road": ["12 St Johns Rd", "12 St. John’s Road"],
    "Martin Luther King, Junior Boulevard": [
        "12 Martin Luther King, Jr Blvd", "12 Martin Luther King Jr. Blvd",
    ],
    "Urho Kekkosen katu": ["Urho Kekkosenkatu 12, 5.krs", "Urho Kekkosen k. 12"],
    "Annankatu": ["Annegatan 12", "Annank. 12", "Anneg. 12 as 3"],
    "Viale Giuseppe Garibaldi": [
        "V.le G. Garibaldi, 12", "Viale Garibaldi Giuseppe n. 12",
        "Bar Rossi Viale Giuseppe Garibaldi 12",
    ],
    "Via Basso": ["Via del Basso 12"],
    "Via Lelio Basso": ["Via L. Basso 12"],
    "Via Quattro Novembre": ["Via IV Novembre 12", "via 4 novembre, 12 - 52062 Ulm"],
    "Rua de Santa Catarina": ["R. Sta. Catarina, nº 12, 3º Esq", "Rua Santa Catarina 12 - 2º Dto"],
    "Boulevard du Général Leclerc": ["12, bd du Gal Leclerc", "Bât 2 12 bld General Leclerc"],
    "Calle de Alcalá": ["C/ Alcala, 12, 2º B", "C/ de Alcalá nº12"],
    "Burgemeester de Withstraat": ["Burg. de Withstr. 12"],
    "Rue Haute - Hoogstraat": ["Hoogstraat 12", "Rue Haute 12"],
    "Długa": ["ul. Dluga 12", "ul. Długa 12 m. 5"],
    "Nørregade": ["Noerregade 12, 2. tv"],
}  # fmt: skip
GUESSED = {
    "Hauptstraße": ["Haupstraße 12", "Hauptstrase 12b", "Huaptstr. 12", "Alte Hauptstr. 12"],
    "Lütticher Straße": ["Lütischer Str. 12", "Alter Postweg 12"],
    "High Street": ["12 High Road", "12 High", "12 High Stret", "12 High St North", "12 S High St"],
    "North Caroline Street": ["12 Caroline St"],
    "Viale Giuseppe Garibaldi": ["Viale Garibaldi 12", "Via Giuseppe Garibaldi 12"],
}
OTHER_STREETS = [
    "Hauptweg 12", "12 South Caroline St", "12 SE 12th Ave", "12 John's Road", "Via XX Novembre 12",
    "Viale Anita Garibaldi 12", "12 Unknown Rd, High Street", "Unknownweg 12, Ulm", "Ulm", "12",
    "High Street, 12 Unknown Rd", "40 High Road",
]  # fmt: skip
ROAD_TAGS = {
    "Annankatu": {"name__sv": "Annegatan"},
    "Lütticher Straße": {"old_name": "Alter Postweg"},
}
NORTH = {name: 500 * position for position, name in enumerate(SURE)}


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    town = Map()
    for name, north in NORTH.items():
        town.street(
            name,
            north,
            [2, 4, 12, 21],
            road=ROAD_TAGS.get(name),
            addr__city="Ulm",
            addr__postcode="52062",
        )
    return town.save(tmp_path_factory.mktemp("map"))


def cases(table):
    return [(street, typed) for street, spellings in table.items() for typed in spellings]


@pytest.mark.parametrize(("street", "typed"), cases(SURE))
def test_a_sure_spelling(extract, street, typed):
    (found,) = place(extract, row(typed))
    assert (found.status, found.match, found.street, found.reason) == ("ok", "house", street, "")
    assert metres_off(found, NORTH[street] - 10, 120) < 1


@pytest.mark.parametrize(("street", "typed"), cases(GUESSED))
def test_a_guess_is_found_and_marked_for_review(extract, street, typed):
    (found,) = place(extract, row(typed))
    assert (found.status, found.street) == ("review", street)
    assert metres_off(found, NORTH[street] - 10, 120) < 1


@pytest.mark.parametrize("typed", OTHER_STREETS)
def test_another_street_is_left_out(extract, typed):
    (found,) = place(extract, row(typed, city="Ulm"))
    assert (found.status, found.point) == ("left_out", None)


def test_the_nearest_names_are_suggested(extract):
    (found,) = place(extract, row("12 South Caroline St"))
    assert "North Caroline Street" in found.reason


def test_a_row_that_names_two_addresses_is_reviewed(extract):
    (found,) = place(extract, row("Hauptstr. 12, Austr. 4", city="Ulm"))
    assert (found.status, found.street) == ("review", "Hauptstraße")
    assert "also names Austrasse 4" in found.reason


def test_jumbled_text_is_always_answered_and_only_a_house_is_sure(extract):
    chance = random.Random(1)
    pieces = " ".join(typed for _, typed in cases(SURE)).split()
    pieces += [*",-/#()²٣ª\0", "9" * 5000, "ﬁ", "½", "ﾞ", "0"]

    def jumble(most):
        return chance.choice((" ", " ", "")).join(chance.choices(pieces, k=chance.randint(0, most)))

    placements = place(extract, *(row(jumble(7), jumble(1), jumble(1)) for _ in range(700)))
    assert {found.status for found in placements} == set(Status)
    for found in placements:
        assert found.match == "house" if found.status == "ok" else found.reason
