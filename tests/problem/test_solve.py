import datetime as dt
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import fields, replace
from pathlib import Path
from typing import get_args
from zoneinfo import ZoneInfo

import geopandas
import numpy as np
import pandas
import pytest

import subtours
from subtours import Job, Matrices, Problem, Shipment, Vehicle
from subtours.config.fleet import VehicleTypeConfig
from subtours.config.load import load_config
from subtours.model.plan import Action
from subtours.problem import routes
from subtours.problem.day import Day, Search
from subtours.run.example import write_example
from tests.problem.days import NO_MARGIN, QUICK, SECONDS, problem, solve, step_of, with_feeder

HELSINKI = ZoneInfo("Europe/Helsinki")


def test_a_working_day_is_paid_from_the_depot_and_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("corrections.csv").write_text("of,another\nprogram,\n")
    result = solve()
    [route] = result.routes
    assert (route.vehicle, sorted(route.jobs, key=str)) == ("van", [2, "a", "c"])
    assert [(step.action, step.location) for step in (route.steps[0], route.steps[-1])] == [
        ("leave", 0),
        ("return", 0),
    ]
    assert route.start == dt.datetime(2027, 3, 2, 8, tzinfo=HELSINKI)
    assert route.duty == route.end - route.start == dt.timedelta(minutes=42 + 6.5)
    assert route.kilometres == pytest.approx(sum(step.kilometres for step in route.steps)) == 25.2
    assert result.cost == route.cost == pytest.approx(30 + 24 * 48.5 / 60 + 9 * 42 / 60)
    assert (route.path, result.unassigned, result.doubts, result.notes) == ((), (), {}, ())
    assert [path.name for path in tmp_path.iterdir()] == ["corrections.csv"]


def test_a_vehicle_has_the_keys_and_the_defaults_of_a_vehicle_type():
    names = {each.name for each in fields(Vehicle)}
    assert names - {"id"} == VehicleTypeConfig.model_fields.keys() - {"name"}
    least = {
        "version": 2,
        "deliveries": "-",
        "depot": {"address": "-"},
        "day": {"deadline": "9:00"},
    }
    stated = {each.name: each.default for each in fields(Vehicle) if each.default is not None}
    del stated["id"]
    usual, spelled_out = (
        load_config(least | {"vehicle_types": [own]}).vehicle_types
        for own in ({"count": 1}, stated)
    )
    on_map = problem(roads="map.osm", depot=(1, 2), jobs=[])
    assert Day(on_map, Search()).config.vehicle_types == usual == spelled_out
    assert set(get_args(routes.Action)) == set(Action)


def test_a_problem_on_a_map_gets_the_plan_of_the_same_config(tmp_path):
    write_example(tmp_path)
    orders = pandas.read_csv(tmp_path / "deliveries.csv", dtype={"postcode": str}).head(12)
    orders = orders.drop(columns="note")
    day = {"deadline": "12:00", "date": "2027-03-02", "time_zone": "Europe/Helsinki"}
    van, file = {"count": 3, "capacity": 9, "parking": "1 min"}, tmp_path / "helsinki.osm.pbf"
    depot = {"lat": 60.1785, "lon": 24.952}
    config = {"version": 2, "depot": depot, "roads": {"file": file}, "day": day}
    config |= {"vehicle_types": [van | {"name": "van"}], "out": tmp_path / "out"}
    files = subtours.plan_day(config, deliveries=orders, **QUICK)
    own = Problem(roads=file, depot=depot, jobs=orders, vehicles=[van | {"id": "van"}], **day)
    result = own.solve(**QUICK)
    assert (result.cost, result.summary.kilometres) == (
        files.summary.cost,
        files.summary.kilometres,
    )
    jobs = result.to_frame()
    assert jobs["id"].tolist() == orders["id"].tolist()
    assert jobs["start"].dt.strftime("%H:%M:%S").tolist() == files.stops["time"].tolist()
    assert step_of(result, "P1001").location == pytest.approx(files.stops.iloc[0][["lat", "lon"]])
    assert len(result.routes[0].path) > 10 * len(result.routes[0].steps) / 4
    assert pickle.loads(pickle.dumps(result)).to_html() == result.to_html()
    assert "iframe" in files._repr_html_()

    points = geopandas.GeoDataFrame(geometry=files.stops.geometry).to_crs(3857)
    assert replace(own, jobs=points).solve(**QUICK).to_frame()["id"].tolist() == [*range(12)]
    lost = replace(own, jobs=[Job(1, "Nowhere Row 5"), Job(2, (24.94, 60.17))]).solve(**QUICK)
    assert "give (lat, lon) in its place" in lost.unassigned[0].reason
    assert "seem to be swapped" in lost.unassigned[1].reason


