"""What each way, barrier and turn restriction means for one vehicle through a whole period.

A rule that holds for a part of the period binds all of it, with one exception: a road that is open
for a part stays in the network, marked by its `Closure`, to lead to its own doors.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from subtours.config.profile import Profile
from subtours.geometry import Point
from subtours.osm.ways import Tags
from subtours.roads.arrays import Flags
from subtours.roads.conditions.clauses import Clause, clauses
from subtours.roads.conditions.hours import Truths, truths
from subtours.roads.conditions.period import Period
from subtours.roads.conditions.phases import choices, phases, reading
from subtours.roads.network.access import Access
from subtours.roads.network.barriers import node_access
from subtours.roads.network.turn_rules import turn_rule
from subtours.roads.network.way_rules import NO_PASSAGE, Passage, passages

NO_CLOSURE = -1

# The ways through something: two for a way, and one for a node.
_Judge = Callable[[Tags], Sequence[Passage]]


class Closure(NamedTuple):
    """The tags that close a road or a gate at times, and the minutes in which it is open."""

    sign: str
    is_open: Flags


class Ruling(NamedTuple):
    """`closure` is an index in `Rulebook.closures`, or `NO_CLOSURE`."""

    passages: tuple[Passage, ...]
    closure: int = NO_CLOSURE


class Rulebook:
    """`place` is anywhere on the map.

    Without a period, hours close nothing, a road that opens at some hours leads to its own doors,
    and a turn that is banned at some hours is banned.
    """

    def __init__(
        self,
        profile: Profile,
        *,
        ferries: bool,
        period: Period | None = None,
        place: Point | None = None,
    ) -> None:
        self.profile, self._ferries = profile, ferries
        self.closures: list[Closure] = []
        self._numbers: dict[tuple[str, bytes], int] = {}
        self._holds: Callable[[str], Truths] | None = None
        if period and place:
            self._holds = cache(lambda text: truths(text, period, place))

    def way(self, tags: Tags) -> Ruling:
        def judge(plain: Tags) -> Sequence[Passage]:
            return passages(plain, self.profile, ferries=self._ferries)

        ruling = self._rule(tags, judge)
        is_usual_road = tags.get("highway") in self.profile.speeds
        if is_usual_road or not _is_open(ruling.passages) or _is_open(judge(tags)):
            return ruling
        # Only a condition lets the vehicle onto this pedestrian street or track.
        return ruling._replace(passages=_for_own_doors(ruling.passages))

    def node(self, tags: Tags) -> Ruling:
        return self._rule(tags, lambda plain: [Passage(node_access(plain, self.profile), 0)])

    def turn(self, tags: Tags) -> list[str]:
        """The values, such as `no_left_turn`, that bind the vehicle at any time."""
        own = clauses(tags, self.profile)
        if self._holds and any(clause.hours for clause in own):
            readings = [each for phase in phases(tags, own, self._holds) for each in phase.readings]
        else:
            readings = _readings(tags, own)
        return sorted({turn_rule(plain, self.profile) for plain in readings} - {""})

    def _rule(self, tags: Tags, judge: _Judge) -> Ruling:
        own = clauses(tags, self.profile)
        usual, *others = (tuple(judge(plain)) for plain in _readings(tags, own))
        at_best = next(filter(_is_open, (usual, *others)), None)
        if not others or at_best is None:
            return Ruling(usual)
        if self._holds is None:
            return Ruling(usual if _is_open(usual) else _for_own_doors(at_best))

        cut = phases(tags, own, self._holds)
        by_phase = [_strictest(map(judge, phase.readings)) for phase in cut]
        is_open = np.array([[one.access != Access.CLOSED for one in each] for each in by_phase])
        minutes = np.array([phase.minutes for phase in cut])
        # The direction that is open longest sets the hours. The other must be open in all of them.
        kept = is_open[:, np.argmax(minutes.sum(axis=1) @ is_open)]
        binding = [each for each, is_kept in zip(by_phase, kept, strict=True) if is_kept]
        result = _strictest(binding or by_phase)
        if not _is_open(usual) and any(clause.names_a_time for clause in own):
            result = _for_own_doors(result)
        if kept.all():
            return Ruling(result)
        sign = "; ".join(dict.fromkeys(clause.sign for clause in own if clause.hours))
        return Ruling(result, self._number(Closure(sign, minutes[kept].any(axis=0))))

    def _number(self, closure: Closure) -> int:
        key = closure.sign, closure.is_open.tobytes()
        if key not in self._numbers:
            self._numbers[key] = len(self.closures)
            self.closures.append(closure)
        return self._numbers[key]


def _readings(tags: Tags, own: Sequence[Clause]) -> list[Tags]:
    """The readings under no clause that has hours, then under each, and under all."""
    timed = [clause for clause in own if clause.hours]
    return [reading(tags, own, choice) for choice in choices(timed)]


def _is_open(ways_through: Sequence[Passage]) -> bool:
    return any(each.access != Access.CLOSED for each in ways_through)


def _for_own_doors(ways_through: Sequence[Passage]) -> tuple[Passage, ...]:
    return tuple(Passage(max(access, Access.DESTINATION), speed) for access, speed in ways_through)


def _strictest(readings: Iterable[Sequence[Passage]]) -> tuple[Passage, ...]:
    worst = (
        Passage(max(one.access for one in each), min(one.speed for one in each))
        for each in zip(*readings, strict=True)
    )
    return tuple(NO_PASSAGE if each.access == Access.CLOSED else each for each in worst)
