"""`subtours replay` after a project has moved."""

import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import subtours
from subtours.cli.app import app
from subtours.run.record import read_record, relocated_settings

SAMPLES = Path(__file__).parents[1] / "formats" / "version_2"


@pytest.fixture
def firm(tmp_path):
    return shutil.copytree(SAMPLES, tmp_path / "project") / "firm"


def replay(folder, again, *flags):
    finished = CliRunner().invoke(app, [*map(str, ("replay", folder, "--out", again, *flags))])
    assert finished.exit_code in (0, 4), finished.output
    plans = (json.loads((each / "plan.json").read_bytes()) for each in (folder, again))
    assert next(plans)["vehicles"] == next(plans)["vehicles"]


def store_full_paths(folder, home):
    """The stored records are those of the first release, whose paths began with `home`."""
    record = json.loads((folder / "run.json").read_bytes())
    settings, separator = record["settings"], "\\" if "\\" in home else "/"
    keys = [(settings, key) for key in ("deliveries", "roster", "zones", "out")]
    keys += [(settings["roads"], "file"), (settings["roads"], "traffic")]
    keys += [(settings["geocoding"], "corrections"), (settings["geocoding"]["registers"], 0)]
    for table, key in keys:
        table[key] = home + separator + table[key].replace("/", separator)
    (folder / "run.json").write_text(json.dumps(record))


@pytest.mark.parametrize(
    ("name", "home"), [("planned", "/gone/firm"), ("replanned", "C:\\Users\\Office\\firm")]
)
def test_a_stored_record_is_replayed_in_another_place(firm, tmp_path, name, home):
    store_full_paths(firm / name, home)
    replay(firm / name, tmp_path / "again")


def test_inputs_are_found_beside_the_sheet_if_the_output_has_not_moved_with_them(firm, tmp_path):
    subtours.plan_day(firm / "plan.toml", out=tmp_path / "archive" / "monday", steps=20)
    moved = firm.parent.rename(tmp_path / "moved") / "firm"
    replay(
        tmp_path / "archive" / "monday", tmp_path / "again", "--deliveries", moved / "orders.csv"
    )


def test_of_two_copies_the_one_with_the_recorded_content_is_used(firm, tmp_path):
    store_full_paths(firm / "planned", str(firm))
    copy = shutil.copytree(firm.parent, tmp_path / "copy") / "firm"
    (firm / "orders.csv").write_text("changed")
    (copy / "roster.csv").write_text("changed")
    settings = relocated_settings(read_record(copy / "planned"), copy / "planned", None)
    assert Path(settings["deliveries"]) == copy / "orders.csv"
    assert Path(settings["roster"]) == firm / "roster.csv"