def test_tables_of_any_form_give_the_same_plan():
    names = list("DABCEF")
    shuffled = pandas.DataFrame(SECONDS, names, names).iloc[:, ::-1]
    numbered = pandas.DataFrame(SECONDS, [*range(5, -1, -1)], list("543210"))
    forms = [
        (Matrices(SECONDS.tolist()), range(6)),
        (Matrices(np.maximum(SECONDS - 0.75, 0) + 9 * np.eye(6)), range(6)),
        (Matrices(SECONDS.astype("timedelta64[s]")), np.arange(6)),
        (Matrices({"car": SECONDS}, locations=names), names),
        (Matrices(shuffled), names),
        (Matrices(numbered), range(5, -1, -1)),
        (Matrices(SECONDS, coordinates=[(0, 0)] * 6), range(6)),
    ]
    for roads, at in forms:
        result = solve(roads=roads, depot=at[0], jobs=[Job(1, at[1]), Job(2, at[5]), Job(3, at[5])])
        assert result.summary.seconds_driving == 3600
        assert step_of(result, 2).location == at[5]
        assert step_of(result, 2).jobs == (2, 3)
        assert result.routes[0].kilometres is None
        assert math.isnan(result.summary.kilometres)


def test_a_location_without_a_way_is_left_out():
    seconds = SECONDS.astype(object)
    seconds[4, 0], seconds[1, 2] = None, math.inf
    result = solve(roads=Matrices(seconds))
    assert [(each.id, each.status) for each in result.unassigned] == [("c", "left_out")]
    assert "no way from 4 to 0" in result.unassigned[0].reason
    assert result.routes[0].jobs == (2, "a")


def test_hand_overs_name_both_routes_and_both_steps():
    result = with_feeder().solve(**QUICK)
    assert {id for each in result.handovers for id in each.jobs} == {"a", 2}
    for each in result.handovers:
        assert (each.giver.vehicle, each.taker.vehicle, each.is_meeting) == ("truck", 7, True)
        assert (each.given.action, each.taken.action) == ("give", "take")
        assert each.given in each.giver.steps
        assert (each.given.start, each.given.location) == (each.taken.start, each.taken.location)
    frame = result.to_frame("handovers")
    assert (frame["taker"][0], frame["given"][0]) == (7, result.handovers[0].given.start)


def test_rules_of_jobs_and_vehicles_reach_the_solver():
    jobs = [
        Job("cold", 1, skills={"Cooled"}, load={"Weight": 2.5}),
        Job("pinned", 2, vehicle=1, ready="09:00", load={"weight": 1}),
        Job("far", 5, carrier_price=0.5, load={"weight": 1}),
        Job("heavy", 3, load={"weight": np.float32(900)}),
        Job("back", 4, is_pickup=True, depot="north", load={"weight": 1}),
    ]
    vehicles = [
        Vehicle(1, capacity="800 kg"),
        Vehicle("fridge", count=2, capacity={"weight": 50}, skills=["cooled"], base="north"),
    ]
    result = solve(jobs=jobs, vehicles=vehicles, depots=[{"location": 3, "name": "North"}])
    frame = result.to_frame().set_index("id")
    assert frame["vehicle"][["cold", "pinned"]].tolist() == ["fridge", 1]
    assert frame["status"].tolist() == ["planned", "planned", "carrier", "left_out", "planned"]
    assert step_of(result, "pinned", "load").start.hour == 9
    assert step_of(result, "back", "unload").location == 3
    assert step_of(result, "cold", "load").load_on_board["weight"] >= 2.5
    assert result.cost == pytest.approx(result.to_frame("routes")["cost"].sum() + 0.5)
    assert len(result.to_frame("steps")) == sum(len(route.steps) for route in result.routes)


def test_work_for_all_covers_single_and_counted_vehicles():
    vehicles = [Vehicle("own"), Vehicle("hired", count=2), Vehicle("spare", count=None)]
    own = problem(vehicles=vehicles, settings=NO_MARGIN | {"fleet": {"work_for_all": True}})
    result = own.solve(steps=2000, threads=1)
    assert sorted(route.vehicle for route in result.routes) == ["hired", "hired", "own"]


def test_empty_cells_of_frames_and_csv_files_stand_for_the_defaults():
    jobs = pandas.DataFrame({"location": [1, 2], "vehicle": [8, None]})
    vehicles = [{"id": 7, "count": "0"}, {"id": 8, "count": "", "shift": "", "capacity": "5"}]
    [route] = solve(jobs=jobs, vehicles=vehicles).routes
    assert (route.vehicle, sorted(route.jobs)) == (8, [0, 1])


def test_more_vehicles_than_a_config_has_types():
    vehicles = [Vehicle(number, max_stops=1, per_vehicle=40 - number) for number in range(40)]
    assert {route.vehicle for route in solve(vehicles=vehicles).routes} == {37, 38, 39}


def test_a_shipment_is_picked_up_and_delivered():
    shipment = {"id": 9, "pickup": 4, "delivery": 1, "pickup_window": ["09:00", None], "load": 2}
    result = solve(jobs=[], shipments=[shipment | {"pickup_service_time": 45}])
    first, last = step_of(result, 9, "pick_up"), step_of(result, 9)
    assert (first.location, first.load_on_board, last.location, last.load_on_board) == (4, 2, 1, 0)
    assert (first.start.hour, (first.end - first.start).seconds) == (9, 45)
    row = result.to_frame().iloc[0]
    assert (row["pickup_start"], row["start"]) == (first.start, last.start)
    assert result.problem.shipments[0] == Shipment(**shipment, pickup_service_time=45)


