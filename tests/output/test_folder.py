import errno
import json
import os
import subprocess
import sys
import tempfile
from itertools import count
from pathlib import Path

import pytest

from subtours.errors import InputError, OutputError
from subtours.output import swap
from subtours.output.file_list import FILE_LIST, digest_of
from subtours.output.folder import replacing, require_writable
from subtours.output.swap import exchange
from tests.output import writer
from tests.output.writer import FOREIGN, cannot_exchange, contents, fill, plan_files, write_plan

OLD, NEW = plan_files("old") | FOREIGN, plan_files("new") | FOREIGN


@pytest.fixture
def folder(tmp_path):
    write_plan(tmp_path / "out", "old")
    fill(tmp_path / "out", FOREIGN)
    return tmp_path / "out"


@pytest.fixture(params=["exchange", "no exchange", "mount point"])
def any_system(request, monkeypatch):
    if request.param == "no exchange":
        monkeypatch.setattr(swap, "exchange", cannot_exchange)
    elif request.param == "mount point":
        monkeypatch.setattr(os.path, "ismount", lambda path: True)


@pytest.fixture
def can_exchange(tmp_path_factory):
    try:
        exchange(tmp_path_factory.mktemp("one"), tmp_path_factory.mktemp("other"))
    except OSError:
        pytest.skip("this file system cannot exchange folders")


@pytest.fixture
def root(tmp_path):
    """In memory where possible, because a disk takes milliseconds to remove each folder."""
    parent = "/dev/shm" if os.access("/dev/shm", os.W_OK) else tmp_path
    with tempfile.TemporaryDirectory(dir=parent) as folder:
        yield folder


def kills(root, mode):
    if not hasattr(os, "fork"):
        pytest.skip("the killer needs fork")
    command = [sys.executable, writer.__file__, root, mode]
    results = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    foreign = {} if mode == "first run" else FOREIGN
    clean = {f"out/{name}": text for name, text in (plan_files("next") | foreign).items()}
    assert len(results) > 10
    assert all(after_next_run == clean for _, _, after_next_run in results)
    return [(after_kill, recovered) for after_kill, recovered, _ in results]


@pytest.mark.usefixtures("can_exchange")
def test_a_kill_at_any_step_leaves_the_old_plan_or_the_new_one(root):
    states = [state for pair in kills(root, "exchange") for state in pair]
    assert all(state in (OLD, NEW) for state in states)
    assert (states[0], states[-1]) == (OLD, NEW)


def test_a_killed_first_run_leaves_nothing_or_the_plan(root):
    assert all(left in ({}, plan_files("new")) for left, _ in kills(root, "first run"))


def test_without_exchange_plans_never_mix_and_the_next_run_completes_one(root):
    for left, recovered in kills(root, "no exchange"):
        assert FOREIGN.items() <= left.items()
        assert left.items() <= OLD.items() or left.items() <= NEW.items()
        assert "plan.json" not in left or left in (OLD, NEW)
        assert recovered in (OLD, NEW)


def test_a_second_kill_while_the_first_is_undone_loses_nothing(root):
    for left, recovered in kills(root, "killed twice"):
        assert left.items() <= OLD.items() or left.items() <= NEW.items()
        assert recovered in (OLD, NEW)


def test_an_edit_to_a_half_moved_plan_is_kept_when_the_moves_are_undone(folder, monkeypatch):
    rename = Path.rename

    def move(source, target):
        if target == folder / "plan.json" and source.read_text() == "new":
            fill(folder, {"stops.csv": "edited"})
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(swap, "exchange", cannot_exchange)
    monkeypatch.setattr(Path, "rename", move)
    with pytest.raises(KeyboardInterrupt):
        write_plan(folder, "new")
    assert contents(folder) == OLD | {"stops.csv.kept": "edited"}


def test_runs_at_once_take_turns(folder):
    command = [sys.executable, writer.__file__, folder, "race"]
    runs = [subprocess.Popen([*command, edition]) for edition in ("old", "new", "new")]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert contents(folder) in (OLD, NEW)
    assert list(folder.parent.iterdir()) == [folder]


@pytest.mark.usefixtures("any_system")
def test_the_working_directory_stays_the_same_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)
    write_plan(Path(), "new")
    assert contents(Path()) == contents(folder) == NEW
    assert list(folder.parent.iterdir()) == [folder]


def test_a_link_to_the_folder_stays_a_link(folder, tmp_path):
    (tmp_path / "today").symlink_to(folder)
    write_plan(tmp_path / "today", "new")
    assert (tmp_path / "today").is_symlink()
    assert contents(folder) == NEW


