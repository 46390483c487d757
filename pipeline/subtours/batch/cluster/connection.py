"""Talks to the scheduler within bounded times, and turns its failures into our errors."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import distributed
from distributed.versions import VersionMismatchWarning

from subtours.errors import InputError, ServiceError

PATIENCE_SECONDS = 30

_LONGEST_CONNECT_SECONDS = 10
_distributed: Any = distributed


class _Client(_distributed.Client):  # type: ignore[misc]
    def start(self, timeout: float) -> None:
        """Dask would wait for ever for a greeting from a port that is open but silent."""
        super().start(timeout=timeout, callback_timeout=timeout)


@contextmanager
def connected(address: str, seconds: float) -> Iterator[Any]:
    """A Dask client, which takes its TLS keys and all else from Dask's own configuration."""
    timeout = min(max(seconds, 1), _LONGEST_CONNECT_SECONDS)
    with ExitStack() as cleanup:
        # Dask logs a traceback for each failure that we explain, and we name the odd workers too.
        logger = logging.getLogger("distributed")
        cleanup.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL + 1)
        cleanup.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore", VersionMismatchWarning)
        try:
            client = _Client(address, timeout=timeout, set_as_default=False, name="subtours")
        except (ValueError, TypeError) as error:
            raise InputError(
                f'--scheduler "{address:.100}" cannot be used ({error!s:.200}). Give the address '
                "that `dask scheduler` prints, such as tcp://planner:8786."
            ) from None
        except Exception:  # Whatever else listens there may answer anything.
            raise ServiceError(
                f"No Dask scheduler answers at {address} within {timeout:g} s. Check that it runs, "
                "and that the port is its own and not its dashboard's."
            ) from None
        try:
            yield client
        finally:
            with suppress(OSError, TimeoutError):
                client.close(timeout)


def threads_by_worker(client: Any) -> dict[str, int]:
    """Of the workers that take tasks now.

    Raises:
        ServiceError: If the scheduler has gone.
    """
    if client.status == "running":
        with suppress(OSError, TimeoutError, AttributeError, RuntimeError):
            ask = client.scheduler.ncores_running
            return dict(client.sync(ask, callback_timeout=PATIENCE_SECONDS))
    raise ServiceError(
        "The Dask scheduler stopped answering. Start it again, and run the batch with "
        "--skip-unchanged to plan only what is missing."
    )
