"""Ticks in Chromium. All files share one storage there, as they do on a phone."""

import hashlib
import random
from datetime import timedelta

import pytest

from tests.replan.road_day import OUT, RoadDay
from tests.report import days
from tests.report.working_days import porter_day

PHONE = 360
FIRST, SECOND = "drivers/vehicle-01.html", "drivers/vehicle-02.html"
ONE_VAN = '[[vehicle_types]]\ncount = 1\nshift = "08:00-14:00"'


def ticked(page, within="main"):
    return page.locator(f"{within} label:has(:checked) b").all_text_contents()


def tick(page, label, within=".door"):
    page.click(f"{within} label:has(b:text-is('{label}'))")


def route(labels, east=0, **options):
    doors = [
        ((0, east + int(label[1:])), [days.row(at, id=label, address=f"{east}/{label} Quay")])
        for at, label in enumerate(labels, start=2)
    ]
    stops = tuple(map(days.Deliver, range(1, len(doors) + 1)))
    return days.make_day(doors, [days.Vehicle(stops)], **options)


@pytest.fixture
def road(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    day = RoadDay({"A": 10, "B": 20, "C": 30, "D": 40, "E": 50}, ONE_VAN)
    day.plan()
    return day


def test_ticks_follow_their_parcels_into_another_plan(write, visit):
    page = visit(write(route(["P1", "P2", "P3"])) / FIRST, PHONE)
    tick(page, "P2")
    tick(page, "P3", ".transfer")
    later = days.MORNING + timedelta(minutes=30)
    page = visit(write(route(["P9", "P3", "P2"], start=later)) / FIRST, PHONE)
    assert (ticked(page, ".door"), ticked(page, ".transfer")) == (["P2"], ["P3"])
    assert page.inner_text("output") == "1 of 3"
    assert ticked(visit(write(route(["P2"], east=5)) / FIRST)) == ["P2"], "a corrected address"


@pytest.mark.parametrize(("hours", "east"), [(24, 0), (9, 5)], ids=["tomorrow", "tonight"])
def test_another_round_with_the_same_ids_starts_without_ticks(write, visit, hours, east):
    tick(visit(write(route(["P1"])) / FIRST), "P1")
    other = route(["P1"], east, start=days.MORNING + timedelta(hours=hours))
    assert ticked(visit(write(other) / FIRST)) == []


def test_a_tick_for_a_hand_over_belongs_to_its_vehicle(write, visit):
    folder = write(days.small_day())
    tick(visit(folder / SECOND), "P6", "#step-1")
    assert ticked(visit(folder / "drivers/vehicle-03.html")) == []


def test_two_tabs_merge_their_ticks_through_reloads(write, visit):
    labels, chance, expected = ["P1", "P2", "P3", "P4"], random.Random(1), set()
    path = write(route(labels)) / FIRST
    tabs = [visit(path), visit(path)]
    for _ in range(10):
        tab, label = chance.choice(tabs), chance.choice(labels)
        if chance.random() < 0.3:
            tab.reload()
        tick(tab, label)
        expected ^= {label}
        for each in tabs:
            each.wait_for_function(
                "(count) => document.querySelectorAll(':checked').length === count",
                arg=len(expected),
                polling=20,
            )
            assert set(ticked(each)) == expected


def test_the_loading_list_and_the_keepers_list_keep_their_ticks(write, visit):
    folder = write(porter_day())
    for name, label in (("loading.html", "P5"), ("drop-points/drop-point-01.html", "P6 is in")):
        page = visit(folder / name, PHONE)
        page.check(f"[aria-label='{label}']")
        page.reload()
        assert page.locator(":checked").get_attribute("aria-label") == label
    assert ticked(visit(folder / FIRST)) == ["P5", "P6"]


def test_a_page_reopens_at_the_next_stop_even_after_a_skipped_one(write, visit):
    path = write(route([f"P{number}" for number in range(1, 20)])) / FIRST
    page = visit(path, PHONE)
    assert page.evaluate("scrollY") == 0
    for label in ("P1", "P15", "P6", "P8"):
        tick(page, label)
    page.reload()
    for each in (page, visit(path, PHONE)):
        assert each.inner_text(".current label b") == "P9"
        each.wait_for_function(
            "Math.abs(document.querySelector('.current').getBoundingClientRect().top) < 1",
            polling=20,
        )


def test_a_viewer_that_refuses_storage_says_so_and_still_counts(write, own_window):
    refusal = "Storage.prototype.setItem = () => { throw new Error('full') }"
    own_window.context.add_init_script(refusal)
    page = own_window.open(write(route(["P1", "P2"])) / FIRST)
    assert not page.is_visible(".no-storage")
    tick(page, "P1", ".transfer")
    assert page.is_visible(".no-storage")
    assert (ticked(page), page.inner_text("output")) == (["P1"], "1 of 2")


def test_stored_samples_of_both_versions_are_read_and_old_entries_go(write, visit):
    page = visit(write(days.small_day()) / SECOND)
    entry = '{"time":%d,"state":"ticked","round":"87481c52f1c32b37","address":"c3473cf43dd44efb"}'
    stored = {
        "subtours-ticks-2a35ad401d9800d5": "010100",
        "subtours-ticks-v2:3724af50660c1a79": entry % page.evaluate("Date.now()"),
        "subtours-ticks-v2:old": entry % 0,
        "subtours-ticks-v2:damaged": "{",
    }
    page.evaluate("(stored) => Object.assign(localStorage, stored)", stored)
    page.reload()
    assert ticked(page) == ["P5", "P6", "P4"]
    assert not {"subtours-ticks-v2:old", "subtours-ticks-v2:damaged"} & set(
        page.evaluate("Object.keys(localStorage)")
    )
    tick(page, "P5", "#step-1")
    page.reload()
    assert ticked(page) == ["P6", "P4"]


def test_ticks_of_version_1_are_read_after_a_replan(road, visit):
    order = road.in_order()
    steps = [[], sorted(order), *([label] for label in order), []]
    name = hashlib.sha256(repr(("Tuesday 12 January 2027", "vehicle-01", steps)).encode())
    page = visit(OUT.resolve() / FIRST)
    page.evaluate(f"localStorage['subtours-ticks-{name.hexdigest()[:16]}'] = '1111101000'")
    road.orders["F"] = {"door": 15}
    road.replan()
    page.reload()
    assert (sorted(ticked(page, ".transfer")), ticked(page, ".door")) == (steps[1], [order[1]])


def test_what_is_assumed_differs_from_what_is_reported_or_ticked_and_can_be_undone(road, visit):
    first, second, third, fourth, _ = order = road.in_order()
    page = visit(OUT.resolve() / FIRST, PHONE)
    tick(page, first)
    road.orders[order[-1]]["note"] = "Ring twice"
    road.report("done", third)
    road.replan("08:36")

    def states():
        return page.locator(".door").evaluate_all("(all) => all.map((each) => each.dataset.state)")

    page.reload()
    page.wait_for_function("scrollY === 0")  # New notices come first.
    assert states() == ["done", "assumed", "done", "planned", "planned"]
    assert ticked(page, ".door") == [first, third]
    assert page.locator(".door .state").all_inner_texts() == [
        *("Done", "Assumed done\nNot done", "Reported done")
    ]
    page.reload()
    page.wait_for_function("scrollY > 0")
    assert page.inner_text(".current label b") == fourth

    page.click(".door button:text('Not done')")
    page.reload()
    assert page.inner_text(".current label b") == second
    assert "Tell your dispatcher" in page.inner_text(".current")
    page.click(".door button:text('Undo'):visible")
    assert states()[1] == "assumed"
    tick(page, second)
    assert states()[1] == "done"
