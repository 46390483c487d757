"""`subtours close`, after whole runs of `plan` on one straight road."""

# The fixture `subtours` is imported.
# ruff: noqa: F811

import datetime as dt
import re
import shutil
from pathlib import Path

import pytest

from subtours import plan_day
from subtours.config.load import load_config
from subtours.formats.closed_day import read_closed_day
from subtours.formats.event_log import EventLog
from subtours.live.closing.carry import decline, offer
from subtours.live.published import require_published
from subtours.live.retention import delete_expired
from subtours.live.store import DayStore
from subtours.model.plan import AT_DOOR, Action
from subtours.replan.events import Channel, Event, EventKind
from subtours.run.stages import read_deliveries
from tests.cli.conftest import subtours  # noqa: F401
from tests.cli.files import QUICK, append, table
from tests.replan.road_day import DATE, HUB, OUT, RoadDay

FORMATS = Path(__file__).parents[1] / "formats"
CONFIG, CLOSED = Path("plan.toml"), Path("closed") / str(DATE)
NEXT = DATE + dt.timedelta(days=1)
VAN = """out = "out"
[[vehicle_types]]
name = "Van"
count = 1
wage = 20
min_paid = "1 h"
shift = "08:00-14:00"
"""


class Day(RoadDay):
    def tap(self, step, late=0, kind="done", **fields):
        """As the server stores it, `late` seconds after the step's planned end."""
        published = require_published(load_config(CONFIG))
        day = published.day
        own = next(own for own in day.vehicles if step.id in {s.id for s in own.all_steps})
        moment = published.moment(step.end + late)
        clock = moment.replace(tzinfo=None) - dt.datetime.combine(published.date, dt.time())
        labels = tuple(day.rows[row].row.label for row in step.rows)
        event = Event.new(
            Channel.PHONE,
            kind=EventKind(kind),
            name="",
            step=step.id,
            rows=labels if step.action in AT_DOOR else (),
            vehicle=own.key,
            time=round(clock.total_seconds()),
            tapped=moment.isoformat(),
            **fields,
        )
        published.log.append([event])
        return event

    def steps(self, *actions):
        steps = (step for own in self.saved.vehicles for step in own.all_steps)
        return [step for step in steps if not actions or step.action in actions]

    def door(self, label):
        rows = self.saved.rows
        return next(s for s in self.steps(*AT_DOOR) if rows[s.rows[0]].row.label == label)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("closing"))
        day = Day({"A": 10, "B": 20, "C": 30, "D": 40}, VAN)
        day.orders["B"] |= {"parcels": 3, "note": "=1+1", "window": "08:00-12:00"}
        day.plan()
    return folder, day


@pytest.fixture
def day(planned, subtours, tmp_path):
    shutil.copytree(planned[0], tmp_path, dirs_exist_ok=True)
    copy = Day({}, VAN)
    copy.orders = {name: dict(order) for name, order in planned[1].orders.items()}
    return copy


@pytest.fixture
def close(subtours):
    def run(*flags, config=CONFIG):
        finished = subtours("close", config, "--json", *flags)
        assert finished.code == 0, finished.err
        return finished.json

    return run


def actuals(column, folder=CLOSED):
    return {line["id"]: line[column] for line in table(folder / "actuals.csv")}


def test_without_a_log_every_row_is_open_and_no_hours_are_given(day, close):
    answer = close()
    assert actuals("status") == dict.fromkeys("ABCD", "open")
    assert actuals("planned") == day.stops("time")
    assert actuals("vehicle") == day.stops("vehicle")
    assert set(actuals("time").values()) == {""}
    [duty] = table(CLOSED / "hours.csv")
    assert (duty["basis"], duty["hours"], duty["pay"]) == ("unknown", "", "")
    assert "No stop has been reported" in answer["notes"][0]
    assert not day.log.path.exists()


def test_replans_change_neither_the_promise_nor_what_counts_as_done(day, close):
    morning, (first, second, third, last) = day.stops("time"), day.in_order()
    day.replan("08:40", f"{first},,done,08:25,", f"{second},,failed,08:35,")
    day.orders["N"], day.orders["M"], day.orders["far"] = {"door": 15}, {"door": 5}, {"door": 9000}
    day.replan("08:41")
    del day.orders["M"], day.orders[last]
    day.replan("08:42")
    day.replan("12:00")
    assert day.stops("progress")[third] == "done"
    append(CONFIG, f'[amendments.{DATE}]\norders = [{{ id = "Late", lat = 1, lon = 1.01 }}]\n')
    close()
    assert actuals("status") == {
        first: "done",
        second: "failed",
        **dict.fromkeys((third, "N", "far", "Late"), "open"),
        **dict.fromkeys((last, "M"), "cancelled"),
    }
    assert len(table(CLOSED / "actuals.csv")) == 8
    assert morning.items() <= actuals("planned").items()
    assert (actuals("time")[first], actuals("time")[third]) == ("08:25:00", "")
    assert (actuals("plan")["N"], actuals("plan")[first]) == ("added", "planned")
    left = {line["id"] for line in table(CLOSED / "next-day.csv")}
    assert left == {second, third, "N", "far", "Late"}


