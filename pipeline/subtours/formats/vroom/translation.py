"""Translates a request into an `Instance`, and a `Plan` for that instance into VROOM's stops."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from subtours import limits
from subtours.formats.json_file import ContentError
from subtours.formats.vroom.clock import Clock
from subtours.formats.vroom.request import (
    ANY_TIME,
    SECOND,
    Amount,
    Location,
    Request,
    Table,
    Task,
    Vehicle,
)
from subtours.formats.vroom.route import (
    WHENEVER,
    Stop,
    Tables,
    Transfer,
    break_stop,
    end_stops,
    task_stop,
    total,
)
from subtours.model import job as model
from subtours.model.instance import FULL_RATE, Instance, ListedBreak, VehicleType, Walking
from subtours.model.plan import AT_DOOR, AT_MEETING, Action, Plan, Route, Step, Visit
from subtours.model.timetable import route_visits
from subtours.model.travel import Matrix, Travel
from subtours.units import HOUR

# How often one vehicle may take goods from another.
MOST_TAKES = 20
# The highest cost of a plan, in thousandths, that the search can add up without an overflow.
_MOST_COST = 2**56
# Larger costs do not fit the model's matrices, unless they are divided by this.
_COST_DIVISOR = 5


class _Rates(NamedTuple):
    """The prices of a `VehicleType`, in the request's unit of cost."""

    setup_cost: Fraction
    driving_rate: Fraction
    distance_rate: Fraction
    task_rate: Fraction
    duty_rate: Fraction


