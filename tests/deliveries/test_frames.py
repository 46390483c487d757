"""A frame gives the rows that a person would read off it."""

import datetime as dt
from decimal import Decimal
from zoneinfo import ZoneInfo

import geopandas
import numpy as np
import pandas
import pytest
import shapely

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.files.data_frames import write_frame
from subtours.deliveries.read import read_sheet
from subtours.errors import InputError

HOUR = 3600
DOORS = [shapely.Point(9.52, 47.14), shapely.Point(9.53, 47.15)]


@pytest.fixture
def read(tmp_path):
    def read(frame):
        before = frame.copy()
        write_frame(frame, tmp_path / "frame", ZoneInfo("Europe/Vaduz"))
        assert frame.equals(before)
        return read_sheet(tmp_path / "frame", ColumnsConfig())

    return read


def table(index=None, **columns):
    return pandas.DataFrame({"address": ["Quay 9", "Quay 11"], **columns}).set_axis(index or [0, 1])


@pytest.mark.parametrize("kind", ["float64", "float32", "Int64", "Float64", "object", "category"])
def test_whole_numbers_stay_whole_beside_an_empty_cell(read, kind):
    column = pandas.Series([9490.0, np.nan]).astype(kind)
    one, other = read(table(id=column, postcode=column, parcels=column)).rows
    assert (one.id, one.postcode, one.parcels) == ("9490", "9490", 9490)
    assert (other.postcode, other.parcels, other.fault) == ("", 1, "")


@pytest.mark.parametrize(
    ("cells", "text"),
    [
        (pandas.array(["01234", None], "string"), "01234"),
        (pandas.array([True, None], "boolean"), "TRUE"),
        (pandas.array([2**62 + 1, None], "Int64"), str(2**62 + 1)),
        (np.array([0.1, np.nan], "float32"), "0.1"),
        ([4.007e12, np.nan], "4007000000000"),
        ([Decimal("1.250"), Decimal("nan")], "1.25"),
        ([np.inf, None], "inf"),
        ([pandas.Timestamp("2026-03-31 09:30"), pandas.NaT], "2026-03-31 09:30"),
        ([dt.date(2026, 3, 31), None], "2026-03-31"),
        ([["cold", "lift"], pandas.NA], "cold, lift"),
        (["Tür".encode(), None], "Tür"),
    ],
)
def test_a_cell_of_any_type_reaches_the_manifest_and_a_missing_one_is_empty(read, cells, text):
    assert [row.extras for row in read(table(note=cells)).rows] == [(text,), ("",)]


@pytest.mark.parametrize(
    "nine",
    [
        dt.time(9),
        dt.timedelta(hours=9),
        np.datetime64("2026-03-31T09:00"),
        pandas.Timestamp("2026-03-31 07:00", tz="UTC"),
    ],
)
def test_times_are_on_the_days_clock(read, nine, tmp_path):
    five_minutes = pandas.to_timedelta(["5 min", None])
    frame = table(window_start=[nine, None], delivery_time=five_minutes)
    (tmp_path / "day.csv").write_text("address,window_start,delivery_time\nQuay 9,9:00,5 min\n")
    (typed,) = read_sheet(tmp_path / "day.csv", ColumnsConfig()).rows
    one, other = read(frame).rows
    assert (one.windows, one.delivery_time, one.fault) == (typed.windows, 300, "")
    assert (other.windows, other.delivery_time, other.fault) == ((), None, "")


@pytest.mark.parametrize(
    ("frame", "ids"),
    [
        (table(), ["0", "1"]),
        (table(["A", "B"]), ["A", "B"]),
        (table([7.0, 8.0]).rename_axis("our key"), ["7", "8"]),
        (table(id=["A", "B"]).set_index("id"), ["A", "B"]),
        (table(id=["A", "B"]).set_index("id", drop=False), ["A", "B"]),
        (table(id=["A", "B"]).set_index(["address", "id"]), ["A", "B"]),
        (table([5, 3], **{"Order number": ["A", "B"]}), ["A", "B"]),
        (table([0, 0]), ["1", "2"]),
    ],
)
def test_the_index_holds_the_ids_unless_a_column_does(read, frame, ids):
    assert [(row.number, row.id) for row in read(frame).rows] == list(enumerate(ids, start=1))


@pytest.mark.parametrize("crs", [4326, 2056, 3035, 3857, "+proj=aeqd +lat_0=47 +lon_0=9"])
def test_points_in_any_crs_win_over_stale_columns(read, crs):
    frame = geopandas.GeoDataFrame({"door": DOORS}, geometry="door", crs=4326).to_crs(crs)
    rows = read(frame.assign(x=frame.door.x, y=frame.door.y)).rows
    assert np.allclose([row.point for row in rows], [(47.14, 9.52), (47.15, 9.53)], 0, 1e-7)
    assert not any(row.doubt or row.fault for row in rows)


@pytest.mark.parametrize("nothing", [None, shapely.Point(), shapely.Point(np.nan, np.nan)])
@pytest.mark.parametrize("make", [geopandas.GeoDataFrame, pandas.DataFrame])
def test_a_row_without_a_point_has_its_address(tmp_path, nothing, make):
    write_frame(make(table(geometry=[DOORS[0], nothing])), tmp_path / "frame", dt.UTC)
    one, other = read_sheet(tmp_path / "frame", ColumnsConfig()).rows
    assert (one.point, other.point, other.doubt) == ((47.14, 9.52), None, "")


def test_headings_need_not_be_text_and_a_frame_may_be_empty(read):
    assert read(table().assign(a=1).rename(columns={"a": 2026})).extra_columns == ("2026",)
    assert read(table().iloc[:0]).rows == ()


def test_what_is_ambiguous_is_refused(read):
    with pytest.raises(InputError, match="two columns called 'address'"):
        read(pandas.concat([table(), table()], axis=1))
    with pytest.raises(InputError, match="right CRS"):
        read(geopandas.GeoDataFrame(geometry=[shapely.Point(539_000, 5_220_000)]))
