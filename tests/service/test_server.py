"""The server with its real worker processes, on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from queue import Queue
from threading import Thread
from urllib.parse import urlsplit

import openrouteservice
import pytest
import requests
from openrouteservice import optimization as ors

from subtours import limits
from subtours.service.pool import Pool, WorkerOptions
from subtours.service.server import VroomServer
from tests.roads.maps import Map
from tests.service.odd_requests import line
from tests.service.test_roads import corners, lon_lat

KEY = "s3cret key"
# It only ends a test that would hang. The first worker may have to compile the search.
PATIENCE = 900
SMALL = {
    "vehicles": [{"id": 1, "start_index": 0}],
    "jobs": [{"id": 1, "location_index": 1}],
    "matrix": line(0, 70),
    "options": {"l": 0},
}

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="It stops workers with signals")


class Served:
    def __init__(self, url, pool, warnings):
        self.url, self.pool, self.warnings = url, pool, warnings

    def post(self, body=SMALL, key=KEY):
        content = body if isinstance(body, bytes) else json.dumps(body)
        return requests.post(self.url, content, headers={"Authorization": key}, timeout=PATIENCE)

    def health(self):
        return requests.get(f"{self.url}health", timeout=PATIENCE)

    def wait_until(self, **wanted):
        end = time.monotonic() + PATIENCE
        while not wanted.items() <= self.health().json().items():
            assert time.monotonic() < end
            time.sleep(0.02)

    @contextmanager
    def unfinished_post(self, body, length=None):
        with closing(HTTPConnection(urlsplit(self.url).netloc, timeout=PATIENCE)) as connection:
            headers = {"Authorization": KEY, "Content-Length": str(length or len(body))}
            connection.request("POST", "/", body, headers)
            yield connection

    def freeze_next_worker(self):
        """The worker that answered last gets the next request."""
        assert self.post().status_code == 200
        pid = self.pool._idle._queue[-1].process.pid
        os.kill(pid, signal.SIGSTOP)
        return pid


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    town = Map()
    town.way((0, 0), (1000, 0))
    options = WorkerOptions(
        map=town.write(tmp_path_factory.mktemp("map")), threads=1, most_seconds=9
    )
    warnings, addresses = [], Queue()
    pool = Pool(2, options, warnings.append)
    running = VroomServer("127.0.0.1", 0, pool, KEY, addresses.put)
    thread = Thread(target=running.serve_forever)
    thread.start()
    yield Served(addresses.get(timeout=PATIENCE), pool, warnings)
    running.should_exit = True
    thread.join()


@pytest.fixture
def served(server):
    server.wait_until(workers=2, requests=0)
    return server


def test_the_client_of_openrouteservice_gets_routes_with_their_geometry(served):
    client = openrouteservice.Client(key=KEY, base_url=served.url.rstrip("/"), timeout=PATIENCE)
    van = ors.Vehicle(1, start=lon_lat(100), capacity=[4], skills=[1], time_window=[0, 9000])
    jobs = [ors.Job(1, lon_lat(900), amount=[1], service=60), ors.Job(2, lon_lat(5), amount=[5])]
    ends = ors.ShipmentStep(3, lon_lat(300)), ors.ShipmentStep(4, lon_lat(600))
    shipment = ors.Shipment(*ends, amount=[1], skills=[1], priority=5)
    answer = client.optimization(jobs=jobs, vehicles=[van], shipments=[shipment], geometry=True)
    [route] = answer["routes"]
    assert {step.get("id") for step in route["steps"]} == {None, 1, 3, 4}
    assert [task["id"] for task in answer["unassigned"]] == [2]
    assert corners(route)[0] == pytest.approx((100, 0), abs=1)

    by_index = {"jobs": [ors.Job(1, location_index=1)], "vehicles": [ors.Vehicle(1, start_index=0)]}
    assert client.optimization(**by_index, matrix=line(0, 70))["summary"]["cost"] == 70
    with pytest.raises(openrouteservice.exceptions.ApiError, match="Job 1, at"):
        client.optimization(jobs=[ors.Job(1, lon_lat(9000), amount=[1])], vehicles=[van])


@pytest.mark.parametrize(("key", "status"), [(f"Bearer {KEY}", 200), ("", 401), ("s3crét", 401)])
def test_only_the_health_needs_no_key(served, key, status):
    assert served.post(key=key).status_code == status
    assert served.health().json() == {"status": "ready", "workers": 2, "requests": 0}


MANY_JOBS = [{"id": n, "location_index": 0} for n in range(limits.REQUEST_TASKS + 1)]
MANY_SPEEDS = [{"id": n, "end_index": 0, "speed_factor": n / 10} for n in range(1, 20)]


@pytest.mark.parametrize(
    ("body", "status", "code"),
    [
        (b"", 400, 2),
        (b"\xff\xfe\x00", 400, 2),
        (b"[" * 100_000, 400, 2),
        (SMALL | {"job": []}, 400, 2),
        ({"vehicles": [{"id": 1, "end": [0, 0]}], "jobs": [{"id": 1, "location": [0, 0]}]}, 500, 3),
        (SMALL | {"jobs": MANY_JOBS}, 413, 4),
        (SMALL | {"jobs": MANY_JOBS[1:], "vehicles": MANY_SPEEDS}, 413, 4),
        (b" " * 200_001, 413, 4),
    ],
    ids=["empty", "binary", "nested", "misspelt", "off the map", "tasks", "cells", "bytes"],
)
def test_a_bad_request_has_vrooms_status_and_costs_no_worker(
    served, monkeypatch, body, status, code
):
    monkeypatch.setattr(limits, "REQUEST_BYTES", 200_000)
    workers, reply = set(served.pool.ready), served.post(body)
    assert (reply.status_code, reply.json()["code"]) == (status, code)
    assert reply.json()["error"]
    assert served.post().json()["summary"]["cost"] == 70
    assert served.pool.ready == workers


def test_another_route_is_refused_in_json(served):
    assert requests.get(served.url, timeout=PATIENCE).status_code == 405
    assert requests.post(f"{served.url}solve", timeout=PATIENCE).json()["code"] == 2


def test_slow_senders_hold_no_worker_and_too_many_requests_are_told_to_wait(served, monkeypatch):
    monkeypatch.setattr(limits, "REQUESTS_WAITING", 1)
    with served.unfinished_post(b"{", 99), served.unfinished_post(b"{", 99):
        served.wait_until(requests=2)
        assert served.post().status_code == 200
        with served.unfinished_post(b"{", 99):
            served.wait_until(requests=3)
            refused = served.post()
    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")


# The tests that end a worker come last, so that nothing waits for the last one's replacement.
def test_a_request_that_is_stuck_and_then_crashes_disturbs_no_other(served):
    pid = served.freeze_next_worker()
    with served.unfinished_post(json.dumps(SMALL).encode()) as stuck:
        while served.pool._idle.qsize() == 2:
            time.sleep(0.02)
        with ThreadPoolExecutor(3) as threads:
            assert [own.status_code for own in threads.map(served.post, [SMALL] * 3)] == [200] * 3
        os.kill(pid, signal.SIGKILL)
        reply = stuck.getresponse()
        assert (reply.status, json.load(reply)["code"]) == (500, 1)
    assert served.post().status_code == 200
    assert "ended without an answer" in served.warnings[-1]


def test_a_request_that_takes_too_long_is_stopped(served, monkeypatch):
    served.freeze_next_worker()
    monkeypatch.setattr(limits, "SPARE_SECONDS", -8.9)
    reply = served.post()
    assert (reply.status_code, reply.json()["code"]) == (500, 1)
    assert "not answered within 0.1 s" in reply.json()["error"]


def test_a_client_that_hangs_up_frees_its_worker(served, monkeypatch):
    monkeypatch.setattr("subtours.service.pool._SECONDS_TO_FINISH", 0)
    monkeypatch.setattr(limits, "SPARE_SECONDS", 10 * PATIENCE)
    pid = served.freeze_next_worker()
    with served.unfinished_post(json.dumps(SMALL).encode()):
        while served.pool._idle.qsize() == 2:
            time.sleep(0.02)
    end = time.monotonic() + PATIENCE
    while pid in {worker.process.pid for worker in [*served.pool.ready]}:
        assert time.monotonic() < end
        time.sleep(0.02)
    assert served.post().status_code == 200


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_the_command_prints_its_address_and_stops_with_an_answer_for_each_client(stop):
    # The client never finishes its request, so the whole time to finish would pass.
    program = "import subtours.web as web; web._SECONDS_TO_FINISH = 0.1; import subtours.__main__"
    command = [sys.executable, "-c", program, "serve", "--port", "0", "--workers", "1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | {"SUBTOURS_KEY": KEY}, **pipes) as process:
        try:
            served = Served(process.stdout.readline().strip(), None, None)
            assert urlsplit(served.url).hostname == "127.0.0.1"
            assert served.health().status_code == 200
            assert (served.post().status_code, served.post(key="").status_code) == (200, 401)
            with served.unfinished_post(b"{", 99) as waiting:
                served.wait_until(requests=1)
                process.send_signal(stop)
                reply = waiting.getresponse()
                assert (reply.status, json.load(reply)["code"]) == (503, 1)
            # The workers share its standard error, so that only closes when they have ended.
            out, err = process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
    assert (process.returncode, out) == (0, "")
    assert "Traceback" not in err