class Translation:
    """`starts` has, by vehicle, the timed route from which the search begins."""

    def __init__(
        self, request: Request, tables: Tables, starts: Mapping[Vehicle, Sequence[Stop]]
    ) -> None:
        self._request, self._tables, self._clock = request, tables, Clock(request, tables)
        fleets = defaultdict(list)
        for vehicle in request.vehicles:
            fleets[vehicle].append(vehicle)
        # By vehicle type.
        self._kinds, self._fleets = [*fleets], [*fleets.values()]
        self._units = _binding_units(request)
        self._skilled = {own: self._with_skills(own) for own in {t.skills for t in request.tasks}}
        self._number_places()
        jobs = [pair for task in request.jobs for pair in self._jobs_for(task)]
        jobs += [pair for ends in request.shipments for pair in self._jobs_for_shipment(*ends)]
        # By item.
        self._tasks = dict(enumerate((task for task, _ in jobs), 1))
        self._items = defaultdict(list)
        for item, task in self._tasks.items():
            self._items[task].append(item)
        self._require_size()
        instance = Instance(
            jobs=model.Jobs(job for _, job in jobs),
            travel=tuple(self._travel(*key) for key in request.paces),
            vehicle_types=self._vehicle_types(),
            deadline=self._clock.deadline,
            is_working_day=True,
            has_depot=False,
            sums_priorities=True,
            sites=(*self._sites, len(request.places)) if any(self._is_split) else (),
            max_handovers=0,
            handover_time=0,
        )
        given = ((at, starts.get(kind)) for at, kind in enumerate(self._kinds))
        earlier = tuple(self._earlier(instance, at, stops) for at, stops in given if stops)
        self.instance = self._with_handovers(replace(instance, earlier_plan=earlier))

    def _with_handovers(self, instance: Instance) -> Instance:
        if not (rules := self._request.handovers):
            return instance
        if any(self._is_split):
            raise ContentError(
                "subtours.handovers needs matrices that have 0 from each location to itself. "
                "Set their diagonals to 0."
            )
        return replace(
            instance,
            vehicle_types=tuple(replace(own, reloads=MOST_TAKES) for own in instance.vehicle_types),
            max_handovers=None,
            meeting_time=self._clock.duration(rules.service),
            handover_time=self._clock.duration(rules.service_per_task),
            meeting_points=tuple({self._place(own, None): own for own in rules.places}),
            meet_at_items=not rules.places,
        )

    def _number_places(self) -> None:
        """The model's last place is 0 seconds from all others, for a missing start or end.

        The model needs no time from a place to itself. Where a matrix has one, each user of that
        location gets a place of its own.
        """
        request = self._request
        tables = (t for own in self._tables.values() for t in vars(own).values() if t is not None)
        self._is_split = np.any([table.diagonal() for table in tables], axis=0).tolist()
        users: list[tuple[Location | None, object]] = [(own.location, own) for own in request.tasks]
        users += [pair for own in self._kinds for pair in ((own.start, "start"), (own.end, "end"))]
        if request.handovers:
            users += [(location, None) for location in request.handovers.places]
        located = {self._key(location, user): location for location, user in users if location}
        self._numbers = {key: place for place, key in enumerate(located)}
        self._locations = [*located.values()]
        self._sites = [site for site, _ in located]

    def _key(self, location: Location, user: object) -> tuple[int, object]:
        site = self._request.place(location)
        return site, user if self._is_split[site] else None

    def _place(self, location: Location | None, user: object) -> int:
        return self._numbers[self._key(location, user)] if location else len(self._numbers)

    def _require_size(self) -> None:
        tasks = {self._place(task.location, task) for task in self._request.tasks}
        size = len(self._tasks) + len(self._numbers) - len(tasks) + 2
        if len(self._kinds) > limits.WORKING_DAY_TYPES:
            raise ContentError(
                f"there are {len(self._kinds):,} vehicles that differ from each other, but at most "
                f"{limits.WORKING_DAY_TYPES:,} are supported. Split the request."
            )
        if (most := int(limits.PLACES / math.sqrt(len(self._request.paces)))) < size:
            raise ContentError(
                f"the tasks and the vehicles' locations need {size:,} places, but the limit is "
                f"{most:,} with {len(self._request.paces)} pairs of a profile and a speed_factor. "
                "Split the request, or use fewer values of speed_factor."
            )

    def _travel(self, profile: str, pace: int | None) -> Travel:
        own = self._tables[profile]

        def by_place(table: Table | Matrix) -> Matrix:
            matrix = np.zeros((len(self._sites) + 1,) * 2, np.int32)
            matrix[:-1, :-1] = table[np.ix_(self._sites, self._sites)].clip(max=limits.FIGURE)
            np.fill_diagonal(matrix, 0)
            return matrix

        assert own.durations is not None
        durations = by_place(self._clock.durations(own.durations, pace or SECOND))
        if pace is None:
            # Otherwise a driver without a start could walk from there to any task in no time.
            durations[-1, :-1] = durations[:-1, -1] = self._clock.deadline + 1
            return Travel(durations)
        travel = Travel(durations)
        if any(kind.needs_distances for kind in self._kinds):
            distances = own.durations * 0 if own.distances is None else own.distances
            travel = replace(travel, distances=by_place(distances))
        if own.costs is not None:
            travel = replace(travel, costs=by_place(own.costs // _cost_divisor(own.costs)))
        return travel

    def _load(self, amount: Amount | None) -> tuple[int, ...]:
        return () if amount is None else tuple(amount[unit] for unit in self._units)

    def _with_skills(self, skills: frozenset[int]) -> tuple[frozenset[int], set[model.Window]]:
        """The vehicle types that have them, and their hours."""
        types = frozenset(at for at, kind in enumerate(self._kinds) if skills <= kind.skills)
        return types, {self._kinds[at].time_window for at in types}

    def _task(self, task: Task) -> model.Task:
        kinds, (allowed, hours) = self._kinds, self._skilled[task.skills]
        usable = (
            (opens, closes)
            for opens, closes in task.time_windows
            if any(opens <= until and since <= closes for since, until in hours)
        )
        windows = self._windows([*usable], f"the time_windows of {task}")
        allowed = allowed if windows else frozenset()

        def by_type(seconds: Mapping[str, int]) -> dict[int, int] | None:
            listed = (
                (at for at, kind in enumerate(kinds) if kind.type in seconds) if seconds else ()
            )
            return {at: self._clock.duration(seconds[kinds[at].type]) for at in listed} or None

        return model.Task(
            place=self._place(task.location, task),
            service_time=self._clock.duration(task.service),
            service_time_by_type=by_type(task.service_per_type),
            setup_time=self._clock.duration(task.setup),
            setup_time_by_type=by_type(task.setup_per_type),
            windows=() if task.time_windows == (ANY_TIME,) else windows,
            allowed_types=None if len(allowed) == len(kinds) else allowed,
        )

    def _windows(self, windows: Sequence[model.Window], name: str) -> tuple[model.Window, ...]:
        if len(kept := self._clock.windows(windows)) > limits.WINDOWS:
            raise ContentError(
                f"{name} have {len(kept)} entries within the vehicles' hours, but at most "
                f"{limits.WINDOWS} are supported. Remove some, or plan fewer days at once."
            )
        return kept

    def _jobs_for(self, task: Task) -> Iterator[tuple[Task, model.Job]]:
        own, brought, taken = self._task(task), self._load(task.delivery), self._load(task.pickup)
        job = model.Job(id=str(task), delivery=own, load=brought or (0,), priority=task.priority)
        if any(taken) and not any(brought):
            job = replace(job, delivery=None, pickup=own, load=taken)
        yield task, job
        if any(taken) and any(brought):
            visit = model.Task(place=own.place, service_time=0)
            yield task, model.Job(id=f"from {task}", pickup=visit, load=taken, same_visit_as=job.id)

    def _jobs_for_shipment(self, pickup: Task, delivery: Task) -> list[tuple[Task, model.Job]]:
        load = self._load(delivery.delivery) or (0,)
        first = model.Job(id=str(pickup), pickup=self._task(pickup), load=(0,) * len(load))
        second = model.Job(
            id=str(delivery),
            delivery=self._task(delivery),
            load=load,
            priority=delivery.priority,
            pickup_id=first.id,
        )
        return [(pickup, first), (delivery, second)]

    def _rates(self, vehicle: Vehicle) -> _Rates:
        """VROOM pays breaks as tasks. Every route has all its breaks, so that is a fixed cost."""
        costs, given = vehicle.costs, self._tables[vehicle.profile].costs
        per_tick = FULL_RATE / (HOUR * self._clock.ticks)
        resting = Fraction(sum(pause.service for pause in vehicle.breaks), HOUR)
        return _Rates(
            setup_cost=Fraction(costs.fixed + round(resting * costs.per_task_hour)),
            driving_rate=costs.per_hour * per_tick
            if given is None
            else Fraction(FULL_RATE * _cost_divisor(given)),
            distance_rate=Fraction(costs.per_km),
            task_rate=costs.per_task_hour * per_tick,
            duty_rate=vehicle.driver.wage * per_tick,
        )

    def _vehicle_types(self) -> tuple[VehicleType, ...]:
        """All prices get one factor, which makes them whole unless they would be too large."""
        rates = [*map(self._rates, self._kinds)]
        factor = Fraction(math.lcm(*(rate.denominator for own in rates for rate in own)))
        tables = (t for own in self._tables.values() for t in (own.distances, own.costs))
        longest = max([self._clock.deadline, *(int(t.max()) for t in tables if t is not None)])
        most = max(own.setup_cost * FULL_RATE + sum(own[1:]) * longest for own in rates)
        factor = min(factor, _MOST_COST / max(Fraction(1), most * len(self._tasks)))
        return tuple(
            self._vehicle_type(fleet, *(round(rate * factor) for rate in own))
            for fleet, own in zip(self._fleets, rates, strict=True)
        )

    def _vehicle_type(self, fleet: Sequence[Vehicle], *prices: int) -> VehicleType:
        vehicle, clock = fleet[0], self._clock
        if len(vehicle.breaks) > limits.BREAKS:
            raise ContentError(
                f"{vehicle} has {len(vehicle.breaks)} breaks, but at most {limits.BREAKS} are "
                "supported. Plan fewer days at once."
            )
        breaks = tuple(
            ListedBreak(
                duration=clock.duration(own.service),
                windows=self._windows(own.time_windows, f"the time_windows of break {own.id}"),
                max_load=self._load(own.max_load),
            )
            for own in vehicle.breaks
        )
        walking = None
        if walks := vehicle.driver.walks:
            walking = Walking(
                profile=self._request.paces.index((walks.profile, None)),
                capacities=self._load(walks.capacity),
                max_loop=clock.limit(walks.max_loop),
            )
        capacity, *other_capacities = self._load(vehicle.capacity) or (None,)
        [shift], most_tasks = clock.windows([vehicle.time_window]), vehicle.max_tasks
        setup_cost, driving_rate, distance_rate, task_rate, duty_rate = prices
        return VehicleType(
            setup_cost=setup_cost,
            driving_rate=driving_rate,
            distance_rate=distance_rate,
            task_rate=task_rate,
            duty_rate=duty_rate,
            count=len(fleet),
            capacity=capacity,
            other_capacities=tuple(other_capacities),
            profile=self._request.paces.index((vehicle.profile, vehicle.pace)),
            base=self._place(vehicle.start, "start"),
            end=self._place(vehicle.end, "end"),
            shift=shift,
            breaks=breaks,
            max_stops=None if most_tasks is None or most_tasks >= len(self._tasks) else most_tasks,
            max_travel_time=clock.limit(vehicle.max_travel_time),
            # A longer leg than the model can hold must stay too long.
            max_distance=vehicle.max_distance and min(vehicle.max_distance, limits.FIGURE - 1),
            parking_time=clock.duration(vehicle.driver.parking),
            walking=walking,
        )

    def _earlier(self, instance: Instance, index: int, stops: Sequence[Stop]) -> Route:
        kind, jobs = instance.vehicle_types[index], instance.jobs
        assert kind.base is not None
        assert kind.end is not None
        steps, place = [], kind.base
        for stop in stops:
            start = self._clock.time(stop.start)
            if stop.pause:
                steps.append(Step(action=Action.BREAK, place=place, start=start))
            for item in self._items[stop.task] if stop.task else ():
                action = Action.PICK_UP if jobs[item].pickup else Action.DELIVER
                place = jobs[item].task.place
                steps.append(
                    Step(action=action, place=place, start=start, items=(jobs.goods(item),))
                )
                start = self._clock.time(stop.start + stop.work)
        goods = [item for step in steps for item in step.items]
        first, last = (self._clock.time(stops[at].start) for at in (0, -1))
        if outbound := tuple(item for item in goods if item not in instance.collected):
            steps.insert(0, Step(action=Action.LOAD, place=kind.base, start=first, items=outbound))
        if inbound := tuple(item for item in goods if item in instance.inbound):
            steps.append(Step(action=Action.UNLOAD, place=kind.end, start=last, items=inbound))
        return Route(tuple(steps), index)

    def routes(self, plan: Plan) -> list[tuple[Vehicle, list[Stop]]]:
        """In the order of the request. Only meetings and paid duties keep the plan's times."""
        unused = [iter(fleet) for fleet in self._fleets]
        vehicles = [next(unused[route.type]) for route in plan.vehicles]
        visits = route_visits(self.instance, plan.vehicles)
        routes = {
            id(vehicle): [*self._stops(vehicle, own, vehicles)]
            for vehicle, own in zip(vehicles, visits, strict=True)
        }
        return [(own, routes[id(own)]) for own in self._request.vehicles if id(own) in routes]

    def _stops(
        self, vehicle: Vehicle, visits: Sequence[Visit], vehicles: Sequence[Vehicle]
    ) -> Iterator[Stop]:
        first, last = end_stops(vehicle)
        if vehicle.driver.wage:
            first = replace(first, bounds=(self._clock.hundredths(visits[0].start), WHENEVER[1]))
        yield first
        breaks, jobs = iter(vehicle.breaks), self.instance.jobs
        for visit in visits:
            if visit.action is Action.BREAK:
                yield break_stop(next(breaks))
            elif visit.action in AT_DOOR and not jobs[item := jobs.door_item(visit)].same_visit_as:
                yield replace(task_stop(self._tasks[item]), loop=visit.loop)
            elif visit.action in AT_MEETING and visit.other is not None:
                start = self._clock.hundredths(visit.start)
                yield Stop(
                    type=visit.action.value,
                    location=self._locations[visit.place],
                    transfer=self._transfer(vehicles[visit.other], visit.items),
                    windows=((start, start),),
                )
        yield last

    def _transfer(self, other: Vehicle, items: Sequence[int]) -> Transfer:
        def tasks(chosen: set[int]) -> tuple[Task, ...]:
            return tuple(self._tasks[item] for item in sorted(chosen))

        moved = set(items)
        return Transfer(
            other=other,
            deliveries=tasks(moved - self.instance.collected),
            pickups=tasks(moved & self.instance.inbound),
            shipments=tasks(moved & self.instance.jobs.pickup_of.keys()),
        )


def _cost_divisor(costs: Table) -> int:
    """If only a few costs are huge, they mark legs to avoid, and can be capped instead."""
    return _COST_DIVISOR if np.median(costs) > limits.FIGURE / 100 else 1


def _binding_units(request: Request) -> list[int]:
    """The units of load in which all the goods together exceed some limit."""
    amounts = [task.pickup for task in request.tasks] + [task.delivery for task in request.jobs]
    rooms: list[Amount | None] = []
    for own in request.vehicles:
        rooms += [own.capacity, *(pause.max_load for pause in own.breaks)]
        rooms += [own.driver.walks.capacity] if own.driver.walks else []
    units = [
        unit
        for unit, demand in enumerate(total(amounts, request.units))
        if any(demand > room[unit] for room in rooms if room)
    ]
    if len(units) > limits.UNITS:
        raise ContentError(
            f"the vehicles' capacity has {len(units)} entries that the tasks could exceed, but at "
            f"most {limits.UNITS} are supported. Remove some, or express them as skills."
        )
    return units
