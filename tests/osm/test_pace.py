"""Runs that share a cache, in real processes against a loopback server."""

import subprocess
import sys
import time
from contextlib import ExitStack
from itertools import pairwise

from tests.osm.loopback import Reply, serving

ASK_THRICE = """
import sys, urllib.request
from subtours.osm.pace import Pace

print(flush=True)
sys.stdin.read()
for _ in range(3):
    with Pace(sys.argv[1], 0.05).turn():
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