def test_hours_are_reported_estimated_or_unknown_and_a_late_report_counts(day, close):
    def hours():
        close()
        return table(CLOSED / "hours.csv")[0]

    steps = day.steps()
    doors, planned = day.steps(*AT_DOOR), (steps[-1].end - steps[0].start) / 3600
    for step in doors[:-1]:
        day.tap(step, late=600)
    duty = hours()
    assert (duty["start_basis"], duty["end_basis"], duty["pay"]) == ("estimated", "unknown", "")
    day.tap(doors[-1], late=600)
    duty = hours()
    assert (duty["basis"], float(duty["hours"])) == ("estimated", round(planned, 2))
    day.tap(steps[0]), day.tap(steps[-1], late=3600)
    duty = hours()
    assert (duty["basis"], duty["remark"]) == ("reported", "")
    assert float(duty["paid_hours"]) == float(duty["hours"]) == round(planned + 1, 2)
    assert float(duty["pay"]) == pytest.approx(20 * float(duty["hours"]))
    assert set(actuals("minutes_after_plan").values()) == {"10.0"}
    assert not (CLOSED / "next-day.csv").exists()
    taps = [tap for tap in read_closed_day(CLOSED / "closed.json").duties[0].taps if tap.parcels]
    assert [tap.driven for tap in taps] == [step.driven for step in doors]
    assert [tap.follows_plan for tap in taps] == [False, True, True, True]


def test_a_short_duty_is_paid_its_minimum_and_a_break_is_measured(day, close):
    day.fleet = (
        VAN.replace('"1 h"', '"4 h"') + 'break = { after = "40 min", duration = "15 min" }\n'
    )
    day.plan()
    [pause] = day.steps(Action.BREAK)
    for step in day.steps():
        day.tap(step, late=300 * (step.end >= pause.end))
    close()
    [duty] = table(CLOSED / "hours.csv")
    assert (duty["paid_hours"], duty["pay"], duty["break_minutes"]) == ("4.00", "80.00", "20")
    assert float(duty["hours"]) - float(duty["hours_without_breaks"]) == pytest.approx(
        1 / 3, abs=0.011
    )


def test_a_night_across_the_change_of_the_clocks_is_paid_in_real_hours(day, close, subtours):
    text = CONFIG.read_text().replace(str(DATE), "2027-10-30").replace("UTC", "Europe/Berlin")
    text = text.replace('deadline = "13:00"', 'start = "23:30", deadline = "06:00"')
    CONFIG.write_text(text.replace('shift = "08:00-14:00"', ""))
    Path("orders.csv").write_text(Path("orders.csv").read_text().replace("08:00-12:00", ""))
    assert subtours("plan", CONFIG, *QUICK).code == 0
    steps = day.steps()
    day.tap(steps[0]), day.tap(steps[-1], late=5 * 3600 - steps[-1].end + steps[0].end)
    day.log = EventLog(OUT, dt.date(2027, 10, 30))
    day.report("done", "A", "00:20")
    close("--out", "night")
    [duty] = table(Path("night/hours.csv"))
    assert (duty["start"], duty["end"], duty["hours"]) == ("23:30:00", "03:30:00", "5.00")
    assert duty["end_timestamp"] == "2027-10-31T03:30:00+01:00"
    assert "Sun 03:30 CET" in Path("night/closed.html").read_text(encoding="utf-8")
    assert (actuals("status", Path("night"))["A"], actuals("time", Path("night"))["A"]) == (
        "done",
        "00:20:00",
    )


