"""How a rule declares itself, so that no method is ever used for a rule that it does not know.

A rule is an optional field or a property of `Instance`, `VehicleType`, `Job`, `Task` or `Travel`.
Its type says which tier it belongs to, as in `max_stops: Extended[int | None] = None`. An optional
field without a tier is supported by no method, and fails a test.
"""

from collections.abc import Iterable
from dataclasses import MISSING, fields
from enum import IntEnum
from functools import cache
from typing import Annotated, Any, NamedTuple, TypeVar, get_type_hints

Value = TypeVar("Value")


class Tier(IntEnum):
    """A method that supports one tier supports all lower ones too."""

    # It describes, and restricts no plan.
    LABEL = 0
    # The paper's algorithm and the fastest tree support these.
    PAPER = 1
    # So do the exact method and the lower bound. They go no further: the exact method assumes that
    # an earlier start never harms, and the bound charges a setup cost for each leaf of the tree.
    LIMIT = 2
    # The plain kernel of the search for working days.
    DAY = 3
    # Its extended and full kernels, which are slower.
    EXTENDED = 4
    # The full kernel alone, and only on a static day: one with fixed times, which has not begun and
    # is no collection. `Instance.conflict` names what they cannot be combined with.
    STATIC = 5
    UNDECLARED = 6


Label = Annotated[Value, Tier.LABEL]
Paper = Annotated[Value, Tier.PAPER]
Limit = Annotated[Value, Tier.LIMIT]
Day = Annotated[Value, Tier.DAY]
Extended = Annotated[Value, Tier.EXTENDED]
Static = Annotated[Value, Tier.STATIC]


class Declaration(NamedTuple):
    """The rule is in use where its value is not the `default`."""

    name: str
    tier: Tier
    default: object


@cache
def declarations(holder: type) -> tuple[Declaration, ...]:
    """The optional fields of a class, and those of its properties that state a tier."""
    hints = get_type_hints(holder, include_extras=True)
    found = [
        Declaration(field.name, _tier(hints[field.name]), field.default)
        for field in fields(holder)
        if field.default is not MISSING or field.default_factory is not MISSING
    ]
    for name in dir(holder):
        if isinstance(member := getattr(holder, name), property):
            tier = _tier(get_type_hints(member.fget, include_extras=True)["return"])
            found += [] if tier is Tier.UNDECLARED else [Declaration(name, tier, False)]
    return tuple(found)


def rules_of(holders: Iterable[Any]) -> dict[str, Tier]:
    """The rules that any of these uses."""
    return {
        name: tier
        for holder in holders
        for name, tier, default in declarations(holder.__class__)
        if tier and _differs(getattr(holder, name), default)
    }


def _tier(hint: object) -> Tier:
    marks = getattr(hint, "__metadata__", ())
    return next((mark for mark in marks if isinstance(mark, Tier)), Tier.UNDECLARED)


def _differs(value: object, default: object) -> bool:
    return value is not None if default is None else bool(value != default)
