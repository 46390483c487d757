"""The planned day with all that the pages and exports derive from it, worked out once."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from subtours.deliveries.rows import Row
from subtours.geocode.placement import Status
from subtours.messages import counted, joined
from subtours.model.custody import Ledger
from subtours.model.plan import AT_DEPOT, Action
from subtours.prepare.on_roads.road_notes import stay_text
from subtours.prepare.places import AT_PICKUP, Place, PlacedRow, Role, delivery_reason
from subtours.replan.saved_day import Basis, End, SavedDay, SavedStep, SavedVehicle
from subtours.report.planned_day import PlannedDay
from subtours.report.view.columns import DriverColumns
from subtours.report.view.handovers import (
    Batch,
    Handover,
    Journey,
    list_handovers,
    make_batches,
    trace_journeys,
)
from subtours.report.view.hubs import HubView, list_hubs
from subtours.report.view.itinerary import (
    Colour,
    Itinerary,
    Totals,
    make_itineraries,
    vehicle_colours,
)
from subtours.report.view.loops import Loop
from subtours.report.view.plan_diff import PlanDiff
from subtours.report.view.punctuality import Punctuality, punctuality_of
from subtours.report.view.saved import saved_day
from subtours.report.view.steps import Loads, StepView
from subtours.report.view.time_ranges import TimeRange
from subtours.report.wording import LocalTimes, distance_text, duration_text, listed, minutes_text

HEADLINES = {
    Action.LEAVE: "Set off",
    Action.LOAD: "Load {parcels}",
    Action.TAKE: "Take {parcels} from {others}",
    Action.GIVE: "Give {parcels} to {others}",
    Action.DELIVER: "Deliver {parcels}",
    Action.PICK_UP: "Pick up {parcels}",
    Action.UNLOAD: "Unload {parcels}",
    Action.DROP: "Drop {parcels} for {others}",
    Action.FETCH: "Fetch {parcels} left by {others}",
    Action.BREAK: "Break of {duration}",
    Action.RETURN: "Return",
}


@dataclass(frozen=True)
class DayView:
    day: PlannedDay

    @cached_property
    def vehicles(self) -> tuple[Itinerary, ...]:
        return make_itineraries(self.day)

    @cached_property
    def totals(self) -> Totals:
        """With what the carrier and the hubs are paid."""
        totals, carrier = Totals.of(self.vehicles), sum(self.day.carrier_costs.values())
        hubs = sum(hub.cost for hub in self.hubs)
        return replace(totals, costs=replace(totals.costs, carrier=carrier, hub=hubs))

    @cached_property
    def columns(self) -> DriverColumns:
        rows = [placed.row for placed in self.day.rows]
        return DriverColumns.of(self.day.extra_columns, rows, self.day.driver_columns)

    @cached_property
    def loads(self) -> Loads:
        return Loads(self.day)

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger.of(self.day.timetable.visits)

    @cached_property
    def handovers(self) -> list[Handover]:
        """In order of time."""
        return list_handovers(self.day, self.vehicles, self.ledger)

    @cached_property
    def saved(self) -> SavedDay:
        numbers = {vehicle.number for vehicle in self._plan.vehicles}
        changes = self.diff.changes if self.diff else ()
        return replace(self._plan, changes=tuple(c for c in changes if c.vehicle in numbers))

    @property
    def stood_down(self) -> list[SavedVehicle]:
        """The vehicles whose drivers were given a route, and have none now."""
        told = self.diff.by_vehicle if self.diff else {}
        return [own for own in self._plan.vehicles if own.number in told and not own.steps]

    @cached_property
    def _plan(self) -> SavedDay:
        """The saved day without its changes, which are worked out from it."""
        ranges = self.punctuality.ranges
        return saved_day(self.day, self.vehicles, self.handovers, self.colours, ranges)

    def basis(self, step: StepView, row: Row | None = None) -> Basis:
        """Whether a step, or one row at a door, is reported as done, assumed, or still planned."""
        if row and step.stop and step.is_done:
            [at] = self.day.positions_of([row])
            end = End(at, step.action is Action.PICK_UP and bool(self._plan.rows[at].pickup))
            return Basis.REPORTED if self._plan.is_reported(end) else Basis.ASSUMED
        return self._bases[self.step_id(step)]

    @cached_property
    def _bases(self) -> dict[str, Basis]:
        return self._plan.bases()

    @cached_property
    def progress(self) -> dict[int, str]:
        """By row number: "done", "failed" or "cancelled", where one of these is true."""
        return {self.day.rows[at].row.number: word for at, word in self._plan.progress().items()}

    @cached_property
    def order_progress(self) -> dict[int, str]:
        """The same by order number. A split order is done only when all of its parts are."""
        words = defaultdict(set)
        for placed in self.day.rows:
            words[placed.row.order_number].add(self.progress.get(placed.row.number, ""))
        worst_first = ("failed", "cancelled", "", "done")
        return {number: min(own, key=worst_first.index) for number, own in words.items()}

    @property
    def has_progress(self) -> bool:
        """Whether the tables have the columns of a day that changes."""
        return self.day.revision.before is not None or self.diff is not None

    def status_text(self, placed: PlacedRow) -> str:
        """A failed or cancelled row has the status `left_out`, but not that word."""
        if placed.placement.status is Status.LEFT_OUT:
            return self.progress.get(placed.row.number, "left out").capitalize()
        return "Review" if placed.placement.status is Status.REVIEW else ""

    def count_lines(self, rows: Iterable[PlacedRow]) -> int:
        """The lines of the sheet that these are from. Any part of a split order stands for it."""
        orders = {placed.row.order_number for placed in rows}
        return sum(
            len(own.row.input_lines) for own in self.day.rows if own.row.order_number in orders
        )

    def step_id(self, step: StepView) -> str:
        """It stays the same through re-plans."""
        return self._saved_steps[self.day.numbers[step.vehicle]][step.position].id

    @cached_property
    def _saved_steps(self) -> dict[int, tuple[SavedStep, ...]]:
        return {vehicle.number: vehicle.all_steps for vehicle in self._plan.vehicles}

    @cached_property
    def diff(self) -> PlanDiff | None:
        """The changes since the plan that the drivers have, if they have one."""
        before, published = self.day.revision.before, self.day.revision.published
        if published is None:
            origins = self.day.revision.origins
            return (
                PlanDiff(before, self._plan, origins, self.time, self.columns) if before else None
            )
        diff = PlanDiff(published, self._plan, self.day.published_origins, self.time, self.columns)
        return diff if published.vehicles and (before or diff.changes) else None

    @cached_property
    def since_earlier(self) -> PlanDiff | None:
        before, origins = self.day.revision.before, self.day.revision.origins
        return (
            PlanDiff(before, self._plan, origins, self.time, self.columns, with_earlier=False)
            if before
            else None
        )

    def mark(self, step: StepView, row: Row | None = None) -> str:
        """What a re-plan has changed about a transfer, or about one row at any step."""
        number = self.day.numbers[step.vehicle]
        if self.diff is None or step.is_done:
            return ""
        if row:
            return self.diff.row_mark(number, step, row.label, self.progress.get(row.number, ""))
        return self.diff.step_mark(number, step, self.step_id(step), self.handovers_at(step))

    def bag_mark(self, handover: Handover) -> str:
        """What has changed about a bag, for whoever handles it next."""
        if self.diff is None or handover.taken.is_done:
            return ""
        vehicle = handover.taker if handover.given.is_done else handover.giver
        return self.diff.bag_mark(vehicle.number, handover)

    @cached_property
    def punctuality(self) -> Punctuality:
        return punctuality_of(self.day, self.vehicles, self.handovers)

    @property
    def expected_cost(self) -> float:
        """In money: the mean of the simulated days."""
        return self.totals.costs.total + self.punctuality.extra_cost

    def likely(self, step: StepView) -> TimeRange | None:
        """When a meeting starts on nine days in ten, or the window to quote for a door."""
        return self.punctuality.ranges.get((step.vehicle, step.position))

    def likely_text(self, step: StepView) -> str:
        own = self.likely(step)
        return f"{self.time(own.earliest)}\N{EN DASH}{self.time(own.latest)}" if own else ""

    @cached_property
    def journeys(self) -> dict[int, Journey]:
        """By item, its last one."""
        return dict(self._all_journeys)

    @cached_property
    def _all_journeys(self) -> list[tuple[int, Journey]]:
        return trace_journeys(self.vehicles, self.handovers, self.ledger)

    @cached_property
    def batches(self) -> dict[StepView, list[Batch]]:
        """For each load or unload, by vehicle and then in order of time."""
        steps = (step for vehicle in self.vehicles for step in vehicle.steps)
        journeys: dict[StepView, dict[int, Journey]] = defaultdict(dict)
        for item, journey in self._all_journeys:
            journeys[journey.first][item] = journeys[journey.last][item] = journey
        return {
            step: make_batches(step, journeys[step], self.day.places)
            for step in steps
            if step.action in AT_DEPOT
        }

    @cached_property
    def hubs(self) -> list[HubView]:
        """All drop points, in the order of the config."""
        return list(list_hubs(self.day, self.vehicles, self.handovers, self.ledger))

    @property
    def used_hubs(self) -> list[HubView]:
        return [hub for hub in self.hubs if hub.is_used]

    def hub_at(self, step: StepView) -> HubView | None:
        """The one in which this step leaves or fetches parcels."""
        return self._hubs_by_step.get(step)

    @cached_property
    def _hubs_by_step(self) -> dict[StepView, HubView]:
        return {step: hub for hub in self.hubs for step in hub.steps}

    @cached_property
    def sites(self) -> list[tuple[Place, list[int]]]:
        """Other depots, meeting and drop points and bases, each with the vehicles that stop there.

        Only the bases in use are among them, since a roster may have hundreds.
        """
        users = defaultdict(set)
        for vehicle in self.vehicles:
            for step in vehicle.steps:
                users[step.visit.place].add(vehicle.index)
        return [
            (place, sorted(users[number]))
            for number, place in enumerate(self.day.places)
            if number > self.day.instance.items and (place.role is not Role.BASE or users[number])
        ]

    @cached_property
    def colours(self) -> list[Colour]:
        return vehicle_colours(self.vehicles, self.day.revision.vehicles.values())

    @cached_property
    def time(self) -> LocalTimes:
        ends = (second for vehicle in self.vehicles for second in (vehicle.start, vehicle.end))
        return LocalTimes.covering(self.day.clock, (self.deadline, *ends))

    @cached_property
    def has_shipments(self) -> bool:
        """Whether the tables have the columns for shipments."""
        return any(placed.row.pickup for placed in self.day.rows)

    @cached_property
    def shipments(self) -> list[Journey]:
        """Those that are picked up, in order of time. Each may be for several rows."""
        return [journey for _, journey in self._all_journeys if journey.first.is_shipment_end]

    def journey_at(self, door: StepView) -> Journey:
        return self.journeys[door.visit.items[0]]

    def ride_text(self, journey: Journey) -> str:
        """Like "42 min, of at most 1 h", or "" unless it goes from door to door."""
        if journey.ride is None:
            return ""
        limit = self.day.instance.jobs[journey.first.visit.items[0]].max_ride
        most = "" if limit is None else f", of at most {duration_text(limit)}"
        return minutes_text(journey.ride) + most

    def other_end_text(self, door: StepView) -> str:
        """For the driver at one end of a shipment: where it leaves the vehicle, or came aboard."""
        journey = self.journey_at(door)
        if door.action is Action.PICK_UP:
            if journey.handovers:
                first = journey.handovers[0]
                return f"Goes to {first.taker.name} in {first.name}, at {self._when(first.given)}"
            if journey.last.action is Action.DELIVER:
                return f"Goes to your stop {journey.last.stop}, at {self._when(journey.last)}"
            return "" if journey.last is door else f"Goes to {journey.last.where}, undelivered"
        if journey.handovers:
            return f"Comes from {journey.handovers[-1].giver.name} in {journey.handovers[-1].name}"
        return f"Comes from your stop {journey.first.stop}"

    def _when(self, step: StepView) -> str:
        return f"{self.time(step.visit.start)}: {step.where}"

    def approach_text(self, step: StepView) -> str:
        """The hours of the road to a step, and the walk from it."""
        approach, parts = step.approach, []
        if approach.stay:
            hours = stay_text(approach.stay, self.day.clock)
            parts.append(f"The road is closed at times: stop here only {hours}.")
            if step.visit.arrival < approach.stay[0]:
                parts.append("Wait outside it until then.")
        elif approach.is_kept_out and step.stop:
            parts.append("The road is closed at times: stop outside it.")
        if step.walk_metres:
            parts.append(
                f"Walk {distance_text(step.walk_metres)} to the door, "
                f"{minutes_text(approach.walk_seconds)} each way."
            )
        return " ".join(parts)

    def loop_text(self, loop: Loop) -> str:
        """Like "Loop 2 on foot: 4 stops, 600 m, until 09:40"."""
        size = f"{counted(len(loop.steps), 'stop')}, {distance_text(loop.metres)}"
        return f"Loop {loop.number} on foot: {size}, until {self.time(loop.end)}"

    def doubt_at(self, door: StepView, row: Row) -> str:
        """Why a person should look at the row, or "". Each end of a shipment has its own doubts."""
        placed = self._placed[row.number]
        if placed.placement.status is Status.OK:
            return ""
        if placed.pickup is None:
            return placed.placement.reason
        pickup = placed.pickup.placement
        rest = delivery_reason(placed.placement, pickup)
        if door.action is Action.PICK_UP:
            return joined(pickup.reason, rest.partition(AT_PICKUP)[2].strip())
        return rest

    @cached_property
    def _placed(self) -> dict[int, PlacedRow]:
        return {placed.row.number: placed for placed in self.day.rows}

    @property
    def has_walking(self) -> bool:
        """Whether the tables have the columns for loops on foot."""
        kinds = self.day.instance.vehicle_types
        return bool(self.totals.loops) or any(kind.walking for kind in kinds)

    @property
    def has_loads(self) -> bool:
        return self.loads.has_column

    @property
    def load_heading(self) -> str:
        """What `load_text` counts."""
        return "Load" if self.loads.are_shown else "Parcels"

    @property
    def collect(self) -> bool:
        return self.day.instance.collect

    @property
    def deadline(self) -> int:
        return self.day.instance.deadline

    @property
    def depot_list(self) -> str:
        """What the depot's list is called, which also names its files."""
        return "unloading" if self.collect else "loading"

    @cached_property
    def depot_lists(self) -> dict[str, list[StepView]]:
        """By name, the steps on each list. Pick-ups among deliveries have one of their own."""
        lists: dict[str, list[StepView]] = {self.depot_list: []}
        for step in self.batches:
            if not self.hub_at(step):
                name = "loading" if step.action is Action.LOAD else "unloading"
                lists.setdefault(name, []).append(step)
        return lists

    def is_inbound(self, items: Iterable[int]) -> bool:
        """Whether these are on their way from their doors to a depot."""
        return self.collect or self.day.instance.inbound.issuperset(items)

    def batch_title(self, at_depot: StepView, batch: Batch) -> str:
        """For parcels that do not change vehicle."""
        if at_depot.action is Action.LOAD:
            return "Own deliveries"
        returns = sum(not door.stop for _, door in batch.entries)
        if not returns:
            return "Own pick-ups"
        return "Undelivered" if returns == len(batch.entries) else "Own pick-ups, and undelivered"

    def handovers_at(self, step: StepView) -> list[Handover]:
        return self._handovers_by_step.get(step, [])

    def headline(self, step: StepView) -> str:
        others = dict.fromkeys(each.partner(step).name for each in self.handovers_at(step))
        return HEADLINES[step.action].format(
            parcels=counted(step.parcels, "parcel"),
            others=listed(list(others)) or "nobody",
            duration=duration_text(step.seconds),
        )

    def is_late(self, step: StepView) -> bool:
        return step.action in self.day.instance.deadline_actions and step.visit.end > self.deadline

    def runs_late(self, vehicle: Itinerary) -> bool:
        return any(map(self.is_late, vehicle.steps))

    def load_text(self, vehicle: Itinerary, trip: int | None = None) -> str:
        return self.loads.most([step for step in vehicle.steps if trip in {None, step.trip}])

    def depot_load_text(self, step: StepView) -> str:
        """Where parcels go both ways, the trip's fullest moment says nothing of this step."""
        if step.action is Action.UNLOAD and not self.collect:
            return self.loads.text(step.rows)
        if self.day.instance.collected:
            return self.loads.most([step])
        return self.load_text(self.vehicles[step.vehicle], step.trip)

    @cached_property
    def _handovers_by_step(self) -> dict[StepView, list[Handover]]:
        by_step = defaultdict(list)
        for handover in self.handovers:
            by_step[handover.given].append(handover)
            by_step[handover.taken].append(handover)
        return dict(by_step)
