"""Which days a command line stands for."""

import datetime as dt
from pathlib import Path

import pytest

from subtours.batch import days as loading
from subtours.batch.days import find_configs, load_days
from subtours.batch.process import jobs_for
from subtours.config import day as day_table
from subtours.progress import SILENT
from tests.batch.depots import DATE, depot

BOTH = ["all/north/plan.toml", "all/south/plan.toml"]


@pytest.fixture(autouse=True)
def two_depots(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for config in BOTH:
        depot(Path(config).parent)


def load(*arguments, out=None, **flags):
    return load_days(find_configs(arguments, SILENT), out, {"date": DATE} | flags)


@pytest.mark.parametrize(
    "arguments",
    [
        BOTH,
        ["all"],
        ['all"'],
        ["all/*"],
        ["all/north", "all\\south\\"],
        ["all\\*\\plan.toml"],
        ["**/*.toml"],
        [*BOTH, "all/south/../north/plan.toml", "all"],
    ],
)
def test_files_folders_and_patterns_give_each_config_once(arguments):
    Path("all/._north.toml").write_bytes(b"\0\5")
    assert find_configs(arguments, SILENT) == [*map(Path, BOTH)]


def test_brackets_in_a_real_name_are_no_pattern():
    config = depot(Path("east [new]"))
    assert find_configs([str(config)], SILENT) == [config]


def test_links_to_one_config_are_days_of_their_own():
    Path(BOTH[1]).unlink()
    Path(BOTH[1]).symlink_to(Path(BOTH[0]).absolute())
    assert [day.config.deliveries.parent.name for day in load("all")] == ["north", "south"]


@pytest.mark.parametrize("missing", ["west.toml", "west/*.toml", "empty", "x" * 300])
def test_what_matches_nothing_is_a_failed_day(missing):
    Path("empty").mkdir()
    bad, good = load(missing, BOTH[0])
    assert missing in bad.error
    assert not good.error


def test_a_traffic_file_among_the_configs_is_no_day():
    depot(Path("all/north"), roads='file = "map.osm"\ntraffic = "traffic.toml"')
    Path("all/north/traffic.toml").write_text("[hours]")
    assert [day.file for day in load("all/north")] == [Path(BOTH[0])]


def test_of_two_days_with_one_folder_neither_is_planned():
    depot(Path("all/east"), top='out = "../north/plans/{date}"')
    east, north, south = load("all")
    assert f"is also that of {north.file}" in east.error
    assert f"is also that of {east.file}" in north.error
    assert not south.error


def test_a_folder_within_another_day_s_is_refused():
    depot(Path("all/south"), top='out = "../north/plans/{date}/south"')
    north, south = load("all")
    assert not north.error
    assert "lies within" in south.error


def test_out_gives_each_day_a_folder_by_its_name(tmp_path):
    Path("all/north/late.toml").write_bytes(Path(BOTH[0]).read_bytes())
    days = load("all/north", out=Path("to/{date}"))
    assert [day.config.out for day in days] == [
        tmp_path / "to" / DATE / n for n in ("late", "north")
    ]
    assert not any(day.error for day in days)


def test_midnight_while_the_configs_are_read_gives_them_one_date(monkeypatch):
    midnight = dt.datetime(2027, 1, 12, tzinfo=dt.UTC).timestamp()
    moments = iter([midnight - 2, midnight - 1, *[midnight] * 9])

    class Clock(dt.datetime):
        time = staticmethod(lambda: next(moments))
        now = classmethod(lambda cls, zone=None: cls.fromtimestamp(next(moments), zone))

    monkeypatch.setattr(loading, "time", Clock)
    monkeypatch.setattr(day_table.dt, "datetime", Clock)
    assert [day.config.out.name for day in load("all", date=None)] == [DATE, DATE]


@pytest.mark.parametrize(("at_once", "share"), [(8, 4), (2, 4), (1, 8)])
def test_days_share_the_cores_unless_they_name_their_threads(at_once, share):
    depot(Path("all/south"), top="solver.threads = 3")
    jobs = jobs_for(load("all", "missing.toml"), 8, at_once, skip_unchanged=False)
    assert [job.threads for job in jobs] == [share, 3]
