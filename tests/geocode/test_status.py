"""Each threshold between `ok`, `review` and `left_out`, from just inside and just outside."""

import itertools

import pytest

from subtours.geocode.match.locality import LocalityFit, PostcodeFit, TownFit
from subtours.geometry import Point
from tests.geocode.maps import at, metres_off, place, row

NORTH = {"addr__city": "Northby", "addr__postcode": "1111"}
SOUTH = {"addr__city": "Southby", "addr__postcode": "2222"}
FAR = 20_000


def test_what_postcode_and_town_together_make_of_an_area():
    """Down the side the postcode, and across the town, both from the worst fit to the best.

    A guess may lead to an area that is sound or possible.
    """
    table = """
        hopeless hopeless hopeless doubtful doubtful possible possible
        hopeless hopeless hopeless doubtful doubtful possible possible
        hopeless hopeless hopeless possible possible sound    sound
        doubtful doubtful doubtful possible sound    sound    sound
        doubtful doubtful sound    sound    sound    sound    sound
        doubtful sound    sound    sound    sound    sound    sound
        possible sound    sound    sound    sound    sound    sound
        possible sound    sound    sound    sound    sound    sound
    """
    for pair, word in zip(itertools.product(PostcodeFit, TownFit), table.split(), strict=True):
        fit = LocalityFit(*pair)
        assert (fit.is_ruled_out, fit.is_consistent) == (word == "hopeless", word == "sound"), fit
        assert fit.is_possible == (word in ("possible", "sound")), fit


@pytest.mark.parametrize(
    ("postcode", "city", "status"),
    [
        ("1111", "Northby", "review"),
        ("", "", "review"),
        ("1111", "Southby", "review"),
        ("", "Southby", "left_out"),
        ("2222", "", "left_out"),
    ],
)
def test_a_guess_needs_as_much_for_it_as_against_it(land, find, postcode, city, status):
    land.street("Maple Road", 0, [2], **NORTH)
    land.street("Quay", FAR, [2], **SOUTH)
    assert find("2 Mable Road", postcode, city).status == status


@pytest.mark.parametrize(
    ("postcode", "street"), [("1111", "Maple Road"), ("", "Marple Road")], ids=["tie", "against"]
)
def test_a_house_as_typed_gives_way_to_a_guess_only_if_more_speaks_against_it(
    land, find, postcode, street
):
    land.street("Maple Road", 0, [2], **NORTH)
    land.street("Marple Road", FAR, [2], **SOUTH | {"addr__postcode": "1111"})
    found = find("2 Maple Road", postcode, "Southby")
    assert (found.status, found.street) == ("review", street)


def test_a_street_as_typed_without_the_house_gives_way_to_a_guess_that_fits(land, find):
    land.house("Maple Road", 4, 0, 0, **NORTH)
    land.street("Marple Road", FAR, [2], **SOUTH | {"addr__postcode": "1111"})
    assert find("2 Maple Road", "1111", "Southby").street == "Marple Road"


@pytest.mark.parametrize(
    ("maple", "marble", "status"),
    [([2], [2], "left_out"), ([4], [4], "left_out"), ([2], [4], "review")],
)
def test_a_typo_between_two_names_is_decided_only_by_the_house(land, find, maple, marble, status):
    land.street("Maple Road", 0, maple)
    land.street("Marble Road", 2000, marble)
    assert find("2 Mable Road").status == status


def test_a_typo_for_a_name_that_two_towns_share_is_reviewed(land, find):
    land.street("Maple Road", 0, [2], **NORTH)
    land.street("Maple Road", FAR, [2], **SOUTH)
    assert find("2 Mable Road").status == "review"


