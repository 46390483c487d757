"""Each vehicle's day in the user's terms, with its colour, and the totals of several vehicles."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import numpy as np
import shapely

from subtours.config.profile import Profile
from subtours.geometry import METRES_PER_DEGREE, Point
from subtours.model.instance import VehicleType
from subtours.model.plan import Action
from subtours.model.timetable import vehicle_places
from subtours.prepare.money import Costs, Tariff
from subtours.replan.names import vehicle_key
from subtours.replan.saved_day import SavedVehicle
from subtours.report.planned_day import PlannedDay
from subtours.report.view.loops import Loop, make_loops
from subtours.report.view.steps import Activity, StepView, make_steps, seconds_by_activity
from subtours.report.wording import full_address, listed, type_text
from subtours.roads.router import Line, Street


@dataclass(frozen=True, kw_only=True, eq=False)
class Itinerary:
    """One vehicle. `index` is its place in the plan, and `number` is what people call it by.

    Attributes:
        key: Names its files, and so holds nothing that the user typed.
        driver: "" if not named.
        metres: As the plan is priced, or else along the roads that are drawn. Loops do not count.
    """

    index: int
    number: int
    key: str
    type: VehicleType
    tariff: Tariff
    profile: Profile
    driver: str
    metres: float
    steps: tuple[StepView, ...]
    loops: tuple[Loop, ...] = ()

    @property
    def type_name(self) -> str:
        return type_text(self.type.name)

    @property
    def label(self) -> str:
        """Like "Van 3"."""
        return f"{self.type_name} {self.number}"

    @property
    def name(self) -> str:
        """Like "Aino (Van 3)", so that a driver knows whom and what to look for."""
        return f"{self.driver} ({self.label})" if self.driver else self.label

    @cached_property
    def doors(self) -> list[StepView]:
        return [step for step in self.steps if step.stop]

    @cached_property
    def steps_shown(self) -> list[StepView]:
        """A driver who loads or meets at the base is not told to set off or to return."""
        steps = list(self.steps)
        if steps[0].action is Action.LEAVE and _is_same_kerb(*steps[:2]):
            del steps[0]
        if steps[-1].action is Action.RETURN and _is_same_kerb(*steps[-2:]):
            del steps[-1]
        return steps

    def loop_of(self, step: StepView) -> Loop | None:
        return next((loop for loop in self.loops if loop.number == step.visit.loop), None)

    def loops_from(self, step: StepView) -> list[Loop]:
        """Those that follow this step, while the vehicle stays where it is."""
        if step.is_on_foot:
            return []
        on_foot = takewhile(lambda each: each.is_on_foot, self.steps[step.position + 1 :])
        numbers = {each.visit.loop for each in on_foot if each.visit.parked == step.visit.place}
        return [loop for loop in self.loops if loop.number in numbers]

    @property
    def metres_on_foot(self) -> float:
        return sum(loop.metres for loop in self.loops)

    @property
    def stops_on_foot(self) -> int:
        return sum(len(loop.steps) for loop in self.loops)

    @property
    def trips(self) -> int:
        return self.steps[-1].trip

    @property
    def start(self) -> int:
        return self.steps[0].visit.start

    @property
    def end(self) -> int:
        return self.steps[-1].visit.end

    @property
    def duty(self) -> int:
        return self.end - self.start

    @property
    def paid(self) -> int:
        return self.tariff.paid(self.duty)

    @cached_property
    def seconds(self) -> Counter[Activity]:
        return seconds_by_activity(step.visit for step in self.steps)

    @property
    def costs(self) -> Costs:
        """From the user's own tariff rather than the solver's rounded seconds."""
        driven = self.seconds[Activity.DRIVING]
        return self.tariff.costs(driven=driven, duty=self.duty, metres=self.metres)

    @cached_property
    def line(self) -> Line:
        """The whole drive. A vehicle that never moves has a line of no length."""
        parts = [step.leg.line for step in self.steps if step.leg]
        line = np.concatenate(parts) if parts else np.array([self.steps[0].place.kerb])
        line = line[np.append(True, np.any(line[1:] != line[:-1], axis=1))]
        return line if len(line) > 1 else np.repeat(line, 2, axis=0)


def make_itineraries(day: PlannedDay) -> tuple[Itinerary, ...]:
    place_texts = _places_in_words(day)
    keys = {number: vehicle.key for number, vehicle in day.revision.vehicles.items()}
    digits = max(2, len(str(len(day.timetable.types))))
    itineraries = []
    for index, (type_index, number) in enumerate(
        zip(day.timetable.types, day.numbers, strict=True)
    ):
        kind = day.instance.vehicle_types[type_index]
        steps = tuple(make_steps(day, index, place_texts))
        itineraries.append(
            Itinerary(
                index=index,
                number=number,
                key=keys.get(number) or vehicle_key(number, digits),
                type=kind,
                tariff=day.tariffs[type_index],
                profile=day.profiles[type_index],
                driver=day.drivers[type_index],
                metres=_metres(day, kind, steps),
                steps=steps,
                loops=make_loops(day, steps, place_texts),
            )
        )
    return tuple(itineraries)


def _is_same_kerb(one: StepView, other: StepView) -> bool:
    return other.visit.driven == 0 and (one.is_on_foot or one.place.kerb == other.place.kerb)


def _metres(day: PlannedDay, kind: VehicleType, steps: tuple[StepView, ...]) -> float:
    if not day.instance.distance_matrices:
        return sum(step.metres for step in steps)
    return float(day.instance.travel[kind.profile].metres(vehicle_places(s.visit for s in steps)))


def _places_in_words(day: PlannedDay) -> list[str]:
    """By place: its name or address or, where only coordinates were given, its street."""
    place_texts = [
        next((full_address(row) for row in place.rows if row.address), "")
        if place.rows
        else place.name
        for place in day.places
    ]
    nameless = [index for index, where in enumerate(place_texts) if not where]
    kerbs = [day.places[index].kerb for index in nameless]
    for index, kerb, street in zip(nameless, kerbs, street_names(day.streets, kerbs), strict=True):
        place_texts[index] = f"near {street}" if street else f"at {kerb.lat:.5f}, {kerb.lon:.5f}"
    return place_texts


# A kerb on a nameless service road still gets the name of the street round the corner.
_NAMING_METRES = 120


def street_names(streets: Sequence[Street], points: Sequence[Point]) -> list[str]:
    """The name of the nearest named street to each point, or "" where none is close."""
    named = [street for street in streets if street.name and len(street.line) > 1]
    names = [""] * len(points)
    if not named or not points:
        return names
    to_metres = METRES_PER_DEGREE * np.array([1, math.cos(math.radians(points[0].lat))])
    lines = shapely.linestrings(
        np.concatenate([street.line for street in named]) * to_metres,
        indices=np.repeat(np.arange(len(named)), [len(street.line) for street in named]),
    )
    found = shapely.STRtree(lines).query_nearest(
        shapely.points(np.array(points) * to_metres), max_distance=_NAMING_METRES, all_matches=False
    )
    for point, street in found.T:
        names[point] = named[street].name
    return names


@dataclass(frozen=True, kw_only=True)
class Totals:
    vehicles: int
    stops: int
    trips: int
    metres: float
    duty: int
    seconds: Counter[Activity]
    costs: Costs
    paid: int
    loops: int
    stops_on_foot: int
    metres_on_foot: float

    @classmethod
    def of(cls, vehicles: Sequence[Itinerary]) -> "Totals":
        return cls(
            vehicles=len(vehicles),
            stops=sum(len(vehicle.doors) for vehicle in vehicles),
            trips=sum(vehicle.trips for vehicle in vehicles),
            metres=sum(vehicle.metres for vehicle in vehicles),
            duty=sum(vehicle.duty for vehicle in vehicles),
            seconds=sum((vehicle.seconds for vehicle in vehicles), Counter[Activity]()),
            costs=sum((vehicle.costs for vehicle in vehicles), Costs()),
            paid=sum(vehicle.paid for vehicle in vehicles),
            loops=sum(len(vehicle.loops) for vehicle in vehicles),
            stops_on_foot=sum(vehicle.stops_on_foot for vehicle in vehicles),
            metres_on_foot=sum(vehicle.metres_on_foot for vehicle in vehicles),
        )


def totals_by_type(vehicles: Sequence[Itinerary]) -> dict[str, Totals]:
    """By the type's name, since each named driver has a type to themselves."""
    groups = defaultdict(list)
    for vehicle in vehicles:
        groups[vehicle.type_name].append(vehicle)
    return {name: Totals.of(group) for name, group in groups.items()}


