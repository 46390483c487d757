"""Labels are printed to PDF in Chromium, rasterised as a thermal printer would, and scanned."""

# The fixture `subtours` is imported.
# ruff: noqa: F811

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pypdfium2
import pytest
import zxingcpp

from subtours.config.labels import NAMED_FORMATS, label_format
from subtours.config.load import load_config
from subtours.errors import InputError
from subtours.live.labels import make_labels
from subtours.report.codes import bag_code, parcel_code
from subtours.report.labels import labels_of, labels_page
from tests.cli.conftest import subtours  # noqa: F401
from tests.cli.files import table
from tests.replan.road_day import DATE, HUB, OUT, RoadDay

DOTS_PER_MM = 203 / 25.4
FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder := tmp_path_factory.mktemp("labels"))
        day = RoadDay({"A": 78, "B": 79, "C": 81, "D": 82, "E": 83}, 'out = "out"\n' + HUB)
        day.orders["B"]["parcels"] = 3
        day.plan()
    return folder, day


@pytest.fixture
def day(planned, tmp_path, monkeypatch):
    shutil.copytree(planned[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    copy = RoadDay({}, planned[1].fleet)
    copy.orders = {name: dict(order) for name, order in planned[1].orders.items()}
    return copy


def scanned(browser, html):
    """For each page of the print: its size, and each code's text and centre, in millimetres."""
    page = browser.new_page()
    page.set_content(html)
    pdf = pypdfium2.PdfDocument(page.pdf(prefer_css_page_size=True))
    page.close()
    for sheet in pdf:
        dots = sheet.render(scale=203 / 72, grayscale=True).to_numpy()
        codes = zxingcpp.read_barcodes((dots > 127).astype("uint8") * 255, zxingcpp.QRCode)
        corners = (
            (code.text, code.position.top_left, code.position.bottom_right) for code in codes
        )
        yield (
            tuple(points / 72 * 25.4 for points in sheet.get_size()),
            [
                (text, (a.x + b.x) / 2 / DOTS_PER_MM, (a.y + b.y) / 2 / DOTS_PER_MM)
                for text, a, b in corners
            ],
        )


def test_each_parcel_has_a_label_in_loading_order_behind_that_of_its_bag(day):
    labels = labels_of(day.saved)
    parcels = [label for label in labels if label.piece]
    assert [each.name for each in parcels if each.piece == 1] == [
        line["id"] for line in table(OUT / "loading.csv")
    ]
    assert [each.amount for each in parcels if each.name == "B"] == ["1 of 3", "2 of 3", "3 of 3"]
    assert {each.name: each.stop for each in parcels} == day.stops("stop")
    bags = {bag.name: bag for bag in day.saved.handovers}
    assert sorted(each.name for each in labels if not each.piece) == sorted(bags)
    for label in labels:
        if not label.piece:
            bag = label
            assert label.code == bag_code(DATE, label.name)
        assert label.vehicle == bag.vehicle
        assert not label.piece or label.route == f"Van 1 › {bag.name}"


@pytest.mark.parametrize("name", ["a4-14", "a4-24", "roll-57x32", "roll-102x152", "50x25"])
def test_every_printed_code_scans_at_203_dpi_on_its_own_label(day, browser, name):
    stock, first = label_format(name), labels_of(day.saved)[1]
    ids = ["P1", "注文-4711", "#SO-2027-000012345/abcde", "Ж" * 100, "<b>&amp;"]
    ids += [f"P{number}" for number in range(2, stock.per_page)]
    lines = "محمد عبد الله " * 9, "東京都千代田区丸の内一丁目9番1号 " * 9
    labels = [
        replace(first, name=each, code=parcel_code(DATE, each), lines=lines, vehicle="Van " * 20)
        for each in ids
    ]
    skip = stock.per_page // 4
    found, offsets = {}, []
    for number, (size, codes) in enumerate(
        scanned(browser, labels_page(day.saved, labels, stock, skip))
    ):
        assert size == pytest.approx(stock.page, abs=0.3)
        assert codes, "A blank page wastes a label."
        for text, x, y in codes:
            column, across = divmod(x - stock.margin[0], stock.label[0] + stock.gap[0])
            row, down = divmod(y - stock.margin[1], stock.label[1] + stock.gap[1])
            found[text] = number * stock.per_page + row * stock.grid[0] + column
            offsets.append((across, down))
    assert found == {label.code: at for at, label in enumerate(labels, start=skip)}
    assert all(offset == pytest.approx(offsets[0], abs=0.5) for offset in offsets)


def test_the_named_sheets_have_their_makers_margins():
    assert NAMED_FORMATS["a4-8"].corner(0) == pytest.approx((4.65, 13.1), abs=0.1)
    assert NAMED_FORMATS["a4-21"].corner(4) == pytest.approx((73.25, 53.25), abs=0.1)
    assert label_format("70 × 37mm; 3x8, margin 0x1").corner(23) == (140, 260)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("a5", "give one of a4-8"),
        ("63,5x38,1", "decimal point"),
        ("30x20", "at least 50x25"),
        ("70x37, 4x8", "take 280x.*, but the page has 210x297"),
        ("70x37, 0x8", "columns and rows"),
    ],
)
def test_a_wrong_format_gets_advice(text, advice):
    with pytest.raises(ValueError, match=advice):
        label_format(text)


