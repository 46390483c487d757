"""What the report has to know of a re-plan or of pins, beside the instance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from subtours.model.plan import Plan
from subtours.model.timetable import AnyPlan
from subtours.replan.saved_day import Attempt, SavedDay, SavedVehicle


@dataclass(frozen=True, kw_only=True)
class Revision:
    """A day that is planned afresh and has no pins has `AFRESH`.

    Attributes:
        before: The earlier day as it was planned, on today's clock.
        published: As in `Replanning`, on today's clock.
        present: The earlier day, with what has happened since and with the vehicles that pins name.
        numbers: By vehicle type, the number of its one vehicle. `None` for spare vehicles.
        origins: By row number, its place among the earlier day's rows.
        dropped: By row number, why it is not served although its parcel has been moved.
        pinned: The items whose pins bind the solver.
    """

    before: SavedDay | None = None
    published: SavedDay | None = None
    present: SavedDay | None = None
    numbers: Sequence[int | None] = ()
    origins: Mapping[int, int] = field(default_factory=dict)
    dropped: Mapping[int, str] = field(default_factory=dict)
    pinned: frozenset[int] = frozenset()

    @property
    def vehicles(self) -> dict[int, SavedVehicle]:
        """All that have had a number, by that."""
        return {own.number: own for own in self.present.vehicles} if self.present else {}

    @property
    def failures(self) -> dict[int, Attempt]:
        """By row number."""
        rows = self.present.rows if self.present else ()
        return {own: failed for own, at in self.origins.items() if (failed := rows[at].failed)}

    def numbers_of(self, types: Sequence[int]) -> list[int]:
        """For a plan's vehicles. A new one takes the lowest number that nobody has had."""
        taken = self.vehicles
        unused = (number for number in count(1) if number not in taken)
        return [(self.numbers[kind] if self.numbers else None) or next(unused) for kind in types]

    def in_order(self, plan: AnyPlan) -> AnyPlan:
        """With its routes by number, but for those that have begun, which come first."""
        if not (self.numbers and isinstance(plan, Plan)):
            return plan
        numbers, known = self.numbers_of([route.type for route in plan.vehicles]), self.vehicles
        has_begun = {number for number, vehicle in known.items() if vehicle.past}
        order = sorted(
            range(len(numbers)), key=lambda at: (numbers[at] not in has_begun, numbers[at])
        )
        routes = (plan.vehicles[at] for at in order)
        moved = {None: None} | {old: new for new, old in enumerate(order)}
        return replace(
            plan,
            vehicles=tuple(
                replace(own, steps=tuple(replace(s, other=moved[s.other]) for s in own.steps))
                for own in routes
            ),
        )


AFRESH = Revision()
