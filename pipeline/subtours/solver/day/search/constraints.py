"""The rules that a day has, the cost and time of single drives and stops, and the limits of each
vehicle type."""

import math

from subtours.compiled import inlined, inner, read_int32
from subtours.solver.day.search.durations import DurationSegment, in_window
from subtours.solver.day.search.kernel_kinds import extended_constraints, full_or, full_rules
from subtours.solver.engine.problem import END, NONE, UNLIMITED, ProblemData, TypeData, drive


@inlined
def has_inbound(problem: ProblemData) -> bool:
    return extended_constraints(problem) and problem.has_inbound


@inlined
def has_walking(problem: ProblemData) -> bool:
    return extended_constraints(problem) and problem.has_walking


@inlined
def has_shipments(problem: ProblemData) -> bool:
    return full_rules(problem) and problem.has_shipments


@inlined
def has_rides(problem: ProblemData) -> bool:
    return full_rules(problem) and problem.has_rides


@inlined
def goods_of(problem: ProblemData, item: int) -> int:
    """The delivery of the item's shipment, or END if it is no end of one."""
    return problem.jobs[item].goods if full_rules(problem) else END


@inlined
def lacks_depot(problem: ProblemData) -> bool:
    return full_rules(problem) and problem.lacks_depot


@inlined
def has_setups(problem: ProblemData) -> bool:
    return full_rules(problem) and problem.has_setups


@inlined
def takes_back(problem: ProblemData, item: int) -> bool:
    """Whether the item is a delivery whose visit also has a pick-up."""
    return full_rules(problem) and problem.jobs[item].taken_back.parcels > 0


@inlined
def lists_breaks(problem: ProblemData, vehicle_type: TypeData) -> bool:
    return full_rules(problem) and vehicle_type.break_count > 0


@inlined
def limits_driving(problem: ProblemData, vehicle_type: TypeData) -> bool:
    return full_rules(problem) and vehicle_type.max_driven < UNLIMITED


@inlined
def depot_place(problem: ProblemData, index: int, own: int) -> int:
    """Where an entry of `depots` is. Without a depot, that is the vehicle's `own` place."""
    return own if lacks_depot(problem) and index == 0 else problem.depots[index].place


@inlined
def walks(problem: ProblemData, vehicle_type: TypeData) -> bool:
    return extended_constraints(problem) and vehicle_type.walks


@inlined
def chooses_depots(problem: ProblemData) -> bool:
    return extended_constraints(problem) and problem.chooses_depots


@inlined
def windows(problem: ProblemData, item: int) -> int:
    return problem.jobs[item].windows if extended_constraints(problem) else 1


@inner
def leg(problem: ProblemData, vehicle_type: TypeData, origin: int, target: int) -> tuple[int, int]:
    """The seconds of a drive, and its cost without the wage. Both are 0 if `target` is NONE."""
    if target == NONE:
        return 0, 0
    seconds = drive(problem, vehicle_type.profile, origin, target)
    cell = (vehicle_type.profile * problem.place_count + origin) * problem.place_count + target
    priced = read_int32(problem.costs, cell) if full_rules(problem) and problem.costs else seconds
    cost = vehicle_type.rate * priced
    if vehicle_type.distance_rate:
        cost += vehicle_type.distance_rate * read_int32(problem.distances, cell)
    return seconds, cost


@inlined
def metres(problem: ProblemData, vehicle_type: TypeData, origin: int, target: int) -> int:
    """The length of a drive, or 0 for a type without a distance limit."""
    if (
        not extended_constraints(problem)
        or vehicle_type.max_distance == UNLIMITED
        or NONE in (origin, target)
    ):
        return 0
    cell = (vehicle_type.profile * problem.place_count + origin) * problem.place_count + target
    return read_int32(problem.distances, cell)


@inlined
def detour_metres(
    problem: ProblemData, vehicle_type: TypeData, origin: int, place: int, target: int
) -> int:
    way = metres(problem, vehicle_type, origin, place)
    way += metres(problem, vehicle_type, place, target)
    return way - metres(problem, vehicle_type, origin, target)


@inlined
def spare_paid_time(problem: ProblemData, vehicle_type: TypeData, duty: int) -> int:
    """The seconds that are paid beyond this duty."""
    return max(0, vehicle_type.min_paid - duty) if extended_constraints(problem) else 0


@inlined
def spare_paid_rate(problem: ProblemData, vehicle_type: TypeData) -> float:
    """What the annealing counts for each such second."""
    return vehicle_type.duty_rate * (1 - problem.parameters.trips.paid_time_share)


@inlined
def limit_excess(problem: ProblemData, vehicle_type: TypeData, stops: int, distance: int) -> int:
    """The stops and metres beyond the type's limits, expressed as an overload."""
    if not extended_constraints(problem):
        return 0
    too_many, too_far = stops - vehicle_type.max_stops, distance - vehicle_type.max_distance
    overload = max(0, too_many) * problem.typical_load
    overload += max(0, too_far) * problem.overload_per_metre
    return math.ceil(overload)


@full_or(0)
def driving_excess(problem: ProblemData, vehicle_type: TypeData, driven: int, more: int) -> int:
    """The overload that `more` seconds of driving add, for a vehicle that has `driven` so many."""
    too_long = driven + more - max(driven, vehicle_type.max_driven)
    return math.ceil(max(0, too_long) * problem.overload_per_second)


@inlined
def imbalance_cost(problem: ProblemData, vehicle_type: TypeData, duty: int) -> int:
    if not extended_constraints(problem):
        return 0
    over = float(max(0, duty - vehicle_type.target_duty))
    return int(min(problem.imbalance_price * over * over, problem.unassigned_penalty / 4))


