"""The command without a cluster. Each day has a real process."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from tests.batch.depots import (
    DATE,
    PATIENCE_SECONDS,
    QUICK,
    column,
    depot,
    has_ended,
    has_plan,
    on_start_of,
    processes_of,
    street,
    wait_until,
)
from tests.conftest import use_cache
from tests.osm.loopback import Reply, serving


def test_bad_and_dying_days_cost_no_other_and_a_second_run_skips_the_planned(subtours):
    depot(Path("all/killed-once"), rows=["Nowhere Lane 9"])
    depot(Path("all/killed-always"))
    depot(Path("all/misspelt"), top="deliverys = 1")
    depot(Path("all/no-sheet")).with_name("deliveries.csv").unlink()
    with (
        on_start_of("all/killed-once", psutil.Process.kill, times=1),
        on_start_of("all/killed-always", psutil.Process.kill) as doomed,
        on_start_of("all/no-sheet", lambda process: None) as refused,
    ):
        first = subtours("batch", "all", *QUICK, "--json")
    assert column(first, "status") == ["failed", "planned", "failed", "failed"]
    assert column(first, "exit_code") == [1, 4, 2, 2]
    assert (first.code, first.json["planned"], first.json["failed"]) == (1, 1, 3)
    assert "also when it ran alone: its process was killed" in column(first, "error")[0]
    assert (len(doomed), len(refused)) == (2, 1)
    assert column(first, "rows_left_out")[1] == 1

    record = Path("all/killed-once/plans", DATE, "run.json")
    written = record.stat().st_mtime_ns
    second = subtours("batch", "all/killed-once", *QUICK, "--skip-unchanged")
    assert second.out.splitlines()[1].split()[1:6] == ["unchanged", "4", "4", "0", "1"]
    assert (second.code, record.stat().st_mtime_ns) == (4, written)


def test_days_that_start_together_download_in_turn_and_prepare_each_map_once(
    subtours, tmp_path, monkeypatch
):
    (cache := tmp_path / "cache").mkdir()
    use_cache(cache, monkeypatch)
    # Each day's process writes down what it stores in the cache.
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\n"
        "def hook(event, arguments):\n"
        "    if event == 'os.rename' and str(arguments[1]).endswith('.entry'):\n"
        f"        with open({str(tmp_path / 'stored')!r}, 'a') as log:\n"
        "            print(arguments[1], file=log)\n"
        "sys.addaudithook(hook)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)

    def answer(request):
        time.sleep(0.3)
        return Reply({"elements": street().elements()})

    with serving(answer) as (url, requests):
        for name in ("north", "south"):
            depot(Path(name), roads=f'around_stops = true\noverpass_url = "{url}/api"')
        finished = subtours("batch", "north", "south", *QUICK)
    assert (finished.code, len(requests)) == (0, 1)
    kinds = [Path(line).parent.name for line in Path("stored").read_text().splitlines()]
    assert [kinds.count(kind) for kind in ("downloads", "roads", "addresses")] == [1, 1, 1]


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_batch_that_is_ended_leaves_no_process_and_no_plan(tmp_path, how):
    for name in ("north", "south"):
        depot(tmp_path / name)
    command = [sys.executable, "-m", "subtours", "batch", ".", "--workers", "1", "--json"]
    command += map(str, QUICK)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as batch:
        (day,) = wait_until(processes_of)
        os.killpg(batch.pid, getattr(signal, how))
        out, errors = batch.communicate(timeout=PATIENCE_SECONDS)
    wait_until(lambda: has_ended(day))
    assert not has_plan(tmp_path / "north")
    assert b"Traceback" not in errors
    if how != "SIGKILL":
        assert (batch.returncode, json.loads(out)["stopped"]) == (130, 2)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--workers", 0), "--workers is 0"),
        (("--time-limit", "soon"), "--time-limit"),
        (("--date", "31.3."), "--date"),
        (("--wait", "long"), "--wait"),
        (("--scheduler", " "), "--scheduler is empty"),
        (("--scheduler", "tcp://127.0.0.1", "--workers", 2), "leave it out"),
        (("--scheduler", "tcp://127.0.0.1"), "subtours[cluster]"),
    ],
)
def test_a_bad_flag_or_a_lack_of_dask_is_one_error(subtours, monkeypatch, flags, words):
    monkeypatch.setitem(sys.modules, "distributed", None)
    finished = subtours("batch", depot(Path("north")), *flags, "--json")
    assert (finished.code, "days" in finished.json) == (2, False)
    assert words in finished.json["error"]
