import os
import shlex
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
import typer

from subtours.cache import entry_path, write_entry
from subtours.cli.app import EXAMPLES, app
from subtours.cli.progress_bar import LiveProgress
from subtours.run import example
from tests.cli.files import SAMPLES, append, set_keys, table


def test_the_version_is_that_of_the_distribution(subtours):
    assert subtours("--version").out == f"subtours {metadata.version('subtours')}\n"


@pytest.mark.parametrize("line", EXAMPLES.values())
def test_each_commands_help_has_an_example_that_parses(subtours, line):
    name, *arguments = shlex.split(line)
    assert f"subtours {line}" in subtours(name, "--help").out
    assert typer.main.get_command(app).commands[name].make_context(name, arguments).args == []


def test_an_unknown_flag_exits_2(subtours):
    assert subtours("plan", "plan.toml", "--sed", 1).code == 2


def test_a_fault_is_one_line_unless_the_traceback_is_asked_for(subtours, monkeypatch):
    monkeypatch.setattr(example, "write_example", lambda folder, paper: 1 / 0)
    run = subtours("init", "day")
    assert (run.code, run.err.count("\n"), "ZeroDivisionError" in run.err) == (1, 1, True)
    monkeypatch.setenv("SUBTOURS_TRACEBACK", "1")
    with pytest.raises(ZeroDivisionError):
        subtours("init", "day")


def test_init_never_overwrites_someones_work(subtours):
    assert [subtours("init", "day").code for _ in range(2)] == [0, 0]
    Path("day/plan.toml").write_text("mine")
    Path("day/deliveries.csv").unlink()
    assert subtours("init", "day").code == 2
    assert Path("day/plan.toml").read_text() == "mine"
    assert not Path("day/deliveries.csv").exists()


def test_a_correction_places_a_row_from_then_on(subtours, day):
    append(day / "deliveries.csv", "X,Behind the blue kiosk,,,\n")
    correct = ("correct", "day/plan.toml", "Behind the blue kiosk", "--at")
    assert subtours("geocode", "day/plan.toml", "--out", "out").code == 4
    assert subtours(*correct, "north").code == 2
    assert subtours(*correct, "60.1683, 24.9515").code == 0
    assert subtours("geocode", "day/plan.toml", "--out", "out").code == 0
    assert float(table(Path("out/stops.csv"))[-1]["lat"]) == 60.1683


def test_the_exported_graph_serves_as_a_map(subtours):
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)
    export = ("graph", "plan.toml", "--out", "roads.graphml")
    assert subtours(*export, "--profile", "lorry").code == 2
    assert subtours(*export).code == 0
    set_keys(Path(), file="roads.graphml")
    subtours("matrix", "plan.toml", "--out", "out")
    # A graph has no addresses, so only the corrected row and that with coordinates are placed.
    assert [row["item"] for row in table(Path("out/stops.csv"))] == ["", "1", "2"]


def test_the_cache_is_shown_and_cleared(subtours, day, empty_cache):
    subtours("geocode", "day/plan.toml", "--out", "out")
    shown = subtours("cache").out
    assert (str(empty_cache) in shown, " MB" in shown) == (True, True)
    write_entry(draft := entry_path("drafts", ["a plan"]), b"not published")
    for _ in range(2):
        assert "drafts were kept" in subtours("cache", "--clear").out
    assert [*empty_cache.glob("*/*.entry")] == [draft]
    assert subtours("cache", "drafts", "--clear").code == 0
    assert "holds nothing" in subtours("cache").out


def test_the_terminal_shows_users_text_as_typed(capsys):
    live = LiveProgress()
    with live.display:
        live.start("Reading [/oops].csv")
        live.update(0.5, "[/oops]")
        live.display.refresh()
        live.note("[bold]:smile:[/bold]\x1b[2J")
    assert "[bold]:smile:[/bold]\\x1b[2J" in capsys.readouterr().err


def test_a_console_that_lacks_a_letter_still_gets_the_message(tmp_path):
    command = [sys.executable, "-m", "subtours", "init", tmp_path / "Straße"]
    run = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert (run.returncode, rb"Stra\xdfe" in run.stdout) == (0, True)


def test_a_reader_that_has_gone_costs_neither_the_output_nor_the_exit_code(day):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "subtours", "geocode", "day/plan.toml", "--out", "out"]
    with os.fdopen(writing, "wb") as pipe:
        run = subprocess.run(command, stdout=pipe, stderr=pipe, timeout=120, check=False)
    assert (run.returncode, Path("out/stops.csv").exists()) == (0, True)
