"""The custody ledger in the user's terms: hand-overs, journeys and the loading order."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import groupby, pairwise

from subtours.deliveries.rows import Row
from subtours.model.custody import Ledger
from subtours.model.plan import Action
from subtours.prepare.places import Place
from subtours.replan.names import name_bags
from subtours.replan.saved_day import SavedHandover
from subtours.report.planned_day import PlannedDay
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.steps import StepView, load_of, parcels_of, rows_of


@dataclass(frozen=True, kw_only=True, eq=False)
class Handover:
    """All that passes from one step to one step of another vehicle, and so can go in one bag.

    A meeting is one hand-over. A drop has one for each fetch that it serves, and a fetch one for
    each drop that it draws on, or after a re-plan for each packed bag.

    Attributes:
        index: Its place among all hand-overs, in order of time.
        name: What everyone calls it: like "H3" at a meeting, and "D3" at a drop point.
    """

    index: int
    name: str
    giver: Itinerary
    taker: Itinerary
    given: StepView
    taken: StepView
    items: Sequence[int]
    rows: tuple[Row, ...]

    @property
    def is_meeting(self) -> bool:
        return self.given.action is Action.GIVE

    @property
    def parcels(self) -> int:
        return parcels_of(self.rows)

    @property
    def load(self) -> Decimal:
        return load_of(self.rows)

    def partner(self, step: StepView) -> Itinerary:
        """The vehicle on the other side from this step."""
        return self.taker if step is self.given else self.giver

    def saved(self, day: PlannedDay) -> SavedHandover:
        return SavedHandover(
            name=self.name,
            giver=self.giver.number,
            taker=self.taker.number,
            place=self.given.visit.place,
            start=self.given.visit.start,
            taken=self.taken.visit.start,
            rows=day.positions_of(self.rows),
        )


def list_handovers(
    day: PlannedDay, vehicles: Sequence[Itinerary], ledger: Ledger
) -> list[Handover]:
    """In order of time. A hand-over keeps its name in a re-plan, since that is on its bag."""
    passed = [
        (given, taken, bag)
        for (off, on), items in ledger.transfers().items()
        for given, taken in [(vehicles[off[0]].steps[off[1]], vehicles[on[0]].steps[on[1]])]
        for bag in _in_bags(day, given, taken, items)
    ]
    passed.sort(key=lambda entry: (_moment(entry[0]), _moment(entry[1])))
    handovers = [
        Handover(
            index=index,
            name="H" if given.action is Action.GIVE else "D",
            giver=vehicles[given.vehicle],
            taker=vehicles[taken.vehicle],
            given=given,
            taken=taken,
            items=given.visit.items if given.action is Action.GIVE else items,
            rows=rows_of(day.places, items),
        )
        for index, (given, taken, items) in enumerate(passed)
    ]
    packed = [
        [_packed_in(day, each.given, each.taken, item) for item in each.items] for each in handovers
    ]
    bags = [each.saved(day) for each in handovers]
    names = name_bags(bags, day.revision.before or day.revision.names_from, day.origins, packed)
    return [replace(each, name=name) for each, name in zip(handovers, names, strict=True)]


def _in_bags(
    day: PlannedDay, given: StepView, taken: StepView, items: list[int]
) -> Iterable[list[int]]:
    """Bags that are packed stay apart at a drop point, even if one vehicle fetches them all."""
    if given.action is Action.GIVE or not day.revision.before:
        return [items]
    bags = defaultdict(list)
    for item in items:
        bags[_packed_in(day, given, taken, item)].append(item)
    if not given.is_done and "" in bags and len(bags) > 1:
        loose = bags.pop("")
        next(iter(bags.values())).extend(loose)
    return bags.values()


def _packed_in(day: PlannedDay, given: StepView, taken: StepView, item: int) -> str:
    """The name of the bag that holds the item as it passes between these steps, if known."""
    number, before = day.places[item].rows[0].number, day.revision.before
    if not (before and (saved := day.revision.earlier_row(number))):
        return ""
    if taken.is_done:
        sides, row = (
            (day.numbers[given.vehicle], day.numbers[taken.vehicle]),
            day.revision.origins[number],
        )
        names = (
            bag.name
            for bag in before.handovers
            if (bag.giver, bag.taker) == sides and row in bag.rows
        )
        return next(names, "")
    holder = day.custody.get(item)
    return saved.bag if holder and holder.at[0] == given.vehicle else ""


def _moment(step: StepView) -> tuple[int, int, int]:
    return step.visit.start, step.vehicle, step.position


@dataclass(frozen=True)
class Journey:
    """It comes aboard at `first`, changes vehicle at each of `handovers`, and leaves at `last`.

    One that stays on a vehicle that has broken down has its boarding there as `last`.
    """

    first: StepView
    handovers: tuple[Handover, ...]
    last: StepView

    @property
    def is_door_to_door(self) -> bool:
        return self.first.action is Action.PICK_UP and self.last.action is Action.DELIVER

    @property
    def ride(self) -> int | None:
        """The seconds from a shipment's pick-up to its delivery, with any time at a hub.

        It is unknown if a re-plan has had to assume the pick-up at the moment of the delivery.
        """
        seconds = self.last.visit.start - self.first.visit.end
        is_known = seconds > 0 or not self.first.is_done
        return seconds if self.is_door_to_door and is_known else None


def trace_journeys(
    vehicles: Sequence[Itinerary], handovers: Sequence[Handover], ledger: Ledger
) -> list[tuple[int, Journey]]:
    """With its item, in order of time. One that is brought back and sent again has two."""
    by_sides = {(each.given, each.taken, item): each for each in handovers for item in each.items}
    journeys = []
    for item, trail in ledger.journeys():
        steps = [vehicles[vehicle].steps[position] for vehicle, position in trail]
        passed = filter(None, (by_sides.get((*sides, item)) for sides in pairwise(steps)))
        journeys.append((item, Journey(steps[0], tuple(passed), steps[-1])))
    return sorted(journeys, key=lambda entry: entry[1].first.visit.start)


@dataclass(frozen=True)
class Batch:
    """Rows that stay together: all of one hand-over, or a run of the vehicle's own stops.

    Attributes:
        step: Where the vehicle parts with the batch or, in collection, gets it.
        entries: Each row with the step that serves its door. One that is left out has no `stop`.
    """

    handover: Handover | None
    step: StepView
    entries: tuple[tuple[Row, StepView], ...]

    @property
    def parcels(self) -> int:
        return parcels_of(row for row, _ in self.entries)


_Way = list[tuple[StepView, Handover | None]]


def make_batches(
    at_depot: StepView, journeys: Mapping[int, Journey], places: Sequence[Place]
) -> list[Batch]:
    """Within a batch too, what stays longest on board of the next vehicle comes first."""
    ways = {item: _outwards(journeys[item], at_depot.action) for item in at_depot.visit.items}
    items = sorted(
        ways, key=lambda item: [(-step.position, by.index if by else 0) for step, by in ways[item]]
    )
    batches = []
    for handover, group in groupby(items, key=lambda item: ways[item][0][1]):
        batch_items = list(group)
        entries = tuple(
            (row, ways[item][-1][0]) for item in batch_items for row in rows_of(places, [item])
        )
        batches.append(Batch(handover, ways[batch_items[0]][0][0], entries))
    return batches


def _outwards(journey: Journey, action: Action) -> _Way:
    """For each vehicle from the depot to the door: its step at the far end of the item's ride."""
    if action is Action.LOAD:
        return [*((each.given, each) for each in journey.handovers), (journey.last, None)]
    # A shipment is unloaded only if it could not be delivered, so no door has served it.
    door = journey.last if journey.first.is_shipment_end else journey.first
    return [*((each.taken, each) for each in journey.handovers[::-1]), (door, None)]
