"""A day that changes, on one straight road with the depot at its west end."""

from pathlib import Path

import pytest

from subtours.formats.saved_day_file import read_earlier_day
from tests.cli.files import QUICK, stored, table
from tests.cli.test_working_days import DEGREES_IN_100_M, write_road

OUT = Path("out")
DOORS = {f"P{number}": 8 * number for number in range(1, 9)}
TWO_VANS = """version = 2
[[vehicle_types]]
name = "Van"
count = 2
capacity = 6
reloads = 0
"""


def write_sheet(doors, pins, kind):
    rows = [
        f"{name},1,{1 + door * DEGREES_IN_100_M:.4f},{(pins or {}).get(name, '')},{kind}\n"
        for name, door in doors.items()
    ]
    Path("orders.csv").write_text("".join(["id,lat,lon,vehicle,type\n", *rows]))


@pytest.fixture
def plan(subtours):
    """Plans into `OUT`. Each door takes ten minutes."""
    write_road()

    def run(doors, *flags, fleet=TWO_VANS, pins=None, events="", day="", kind="delivery"):
        write_sheet(doors, pins, kind)
        Path("plan.toml").write_text(
            'deliveries = "orders.csv"\ndepot = { lat = 1, lon = 1 }\n'
            'roads = { file = "map.osm", traffic = 1 }\ntimes = { delivery = "10 min" }\n'
            f'day = {{ deadline = "13:00", on_time = false{day} }}\n{fleet}'
        )
        Path("events.csv").write_text(f"id,vehicle,status,late\n{events}\n")
        flags += ("--events", "events.csv") * bool(events)
        finished = subtours("plan", "plan.toml", "--out", OUT, *QUICK, *flags)
        if finished.code in (0, 4):
            assert subtours("check", OUT / "instance.json", OUT / "plan.json").code == 0
        return finished

    return run


def stops(column):
    return {line["id"]: line[column] for line in table(OUT / "stops.csv")}


def changes(kind):
    return {line["id"] for line in table(OUT / "changes.csv") if line["change"] == kind}


def manifest(key):
    return table(OUT / "manifests" / f"{key}.csv")


def page(key):
    return (OUT / "drivers" / f"{key}.html").read_text(encoding="utf-8")


def test_late_orders_leave_the_other_stops_on_their_vehicles(plan):
    plan(DOORS)
    before, today = stops("vehicle"), {**DOORS, "N": 20}
    del today["P1"], before["P1"]
    finished = plan(today, "--from", OUT)
    assert finished.code == 0
    assert stops("vehicle").items() > before.items()
    assert (changes("added"), changes("cancelled"), changes("moved_in")) == ({"N"}, {"P1"}, set())
    assert "gets 1 new order" in finished.out
    assert [line["change"] for line in manifest(stops("vehicle")["N"]) if line["id"] == "N"] == [
        "New"
    ]


def test_the_others_keep_their_numbers_when_a_driver_is_sick(plan):
    def fleet(*names):
        drivers = "".join(f'[[drivers]]\nname = "{name}"\n' for name in names)
        return TWO_VANS.replace("count = 2\n", "") + drivers

    plan(DOORS, fleet=fleet("Aino", "Ben"))
    sick, well = (line["driver"] for line in table(OUT / "vehicles.csv"))
    colour = stored(OUT / "routes.geojson")["features"][1]["properties"]["stroke"]
    assert plan(DOORS, "--from", OUT, fleet=fleet(well, "Cy")).code == 0
    lines = table(OUT / "vehicles.csv")
    assert [(line["vehicle"], line["driver"]) for line in lines] == [
        ("vehicle-02", well),
        ("vehicle-03", "Cy"),
    ]
    assert stored(OUT / "routes.geojson")["features"][0]["properties"]["stroke"] == colour
    assert f"Taken over from {sick} (Van 1)" in page("vehicle-03")


def test_a_cancelled_parcel_comes_back_and_is_no_failure(plan):
    plan(DOORS)
    times, key = stops("time"), stops("vehicle")
    last = max(times, key=times.get)
    rest = {name: door for name, door in DOORS.items() if name != last}
    assert plan(rest, "--from", OUT, "--at", "08:15").code == 0
    assert (stops("progress")[last], stops("row")[last]) == ("cancelled", "")
    assert "brings its parcel back to Depot" in stops("reason")[last]
    [unload] = [line for line in manifest(key[last]) if line["action"] == "unload"]
    assert (unload["ids"], unload["change"]) == (last, f"Bring back: {last}")
    assert "Bring back to Depot" in page(key[last])
    done = [name for name, word in stops("progress").items() if word == "done"]
    assert done
    assert all(stops("time")[name] == times[name] <= "08:15:00" for name in done)


def test_a_failed_row_is_left_out_in_later_plans_too(plan):
    plan(DOORS)
    first = min(times := stops("time"), key=times.get)
    assert plan(DOORS, "--from", OUT, "--at", "08:20", events=f"{first},,failed").code == 4
    assert changes("failed") == changes("bring_back") == {first}
    assert plan(DOORS, "--from", OUT, "--at", "08:40").code == 4
    assert (stops("progress")[first], changes("failed")) == ("failed", set())


