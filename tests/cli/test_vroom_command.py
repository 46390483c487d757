"""`subtours vroom`, as vroom-express and scripts call it."""

import io
import json
import os
import shlex
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from subtours.formats.vroom import reading
from subtours.service.roads import PROFILES
from tests.osm.loopback import Reply, serving
from tests.roads.test_osrm import osrm
from tests.service.test_roads import trip
from tests.test_manual import code_blocks, code_in, prose

REQUEST = {
    "vehicles": [{"id": 2**64 - 1, "start_index": 0, "description": "Zoë \ud83d"}],
    "jobs": [{"id": 1, "location_index": 1}],
    "matrices": {"car": {"durations": [[0, 70], [90, 0]]}},
    "options": {"g": False, "l": 0},
}
# With its own config.yml, vroom-express passes these for every request.
EXPRESS = "-r osrm -a car:localhost -p car:5000 -a bike:localhost -p bike:5001 -t 4 -x 5 -l 0.01"


@pytest.fixture(autouse=True)
def request_file(subtours):
    Path("request.json").write_text(json.dumps(REQUEST))


def test_the_flags_of_vroom_express_give_only_the_answer_and_nothing_on_standard_error(subtours):
    finished = subtours("vroom", *EXPRESS.split(), "-i", "request.json")
    assert (finished.code, finished.err) == (0, "")
    [route] = finished.json["routes"]
    assert (route["vehicle"], route["description"], route["cost"]) == (2**64 - 1, "Zoë \ud83d", 70)
    assert [*finished.json["summary"]["computing_times"]] == ["loading", "solving", "routing"]


@pytest.mark.skipif(sys.platform == "win32", reason="The manual's script is for a POSIX shell")
def test_the_manuals_script_passes_the_health_check_of_vroom_express():
    """That runs it in a shell, leaves standard input open, and fails on any standard error."""
    [script] = (each for each in code_blocks("vroom.md", "text") if each.startswith("#!"))
    script = script.replace("subtours", f"{shlex.quote(sys.executable)} -m subtours")
    # A request with matrices must not open the map.
    Path("region.osm.pbf").touch()
    Path("vroom").write_text(script.replace("/srv/", ""))
    Path("vroom").chmod(0o755)
    vehicle, job = {"id": 0, "start_index": 0, "end_index": 2}, {"id": 5, "location_index": 1}
    request = {"vehicles": [vehicle], "jobs": [job], "matrix": [[0, 4, 9], [4, 0, 7], [9, 7, 0]]}
    Path("health.json").write_text(json.dumps(request))
    reading_end, writing_end = os.pipe()
    with os.fdopen(reading_end) as stdin, os.fdopen(writing_end, "w"):
        finished = subprocess.run(
            "./vroom -i ./health.json", shell=True, stdin=stdin, capture_output=True, timeout=900
        )
    assert (finished.returncode, finished.stderr) == (0, b"")
    assert json.loads(finished.stdout)["summary"]["cost"] == 11


@pytest.mark.parametrize(
    ("flags", "options", "tasks"),
    [
        ("-r libosrm -t 4 -x 5", {"g": 0, "c": 0}, 1),
        ("-r osrm -a car:localhost -p car:5000 -c -t 4 -x 5", {"c": 1}, 0),
        ("-r ors -a driving-car:localhost/ors/v2 -p driving-car:8080 -t 64 -x 0", {"t": 64}, 1),
        ("-r valhalla -a auto:localhost -p auto:8002 -l 1e-7 -t 4 -x 9", {"l": 1e-7, "x": 9}, 1),
    ],
)
def test_vroom_express_passes_the_options_as_flags_and_leaves_them_in_the_request(
    subtours, flags, options, tasks
):
    Path("request.json").write_text(json.dumps(REQUEST | {"options": options}))
    finished = subtours("vroom", *flags.split(), "-i", "request.json")
    assert (finished.code, finished.err) == (0, "")
    assert finished.json["summary"]["unassigned"] == 1 - tasks


def test_an_osrm_server_that_fails_is_a_routing_error_that_names_the_flags(subtours, monkeypatch):
    monkeypatch.setattr("subtours.roads.osrm.RETRY_WAITS", ())
    with serving(lambda _: Reply(b"", 500)) as (url, _):
        port = url.rstrip("/").rpartition(":")[2]
        finished = subtours("vroom", json.dumps(trip(600)), "-a", "127.0.0.1", "-p", port)
    assert finished.code == finished.json["code"] == 3
    assert finished.json["error"].endswith("check the flags -a and -p.")


