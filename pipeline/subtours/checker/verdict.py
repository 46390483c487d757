"""What the checker finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from subtours.messages import some

_MOST_NAMED = 5


class Rule(StrEnum):
    """The kinds of rule that a plan can violate."""

    STRUCTURE = "structure"
    BEGUN = "begun"
    COVERAGE = "coverage"
    LEFT_OUT = "left_out"
    SHIPMENT = "shipment"
    MAX_RIDE = "max_ride"
    SAME_VISIT = "same_visit"
    CUSTODY = "custody"
    MEETING = "meeting"
    DEADLOCK = "deadlock"
    MEETING_PLACE = "meeting_place"
    LOADING_PLACE = "loading_place"
    ITEM_DEPOT = "item_depot"
    DROP_POINT = "drop_point"
    HUB_HOURS = "hub_hours"
    HUB_CAPACITY = "hub_capacity"
    MAX_HANDOVERS = "max_handovers"
    COUNT = "count"
    CAPACITY = "capacity"
    RELOADS = "reloads"
    MAX_STOPS = "max_stops"
    MAX_DISTANCE = "max_distance"
    MAX_TRAVEL_TIME = "max_travel_time"
    ON_FOOT = "on_foot"
    MAX_LOOP = "max_loop"
    MAX_WALKING = "max_walking"
    LOOP_CAPACITY = "loop_capacity"
    ALLOWED_TYPES = "allowed_types"
    TOO_SOON = "too_soon"
    NOW = "now"
    BROKEN = "broken"
    READY = "ready"
    SHIFT = "shift"
    MAX_DUTY = "max_duty"
    BREAK = "break"
    BREAK_WINDOW = "break_window"
    BREAK_LOAD = "break_load"
    WINDOW = "window"
    DEADLINE = "deadline"
    COST = "cost"
    DELAY = "delay"
    LOWER_BOUND = "lower_bound"


@dataclass(frozen=True)
class Violation:
    """One broken rule. `size` is by how much, in seconds, load or a count; `text` says which."""

    rule: Rule
    size: int | float
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Verdict:
    """`cost` and `delay` are the replay's own. Both are 0 for a plan too broken to replay."""

    violations: tuple[Violation, ...]
    cost: int
    delay: int

    @property
    def replayed(self) -> bool:
        return all(each.rule not in (Rule.STRUCTURE, Rule.BEGUN) for each in self.violations)


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """Like "item 3", or "items 1, 2, 3, 4, 5 and 2 more"."""
    return f"{noun}{'s' * (len(numbers) != 1)} {some(map(str, sorted(numbers)), _MOST_NAMED)}"
