"""Further windows and loads, and the columns that give a row a rule of its own."""

from decimal import Decimal

import pytest
from pydantic import ValidationError

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.sheet_use import SheetUse
from subtours.errors import InputError
from tests.deliveries.sheets import read

VERSION_2 = SheetUse(guesses_rules=True)
RULES = (
    "address;Ready at;Required skills;Priority;Carrier price (EUR);Depot;Assigned to;Stop type\n"
    "Ring 5;9:30;Cooled, tail lift;high;4,90 €;North;Anna;Pick-up\n"
    "Ring 6;;;;;;;delivery\n"
)


def rules_of(row):
    return row.ready, row.skills, row.priority, row.carrier_price, row.depot, row.vehicle


def hours(row):
    return [tuple(end and end / 3600 for end in window) for window in row.windows]


def test_version_2_knows_the_rules_by_their_headings_and_still_passes_them_on(tmp_path):
    full, plain = read(tmp_path, RULES, use=VERSION_2).rows
    assert rules_of(full) == (34_200, {"cooled", "tail lift"}, 1, Decimal("4.9"), "North", "Anna")
    assert rules_of(plain) == (None, set(), 0, None, "", "")
    assert [(row.is_pickup, row.doubt) for row in (full, plain)] == [(True, ""), (False, "")]
    assert full.extras == read(tmp_path, RULES).rows[0].extras


def test_version_1_only_passes_them_on(tmp_path):
    sheet = read(tmp_path, "address,priority,vehicle,type,depot,ready\nRing 5,soon,A,pickup,N,no\n")
    (row,) = sheet.rows
    assert rules_of(row) == (None, set(), 0, None, "", "")
    assert (row.is_pickup, row.fault, "columns.is_pickup" in row.doubt) == (False, "", True)
    assert row.extras == ("soon", "A", "pickup", "N", "no")


def test_version_1_takes_the_columns_that_the_config_names(tmp_path):
    content = "address,Eilig,Wer\nRing 5,3,Anna\nRing 6,soon,\n"
    good, bad = read(tmp_path, content, priority="Eilig", vehicle="Wer").rows
    assert (good.priority, good.vehicle, good.extras) == (3, "Anna", ("3", "Anna"))
    assert '"soon" is not a priority' in bad.fault


def test_a_bad_cell_under_a_guessed_rule_is_only_doubted(tmp_path):
    rows = read(tmp_path, "address,priority\nA 1,2\nA 2,low\nA 3,soon\n", use=VERSION_2).rows
    assert [(row.priority, row.fault) for row in rows] == [(2, ""), (-1, ""), (0, "")]
    assert "columns.priority = false" in rows[2].doubt


def test_headings_that_mean_something_else_here_are_no_rules(tmp_path):
    content = "address,Type,Ready,Depot,Priority\nA 1,flat,yes,1,gold\nA 2,shop,no,0,silver\n"
    for row in read(tmp_path, content, use=VERSION_2).rows:
        assert (*rules_of(row), row.is_pickup, row.doubt) == (
            None,
            set(),
            0,
            None,
            "",
            "",
            False,
            "",
        )


@pytest.mark.parametrize(
    ("heading", "pickup", "delivery"),
    [
        ("Order Type", "P", "D"),
        ("Type of stop", "pickup", "Drop-off"),
        ("Auftragsart", "Abholung", "Lieferung"),
        ("task", "Collection", ""),
        ("Pickup", "TRUE", "FALSE"),
        ("is_pickup", "1", "0"),
    ],
)
def test_pickups(tmp_path, heading, pickup, delivery):
    content = f"address,{heading}\nRing 5,{pickup}\nRing 6,{delivery}\n"
    rows = read(tmp_path, content, use=VERSION_2).rows
    assert [(row.is_pickup, row.doubt) for row in rows] == [(True, ""), (False, "")]


def test_priorities_in_words_rise_as_they_should(tmp_path):
    content = "address;priority\n" + "".join(
        f"A 1;{word}\n" for word in ("L", "", "Hoch", "C", "2,5")
    )
    assert [row.priority for row in read(tmp_path, content, use=VERSION_2).rows] == [
        -1,
        0,
        1,
        2,
        2.5,
    ]


