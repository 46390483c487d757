"""The fleet's rules, expanded into the states that a vehicle can be in.

A state holds all that matters for a vehicle's future, except the time and the items on board.
So the dynamic program needs to know nothing of types, counts, bases or limits on hand-overs.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subtours.model.instance import DEPOT, FULL_RATE, Instance

UNLIMITED = np.iinfo(np.int64).max

# Costs are in thousandths of a second. The rows of one state lie between its `first_` field and
# that of the next state.
STATE = np.dtype(
    [
        (name, np.int64)
        for name in ("place", "capacity", "loads_free", "end_cost", "first_drive", "first_split")
    ]
)
DRIVE = np.dtype([(name, np.int64) for name in ("to", "time", "cost", "delivers")])
SPLIT = np.dtype([(name, np.int64) for name in ("giver", "taker", "type", "cost")])


class VehicleState(NamedTuple):
    """A vehicle at a place.

    Attributes:
        home: Where it must return to, if anywhere.
        changes_left: How often its parcels may still change vehicle, if the limit can be reached.
        spare: By type, how many more vehicles it may call on, if the limit can be reached.
    """

    place: int
    type: int
    home: int | None
    unmoved: bool
    changes_left: int | None
    spare: tuple[int | None, ...]


class Start(NamedTuple):
    """One choice of vehicle 0."""

    state: int
    type: int
    cost: int


@dataclass(frozen=True)
class StateGraph:
    """Every state that can arise, and the drives and hand-overs that lead from each."""

    states: NDArray[np.void]
    drives: NDArray[np.void]
    splits: NDArray[np.void]
    starts: tuple[Start, ...]


class TooManyStatesError(Exception):
    """The rules expand into more rows than the caller allows."""


def build_state_graph(instance: Instance, most_rows: float = np.inf) -> StateGraph:
    """Follow all drives and hand-overs from the start of the day."""
    items = range(1, instance.items + 1)
    meeting_places = {DEPOT, *instance.meeting_points, *(items if instance.meet_at_items else ())}
    found: list[VehicleState] = []
    numbers: dict[VehicleState, int] = {}

    def number(state: VehicleState) -> int:
        if state not in numbers:
            numbers[state] = len(found)
            found.append(state)
        return numbers[state]

    starts = tuple(
        Start(number(first), first.type, _start_cost(instance, first))
        for first in _new_vehicles(instance, _initial_state(instance))
    )
    states: list[tuple[int, ...]] = []
    drives: list[tuple[int, ...]] = []
    splits: list[tuple[int, ...]] = []
    for state in found:  # The list grows as we go.
        vehicle_type = instance.vehicle_types[state.type]
        travel = instance.travel[vehicle_type.profile].durations[state.place]
        states.append(
            (
                state.place,
                UNLIMITED if vehicle_type.capacity is None else vehicle_type.capacity,
                state.unmoved and instance.preloaded,
                0 if state.home is None else vehicle_type.driving_rate * int(travel[state.home]),
                len(drives),
                len(splits),
            )
        )
        for delivers, places in ((True, items), (False, sorted(meeting_places))):
            for place in places:
                moved = state._replace(place=place, unmoved=state.unmoved and place == DEPOT)
                if delivers or _may_hand_over(moved):
                    time = int(travel[place])
                    drives.append((number(moved), time, vehicle_type.driving_rate * time, delivers))
        if state.place in meeting_places and _may_hand_over(state):
            for giver, taker in _hand_overs(instance, state):
                cost = _start_cost(instance, taker)
                splits.append((number(giver), number(taker), taker.type, cost))
                if len(splits) > most_rows:
                    break
        if len(drives) + len(splits) > most_rows:
            raise TooManyStatesError
    states.append((DEPOT, 0, False, 0, len(drives), len(splits)))
    return StateGraph(
        np.array(states, STATE), np.array(drives, DRIVE), np.array(splits, SPLIT), starts
    )


def _initial_state(instance: Instance) -> VehicleState:
    """The depot with the whole fleet to spare. Limits that cannot be reached are dropped."""

    def binding(limit: int | None, most_needed: int) -> int | None:
        return limit if limit is not None and limit < most_needed else None

    return VehicleState(
        place=DEPOT,
        type=0,
        home=None,
        unmoved=True,
        changes_left=binding(instance.max_handovers, instance.items - 1),
        spare=tuple(binding(each.count, instance.items) for each in instance.vehicle_types),
    )


def _may_hand_over(state: VehicleState) -> bool:
    return (state.unmoved or state.changes_left != 0) and any(left != 0 for left in state.spare)


def _new_vehicles(instance: Instance, state: VehicleState) -> Iterator[VehicleState]:
    """A vehicle of each spare type that starts here, with all the other spare vehicles."""
    for index, vehicle_type in enumerate(instance.vehicle_types):
        left = state.spare[index]
        if left != 0:
            spare = (*state.spare[:index], left and left - 1, *state.spare[index + 1 :])
            home = state.place if vehicle_type.base is None else vehicle_type.base
            yield state._replace(
                type=index, home=home if vehicle_type.returns else None, spare=spare
            )


def _hand_overs(
    instance: Instance, state: VehicleState
) -> Iterator[tuple[VehicleState, VehicleState]]:
    """The giver and the taker after each kind of hand-over. They share out the spare vehicles."""
    changes_left = state.changes_left
    if changes_left is not None and not state.unmoved:
        changes_left -= 1
    for taker in _new_vehicles(instance, state._replace(changes_left=changes_left)):
        shares = [
            [(None, None)] if left is None else [(kept, left - kept) for kept in range(left + 1)]
            for left in taker.spare
        ]
        for share in product(*shares):
            kept, given = zip(*share, strict=True)
            yield state._replace(spare=kept), taker._replace(spare=given)


def _start_cost(instance: Instance, new: VehicleState) -> int:
    vehicle_type = instance.vehicle_types[new.type]
    travel = instance.travel[vehicle_type.profile]
    approach = 0 if vehicle_type.base is None else travel.seconds(vehicle_type.base, new.place)
    return FULL_RATE * vehicle_type.setup_cost + vehicle_type.driving_rate * approach
