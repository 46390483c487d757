"""What the pages say after a re-plan."""

from pathlib import Path

import pytest

import subtours
from tests.replan.road_day import HUB, OUT, RoadDay
from tests.report.pages.test_ticks import ONE_VAN, PHONE
from tests.report.pages.test_working_day import lines


@pytest.fixture
def page_of(tmp_path, monkeypatch, visit):
    monkeypatch.chdir(tmp_path)
    return lambda name, width=PHONE: visit(OUT.resolve() / name, width)


def test_failed_cancelled_and_left_out_rows_each_have_their_own_words(page_of):
    day = RoadDay({"A": 10, "B": 20, "C": 30, "D": 40}, ONE_VAN)
    day.plan()
    failed, *_, cancelled = day.in_order()
    del day.orders[cancelled]
    day.orders["Far"] = {"door": 5000}
    day.replan("08:25", f"{failed},,failed,,")

    page = page_of("report.html", 1400)
    assert lines(page, ".glance > div")[0].endswith("1 left out 1 failed 1 cancelled")
    assert lines(page, "#attention .status") == ["Failed", "Left out"]
    assert lines(page, "#attention td:nth-child(3)") == [failed, "Far"]
    assert lines(page, "#cancelled td:first-child") == [cancelled]
    assert {"Left out", "Failed", "Cancelled"} <= set(lines(page, ".map-panel .legend li"))
    for label, word in ((failed, "Failed"), (cancelled, "Cancelled"), ("Far", "Left out")):
        page.evaluate("(label) => choose({ row: findRows(label)[0] })", label)
        assert lines(page, "#details > p")[0] == word

    expected = {f"{failed} Failed", f"{cancelled} Cancelled"}
    for name in ("loading.html", "unloading.html"):
        assert set(lines(page_of(name), "th:has(.fate)")) == expected
    page = page_of("drivers/vehicle-01.html")
    assert set(lines(page, "label:has(.fate)")) == expected
    assert "left out" not in page.inner_text("main").lower()


def test_a_notice_and_its_marks_stay_through_the_next_replan(page_of):
    day = RoadDay({"A": 10, "B": 20, "C": 30}, ONE_VAN)
    day.plan()
    day.orders["B"]["note"] = "Dog in the yard"
    day.replan()
    del day.orders["C"]
    day.replan()
    page = page_of("drivers/vehicle-01.html")
    notices = lines(page, ".changes > ul > li")
    assert [text for text in notices if "Dog in the yard" in text and " B (" in text]
    assert [text for text in notices if text.startswith("Cancelled: C (")]
    assert "Dog in the yard" in page.inner_text(".door label:has(b:text-is('B')) .mark")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE
    assert lines(page_of("loading.html"), ".title .mark") == ["No longer loaded: C"]


@pytest.mark.parametrize("broken", [(), ("Van 1", "Porter 2")], ids=["fetched", "stranded"])
def test_a_keeper_sees_a_cancelled_parcel(page_of, broken):
    day = RoadDay({f"P{number}": 72 + number for number in range(1, 7)}, HUB.replace("= 3", "= 1"))
    day.plan()
    cancelled = day.in_order()[-1]
    del day.orders[cancelled]
    day.replan("08:25", *(f",{name},broken down,08:25," for name in broken))
    page = page_of("drop-points/drop-point-01.html")
    assert lines(page, "li p:has(.fate)") == [f"{cancelled} Cancelled"]
    assert page.locator(".uncollected .fate").count() == bool(broken)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE


@pytest.mark.parametrize("at", [None, "08:03"], ids=["at the depot", "on board"])
def test_a_new_export_tells_the_driver_of_a_cancellation_but_not_of_a_payment(page_of, at):
    day = RoadDay({"A": 10}, ONE_VAN)
    day.plan()

    def plan(*rows, **keywords):
        Path("orders.csv").write_text("\n".join(("id,lat,lon,status,payment,note", *rows)))
        subtours.plan_day("plan.toml", out=OUT, steps=100, threads=1, **keywords)

    plan("A,1,1.01,open,pending,Ring", "B,1,1.02,open,pending,")
    plan("A,1,1.01,open,card 1234,", "B,1,1.02,cancelled,pending,", earlier=OUT, at=at)
    page = page_of("drivers/vehicle-01.html")
    notices = [text.partition(" (")[0] for text in lines(page, ".changes > ul > li")]
    assert {"Cancelled: B", "Changed: no note any more: A"} <= set(notices)
    assert "card 1234" not in page.content()
    page = page_of("report.html")
    assert lines(page, "#cancelled td:first-child, #attention") == ["B"]
