"""One vehicle's stops in VROOM's terms, with the travel to each and the load after it.

Their times are in hundredths of a second.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from subtours.formats.json_file import ContentError
from subtours.formats.vroom.request import (
    ANY_TIME,
    LARGEST,
    SECOND,
    Amount,
    Break,
    Location,
    Matrices,
    Request,
    Table,
    Task,
    Vehicle,
)
from subtours.model.job import Window

# By profile, with a row for each of the request's `places`.
Tables = Mapping[str, Matrices]


def in_hundredths(windows: Iterable[Window]) -> tuple[Window, ...]:
    return tuple((opens * SECOND, closes * SECOND) for opens, closes in windows)


[WHENEVER] = in_hundredths([ANY_TIME])


@dataclass(frozen=True, kw_only=True)
class Transfer:
    """What changes vehicle: goods for jobs, goods from jobs, and shipments by their delivery."""

    other: Vehicle
    deliveries: tuple[Task, ...]
    pickups: tuple[Task, ...]
    shipments: tuple[Task, ...]

    @property
    def size(self) -> int:
        return len(self.deliveries) + len(self.pickups) + len(self.shipments)


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A step of the answer. `laid_out` fills the fields from `windows` to `load`.

    Attributes:
        location: A break has none.
        bounds: Limits on its start that take the place of its windows when it is timed.
        loop: It is served on foot, as in `model.plan.Step`.
        driven, walked, metres, price: Since the last stop that has a location. The price is that
            in a matrix of costs.
    """

    type: str
    location: Location | None = None
    task: Task | None = None
    pause: Break | None = None
    transfer: Transfer | None = None
    bounds: Window = WHENEVER
    loop: int | None = None
    windows: tuple[Window, ...] = (WHENEVER,)
    setup: int = 0
    service: int = 0
    driven: int = 0
    walked: int = 0
    metres: int = 0
    price: int = 0
    load: Amount = ()
    arrival: int = 0
    start: int = 0

    @property
    def travel(self) -> int:
        return self.driven + self.walked

    @property
    def work(self) -> int:
        return self.setup + self.service

    def __str__(self) -> str:
        named = self.task or self.pause
        return f"{self.type} {named.id}" if named else f"its {self.type}"


def task_stop(task: Task) -> Stop:
    return Stop(type=task.type, location=task.location, task=task)


def break_stop(pause: Break) -> Stop:
    windows, service = in_hundredths(pause.time_windows), pause.service * SECOND
    return Stop(type="break", pause=pause, windows=windows, service=service)


def end_stops(vehicle: Vehicle) -> tuple[Stop, Stop]:
    """Its start and its end."""
    opens, closes = vehicle.time_window
    leaves, returns = in_hundredths([(opens, LARGEST), (0, closes)])
    return (
        Stop(type="start", location=vehicle.start or vehicle.end, windows=(leaves,)),
        Stop(type="end", location=vehicle.end or vehicle.start, windows=(returns,)),
    )


_Named = dict[tuple[str, int | None], Stop]


def given_routes(request: Request) -> Iterator[tuple[Vehicle, list[Stop]]]:
    """The stops that the vehicles' `steps` name, from the start to the end."""
    tasks: _Named = {(task.type, task.id): task_stop(task) for task in request.tasks}
    seen = set()
    for number, vehicle in enumerate(request.vehicles):
        first, last = end_stops(vehicle)
        known: _Named = {("start", None): first, ("end", None): last}
        known |= {("break", own.id): break_stop(own) for own in vehicle.breaks}
        stops = []
        for at, step in enumerate(vehicle.steps):
            key, name = (step.type, step.id), f"steps[{at}] of {vehicle}"
            if not (stop := tasks.get(key) or known.get(key)):
                raise ContentError(
                    f"{name} is {step.type} {step.id}, which does not exist. Correct it."
                )
            if {"start": 0, "end": len(vehicle.steps) - 1}.get(step.type, at) != at:
                raise ContentError(f"{name} is out of order. Put start first and end last.")
            if (used := stop.task or (number, key)) in seen:
                raise ContentError(
                    f"{name} repeats {stop}. Each task and break can be only one step."
                )
            seen.add(used)
            stops.append(replace(stop, bounds=in_hundredths([step.bounds])[0]))
        if any(stop.task or stop.pause for stop in stops):
            stops = stops if stops[0].type == "start" else [first, *stops]
            yield vehicle, stops if stops[-1].type == "end" else [*stops, last]


