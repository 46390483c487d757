"""Whether a new plan contradicts what has been reported since it was made."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence

from subtours.errors import InputError
from subtours.model.plan import Action
from subtours.replan.day_index import DayIndex
from subtours.replan.events import Event
from subtours.replan.outcomes import DayProgress, Outcome, Status
from subtours.replan.progress import Tracker
from subtours.replan.saved_day import CHANGES_HANDS, SavedDay, SavedStep, SavedVehicle

_MOST_NAMED = 3


class OvertakenError(InputError):
    """A plan cannot be published, because the day has moved on in another way."""

    @classmethod
    def of(cls, reasons: Sequence[str]) -> "OvertakenError":
        others = len(reasons) - _MOST_NAMED
        more = f" There are further conflicts ({others:,})." if others > 0 else ""
        return cls(
            f"{' '.join(reasons[:_MOST_NAMED])}{more} So this plan is not published, and the "
            "drivers keep their current plan. No report is lost. Plan again from the present time."
        )


def conflicts(
    new: SavedDay, published: SavedDay, events: Sequence[Event], ignored: Collection[str] = ()
) -> list[str]:
    """A sentence for each step that is reported since `new` was made, and that `new` changes.

    Any other report applies to `new` as it did to `published`, since its step keeps its id. A plan
    that is made afresh has `ignored` the events with these uuids on purpose.
    """
    known = {*ignored, *(event.uuid for event in new.events)}
    if all(event.uuid in known for event in events):
        return []
    return ConflictCheck(new, published, events, ignored).after(())


class ConflictCheck:
    """Finds the `conflicts` in a log that is still growing. Further events cost little time."""

    def __init__(
        self, new: SavedDay, published: SavedDay, events: Sequence[Event], ignored: Collection[str]
    ) -> None:
        known = {*ignored, *(event.uuid for event in new.events)}
        index, new = DayIndex(published), new.counted_from(published.start)
        self._index, self._now, self._tracker = index, new.now, Tracker(index, events)
        self._earlier = Tracker(index, [each for each in events if each.uuid in known]).progress()
        self._servers = {
            (new.rows[end.row].row.label, end.at_pickup): own
            for end, (own, _) in new.all_doors().items()
        }
        planned = {_work(new, own, step) for own in new.vehicles for step in own.steps}
        self._changed_steps = [
            (own, step)
            for own, step in index.steps.values()
            if step.action in CHANGES_HANDS and _work(published, own, step) not in planned
        ]

    def after(self, further: Iterable[Event]) -> list[str]:
        """All conflicts, once these events have followed the others."""
        self._tracker.add(further)
        present = self._tracker.progress()
        return [
            *self._at_doors(present.rows, self._earlier.rows, at_pickup=False),
            *self._at_doors(present.pickups, self._earlier.pickups, at_pickup=True),
            *self._at_other_steps(present),
        ]

    def _at_doors(
        self, present: Mapping[str, Outcome], earlier: Mapping[str, Outcome], *, at_pickup: bool
    ) -> Iterator[str]:
        index = self._index
        names = {own.number: own.name for own in index.day.vehicles}
        for label, outcome in present.items():
            if outcome == (was := earlier[label]) or outcome.is_implied:
                continue
            name = f"the pick-up of {label}" if at_pickup else label
            if outcome.status is not Status.OPEN and outcome.event != was.event:
                number, what = outcome.vehicle, f"has reported {name} as {outcome.status}"
            elif outcome.status is Status.OPEN and outcome.arrived != was.arrived:
                if self._now is not None and (outcome.arrived or 0) <= self._now:
                    continue
                number = index.steps[index.door_of(label, at_pickup)][0].number
                what = f"has arrived at {name}"
            else:
                continue
            server = self._servers.get((label, at_pickup))
            if server and number is not None and server.number != number:
                yield f"{names[number]} {what}, which this plan gives to {server.name}."
            elif not server and outcome.status is Status.DONE and number is not None:
                yield f"{names[number]} {what}, which this plan leaves out."

    def _at_other_steps(self, present: DayProgress) -> Iterator[str]:
        for own, step in self._changed_steps:
            was, outcome = self._earlier.steps[step.id], present.steps[step.id]
            other = present.steps[self._index.partners.get(step.id, step.id)]
            if outcome.status is Status.DONE is not was.status:
                verb = "done"
            elif outcome.status is Status.OPEN and outcome.arrived != was.arrived:
                # Once all its drivers are there, the parcels are being moved.
                if outcome.arrived is None or other.arrived is None:
                    continue
                if max(outcome.arrived, other.arrived) <= (self._now or 0):
                    continue
                verb = "begun"
            else:
                continue
            yield (
                f'{own.name} has {verb} the step "{step.action}" at '
                f"{self._index.day.places[step.place].name:.100}, which this plan changes."
            )


def _work(day: SavedDay, vehicle: SavedVehicle, step: SavedStep) -> Hashable:
    """Equal for two plans' steps that leave the same parcels in the same hands."""
    place = day.places[step.place].point if step.action is Action.DROP else None
    labels = frozenset(day.rows[row].row.label for row in step.rows)
    return vehicle.number, step.action, step.other, place, labels