def test_proofs_notes_and_users_text_reach_the_files_as_text(day, close):
    append(CONFIG, '[output]\nseparator = ";"\ndecimal_mark = ","\n')
    store = DayStore.of(CONFIG, DATE)
    failed = day.tap(day.door("B"), 90, "failed", reason="not_home", note="=<script>x</script>")
    undone = day.tap(day.door("A"))
    day.log.withdraw(undone.uuid, Channel.PHONE)
    for event in (failed, undone):
        store.save_proof(event.uuid, "photo", ".jpg", event.uuid.encode())
    close("--by", "NOTE")
    a, b, *_ = table(CLOSED / "actuals.csv", delimiter=";")
    assert (a["status"], a["proofs"]) == ("open", "")
    assert (b["reason"], b["minutes_after_plan"], b["note"]) == ("not_home", "1,5", "'=1+1")
    assert b["driver_note"] == "'=<script>x</script>"
    page = (CLOSED / "closed.html").read_text(encoding="utf-8")
    assert "<script>" not in page
    assert f'href="{b["proofs"]}"' in page
    totals = table(CLOSED / "totals.csv", delimiter=";")
    assert [(t["note"], t["failed"], t["open"], t["parcels"]) for t in totals] == [
        ("", "0", "3", "3"),
        ("'=1+1", "1", "0", "3"),
    ]
    # The server has deleted its own copy by now.
    shutil.rmtree(store.folder)
    close()
    assert (CLOSED / b["proofs"]).read_text() == failed.uuid


def test_a_hand_over_is_reported_implied_or_open(day, close):
    day.fleet = 'out = "out"\n' + HUB
    day.orders = {name: {"door": 75 + at} for at, name in enumerate("ABCDE")}
    day.plan()
    first, second = day.steps(Action.FETCH)
    day.tap(first, late=60)
    close()
    bags = table(CLOSED / "actual-handovers.csv")
    assert sorted((bag["status"], bool(bag["taken"])) for bag in bags) == [
        ("done", True),
        ("open", False),
    ]
    day.tap(day.door(day.saved.rows[second.rows[0]].row.label))
    close()
    assert {bag["basis"] for bag in table(CLOSED / "actual-handovers.csv")} == {
        "reported",
        "implied",
    }


def test_closing_into_the_plans_folder_keeps_the_plan_and_other_files(day, close):
    (OUT / "hours.csv").write_text("mine")
    before = {path: path.read_bytes() for path in OUT.rglob("*.*") if path.name != "hours.csv"}
    for _ in range(2):
        close("--out", OUT)
    assert before == {path: path.read_bytes() for path in before}
    assert [path.read_text() for path in OUT.glob("*.kept*")] == ["mine"]
    day.replan("09:00")
    assert len(actuals("status", OUT)) == 4


def test_a_mistake_is_explained_and_nothing_is_written(day, subtours):
    for flags, message in (
        (["--by", "client"], 'no column "client". Choose from "customer"'),
        (["--date", "2027-01-11"], "holds no plan for 2027-01-11"),
        (["--carry-to", "2027-01-12"], "Give a date after 2027-01-12"),
        (["--carry-to", "soon"], "--carry-to"),
        (["--out", "plan.toml"], "plan.toml"),
    ):
        run = subtours("close", CONFIG, *flags)
        assert (run.code, Path("closed").exists()) == (2, False)
        assert message in run.err


def test_left_over_rows_are_offered_and_carried_once(day, close, subtours):
    def plan_next_day():
        run = subtours("plan", CONFIG, "--date", NEXT, "--json", *QUICK)
        return " ".join(run.json["notes"]), {line["id"]: line for line in table(OUT / "stops.csv")}

    day.tap(day.door("A")), day.tap(day.door("B"), kind="failed", reason="not_home")
    assert close("--carry-to", "2027-01-20")["carried_over"] == ["B", "C", "D"]
    assert close("--carry-to", "2027-01-20")["carried_over"] == []
    assert offer(CONFIG, NEXT) is None
    day.tap(day.door("D"))
    assert ("served or cancelled since: D") in close()["notes"][-1]
    assert close("--carry-to", "next")["carried_over"] == ["B", "C"]
    amendments = load_config(CONFIG).amendments
    assert {date: len(own.orders) for date, own in amendments.items()} == {str(NEXT): 2}

    # The next day's sheet has the id C for another address, and its plan replaces this day's.
    CONFIG.write_text(CONFIG.read_text().partition("[amendments")[0].partition("[[amendments")[0])
    Path("orders.csv").write_text("id,lat,lon,parcels\nC,1,1.002,1\n")
    assert f"does not have 2 failed or open rows from {DATE}: B, C" in plan_next_day()[0]
    assert f"from {DATE}: B, C" in plan_day(CONFIG, date=NEXT, steps=20, threads=1).notes[-1]
    (batched,) = subtours("batch", CONFIG, "--date", NEXT, "--json", "--steps", 20).json["days"]
    assert f"from {DATE}: B, C" in " ".join(batched["notes"])
    found = offer(CONFIG, NEXT)
    decline(CONFIG, found.closed, ["C"])
    assert [each.row.label for each in offer(CONFIG, NEXT).rows] == ["B"]
    close("--carry-to", "next")
    notes, stops = plan_next_day()
    assert f'open on {DATE}, and are carried over: "B", "C ({DATE})"' in notes
    assert "This plan does not have" not in notes
    assert sorted(stops) == ["B", "C", f"C ({DATE})"]
    assert stops["B"]["last_attempt"] == f"Failed on {DATE}: Not home"
    assert (stops["B"]["customer"], stops["B"]["lon"]) == ("B", "1.018")


