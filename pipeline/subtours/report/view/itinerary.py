"""Each vehicle's day in the user's terms. Every manifest, page and export is made from this."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subtours.config.profile import Profile
from subtours.model.instance import VehicleType
from subtours.model.plan import Action
from subtours.prepare.money import Costs, Tariff
from subtours.report.planned_day import PlannedDay
from subtours.report.view.calls import Call, make_calls
from subtours.report.view.duty import Activity, seconds_by_activity
from subtours.report.view.street_names import street_names
from subtours.report.wording import full_address, type_text
from subtours.roads.router import Line


@dataclass(frozen=True, kw_only=True, eq=False)
class Itinerary:
    """One vehicle. `index` is its place in the plan, and `number` is what people call it by.

    Attributes:
        key: Names its files, and so holds nothing that the user typed.
        driver: "" if not named.
        metres: As the plan is priced, or else along the roads that are drawn.
    """

    index: int
    number: int
    key: str
    type: VehicleType
    tariff: Tariff
    profile: Profile
    driver: str
    metres: float
    calls: tuple[Call, ...]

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
    def doors(self) -> list[Call]:
        return [call for call in self.calls if call.stop]

    @cached_property
    def calls_shown(self) -> list[Call]:
        """A driver who loads or meets at the base is not told to set off or to return."""
        calls = list(self.calls)
        if calls[0].action is Action.LEAVE and _is_same_kerb(*calls[:2]):
            del calls[0]
        if calls[-1].action is Action.RETURN and _is_same_kerb(*calls[-2:]):
            del calls[-1]
        return calls

    @property
    def trips(self) -> int:
        return self.calls[-1].trip

    @property
    def start(self) -> int:
        return self.calls[0].visit.start

    @property
    def end(self) -> int:
        return self.calls[-1].visit.end

    @property
    def duty(self) -> int:
        return self.end - self.start

    @cached_property
    def seconds(self) -> Counter[Activity]:
        return seconds_by_activity(call.visit for call in self.calls)

    @property
    def costs(self) -> Costs:
        """From the user's own tariff rather than the solver's rounded seconds."""
        driven = self.seconds[Activity.DRIVING]
        return self.tariff.costs(driven=driven, duty=self.duty, metres=self.metres)

    @cached_property
    def line(self) -> Line:
        """The whole drive. A vehicle that never moves has a line of no length."""
        parts = [call.leg.line for call in self.calls if call.leg]
        line = np.concatenate(parts) if parts else np.array([self.calls[0].place.kerb])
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
        calls = tuple(make_calls(day, index, place_texts))
        itineraries.append(
            Itinerary(
                index=index,
                number=number,
                key=keys.get(number) or f"vehicle-{number:0{digits}}",
                type=kind,
                tariff=day.tariffs[type_index],
                profile=day.profiles[type_index],
                driver=day.drivers[type_index],
                metres=_metres(day, kind, calls),
                calls=calls,
            )
        )
    return tuple(itineraries)


def _is_same_kerb(one: Call, other: Call) -> bool:
    return other.visit.driven == 0 and one.place.kerb == other.place.kerb


def _metres(day: PlannedDay, kind: VehicleType, calls: tuple[Call, ...]) -> float:
    if day.instance.distances is None:
        return sum(call.metres for call in calls)
    return float(day.instance.metres_along(kind.profile, (call.visit.place for call in calls)))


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