@pytest.mark.usefixtures("any_system")
@pytest.mark.parametrize(("code", "advice"), [(errno.ENOSPC, "no room"), (errno.EACCES, "Excel")])
def test_a_move_that_fails_leaves_the_old_plan(folder, monkeypatch, code, advice):
    rename = Path.rename
    for failing in count():
        moves = count()

        def move(source, target, moves=moves, failing=failing):
            if next(moves) == failing:
                raise OSError(code, os.strerror(code), str(source))
            return rename(source, target)

        monkeypatch.setattr(Path, "rename", move)
        try:
            write_plan(folder, "new")
            break
        except OutputError as error:
            message = str(error)
        assert advice in message
        assert ".subtours/" not in message
        assert contents(folder) == OLD
    assert failing == 10, "five files move out, and five move in"
    assert contents(folder) == NEW


def test_a_disk_that_fills_up_during_writing_leaves_the_old_plan(folder, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OutputError, match="no room"):
        write_plan(folder, "new")
    assert contents(folder.parent) == {f"out/{name}": text for name, text in OLD.items()}


@pytest.mark.usefixtures("can_exchange")
def test_a_file_saved_while_the_stand_in_is_up_is_kept(folder, monkeypatch):
    saves = count()

    def exchange_and_save(one, other):
        exchange(one, other)
        if next(saves) == 0:
            fill(folder, {"manifests/late.txt": "mine"})

    monkeypatch.setattr(swap, "exchange", exchange_and_save)
    write_plan(folder, "new")
    assert contents(folder) == NEW | {"manifests/late.txt": "mine"}


@pytest.mark.usefixtures("any_system")
def test_edited_and_foreign_files_in_the_way_are_kept_under_another_name(folder):
    fill(folder, {"manifests/2.csv": "edited", "manifests/3.csv": "foreign"})
    write_plan(folder, "new")
    kept = {"manifests/2.csv.kept": "edited", "manifests/3.csv.kept": "foreign"}
    assert contents(folder) == NEW | kept
    write_plan(folder, "old")
    assert contents(folder) == OLD | kept


def test_an_input_is_never_replaced(folder):
    with pytest.raises(OutputError, match="is an input"):
        write_plan(folder, "new", inputs=[folder / "stops.csv"])
    assert contents(folder) == OLD


def test_nothing_is_written_through_a_link(tmp_path):
    fill(tmp_path, {"out/notes.txt": "mine", "elsewhere/1.csv": "mine"})
    (tmp_path / "out" / "manifests").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(OutputError, match="in the way"):
        write_plan(tmp_path / "out", "new")
    assert contents(tmp_path / "elsewhere") == {"1.csv": "mine"}


def test_another_command_joins_a_plan_only_if_it_has_the_same_source(tmp_path):
    def write_matrix(source):
        with replacing(tmp_path / "out", command="matrix", source=source) as draft:
            fill(draft, {"stops.csv": "matrix", "instance.json": "matrix"})

    write_plan(tmp_path / "out", "old", source="monday")
    with pytest.raises(OutputError, match="holds a plan"):
        write_matrix("tuesday")
    write_matrix("monday")
    assert contents(tmp_path / "out") == plan_files("old") | {"instance.json": "matrix"}
    write_plan(tmp_path / "out", "new", source="tuesday")
    assert contents(tmp_path / "out") == plan_files("new")


@pytest.mark.parametrize("file_list", ["", "[]", '{"files": 1}', '{"files": {"\\u0000/a": 1}}'])
def test_a_damaged_file_list_claims_nothing(folder, file_list):
    (folder / FILE_LIST).write_text(file_list)
    write_plan(folder, "new")
    assert NEW.items() <= contents(folder).items()
    assert contents(folder)["manifests/2.csv"] == "old"


def test_a_file_list_has_no_say_outside_its_folder(folder, tmp_path):
    fill(tmp_path, {"beside.txt": "mine"})
    names = ["../beside.txt", str(tmp_path / "beside.txt")]
    files = dict.fromkeys(names, digest_of(tmp_path / "beside.txt"))
    (folder / FILE_LIST).write_text(json.dumps({"files": files}))
    write_plan(folder, "new")
    assert (tmp_path / "beside.txt").read_text() == "mine"


def test_a_newer_file_list_is_refused(folder):
    (folder / FILE_LIST).write_text('{"version": 2}')
    with pytest.raises(InputError, match="Upgrade"):
        write_plan(folder, "new")


def test_a_file_in_place_of_the_folder_is_found_before_the_work(folder):
    with pytest.raises(OutputError, match="is a file"):
        require_writable(folder / "notes.txt" / "today")