def test_another_van_takes_over_after_a_breakdown_and_the_run_can_be_replayed(plan, subtours):
    plan(DOORS)
    key = stops("vehicle")["P8"]
    assert plan(DOORS, "--from", OUT, "--at", "08:15", events=f",{key},broken down").code == 0
    assert [line["action"] for line in manifest(key) if not line["progress"]] == ["give"]
    assert changes("fetch") == changes("moved_in") != set()
    assert "Out of service" in page(key)

    Path("events.csv").unlink()
    assert subtours("replay", OUT, "--out", "again").code == 0
    for name in ("plan.json", "changes.csv", "day.json"):
        assert (Path("again") / name).read_bytes() == (OUT / name).read_bytes()

    before = stops("vehicle")
    assert plan(DOORS, "--from", OUT, "--at", "12:59").code == 0
    assert (stops("vehicle"), set(stops("progress").values())) == (before, {"done"})


@pytest.mark.parametrize(("kind", "status"), [("delivery", "left_out"), ("pickup", "review")])
def test_parcels_that_nobody_can_take_over_are_said_to_stay_on_board(plan, kind, status):
    day = {"fleet": TWO_VANS.replace("count = 2", "count = 1").replace("capacity = 6", "")}
    plan(DOORS, kind=kind, **day)
    flags = "--from", OUT, "--at", min(stops("time").values())
    assert plan(DOORS, *flags, kind=kind, events=",1,broken down", **day).code == 4
    words = "stays on Van 1, which is out of service"
    assert {stops("status")[name] for name, text in stops("reason").items() if words in text} == {
        status
    }


def test_a_pin_is_kept_or_named(plan):
    finished = plan(DOORS, pins={"P1": "Van 2", "P2": "van 1", "P8": "Van 1", "P3": "Zed"})
    assert [stops("vehicle")[name][-1] for name in ("P1", "P2", "P8")] == ["2", "1", "1"]
    assert (finished.code, stops("status")["P3"]) == (0, "review")
    assert plan(DOORS, pins=dict.fromkeys(DOORS, "Van 1")).code == 4
    assert sum('pin to "Van 1" cannot be kept' in text for text in stops("reason").values()) == 2


def test_a_step_keeps_its_id_through_a_replan(plan):
    def ids(day):
        return {
            (
                step.action,
                *(day.rows[row].row.label for row in step.rows if step.action == "deliver"),
            ): step.id
            for vehicle in day.vehicles
            for step in vehicle.steps
            if step.action == "deliver" or (vehicle.number == 1 and step.action == "load")
        }

    plan(DOORS)
    before = ids(read_earlier_day(OUT))
    assert len(set(before.values())) == len(DOORS) + 1
    plan({"N": 20} | DOORS, "--from", OUT, pins={"P1": "Van 2", "P8": "Van 2"})
    assert changes("moved_in")
    assert ids(read_earlier_day(OUT)).items() > before.items()


BAD_FLAGS = [
    (("--at", "10:00"), "--at needs the plan"),
    (("--from", "nowhere"), "does not exist"),
    (("--from", "."), "holds no plan. Name a folder that `subtours plan` wrote, such as"),
    (("--from", OUT, "--at", "ten"), '"ten" is not a time of day'),
    (("--from", OUT, "--at", "9:00", "--date", "2031-01-01"), "Pass --date"),
    (("--from", OUT, "--events", "none.csv"), "--events:"),
]


def test_a_bad_flag_leaves_the_folder_as_it_was(plan):
    plan(DOORS)
    before = (OUT / "run.json").read_bytes()
    for flags, words in BAD_FLAGS:
        finished = plan(DOORS, *flags)
        assert (finished.code, (OUT / "run.json").read_bytes()) == (2, before), flags
        assert words in " ".join(finished.err.split())


def test_a_damaged_day_is_refused(plan):
    plan(DOORS)
    whole = (OUT / "day.json").read_text()
    damage = {"}]": "", '"place":0': '"place":99', '"load"': '"take"', "vehicle-01": "../x"}
    for old, new in damage.items():
        (OUT / "day.json").write_text(whole.replace(old, new))
        finished = plan(DOORS, "--from", OUT)
        assert finished.code == 2, old
        assert "not as `subtours plan` wrote it" in " ".join(finished.err.split())


def test_a_collection_is_changed_but_has_no_time(plan):
    assert plan(DOORS, day=', mode = "collect"').code == 0
    before = stops("vehicle")
    assert plan({**DOORS, "N": 20}, "--from", OUT, day=', mode = "collect"').code == 0
    assert stops("vehicle").items() > before.items()
    refused = plan(DOORS, "--from", OUT, "--at", "9:00", day=', mode = "collect"')
    assert refused.code == 2
    assert "--at cannot be used" in refused.err
