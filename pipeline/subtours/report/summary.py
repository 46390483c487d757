"""The day at a glance: the figures that the terminal and the report both show."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from subtours.geocode.placement import Status
from subtours.model.plan import Action
from subtours.model.timetable import optimality_gap
from subtours.prepare.places import by_input_line
from subtours.report.advice.without_work import without_work
from subtours.report.view.day_view import DayView
from subtours.report.view.handovers import Journey
from subtours.report.view.hubs import HubView
from subtours.report.view.itinerary import fleet_text
from subtours.report.view.punctuality import WeakPoint
from subtours.report.view.steps import Activity
from subtours.simulation.reliability import Kind


@dataclass(frozen=True, kw_only=True)
class Fragile:
    """A `WeakPoint` in plain values. `rows` are the numbers of those at its door, if it has one."""

    kind: str
    what: str
    rows: tuple[int, ...]
    vehicle: str
    time: datetime
    holds: float
    seconds_late: int


@dataclass(frozen=True, kw_only=True)
class HubUse:
    """A `HubView` in plain values."""

    name: str
    is_used: bool
    price: float
    parcels: int
    most_parcels: int
    parcels_staying: int


@dataclass(frozen=True, kw_only=True)
class Summary:
    """A planned day in figures.

    Attributes:
        rows_planned: Those to review included.
        rows_not_due: Those of the rows left out that `columns.date` puts on another day.
        handovers: At meetings and by way of drop points.
        rows_to_carrier: Those of the rows left out that a parcel carrier is paid for.
        cost: In money: the sum of the vehicle, wage, driving, distance, hub and carrier costs.
        expected_cost: The mean cost of the simulated days, with their longer waits and drives.
        fairness_cost: The part of `cost` that evening out the duties has added, if that was asked.
        shortest_duty, longest_duty: In seconds.
        changes: A line for each vehicle whose day has changed since its driver's last plan.
        rows_moved, rows_done: Those that now have another vehicle, and those already served.
        rows_reported: Those of the rows done that someone has reported. The others are assumed.
        pick_ups: The stops at which parcels come aboard, also for shipments.
        shipments: The orders that are planned from door to door. `shipments_handed_over` of them
            change vehicle, and `longest_ride` is the most seconds that one spends on its way.
        hubs: Each drop point, with its `name`, whether it `is_used`, its `price`, the `parcels`
            that pass through it, the `most_parcels` at one time, and `parcels_staying` overnight.
        without_work: Under `fleet.work_for_all`, the drivers who have none.
        last_delivery: When it ends or, in collection, when the last parcel reaches the depot.
            `None` on a day without vehicles.
        seconds_late: Above 0 only for the paper's algorithm.
        gap: The share by which the cost can at most lie above the optimum. `None` without a lower
            bound, and for a late plan, to which the bound does not apply.
        fleet: The vehicles by type, in words. "" where no type has a name.
        trips: A vehicle's first, and one for each reload.
        meetings: The hand-overs at which both vehicles are present.
        seconds_on_duty, seconds_driving, seconds_waiting: Of all vehicles together.
        seconds_paid: The same for the duties, each raised to its `min_paid`.
        loops, stops_on_foot, kilometres_on_foot, seconds_walking: Of the drivers who park and walk.
            `kilometres` does not include these.
        on_time: The share of simulated days on which the deadline and all other limits
            hold. `on_time_wanted` is what the config asks, and `on_time_assumes` is a sentence.
        deadline_holds, windows_hold, shifts_hold, meetings_hold, rides_hold, hub_hours_hold: The
            same for all of one kind. `None` where the plan has none.
        fragile: The times that fail most often, with the meetings last. Each has a `kind`, `what`
            in words, `rows`, `vehicle`, its planned `time`, the share of days on which it `holds`,
            and the mean `seconds_late` on the others.
    """

    rows: int
    rows_planned: int
    rows_to_review: int
    rows_left_out: int
    stops: int
    vehicles: int
    handovers: int
    kilometres: float
    cost: float
    currency: str
    last_delivery: datetime | None
    deadline: datetime
    seconds_late: int
    gap: float | None
    collect: bool
    fleet: str = ""
    trips: int = 0
    meetings: int = 0
    breaks: int = 0
    seconds_on_duty: int = 0
    seconds_driving: int = 0
    seconds_waiting: int = 0
    vehicle_cost: float = 0.0
    wage_cost: float = 0.0
    driving_cost: float = 0.0
    distance_cost: float = 0.0
    on_time: float | None = None
    on_time_wanted: float | None = None
    on_time_assumes: str = ""
    deadline_holds: float | None = None
    windows_hold: float | None = None
    shifts_hold: float | None = None
    meetings_hold: float | None = None
    fragile: tuple[Fragile, ...] = ()
    pick_ups: int = 0
    rows_not_due: int = 0
    rows_to_carrier: int = 0
    carrier_cost: float = 0.0
    fairness_cost: float | None = None
    shortest_duty: int = 0
    longest_duty: int = 0
    changes: tuple[str, ...] | None = None
    rows_moved: int = 0
    rows_done: int = 0
    rows_reported: int = 0
    seconds_paid: int = 0
    loops: int = 0
    stops_on_foot: int = 0
    kilometres_on_foot: float = 0.0
    seconds_walking: int = 0
    expected_cost: float = 0.0
    shipments: int = 0
    shipments_handed_over: int = 0
    longest_ride: int = 0
    hub_cost: float = 0.0
    hubs: tuple[HubUse, ...] = ()
    without_work: tuple[str, ...] = ()
    rides_hold: float | None = None
    hub_hours_hold: float | None = None


def summarise(view: DayView) -> Summary:
    day, plan, totals = view.day, view.day.plan, view.totals
    by_line = [placed for _, placed in by_input_line(day.rows)]
    statuses = Counter(placed.placement.status for placed in by_line if placed.in_sheet)
    shipments = [journey for journey in view.shipments if journey.is_door_to_door]
    actions = Counter(visit.action for visits in day.timetable.visits for visit in visits)
    seconds_late = max(0, plan.delay - view.deadline)
    days, diff = view.punctuality, view.diff
    done = [each for each in day.rows if view.order_progress[each.row.order_number] == "done"]
    positions = day.positions_of(each.row for each in done)
    assumed = [day.rows[at] for at in positions if not view.saved.rows[at].reported]
    return Summary(
        rows=statuses.total(),
        rows_planned=statuses.total() - statuses[Status.LEFT_OUT],
        rows_to_review=statuses[Status.REVIEW],
        rows_left_out=statuses[Status.LEFT_OUT],
        rows_not_due=sum(placed.in_sheet and placed.row.is_not_due for placed in by_line),
        stops=totals.stops,
        vehicles=totals.vehicles,
        handovers=len(view.handovers),
        kilometres=totals.metres / 1000,
        cost=totals.costs.total,
        expected_cost=view.expected_cost,
        currency=day.currency,
        last_delivery=day.clock.at(plan.delay) if view.vehicles else None,
        deadline=day.clock.at(view.deadline),
        seconds_late=seconds_late,
        gap=optimality_gap(day.instance, plan),
        collect=view.collect,
        fleet=fleet_text(view.vehicles),
        trips=totals.trips,
        meetings=actions[Action.GIVE],
        breaks=actions[Action.BREAK],
        seconds_on_duty=totals.duty,
        seconds_driving=totals.seconds[Activity.DRIVING],
        seconds_waiting=totals.seconds[Activity.WAITING],
        seconds_paid=totals.paid,
        loops=totals.loops,
        stops_on_foot=totals.stops_on_foot,
        kilometres_on_foot=totals.metres_on_foot / 1000,
        seconds_walking=totals.seconds[Activity.WALKING],
        vehicle_cost=totals.costs.vehicle,
        wage_cost=totals.costs.wage,
        driving_cost=totals.costs.driving,
        distance_cost=totals.costs.distance,
        on_time=days.on_time if view.vehicles else None,
        on_time_wanted=days.wanted,
        on_time_assumes=days.assumption,
        deadline_holds=days.by_kind.get(Kind.DEADLINE),
        windows_hold=days.by_kind.get(Kind.WINDOW),
        shifts_hold=days.by_kind.get(Kind.SHIFT),
        rides_hold=days.by_kind.get(Kind.RIDE),
        hub_hours_hold=days.by_kind.get(Kind.HUB),
        meetings_hold=days.by_kind.get(Kind.MEETING),
        fragile=tuple(_fragile(view, point) for point in days.weak_points),
        changes=diff.lines() if diff else None,
        rows_moved=diff.rows_moved if diff else 0,
        rows_done=view.count_lines(done),
        rows_reported=view.count_lines(done) - view.count_lines(assumed),
        pick_ups=actions[Action.PICK_UP],
        rows_to_carrier=view.count_lines(
            each for each in day.rows if each.row.number in day.carrier_costs
        ),
        carrier_cost=totals.costs.carrier,
        fairness_cost=day.fairness_cost,
        shortest_duty=min((vehicle.duty for vehicle in view.vehicles), default=0),
        longest_duty=max((vehicle.duty for vehicle in view.vehicles), default=0),
        shipments=_orders(shipments),
        shipments_handed_over=_orders(each for each in shipments if each.handovers),
        longest_ride=max((journey.ride or 0 for journey in shipments), default=0),
        hub_cost=totals.costs.hub,
        hubs=tuple(map(_hub_use, view.hubs)),
        without_work=tuple(name for name, _ in without_work(view)),
    )


def _orders(journeys: Iterable[Journey]) -> int:
    return len({row.order_number for journey in journeys for row in journey.first.rows})


def _hub_use(hub: HubView) -> HubUse:
    return HubUse(
        name=hub.name,
        is_used=hub.is_used,
        price=hub.price,
        parcels=hub.parcels_passing,
        most_parcels=hub.most_parcels,
        parcels_staying=hub.parcels_staying,
    )


def _fragile(view: DayView, point: WeakPoint) -> Fragile:
    is_for_rows = point.step.stop and point.kind is not Kind.SHIFT
    return Fragile(
        kind=point.kind.value,
        what=point.what,
        rows=tuple(point.step.end_of(row).order_number for row in point.step.rows)
        if is_for_rows
        else (),
        vehicle=point.vehicle.name,
        time=view.day.clock.at(point.planned),
        holds=point.share,
        seconds_late=point.lateness,
    )
