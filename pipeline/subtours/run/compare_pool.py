"""The plans that a comparison has found, and the best of them for each of its columns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from subtours.checker.replay import check_plan
from subtours.errors import DeadlineError
from subtours.model.instance import Instance
from subtours.model.plan import Route
from subtours.model.timetable import make_plan, make_timetable
from subtours.prepare.prepared_day import PreparedDay
from subtours.progress import Progress
from subtours.report.advice.caveats import caveats
from subtours.report.advice.reasons import goes_by_carrier, goods_left_out
from subtours.report.advice.without_work import idle_drivers
from subtours.report.comparison.assumptions import is_mixed_fleet, van_types
from subtours.report.comparison.figures import (
    Alternative,
    PlanFigures,
)
from subtours.report.planned_day import PlannedDay, planned_day
from subtours.report.view.day_view import DayView
from subtours.report.view.itinerary import fleet_text
from subtours.run.log import ForwardingProgress
from subtours.run.solving import solve_and_check


class Columns(NamedTuple):
    """One day as an instance for each column. Only a mixed fleet has `vans_alone`."""

    day: PreparedDay
    vans_alone: Instance | None
    from_depot: Instance
    with_handovers: Instance

    @classmethod
    def of(cls, day: PreparedDay) -> "Columns":
        direct, vans = replace(day.instance, max_handovers=0), van_types(day)
        fleet = tuple(
            replace(kind, count=None) if at in vans else replace(kind, count=0, min_count=0)
            for at, kind in enumerate(direct.vehicle_types)
        )
        alone = replace(direct, vehicle_types=fleet) if is_mixed_fleet(day) else None
        most = day.config.fleet.max_handovers or None
        return cls(day, alone, direct, replace(day.instance, max_handovers=most))

    @property
    def deadline(self) -> int:
        return self.day.horizon.deadline

    @property
    def by_name(self) -> dict[str, Instance]:
        alone = {"vans alone": self.vans_alone} if self.vans_alone else {}
        others = {"without hand-overs": self.from_depot, "with hand-overs": self.with_handovers}
        return alone | others


@dataclass
class _UnderHeading(ForwardingProgress):
    """Shows a solver's progress under the heading of the plan that it works on."""

    heading: str
    shown: Progress

    def start(self, activity: str) -> None:
        self.shown.start(f"{self.heading}: {activity}")


@dataclass
class PlanPool:
    """The plans of all searches. Each competes in every column whose rules it respects.

    Otherwise the luck of one search would be reported as a saving, or as the cost of the margin.
    Seeds are counted from 0, which stands for the config's own.
    """

    progress: Progress
    found: list[tuple[int, PlannedDay]] = field(default_factory=list)
    misses: list[DeadlineError] = field(default_factory=list)
    _figures: dict[tuple[int, Instance], PlanFigures | None] = field(default_factory=dict)

    def search_all(self, columns: Columns, heading: str, seed: int = 0) -> None:
        for name, instance in columns.by_name.items():
            self.search(columns.day, instance, f"{heading}, {name}", seed)

    def search_from(self, similar: Columns, columns: Columns, heading: str) -> None:
        """Each search starts from the best plan of its column on a similar day.

        The two days then differ by what was changed, and less by the luck of their searches. The
        result belongs to the seed of that plan, or it would narrow the range of the seeds.
        """
        for name, instance in columns.by_name.items():
            seed, start = self._best_routes(similar.by_name[name])
            self.search(columns.day, instance, f"{heading}, {name}", seed, start)

    def search(
        self,
        day: PreparedDay,
        instance: Instance,
        heading: str,
        seed: int = 0,
        start: tuple[Route, ...] = (),
    ) -> None:
        """A plan for fewer or cheaper drop points is kept at the true prices."""
        changes = {"algorithm": "search", "seed": (day.config.solver.seed + seed) % 2**63}
        settings = day.config.solver.model_copy(update=changes)
        progress = _UnderHeading(heading, self.progress)
        try:
            searched = replace(instance, earlier_plan=start)
            solution = solve_and_check(searched, settings, progress, on_roads=True)
        except DeadlineError as miss:
            self.misses.append(miss)
            return
        if solution.interrupted:
            raise KeyboardInterrupt
        plan, true = solution.plan, day.instance
        if (instance.drop_points, instance.hubs) != (true.drop_points, true.hubs):
            instance = replace(instance, drop_points=true.drop_points, hubs=true.hubs)
            plan = make_plan(instance, plan.vehicles, plan.left_out)
        self.found.append((seed, planned_day(replace(day, instance=instance), plan, ())))

    def alternative(self, columns: Columns, seed: int | None = None) -> Alternative:
        return Alternative(
            deadline=columns.deadline,
            vans_alone=self.best_for(columns.vans_alone, seed) if columns.vans_alone else None,
            from_depot=self.best_for(columns.from_depot, seed),
            with_handovers=self.best_for(columns.with_handovers, seed),
        )

    def best_for(self, instance: Instance, seed: int | None = None) -> PlanFigures | None:
        return best_of(self.valid_for(instance, seed))

    def valid_for(self, instance: Instance, seed: int | None = None) -> Iterator[PlanFigures]:
        """Among the plans of this seed, or else of all."""
        numbers = (at for at, (own, _) in enumerate(self.found) if seed in (None, own))
        return filter(None, (self._figures_for(number, instance) for number in numbers))

    def _best_routes(self, instance: Instance) -> tuple[int, tuple[Route, ...]]:
        """With the seed that found them. There are no routes if no plan is valid."""
        best = self.best_for(instance)
        for number, (seed, day) in enumerate(self.found):
            if best and self._figures_for(number, instance) is best:
                return seed, day.plan.vehicles
        return 0, ()

    def _figures_for(self, number: int, instance: Instance) -> PlanFigures | None:
        """`None` unless the checker accepts that plan for this instance."""
        if (key := (number, instance)) not in self._figures:
            day, self._figures[key] = self.found[number][1], None
            if not check_plan(instance, day.plan).violations:
                timetable = make_timetable(instance, day.plan)
                self._figures[key] = _figures_of(
                    replace(day, instance=instance, timetable=timetable)
                )
        return self._figures[key]


def best_of(plans: Iterable[PlanFigures]) -> PlanFigures | None:
    return min(plans, key=lambda each: each.rank, default=None)


def _figures_of(day: PlannedDay) -> PlanFigures:
    view = DayView(day)
    totals, jobs, left_out = view.totals, day.instance.jobs, goods_left_out(day.instance, day.plan)
    lost = [each.item for each in left_out if not goes_by_carrier(day.instance, each)]
    ranks = sorted((jobs[item].priority for item in lost), reverse=True)
    return PlanFigures(
        cost=totals.costs.total,
        expected_cost=view.expected_cost,
        vehicles=totals.vehicles,
        handovers=len(view.handovers),
        left_out=len(lost),
        to_carrier=len(left_out) - len(lost),
        priorities_left_out=tuple(ranks) if "priority" in jobs.rules else (),
        fleet=fleet_text(view.vehicles),
        trips=totals.trips,
        kilometres=totals.metres / 1000,
        seconds_on_duty=totals.duty,
        seconds_paid=totals.paid,
        costs=totals.costs,
        caveats=tuple(caveats(view)),
        on_time=view.punctuality.on_time,
        shortfall=view.punctuality.shortfall,
        drop_points=tuple(hub.number for hub in view.used_hubs),
        without_work=idle_drivers(view).total(),
    )