def test_the_request_may_be_piped_or_inline_and_the_answer_go_to_a_file(subtours, monkeypatch):
    from_powershell = io.BytesIO(json.dumps(REQUEST).encode("utf-16"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(from_powershell))
    piped = subtours("vroom", "-o", "answer.json")
    assert (piped.code, piped.out) == (0, "")
    inline = subtours("vroom", json.dumps(REQUEST))
    assert json.loads(Path("answer.json").read_text())["routes"] == inline.json["routes"]


def test_an_empty_pipe_is_no_request(subtours, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"\n")))
    assert "Name a file with -i" in subtours("vroom").json["error"]


def test_the_flags_name_an_osrm_server_unless_there_is_a_map(subtours):
    request = json.dumps(trip(600))
    with serving(osrm) as (url, asked):
        server = "-a", "car:127.0.0.1", "-p", url.rstrip("/").rpartition(":")[2], "-l", "0"
        assert subtours("vroom", request, *server).json["summary"]["duration"] == 50
        asked.clear()
        other = subtours("vroom", request, *server, "-r", "valhalla")
        damaged = subtours("vroom", request, *server, "--map", "request.json")
    assert (other.code, damaged.code, asked) == (3, 3, [])
    assert "-r valhalla is not supported" in other.json["error"]
    assert "request.json" in damaged.json["error"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("-i missing.json", "missing.json does not exist"),
        ("request.json", "put -i before its name"),
        ('{"vehicles":[', "cut off"),
        ("-i request.json -t many", "--threads"),
        ("-i request.json -l -1", "--limit"),
        ("-i request.json --colour", "--colour"),
        ("-i request.json -r google", "-r is 'google'"),
        ("-i request.json -p car:x", "-p has the port 'x'"),
        ("-i request.json --map missing.pbf", "--map: there is no file"),
        ("-i request.json -o request.json", "Choose another -o"),
    ],
)
def test_a_mistake_is_answered_in_json_with_code_2(subtours, arguments, words):
    finished = subtours("vroom", *arguments.split())
    assert finished.code == finished.json["code"] == 2
    assert words in finished.json["error"]
    assert words in finished.err
    assert json.loads(Path("request.json").read_text()) == REQUEST


def test_an_error_replaces_an_earlier_answer(subtours):
    assert subtours("vroom", "-i", "request.json", "-o", "answer.json").code == 0
    assert subtours("vroom", "{}", "-o", "answer.json").code == 2
    assert json.loads(Path("answer.json").read_text())["code"] == 2


def test_a_server_refuses_to_start_with_an_empty_key(subtours, monkeypatch):
    monkeypatch.setenv("SUBTOURS_KEY", " ")
    finished = subtours("serve", "--port", "0")
    assert (finished.code, finished.out) == (2, "")
    assert "The key is empty" in finished.err


def test_a_port_that_is_taken_is_refused_before_any_worker_starts(subtours):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        finished = subtours("serve", "--port", str(taken.getsockname()[1]))
    assert (finished.code, finished.out) == (2, "")
    assert "cannot listen" in finished.err


def test_the_manuals_request_runs_as_printed_and_with_the_further_key(subtours):
    request, extension = code_blocks("vroom.md", "json")
    Path("request.json").write_text(request)
    for line in "".join(code_blocks("vroom.md", "sh")).splitlines():
        assert subtours(*shlex.split(line, comments=True)[1:]).code == 0
    [route] = json.loads(Path("answer.json").read_text())["routes"]
    assert len(route["steps"]) == 6
    assert route["geometry"]
    extended = json.dumps(json.loads(request) | json.loads(f"{{{extension}}}"))
    summary = subtours("vroom", extended, "--map", "demo/helsinki.osm.pbf").json["summary"]
    assert summary["unassigned"] == 0
    assert summary["cost"] > route["cost"]


def test_the_manual_names_every_key_and_profile():
    tables = [table for name, table in vars(reading).items() if name.endswith("_KEYS")]
    names = {*PROFILES, *(key for table in tables for key in table)}
    assert len(tables) > 5
    assert names <= set(code_in(prose("vroom.md")))
