"""Phones that are real Chromium pages, and whose signal a test can take away."""

import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from playwright.sync_api import expect

PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "locale": "en-GB"}


class _Connection(socketserver.BaseRequestHandler):
    def handle(self):
        relay, phone = self.server, self.request
        with suppress(OSError), socket.create_connection(relay.target) as server:
            with relay.lock:
                if relay.is_cut:
                    return
                relay.phones.append(phone)
            other = {phone: server, server: phone}
            while True:
                for end in select.select(other, [], [])[0]:
                    if not (data := end.recv(65_536)):
                        return
                    other[end].sendall(data)


class Relay(socketserver.ThreadingTCPServer):
    """Stands between one phone and the server of `url`.

    Playwright's `set_offline` cannot do this job: during a reload, it sometimes lets a request of
    the outgoing page through.
    """

    request_queue_size = 64

    def __init__(self, url):
        super().__init__(("127.0.0.1", 0), _Connection)
        self.target = ("127.0.0.1", urlsplit(url).port)
        self.lock, self.is_cut, self.phones = threading.Lock(), False, []

    def url_for(self, url):
        return urlsplit(url)._replace(netloc=f"127.0.0.1:{self.server_address[1]}").geturl()

    def cut(self):
        with self.lock:
            self.is_cut = True
            while self.phones:
                with suppress(OSError):
                    self.phones.pop().shutdown(socket.SHUT_RDWR)


@contextmanager
def relaying(url):
    with Relay(url) as relay:
        threading.Thread(target=relay.serve_forever, args=[0.01]).start()
        try:
            yield relay
        finally:
            relay.shutdown()
            relay.cut()


@contextmanager
def without_signal(page):
    """It first waits for the answers to earlier taps, or they might count as not sent."""
    has_unsent(page, 0)
    page.relay.cut()
    yield
    page.relay.is_cut = False
    # As a phone does. Otherwise the page would notice only at its next attempt.
    page.evaluate("dispatchEvent(new Event('online'))")


def shows(page, step):
    expect(page.locator("#step")).to_have_attribute("data-step", step)


def has_unsent(page, count):
    expect(page.locator("#sync")).to_have_attribute("data-unsent", str(count))


def wait_until_kept(page):
    """Until the service worker controls the page, which then opens without a signal."""
    page.evaluate("""() => new Promise((resolve) => {
        navigator.serviceWorker.addEventListener("controllerchange", () => resolve());
        if (navigator.serviceWorker.controller) resolve();
    })""")
