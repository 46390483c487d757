"""House, street, postcode and town together, where the map or the post differs in one."""

import pytest

from tests.geocode.maps import metres_off

FAR = 20_000


@pytest.mark.parametrize("mapped", [[], [1]], ids=["no house", "the house in the other town"])
@pytest.mark.parametrize("postcode", ["20090", ""])
def test_a_postcode_that_towns_share_does_not_outvote_the_town(land, find, postcode, mapped):
    for town, north in (("Alba", 0), ("Bra", FAR)):
        land.node(north, 0, place="town", name=town)
    land.street("Via Verdi", 100, east=200)
    land.street("Via Verdi", FAR + 100, mapped, east=200)
    land.house("Via Roma", 1, FAR + 150, 100, addr__postcode="20090")
    found = find("Via Verdi 1", postcode, "Alba")
    assert (found.status, found.matched_to) == ("review", "Via Verdi, Alba")


def test_house_and_town_are_sure_if_the_map_knows_the_postcode_only_in_another_town(land, find):
    land.house("Via Verdi", 1, 0, 0, addr__city="Alba")
    land.house("Via Verdi", 1, FAR, 0, addr__city="Bra", addr__postcode="20090")
    found = find("Via Verdi 1", "20090", "Alba")
    assert (found.status, found.matched_to) == ("ok", "Via Verdi 1, Alba")


@pytest.mark.parametrize(("north", "status"), [(1200, "ok"), (3500, "ok"), (FAR, "review")])
def test_house_and_postcode_excuse_a_postal_town_that_is_near(land, find, north, status):
    land.street("Elm Street", 0, [2], addr__city="Big City", addr__postcode="11428")
    land.house("Oak Street", 2, north, 0, addr__city="Old Village")
    found = find("2 Elm St", "11428", "Old Village")
    assert (found.status, found.match) == (status, "house")


@pytest.mark.parametrize("numbers", [[], [2]])
def test_but_not_if_that_town_has_such_a_street_too(land, find, numbers):
    land.street("Elm Street", 0, [2], addr__city="Big City", addr__postcode="11428")
    land.street("Elm Street", 3000, [4, *numbers], addr__city="Old Village", addr__postcode="11429")
    found = find("2 Elm St", "11428", "Old Village")
    assert (found.status, found.doubt_metres > 2500) == ("review", True)


@pytest.mark.parametrize("typed", ["Via Pier Francesco Rossi 9", "Via Rossi 9"])
def test_a_street_that_the_map_gives_to_the_next_town_is_reviewed(land, find, typed):
    land.node(0, 0, place="city", name="Metropoli")
    land.node(7000, 0, place="town", name="Borgo")
    land.street("Corso Grande", 100)
    land.street("Via Pier Francesco Rossi", 6500, east=200)
    found = find(typed, "", "Metropoli")
    assert (found.status, found.matched_to) == ("review", "Via Pier Francesco Rossi, Borgo")


@pytest.mark.parametrize(("population", "town"), [(2_000_000, "Metropoli"), (60_000, "Borgo")])
def test_a_town_without_a_boundary_reaches_as_far_as_its_size_suggests(
    land, find, population, town
):
    land.node(0, 0, place="city", name="Metropoli", population=population)
    land.node(7000, 0, place="town", name="Borgo", population=15_000)
    land.street("Via Verdi", 5500, east=200)
    assert find("Via Verdi").matched_to == f"Via Verdi, {town}"


def test_one_stray_town_tag_does_not_cut_a_street_in_two(land, find):
    land.node(0, 0, place="city", name="Big City")
    land.street("Elm Street", 100, range(1, 200), east=2000)
    land.house("Oak Street", 2, 200, 1000, addr__city="Old Village")
    assert find("100 Elm St").matched_to == "100 Elm Street, Big City"


def test_numbers_in_one_row_are_one_street_whatever_towns_its_houses_name(land, find):
    land.street("Elm Street", 0, range(1, 90, 2), addr__city="Northside")
    land.street("Elm Street", 0, range(2, 90, 2), addr__city="Southside")
    assert find("40 Elm St").status == "ok"


@pytest.mark.parametrize(("gap", "status"), [(0, "review"), (3000, "left_out")])
def test_two_spellings_are_one_street_if_they_run_into_each_other(land, find, gap, status):
    land.street("Via Giovanni Bianchi", 0, east=300)
    land.street("Via Cardinale Giovanni Bianchi", gap, west=300, east=600)
    assert find("Via Bianchi 20").status == status


@pytest.mark.parametrize(
    ("road", "on_houses", "north", "is_one"),
    [
        ("Via Giuseppe Verdi", "Via Verdi", 10, True),
        ("Rua Avelino Moreira Padrão", "R AVELINO M PADRAO", 10, True),
        ("Rua Tomaz Edison", "Rua Tomas Edison", 10, True),
        ("Via Giuseppe Verdi", "Via Verdi", 300, False),
        ("Via Giuseppe Verdi", "Vicolo Giuseppe Verdi", 10, False),
        ("North Caroline Street", "South Caroline Street", 10, False),
    ],
)
def test_a_house_that_spells_its_road_otherwise(land, find, road, on_houses, north, is_one):
    land.street(road, 0)
    land.house(on_houses, 7, north, 800)
    found = find(f"{road} 7")
    assert (found.status == "ok", metres_off(found, north, 800) < 1) == (is_one, is_one)
    assert found.street == road


