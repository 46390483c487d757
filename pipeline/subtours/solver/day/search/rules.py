"""What one drive, one delivery and one duty cost and take, by vehicle type."""

import math

from subtours.compiled import inlined, inner
from subtours.solver.day.search.further_rules import further_rules
from subtours.solver.day.search.spans import Span, within
from subtours.solver.engine.problem import NONE, UNLIMITED, ProblemData, TypeData, drive
from subtours.solver.engine.records import read_int32


@inner
def leg(problem: ProblemData, vehicle_type: TypeData, origin: int, target: int) -> tuple[int, int]:
    """The seconds of a drive, and its cost without the wage. To NONE, there is no drive."""
    if target == NONE:
        return 0, 0
    seconds = drive(problem, vehicle_type.profile, origin, target)
    cost = vehicle_type.rate * seconds
    if vehicle_type.distance_rate:
        cell = (vehicle_type.profile * problem.place_count + origin) * problem.place_count + target
        cost += vehicle_type.distance_rate * read_int32(problem.distances, cell)
    return seconds, cost


@inlined
def metres(problem: ProblemData, vehicle_type: TypeData, origin: int, target: int) -> int:
    """They are counted only for a type that has a limit on them."""
    if (
        not further_rules(problem)
        or vehicle_type.max_distance == UNLIMITED
        or NONE in (origin, target)
    ):
        return 0
    cell = (vehicle_type.profile * problem.place_count + origin) * problem.place_count + target
    return read_int32(problem.distances, cell)


@inlined
def excess(problem: ProblemData, vehicle_type: TypeData, stops: int, distance: int) -> int:
    """Stops and metres beyond the type's limits, as an overload."""
    if not further_rules(problem):
        return 0
    too_many, too_far = stops - vehicle_type.max_stops, distance - vehicle_type.max_distance
    overload = max(0, too_many) * problem.usual_load + max(0, too_far) * problem.overload_a_metre
    return math.ceil(overload)


@inlined
def unevenness(problem: ProblemData, vehicle_type: TypeData, duty: int) -> int:
    if not further_rules(problem):
        return 0
    over = float(max(0, duty - vehicle_type.even_duty))
    return int(min(problem.unevenness * over * over, problem.absence / 4))


@inlined
def door_price(problem: ProblemData, type_index: int, item: int) -> int:
    if not further_rules(problem):
        return 0
    door = problem.doors[item]
    is_change = door.usual_type not in (NONE, type_index)
    return (problem.change_price if is_change else 0) - door.prize


@inner
def detour(
    problem: ProblemData, vehicle_type: TypeData, origin: int, place: int, target: int
) -> tuple[int, int, int, int]:
    """The drives to a place and on from it, and the seconds and cost that they add."""
    arriving, cost = leg(problem, vehicle_type, origin, place)
    leaving, onward_cost = leg(problem, vehicle_type, place, target)
    skipped, skipped_cost = leg(problem, vehicle_type, origin, target)
    return arriving, leaving, arriving + leaving - skipped, cost + onward_cost - skipped_cost


@inner
def delivery(problem: ProblemData, vehicle_type: TypeData, item: int, window: int) -> Span:
    door = problem.places[item]
    duration, opens, closes = door.service + vehicle_type.parking, door.opens, door.closes
    if further_rules(problem) and window > 0:
        opens, closes = problem.doors[item].opens[window], problem.doors[item].closes[window]
    # The window of a pick-up binds what is the end in its mirror image.
    sooner = vehicle_type.parking if problem.mirrored else 0
    return within(duration, opens - sooner, min(closes - sooner, problem.deadline - duration))


@inner
def may_serve(problem: ProblemData, type_index: int, item: int) -> bool:
    row = problem.places[item].allowed_row
    return row == NONE or read_int32(problem.allowed, row * problem.type_count + type_index) != 0


@inner
def transfer_duration(problem: ProblemData, parcels: int) -> int:
    return problem.meeting_time + problem.handover_time * parcels if parcels else 0


@inner
def setting_off(vehicle_type: TypeData) -> Span:
    return within(0, vehicle_type.shift_start, vehicle_type.sets_off_by)


@inner
def being_done(vehicle_type: TypeData) -> Span:
    return within(0, -UNLIMITED, vehicle_type.shift_end)


@inner
def end_place(vehicle_type: TypeData, start_place: int) -> int:
    if vehicle_type.end_place != NONE:
        return vehicle_type.end_place
    return start_place if vehicle_type.returns else NONE


@inner
def lateness_of(vehicle_type: TypeData, duty: Span) -> int:
    return duty.warp + max(0, duty.duration - vehicle_type.max_duty)
