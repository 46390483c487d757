"""`older_folders/` has what a release without `day.json` wrote for `version_1/plan.toml`.

The files are never rewritten. The pages are left out, and the records' paths were made relative.
"""

import shutil
from pathlib import Path

import pytest

import subtours
from subtours.errors import InputError
from subtours.formats.saved_day_file import read_earlier_day

SAMPLES = Path(__file__).parent


@pytest.fixture(params=["points", "commas"])
def folder(request, tmp_path):
    """Once with decimal points, and once with decimal commas between semicolons."""
    return shutil.copytree(SAMPLES / "older_folders" / request.param, tmp_path / "out")


def test_the_day_is_read_from_the_tables(folder):
    day = read_earlier_day(folder)

    def words(step):
        labels = "".join(day.rows[row].row.label for row in step.rows)
        return step.action, labels, step.start, step.end, step.other

    assert [list(map(words, vehicle.steps)) for vehicle in day.vehicles] == [
        [
            ("load", "ABC", 0, 0, None),
            ("deliver", "C", 208, 328, None),
            ("give", "A", 328, 333, 2),
            ("deliver", "B", 412, 532, None),
        ],
        [("take", "A", 328, 333, 1), ("deliver", "A", 412, 532, None)],
    ]
    assert [vehicle.colour for vehicle in day.vehicles] == ["#0072b2", "#c65100"]
    [bag] = day.handovers
    assert (bag.name, day.places[bag.place].point) == ("H1", (47.0001, 9.019))


def test_it_is_planned_again_without_a_change(folder, tmp_path):
    config = shutil.copytree(SAMPLES / "version_1", tmp_path / "day") / "plan.toml"
    result = subtours.plan_day(config, out=folder, earlier=folder, at="08:01", steps=300)
    assert (result.plan["version"], result.summary.rows_moved) == (2, 0)
    assert [each.key for each in read_earlier_day(folder).vehicles] == ["vehicle-01", "vehicle-02"]


def test_a_missing_manifest_is_refused(folder):
    (folder / "manifests" / "vehicle-02.csv").unlink()
    with pytest.raises(InputError, match="Put the originals back"):
        read_earlier_day(folder)