@pytest.mark.parametrize(
    ("name", "within_reach", "beyond"),
    [
        ("Via Garibaldi", "review", "review"),
        ("Via Garibalti", "review", "review"),
        ("Via Giuseppe Garibaldi", "review", "left_out"),
        ("Piazza Garibaldi", "review", "left_out"),
        ("Via Garibaldi Nord", "left_out", "left_out"),
        ("Via Karibalti", "left_out", "left_out"),
    ],
)
def test_the_bolder_a_guess_the_more_it_needs_of_the_house(land, find, name, within_reach, beyond):
    land.street("Via Garibaldi", 0, [2, 4, 6])
    assert find(f"{name} 2").status == ("ok" if name == "Via Garibaldi" else "review")
    assert (find(f"{name} 16").status, find(f"{name} 17").status) == (within_reach, beyond)


def test_a_row_that_is_left_out_is_told_what_it_asked_for(land, find):
    land.street("Via Garibaldi", 0, [2], **NORTH)
    assert 'no street "Via Karibalti". The' in find("Via Karibalti 8").reason
    assert '"Via Karibalti" in "Northby". The' in find("Via Karibalti 8", "", "Northby").reason


@pytest.mark.parametrize(
    ("towns", "named", "ending"), [(3, 2, ")"), (4, 3, ")"), (5, 3, ") and 1 more")]
)
def test_at_most_three_other_places_are_named(land, find, towns, named, ending):
    for number in range(towns):
        land.street("Ring", number * FAR, [2], addr__city=f"Town {'ABCDE'[number]}")
    reason = find("Ring 2").reason
    assert reason.count("Ring 2, Town") == named
    assert f"{ending}. Add the postcode and the town" in reason


@pytest.mark.parametrize(("number", "is_named"), [(2, False), (4, True), (6, False)])
def test_the_number_in_another_town_is_named_only_if_this_one_lacks_it(
    land, find, number, is_named
):
    land.street("Ring", 0, [2], **NORTH)
    land.street("Ring", FAR, [2, 4], **SOUTH)
    found = find(f"Ring {number}", "1111")
    assert ("exists elsewhere" in found.reason) == is_named
    assert (found.status == "ok") == (number == 2)


@pytest.mark.parametrize(
    ("typed", "apart", "status"),
    [
        ("Lindenweg 2, Birkenweg 2", 195, "ok"),
        ("Lindenweg 2, Birkenweg 2", 205, "review"),
        ("Lindenweg 2, Birkenweg", 900, "ok"),
        ("Lindenweg 2, Sonnblick 2", 900, "ok"),
    ],
)
def test_a_second_address_in_the_row_is_a_doubt_unless_it_is_beside(
    land, find, typed, apart, status
):
    land.street("Lindenweg", 0, [2])
    land.street("Birkenweg", apart, [2])
    land.street("Sonnblick", -apart, [2])
    found = find(typed)
    assert (found.status, found.street) == (status, "Lindenweg")


def test_a_name_within_the_name_is_no_second_address(land, find):
    land.street("Avenue Road", 0, [2])
    land.street("Avenue", 900, [2])
    assert find("2 Avenue Road").status == "ok"


@pytest.mark.parametrize("typed", ["Ring 2", "2 Ring"])
def test_the_number_stays_on_the_side_where_it_was_typed(land, find, typed):
    land.street("Ring", 0, [2])
    assert find(typed).matched_to == typed


@pytest.mark.parametrize(("apart", "status"), [(195, "ok"), (205, "review")])
@pytest.mark.parametrize("towns", [("Northby", "Northby"), ("Northby", "Southby")])
def test_one_address_twice_is_one_house_within_200_metres(land, find, towns, apart, status):
    for town, east in zip(towns, (0, apart), strict=True):
        land.house("Ring", 2, 0, east, addr__city=town)
    assert find("Ring 2").status == status


@pytest.mark.parametrize(("typed", "status"), [("Ring 2a", "ok"), ("Ring 2c", "review")])
def test_another_letter_far_away_is_another_house(land, find, typed, status):
    land.house("Ring", "2a", 0, 0)
    land.house("Ring", "2b", 0, 300)
    assert find(typed).status == status


