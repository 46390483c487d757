"""What a re-plan changes, in the words of the pages, the tables and the terminal."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from subtours.model.plan import AT_DOOR
from subtours.replan.changes import Change, ChangeKind, find_changes
from subtours.replan.saved_day import SavedDay, SavedVehicle
from subtours.report.view.handovers import Handover
from subtours.report.view.steps import StepView
from subtours.report.wording import LocalTimes, counted, listed, minutes_text

# The text for one row or hand-over, and the summary for several.
_WORDS = {
    ChangeKind.OUT_OF_SERVICE: ("Out of service{at}", "out of service"),
    ChangeKind.NOT_NEEDED: ("No longer needed", "no longer needed"),
    ChangeKind.NEW_VEHICLE: ("Newly in the plan, from {after}", "new"),
    ChangeKind.FAILED: ("Failed at {after}", "{count} failed"),
    ChangeKind.BRING_BACK: ("Bring back to {place}, at {after}", "{count} to bring back"),
    ChangeKind.FETCH: ("Fetch{source}{at}, at {after}", "{count} to fetch"),
    ChangeKind.MEETING_OFF: ("Hand-over with {other} at {before} is off", "{handovers} off"),
    ChangeKind.MEETING_NEW: ("New hand-over with {other}{at}, at {after}", "{handovers} new"),
    ChangeKind.MEETING_CHANGED: (
        "Changed hand-over with {other}{at}, at {after}{was}",
        "{handovers} changed",
    ),
    ChangeKind.ADDED: ("New", "{count} added"),
    ChangeKind.MOVED_IN: ("Taken over from {other}", "{count} from {others}"),
    ChangeKind.MOVED_OUT: ("Moved to {other}", "{count} to {others}"),
    ChangeKind.CANCELLED: ("Cancelled", "{count} cancelled"),
    ChangeKind.LEFT_OUT: ("No longer planned", "{count} left out"),
    ChangeKind.ADDRESS: ("New address", "{count} at a new address"),
    ChangeKind.START: ("Starts at {after}{was}", "a new start"),
    ChangeKind.TIME: ("Was {before}", "{count} at new times"),
}
_AT_DOORS = (ChangeKind.ADDED, ChangeKind.MOVED_IN, ChangeKind.ADDRESS, ChangeKind.TIME)
_OF_PARCELS = (ChangeKind.BRING_BACK, ChangeKind.FETCH)
_OF_HANDOVERS = (ChangeKind.MEETING_NEW, ChangeKind.MEETING_CHANGED)


class Notice(NamedTuple):
    """One change in words, and the rows or hand-overs that it is about."""

    kind: ChangeKind
    text: str
    labels: list[str]


@dataclass(frozen=True)
class PlanDiff:
    """Vehicles go by their numbers."""

    before: SavedDay
    after: SavedDay
    origins: Mapping[int, int]
    time: LocalTimes

    @cached_property
    def changes(self) -> list[Change]:
        return find_changes(self.before, self.after, self.origins)

    @cached_property
    def vehicles(self) -> dict[int, SavedVehicle]:
        return {vehicle.number: vehicle for vehicle in self.after.vehicles}

    @cached_property
    def by_vehicle(self) -> dict[int, list[Change]]:
        found = defaultdict(list)
        for change in self.changes:
            found[change.vehicle].append(change)
        return dict(found)

    @cached_property
    def progress(self) -> dict[int, str]:
        """By row number: "done", "failed" or "cancelled", where one of these is true."""
        rows, facts = (
            self.after.rows,
            (s for vehicle in self.after.vehicles for s in vehicle.executed),
        )
        words = {saved.row.number: "cancelled" for saved in rows if not saved.in_sheet}
        words |= {saved.row.number: "failed" for saved in rows if saved.failed}
        served = (row for step in facts if step.action in AT_DOOR for row in step.rows)
        return words | {rows[row].row.number: "done" for row in served}

    @property
    def rows_moved(self) -> int:
        return sum(change.kind is ChangeKind.MOVED_IN for change in self.changes)

    def text(self, change: Change) -> str:
        other = self.vehicles[change.other].name if change.other else ""
        before, after = (
            "" if at is None else self.time(at) for at in (change.before, change.after)
        )
        return _WORDS[change.kind][0].format(
            other=other,
            source=other and f" from {other}",
            place=change.place,
            at=change.place and f" at {change.place}",
            before=before,
            after=after,
            was=f" (was {before})" * (before != after),
        )

    def notices(self, number: int) -> list[Notice]:
        groups: dict[tuple[ChangeKind, str], list[str]] = defaultdict(list)
        changes = self.by_vehicle.get(number, [])
        for change in (change for change in changes if change.kind is not ChangeKind.TIME):
            groups[change.kind, self.text(change)] += [change.label] * bool(change.label)
        notices = [Notice(*key, labels) for key, labels in groups.items()]
        return notices + [Notice(ChangeKind.TIME, text, []) for text in _new_times(changes)]

    def in_short(self, number: int) -> str:
        changes, parts = self.by_vehicle[number], []
        for kind, count in Counter(change.kind for change in changes).items():
            others = sorted({each.other for each in changes if each.kind is kind and each.other})
            names = listed([self.vehicles[other].label for other in others])
            handovers = counted(count, "hand-over")
            parts.append(_WORDS[kind][1].format(count=count, others=names, handovers=handovers))
        return ", ".join(parts)

    def lines(self) -> tuple[str, ...]:
        return tuple(
            f"{self.vehicles[number].name}: {self.in_short(number)}" for number in self.by_vehicle
        )

    def row_mark(self, number: int, step: StepView, row: int) -> str:
        """What is new about a row at one of a vehicle's steps."""
        changes = self._by_row.get((number, row), ())
        if step.stop:
            return "; ".join(self.text(each) for each in changes if each.kind in _AT_DOORS)
        for change in changes:
            if change.kind in _OF_PARCELS and change.after == step.visit.start:
                is_back = change.kind is ChangeKind.BRING_BACK
                return self.progress.get(row, "not planned").capitalize() if is_back else "New"
        return ""

    def step_mark(self, number: int, step: StepView, handovers: Sequence[Handover]) -> str:
        """The same for a transfer as a whole."""
        if step.stop:
            return ""
        changes, names = self.by_vehicle.get(number, ()), {each.name for each in handovers}
        marks = [
            "New hand-over" if each.kind is ChangeKind.MEETING_NEW else "Changed hand-over"
            for each in changes
            if each.kind in _OF_HANDOVERS and each.label in names
        ]
        rows = {row.number for row in step.rows}
        here = [each for each in changes if each.row in rows and each.after == step.visit.start]
        for kind, words in zip(_OF_PARCELS, ("Bring back", "Newly on board"), strict=True):
            labels = [each.label for each in here if each.kind is kind]
            marks += [f"{words}: {listed(labels)}"] * bool(labels)
        return "; ".join(dict.fromkeys(marks))

    @cached_property
    def _by_row(self) -> dict[tuple[int, int | None], list[Change]]:
        found = defaultdict(list)
        for change in self.changes:
            found[change.vehicle, change.row].append(change)
        return dict(found)


def _new_times(changes: Sequence[Change]) -> Iterator[str]:
    moved = (each for each in changes if each.kind is ChangeKind.TIME)
    shifts = [(each.after or 0) - (each.before or 0) for each in moved]
    for word, sign in (("later", 1), ("earlier", -1)):
        if differences := [sign * seconds for seconds in shifts if sign * seconds > 0]:
            most = f"{'up to ' * (len(differences) > 1)}{minutes_text(max(differences))}"
            yield f"{counted(len(differences), 'row')} {most} {word}"