def test_datetimes_hold_through_midnight_and_a_change_of_the_clocks():
    start = dt.datetime(2027, 3, 27, 23, tzinfo=HELSINKI)
    utc = start.astimezone(dt.UTC)
    hours = [utc + dt.timedelta(hours=count) for count in range(30)]
    jobs = [
        Job("utc", 1, window=(hours[5], hours[5])),
        Job("iso", 2, window=["2027-03-28T00:30", "2027-03-29T00:10"]),
        Job("delta", 3, window=(dt.timedelta(hours=6), None)),
        Job("either", 4, window=[(hours[25], hours[26]), "01:00-01:05"]),
        Job("tomorrow", 5, window=(pandas.Timestamp(hours[25]), hours[26])),
    ]
    vehicles = [Vehicle("van", shift=(start, hours[9]))]
    result = solve(
        jobs=jobs, vehicles=vehicles, start=start, deadline=hours[8], date=None, time_zone=None
    )
    times = {id: step_of(result, id).start for id in ("utc", "iso", "delta", "either")}
    assert times["utc"].isoformat() == "2027-03-28T05:00:00+03:00"
    assert times["iso"] >= start + dt.timedelta(minutes=90)
    assert times["delta"] >= hours[6]
    assert f"{times['either']:%d %H}" == "28 01"
    assert [each.id for each in result.unassigned] == ["tomorrow"]
    route = result.routes[0]
    assert route.duty.total_seconds() == route.end.timestamp() - route.start.timestamp()
    assert result.to_frame()["start"][0] == hours[5]


def test_a_vehicle_whose_shift_is_over_stays_at_home():
    early = Vehicle("early", shift=("2027-03-02 03:00", "2027-03-02 07:00"), per_vehicle=0)
    all_week = Vehicle("van", shift=("2027-03-01 09:00", "2027-03-07 09:00"))
    result = solve(vehicles=[early, all_week], time_zone=dt.UTC)
    assert (result.routes[0].vehicle, result.routes[0].start.isoformat()[11:]) == (
        "van",
        "08:00:00+00:00",
    )


def test_a_dated_deadline_gives_the_date_of_a_night_shift():
    result = solve(start="22:00", deadline="2027-05-02T03:00+02:00", date=None, time_zone=None)
    assert result.routes[0].start.isoformat() == "2027-05-01T22:00:00+02:00"


def test_results_repeat_in_threads_and_survive_pickling():
    problems = [problem(settings={}), with_feeder()]
    alone = [each.solve(**QUICK, seed=3) for each in problems]
    with ThreadPoolExecutor(4) as pool:
        assert [*pool.map(lambda each: each.solve(**QUICK, seed=3), problems * 2)] == alone * 2
    assert alone[0] != alone[1]
    copy = pickle.loads(pickle.dumps(alone[1]))
    assert copy == alone[1] == copy.problem.solve(**QUICK, seed=3)
    assert copy.handovers[0].giver is copy.routes[copy.handovers[0].giver.number - 1]


def test_a_day_without_jobs_has_empty_frames_with_their_columns():
    empty, full = solve(jobs=[]), with_feeder().solve(**QUICK)
    for table in ("jobs", "steps", "routes", "handovers"):
        assert empty.to_frame(table).empty
        assert [*empty.to_frame(table)] == [*full.to_frame(table)]
    assert repr(empty) == "<Result: 0 routes, 0 hand-overs, 0 unassigned, cost 0.00>"


def test_a_problem_does_not_follow_later_changes_to_its_arguments():
    settings, seconds = {"costs": {"wage": 0}} | NO_MARGIN, SECONDS.astype(float)
    own = problem(settings=settings, roads=Matrices(seconds))
    settings["costs"]["wage"], seconds[:] = 99, 1
    assert own.solve(**QUICK).cost == pytest.approx(30 + 9 * 42 / 60)
    with pytest.raises(AttributeError):
        own.deadline = "13:00"


def test_compare_values_hand_overs_and_drop_points():
    own = with_feeder(deadline="17:00", drop_points=[{"location": 1, "name": "Kiosk"}])
    comparison = own.compare(seeds=1, later=[dt.timedelta(hours=1)], parking=[], **QUICK)
    frame = comparison.to_frame()
    costs = frame[frame["deadline"].dt.hour == 17].set_index("plan")["expected_cost"]
    saved = costs["without hand-overs"] - costs["with hand-overs"]
    assert comparison.saving == pytest.approx(saved, abs=0.011)
    assert comparison.saving > 50
    assert (set(frame["deadline"].dt.hour), [*comparison.hub_savings]) == ({17, 18}, ["Kiosk"])
    page = pickle.loads(pickle.dumps(comparison)).to_html()
    assert "those of the matrices" in page
    assert "--hub" not in page