@pytest.mark.parametrize(
    ("typed", "status"),
    [("Ring 2 B", "review"), ("Ring 2 B 3", "ok"), ("Ring 2 B 345", "ok"), ("Ring 2/3", "ok")],
)
def test_a_letter_before_a_flat_is_a_staircase(land, find, typed, status):
    land.street("Ring", 0, [2])
    assert find(typed).status == status


def test_a_postcode_after_a_letter_is_no_flat(land, find):
    land.street("Ring", 0, [2], **NORTH)
    assert find("Ring 2 B 1111 Northby").status == "review"
    assert find("Ring 2 B, 3").status == "review"


@pytest.mark.parametrize(("length", "status"), [(245, "ok"), (255, "review")])
def test_a_line_of_numbers_is_sure_up_to_250_metres(land, find, length, status):
    ends = [land.house("Ring", 1, 0, 0), land.house("Ring", 9, 0, length)]
    land.way(ends, addr__interpolation="odd")
    assert find("Ring 5").status == status


@pytest.mark.parametrize(("gap", "status"), [(2900, "ok"), (3100, "review")])
def test_a_street_may_be_interrupted_for_3_km_within_a_town(land, find, gap, status):
    land.house("Ring", 2, 0, 0, **NORTH)
    land.house("Ring", 4, gap, 0, **NORTH)
    assert find("Ring 2").status == status


@pytest.mark.parametrize(
    ("beyond", "length", "status"),
    [
        ([7, 8, 9], 500, "ok"),
        ([8, 9], 500, "review"),
        ([8, 9], 390, "ok"),
        ([8, 9], 410, "review"),
        ([6, 8, 9], 500, "review"),
        ([1, 2, 4], 500, "review"),
        ([1, 2, 3], 500, "ok"),
    ],
)
def test_a_street_runs_on_into_the_next_town_with_other_numbers_or_for_400_metres(
    land, find, beyond, length, status
):
    for number in (4, 5, 6):
        land.house("Ring", number, 0, -10 * number, **NORTH)
    for step, number in enumerate(beyond):
        land.house("Ring", number, 0, length * step / (len(beyond) - 1), **SOUTH)
    assert find("Ring 5").status == status


@pytest.mark.parametrize(("away", "status"), [(9_500, "ok"), (10_500, "review")])
def test_a_house_without_a_postcode_is_within_10_km_of_its_district(land, find, away, status):
    land.house("Quay", 2, 0, 0, addr__postcode="1111")
    land.house("Ring", 2, away, 0)
    assert find("Ring 2", "1111").status == status


@pytest.mark.parametrize(
    ("town", "typed", "status"),
    [("Vaduz", "Vadus", "ok"), ("Bern", "Berm", "review"), ("Vaduz", "Wadus", "review")],
)
def test_a_town_of_five_letters_may_have_one_typo(land, find, town, typed, status):
    land.street("Ring", 0, [2], addr__city=town)
    assert find("Ring 2", "", typed).status == status


@pytest.mark.parametrize(("postcode", "status"), [("1999", "ok"), ("2111", "review")])
def test_an_unknown_postcode_speaks_against_a_house_only_if_it_is_of_another_region(
    land, find, postcode, status
):
    land.house("Quay", 2, 0, 0, addr__postcode="1111")
    land.house("Ring", 2, FAR, 0)
    assert find("Ring 2", postcode).status == status


def test_the_nearer_of_two_equal_places_is_taken(land, find):
    for north in (0, FAR):
        land.house("Ring", 2, north, 0)
    for north in (0, FAR):
        assert metres_off(find("Ring 2", near=at(north, 500)), north, 0) < 1


def test_a_guess_that_fits_no_better_never_wins_by_its_house(land, find):
    land.house("Maple Road", 4, 0, 0, **NORTH)
    land.house("Marple Road", 2, 0, 100, **NORTH)
    land.house("Quay", 2, FAR, 0, **SOUTH)
    assert find("2 Maple Road", "1111", "Southby").street == "Maple Road"


