import datetime as dt

import pytest

from subtours.calibrate.traffic_file import traffic_text
from subtours.config.load import load_config, paths_in
from subtours.config.traffic import TYPICAL_FILE, load_traffic
from subtours.errors import InputError
from tests.roads.traffic.region import SAMPLE

LEAST = {"deliveries": "d.csv", "depot": {"lat": 1, "lon": 1}, "day": {"deadline": "10:00"}}


def setting(value):
    return load_config(LEAST | {"roads": {"traffic": value}}).roads.traffic


def test_the_default_depends_on_the_version():
    assert load_config(LEAST).roads.traffic == 1
    assert load_config(LEAST | {"version": 2}).roads.traffic == "typical"


@pytest.mark.parametrize(("typed", "meant"), [(2, 2), ("1.3", 1.3), (" Typical", "typical")])
def test_numbers_and_the_word_are_no_files(typed, meant):
    assert setting(typed) == meant


@pytest.mark.parametrize("typed", [0.4, 11, "11", "1,3", "130%", "", float("nan"), [1], False])
def test_a_bad_factor_is_named(typed):
    with pytest.raises(InputError, match=r'roads\.traffic.*give "typical", a factor'):
        setting(typed)


def test_a_file_lies_beside_the_config_and_counts_as_an_input(tmp_path):
    text = 'deliveries = "d.csv"\ndepot = {lat = 1, lon = 1}\nday.deadline = "10:00"\n'
    (tmp_path / "plan.toml").write_text(text + 'roads.traffic = "fits\\traffic.toml"')
    paths = paths_in(load_config(tmp_path / "plan.toml"))
    assert paths["roads.traffic"] == tmp_path / "fits" / "traffic.toml"


def test_a_misspelt_word_is_no_mystery():
    with pytest.raises(InputError, match=r'no file .*typcial\. Give "typical"'):
        load_traffic(setting("typcial"))


def test_the_stored_sample_means_what_it_meant():
    traffic = load_traffic(SAMPLE)
    moments = ("2026-06-04 07:29", "2026-06-04 07:30", "2026-06-05 08:00", "2026-06-07 23:59")
    factors = [traffic.hour_factor(dt.datetime.fromisoformat(each)) for each in moments]
    assert factors == [0.8, 2, 0.5, 1]
    assert (traffic.factor, traffic.town.speed, traffic.scatter.falloff) == (1.1, 18, 0.5)


def test_what_is_written_is_read_back(tmp_path):
    traffic = load_traffic(SAMPLE).model_copy(update={"source": 'a "van" \\ é 🚚'})
    (tmp_path / "t.toml").write_text(traffic_text(traffic), encoding="utf-8")
    assert load_traffic(tmp_path / "t.toml") == traffic
    assert traffic_text(load_traffic("typical")) == TYPICAL_FILE.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("version = 1", "version = 2", "Upgrade Subtours"),
        ("speed = 18", "speed = 0", "town.speed = 0"),
        ("speed = 18", "sped = 18", "did you mean town.speed"),
        ("full_at = 60", "full_at = 20", "more than begins_at"),
        ('"00:00" = 0.5', '"01:00" = 0.5', 'must begin at "00:00"'),
        ('"07:30" = 2.0', '"07:30" = 0', "hours.* = 0"),
        ('"07:30"', '"27:30"', "not a time of day"),
        ("[hours.rest]", "[hours.off]", "week has 'rest'"),
        ("[hours.", "[times.", "not a traffic file"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, old, new, complaint):
    (tmp_path / "t.toml").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"t\.toml.*{complaint}"):
        load_traffic(tmp_path / "t.toml")
