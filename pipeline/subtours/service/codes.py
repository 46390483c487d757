"""VROOM's codes for an answer, which are also the exit codes of `subtours vroom`."""

from enum import IntEnum

from subtours.errors import InputError, SubtoursError


class Code(IntEnum):
    """`TOO_LARGE` is that of vroom-express, and only a server gives it."""

    OK = 0
    INTERNAL = 1
    INPUT = 2
    ROUTING = 3
    TOO_LARGE = 4


class RoutingError(SubtoursError):
    """The roads cannot give what a request needs."""


class TooLargeError(InputError):
    """A request is beyond the server's limits."""
