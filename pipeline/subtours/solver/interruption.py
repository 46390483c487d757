"""Turns Ctrl-C or a button into a request to stop, so that the best plan so far is not lost."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


@contextmanager
def stopping_on(event: threading.Event) -> Iterator[None]:
    """A search within this block ends once any thread has set the event."""
    token = _stop.set(event)
    try:
        yield
    finally:
        _stop.reset(token)


@contextmanager
def catching_interrupt() -> Iterator[threading.Event]:
    """The event is set by the first Ctrl-C. A second one raises as usual.

    A program that has its own handler, or runs the solver in another thread, is left alone.
    """
    requested = _stop.get() or threading.Event()
    default_handler = signal.default_int_handler
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not default_handler:
        yield requested
        return

    def request(_number: int, _frame: object) -> None:
        requested.set()
        signal.signal(signal.SIGINT, default_handler)

    signal.signal(signal.SIGINT, request)
    try:
        yield requested
    finally:
        signal.signal(signal.SIGINT, default_handler)
