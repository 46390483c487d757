"""The command as a process: behind the manual's reverse proxy, and killed under load."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest
import requests

from benchmarks.live_server import measure_kills
from tests.live.days import DATE
from tests.live.served import A, Firm, eventually, tap
from tests.test_manual import code_blocks

PAGE = "live-server.md"


@pytest.fixture
def ports():
    """Bound, so that no other test is given them. A server may still listen on them."""
    with socket.socket() as inner, socket.socket() as outer:
        for each in (inner, outer):
            each.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            each.bind(("127.0.0.1", 0))
        found = inner.getsockname()[1], outer.getsockname()[1]
        if sys.platform != "linux":  # Only Linux lets a second socket bind.
            inner.close()
            outer.close()
        yield found


@contextmanager
def running(command, folder, log, **variables):
    with (
        log.open("wb") as file,
        subprocess.Popen(
            command, cwd=folder, env=os.environ | variables, stdout=file, stderr=file
        ) as process,
    ):
        try:
            yield process
        finally:
            process.terminate()


def firm_of_fixed_date(folder, settings=""):
    firm = Firm(folder, settings)
    firm.path.write_text(firm.path.read_text().replace("day = {", f"day = {{ date = {DATE},"))
    return firm


def test_the_manuals_recipe_serves_https_and_logs_no_link(tmp_path, ports):
    if not shutil.which("caddy"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Caddy is not on the PATH")
    inner, outer = ports

    def on_loopback(text):
        return text.replace("rounds.example.org", f"localhost:{outer}").replace("8001", str(inner))

    [table] = (block for block in code_blocks(PAGE, "toml") if "rounds.example.org" in block)
    firm = firm_of_fixed_date(tmp_path, f"{on_loopback(table)}port = {inner}\n")
    [caddyfile], [unit] = code_blocks(PAGE, "caddyfile"), code_blocks(PAGE, "ini")
    # It must not open its other ports, ask for a public certificate or change the system's trust.
    local = "admin off\nlocal_certs\nskip_install_trust\nauto_https disable_redirects\n"
    caddyfile = on_loopback(caddyfile).replace("{\n", "{\n" + local, 1)
    (tmp_path / "Caddyfile").write_text(caddyfile.replace("\tencode", "bind 127.0.0.1\nencode"))
    _, *arguments = shlex.split(re.search(r"ExecStart=(.*)", unit)[1])
    homes = dict.fromkeys(("HOME", "XDG_DATA_HOME", "XDG_CONFIG_HOME"), str(tmp_path))
    logs = tmp_path / "caddy.log", tmp_path / "live.log"
    firm.time = firm.time.now(firm.time.tzinfo)

    with (
        running(["caddy", "run"], tmp_path, logs[0], **homes),
        requests.Session() as firm.session,
    ):
        firm.session.trust_env = False
        firm.session.verify = str(tmp_path / "caddy/pki/authorities/local/root.crt")
        people = firm.people()
        aino = people["Aino"]

        def status():
            with suppress(OSError):
                return aino.request("GET", "api/v1/route").status_code

        eventually(lambda: status() == 502)
        with running([sys.executable, "-m", "subtours", *arguments], tmp_path, logs[1]):
            eventually(lambda: status() == 200)
            assert aino.url.startswith(f"https://localhost:{outer}/")
            assert aino.send(tap(A, uuid="a")).status_code == 200
            photo = b"\xff\xd8\xff" + bytes(4_000_000)
            assert aino.request("PUT", "api/v1/proofs/a/photo", data=photo).status_code == 200
            assert aino.request("PUT", "api/v1/proofs/a/photo", data=photo * 2).status_code == 413
            assert people["A"].get("status")["status"] == "done"
            assert aino.request("GET", "api/v1/route").headers["content-encoding"] == "gzip"
    assert "502" in logs[0].read_text()
    assert logs[1].read_text().startswith(f"http://127.0.0.1:{inner}/\n")
    assert not any(aino.url[-33:-1] in log.read_text() for log in logs)


@pytest.mark.skipif(sys.platform == "win32", reason="It needs SIGKILL")
def test_a_kill_loses_no_acknowledged_event(tmp_path):
    figures = measure_kills(firm_of_fixed_date(tmp_path).path, kills=2)
    assert figures["Acknowledged"] > 0
    assert figures["Lost"] == figures["Stored twice"] == figures["Steps with a wrong status"] == 0