@inlined
def job_soft_cost(problem: ProblemData, type_index: int, item: int) -> int:
    """The price of moving the item away from its previous type, less its prize."""
    if not extended_constraints(problem):
        return 0
    job = problem.jobs[item]
    is_change = job.previous_type not in (NONE, type_index)
    return (problem.change_price if is_change else 0) - job.prize


@inlined
def parking_soft_cost(problem: ProblemData, type_index: int, item: int, parked: int) -> int:
    """The price of another parking place for an item that stays on its type.

    The driver knows the earlier loops, and their parcels have been packed together.
    """
    job = problem.jobs[item]
    is_change = job.previous_type == type_index and job.previous_parking not in (NONE, parked)
    return problem.parking_change_price if is_change else 0


@inner
def detour(
    problem: ProblemData, vehicle_type: TypeData, origin: int, place: int, target: int
) -> tuple[int, int, int, int]:
    """For a detour via `place`: the two drives, and the seconds and the cost that they add."""
    arriving, cost = leg(problem, vehicle_type, origin, place)
    leaving, onward_cost = leg(problem, vehicle_type, place, target)
    skipped, skipped_cost = leg(problem, vehicle_type, origin, target)
    return arriving, leaving, arriving + leaving - skipped, cost + onward_cost - skipped_cost


@inlined
def service_time(problem: ProblemData, vehicle_type: TypeData, item: int) -> int:
    """With the type's parking time, and with the setup."""
    seconds = problem.places[item].service
    if extended_constraints(problem) and problem.jobs[item].service_row != NONE:
        cell = problem.jobs[item].service_row * problem.type_count + vehicle_type.number
        seconds = read_int32(problem.service_times, cell)
    if has_setups(problem):
        seconds += setup_time(problem, vehicle_type, item)
    return seconds + vehicle_type.parking


@full_or(0)
def setup_time(problem: ProblemData, vehicle_type: TypeData, item: int) -> int:
    job = problem.jobs[item]
    if job.setup_row == NONE:
        return job.setup_time
    cell = job.setup_row * problem.type_count + vehicle_type.number
    return read_int32(problem.service_times, cell)


@full_or(0)
def saved_setup(problem: ProblemData, vehicle_type: TypeData, previous: int, item: int) -> int:
    """The setup time that the item, which may be END, saves after a step at that place."""
    is_there = item != END and problem.jobs[previous].site == problem.jobs[item].site
    return setup_time(problem, vehicle_type, item) if is_there else 0


@inlined
def setup_savings(
    problem: ProblemData, vehicle_type: TypeData, previous: int, item: int, following: int
) -> tuple[int, int]:
    """The setup time that an inserted item saves, and how much more the next stop then saves."""
    later = saved_setup(problem, vehicle_type, item, following)
    later -= saved_setup(problem, vehicle_type, previous, following)
    return saved_setup(problem, vehicle_type, previous, item), later


@inlined
def shortened(step: DurationSegment, seconds: int) -> DurationSegment:
    return DurationSegment(step.duration - seconds, step.time_warp, step.earliest, step.latest)


@full_or(0)
def task_cost(problem: ProblemData, vehicle_type: TypeData, item: int) -> int:
    """The cost of its setup and service, beside the wage."""
    rate = vehicle_type.task_rate
    return rate * (service_time(problem, vehicle_type, item) - vehicle_type.parking) if rate else 0


@inlined
def serving_price(problem: ProblemData, type_index: int, item: int) -> int:
    """What serving the item costs at any position, without its prize."""
    price = job_soft_cost(problem, type_index, item) + problem.jobs[item].prize
    return price + task_cost(problem, problem.types[type_index], item)


@inlined
def visit_step(
    problem: ProblemData, vehicle_type: TypeData, item: int, window: int, parking: int
) -> DurationSegment:
    stop = problem.places[item]
    duration = service_time(problem, vehicle_type, item) - vehicle_type.parking + parking
    opens, closes = stop.opens, stop.closes
    if extended_constraints(problem) and window > 0:
        opens, closes = problem.jobs[item].opens[window], problem.jobs[item].closes[window]
    # Reversed in time, the parking comes after the service, so the window shifts by that much.
    sooner = parking if problem.mirrored else 0
    return in_window(duration, opens - sooner, min(closes - sooner, problem.deadline - duration))


@inner
def service_step(
    problem: ProblemData, vehicle_type: TypeData, item: int, window: int
) -> DurationSegment:
    """A stop at which the vehicle parks."""
    return visit_step(problem, vehicle_type, item, window, vehicle_type.parking)


@inner
def may_serve(problem: ProblemData, type_index: int, item: int) -> bool:
    row = problem.places[item].allowed_row
    return row == NONE or read_int32(problem.allowed, row * problem.type_count + type_index) != 0


@inner
def transfer_duration(problem: ProblemData, parcels: int) -> int:
    return problem.meeting_time + problem.handover_time * parcels if parcels else 0


@inner
def departure_step(vehicle_type: TypeData) -> DurationSegment:
    return in_window(0, vehicle_type.shift_start, vehicle_type.latest_departure)


@inner
def shift_end_step(vehicle_type: TypeData) -> DurationSegment:
    return in_window(0, -UNLIMITED, vehicle_type.shift_end)


@inner
def end_place(vehicle_type: TypeData, start_place: int) -> int:
    if vehicle_type.end_place != NONE:
        return vehicle_type.end_place
    return start_place if vehicle_type.returns else NONE


@inner
def lateness_of(vehicle_type: TypeData, duty: DurationSegment) -> int:
    return duty.time_warp + max(0, duty.duration - vehicle_type.max_duty)
