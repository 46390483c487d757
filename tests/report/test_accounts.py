"""Whatever the plan, every output accounts for every parcel, minute and coin."""

import json
import re
from collections import Counter, defaultdict
from datetime import datetime, timedelta
from itertools import groupby

import gpxpy
import pytest

from subtours.checker.replay import check_plan
from subtours.config.output import OutputConfig
from subtours.report.summary import summarise
from subtours.report.view.day_view import DayView
from subtours.report.write import write_report
from tests.report import days
from tests.report.days import cells, ids, manifests, read_csv
from tests.report.working_days import any_day

ABOARD = {"load", "take", "fetch", "pick_up"}
OTHER_SIDE = {"give": "take", "drop": "fetch"}


@pytest.fixture(scope="module", params=range(12))
def day(request):
    day = any_day(request.param)
    assert check_plan(day.instance, day.plan).violations == ()
    return day


@pytest.fixture(scope="module")
def folder(day, tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    write_report(DayView(day), folder, OutputConfig())
    return folder


def seconds(time):
    """Of a cell's time on the clock. These days start at 08:00, and last less than a day."""
    hour, minute, second = map(int, time.split(":"))
    return (hour - 6) % 24 * 3600 - 7200 + 60 * minute + second


def routes(folder):
    features = json.loads((folder / "routes.geojson").read_text(encoding="utf-8"))["features"]
    return [feature["properties"] for feature in features]


def rides(folder):
    """By id: for each time that it is on a vehicle, the lines at which it boards and leaves."""
    found = defaultdict(list)
    for lines in manifests(folder).values():
        boarded = {}
        for line in lines:
            for label in ids(line):
                if line["action"] in ABOARD:
                    boarded[label] = line
                else:
                    found[label].append((boarded.pop(label), line))
        assert not boarded
    return found


def test_each_parcel_can_be_followed_through_the_manifests_alone(day, folder):
    first, last = ("pick_up", "unload") if day.instance.collect else ("load", "deliver")
    by_label = rides(folder)
    assert set(by_label) == {placed.row.label for placed in day.rows}
    for own in by_label.values():
        onward = {gets["handover"]: (gets, parts) for gets, parts in own}
        assert len(onward) == len(own)
        gets, parts = onward.pop("")
        assert gets["action"] == first
        while parts["action"] in OTHER_SIDE:
            given = parts
            taken, parts = onward.pop(given["handover"])
            assert taken["action"] == OTHER_SIDE[given["action"]]
            assert cells([taken], "vehicle", "driver") == cells(
                [given], "other_vehicle", "other_driver"
            )
            assert cells([given], "vehicle", "driver") == cells(
                [taken], "other_vehicle", "other_driver"
            )
            agreed = ["address", "lat", "lon", "ids", "parcels"]
            if given["action"] == "give":
                agreed += ["start", "departure"]
            else:
                assert seconds(given["departure"]) <= seconds(taken["start"])
            assert cells([taken], *agreed) == cells([given], *agreed)
        assert (parts["action"], onward) == (last, {})


def test_what_is_on_board_adds_up(folder):
    for lines in manifests(folder).values():
        parcels = load = 0
        for _, step in groupby(lines, key=lambda line: line["step"]):
            own = list(step)
            sign = 1 if own[0]["action"] in ABOARD else -1
            parcels += sign * sum(int(line["parcels"] or 0) for line in own)
            load += sign * sum(float(line["load"] or 0) for line in own)
            after = {(int(line["on_board"]), float(line["load_on_board"])) for line in own}
            assert after == {(parcels, load)}
        assert (parcels, load) == (0, 0)


def test_the_table_of_hand_overs_agrees_with_both_sides(day, folder):
    lines = [line for own in manifests(folder).values() for line in own]
    givers = {line["handover"]: line for line in lines if line["action"] in OTHER_SIDE}
    takers = {line["handover"]: line for line in lines if line["action"] in OTHER_SIDE.values()}
    table = read_csv(folder / "handovers.csv")
    assert sorted(line["handover"] for line in table) == sorted(givers)
    assert [int(line["number"]) for line in table] == list(range(1, len(table) + 1))
    assert sorted(line["timestamp"] for line in table) == [line["timestamp"] for line in table]
    assert summarise(DayView(day)).handovers == len(table)
    for line in table:
        given, taken = givers[line["handover"]], takers[line["handover"]]
        shared = ("start", "timestamp", "ids", "parcels", "load", "address", "lat", "lon")
        assert cells([line], *shared) == cells([given], *shared)
        assert cells([line], "from_vehicle", "from_driver") == cells([given], "vehicle", "driver")
        assert cells([line], "to_vehicle", "to_driver", "end") == cells(
            [taken], "vehicle", "driver", "departure"
        )
        lying = ("drop", given["departure"], taken["start"])
        expected = lying if given["action"] == "drop" else ("meeting", "", "")
        assert cells([line], "kind", "dropped", "fetched") == [expected]


def test_no_parcel_is_buried_under_one_that_stays_longer(day, folder):
    collect = day.instance.collect
    table = read_csv(folder / ("unloading.csv" if collect else "loading.csv"))
    label_of = {str(placed.row.number): placed.row.label for placed in day.rows}
    assert sorted(line["row"] for line in table) == sorted(label_of)
    stops = {line["row"]: line for line in read_csv(folder / "stops.csv")}
    by_label = rides(folder)
    loads = defaultdict(list)
    for line in table:
        ends = (ride[:: -1 if collect else 1] for ride in by_label[label_of[line["row"]]])
        [(depot, far)] = [ride for ride in ends if ride[0]["action"] in {"load", "unload"}]
        assert cells([line], "vehicle", "trip", "driver") == cells(
            [depot], "vehicle", "trip", "driver"
        )
        assert cells([line], "handover", "other_vehicle") == cells(
            [far], "handover", "other_vehicle"
        )
        assert cells([line], "door_vehicle", "stop") == cells(
            [stops[line["row"]]], "vehicle", "stop"
        )
        loads[depot["vehicle"], depot["step"]].append((int(far["step"]), far["handover"]))
    for own in loads.values():
        assert [step for step, _ in own] == sorted((step for step, _ in own), reverse=True)
        assert len(list(groupby(own))) == len(set(own))
    for _, group in groupby(table, key=lambda line: line["vehicle"]):
        positions = [int(line["position"]) for line in group]
        assert positions == list(range(1, len(positions) + 1))


def test_a_drivers_page_has_a_box_for_each_row_that_a_step_moves(folder):
    for key, lines in manifests(folder).items():
        page = (folder / "drivers" / f"{key}.html").read_text(encoding="utf-8")
        steps = dict(re.findall(r'(?s)<li id="step-(\d+)"(.*?)(?=<li id=|</main>)', page))
        boxes = Counter({step: text.count("checkbox") for step, text in steps.items()})
        assert boxes == Counter(line["step"] for line in lines for _ in ids(line))


def test_the_keepers_pages_have_all_that_is_dropped(folder):
    dropped = [line for line in read_csv(folder / "handovers.csv") if line["kind"] == "drop"]
    listed = [
        (name, re.findall(r'<p><span class="typed">(.*?)<', text))
        for path in folder.glob("drop-points/*")
        for name, text in re.findall(
            r'(?s)class="handover">(D\d+)(.*?)</section>', path.read_text(encoding="utf-8")
        )
    ]
    assert sorted(listed) == sorted((line["handover"], ids(line)) for line in dropped)


def test_every_output_has_the_plans_times(day, folder):
    stops = {line["item"]: line["time"] for line in read_csv(folder / "stops.csv")}
    for visits, (key, lines), route in zip(
        day.timetable.visits, manifests(folder).items(), routes(folder), strict=True
    ):
        for line in lines:
            visit = visits[int(line["step"]) - 1]
            times = [seconds(line[column]) for column in ("arrival", "start", "departure")]
            assert times == [visit.arrival, visit.start, visit.end]
            assert not line["stop"] or stops[str(visit.place)] == line["start"]
        gpx = gpxpy.parse((folder / "gpx" / f"{key}.gpx").read_text(encoding="utf-8"))
        moments = [days.MORNING + timedelta(seconds=visit.start) for visit in visits]
        assert [point.time for point in gpx.waypoints] == moments
        start, end = (datetime.fromisoformat(route[name]) for name in ("start", "end"))
        assert (start, (end - days.MORNING).total_seconds()) == (moments[0], visits[-1].end)
        waits = sum(visit.start - visit.arrival for visit in visits)
        assert route["wait_minutes"] == round(waits / 60, 1)
        assert sum(float(line["wait_minutes"] or 0) for line in lines) == pytest.approx(
            waits / 60, abs=0.05 * len(visits)
        )


def test_the_activities_fill_each_duty(day):
    for vehicle in DayView(day).vehicles:
        assert vehicle.seconds.total() == vehicle.duty


def test_the_money_is_the_plans_cost(day, folder):
    """The plan's cost comes from the instance's rates, and the report's from the tariffs."""
    summary = summarise(DayView(day))
    assert summary.cost == pytest.approx(day.plan.cost * days.MONEY_PER_SECOND, abs=0.005)
    kinds = ("vehicle_cost", "wage_cost", "driving_cost", "distance_cost")
    assert sum(getattr(summary, kind) for kind in kinds) == pytest.approx(summary.cost)
    lines = routes(folder)
    for kind in ("cost", *kinds):
        total = sum(line[kind] for line in lines)
        assert total == pytest.approx(getattr(summary, kind), abs=0.005 * len(lines))
    for line, index, visits in zip(lines, day.timetable.types, day.timetable.visits, strict=True):
        tariff, hours = day.tariffs[index], (visits[-1].end - visits[0].start) / 3600
        driven = sum(visit.driven for visit in visits) / 3600
        expected = [
            tariff.per_vehicle,
            tariff.wage * hours,
            tariff.per_hour * driven,
            tariff.per_km * line["km"],
        ]
        assert [line[kind] for kind in kinds] == pytest.approx(expected, abs=0.006)
        assert line["driver"] == day.drivers[index]