@pytest.mark.parametrize("output", ["", '[output]\nseparator = ";"\ndecimal_mark = ","\n'])
def test_carried_rows_keep_all_that_they_had_whatever_the_firms_columns(
    day, close, subtours, output
):
    Path("orders.csv").write_text(
        "Orders of the week\n"
        "Ref|Y|X|Stk|Gewicht (kg)|AM|PM|Stay|Skills|Priority|Kind|Day|Kunde\n"
        "007|1|1.009|2|1,2500|08:00-09:30|11:00-12:00|90 s|cooled|high|pickup|2027-01-12|Müller\n"
        "|1|1.017|1|1200|||||||2027-01-12|A, B\n"
        "9|1|1.027|1|3|||||||2027-01-15|Later\n",
        encoding="utf-8",
    )
    append(
        CONFIG,
        'capacity = { weight = "2 t" }\nskills = ["cooled"]\n'
        '[columns]\nheader_row = 2\nid = "Ref"\n'
        'lat = "Y"\nlon = "X"\nparcels = "Stk"\nloads = { weight = "Gewicht (kg)" }\ndate = "Day"\n'
        'windows = ["AM", "PM"]\ndelivery_time = "Stay"\nskills = "Skills"\npriority = "Priority"\n'
        'is_pickup = "Kind"\nseparator = "|"\ndecimal_mark = ","\n' + output,
    )
    assert subtours("plan", CONFIG, *QUICK).code == 0
    assert close("--carry-to", "next")["open"] == 2

    def contents(sheet):
        kunde = sheet.extra_columns.index("Kunde")
        fields = [
            "point",
            "parcels",
            "loads",
            "windows",
            "delivery_time",
            "skills",
            "priority",
            "is_pickup",
        ]
        rows = (row for row in sheet.rows if not row.fault)
        return sheet.load_symbols, [
            (row.extras[kunde], *(getattr(row, name) for name in fields)) for row in rows
        ]

    wanted = contents(read_deliveries(load_config(CONFIG)))
    assert len(wanted[1]) == 2
    sheet = read_deliveries(
        load_config(CONFIG, date="2027-01-14", deliveries=CLOSED / "next-day.csv")
    )
    assert [row.id for row in sheet.rows] == ["007", f"{DATE} row 4"]
    assert contents(sheet) == wanted
    assert contents(read_deliveries(load_config(CONFIG, date=NEXT))) == wanted


@pytest.mark.parametrize("name", ["", "A"])
def test_a_carried_row_without_its_own_id_is_planned_once(day, close, subtours, name):
    head, rows = "id,lat,lon,name\n", [f"{name},1,1.009,Mia\n", f"{name},1,1.018,Noor\n"]
    Path("orders.csv").write_text(head + "".join(rows))
    assert subtours("plan", CONFIG, *QUICK).code == 0
    close()
    # The next day's export has one of them again, in another line.
    Path("orders.csv").write_text(f"{head}X,1,1.027,Ada\nY,1,1.036,Bo\n{rows[1]}")
    notes = subtours("plan", CONFIG, "--date", NEXT, "--json", *QUICK).json["notes"]
    assert "does not have 1 failed or open row from" in notes[-1]
    assert len(close("--carry-to", "next")["carried_over"]) == 2
    sheet = read_deliveries(load_config(CONFIG, date=NEXT))
    assert [row.extras[0] for row in sheet.rows] == ["Ada", "Bo", "Noor", "Mia"]