def test_after_a_replan_only_new_and_changed_labels_are_made(day, subtours):
    def names(*flags):
        run = subtours("labels", "plan.toml", "--json", "--only", "parcels", *flags)
        page = Path(run.json["file"]).read_text(encoding="utf-8")
        return sorted(re.findall(r'class="id"[^>]*>([^<]*)', page)), run.err

    assert names()[0] == [*"ABBBCDE"]
    assert names("--changed")[0] == []
    day.orders["<F>"] = {"door": 84}
    del day.orders["A"]
    day.replan()
    changed, notes = names("--changed")
    assert "&lt;F&gt;" in changed
    assert "B" not in changed
    assert "No longer in the plan: A." in notes
    # As after a paper jam.
    assert names("--changed", "--skip", "3")[0] == changed
    day.orders["B"]["parcels"] = 2
    day.replan()
    changed, notes = names("--changed")
    assert changed.count("B") == 2
    assert "&lt;F&gt;" not in changed
    assert "Replace the earlier labels of" in notes


def test_labels_can_be_chosen_and_a_wrong_choice_is_explained(day):
    config = load_config("plan.toml")
    assert make_labels(config, ids=["B"]).parcels == 3
    assert make_labels(config, vehicles=["Van 1"]).parcels == 7
    assert make_labels(config, only="parcels", skip=8).pages == 2
    for choice, message in {
        ("ids", ("Z",)): 'no planned row or bag is called "Z"',
        ("vehicles", ("Zoe",)): "Choose from: Van 1",
        ("skip", 14): "a page has 14 labels",
        ("only", "boxes"): "parcels or bags",
    }.items():
        with pytest.raises(InputError, match=message):
            make_labels(config, **dict([choice]))
    with pytest.raises(InputError, match="holds no plan for 2027-01-13"):
        make_labels(load_config("plan.toml", date="2027-01-13"))


def test_a_released_folder_gets_labels_and_version_1_of_their_list_opens(tmp_path):
    shutil.copytree(FORMATS / "version_2", tmp_path, dirs_exist_ok=True)
    config = load_config(tmp_path / "firm" / "plan.toml")
    every = make_labels(config, changed=True)
    assert 0 < make_labels(config, vehicles=["vehicle-02"]).parcels < every.parcels
    sample = FORMATS / "closed_day_version_1" / "labels-2026-03-31.json"
    shutil.copy(sample, config.out)
    known = len(json.loads(sample.read_text())["digests"])
    assert make_labels(config, changed=True).parcels == every.parcels - known
