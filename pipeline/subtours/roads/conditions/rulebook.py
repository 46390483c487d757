"""What each way, barrier and turn restriction means for one vehicle during a whole period.

A restriction that holds for a part of the period is applied to all of it, with one exception. A
road that is open for a part stays in the network, marked by its `Closure`, so that the stops on it
can be served while it is open.
"""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from subtours.config.profile import Profile
from subtours.geometry import Point
from subtours.osm.ways import Tags, Ways
from subtours.roads.arrays import Flags, members
from subtours.roads.conditions.clauses import Clause, clauses, combinations, phases, tags_in_effect
from subtours.roads.conditions.period import Period, Truths, mentions_holidays, truths
from subtours.roads.network.access import Access, node_access, turn_rule
from subtours.roads.network.way_rules import NO_PASSAGE, Passage, passages

NO_CLOSURE = -1

# Gives two passages for a way, one in each direction, and one for a node.
_Evaluator = Callable[[Tags], Sequence[Passage]]


class Closure(NamedTuple):
    """The tags that close a road or a gate at times, and the minutes in which it is open."""

    sign: str
    is_open: Flags


class Ruling(NamedTuple):
    """`closure` is an index in `Rulebook.closures`, or `NO_CLOSURE`."""

    passages: tuple[Passage, ...]
    closure: int = NO_CLOSURE


class Rulebook:
    """Applies a profile to tags. `place` is any point on the map, for holidays and daylight.

    Without a period, closures by the hour are ignored, a road that opens at some hours is for
    destination traffic only, and a turn that is banned at some hours is always banned.
    """

    def __init__(
        self,
        profile: Profile,
        *,
        ferries: bool,
        period: Period | None = None,
        place: Point | None = None,
        holidays: Sequence[str] = (),
    ) -> None:
        self.profile, self._ferries = profile, ferries
        self.closures: list[Closure] = []
        self._numbers: dict[tuple[str, bytes], int] = {}
        self._holds: Callable[[str], Truths] | None = None
        if period and place:
            self._holds = cache(lambda text: truths(text, period, place, holidays))

    def way(self, tags: Tags) -> Ruling:
        def evaluate(plain: Tags) -> Sequence[Passage]:
            return passages(plain, self.profile, ferries=self._ferries)

        ruling = self._rule(tags, evaluate)
        is_usual_road = tags.get("highway") in self.profile.speeds
        if is_usual_road or not _is_open(ruling.passages) or _is_open(evaluate(tags)):
            return ruling
        # Only a condition lets the vehicle onto this pedestrian street or track.
        return ruling._replace(passages=_destination_only(ruling.passages))

    def node(self, tags: Tags) -> Ruling:
        return self._rule(tags, lambda plain: [Passage(node_access(plain, self.profile), 0)])

    def turn(self, tags: Tags) -> list[str]:
        """The values, such as `no_left_turn`, that apply to the vehicle at any time."""
        own = clauses(tags, self.profile)
        if self._holds and any(clause.hours for clause in own):
            variants = [each for phase in phases(tags, own, self._holds) for each in phase.variants]
        else:
            variants = _variants(tags, own)
        return sorted({turn_rule(plain, self.profile) for plain in variants} - {""})

    def _rule(self, tags: Tags, evaluate: _Evaluator) -> Ruling:
        own = clauses(tags, self.profile)
        usual, *others = (tuple(evaluate(plain)) for plain in _variants(tags, own))
        at_best = next(filter(_is_open, (usual, *others)), None)
        if not others or at_best is None:
            return Ruling(usual)
        if self._holds is None:
            return Ruling(usual if _is_open(usual) else _destination_only(at_best))

        cut = phases(tags, own, self._holds)
        by_phase = [_strictest(map(evaluate, phase.variants)) for phase in cut]
        is_open = np.array([[one.access != Access.CLOSED for one in each] for each in by_phase])
        minutes = np.array([phase.minutes for phase in cut])
        # The direction that is open longest sets the hours. The other must be open in all of them.
        kept = is_open[:, np.argmax(minutes.sum(axis=1) @ is_open)]
        binding = [each for each, is_kept in zip(by_phase, kept, strict=True) if is_kept]
        result = _strictest(binding or by_phase)
        if not _is_open(usual) and any(clause.names_a_time for clause in own):
            result = _destination_only(result)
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


def _variants(tags: Tags, own: Sequence[Clause]) -> list[Tags]:
    """The plain tags for each combination of the clauses with hours, starting with none."""
    timed = [clause for clause in own if clause.hours]
    return [tags_in_effect(tags, own, choice) for choice in combinations(timed)]


def _is_open(ways_through: Sequence[Passage]) -> bool:
    return any(each.access != Access.CLOSED for each in ways_through)


def _destination_only(ways_through: Sequence[Passage]) -> tuple[Passage, ...]:
    return tuple(Passage(max(access, Access.DESTINATION), speed) for access, speed in ways_through)


def _strictest(variants: Iterable[Sequence[Passage]]) -> tuple[Passage, ...]:
    worst = (
        Passage(max(one.access for one in each), min(one.speed for one in each))
        for each in zip(*variants, strict=True)
    )
    return tuple(NO_PASSAGE if each.access == Access.CLOSED else each for each in worst)


@dataclass(frozen=True)
class ConditionalTags:
    """The distinct tag sets of one profile's roads that depend on the time, and the map's centre.

    They are cached separately from the network. So a run can evaluate them for its date without
    reading the map, and dates with the same result share one network.
    """

    ways: list[Tags]
    nodes: list[Tags]
    turns: list[Tags]
    place: Point

    @classmethod
    def of(cls, ways: Ways, undated: Rulebook) -> Self:
        def timed(tag_sets: Iterable[Tags]) -> list[Tags]:
            found = {
                tuple(sorted(tags.items()))
                for tags in tag_sets
                if any(clause.hours for clause in clauses(tags, undated.profile))
            }
            return [dict(tags) for tags in sorted(found)]

        usable = [
            index
            for index, tags in enumerate(ways.tag_sets)
            if min(each.access for each in undated.way(tags).passages) != Access.CLOSED
        ]
        roads = np.flatnonzero(np.isin(ways.tag_set, usable))
        rows, _ = members(ways.first, roads)
        nodes = np.intersect1d(ways.nodes[rows], list(ways.node_tags)).tolist()
        ids = set(ways.ids[roads].tolist())
        points = ways.points[rows][np.isfinite(ways.points[rows]).all(axis=1)]
        return cls(
            ways=timed(ways.tag_sets[index] for index in usable),
            nodes=timed(ways.node_tags[node] for node in nodes),
            turns=timed(each.tags for each in ways.restrictions if ids & set(each.from_ways)),
            place=Point(*np.median(points, axis=0).tolist()) if len(points) else Point(0, 0),
        )

    @classmethod
    def unpack(cls, content: bytes) -> Self:
        fields = json.loads(content)
        return cls(**fields | {"place": Point(*fields["place"])})

    def pack(self) -> bytes:
        return json.dumps(asdict(self)).encode()

    @property
    def depend_on_holidays(self) -> bool:
        tag_sets = (*self.ways, *self.nodes, *self.turns)
        return any(mentions_holidays(value) for tags in tag_sets for value in tags.values())

    def meaning(self, rulebook: Rulebook) -> str:
        """A cache key for the period's effect on the network. It also fills `rulebook.closures`."""
        ways = [rulebook.way(tags) for tags in self.ways]
        nodes = [rulebook.node(tags) for tags in self.nodes]
        return json.dumps([ways, nodes, [rulebook.turn(tags) for tags in self.turns]])
