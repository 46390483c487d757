"""What a plan changes for the drivers, in the words of the pages, the tables and the terminal."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from subtours.messages import counted
from subtours.model.plan import Action
from subtours.replan.change import (
    AT_LOST_DOORS,
    AT_OWN_DOORS,
    Change,
    ChangeKind,
    Detail,
    DetailKind,
)
from subtours.replan.diff import find_changes, with_todays_numbers
from subtours.replan.events import DELIVERY, PICKUP
from subtours.replan.saved_day import SavedDay, SavedRow, SavedVehicle
from subtours.report.view.columns import DriverColumns
from subtours.report.view.handovers import Handover
from subtours.report.view.steps import StepView
from subtours.report.wording import LocalTimes, listed, minutes_text

# The text for one change, and what the summary says of a vehicle that has some of that kind.
_WORDS = {
    ChangeKind.OUT_OF_SERVICE: ("Out of service{at}", "is out of service"),
    ChangeKind.NOT_NEEDED: ("No longer needed", "is no longer needed"),
    ChangeKind.NEW_VEHICLE: ("Newly in the plan, from {after}", "is new in the plan"),
    ChangeKind.NUMBER: ("You are now {detail}", "has a new number"),
    ChangeKind.FAILED: ("Failed at {after}", "could not serve {orders}"),
    ChangeKind.BRING_BACK: ("Bring back to {place}, at {after}", "brings {orders} back"),
    ChangeKind.KEEP: (
        "Keep with you, as you cannot bring it back today",
        "keeps {orders} on board",
    ),
    ChangeKind.FETCH: ("Fetch{source}{at}, at {after}", "fetches the parcels of {orders}"),
    ChangeKind.MEETING_OFF: (
        "Hand-over with {other}{at}, at {before}, is cancelled",
        "has {count} cancelled hand-over{s}",
    ),
    ChangeKind.MEETING_NEW: (
        "New hand-over with {other}{at}, at {after}",
        "has {count} new hand-over{s}",
    ),
    ChangeKind.MEETING_CHANGED: (
        "Changed hand-over with {other}{at}, at {after}{was}{more}",
        "has {count} changed hand-over{s}",
    ),
    ChangeKind.REPACK: ("Take {detail}", "takes {orders} out of a bag"),
    ChangeKind.ADDED: ("New", "gets {count} new order{s}"),
    ChangeKind.MOVED_IN: ("Taken over from {other}{more}", "gets {orders} from {others}"),
    ChangeKind.MOVED_OUT: ("Moved to {other}", "loses {orders} to {others}"),
    ChangeKind.CANCELLED: ("Cancelled", "has {count} cancelled order{s}"),
    ChangeKind.LEFT_OUT: ("No longer planned", "no longer serves {orders} (left out)"),
    ChangeKind.ADDRESS: ("New address", "has a new address for {orders}"),
    ChangeKind.DETAILS: ("Changed: {detail}", "has new details for {orders}"),
    ChangeKind.LOOP: ("{sentence}", "has a different loop for {orders}"),
    ChangeKind.STEP: ("{sentence}{at}, at {after}{was}", "has different loads or breaks"),
    ChangeKind.ORDER: ("The stops are in a new order", "visits its stops in a new sequence"),
    ChangeKind.START: ("Starts at {after}{was}", "now starts at {after}"),
    ChangeKind.END: ("The day ends at {after}{was}", "now ends at {after}"),
    ChangeKind.TIME: ("Was {before}", "has a new time for {orders}"),
}
# The text of a detail that has a new value, and of one that has none.
_DETAIL_WORDS = {
    DetailKind.TEXT: ("{new}", ""),
    DetailKind.ACTION: ("{new}", ""),
    DetailKind.LABEL: ("was labelled {old}", ""),
    DetailKind.STOP_NUMBER: ("stop {new} (was {old})", ""),
    DetailKind.PARCELS: ("parcels {new} (was {old})", ""),
    DetailKind.LOAD: ("", "load"),
    DetailKind.WINDOW: ("", "time window"),
    DetailKind.CONTENTS: ("", "contents"),
    DetailKind.PICK_UP: ("", "now a pick-up"),
    DetailKind.DELIVERY: ("", "now a delivery"),
    DetailKind.CELL: ("{name}: {new}", "no {name} any more"),
    DetailKind.DOUBT: ("{new}", ""),
    DetailKind.LOOP: (
        "now in loop {new}, on foot from {name}",
        "not on foot any more; drive there",
    ),
    DetailKind.PLACE: ("", "was at {old}"),
    DetailKind.BAG: ("out of bag {old}; it now belongs to {new}", "out of bag {old}"),
}
_OF_PARCELS = (ChangeKind.BRING_BACK, ChangeKind.FETCH)


class Notice(NamedTuple):
    """One change in words, and the rows or hand-overs that it is about."""

    kind: ChangeKind
    text: str
    labels: list[str]


@dataclass(frozen=True)
class PlanDiff:
    """Vehicles go by today's numbers. The fields are as for `find_changes`."""

    before: SavedDay
    after: SavedDay
    origins: Mapping[int, int]
    time: LocalTimes
    columns: DriverColumns
    with_earlier: bool = True

    @cached_property
    def changes(self) -> list[Change]:
        return find_changes(
            self._before,
            self.after,
            self.origins,
            with_earlier=self.with_earlier,
            is_shown=self.columns.shows,
        )

    @cached_property
    def vehicles(self) -> dict[int, SavedVehicle]:
        return {own.number: own for own in (*self._before.vehicles, *self.after.vehicles)}

    @cached_property
    def by_vehicle(self) -> dict[int, list[Change]]:
        found = defaultdict(list)
        for change in self.changes:
            found[change.vehicle].append(change)
        return dict(found)

    @property
    def rows_moved(self) -> int:
        new = (each for each in self.changes if not each.is_earlier)
        orders = {saved.row.label: saved.row.order_label for saved in self.after.rows}
        return len({orders[each.label] for each in new if each.kind is ChangeKind.MOVED_IN})

    def end_of(self, change: Change) -> str:
        """Which door of a shipment it is about, or "" if it is about something else."""
        if change.at_pickup:
            return PICKUP
        is_at_door = change.kind in (*AT_OWN_DOORS, *AT_LOST_DOORS, ChangeKind.FAILED)
        return DELIVERY if is_at_door and change.label in self._shipments else ""

    def text(self, change: Change) -> str:
        other = self.vehicles[change.other].name if change.other else ""
        before, after = (
            "" if at is None else self.time(at) for at in (change.before, change.after)
        )
        words, detail = _WORDS[change.kind][0], details_text(change.details)
        if change.kind is ChangeKind.STEP and not (before and after):
            words = (
                "New {detail}{at}, at {after}" if after else "The {detail} at {before} is cancelled"
            )
        elif change.kind is ChangeKind.FAILED and change.at_pickup:
            words = "The pick-up failed at {after}, so there is nothing to deliver"
        elif change.kind is ChangeKind.LEFT_OUT and self._is_not_picked_up(change.label):
            words = "Dropped, because its pick-up has failed"
        elif change.kind is ChangeKind.MEETING_OFF and change.other == change.vehicle:
            words = "You no longer fetch anything{at}, at {before}"
        return words.format(
            other=other or "another vehicle",
            source=other and f" from {other}",
            place=change.place,
            at=change.place and f" at {change.place}",
            before=before,
            after=after,
            was=f" (was {before})" * (before != after),
            detail=detail,
            sentence=detail[:1].upper() + detail[1:],
            more="".join(f"; {part}" for part in _contents(change)),
        )

    def notices(self, number: int) -> list[Notice]:
        groups: dict[tuple[ChangeKind, str], list[str]] = defaultdict(list)
        changes = self.by_vehicle.get(number, [])
        for change in (change for change in changes if change.kind is not ChangeKind.TIME):
            groups[change.kind, self.text(change)] += [self._subject(change)] * bool(change.label)
        notices = [Notice(*key, labels) for key, labels in groups.items()]
        return notices + [Notice(ChangeKind.TIME, text, []) for text in _new_times(changes)]

    def summary(self, number: int) -> str:
        changes, parts = self.by_vehicle[number], []
        subjects = dict.fromkeys((each.kind, each.label) for each in changes)
        for kind, count in Counter(kind for kind, _ in subjects).items():
            own = [each for each in changes if each.kind is kind]
            others = sorted({each.other for each in own if each.other})
            words = _WORDS[kind][1].format(
                count=count,
                s="s" * (count != 1),
                orders=counted(count, "order"),
                others=listed([self.vehicles[each].label for each in others]) or "another vehicle",
                after=self.time(own[0].after or 0),
            )
            parts.append(words)
        return "; ".join(parts)

    def lines(self) -> tuple[str, ...]:
        return tuple(
            f"{self.vehicles[number].name}: {self.summary(number)}" for number in self.by_vehicle
        )

    def row_mark(self, number: int, step: StepView, label: str, progress: str) -> str:
        """What is new about a row at one of a vehicle's steps."""
        changes, marks = self._by_label.get((number, label), ()), []
        shipped = {row.label for row in step.rows if row.pickup} if changes else ()
        for change in changes:
            is_here = change.after == step.visit.start
            opens_bag = change.kind is ChangeKind.REPACK and (is_here or change.after is None)
            is_same_end = change.at_pickup == (step.action is Action.PICK_UP and label in shipped)
            kinds = AT_OWN_DOORS if step.stop else [ChangeKind.DETAILS]
            if opens_bag or (change.kind in kinds and is_same_end):
                marks.append(self.text(change))
            elif change.kind in _OF_PARCELS and is_here:
                is_back = change.kind is ChangeKind.BRING_BACK
                marks.append((progress or "not planned").capitalize() if is_back else "New")
            elif change.kind is ChangeKind.MEETING_CHANGED and not step.stop:
                marks.append(f"Now in {change.label}")
        return "; ".join(dict.fromkeys(marks))

    def step_mark(
        self, number: int, step: StepView, name: str, handovers: Sequence[Handover]
    ) -> str:
        """The same for a step as a whole, which has this id as its `name`."""
        if step.stop:
            return ""
        changes = self.by_vehicle.get(number, [])
        marks = [self.bag_mark(number, each) for each in handovers]
        labels = {row.label for row in step.rows}
        here = [each for each in changes if each.label in labels and each.after == step.visit.start]
        for kind, words in zip(_OF_PARCELS, ("Bring back", "Newly on board"), strict=True):
            marks.append(_titled(words, [each.label for each in here if each.kind is kind]))
        marks += [self.text(each) for each in changes if each.step == name]
        loads = (s.id for s in self.vehicles[number].remaining if s.action is Action.LOAD)
        if name == next(loads, None):
            marks.append(_titled("No longer loaded", self._not_carried(number)))
        return "; ".join(dict.fromkeys(filter(None, marks)))

    def bag_mark(self, number: int, handover: Handover) -> str:
        """What is new about a hand-over, for one of its two vehicles."""
        marks = []
        for change in self._by_label.get((number, handover.name), ()):
            if change.kind is ChangeKind.MEETING_NEW:
                marks.append("New hand-over")
            elif change.kind is ChangeKind.MEETING_CHANGED:
                was = self.time(change.before or 0)
                moved = [f"was at {was}"] * (was != self.time(change.after or 0))
                parts = ", ".join((*moved, *_contents(change)))
                marks.append("Changed hand-over" + f": {parts}" * bool(parts))
        repacked = defaultdict(list)
        for row in handover.rows:
            for change in self._by_label.get((number, row.label), ()):
                bags = (each.new for each in change.details if each.kind is DetailKind.BAG)
                if handover.name in bags:
                    repacked[self.text(change)].append(row.label)
        return "; ".join((*marks, *(_titled(*entry) for entry in repacked.items())))

    def _subject(self, change: Change) -> str:
        """A row with its street and time, so that a driver need not look for it on the page."""
        if change.kind not in (*AT_OWN_DOORS, *AT_LOST_DOORS):
            return change.label
        time = change.before if change.kind in AT_LOST_DOORS else change.after
        parts = ["pick-up"] * change.at_pickup
        parts += [change.place] * (change.place not in ("", change.label))
        return f"{change.label} ({', '.join((*parts, self.time(time or 0)))})"

    def _not_carried(self, number: int) -> list[str]:
        steps = self.vehicles[number].steps
        carried = {self.after.rows[row].row.label for step in steps for row in step.rows}
        labels = (
            label
            for each in self.by_vehicle.get(number, ())
            for label in ((each.label,) if each.kind in AT_LOST_DOORS else each.removed)
        )
        return [label for label in dict.fromkeys(labels) if label not in carried]

    def _is_not_picked_up(self, label: str) -> bool:
        return label in self._shipments and self._shipments[label].failed_at_pickup

    @cached_property
    def _shipments(self) -> dict[str, SavedRow]:
        """By label, as the newer plan has them."""
        rows = (*self.before.rows, *self.after.rows)
        return {saved.row.label: saved for saved in rows if saved.pickup}

    @cached_property
    def _before(self) -> SavedDay:
        return with_todays_numbers(self.before, self.after)

    @cached_property
    def _by_label(self) -> dict[tuple[int, str], list[Change]]:
        found = defaultdict(list)
        for change in self.changes:
            for label in (change.label, *change.added):
                found[change.vehicle, label].append(change)
        return dict(found)


def details_text(details: Sequence[Detail]) -> str:
    return "; ".join(
        _DETAIL_WORDS[each.kind][0 if each.new else 1].format(**each._asdict()) for each in details
    )


def _contents(change: Change) -> list[str]:
    """Every label is named, since the driver has to find each parcel."""
    parts = [details_text(change.details)]
    parts += [f"now with {', '.join(change.added)}"] * bool(change.added)
    parts += [f"without {', '.join(change.removed)}"] * bool(change.removed)
    return [part for part in parts if part]


def _titled(title: str, labels: Sequence[str]) -> str:
    return f"{title}: {', '.join(labels)}" if labels else ""


def _new_times(changes: Sequence[Change]) -> Iterator[str]:
    moved = (each for each in changes if each.kind is ChangeKind.TIME)
    shifts = [(each.after or 0) - (each.before or 0) for each in moved]
    for word, sign in (("later", 1), ("earlier", -1)):
        if differences := [sign * seconds for seconds in shifts if sign * seconds > 0]:
            most = f"{'up to ' * (len(differences) > 1)}{minutes_text(max(differences))}"
            yield f"You reach {counted(len(differences), 'order')} {most} {word}"
