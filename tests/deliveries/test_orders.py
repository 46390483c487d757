"""The lines of one order become one delivery, and no line gets lost on the way."""

import random

import pytest

from tests.deliveries.sheets import read


def lines_of(sheet):
    return [[line.number for line in row.input_lines] for row in sheet.rows]


@pytest.mark.parametrize(
    ("lines", "orders"),
    [
        ("A,Ring 5,,Tea,\nB,Ring 6,,Tea,\nA,ring  5,,Mug,", [[2, 4], [3]]),
        ("A,,,Tea,\nA,Ring 5,,Mug,", [[2, 3]]),
        ("A,Ring 5,,Tea,\n,,,Mug,", [[2, 3]]),
        ("A,Ring 5,,Tea,\n,,,Mug,Bob", [[2], [3]]),
        ("A,Ring 5,,Tea,\nA,Ring 6,,Mug,\nA,,,Jam,", [[2], [3, 4]]),
        ("A,Ring 5,8-9,Tea,\nA,Ring 5,14-15,Mug,", [[2], [3]]),
        ("-,Ring 5,,Tea,\n-,,,Mug,\n#N/A,Ring 5,,Tea,\n#N/A,,,Mug,", [[2], [3], [4], [5]]),
        ("A,Ring 5,,Tea,\nA,Flat 2, Ring 5,,Mug,Bob", [[2], [3]]),
    ],
)
def test_which_lines_are_one_order(tmp_path, lines, orders):
    assert lines_of(read(tmp_path, f"Order,Address,Window,Item,Customer\n{lines}\n")) == orders


def test_without_products_an_id_that_comes_again_stays_a_row_of_its_own(tmp_path):
    content = "id,address,item\nA,Ring 5,Tea\nA,Ring 5,Mug\nA,,Jam\n"
    assert lines_of(read(tmp_path, content.replace("item", "note"))) == [[2], [3], [4]]
    assert lines_of(read(tmp_path, content, product=False)) == [[2], [3], [4]]


def test_a_customers_name_is_no_order_number(tmp_path):
    (row,) = read(tmp_path, "id,name,address,product\nA,Shop24,Ring 5,Tea\n").rows
    assert row.id == "A"


def test_the_manifest_gets_all_lines_cells_and_each_line_keeps_its_own(tmp_path):
    content = "Order,Address,Item,Qty,Phone,Note\nA,Ring 5,Tea,1,07,\nA,Ring 5,Mug,1,07,Fragile\n"
    (row,) = read(tmp_path, content).rows
    assert row.extras == ("Tea; Mug", "1; 1", "07", "Fragile")
    assert [line.extras for line in row.lines] == [
        ("Tea", "1", "07", ""),
        ("Mug", "1", "07", "Fragile"),
    ]


@pytest.mark.parametrize(
    ("heading", "weights", "load", "stated"),
    [
        ("Weight", (10, 4), 14, "the whole line"),
        ("Item weight (kg)", (10, 4), 38, "one piece"),
        ("Weight (g per item)", (10_000, 4_000), 38, "one piece"),
        ("Stückgewicht", (10, 4), 38, "one piece"),
        ("Order weight", (10, 10), 10, "the whole order"),
        ("Total weight", (10, ""), 10, "the whole order"),
        ("Total weight", (10, 4), 14, "the whole line"),
    ],
)
def test_the_meaning_of_a_weight_is_stated(tmp_path, heading, weights, load, stated):
    content = "Order,Address,Item,Qty,{}\nA,Ring 5,Tea,3,{}\nA,,Mug,2,{}\n".format(
        heading, *weights
    )
    sheet = read(tmp_path, content)
    assert (sheet.rows[0].load, sheet.rows[0].unknown_loads) == (load, set())
    assert f'"{heading}" is read as the amount for {stated}' in sheet.notes[1]


def test_the_config_says_what_a_weight_is_for(tmp_path):
    content = "Address,Qty,Weight\nRing 5,8,10\n"
    assert "columns.load_per" in read(tmp_path, content).notes[1]
    sheet = read(tmp_path, content, load_per="piece")
    assert (sheet.rows[0].load, len(sheet.notes)) == (80, 1)


