import pytest
from pydantic import ValidationError

from subtours.config.roads import BUNDLED_PROFILES, RoadsConfig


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
        ({"traffic": 0}, "traffic"),
    ],
)
def test_senseless_settings_are_named(settings, message):
    with pytest.raises(ValidationError, match=message):
        RoadsConfig(**settings)
