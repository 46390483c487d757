"""`Problem` and its `Result`: a day that is planned in memory."""

from __future__ import annotations

import datetime as dt
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, TypeVar

from subtours.errors import InputError
from subtours.messages import counted
from subtours.problem.comparison import Comparison, public_comparison, read_variations
from subtours.problem.day import Day, ProblemData, Search
from subtours.problem.inputs import (
    Duration,
    Event,
    Id,
    Job,
    Location,
    Shipment,
    Time,
    Vehicle,
    as_objects,
    plain,
)
from subtours.problem.matrices import Matrices
from subtours.problem.routes import Handover, Route, RouteReader, Unassigned
from subtours.problem.running import Planned, compare, plan, replan
from subtours.progress import SILENT, Progress
from subtours.report.summary import Summary
from subtours.report.wording import money_text

if TYPE_CHECKING:
    from networkx import MultiDiGraph
    from pandas import DataFrame

WithId = TypeVar("WithId", Job, Shipment, Vehicle)


class Problem(ProblemData):
    """A working day to be planned. It never changes; `dataclasses.replace` makes another.

    Wherever it takes objects, it also takes dicts with the same keys, or a frame.

    Args:
        roads: An OpenStreetMap file, an osmnx graph, or your own `Matrices`. Without it,
            `settings["roads"]` has to name a place to download or an OSRM server.
        depot: Where the jobs' parcels are loaded, and where vehicles start and end by default.
        start: When work may begin. A datetime also gives the date and the time zone.
        deadline: When the last delivery must be done. A time before `start` is on the next day.
        date: By default the day on which it is solved.
        time_zone: Such as "Europe/Helsinki". By default that of the machine.
        depots: Further depots.
        meeting_points: Where vehicles may meet, beside the depots and the jobs' locations.
        drop_points: Where one vehicle may leave parcels for another. A dict may have "location",
            "name", "hours", "capacity", "per_day" and "keeps_returns".
        settings: Any other tables of a config, such as `{"times": {"loading": "5 min"}}`.

    Raises:
        InputError: With each value that is wrong. The map is not read until the day is solved.
    """

    def __init__(
        self,
        *,
        roads: str | os.PathLike[str] | Matrices | MultiDiGraph | None = None,
        depot: Location,
        jobs: Iterable[Job | Mapping[str, Any]] | DataFrame = (),
        shipments: Iterable[Shipment | Mapping[str, Any]] | DataFrame = (),
        vehicles: Iterable[Vehicle | Mapping[str, Any]] | DataFrame,
        start: dt.datetime | dt.time | str = "08:00",
        deadline: Time,
        date: dt.date | str | None = None,
        time_zone: str | dt.tzinfo | None = None,
        depots: Sequence[Location] = (),
        meeting_points: Sequence[Location] = (),
        drop_points: Sequence[Location] = (),
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(
            roads=roads,
            depot=depot,
            jobs=as_objects(Job, jobs, "jobs"),
            shipments=as_objects(Shipment, shipments, "shipments"),
            vehicles=as_objects(Vehicle, vehicles, "vehicles"),
            start=plain(start),
            deadline=plain(deadline),
            date=date,
            time_zone=time_zone,
            depots=_locations(depots, "depots"),
            meeting_points=_locations(meeting_points, "meeting_points"),
            drop_points=_locations(drop_points, "drop_points"),
            settings={} if settings is None else plain(settings),
        )
        Day(self, Search())

    def solve(
        self,
        *,
        time_limit: float | None = None,
        steps: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        progress: Progress = SILENT,
    ) -> Result:
        """Plan the day in memory. Jobs that cannot be planned are in `Result.unassigned`.

        Args:
            time_limit: The seconds to search, by default 10. Reading the map is not counted.
            steps: Search for this many steps in each thread, in place of the time limit. The same
                steps, seed and threads give the same result.
            threads: By default one for each core.

        Raises:
            InputError: The map cannot be read, or a depot or a base cannot be found on it.
            DeadlineError: No plan meets the deadline, although the vehicles have no limits.
            ServiceError: A server that the settings name has failed.
        """
        return _result(self, plan(Day(self, Search(time_limit, steps, seed, threads)), progress))

    def compare(
        self,
        *,
        later: Sequence[Duration] = (),
        parking: Sequence[Duration] | None = None,
        seeds: int = 3,
        hubs: Sequence[str] | None = None,
        time_limit: float | None = None,
        steps: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        progress: Progress = SILENT,
    ) -> Comparison:
        """Find what hand-overs, drop points or a later deadline save, as `subtours compare` does.

        It makes up to 16 plans, and more for drop points and `later`. The limits hold for each.

        Args:
            later: Also try deadlines that are this much later.
            parking: Also try vans that take this long to park. By default half and twice their own.
            seeds: How many seeds give the saving its range.
            hubs: The names of the drop points whose saving you want to know. By default all.
        """
        day = Day(self, Search(time_limit, steps, seed, threads))
        variations = read_variations(later, parking, seeds, hubs)
        return public_comparison(compare(day, variations, progress), day.terms)

    def __repr__(self) -> str:
        sizes = {"job": self.jobs, "shipment": self.shipments, "vehicle": self.vehicles}
        counts = ", ".join(counted(len(own), noun) for noun, own in sizes.items() if own)
        return f"<Problem: {counts}, from {self.start} until {self.deadline}>"


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A plan that the checker has passed. A notebook shows its map.

    Attributes:
        problem: The one that was solved, with what re-plans have added.
        routes: One for each vehicle that is used, by number.
        handovers: In order of time.
        unassigned: Each job or shipment that no route serves, with the reason.
        doubts: By id, why a person should look at a job that is planned, such as an address that
            was found only roughly.
        cost: In money, if everything takes its planned time.
        summary: More figures, such as the expected cost and the share of days on time.
        notes: Remarks on the problem and the plan, in words.
    """

    problem: Problem = field(compare=False)
    routes: tuple[Route, ...]
    handovers: tuple[Handover, ...]
    unassigned: tuple[Unassigned, ...]
    doubts: Mapping[Id, str]
    cost: float
    summary: Summary = field(compare=False)
    notes: tuple[str, ...] = field(compare=False)
    _planned: Planned = field(compare=False)

    def replan(
        self,
        at: Time | None = None,
        events: Iterable[Event | Mapping[str, Any]] | DataFrame = (),
        *,
        jobs: Iterable[Job | Mapping[str, Any]] | DataFrame = (),
        shipments: Iterable[Shipment | Mapping[str, Any]] | DataFrame = (),
        vehicles: Iterable[Vehicle | Mapping[str, Any]] | DataFrame = (),
        problem: Problem | None = None,
        time_limit: float | None = None,
        steps: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        progress: Progress = SILENT,
    ) -> Result:
        """Return a new plan that fits what has happened, and differs as little as possible.

        Args:
            at: The present time, or "now". All that has begun by then is kept. Without it, the
                day has not begun, or is where the previous re-plan left it.
            events: What has happened. Where none says otherwise, the plan is assumed to have held.
                Those of earlier re-plans need not be given again, and count once if they are.
            jobs, shipments, vehicles: New ones. One with a known id replaces the earlier one.
            problem: The whole problem as it is now, if more has changed, such as the matrices.
        """
        now = self.problem if problem is None else problem
        if not isinstance(now, Problem):
            raise InputError(f"problem = {problem!r:.80}: give a Problem.")
        new_jobs = as_objects(Job, jobs, "jobs")
        new_shipments = as_objects(Shipment, shipments, "shipments")
        changes: dict[str, Any] = {
            "jobs": _with(now.jobs, new_jobs),
            "shipments": _with(now.shipments, new_shipments),
            "vehicles": _with(now.vehicles, as_objects(Vehicle, vehicles, "vehicles")),
        }
        now = replace(now, **changes)
        renewed = {str(each.id) for each in new_jobs} | {str(each.id) for each in new_shipments}
        news = as_objects(Event, events, "events")
        day = Day(now, Search(time_limit, steps, seed, threads), self._planned.anchor)
        return _result(now, replan(day, self._planned, at, news, renewed, progress))

    def to_frame(
        self, table: Literal["jobs", "steps", "routes", "handovers"] = "jobs"
    ) -> DataFrame:
        """One of its tables. "jobs" has a row for each job and shipment, in the problem's order."""
        from subtours.problem import frames

        zone = self.summary.deadline.tzinfo
        match table:
            case "jobs":
                ids = [job.id for job in self.problem.jobs]
                ids += [shipment.id for shipment in self.problem.shipments]
                return frames.jobs_frame(ids, self.routes, self.unassigned, self.doubts, zone)
            case "steps":
                return frames.steps_frame(self.routes, zone)
            case "routes":
                return frames.routes_frame(self.routes, zone)
            case "handovers":
                return frames.handovers_frame(self.handovers, zone)
        raise InputError(
            f'table = {table!r:.80}: choose from "jobs", "steps", "routes" and "handovers".'
        )

    def to_html(self) -> str:
        """The map, the vehicles and the timeline as a page that needs no other file."""
        from subtours.report.pages.notebook import notebook_page

        own = self._planned
        return notebook_page(
            own.view,
            own.output,
            reword=own.terms,
            has_map=own.locations.has_map,
            has_coordinates=own.locations.has_coordinates,
            has_distances=own.locations.has_distances,
        )

    def _repr_html_(self) -> str:
        from subtours.report.pages.notebook import in_frame

        return in_frame(self.to_html(), "The plan")

    def __repr__(self) -> str:
        return (
            f"<Result: {counted(len(self.routes), 'route')}, "
            f"{counted(len(self.handovers), 'hand-over')}, {len(self.unassigned):,} unassigned, "
            f"cost {money_text(self.cost, self.summary.currency)}>"
        )


def _locations(given: Sequence[Location], name: str) -> tuple[Location, ...]:
    locations = plain(given) if hasattr(given, "shape") else given
    if isinstance(locations, str | Mapping) or not isinstance(locations, Iterable):
        raise InputError(f"{name} = {given!r:.80}: give a list, even for a single location.")
    return tuple(locations)


def _with(known: Sequence[WithId], new: Sequence[WithId]) -> tuple[WithId, ...]:
    """A new one replaces the known one with its id. A repeated new id stays, to be refused."""
    merged, positions = list(known), {str(each.id): at for at, each in enumerate(known)}
    for each in new:
        if (at := positions.pop(str(each.id), None)) is None:
            merged.append(each)
        else:
            merged[at] = each
    return tuple(merged)


def _result(problem: Problem, planned: Planned) -> Result:
    terms, summary = planned.terms, planned.summary
    reader = RouteReader(planned.view, planned.locations, terms, planned.jobs, planned.vehicles)
    fragile = tuple(replace(each, what=terms(each.what)) for each in summary.fragile)
    summary = replace(summary, fragile=fragile)
    if not planned.locations.has_distances:
        summary = replace(summary, kilometres=math.nan, kilometres_on_foot=math.nan)
    return Result(
        problem=problem,
        routes=tuple(sorted(reader.routes, key=lambda route: route.number)),
        handovers=tuple(reader.handovers()),
        unassigned=tuple(reader.unassigned()),
        doubts=reader.doubts() | planned.doubts,
        cost=summary.cost,
        summary=summary,
        notes=tuple(map(terms, planned.notes)),
        _planned=planned,
    )
