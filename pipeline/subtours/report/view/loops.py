"""A driver's loops on foot: where the vehicle stands, what to take along, and the way round."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subtours.deliveries.rows import Row
from subtours.geometry import Point
from subtours.model.plan import Action, loops_in
from subtours.report.planned_day import PlannedDay
from subtours.report.view.steps import StepView, parcels_of
from subtours.roads.router import Leg, Line


@dataclass(frozen=True, kw_only=True, eq=False)
class Loop:
    """`number` counts within its vehicle's day. A re-plan keeps it.

    Attributes:
        kerb, where: The place where the vehicle stands, as a point and in words.
        back, seconds_back: The walk from the last door to the vehicle.
    """

    number: int
    steps: tuple[StepView, ...]
    kerb: Point
    where: str
    back: Leg | None
    seconds_back: int

    @property
    def carried(self) -> list[tuple[Row, StepView]]:
        """What to take out of the vehicle, each row with its stop."""
        return [(row, step) for step in self._only(Action.DELIVER) for row in step.rows]

    @property
    def rows(self) -> list[Row]:
        return [row for row, _ in self.carried]

    @property
    def parcels(self) -> int:
        return parcels_of(self.rows)

    @property
    def parcels_picked_up(self) -> int:
        """Those that are brought back to the vehicle."""
        return sum(step.parcels for step in self._only(Action.PICK_UP))

    def _only(self, action: Action) -> list[StepView]:
        """The steps with this action, except for shipments that have both ends in the loop."""
        ends = Counter(step.visit.items for step in self.steps)
        return [s for s in self.steps if s.action is action and ends[s.visit.items] == 1]

    @property
    def metres_back(self) -> float:
        return self.back.metres if self.back else 0.0

    @property
    def metres(self) -> float:
        return sum(step.metres_on_foot for step in self.steps) + self.metres_back

    @property
    def start(self) -> int:
        """When the driver leaves the vehicle."""
        return self.steps[0].visit.arrival - self.steps[0].walked

    @property
    def end(self) -> int:
        """When the driver is back at the vehicle."""
        return self.steps[-1].visit.end + self.seconds_back

    @cached_property
    def line(self) -> Line:
        legs = filter(None, (*(step.walk for step in self.steps), self.back))
        return np.concatenate([[self.kerb], *(leg.line for leg in legs), [self.kerb]])


def make_loops(
    day: PlannedDay, steps: Sequence[StepView], place_texts: Sequence[str]
) -> tuple[Loop, ...]:
    """For one vehicle's steps. `place_texts` has each place in words."""
    kind = day.instance.vehicle_types[day.timetable.types[steps[0].vehicle]]
    loops = []
    for span in loops_in([step.visit for step in steps]):
        first, last = steps[span[0]], steps[span[-1]].visit
        assert last.loop is not None
        assert last.parked is not None
        drives = (step.leg for step in steps[first.position :: -1] if step.leg)
        drive, way_back = next(drives, None), (kind.profile_on_foot, last.place, last.parked)
        loops.append(
            Loop(
                number=last.loop,
                steps=tuple(steps[span.start : span.stop]),
                kerb=Point(*drive.line[-1].tolist()) if drive else day.places[last.parked].kerb,
                where=place_texts[last.parked],
                back=day.legs.get(way_back),
                seconds_back=day.instance.travel[way_back[0]].seconds(*way_back[1:]),
            )
        )
    return tuple(loops)