def test_skills_of_several_columns_are_all_needed(tmp_path):
    content = "address,Skills,Vehicle features\nRing 5,fit;lift,Cooled\n"
    assert read(tmp_path, content, use=VERSION_2).rows[0].skills == {"fit", "lift", "cooled"}


@pytest.mark.parametrize(
    "typed",
    [
        "08:00-10:00, 14:00-16:00",
        "8-10,14-16",
        "08:00-10:00 / 14:00-16:00",
        "8-10; 2-4 pm",
        "8-10 und 14-16 Uhr",
        "8am to 10am or 2pm to 4pm",
        "8:00-10:00 14:00-16:00",
        "8-10\n14-16",
    ],
)
def test_several_windows_in_one_cell(tmp_path, typed):
    (row,) = read(tmp_path, f'address,window\nRing 5,"{typed}"\n').rows
    assert (hours(row), row.fault) == ([(8, 10), (14, 16)], "")


@pytest.mark.parametrize("typed", ["8-10, 14", "8-10, later", "8, 10"])
def test_a_window_is_never_read_in_part(tmp_path, typed):
    (row,) = read(tmp_path, f'address,window\nRing 5,"{typed}"\n').rows
    assert (row.windows, bool(row.fault)) == ((), True)


def test_numbered_windows(tmp_path):
    content = (
        "address,Time Window Start,Time Window End,Time Window Start 2,Time Window End 2,Window 3\n"
        "Ring 5,8:00,10:00,14:00,16:00,from 19:00\nRing 6,,,14:00,16:00,\n"
    )
    rows = read(tmp_path, content, use=VERSION_2).rows
    assert list(map(hours, rows)) == [[(8, 10), (14, 16), (19, None)], [(14, 16)]]
    assert hours(read(tmp_path, content).rows[0]) == [(8, 10)]
    assert hours(read(tmp_path, content, use=VERSION_2, windows=False).rows[0]) == [(8, 10)]


def test_the_config_names_windows(tmp_path):
    content = "address,AM,Auf,Zu\nRing 5,8-10,14,16\n"
    (row,) = read(tmp_path, content, windows=["AM", ["Auf", "Zu"]]).rows
    assert hours(row) == [(8, 10), (14, 16)]
    with pytest.raises(InputError, match=r'columns\.windows: .* no column "PM"'):
        read(tmp_path, content, windows=["AM", "PM"])


LOADS = "address,Weight (g),Volume,No. of crates\nRing 5,2500,0.5,3\nRing 6,1000,,#N/A\n"


def test_loads_stand_side_by_side_and_the_single_load_stays(tmp_path):
    use = SheetUse(guesses_rules=True, load_units=("crates",))
    full, partial = read(tmp_path, LOADS, use=use).rows
    assert full.loads == {"weight": Decimal("2.5"), "volume": Decimal("0.5"), "crates": 3}
    assert (full.load, full.unknown_loads) == (Decimal("2.5"), set())
    assert (partial.unknown_loads, partial.doubt) == ({"volume", "crates"}, "")
    assert len({full, partial}) == 2


def test_version_1_has_only_the_loads_that_the_config_names(tmp_path):
    assert read(tmp_path, LOADS).rows[0].loads == {}
    good, bad = read(tmp_path, LOADS, loads={"boxes": "No. of crates"}).rows
    assert (good.loads, "#N/A" in bad.fault) == ({"boxes": 3}, True)
    with pytest.raises(InputError, match=r"columns\.loads\.boxes: "):
        read(tmp_path, LOADS, loads={"boxes": "Cartons"})


@pytest.mark.parametrize(
    "key", [{"loads": "kg"}, {"loads": {"kg": 3}}, {"windows": [["a"]]}, {"windows": True}]
)
def test_senseless_settings_are_refused(key):
    with pytest.raises(ValidationError, match="as in"):
        ColumnsConfig(**key)
