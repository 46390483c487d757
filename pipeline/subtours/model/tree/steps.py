"""The steps of a tree of hand-overs. They have no times, because those follow from the tree."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Deliver:
    """Drive to an item and deliver it."""

    item: int


@dataclass(frozen=True)
class HandOver:
    """Drive to place `at` and give `taker` all that it, and the vehicles it supplies, deliver."""

    taker: int
    at: int


TreeStep = Deliver | HandOver


@dataclass(frozen=True)
class Vehicle:
    """One vehicle's steps, of which the last is a delivery, and its index among the types."""

    steps: tuple[TreeStep, ...]
    type: int = 0


# Vehicle 0 starts at the depot with every planned item. With no such item, there is no vehicle.
# A collection is the mirror image of a delivery: each vehicle does its steps from the last to the
# first, and parcels pass from the taker to the giver.
Tree = tuple[Vehicle, ...]


def givers_first(vehicles: Sequence[Vehicle]) -> list[int]:
    """Order the vehicles' numbers so that each comes after the one that supplies it."""
    order = [0] if vehicles else []
    for number in order:
        order += [step.taker for step in vehicles[number].steps if isinstance(step, HandOver)]
        if len(order) > len(vehicles):
            break
    if sorted(order) != list(range(len(vehicles))):
        raise ValueError("the hand-overs do not form a tree below vehicle 0")
    return order
