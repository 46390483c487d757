"""Sums and comparisons of cargoes, in all units of load."""

from subtours.compiled import inlined
from subtours.solver.day.search.kernel_kinds import extended_constraints
from subtours.solver.engine.problem import UNLIMITED, Cargo, ProblemData, TypeData


@inlined
def units(problem: ProblemData) -> int:
    return problem.units if extended_constraints(problem) else 1


@inlined
def clear(problem: ProblemData, cargo: Cargo) -> None:
    for unit in range(units(problem)):
        cargo.amounts[unit] = 0
    cargo.parcels = cargo.ready = cargo.first_depot = 0
    cargo.last_depot = UNLIMITED


@inlined
def add_restrictions(cargo: Cargo, more: Cargo) -> None:
    cargo.ready = max(cargo.ready, more.ready)
    cargo.first_depot = max(cargo.first_depot, more.first_depot)
    cargo.last_depot = min(cargo.last_depot, more.last_depot)


@inlined
def add_amounts(problem: ProblemData, cargo: Cargo, more: Cargo, sign: int) -> None:
    for unit in range(units(problem)):
        cargo.amounts[unit] += sign * more.amounts[unit]
    cargo.parcels += sign * more.parcels


@inlined
def add(problem: ProblemData, cargo: Cargo, more: Cargo) -> None:
    add_amounts(problem, cargo, more, 1)
    add_restrictions(cargo, more)


@inlined
def same_amounts(problem: ProblemData, one: Cargo, other: Cargo) -> bool:
    same = one.parcels == other.parcels
    for unit in range(units(problem)):
        same &= one.amounts[unit] == other.amounts[unit]
    return same


@inlined
def same_restrictions(one: Cargo, other: Cargo) -> bool:
    same_depots = one.first_depot == other.first_depot and one.last_depot == other.last_depot
    return same_depots and one.ready == other.ready


@inlined
def same(problem: ProblemData, one: Cargo, other: Cargo) -> bool:
    return same_amounts(problem, one, other) and same_restrictions(one, other)


@inlined
def depot_accepts(problem: ProblemData, cargo: Cargo, depot: int) -> bool:
    """Whether the whole cargo can be loaded at the depot or, if it is inbound, unloaded there."""
    return cargo.first_depot <= problem.depots[depot].origin <= cargo.last_depot


@inlined
def share_a_depot(one: Cargo, other: Cargo) -> bool:
    return max(one.first_depot, other.first_depot) <= min(one.last_depot, other.last_depot)


@inlined
def fits(problem: ProblemData, vehicle_type: TypeData, cargo: Cargo) -> bool:
    has_room = True
    for unit in range(units(problem)):
        has_room &= cargo.amounts[unit] <= vehicle_type.capacities[unit]
    return has_room
