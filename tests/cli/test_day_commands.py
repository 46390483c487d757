import errno
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest

from subtours.run import solving
from tests.cli.files import QUICK, append, set_keys, stored, table

CONFIGS = Path(__file__).parents[2] / "configs"
PLAN = ("plan", "day/plan.toml", *QUICK)
OUT = Path("out")


def delivered(folder, action="deliver", **dialect):
    lines = [line for path in folder.glob("manifests/*.csv") for line in table(path, **dialect)]
    return sorted(line["id"] for line in lines if line["action"] == action)


def test_the_papers_example_plans_every_row_and_hands_over_on_the_way(subtours):
    subtours("init", "day", "--paper")
    run = subtours(*PLAN, "--date", "2026-03-31")
    folder = Path("day/plans/2026-03-31")
    assert run.code == 0
    assert "120 planned, 0 left out" in run.out
    assert str(folder / "report.html") in run.out
    assert delivered(folder) == sorted(row["id"] for row in table(Path("day/deliveries.csv")))
    assert any(step.get("at") for own in stored(folder / "plan.json")["vehicles"] for step in own)
    assert subtours("check", folder / "instance.json", folder / "plan.json").code == 0
    assert not re.search("[\x1b\r]", run.err)


@pytest.mark.parametrize(
    ("name", "action", "separator"),
    [
        ("truck-and-bikes", "deliver", ","),
        ("named-drivers", "deliver", ","),
        ("return-to-depot", "deliver", ","),
        ("collection", "pick_up", ","),
        ("night-shift", "deliver", ";"),
    ],
)
def test_the_example_configs_run_on_the_bundled_map(subtours, name, action, separator):
    run = subtours("plan", CONFIGS / f"{name}.toml", "--out", OUT, *QUICK)
    assert run.code == 0, run.out + run.err
    assert len(delivered(OUT, action, delimiter=separator)) == 120
    assert subtours("check", OUT / "instance.json", OUT / "plan.json").code == 0


def test_the_porters_of_the_example_come_back_to_a_van_for_more(subtours):
    subtours("init", "day")
    # Traffic depends on the day of the week.
    search = ("--date", "2026-03-31", "--steps", 150_000, "--threads", 2)
    run = subtours("plan", "day/plan.toml", "--out", OUT, *search)
    assert run.code == 0, run.out + run.err
    assert delivered(OUT) == sorted(row["id"] for row in table(Path("day/deliveries.csv")))
    assert run.err.count("Finding addresses") == 1
    vehicles = stored(OUT / "plan.json")["vehicles"]
    assert max(sum(step["action"] == "take" for step in own["steps"]) for own in vehicles) > 1


def test_matrix_and_plan_agree(subtours, day):
    assert subtours("matrix", "day/plan.toml", "--out", "matrix").code == 0
    subtours(*PLAN, "--out", OUT)
    items = [[row["item"] for row in table(out / "stops.csv")] for out in (Path("matrix"), OUT)]
    assert items[0] == items[1]
    assert stored(Path("matrix/instance.json")) == stored(OUT / "instance.json")


def test_the_same_rows_in_another_order_give_the_same_plan(subtours, day):
    header, *rows = (day / "deliveries.csv").read_bytes().splitlines(True)
    random.Random(0).shuffle(rows)
    Path("shuffled.csv").write_bytes(b"".join([header, *rows]))
    subtours(*PLAN, "--out", "one")
    subtours(*PLAN, "--out", "other", "--deliveries", "shuffled.csv")
    assert stored(Path("one/plan.json")) == stored(Path("other/plan.json"))


@pytest.mark.parametrize("command", [PLAN, ("matrix", PLAN[1]), ("geocode", PLAN[1])])
def test_a_row_that_is_left_out_is_named_as_typed_and_exits_4(subtours, day, command):
    append(day / "deliveries.csv", "[red]X\x1b[2J,Nowhere Lane 999,,,\n")
    run = subtours(*command, "--out", OUT)
    assert run.code == 4
    assert "Left out: row 22 ([red]X" in run.out
    assert "\x1b" not in run.out + run.err
    assert [row["status"] for row in table(OUT / "stops.csv")] == ["ok"] * 20 + ["left_out"]


def test_a_day_on_which_no_row_can_be_placed_still_says_why(subtours, day):
    (day / "deliveries.csv").write_text("id,address\nA,Nowhere Lane 999\n")
    assert subtours(*PLAN, "--out", OUT).code == 4
    assert stored(OUT / "plan.json")["vehicles"] == []
    assert table(OUT / "stops.csv")[0]["reason"]