def laid_out(
    request: Request, tables: Tables, vehicle: Vehicle, stops: Sequence[Stop]
) -> list[Stop]:
    """A vehicle without a start or an end has them at its first and its last place."""
    first, *middle, last = _with_travel(request, tables, vehicle, stops)
    parked = [stop.location for stop in middle if stop.location and stop.loop is None]
    if parked:
        first = replace(first, location=vehicle.start or parked[0])
        last = replace(last, location=vehicle.end or parked[-1])
    return [*_with_loads(request, [first, *middle, last])]


def _with_travel(
    request: Request, tables: Tables, vehicle: Vehicle, stops: Sequence[Stop]
) -> Iterator[Stop]:
    driving, walks = tables[vehicle.profile], vehicle.driver.walks
    on_foot = tables[walks.profile].durations if walks else None

    def cell(table: Table | None, origin: int | None, target: int | None) -> int:
        return (
            0 if table is None or origin is None or target is None else table.item(origin, target)
        )

    here = parked = request.place(vehicle.start) if vehicle.start else None
    # A break is taken at the vehicle, so the setup after it depends on where that is parked.
    loop, previous = None, here
    for stop in stops:
        if stop.location is None or stop.type == "start":
            previous = parked
            yield stop
            continue
        place = None if stop.type == "end" and not vehicle.end else request.place(stop.location)
        setup, service = _seconds_of_work(request, vehicle, stop, has_moved=place != previous)
        walked = 0
        if loop is not None and loop != stop.loop:
            walked, here = cell(on_foot, here, parked), parked
        if stop.loop is None:
            drive, parked = (parked, place), place
        else:
            drive, walked = (None, None), walked + cell(on_foot, here, place)
        here, previous, loop = place, place, stop.loop
        yield replace(
            stop,
            windows=in_hundredths(stop.task.time_windows) if stop.task else stop.windows,
            setup=setup * SECOND,
            service=service * SECOND,
            driven=cell(driving.durations, *drive) * vehicle.pace,
            walked=walked * SECOND,
            metres=cell(driving.distances, *drive),
            price=cell(driving.costs, *drive),
        )


def _seconds_of_work(
    request: Request, vehicle: Vehicle, stop: Stop, *, has_moved: bool
) -> tuple[int, int]:
    """The setup, which includes the parking, and the service."""
    if task := stop.task:
        parking = vehicle.driver.parking if stop.loop is None else 0
        setup = task.setup_per_type.get(vehicle.type, task.setup) if has_moved else 0
        return setup + parking, task.service_per_type.get(vehicle.type, task.service)
    if stop.transfer and (rules := request.handovers):
        return 0, rules.service + rules.service_per_task * stop.transfer.size
    return 0, 0


def total(amounts: Iterable[Amount], units: int) -> Amount:
    return tuple(map(sum, zip((0,) * units, *amounts, strict=True)))


def _with_loads(request: Request, stops: Sequence[Stop]) -> Iterator[Stop]:
    """The goods for jobs are on board from the start, unless another vehicle hands them over."""
    units = request.units

    def signed(stop: Stop, amounts: Iterable[Amount]) -> Amount:
        """Positive for what comes on board."""
        return tuple(each if stop.type == "take" else -each for each in total(amounts, units))

    def for_jobs(stop: Stop) -> Amount:
        own = [stop.task] if stop.task and stop.type == "job" else []
        tasks = stop.transfer.deliveries if stop.transfer else own
        return signed(stop, (task.delivery for task in tasks))

    load = tuple(-each for each in total(map(for_jobs, stops), units))
    for stop in stops:
        changes = []
        if stop.task:
            changes = [stop.task.pickup, signed(stop, [stop.task.delivery])]
        elif moved := stop.transfer:
            changes = [
                signed(stop, (task.delivery for task in (*moved.deliveries, *moved.shipments))),
                signed(stop, (task.pickup for task in moved.pickups)),
            ]
        load = total([load, *changes], units)
        yield replace(stop, load=load)


def travelled(stops: Sequence[Stop]) -> Iterator[tuple[int, int]]:
    """The whole seconds and the metres up to each timed stop.

    A break on the way has a share of its leg's metres, by the time that has been driven.
    """
    seconds = metres = located_metres = 0
    free_at = stops[0].arrival // SECOND
    for at, stop in enumerate(stops):
        on_the_way = stop.arrival // SECOND - free_at
        seconds, free_at = seconds + on_the_way, (stop.start + stop.work) // SECOND
        if stop.location:
            metres = located_metres = located_metres + stop.metres
        elif (leg := next(own for own in stops[at:] if own.location)).travel >= SECOND:
            metres += rounded(Fraction(on_the_way * leg.metres, leg.travel // SECOND))
        yield seconds, metres


def rounded(figure: Fraction) -> int:
    return int(figure + Fraction(1, 2))
