"""`plan`, with what the live server and the closed days know. Commands and the API share it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from subtours.config.schema import Config
from subtours.live.store import DayStore
from subtours.progress import Progress
from subtours.replan.events import Event
from subtours.run.planning import run_day
from subtours.run.replanning import read_replanning_flags
from subtours.run.results import DayResult

if TYPE_CHECKING:
    from networkx import MultiDiGraph


def plan_or_replan(
    config_path: Path | None,
    config: Config,
    progress: Progress,
    earlier: Path | None,
    at: dt.time | str | None,
    events: Path | Sequence[Event] | None,
    *,
    graph: "MultiDiGraph | None" = None,
    keep_deliveries: bool = False,
) -> DayResult:
    """A config that is no file has no `config_path`, and so no server and no closed days."""
    last_heard = DayStore.of(config_path, config.day.date).last_heard if config_path else None
    replanning = read_replanning_flags(config, earlier, at, events, last_heard)
    result = run_day(
        config, progress, graph=graph, keep_deliveries=keep_deliveries, replanning=replanning
    )
    if replanning or not config_path:
        return result
    # Imported only now, so that it does not delay the search.
    from subtours.live.closing.carry import reminders

    for note in (notes := reminders(config_path, config)):
        progress.note(note)
    return replace(result, notes=(*result.notes, *notes))
