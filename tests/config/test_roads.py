import pytest
from pydantic import ValidationError

from subtours.config.profile import BUNDLED_PROFILES
from subtours.config.roads import RoadsConfig


@pytest.mark.parametrize("name", BUNDLED_PROFILES)
def test_changes_lie_over_a_bundled_profile(name):
    usual = RoadsConfig().profile_named(name)
    settings = RoadsConfig(profiles={name: {"top_speed": 12, "speeds": {"service": 3}}})
    changes = {"top_speed": 12, "speeds": usual.speeds | {"service": 3}}
    assert settings.profile_named(name) == usual.model_copy(update=changes)
    assert RoadsConfig.model_validate_json(settings.model_dump_json()) == settings


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"file": "map.osm", "place": "Vaduz"}, "file and place each name a map"),
        ({"box": [48, 9, 47, 10]}, "south, west, north, east"),
        ({"osrm": "localhost:5000"}, "with its scheme"),
        ({"osrm": {"bike": "http://localhost"}}, "no profile 'bike'"),
        ({"profile": "cargo-bike"}, "did you mean 'cargo_bike'"),
        ({"profiles": {"scooter": {}}}, "needs based_on"),
        ({"profiles": {"van": {"hieght_metres": 2}}}, "hieght_metres"),
        ({"profiles": {"van": {"speeds": {"primary": -5}}}}, "speeds.primary"),
        ({"profiles": {"van": {"speeds": {"residental": 5}}}}, "did you mean 'residential'"),
        ({"traffic": 0}, "traffic"),
    ],
)
def test_senseless_settings_are_named(settings, message):
    with pytest.raises(ValidationError, match=message):
        RoadsConfig(**settings)


@pytest.mark.parametrize("name", BUNDLED_PROFILES)
def test_tag_values_that_a_profile_lacks_may_be_given_a_speed(name):
    roads = ("motorway", "motorway_link", "trunk_link", "busway", "bus_guideway", "footway", "path")
    surfaces = ("paved", "asphalt", "grade1", "concrete", "cobblestone:flattened", "grass_paver")
    changes = {
        "speeds": dict.fromkeys(roads, 9),
        "speeds_if_signed": dict.fromkeys(roads, 9),
        "surface_speeds": dict.fromkeys(surfaces, 9),
    }
    assert RoadsConfig(profiles={name: changes}).profile_named(name).surface_speeds["paved"] == 9