@pytest.mark.parametrize(
    ("mapped", "typed"),
    [
        ("Viale Luigi Neri", "Via Neri 22"),
        ("Bastioni di Porta Vecchia", "Via Bastioni di Porta Vecchia"),
        ("Via Pedrino", "Via San Pedrino 7"),
        ("Christian Hansens gate", "Chr. Hansens Gate 18"),
        ("Christian Hansens gate", "Hansens gate 18"),
        ("Willy-Brandt-Straße", "Brandtstr. 4"),
        ("Rua Bacharel Souza", "R Bel Souza 12"),
        ("Maple Road", "12 Maple Avenue"),
    ],
)
def test_a_guess_is_placed_on_a_street_without_numbers(land, find, mapped, typed):
    land.node(0, 0, place="town", name="Alba")
    for step, name in enumerate((mapped, "Via Vecchia", "Corso di Porta Vecchia", "Daas gate")):
        land.street(name, 500 * step)
    found = find(typed, "", "Alba")
    assert (found.status, found.street) == ("review", mapped)
    assert "was matched to" in found.reason


@pytest.mark.parametrize(
    ("mapped", "typed"),
    [
        ("Rua Coronel Souza", "R Cel Souza 12"),
        ("Rua Tenente Coronel Souza", "R TEN CEL SOUZA, 12"),
        ("Praça Princesa Maria", "Pca Princesa Maria 12"),
        ("Calçada Capitão Souza", "CC CAP SOUZA 12"),
        ("Rua Nossa Senhora da Luz", "R NSA SRA LUZ n.o 12"),
        ("Rua 24 de Maio", "Rua Vinte e Quatro de Maio 12"),
        ("21st Street", "12 Twenty-First St"),
        ("Storgata", "Storgaten 12"),
    ],
)
def test_a_known_short_form_is_no_guess(land, find, mapped, typed):
    land.street(mapped, 0, [12])
    assert find(typed).status == "ok"


@pytest.mark.parametrize(
    "typed",
    [
        "Olav Nilsens gate 18",
        "Unbekannter Ring 18",
        "Via Luigi Angeloni 20",
        "Rua Angelo Corso 18",
        "Rue Inconnue, 98000, France",
        "Rue Inconnue, 18, France",
        "Rue Inconnue, 98000 France",
        "Calle Desconocida, España",
        "18 Court Road",
        "Dorfstraße 18",
        "Rua 18 de Agosto 56",
        "20 40th Avenue",
    ],
)
def test_what_only_happens_to_match_is_never_the_basis(land, find, typed):
    names = "Daas gate", "Ring", "Via A. de Luigi", "Rua C", "Rue de France", "España"
    for step, name in enumerate((*names, "Old Court Road", "Dorf", "Rua", "40th Street")):
        land.street(name, 500 * step, [18])
    assert find(typed).status == "left_out"


@pytest.mark.parametrize("rest", ["Monaco, 98000, France", "98000 Monaco, France", "98000, Monaco"])
def test_a_street_without_a_number_is_not_displaced_by_postcode_and_country(land, find, rest):
    for step, name in enumerate(("Place du Casino", "Avenue de France", "Rue de Monaco")):
        land.street(name, 500 * step, [2], addr__city="Monaco")
    assert find(f"Place du Casino, {rest}").street == "Place du Casino"


def test_a_street_may_be_named_after_a_country(land, find):
    land.street("España", 0, [18])
    assert find("España 18, España").status == "ok"


def test_an_entry_with_the_postcode_does_not_displace_the_very_number(land, find):
    land.house("Ring", "11", 0, 0)
    land.house("Ring", "11b", 0, 30, addr__postcode="1111")
    assert metres_off(find("Ring 11", "1111"), 0, 0) < 1


def test_a_long_postcode_tells_two_houses_of_one_number_apart(land, find):
    for east, postcode in ((0, "4785-100"), (400, "4785-200")):
        land.house("Rua Nova", 5, 0, east, addr__postcode=postcode)
    found = find("Rua Nova 5", "4785-200")
    assert (found.status, metres_off(found, 0, 400) < 1) == ("ok", True)
    assert find("Rua Nova 5", "4785").status == "review"


def test_a_canadian_postcode_may_follow_the_town_without_a_comma(land, find):
    land.street("Oak Avenue", 0, [12], addr__city="Vancouver", addr__postcode="V6M 1V2")
    assert find("12 Oak Avenue Vancouver V6M 1V2").status == "ok"


def test_a_street_at_the_edge_of_a_postcode_does_not_give_way_to_a_bold_guess(land, find):
    land.node(0, 0, place="town", name="Alba")
    for name, north, postcode in (("Viale Luigi Neri", 0, "20124"), ("Corso Neri", 900, "20121")):
        land.street(name, north, east=100)
        land.house("Via Roma", 1, north + 50, 50, addr__postcode=postcode)
    assert find("Viale Neri 5", "20121", "Alba").street == "Viale Luigi Neri"
