"""The routes of a result, in the caller's own ids, with datetimes and money."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, cast

from subtours.deliveries.rows import Row
from subtours.geocode.placement import Status
from subtours.messages import counted
from subtours.prepare.places import by_input_line
from subtours.problem.inputs import Id
from subtours.problem.locations import OnMap
from subtours.problem.terms import Terms
from subtours.report.view.day_view import DayView
from subtours.report.view.handovers import Handover as HandoverView
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.steps import StepView

Action = Literal[
    "leave",
    "load",
    "deliver",
    "pick_up",
    "give",
    "take",
    "drop",
    "fetch",
    "unload",
    "break",
    "return",
]
StepStatus = Literal["planned", "assumed", "reported"]
UnassignedStatus = Literal["left_out", "carrier", "failed", "cancelled"]


@dataclass(frozen=True, kw_only=True, repr=False)
class Step:
    """One thing that a driver does. The driver waits from `arrival` to `start`.

    Attributes:
        jobs: The ids of the jobs and shipments that come on board or leave.
        location: On matrices, its label or index. On a map, `(lat, lon)`.
        address: The place in words.
        likely: For a job, the window to tell the customer. For a meeting, when it starts on nine
            days in ten.
        kilometres: Driven since the previous step. `None` on matrices without distances.
        parcels_on_board: After the step.
        load_on_board: The same in the form of the jobs' `load`: a number, or one for each unit.
        loop: The number of the loop on which the job is served on foot, if it is.
        status: After a re-plan, a step that has begun is "reported" if an event confirms it, and
            otherwise only "assumed".
    """

    action: Action
    jobs: tuple[Id, ...]
    location: Id | tuple[float, float]
    address: str
    arrival: dt.datetime
    start: dt.datetime
    end: dt.datetime
    likely: tuple[dt.datetime, dt.datetime] | None
    kilometres: float | None
    parcels_on_board: int
    load_on_board: float | dict[str, float] = field(hash=False)
    loop: int | None
    status: StepStatus

    def __repr__(self) -> str:
        jobs = f" {_some(self.jobs)}" if self.jobs else ""
        return f"<Step {self.start:%H:%M} {self.action}{jobs} at {self.address}>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Route:
    """The day of one vehicle.

    Attributes:
        vehicle: The id of its `Vehicle`. With a `count`, several routes may have the same.
        number: Its own in the day. A re-plan keeps it.
        jobs: The ids of the jobs and shipments that it delivers or picks up, in that order.
        duty: From `start` to `end`.
        kilometres: `None` on matrices without distances.
        cost: In money.
        path: The `(lat, lon)` of the drive. Empty on matrices without coordinates.
    """

    vehicle: Id
    number: int
    steps: tuple[Step, ...]
    jobs: tuple[Id, ...]
    start: dt.datetime
    end: dt.datetime
    duty: dt.timedelta
    kilometres: float | None
    cost: float
    path: tuple[tuple[float, float], ...]

    def __repr__(self) -> str:
        return (
            f"<Route {self.number} of {self.vehicle!r}: {counted(len(self.jobs), 'job')}, "
            f"{self.start:%H:%M} to {self.end:%H:%M}, cost {self.cost:,.2f}>"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Handover:
    """Parcels that change vehicle, at a meeting or by way of a drop point.

    Attributes:
        name: What the drivers call it, such as "H1". A re-plan keeps it.
        given, taken: The step of the `giver`, and that of the `taker`.
    """

    name: str
    jobs: tuple[Id, ...]
    giver: Route
    taker: Route
    given: Step
    taken: Step
    is_meeting: bool

    def __repr__(self) -> str:
        return (
            f"<Handover {self.name} {self.given.start:%H:%M}: {self.giver.vehicle!r} to "
            f"{self.taker.vehicle!r}, {_some(self.jobs)} at {self.given.address}>"
        )


@dataclass(frozen=True, kw_only=True)
class Unassigned:
    """A job or a shipment that no route serves.

    Attributes:
        status: "left_out" if it could not be planned, and "carrier" if it is left to a parcel
            carrier. "failed" and "cancelled" come from events.
        reason: Why, and what may help. Its wording may change.
    """

    id: Id
    status: UnassignedStatus
    reason: str


@dataclass(frozen=True)
class RouteReader:
    """`jobs` and `vehicles` have the caller's ids by their texts, which the stages use."""

    view: DayView
    locations: OnMap
    terms: Terms
    jobs: Mapping[str, Id]
    vehicles: Mapping[str, Id]

    @cached_property
    def routes(self) -> tuple[Route, ...]:
        """In the order of the plan."""
        return tuple(map(self._route, self.view.vehicles))

    def handovers(self) -> Iterator[Handover]:
        return map(self._handover, self.view.handovers)

    def unassigned(self) -> Iterator[Unassigned]:
        view = self.view
        for _, placed in by_input_line(view.day.rows):
            if placed.placement.status is Status.LEFT_OUT:
                status = view.order_progress[placed.row.order_number]
                if status not in ("failed", "cancelled"):
                    by_carrier = placed.row.number in view.day.carrier_costs
                    status = "carrier" if by_carrier else "left_out"
                yield Unassigned(
                    id=self.jobs[placed.row.id],
                    status=cast(UnassignedStatus, status),
                    reason=self.terms(placed.placement.reason),
                )

    def doubts(self) -> dict[Id, str]:
        return {
            self.jobs[placed.row.id]: self.terms(placed.placement.reason)
            for _, placed in by_input_line(self.view.day.rows)
            if placed.placement.status is Status.REVIEW
        }

    def _route(self, own: Itinerary) -> Route:
        at, locations = self.view.day.clock.at, self.locations
        return Route(
            vehicle=self.vehicles[own.driver or own.type.name],
            number=own.number,
            steps=tuple(map(self._step, own.steps)),
            jobs=self._ids(tuple(row for step in own.doors for row in step.rows)),
            start=at(own.start),
            end=at(own.end),
            duty=dt.timedelta(seconds=own.duty),
            kilometres=own.metres / 1000 if locations.has_distances else None,
            cost=own.costs.total,
            path=tuple(map(tuple, own.line.tolist())) if locations.has_coordinates else (),
        )

    def _step(self, step: StepView) -> Step:
        at, likely = self.view.day.clock.at, self.view.likely(step)
        return Step(
            action=step.action.value,
            jobs=self._ids(step.rows),
            location=self.locations.location(step.place.point),
            address=step.where,
            arrival=at(step.visit.arrival),
            start=at(step.visit.start),
            end=at(step.visit.end),
            likely=(at(likely.earliest), at(likely.latest)) if likely else None,
            kilometres=step.metres / 1000 if self.locations.has_distances else None,
            parcels_on_board=step.on_board,
            load_on_board=self._loads[step],
            loop=step.visit.loop,
            status=self.view.basis(step).value,
        )

    @cached_property
    def _loads(self) -> dict[StepView, float | dict[str, float]]:
        """The view has only the units that limit a vehicle."""
        units = dict.fromkeys(unit for placed in self.view.day.rows for unit in placed.row.loads)
        loads: dict[StepView, float | dict[str, float]] = {}
        for vehicle in self.view.vehicles:
            aboard: set[Row] = set()
            for step in vehicle.steps:
                aboard ^= set(step.rows)
                by_unit = {
                    unit: float(sum(row.loads.get(unit, 0) for row in aboard)) for unit in units
                }
                loads[step] = by_unit or float(step.load_on_board)
        return loads

    def _handover(self, own: HandoverView) -> Handover:
        giver, taker = self.routes[own.giver.index], self.routes[own.taker.index]
        return Handover(
            name=own.name,
            jobs=self._ids(own.rows),
            giver=giver,
            taker=taker,
            given=giver.steps[own.given.position],
            taken=taker.steps[own.taken.position],
            is_meeting=own.is_meeting,
        )

    def _ids(self, rows: tuple[Row, ...]) -> tuple[Id, ...]:
        return tuple(dict.fromkeys(self.jobs[row.id] for row in rows))


def _some(ids: tuple[Id, ...]) -> str:
    return ", ".join(map(repr, ids)) if len(ids) <= 3 else counted(len(ids), "job")
