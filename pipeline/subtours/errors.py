"""The failures that a user can act on, each with its exit code."""

import errno
from functools import partial

# The exit code that shells use after Ctrl-C.
INTERRUPTED = 130


class SubtoursError(Exception):
    """A failure whose message names the cause, the value and the next step."""

    exit_code = 1


class InputError(SubtoursError):
    """A bad config, flag or input file."""

    exit_code = 2


def listed_faults(faults: list[str], most: int = 20) -> InputError:
    """One error for many faults, so that they can all be fixed at once."""
    more = [f"And {len(faults) - most:,} more."] if len(faults) > most else []
    return InputError("\n".join([*faults[:most], *more]))


class OutputError(SubtoursError):
    """The output cannot be written. Any earlier output is unchanged."""

    exit_code = 2


class DeadlineError(SubtoursError):
    """No plan meets the deadline.

    `earliest` is a deadline that can be met, and none before `proven` can. Both are seconds from
    the start of the day, and they are equal wherever feasibility is decided exactly. Where there is
    a config, `clock_time` is what to write for its deadline, unless the day is too short for any.
    """

    exit_code = 3

    def __init__(
        self, message: str, *, earliest: int, proven: int, clock_time: str | None = None
    ) -> None:
        super().__init__(message)
        self.earliest = earliest
        self.proven = proven
        self.clock_time = clock_time

    def __reduce__(self) -> tuple[object, ...]:
        """Makes it picklable, so that a worker process can raise it."""
        return partial(type(self), earliest=0, proven=0), self.args, vars(self)


class ServiceError(SubtoursError):
    """An outside service failed, and no cached answer could replace it."""

    exit_code = 5


def explained(error: BaseException) -> SubtoursError:
    """Turn any exception into an error with a message for the user."""
    if isinstance(error, SubtoursError):
        return error
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        message = f"The disk with {error.filename or 'the cache or temporary files'} is full."
        return OutputError(f"{message} Free some space and run the command again.")
    if isinstance(error, MemoryError):
        return SubtoursError("There is not enough memory. Use a smaller map, or split the day.")
    return SubtoursError(
        f"Subtours has hit an internal error ({type(error).__name__}: {error!s:.500}). Please "
        "report it, with what the same command prints when SUBTOURS_TRACEBACK=1 is set."
    )