def test_the_earliest_deadline_works_and_a_minute_less_does_not(subtours, day):
    set_keys(day, deadline="08:01")
    run = subtours(*PLAN, "--out", OUT, "--json")
    earliest = run.json["earliest_deadline"]
    assert (run.code, run.json["exit_code"]) == (3, 3)
    assert f"The earliest deadline that can be met is {earliest}." in run.err
    set_keys(day, deadline=f"08:{int(earliest[3:]) - 1:02}")
    assert subtours(*PLAN, "--out", OUT).code == 3
    assert list(Path().iterdir()) == [Path("day")]
    set_keys(day, deadline=earliest)
    assert subtours(*PLAN, "--out", OUT).code == 0


@pytest.mark.parametrize(
    ("keys", "flags", "words"),
    [
        ({"deliveries": "orders.csv"}, (), "deliveries: "),
        ({"file": "helsinky.osm.pbf"}, (), "roads.file: "),
        ({"file": "deliveries.csv"}, (), "deliveries.csv"),
        ({"lat": 61.5}, (), "depot"),
        ({}, ("--time-limit", "soon"), "--time-limit"),
        ({}, ("--algorithm", "best"), "--algorithm"),
        ({}, ("--out", "day/plan.toml"), "is a file"),
        ({"deliveries": "stops.csv"}, ("--out", "day"), "is an input"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(subtours, day, keys, flags, words):
    (day / "stops.csv").write_bytes((day / "deliveries.csv").read_bytes())
    set_keys(day, **keys)
    before = sorted(Path().rglob("*"))
    run = subtours(*PLAN, *flags)
    assert (run.code, run.out) == (2, "")
    assert words in run.err
    assert sorted(Path().rglob("*")) == before


def test_a_plan_that_fails_the_check_is_not_written(subtours, day, monkeypatch):
    solve = solving.solve

    def too_cheap(*arguments):
        solution = solve(*arguments)
        return replace(solution, plan=replace(solution.plan, cost=1, lower_bound=0))

    monkeypatch.setattr(solving, "solve", too_cheap)
    run = subtours(*PLAN, "--out", OUT)
    assert (run.code, OUT.exists()) == (1, False)
    assert "failed the check" in run.err


def test_json_is_all_that_is_printed(subtours, day):
    run = subtours(*PLAN, "--out", OUT, "--json", "--quiet")
    assert run.err == ""
    assert (run.json["rows_planned"], run.json["folder"]) == (20, str(OUT.absolute()))
    assert stored(OUT / "run.json")["summary"].items() <= run.json.items()


def test_a_timed_run_is_replayed_exactly_without_its_config(subtours, day):
    subtours("plan", "day/plan.toml", "--out", OUT, "--time-limit", 0.3, "--seed", 7)
    (day / "plan.toml").unlink()
    assert subtours("replay", OUT, "--out", "again").code == 0
    assert stored(Path("again/plan.json")) == stored(OUT / "plan.json")

    Path("old.csv").write_bytes((day / "deliveries.csv").read_bytes())
    append(day / "deliveries.csv", "late,Bulevardi 1,,,\n")
    refused = subtours("replay", OUT / "run.json", "--out", "again")
    assert (refused.code, "deliveries has changed" in refused.err) == (2, True)
    assert subtours("replay", OUT, "--out", "again", "--deliveries", "old.csv").code == 0


def test_only_a_correction_that_changes_the_plan_stops_a_replay(subtours, day):
    def replay_after_correcting(address):
        subtours("correct", "day/plan.toml", address, "--at", "60.1683, 24.9515")
        return subtours("replay", OUT, "--out", "again")

    subtours(*PLAN, "--out", OUT)
    assert replay_after_correcting("Behind the blue kiosk").code == 0
    refused = replay_after_correcting(table(day / "deliveries.csv")[0]["address"])
    assert (refused.code, "geocoding.corrections has changed" in refused.err) == (2, True)


def test_a_rerun_into_the_configs_own_folder_leaves_no_stale_manifest(subtours, day):
    set_keys(day, deadline="08:15")
    many = subtours(*PLAN, "--out", day, "--json").json["vehicles"]
    set_keys(day, deadline="12:00")
    few = subtours(*PLAN, "--out", day, "--json").json["vehicles"]
    assert len(list(day.glob("manifests/*"))) == few < many
    assert len(delivered(day)) == len(table(day / "deliveries.csv"))


def test_a_disk_that_fills_up_at_any_file_leaves_the_old_plan(subtours, day, monkeypatch):
    def files():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    def open_while_there_is_room(path, mode="r", *others, **options):
        if "w" in mode and ".subtours" in str(path) and next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device", str(path))
        return open_file(path, mode, *others, **options)

    fastest = (*PLAN, "--out", OUT, "--algorithm", "fastest")
    (day / "deliveries.csv").write_text("id,address\nA,Siltasaarenkatu 1\n")
    subtours(*fastest)
    old, open_file = files(), Path.open
    monkeypatch.setattr(Path, "open", open_while_there_is_room)
    for written in range(sum(path.is_relative_to(OUT) for path in old)):
        room = iter(range(written))
        run = subtours(*fastest)
        assert (run.code, "room" in run.err or "space" in run.err) == (2, True), run.err
        assert files() == old


def test_compare_tabulates_later_deadlines_and_routes_from_the_depot(subtours, day):
    set_keys(day, deadline="08:20")
    run = subtours("compare", "day/plan.toml", *QUICK, "--later", "40min", "--out", OUT)
    now, later = table(OUT / "comparison.csv")
    assert run.code == 0
    assert (now["deadline"], later["deadline"]) == ("08:20", "09:00")
    assert float(later["cost"]) < float(now["cost"]) <= float(now["depot_cost"])
    assert "waiting at their meeting point" in run.out
    assert "What would a later deadline save? A deadline of 09:00 would save" in run.out
    assert (OUT / "comparison.html").exists()


def test_compare_without_any_plan_gives_the_earliest_deadline(subtours, day):
    set_keys(day, deadline="08:01")
    run = subtours("compare", "day/plan.toml", *QUICK, "--later", "1min", "--out", OUT, "--json")
    assert (run.code, OUT.exists()) == (3, False)
    assert run.json["earliest_deadline"] == subtours(*PLAN, "--json").json["earliest_deadline"]


def test_compare_says_by_its_exit_code_that_rows_are_left_out(subtours, day):
    append(day / "deliveries.csv", "X,Nowhere 3,,,\n")
    run = subtours("compare", "day/plan.toml", *QUICK, "--seeds", 1, "--later", "1h", "--out", OUT)
    assert (run.code, (OUT / "comparison.csv").exists()) == (4, True)


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        *(("--later", later) for later in ("soon", "30", "5 s", "25 h")),
        *(("--parking", "90"), ("--parking", "2 h"), ("--seeds", "0")),
    ],
)
def test_compare_refuses_a_senseless_variation(subtours, day, flag, value):
    run = subtours("compare", "day/plan.toml", flag, value)
    assert (run.code, flag in run.err) == (2, True)


@pytest.mark.parametrize("command", ["geocode", "matrix", "plan"])
def test_a_config_without_roads_is_refused_before_any_row_is_blamed(subtours, day, command):
    config = day / "plan.toml"
    config.write_bytes(config.read_bytes().replace(b'file = "helsinki.osm.pbf"', b""))
    run = subtours(command, config, "--out", OUT)
    assert (run.code, "names no map" in run.err, OUT.exists()) == (2, True, False)


def test_a_config_in_a_code_page_is_read_with_a_note(subtours, day):
    config = day / "plan.toml"
    assert "not UTF-8" not in subtours("geocode", config).err
    config.write_bytes(config.read_text(encoding="utf-8").encode("cp1252"))
    assert "plan.toml is not UTF-8 and was read as cp1252" in subtours("geocode", config).err


def test_a_folder_in_place_of_the_config_is_answered_with_the_config_in_it(subtours, day):
    run = subtours("plan", "day")
    assert (run.code, str(Path("day/plan.toml")) in run.err) == (2, True)


def test_settings_with_a_surprising_effect_get_a_note(subtours, day):
    set_keys(day, deadline="2 h", preloaded=False)
    append(day / "plan.toml", "[[vehicle_types]]\ncapacity = 3\n")
    notes = subtours("matrix", "day/plan.toml", "--date", "2026-06-01").err
    assert "02:00, is before the start, so it is on the next day, 18 hours after it" in notes
    assert "one vehicle has to hold all" in notes


def test_a_window_that_is_dated_outside_the_shift_is_for_another_day(subtours, day):
    set_keys(day, start="22:00", deadline="06:00")
    windows = ("2026-06-01 23:00-24:00", "2026-06-02 1:00-2:00", "2026-06-03 1:00-2:00")
    rows = "".join(f"Bulevardi 13,{window}\n" for window in windows)
    (day / "deliveries.csv").write_text(f"address,window\n{rows}", encoding="utf-8")
    assert subtours("matrix", "day/plan.toml", "--date", "2026-06-01", "--out", OUT).code == 4
    stops = table(OUT / "stops.csv")
    assert [row["status"] for row in stops] == ["ok", "ok", "left_out"]
    assert stops[2]["reason"].startswith('For another day: column "window" has "2026-06-03')
