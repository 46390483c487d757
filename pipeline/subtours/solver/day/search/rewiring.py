"""Exchanges two legs: 2-opt within a segment, and swaps of the tails of trips or of whole days."""

from subtours.compiled import inner
from subtours.solver.day.search.edits import cut, edit_items, exchange
from subtours.solver.day.search.rules import leg
from subtours.solver.day.search.segments import Trips, last_of_trip
from subtours.solver.day.search.state import TripSearch
from subtours.solver.day.search.times import leg_after, type_of
from subtours.solver.engine.problem import NONE, ProblemData, TypeData, neighbour
from subtours.solver.engine.segments import reverse_items, stretch_between
from subtours.solver.engine.state import chance


@inner
def _leg_price(problem: ProblemData, vehicle_type: TypeData, origin: int, target: int) -> int:
    seconds, cost = leg(problem, vehicle_type, origin, target)
    return cost + vehicle_type.duty_rate * seconds


@inner
def _reverse_between(
    problem: ProblemData, plan: Trips, item: int, other: int, tolerance: float
) -> bool:
    """Bring two items of one segment together, if the two new legs are not much dearer."""
    number = plan.nodes[item].segment
    segment = plan.segments[number]
    first, last = stretch_between(plan, item, other)
    origin, target = plan.nodes[first].previous or segment.place, leg_after(plan, segment, last)[1]
    vehicle_type = type_of(problem, plan, segment)
    change = _leg_price(problem, vehicle_type, origin, last)
    change -= _leg_price(problem, vehicle_type, origin, first)
    change += _leg_price(problem, vehicle_type, first, target)
    change -= _leg_price(problem, vehicle_type, last, target)
    if first == last or change >= tolerance:
        return False
    edit_items(plan, number)
    reverse_items(plan, number, first, last)
    return True


@inner
def _swap_tails(problem: ProblemData, search: TripSearch, item: int, other: int) -> None:
    """Let `other` follow the item, with the rest of its trip or of its day."""
    plan = search.plan
    one = cut(problem, plan, plan.nodes[item].segment, item)
    two = cut(problem, plan, plan.nodes[other].segment, plan.nodes[other].previous)
    vehicle, other_vehicle = plan.segments[one].vehicle, plan.segments[two].vehicle
    last, others_last = last_of_trip(plan, one), last_of_trip(plan, two)
    if vehicle != other_vehicle and chance(search) < problem.parameters.trips.swapping_days:
        last, others_last = plan.segments[vehicle].previous, plan.segments[other_vehicle].previous
    exchange(plan, one, last, two, others_last)


@inner
def reconnect(problem: ProblemData, search: TripSearch, item: int, tolerance: float) -> bool:
    """Drive straight between the item and a neighbour, for less than `tolerance` more."""
    plan, parameters = search.plan, problem.parameters.trips
    number = plan.nodes[item].segment
    segment = plan.segments[number]
    vehicle_type, following = type_of(problem, plan, segment), leg_after(plan, segment, item)[1]
    for rank in range(min(problem.reach, parameters.move_neighbours)):
        other = neighbour(problem, item, rank)
        node = plan.nodes[other]
        if node.segment == NONE or chance(search) < parameters.reconnecting_blink:
            continue
        if node.segment == number:
            if _reverse_between(problem, plan, item, other, tolerance):
                return True
        elif plan.segments[node.segment].trip != segment.trip:
            origin = node.previous or plan.segments[node.segment].place
            change = _leg_price(problem, vehicle_type, item, other)
            change -= _leg_price(problem, vehicle_type, origin, other)
            change += _leg_price(problem, vehicle_type, origin, following)
            change -= _leg_price(problem, vehicle_type, item, following)
            if change < tolerance:
                _swap_tails(problem, search, item, other)
                return True
    return False