def test_a_closed_day_loses_its_proofs_and_contact_details_in_time(day, close):
    event = day.tap(day.door("B"), kind="failed", reason="not_home", note="Call 555")
    (store := DayStore.of(CONFIG, DATE)).save_proof(event.uuid, "photo", ".jpg", b"a photo")
    store.mark_served(OUT.absolute())
    close("--out", "first"), close()
    (CLOSED / "reports.csv").write_text("Edited: Call 555")
    hours, before = (CLOSED / "hours.csv").read_bytes(), read_closed_day(CLOSED / "closed.json")
    since = max(before.closed_at, store.served().since, before.clock.at(0))

    def personal_files(days):
        delete_expired(CONFIG, load_config(CONFIG), since + dt.timedelta(days=days))
        paths = (path for folder in ("first", CLOSED) for path in Path(folder).rglob("*.*"))
        return [path for path in paths if re.search(b"a photo|555|=1\\+1", path.read_bytes())]

    assert len(personal_files(29)) == 12
    assert personal_files(32) == [CLOSED / "reports.csv"]
    assert (actuals("status")["B"], actuals("reason")["B"]) == ("failed", "not_home")
    assert (CLOSED / "hours.csv").read_bytes() == hours
    assert read_closed_day(CLOSED / "closed.json").duties == before.duties
    assert close("--out", "first")["failed"] == 1
    assert not [*Path("first").glob("*.kept")]


def test_closing_removes_the_rows_that_were_carried_long_ago(day, close):
    orders = '{ id = "X", address = "a", carried_from = 2020-01-01 }, { id = "Y", address = "b" }'
    append(CONFIG, f"[amendments.2020-01-02]\norders = [{orders}]\n")
    assert "carried rows that are older than 30 days" in close()["notes"][-1]
    assert [each.id for each in load_config(CONFIG).amendments["2020-01-02"].orders] == ["Y"]


def test_released_folders_can_be_closed(close, tmp_path):
    shutil.copytree(FORMATS / "version_2", tmp_path, dirs_exist_ok=True)
    morning = {line["id"]: line["time"] for line in table(Path("firm/planned/stops.csv"))}
    close("--out", "morning", config="firm/plan.toml")
    assert actuals("planned", Path("morning")) == morning
    shutil.rmtree("firm/planned")
    Path("firm/replanned").rename("firm/planned")
    close("--out", "evening", config="firm/plan.toml")
    statuses = actuals("status", Path("evening"))
    assert (statuses["D"], "done" in statuses.values()) == ("failed", False)
    assert actuals("planned", Path("evening"))["D"] == morning["D"]


def test_version_1_of_a_closed_day_opens(day):
    samples = FORMATS / "closed_day_version_1"
    closed = read_closed_day(samples / "closed.json")
    assert closed.counts == {"done": 3, "failed": 1, "cancelled": 0, "open": 1}
    assert (closed.duties[0].basis, len(closed.handovers)) == ("reported", 2)
    assert any(tap.parcels and tap.walked + tap.driven for tap in closed.duties[1].taps)
    shutil.copy(samples / f"closing-{DATE}.json", OUT)
    assert [each.row.label for each in offer(CONFIG, NEXT).rows] == ["A", "B", "C"]


def test_a_reported_return_ends_the_duty_whatever_is_planned_afterwards(day, close):
    steps, failed = day.steps(), day.door("B")
    for step in steps:
        day.tap(step, kind="failed" if step == failed else "done")
    close()
    before = table(CLOSED / "hours.csv")
    day.replan("12:30")
    close()
    assert table(CLOSED / "hours.csv") == before


def test_a_plan_in_another_folder_is_found_and_an_unreadable_row_is_not_carried(day, close):
    day.orders["A"]["window"] = "whenever it rains"
    day.orders["C"]["window"] = "09:00-09:00"
    day.plan(out="elsewhere")
    shutil.rmtree(OUT)
    assert close("--out", "elsewhere")["open"] == 4
    answer = close("--from", "elsewhere", "--carry-to", "next")
    assert "a cell could not be read: A" in " ".join(answer["notes"])
    assert {"B", "D"} <= set(answer["carried_over"]) <= {"B", "C", "D"}


def test_the_carried_sheet_is_still_read_after_a_spreadsheet_has_saved_it(day):
    text = (
        '"carried_from";"id";"address";"parcels";"Größe";"Gewicht"\r\n1;7;Straße 1;2;groß;viel\r\n'
    )
    Path("saved.csv").write_bytes(text.encode("cp1252"))
    append(CONFIG, '[columns]\nid = "Ref"\n')
    [row] = read_deliveries(load_config(CONFIG, deliveries="saved.csv")).rows
    assert (row.id, row.parcels, row.extras, row.fault) == ("7", 2, ("1", "groß", "viel"), "")
