"""Runs that share a cache, in real processes against a loopback server."""

import subprocess
import sys
import time
from contextlib import ExitStack
from itertools import pairwise

import pytest

from subtours.osm import http
from subtours.roads.osrm import ask_osrm, in_parallel
from tests.osm.loopback import Reply, serving
from tests.roads.maps import at

ASK_THRICE = """
import sys, urllib.request
from subtours.osm.http import RateLimiter

print(flush=True)
sys.stdin.read()
for _ in range(3):
    with RateLimiter(sys.argv[1], 0.05).turn():
        urllib.request.urlopen(sys.argv[1]).close()
"""


def test_processes_ask_one_at_a_time_and_with_pauses(empty_cache):
    spans = []

    def answer(request):
        began = time.monotonic()
        time.sleep(0.03)
        spans.append((began, time.monotonic()))
        return Reply({})

    with serving(answer) as (url, _), ExitStack() as running:
        command, pipe = [sys.executable, "-c", ASK_THRICE, url], subprocess.PIPE
        runs = [
            running.enter_context(subprocess.Popen(command, stdin=pipe, stdout=pipe))
            for _ in range(3)
        ]
        for run in runs:
            run.stdout.readline()
        for run in runs:
            run.stdin.close()
    assert len(spans) == 9
    assert min(later[0] - earlier[1] for earlier, later in pairwise(sorted(spans))) > 0.045


@pytest.mark.parametrize(("is_public", "pauses"), [(True, [1, 1]), (False, [])])
def test_only_a_public_osrm_server_is_asked_in_turn(clock, monkeypatch, is_public, pauses):
    monkeypatch.setattr(http, "_PUBLIC_DOMAINS", {"0.1": "OSRM"} if is_public else {})
    with serving(lambda request: Reply({"code": "Ok"})) as (url, requests):
        in_parallel(lambda east: ask_osrm(url, "nearest", [at(east, 0)], "", dict), range(3))
    assert (len(requests), clock.pauses) == (3, pauses)