def test_of_two_streets_in_a_row_the_one_that_has_the_house_is_taken(land, find):
    land.street("Lindenweg", 0, [4])
    land.street("Birkenweg", 900, [2])
    assert find("Lindenweg 2, Birkenweg 2").street == "Birkenweg"
    assert "also names" not in find("Lindenweg, Birkenweg").reason


def test_a_number_in_a_name_is_a_house_number_unless_another_follows(land, find):
    land.street("Lindenweg", 0, [66])
    land.street("Lindenweg 66", 900, [5])
    assert find("Lindenweg 66").street == "Lindenweg"
    assert "also names" not in find("Lindenweg 66 5").reason


def test_a_guess_says_whether_the_name_or_the_words_beside_it_are_in_doubt(land, find):
    land.street("Maple Road", 0, [2])
    assert "is not on the map with this spelling" in find("2 Mable Road").reason
    assert "were ignored" in find("Upper Maple Road 2").reason


@pytest.mark.parametrize(("postcode", "status"), [("1111", "ok"), ("2222", "review")])
def test_a_house_without_a_postcode_is_judged_by_its_town(land, find, postcode, status):
    land.house("Quay", 2, 0, 0, **NORTH)
    land.house("Quay", 2, 8000, 0, **SOUTH)
    land.house("Ring", 2, 4000, 0, addr__city="Northby")
    assert find("Ring 2", postcode).status == status


@pytest.mark.parametrize(("kind", "status"), [("town", "review"), ("suburb", "ok")])
def test_the_name_of_the_next_place_is_a_doubt_only_if_that_is_a_town(land, find, kind, status):
    land.house("Ring", 2, 0, 0, addr__city="Northby")
    land.node(500, 0, place=kind, name="Southby")
    land.house("Quay", 2, 50, 0, addr__city="Southby" if kind == "town" else "Northby")
    assert find("Ring 2", "", "Southby").status == status


def test_the_surest_entry_of_a_number_decides(land, find):
    land.street("Ring", 0, [2])
    land.node(10, 800, addr__housenumber="2")
    land.house("Ring", "50-54", 10, 500)
    land.house("Ring", "52b", 10, 520)
    assert (find("Ring 2").status, find("Ring 52").status) == ("ok", "ok")


@pytest.mark.parametrize(("first", "town"), [(304, "Southby"), (305, "Northby")])
def test_a_missing_number_follows_the_postcode_unless_the_numbers_there_are_300_off(
    land, find, first, town
):
    for step in range(3):
        land.house("Ring", 2 + 2 * step, 0, -10 * step, **NORTH)
        land.house("Ring", first + 2 * step, 0, 10 + 10 * step, **SOUTH)
    assert find("Ring 5", "2222").matched_to.endswith(town)


def own_status(point, near):
    return place(None, row(point=Point(*point)), near=near and Point(*near))[0].status


KM = 1 / 111.195


@pytest.mark.parametrize(
    ("away", "repaired", "status"),
    [
        (48, 1, "ok"),
        (52, 1, "left_out"),
        (950, 100, "ok"),
        (1050, 100, "left_out"),
        (5000, 190, "left_out"),
        (5000, 210, "ok"),
    ],
)
def test_a_wrong_sign_is_suspected_beyond_50_km_if_the_mend_is_near_and_ten_times_nearer(
    away, repaired, status
):
    """The point is `away` km south of the depot, and its mirror image `repaired` km south."""
    depot, point = (away + repaired) / 2 * KM, -(away - repaired) / 2 * KM
    assert own_status((point, 60), near=(depot, 60)) == status


@pytest.mark.parametrize(
    ("point", "status"),
    [((90, 180), "ok"), ((-90, -180), "ok"), ((90.1, 100), "left_out"), ((80, 180.1), "left_out")],
)
def test_the_poles_and_the_date_line_are_on_earth(point, status):
    assert own_status(point, near=None) == status
