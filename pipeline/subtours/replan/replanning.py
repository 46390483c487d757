"""The input of a re-plan: the earlier day, the time, and the events."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from subtours.replan.events import Event
from subtours.replan.saved_day import SavedDay


@dataclass(frozen=True, kw_only=True)
class Replanning:
    """How a day is to be planned again.

    Attributes:
        at: In seconds after midnight. Without it, only what had begun in `earlier` is fixed.
        events: Those that `earlier` has already applied are skipped.
        published: The plan that the drivers have, if that is not `earlier`. Changes are
            counted from it. If it has no vehicles, none are listed.
        silent: The numbers of the vehicles whose phones may hold reports that they have not sent.
        paces: By vehicle number, the factor on a slow driver's time at each stop.
        notes: On how the events were read, for the run to pass on.
        only_mend: The solver's `only_repair`, under its key in `replanning.json`.
        padding_level: As in the solver's options.
        is_sparing: The search aims for a smaller margin, and a change costs it more.
    """

    earlier: SavedDay
    at: int | None = None
    events: tuple[Event, ...] = ()
    published: SavedDay | None = None
    silent: frozenset[int] = frozenset()
    paces: Mapping[int, float] = field(default_factory=dict, hash=False)
    notes: tuple[str, ...] = ()
    only_mend: bool = False
    padding_level: float | None = None
    is_sparing: bool = False
