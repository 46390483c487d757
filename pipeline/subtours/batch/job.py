"""What a day's process is told, what comes back, and what runs such processes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from subtours.batch.days import Day
from subtours.cache import cache_folder
from subtours.config.schema import Config

# What `subtours plan --json` prints, with `unchanged`, `seconds` and on a cluster `worker`.
Reply = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Job:
    """All paths are absolute and the date is fixed, so it means the same on every machine.

    Attributes:
        threads: The config's own, or else its share of the cores.
    """

    name: str
    config: Config
    threads: int
    cache: Path
    skip_unchanged: bool


class DiedError(Exception):
    """A day's process or its worker ended without a reply. That is worth another try."""


# It is told of each job's end, perhaps from several threads.
Ended = Callable[[Job, Reply | Exception], None]
Runner = Callable[[Sequence[Job], Ended], None]


def jobs_for(days: Sequence[Day], cores: int, at_once: int, skip_unchanged: bool) -> list[Job]:
    """Of the days without an error, `at_once` of which may share so many `cores`."""
    configs = {str(day.file): day.config for day in days if day.config and not day.error}
    share = cores // max(1, min(at_once, len(configs)))
    return [
        Job(
            name,
            config,
            config.solver.threads if "threads" in config.solver.model_fields_set else share,
            cache_folder().absolute(),
            skip_unchanged,
        )
        for name, config in configs.items()
    ]
