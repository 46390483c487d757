"""Whole runs on one straight road, with the depot at its west end and a door every 100 m."""

from pathlib import Path

import pytest

from tests.cli.files import stored, table

OUT = Path("out")
DEGREES_IN_100_M = 0.0009
VERSIONS = pytest.mark.parametrize("version", [1, 2])


def write_road():
    nodes = range(1, 102)
    Path("map.osm").write_text(
        '<osm version="0.6">'
        + "".join(
            f'<node id="{n}" lat="1" lon="{1 + (n - 1) * DEGREES_IN_100_M:.4f}"/>' for n in nodes
        )
        + '<way id="1">'
        + "".join(f'<nd ref="{n}"/>' for n in nodes)
        + '<tag k="highway" v="primary"/><tag k="maxspeed" v="45"/></way></osm>'
    )


@pytest.fixture
def plan(subtours):
    """Plans orders, given as (door, weight), for vans with these keys."""

    def run(version, orders, van, deadline="16:00", tables=""):
        write_road()
        rows = [f"1,{1 + door * DEGREES_IN_100_M:.4f},{weight}\n" for door, weight in orders]
        Path("orders.csv").write_text("".join(["lat,lon,weight\n", *rows]))
        Path("plan.toml").write_text(
            f'version = {version}\ndeliveries = "orders.csv"\ndepot = {{ lat = 1, lon = 1 }}\n'
            f'roads = {{ file = "map.osm", traffic = 1 }}\nday = {{ deadline = "{deadline}" }}\n'
            f'{tables}\n[[vehicle_types]]\nname = "Van"\n{van}\n'
        )
        return subtours("plan", "plan.toml", "--out", OUT, "--steps", 1000, "--threads", 1)

    return run


def steps(action):
    lines = [line for path in sorted(OUT.glob("manifests/*.csv")) for line in table(path)]
    return [line for line in lines if line["action"] == action]


def reasons():
    return [row["reason"] for row in table(OUT / "stops.csv") if row["status"] == "left_out"]


@VERSIONS
@pytest.mark.parametrize(
    ("limit", "advice"),
    [('shift = "08:00-08:25"', "Lengthen a shift"), ('max_duty = "25 min"', "Raise max_duty")],
)
def test_the_drive_home_counts_against_the_hours_and_not_the_deadline(plan, version, limit, advice):
    orders, van = [(3, 1), (100, 1)], 'count = 1\nbase = "depot"\nreturns = true\n'
    assert plan(version, orders, van, deadline="08:25").code == 0
    assert steps("return")[0]["start"] > "08:25"

    assert plan(version, orders, van + limit, deadline="08:25").code == 4
    assert steps("return")[0]["start"] <= "08:25:00"
    assert [advice in reason for reason in reasons()] == [True]


@pytest.mark.parametrize(("version", "keys"), [(1, "reloads = 2"), (2, "")])
def test_a_small_van_comes_back_for_more(plan, version, keys):
    run = plan(version, [(door, 30) for door in range(1, 7)], f"count = 1\ncapacity = 60\n{keys}")
    assert (run.code, len(steps("load")), len(steps("deliver"))) == (0, 3, 6)


@pytest.mark.parametrize(("version", "keys"), [(1, ""), (2, "reloads = 0")])
def test_a_full_van_that_may_not_reload_is_told_how_it_could(plan, version, keys):
    assert plan(version, [(1, 60), (2, 60)], f"count = 1\ncapacity = 60\n{keys}").code == 4
    (reason,) = reasons()
    assert ("reloads = true" in reason, "deadline" in reason) == (True, False)


@VERSIONS
def test_a_van_starts_at_the_depot_or_the_terminal_says_that_it_does_not(plan, version):
    orders = [(door, 1) for door in range(91, 101)]
    run = plan(version, orders, "count = 2\ncapacity = 20\nreturns = true", deadline="08:32")
    assert run.code == 0
    assert ("starts and ends away from any base" in run.out + run.err) == (version == 1)
    assert [line["address"] for line in steps("return")].count("Depot") == version


@VERSIONS
def test_orders_at_one_door_go_on_two_vans_if_only_that_fits(plan, version):
    run = plan(version, [(5, 3), (5, 3), (9, 7), (12, 7)], "count = 2\ncapacity = 10\nreloads = 0")
    assert (run.code, len(steps("deliver"))) == (0, 4)
    assert len(stored(OUT / "plan.json")["vehicles"]) == 2


@pytest.mark.parametrize(
    ("van", "advice"),
    [
        ('max_duty = "15 min"', "max_duty"),
        ('break = { after = "15 min", duration = "5 min" }', "break rule"),
        ('shift = "05:00-07:00"', "Move a shift"),
    ],
)
def test_hours_too_short_for_the_loading_are_blamed_and_not_the_fleets_size(plan, van, advice):
    assert plan(2, [(1, 1)], van, tables='times = { loading = "20 min" }').code == 4
    (reason,) = reasons()
    assert (advice in reason, "add a vehicle" in reason.lower()) == (True, False)


def test_compare_prices_a_van_that_feeds_a_porter_against_the_van_alone(plan, subtours):
    """Ten doors are 10 km out, where parking takes long and a porter lives."""
    fleet = (
        'count = 1\nwage = 30\nper_hour = 0\nper_vehicle = 40\nparking = "20 min"\n'
        '[[vehicle_types]]\nname = "Porter"\nprofile = "porter"\ncount = 1\ncapacity = 5\n'
        "wage = 20\nper_hour = 0\nper_vehicle = 3\nbase = { lat = 1, lon = 1.0855 }"
    )
    assert plan(2, [(door, 1) for door in range(91, 101)], fleet).code == 0
    run = subtours("compare", "plan.toml", "--steps", 1000, "--threads", 1, "--seeds", 1, "--json")
    (both,) = run.json["alternatives"]
    ours, theirs = both["with_handovers"], both["from_depot"]
    assert (theirs["fleet"], theirs["handovers"]) == ("1 × Van", 0)
    assert theirs["cost"] == pytest.approx(40 + 30 * theirs["seconds_on_duty"] / 3600)
    assert (ours["handovers"], ours["costs"]["vehicle"]) == (2, 43)
    # It has the search that `plan` made, and others.
    assert ours["expected_cost"] <= stored(OUT / "run.json")["summary"]["expected_cost"] + 0.01
    assert ours["cost"] < 0.7 * theirs["cost"]
