"""What became of each day, and so of the batch."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from subtours.batch.days import Day
from subtours.batch.job import DiedError, Reply
from subtours.errors import INTERRUPTED, InputError, SubtoursError

# Days with a plan come last, so 0 and 4 tell that all have one.
_GRAVEST_FIRST = (INTERRUPTED, 1, 5, 2, 3, 4, 0)


class DayStatus(StrEnum):
    PLANNED = "planned"
    UNCHANGED = "unchanged"
    FAILED = "failed"
    STOPPED = "stopped"


@dataclass(frozen=True)
class DayOutcome:
    day: Day
    reply: Reply

    @classmethod
    def of(cls, day: Day, ending: Reply | Exception | None) -> "DayOutcome":
        """`ending` is None for a day that was never run to its end."""
        if isinstance(ending, dict):
            return cls(day, ending)
        if isinstance(ending, DiedError):
            ending = SubtoursError(
                f"The day failed each time, also when it ran alone: {ending}. Try it with "
                "`subtours plan`, and with more memory or a smaller map."
            )
        if error := InputError(day.error) if day.error else ending:
            return cls(day, {"exit_code": getattr(error, "exit_code", 1), "error": str(error)})
        return cls(day, {"exit_code": INTERRUPTED, "error": "Interrupted."})

    @property
    def exit_code(self) -> int:
        return int(self.reply["exit_code"])

    @property
    def status(self) -> DayStatus:
        if "error" in self.reply:
            return DayStatus.STOPPED if self.exit_code == INTERRUPTED else DayStatus.FAILED
        return DayStatus.UNCHANGED if self.reply["unchanged"] else DayStatus.PLANNED


@dataclass(frozen=True)
class BatchOutcome:
    """`unfit_workers` has a sentence for each."""

    days: Sequence[DayOutcome]
    unfit_workers: Sequence[str] = ()

    @property
    def exit_code(self) -> int:
        return min((each.exit_code for each in self.days), key=_GRAVEST_FIRST.index)
