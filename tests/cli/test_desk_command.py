import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import requests


def test_it_prints_its_address_and_ends_quietly(tmp_path):
    command = [sys.executable, "-m", "subtours", "desk", tmp_path / "plan.toml", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            day = requests.get(run.stdout.readline().strip() + "api/v1/day", timeout=60).json()
        finally:
            run.send_signal(signal.SIGINT)
        out, err = run.communicate(timeout=60)
    assert (day["version"], run.returncode, out) == (1, 0, "")
    assert "Traceback" not in err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["."], "is a folder"),
        (["firm"], "name one like firm/plan.toml"),
        (["broken.toml"], "is not valid TOML"),
        (["newer.toml"], "Upgrade Subtours"),
        (["plan.toml", "--date", "soon"], "--date"),
    ],
)
def test_what_the_page_could_not_mend_is_refused_at_once(subtours, arguments, words):
    Path("broken.toml").write_text("[depot")
    Path("newer.toml").write_text("version = 99")
    finished = subtours("desk", *arguments, "--no-browser")
    assert (finished.code, words in finished.err) == (2, True)


def test_a_port_that_is_taken_is_named(subtours):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        finished = subtours("desk", "plan.toml", "--port", port, "--no-browser")
    assert (finished.code, f"--port {port}: Address already in use." in finished.err) == (2, True)
