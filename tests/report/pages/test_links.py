import pytest

from subtours.config.roads import RoadsConfig
from subtours.geometry import Point
from subtours.report.navigation import navigation_link
from subtours.report.view.columns import phone_link


@pytest.mark.parametrize(
    ("app", "profile", "ending"),
    [
        ("google", "van", "&destination=-1.500000,2.000000"),
        ("google", "porter", "2.000000&travelmode=walking"),
        ("google", "cargo_bike", "2.000000&travelmode=bicycling"),
        ("apple", "truck", "?daddr=-1.500000,2.000000"),
        ("apple", "porter", "2.000000&dirflg=w"),
        ("apple", "cargo_bike", ".com/directions?destination=-1.500000,2.000000&mode=cycling"),
        ("waze", "cargo_bike", "?ll=-1.500000,2.000000&navigate=yes"),
        ("geo", "porter", "geo:-1.500000,2.000000?q=-1.500000,2.000000"),
    ],
)
def test_a_link_asks_for_the_way_that_the_vehicle_travels(app, profile, ending):
    link = navigation_link(app, RoadsConfig().profile_named(profile).travel_mode, Point(-1.5, 2))
    assert link.endswith(ending)


@pytest.mark.parametrize(
    ("column", "cell", "expected"),
    [
        ("Phone", "+44 (0)7700 900123", "tel:+447700900123"),
        ("Tel.", "(0241) 12-34", "tel:02411234"),
        ("Phone", "javascript:1234567", ""),
        ("Puhelin", "'+358 40 1234567", "tel:+358401234567"),
        ("Reach me on", "+358 40 1234567", "tel:+358401234567"),
        ("Change", "+1200.50", ""),
        ("Hotel", "1234567", ""),
    ],
)
def test_only_phone_numbers_become_links(column, cell, expected):
    assert phone_link(column, cell) == expected
