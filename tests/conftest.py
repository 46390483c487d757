"""What all tests share: a cache of their own, the measuring data, and no way onto the internet."""

import asyncio
import contextlib
import gc
import ipaddress
import os
import shutil
import signal
import sys
import tempfile
from pathlib import Path

import pytest

# Machine code outlives a run. In a cache that the caller names, it serves other commands too.
KEPT = os.environ.get("SUBTOURS_CACHE_DIR") or Path(__file__).parents[1] / ".pytest_cache"
COMPILED = Path(KEPT, "compiled").resolve()

# Python announces each of these before it acts. The value is the position of the address.
NETWORK_EVENTS = {
    "socket.connect": 1,
    "socket.sendto": 1,
    "socket.sendmsg": 1,
    "socket.getaddrinfo": 0,
    "socket.gethostbyname": 0,
    "socket.gethostbyaddr": 0,
}
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
# Each new window would otherwise start processes to draw a toolbar that nobody sees.
UNUSED_FEATURES = (
    "InitialWebUI,PreloadTopChromeWebUI,SpareRendererForSitePerProcess,WebUIOmniboxAimPopup,"
    "WebUIOmniboxPopup,"
    # Chromium reads only the last such list, so these repeat Playwright's own.
    "AimEnabled,AvoidCorsURLLoaderRestartOnRedirect,AvoidUnnecessaryBeforeUnloadCheckSync,"
    "DestroyProfileOnBrowserClose,HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,LensOverlay,"
    "MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PaintHolding,PreconnectToSearch,"
    "SuppressFullscreenFromUnfocusedView,ThirdPartyStoragePartitioning"
)
# In milliseconds. It only ends a test that would hang. A first plan may have to compile the search.
PATIENCE = 240_000
# A test need not wait for the pages' pauses between polls, nor for the 800 ms for which a phone
# locks its buttons after a tap. The time limits of requests are longer, and stay as they are.
SHORT_PAUSES = """
const usualTimeout = setTimeout;
const shorter = (delay) => (delay === 800 ? 50 : delay >= 700 && delay <= 5000 ? 300 : delay);
window.setTimeout = (call, delay, ...rest) => usualTimeout(call, shorter(delay), ...rest);
"""

refused_hosts = []


def use_cache(folder, patch):
    """Point the program at a new cache that shares its compiled code with earlier test runs."""
    COMPILED.mkdir(parents=True, exist_ok=True)
    # Windows may refuse the link; the tests then compile once for each run.
    with contextlib.suppress(OSError):
        (folder / "compiled").symlink_to(COMPILED, target_is_directory=True)
    patch.setenv("SUBTOURS_CACHE_DIR", str(folder))


def is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host in (None, "localhost")


def refuse_outside_hosts(event, arguments):
    if event not in NETWORK_EVENTS:
        return
    address = arguments[NETWORK_EVENTS[event]]
    if NETWORK_EVENTS[event] and not isinstance(address, tuple):
        return  # A Unix socket has a path for its address.
    host = address[0] if isinstance(address, tuple) else address
    if not is_loopback(host):
        refused_hosts.append(host)
        pytest.fail(f"A test tried to reach {host}. Tests may only use loopback servers.")


def pytest_configure(config):
    # Not a fixture, because kernels choose their cache folder when test modules import them.
    cleanup = contextlib.ExitStack()
    config.add_cleanup(cleanup.close)
    patch = cleanup.enter_context(pytest.MonkeyPatch.context())
    folder = tempfile.TemporaryDirectory(prefix="subtours-tests-", ignore_cleanup_errors=True)
    use_cache(Path(cleanup.enter_context(folder)), patch)
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        patch.delenv(name)
    # Containers often turn the cache of bytecode off. Every program that a test starts would then
    # compile the package's source again, which takes longer than most of those tests.
    patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    patch.setattr(sys, "dont_write_bytecode", False)
    # No test cuts the power, and a plan would spend a tenth of its time waiting for the disk.
    patch.setattr(os, "fsync", lambda descriptor: None)
    # A shell's background jobs ignore Ctrl-C, and would pass that on to the programs under test.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.addaudithook(refuse_outside_hosts)
    # With Python's default of 700, the collector takes a tenth of the tests' time.
    gc.set_threshold(20_000)


def pytest_collection_finish():
    # All modules are imported by now and stay, so the collector need not search them again.
    gc.freeze()


class HurriedAsyncio:
    """Stands in for `asyncio`, with a tenth of each sleep."""

    def __getattr__(self, name):
        return getattr(asyncio, name)

    def sleep(self, seconds):
        return asyncio.sleep(seconds / 10)


@pytest.fixture(autouse=True, scope="session")
def _servers_stop_quickly():
    """uvicorn sleeps for up to 0.2 s before it stops, and hundreds of tests start a server."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("uvicorn.server.asyncio", HurriedAsyncio())
        yield


@pytest.fixture(autouse=True)
def outside_hosts():
    """Fail the test even where a thread or a library swallowed the refusal."""
    refused_hosts.clear()
    yield refused_hosts
    assert not refused_hosts, f"The test tried to reach {refused_hosts}."


@pytest.fixture
def empty_cache(tmp_path_factory, monkeypatch):
    """A cache for this test alone. Without it, the tests of one run share theirs."""
    folder = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("SUBTOURS_CACHE_DIR", str(folder))
    return folder


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real maps, days and instances that SUBTOURS_DATA names."""
    folder = os.environ.get("SUBTOURS_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SUBTOURS_DATA does not name a folder of measuring data")
    return Path(folder).resolve()


@contextlib.contextmanager
def chromium(*unused_features):
    from playwright.sync_api import expect, sync_playwright

    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        features = ",".join((UNUSED_FEATURES, *unused_features))
        flags = ["--disable-quic", "--disable-gpu", f"--disable-features={features}"]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@pytest.fixture(scope="module")
def browser():
    """Not for the session, because Playwright occupies the main thread's event loop."""
    with chromium() as running:
        yield running


@pytest.fixture
def open_phone(browser):
    """Opens a link on a new phone. The test fails on any script error."""
    from tests.phones import PHONE, relaying

    faults = []

    def open_link(url, script="", **options):
        relay = opened.enter_context(relaying(url))
        context = opened.enter_context(browser.new_context(**PHONE | options))
        context.set_default_timeout(PATIENCE)
        context.on("weberror", lambda fault: faults.append(str(fault.error)))
        context.add_init_script(SHORT_PAUSES + script)
        page = context.new_page()
        page.relay = relay
        page.goto(relay.url_for(url))
        return page

    with contextlib.ExitStack() as opened:
        yield open_link
    assert faults == []
