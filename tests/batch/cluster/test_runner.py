"""The command on a real scheduler and real workers."""

import os
import signal
import socket
import sys
from pathlib import Path

import pytest

from tests.batch.cluster.loopback import NO_SUBTOURS, loopback_cluster
from tests.batch.depots import (
    PATIENCE_SECONDS,
    QUICK,
    column,
    depot,
    has_ended,
    has_plan,
    on_start_of,
    wait_until,
)

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and process groups")


@pytest.fixture
def allowed_failures():
    return 3


@pytest.fixture
def cluster(tmp_path_factory, monkeypatch, allowed_failures):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", str(allowed_failures))
    with loopback_cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


@pytest.fixture
def batch(subtours, cluster):
    def run(*configs, wait=PATIENCE_SECONDS):
        flags = ("--scheduler", cluster.address, "--wait", wait, "--json")
        return subtours("batch", *configs, *QUICK, *flags)

    return run


def kill_its_worker(process):
    process.parent().kill()


def test_a_killed_worker_costs_no_day_and_unfit_ones_are_named(batch, cluster):
    for name in ("north", "south"):
        depot(Path(name))
    workers = {"one": None, "two": None, "bare": NO_SUBTOURS}
    for name, package in workers.items():
        cluster.start_worker(name, subtours=package)
    wait_until(lambda: all(map(cluster.has_joined, workers)))

    def kill_and_add_a_worker(process):
        process.suspend()
        cluster.start_worker("old", subtours='__version__ = "0.0.1"')
        wait_until(lambda: cluster.has_joined("old"))
        kill_its_worker(process)
        process.resume()

    with on_start_of("south", kill_and_add_a_worker, times=1) as killed:
        finished = batch("north", "south", "missing.toml")
    assert column(finished, "exit_code") == [0, 0, 2]
    assert has_plan(Path("north"))
    assert has_plan(Path("south"))
    assert set(column(finished, "worker")[:2]) <= {"one", "two"}
    wait_until(lambda: has_ended(killed[0]))
    bare, old = finished.json["unfit_workers"]
    assert bare.startswith("The worker bare at tcp://127.0.0.1")
    assert "has no Subtours" in bare
    assert "has Subtours 0.0.1" in old
    assert not list(Path().rglob(".subtours-batch-*"))


# With 0 Dask gives up both days. With 1 it would go on, but no worker that it may use is left.
@pytest.mark.parametrize("allowed_failures", [0, 1])
def test_a_day_that_keeps_killing_its_worker_does_not_take_its_neighbour(batch, cluster):
    for name in ("innocent", "killer"):
        depot(Path(name))
    cluster.start_worker("restarted", threads=2, nanny=True)
    with on_start_of("killer", kill_its_worker):
        finished = batch("innocent", "killer")
    assert (finished.code, column(finished, "status")) == (1, ["planned", "failed"])
    assert "also when it ran alone: its worker died" in column(finished, "error")[1]


def test_each_way_to_end_without_a_plan_is_bounded_and_explained(batch, cluster, monkeypatch):
    depot(Path("north"))
    empty = batch("north", wait=0)
    assert (empty.code, column(empty, "status")) == (5, ["failed"])
    assert "The cluster has no worker" in column(empty, "error")[0]

    cluster.start_worker("far")
    wait_until(lambda: cluster.has_joined("far"))
    # To each process this path is another folder, as /tmp is to each machine.
    own_disk = "/proc/self/cwd"
    depot(Path("astray"), top=f'out = "{own_disk}/plans"')
    depot(Path("no-sheet")).with_name("deliveries.csv").unlink()
    partly = batch("astray", "no-sheet", wait=0)
    assert (column(partly, "exit_code"), column(partly, "date")[0]) == ([5, 2], QUICK[1])
    assert f"far cannot see {own_disk}" in column(partly, "error")[0]
    assert "It does not get astray/plan.toml" in partly.err

    with monkeypatch.context() as patch:
        patch.setenv("SUBTOURS_CACHE_DIR", f"{own_disk}/cache")
        assert "which is the cache" in batch("north", wait=0).json["unfit_workers"][0]

    with on_start_of("north", lambda process: os.kill(os.getpid(), signal.SIGINT)) as stopped:
        assert column(batch("north"), "status") == ["stopped"]
    wait_until(lambda: has_ended(stopped[0]))
    assert not has_plan(Path("north"))

    with on_start_of("north", lambda process: cluster.scheduler.kill()):
        lost = batch("north")
    assert (lost.code, "Traceback" in lost.err) == (5, False)
    assert "scheduler stopped answering" in column(lost, "error")[0]


# Stand-ins for other installations: each reports its version, and fails as the real one does.
OTHER_PYTHON = """
import os, distributed
def dask_setup(worker):
    versions = distributed.versions.get_versions()
    versions["packages"]["python"] = "3.9.1.final.0"
    worker.handlers["versions"] = lambda: versions
    worker.stream_handlers["compute-task"] = lambda **task: os._exit(1)
"""
OLDER_DASK = """
import distributed
def dask_setup(scheduler):
    versions = distributed.versions.get_versions()
    versions["packages"]["distributed"] = "2023.1.0"
    scheduler.handlers["versions"] = lambda: versions
    scheduler.handlers["identity"] = lambda: {}
"""


def test_a_worker_on_another_python_is_named_and_gets_no_task(batch, cluster):
    worker = cluster.start_worker("other", preload=OTHER_PYTHON)
    wait_until(lambda: cluster.has_joined("other"))
    finished = batch(depot(Path("north")), wait=0)
    assert (finished.code, worker.poll()) == (5, None)
    for message in column(finished, "error")[0], finished.json["unfit_workers"][0]:
        assert "has Python 3.9 and Dask" in message
        assert f"the batch has Python 3.{sys.version_info.minor} and" in message


def test_an_older_scheduler_is_named(subtours, tmp_path_factory):
    with loopback_cluster(tmp_path_factory.mktemp("cluster"), OLDER_DASK) as cluster:
        finished = subtours("batch", depot(Path("north")), "--scheduler", cluster.address)
    assert finished.code == 5
    assert "Dask 2023.1.0, and the batch has" in " ".join(finished.err.split())


def test_a_scheduler_that_is_not_there_is_one_error(subtours):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        config = depot(Path("north"))
        absent = subtours("batch", config, "--scheduler", address, "--wait", 0)
        deaf.listen()
        silent = subtours("batch", config, "--scheduler", address, "--wait", 0)
        dashboard = subtours("batch", config, "--scheduler", f"http://{address}", "--wait", 0)
    assert (absent.code, silent.code, dashboard.code) == (5, 5, 2)
    assert f"No Dask scheduler answers at {address}" in absent.err