def test_a_line_without_a_weight_makes_the_orders_load_unknown(tmp_path):
    content = "Order,Address,Item,Qty,Unit weight\nA,Ring 5,Tea,3,2\nA,,Mug,1,\nB,Ring 6,Tea,,2\n"
    rows = read(tmp_path, content).rows
    assert [(row.load, row.unknown_loads) for row in rows] == [(6, {"load"}), (0, {"load"})]


@pytest.mark.parametrize(
    ("second", "settings", "parcels"), [(2, {}, 2), (1, {}, 3), (2, {"load_per": "line"}, 4)]
)
def test_parcels_that_each_line_repeats_count_once(tmp_path, second, settings, parcels):
    content = f"Order,Address,Item,Packages\nA,Ring 5,Tea,2\nA,Ring 5,Mug,{second}\n"
    assert read(tmp_path, content, **settings).rows[0].parcels == parcels


def test_a_bad_cell_in_any_line_is_named(tmp_path):
    (row,) = read(tmp_path, "Order,Address,Item,load\nA,Ring 5,Tea,2\nA,,Mug,heavy\n").rows
    assert '"heavy" is not a number' in row.fault


def test_every_line_is_in_one_delivery_and_none_at_another_address(tmp_path):
    chance = random.Random(5)
    choices = (["A", "B", "", "#N/A"], ["Ring 5", "Ring 6", "", "#REF!"], ["Tea", ""], ["1", "2"])
    for _ in range(200):
        lines = [[chance.choice(each) for each in choices] for _ in range(8)]
        content = "id,address,item,weight\n" + "".join(",".join(line) + "\n" for line in lines)
        sheet = read(tmp_path, content, header_row=1)
        assert sorted(number for order in lines_of(sheet) for number in order) == [*range(2, 10)]
        for row, order in zip(sheet.rows, lines_of(sheet), strict=True):
            own = [lines[number - 2] for number in order]
            assert {line[1] for line in own} <= {row.address, "", "#REF!"}
            assert row.load == sum(int(line[3]) for line in own)


def statuses(tmp_path, headings, *lines, **settings):
    text = "".join(f"#1,Ring 5,Tea,{line}\n" for line in lines)
    (row,) = read(tmp_path, f"id,address,Item name,{headings}\n{text}", **settings).rows
    return "left out" if "is cancelled" in row.fault else row.fault or "review" * bool(row.doubt)


@pytest.mark.parametrize(
    ("headings", "lines", "result"),
    [
        ("Order Status", ["Cancelled"], "left out"),
        ("status", ["wc-cancelled", "wc-cancelled"], "left out"),
        ("Bestellstatus", ["Storniert"], "left out"),
        ("Financial Status,Cancelled at", ["refunded,2026-03-30 18:02:11 +0200", ","], "left out"),
        ("Storniert am", ["30.3.26"], "left out"),
        ("Is cancelled", ["TRUE"], "left out"),
        ("item-status", ["Cancelled", "Cancelled"], "left out"),
        ("item-status", ["Cancelled", ""], "review"),
        ("Status", ["Canceled", "Unshipped"], "review"),
        ("Financial Status,Cancelled at", ["refunded,"], "review"),
        ("Payment status", ["cancelled"], "review"),
        ("Financial Status,Cancelled at", ["partially_refunded,"], ""),
        ("Order Status", ["Processing"], ""),
        ("Cancelled", ["no"], ""),
        ("Cancelled at", ["0000-00-00 00:00:00"], ""),
        ("Note", ["cancelled"], "review"),
    ],
)
def test_a_cancelled_order_is_left_out_and_a_refunded_one_doubted(
    tmp_path, headings, lines, result
):
    assert statuses(tmp_path, headings, *lines) == result


def test_the_status_can_be_named_or_switched_off(tmp_path):
    assert statuses(tmp_path, "Phase", "cancelled", status="Phase") == "left out"
    assert statuses(tmp_path, "Status", "cancelled", status=False) == ""
