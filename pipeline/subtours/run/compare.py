"""Plans one day in several ways: with vans alone, without hand-overs, and with them.

It does so for several seeds, parking times and deadlines, and once without the margin. Further
plans show what each drop point is worth.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

from subtours.checker.replay import check_plan
from subtours.config.places import name_key
from subtours.config.schema import Config
from subtours.errors import DeadlineError, InputError
from subtours.messages import counted, hint, in_quotes
from subtours.model.instance import Instance
from subtours.model.plan import Route
from subtours.model.timetable import make_plan, make_timetable
from subtours.output.folder import require_writable
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.prepare.prepared_day import PreparedDay
from subtours.progress import Progress
from subtours.report.advice.caveats import caveats
from subtours.report.advice.deadline import on_the_clock
from subtours.report.advice.reasons import goes_by_carrier, goods_left_out
from subtours.report.advice.without_work import idle_drivers
from subtours.report.comparison.assumptions import assumptions, is_mixed_fleet, van_types, warnings
from subtours.report.comparison.figures import (
    CHANCE,
    Alternative,
    Comparison,
    HubEffect,
    HubValue,
    PlanFigures,
    cost_range,
)
from subtours.report.comparison.files import write_comparison
from subtours.report.planned_day import PlannedDay, hub_names, planned_day
from subtours.report.view.day_view import DayView
from subtours.report.view.itinerary import fleet_text
from subtours.report.wording import duration_text
from subtours.run.compiling import start_compiling
from subtours.run.log import ForwardingProgress, RunLog
from subtours.run.solving import solve_and_check
from subtours.run.stages import Inputs, read_and_locate, replacing_output, time_the_roads
from subtours.run.variations import Variations
from subtours.units import MINUTE

# In the paper's model, only the deadline makes more vehicles necessary. So without --later, such a
# day is also tried with these shares of its length added.
LONGER_BY = (0.25, 0.5, 1.0)
ROUND_TO = 5 * MINUTE
# The parking times that are tried for vans that have none.
PARKING_IF_NONE = (MINUTE, 2 * MINUTE)
# Valuing the drop points takes one plan without any, and up to two for each, for every seed.
MOST_HUB_PLANS = 30
MOST_HUBS = (MOST_HUB_PLANS - 1) // 2


def run_comparison(
    config: Config, variations: Variations, folder: Path | None, progress: Progress
) -> tuple[Comparison, int]:
    """As `compare_inputs`. Without a `folder`, nothing is written."""
    log = RunLog(progress)
    if folder:
        require_writable(folder)
    inputs = read_and_locate(config, log, on_sheet=partial(start_compiling, config))
    comparison, unplaced = compare_inputs(config, inputs, None, variations, log)
    if folder:
        with replacing_output(folder, "compare", config, inputs, log) as draft:
            write_comparison(comparison, draft, config.output)
    return comparison, unplaced


def compare_inputs(
    config: Config, inputs: Inputs, routers: OpenRouter | None, variations: Variations, log: RunLog
) -> tuple[Comparison, int]:
    """The comparison, and the number of rows that are in none of its plans."""
    prepared, _ = time_the_roads(config, inputs, log, routers)
    due = [placed for placed in prepared.rows if not placed.row.is_not_due] or prepared.rows
    if unplaced := sum(placed.item is None for placed in due):
        log.note(
            f"Rows that are left out of all these plans: {unplaced}. `subtours plan` says why."
        )
    notes = tuple(log.notes)
    comparison = compare_plans(prepared, variations, log.shown)
    return replace(comparison, notes=notes), unplaced


def compare_plans(prepared: PreparedDay, variations: Variations, progress: Progress) -> Comparison:
    deadline, vans = prepared.horizon.deadline, van_types(prepared)
    longer_by = () if prepared.instance.is_working_day else LONGER_BY
    extras = variations.later or [
        max(1, round(deadline * share / ROUND_TO)) * ROUND_TO for share in longer_by
    ]
    days = [_Columns.of(prepared.later(extra)) for extra in sorted({0, *extras})]
    plans, today = _PlanPool(progress), days[0]
    hubs = _HubTrials.of(today, variations)
    if hubs.candidates:
        progress.note(hubs.announcement)
    for columns in days:
        plans.search_all(
            columns, f"Deadline {columns.day.horizon.clock.at(columns.deadline):%H:%M}"
        )
    if not plans.found:
        raise on_the_clock(plans.misses[-1], prepared)

    no_margin, by_parking = replace(today.with_handovers, margin=None), {}
    is_planned = plans.best_for(no_margin) is not None
    tries_no_margin = is_planned and prepared.instance.margin and variations.without_margin
    if tries_no_margin:
        plans.search(prepared, no_margin, "Without a margin")
    seeds = range(variations.seeds if is_planned else 1)
    for seed in seeds[1:]:
        plans.search_all(today, f"Seed {seed + 1} of {len(seeds)}", seed)
    usual = prepared.instance.vehicle_types[vans[0]].parking_time if vans else 0
    if is_planned and vans and prepared.instance.is_working_day:
        others = (usual // 2, usual * 2) if usual else PARKING_IF_NONE
        for seconds in sorted(
            {*(others if variations.parking is None else variations.parking)} - {usual}
        ):
            by_parking[seconds] = _Columns.of(_with_parking(prepared, vans, seconds))
            heading = f"Parking for {duration_text(seconds)}"
            plans.search_from(today, by_parking[seconds], heading)
        by_parking |= {usual: today} if by_parking else {}
    values = hubs.values(plans, len(seeds)) if is_planned and hubs.candidates else ()
    return Comparison(
        clock=prepared.horizon.clock,
        deadline=deadline,
        alternatives=tuple(map(plans.alternative, days)),
        by_seed=tuple(plans.alternative(today, seed) for seed in seeds),
        by_parking={at: plans.alternative(by_parking[at]) for at in sorted(by_parking)},
        parking=usual,
        has_vans_alone=today.vans_alone is not None,
        without_margin=plans.best_for(no_margin) if tries_no_margin else None,
        hubs=values,
        hub_seeds=hubs.seeds,
        drop_points=hubs.names,
        currency=prepared.config.costs.currency,
        warnings=tuple(warnings(prepared)),
        assumptions=tuple(assumptions(prepared, with_later_deadlines=len(days) > 1)),
    )


def _with_parking(prepared: PreparedDay, vans: Sequence[int], seconds: int) -> PreparedDay:
    """The first type of van gets this parking time. Those of other vans change in proportion."""
    kinds = list(prepared.instance.vehicle_types)
    usual = kinds[vans[0]].parking_time
    for at in vans:
        own = kinds[at].parking_time
        changed = round(own * seconds / usual) if usual else own + seconds
        kinds[at] = replace(kinds[at], parking_time=changed)
    return replace(prepared, instance=replace(prepared.instance, vehicle_types=tuple(kinds)))


class _Columns(NamedTuple):
    """One day as an instance for each column. Only a mixed fleet has `vans_alone`."""

    day: PreparedDay
    vans_alone: Instance | None
    from_depot: Instance
    with_handovers: Instance

    @classmethod
    def of(cls, day: PreparedDay) -> "_Columns":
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
class _PlanPool:
    """The plans of all searches. Each competes in every column whose rules it respects.

    Otherwise the luck of one search would be reported as a saving, or as the cost of the margin.
    Seeds are counted from 0, which stands for the config's own.
    """

    progress: Progress
    found: list[tuple[int, PlannedDay]] = field(default_factory=list)
    misses: list[DeadlineError] = field(default_factory=list)
    _figures: dict[tuple[int, Instance], PlanFigures | None] = field(default_factory=dict)

    def search_all(self, columns: _Columns, heading: str, seed: int = 0) -> None:
        for name, instance in columns.by_name.items():
            self.search(columns.day, instance, f"{heading}, {name}", seed)

    def search_from(self, similar: _Columns, columns: _Columns, heading: str) -> None:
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

    def alternative(self, columns: _Columns, seed: int | None = None) -> Alternative:
        return Alternative(
            deadline=columns.deadline,
            vans_alone=self.best_for(columns.vans_alone, seed) if columns.vans_alone else None,
            from_depot=self.best_for(columns.from_depot, seed),
            with_handovers=self.best_for(columns.with_handovers, seed),
        )

    def best_for(self, instance: Instance, seed: int | None = None) -> PlanFigures | None:
        return _best(self.valid_for(instance, seed))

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


def _best(plans: Iterable[PlanFigures]) -> PlanFigures | None:
    return min(plans, key=lambda each: each.rank, default=None)


class _HubChoice(NamedTuple):
    """The drop points that a plan may use, by their numbers, and the one that is free."""

    allowed: frozenset[int]
    free: int | None = None


@dataclass(frozen=True)
class _HubTrials:
    """Plans the config's own day with some of its drop points, which are numbered from 1."""

    today: _Columns
    names: tuple[str, ...]
    candidates: tuple[int, ...]
    most_seeds: int

    @classmethod
    def of(cls, today: _Columns, variations: Variations) -> "_HubTrials":
        day = today.day
        names = tuple(hub_names(day).values())
        keys = list(map(name_key, names))
        for name in variations.hubs or ():
            if name_key(name) not in keys:
                known = hint(name, names) if names else "The config has no [[drop_points]]."
                raise InputError(f"--hub: no drop point is named {in_quotes([name])}. {known}")
        wanted = keys if variations.hubs is None else list(map(name_key, variations.hubs))
        candidates = tuple(number for number, key in enumerate(keys, start=1) if key in wanted)
        return cls(today, names, candidates, variations.seeds)

    @property
    def seeds(self) -> int:
        return max(1, min(self.most_seeds, MOST_HUB_PLANS // self._plans_for_each_seed))

    @property
    def announcement(self) -> str:
        plans, solver = self.seeds * self._plans_for_each_seed, self.today.day.config.solver
        time = duration_text(math.ceil(plans * solver.time_limit))
        return (
            f"Valuing {counted(min(len(self.candidates), MOST_HUBS), 'drop point')} takes up to "
            f"{plans} further plans{f', or {time} of searching' if solver.steps is None else ''}. "
            "To choose some, add --hub NAME; to skip this, add --no-hubs."
        )

    def values(self, plans: _PlanPool, all_seeds: int) -> tuple[HubValue, ...]:
        """Searches first. Of too many candidates, it tries those that the best plan uses first."""
        best = plans.best_for(self.today.with_handovers)
        used = best.drop_points if best else ()
        tried = sorted(sorted(self.candidates, key=lambda each: each not in used)[:MOST_HUBS])
        for seed, (choice, heading) in product(
            range(self.seeds), self._choices(tried, used).items()
        ):
            plans.search(
                self.today.day, self._instance(choice), f"Seed {seed + 1}, {heading}", seed
            )
        usual = [plans.best_for(self.today.with_handovers, seed) for seed in range(all_seeds)]
        return tuple(
            HubValue(
                number=number,
                name=self.names[number - 1],
                price=self._price(number),
                alone=self._effect(plans, number, frozenset({number}), usual),
                beside_others=self._effect(plans, number, self._all, usual),
            )
            for number in tried
        )

    @property
    def _all(self) -> frozenset[int]:
        return frozenset(range(1, len(self.names) + 1))

    @property
    def _plans_for_each_seed(self) -> int:
        return 1 + min(len(self.candidates), MOST_HUBS) * min(len(self.names), 2)

    def _price(self, number: int) -> float:
        return self.today.day.config.drop_points[number - 1].per_day

    def _choices(self, tried: Sequence[int], used: Sequence[int]) -> dict[_HubChoice, str]:
        """With their headings. The day with all drop points at their prices is planned already."""
        choices = {_HubChoice(frozenset()): "no drop point"}
        for number in tried:
            name, free = self.names[number - 1], number if self._price(number) else None
            choices.setdefault(_HubChoice(frozenset({number}), free), f"{name} alone")
            others = self._all - {number}
            if number not in used:
                choices.setdefault(_HubChoice(self._all, free), f"{name} for free")
            # A single other one is covered by the plans with it alone and with none.
            elif len(others) > 1 or not others <= {*tried}:
                choices.setdefault(_HubChoice(others), f"without {name}")
        choices.pop(_HubChoice(self._all), None)
        return choices

    def _instance(self, choice: _HubChoice) -> Instance:
        instance = self.today.with_handovers
        places = {instance.drop_points[number - 1]: number for number in sorted(choice.allowed)}
        hubs = tuple(
            replace(hub, cost=0) if places[hub.place] == choice.free else hub
            for hub in instance.hubs
            if hub.place in places
        )
        return replace(instance, drop_points=tuple(places), hubs=hubs)

    def _effect(
        self,
        plans: _PlanPool,
        number: int,
        allowed: frozenset[int],
        usual: Sequence[PlanFigures | None],
    ) -> HubEffect:
        """`usual` has each seed's best plan for the day as it is, which can stand in for seeds."""

        def best(hubs: frozenset[int], seed: int | None = None) -> PlanFigures | None:
            valid = plans.valid_for(self.today.with_handovers, seed)
            own = (plan for plan in valid if hubs.issuperset(plan.drop_points))
            return _best(plan.before_price(number, self._price(number)) for plan in own)

        sides = (allowed - {number}, allowed)
        without_hub, with_hub = map(best, sides)
        by_seed = [[best(side, seed) for seed in range(self.seeds)] for side in sides]
        ranges = [cost_range((without_hub, *by_seed[0])), cost_range((with_hub, *by_seed[1]))]
        if not any(plan and number in plan.drop_points for plan in (with_hub, *by_seed[1])):
            # Both sides have the same plans, so chance cannot set them apart.
            ranges = [cost_range([without_hub])] * 2
        elif self.seeds == 1:
            least, most = cost_range(usual)
            spread = most - least if len(usual) > 1 else CHANCE * ranges[1][0]
            ranges = [(low, high + spread) for low, high in ranges]
        return HubEffect(
            without_hub=without_hub,
            with_hub=with_hub,
            costs_without=ranges[0],
            costs_with=ranges[1],
        )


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