def fleet_text(vehicles: Sequence[Itinerary]) -> str:
    """Like "7 × Porter and 1 × Van", or "" where no type has a name."""
    counts = Counter(vehicle.type_name for vehicle in vehicles)
    if not any(vehicle.type.name for vehicle in vehicles):
        return ""
    return listed([f"{count:,} × {name}" for name, count in counts.most_common()])


class Colour(NamedTuple):
    """A colour never stands alone: the vehicle's number is written in `ink` on `fill`."""

    fill: str
    ink: str


# After Okabe and Ito's and Paul Tol's palettes for colour-blind readers. The light colours are
# needed: dark ones alone are too alike to them.
PALETTE = (
    Colour("#0072b2", "#fff"),
    Colour("#c65100", "#fff"),
    Colour("#009e73", "#000"),
    Colour("#882255", "#fff"),
    Colour("#e69f00", "#000"),
    Colour("#332288", "#fff"),
    Colour("#56b4e9", "#000"),
    Colour("#cc79a7", "#000"),
)

_GRID = 24


def vehicle_colours(
    itineraries: tuple[Itinerary, ...], earlier: Iterable[SavedVehicle] = ()
) -> list[Colour]:
    """With more vehicles than colours, each gets the one least used along its own route.

    Those of an `earlier` plan keep theirs.
    """
    kept = {
        vehicle.number: each
        for vehicle in earlier
        for each in PALETTE
        if each.fill == vehicle.colour
    }
    if not itineraries:
        return []
    points = np.concatenate([itinerary.line for itinerary in itineraries])
    corner, size = points.min(axis=0), np.ptp(points, axis=0) + 1e-9
    used_in: dict[int, Counter[Colour]] = defaultdict(Counter)
    used: Counter[Colour] = Counter(kept.values())
    colours = {}
    for itinerary in sorted(itineraries, key=lambda vehicle: vehicle.number not in kept):
        rows, columns = ((itinerary.line - corner) / size * _GRID).astype(int).T
        cells = np.unique(rows * _GRID + columns).tolist()
        nearby: Counter[Colour] = Counter()
        for cell in cells:
            nearby.update(used_in[cell])
        least = min(PALETTE, key=lambda option: (nearby[option], used[option]))
        colour = kept.get(itinerary.number, least)
        for cell in cells:
            used_in[cell][colour] += 1
        used[colour] += itinerary.number not in kept
        colours[itinerary] = colour
    return [colours[itinerary] for itinerary in itineraries]
