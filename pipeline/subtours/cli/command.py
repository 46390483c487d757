"""What every command does around its work: progress, the answer, and the exit code."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NoReturn

from subtours.cli.progress import showing_progress
from subtours.cli.terminal import say, warn
from subtours.errors import INTERRUPTED, DeadlineError, SubtoursError, explained
from subtours.progress import Progress

DONE = 0
FAULT = 1
LEFT_OUT = 4

JSON_VERSION = 1


@dataclass(frozen=True)
class Answer:
    """A command's result, as `lines` for people and as `figures` for `--json`."""

    lines: Sequence[str]
    figures: Mapping[str, object] = field(default_factory=dict)
    exit_code: int = DONE


def run_command(
    work: Callable[[Progress], Answer], *, as_json: bool = False, quiet: bool = False
) -> NoReturn:
    """Do a command's work and exit. With `as_json`, a failure prints its JSON object too."""
    try:
        with showing_progress(quiet) as progress:
            answer = work(progress)
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("SUBTOURS_TRACEBACK") and not isinstance(error, SubtoursError):
            raise
        answer = _failure(error)
        warn(f"Error: {answer.figures['error']}")
    if as_json:
        figures = {"version": JSON_VERSION, "exit_code": answer.exit_code, **answer.figures}
        say(json.dumps(figures, indent=1))
    elif answer.lines:
        say("\n".join(answer.lines))
    raise SystemExit(answer.exit_code)


def _failure(error: BaseException) -> Answer:
    if isinstance(error, DeadlineError):
        earliest = {"earliest_seconds": error.earliest, "earliest_deadline": error.clock_time}
        return Answer((), {"error": str(error), **earliest}, error.exit_code)
    if isinstance(error, KeyboardInterrupt):
        return Answer((), {"error": "Interrupted."}, INTERRUPTED)
    known = explained(error)
    return Answer((), {"error": str(known)}, known.exit_code)


def exit_code_for(figures: Mapping[str, Any]) -> int:
    """From a run's counts of rows. Rows of other days are expected, unless no row is due."""
    not_due = figures.get("rows_not_due", 0)
    return (
        LEFT_OUT if figures["rows_left_out"] > not_due or 0 < not_due == figures["rows"] else DONE
    )
