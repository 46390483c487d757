"""One street name in several towns."""

import pytest

from subtours.geocode.language.address_parts import read_postcode
from tests.geocode.maps import Map, at, metres_off, place, row

TOWNS = {"Vaduz": ("9490", 0), "Schaan": ("9494", 6000)}


@pytest.fixture(scope="module", params=["tags", "boundaries", "neighbours"])
def extract(request, tmp_path_factory):
    """The same two towns, told by each house's tags, by boundaries, or by the next street."""
    land = Map()
    for town, (postcode, north) in TOWNS.items():
        tags = {"addr__city": town, "addr__postcode": postcode}
        own = tags if request.param == "tags" else {}
        land.street("Landstrasse", north, [1, 5, 9] if north else [1, 5, 7, 9], **own)
        land.street(
            f"{town}er Weg",
            north + 100,
            [2, 40, 80],
            **({} if request.param == "boundaries" else tags),
        )
        if request.param == "boundaries":
            outline = land.box(north - 1000, -1000, north + 1000, 2000)
            land.relation(
                [("way", outline, "outer")],
                type="boundary", boundary="administrative", admin_level=8,
                name=town, postal_code=postcode,
            )  # fmt: skip
    return land.save(tmp_path_factory.mktemp("map"))


@pytest.mark.parametrize(
    "typed",
    [
        ("Landstrasse 5", "9494", ""),
        ("Landstrasse 5", "", "SCHAAN"),
        ("Landstrasse 5", "FL-9494", "Schaan FL"),
        ("Landstrasse 5", "Schaan", "9494"),
        ("Landstrasse 5", "", "9494 Schaan"),
        ("Landstrasse 5", "9494 Schaan", ""),
        ("Landstrasse 5", "9494.0", "Liechtenstein"),
        ("Landstrasse 5, 9494 Schaan", "", ""),
        ("Landstrasse 5 Schaan", "", ""),
        ("Schaan, Landstrasse 5", "", ""),
    ],
)
def test_postcode_and_town_decide(extract, typed):
    (found,) = place(extract, row(*typed), near=at(0, 0))
    assert (found.status, found.reason) == ("ok", "")
    assert metres_off(found, 6010, 50) < 1


def test_without_either_the_nearer_is_reviewed_and_the_other_named(extract):
    (found,) = place(extract, row("Landstrasse 5"), near=at(6000, 0))
    assert found.status == "review"
    assert metres_off(found, 6010, 50) < 1
    assert "Vaduz" in found.reason


def test_a_number_that_only_one_town_has_mapped_is_not_sure(extract):
    (found,) = place(extract, row("Landstrasse 7"))
    assert (found.status, "Schaan" in found.reason) == ("review", True)


def test_the_town_wins_over_a_house_number_in_another_town(extract):
    (found,) = place(extract, row("Landstrasse 7", "9494", "Schaan"))
    assert (found.status, found.match) == ("review", "neighbours")
    assert metres_off(found, 6010, 70) < 1


@pytest.mark.parametrize(
    "typed",
    [
        ("Landstrasse 5", "9490", "Schaan"),
        ("Vaduzer Weg 2", "9494", ""),
        ("Vaduzer Weg 2", "", "Köln"),
        ("Vaduzer Weg 2, Köln", "", ""),
        ("Vaduzer Weg 2", "50667", ""),
    ],
)
def test_one_thing_that_speaks_against_a_house_asks_for_review(extract, typed):
    (found,) = place(extract, row(*typed))
    assert (found.status, "The row says" in found.reason) == ("review", True)


@pytest.mark.parametrize(
    "typed",
    [
        ("Landstrasse 5", "50667", "Köln"),
        ("Landstrasse 5, 50667 Köln",),
        ("Vaduzer Weg 2", "9494", "Schaan"),
    ],
)
def test_a_street_of_the_same_name_in_the_wrong_town_is_left_out(extract, typed):
    (found,) = place(extract, row(*typed))
    assert (found.status, "nearest matches" in found.reason) == ("left_out", True)


def test_numbers_that_run_on_through_two_towns_need_no_town(tmp_path):
    land = Map()
    land.street("Long Road", 0, [10, 20, 30], addr__city="Westby")
    land.street("Long Road", 0, [110, 120, 130], east=2000, addr__city="Eastby")
    (found,) = place(land.save(tmp_path), row("120 Long Road"))
    assert (found.status, found.matched_to) == ("ok", "120 Long Road, Eastby")


@pytest.mark.parametrize(
    ("city", "status"), [("Ulm", "ok"), ("Ulm-Söflingen", "ok"), ("Neu-Ulm", "review")]
)
def test_a_towns_name_may_be_cut_short_or_go_on_but_not_begin_otherwise(tmp_path, city, status):
    land = Map()
    land.street("Ring", 0, [2], addr__city="Ulm an der Donau")
    assert place(land.save(tmp_path), row("Ring 2", city=city))[0].status == status


def test_a_fuller_name_in_the_right_town_wins_over_the_typed_one_in_another(tmp_path):
    land = Map()
    land.street("Via Garibaldi", 0, [2, 4], addr__city="Bresso")
    land.street("Via Giuseppe Garibaldi", 6000, [8], addr__city="Cormano")
    (found,) = place(land.save(tmp_path), row("Via Garibaldi 2", city="Cormano"))
    assert (found.status, found.street) == ("review", "Via Giuseppe Garibaldi")


def test_the_order_of_the_rows_changes_nothing(extract):
    rows = [row("Landstrasse 5"), row("Landstr. 7", city="Schaan"), row("Lanstrasse 3", "9490")]
    assert place(extract, *rows) == place(extract, *reversed(rows))[::-1]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("00100", "100"),
        ("21231-1234", "21231"),
        ("sw1a1aa", "SW1A 2BB"),
        ("1012 AB", "1012CD"),
        ("4760-505", "4760"),
        ("114 55", "SE-11455"),
    ],
)
def test_postcodes_of_one_district(one, other):
    assert read_postcode(one).district == read_postcode(other).district
