"""Whether the steps of a day that has begun leave each item in one place."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from subtours.formats.json_file import ContentError
from subtours.model.begun import Begun
from subtours.model.plan import AT_MEETING, COMES_ABOARD, Action, Step


class _Fact(NamedTuple):
    vehicle: int
    position: int
    step: Step

    def fault(self, words: str) -> ContentError:
        name = f"begun.vehicles[{self.vehicle}].steps[{self.position}]"
        return ContentError(f"{name} ({self.step.action}) {words}. Correct the steps.")


def check_custody(begun: Begun, inbound: frozenset[int]) -> None:
    facts: list[_Fact] = []
    for number, vehicle in enumerate(begun.vehicles):
        its_facts = [_Fact(number, position, step) for position, step in enumerate(vehicle.steps)]
        _check_aboard(its_facts, inbound)
        facts += its_facts
    _check_meetings(facts)
    facts.sort(key=lambda fact: (fact.step.start, fact.step.action in COMES_ABOARD))
    _check_drops(facts)
    _check_sources(facts, inbound)


def _check_aboard(facts: Sequence[_Fact], inbound: frozenset[int]) -> None:
    aboard: set[int] = set()
    for fact in facts:
        action, items = fact.step.action, fact.step.items
        if not items and action is not Action.BREAK:
            raise fact.fault("moves no item")
        for item in items:
            if action in ((Action.LOAD, Action.DELIVER) if item in inbound else (Action.PICK_UP,)):
                raise fact.fault(
                    f"moves item {item}, which is{' not' * (item not in inbound)} inbound"
                )
            if (action in COMES_ABOARD) == (item in aboard):
                state = "already" if item in aboard else "not"
                raise fact.fault(f"moves item {item}, which is {state} on board")
            aboard ^= {item}


def _check_meetings(facts: Sequence[_Fact]) -> None:
    sides: dict[object, list[_Fact]] = defaultdict(list)
    for fact in facts:
        if (step := fact.step).action in AT_MEETING:
            pair = (
                (fact.vehicle, step.other)
                if step.action is Action.GIVE
                else (step.other, fact.vehicle)
            )
            sides[pair, step.place, step.start, frozenset(step.items)].append(fact)
    for meeting in sides.values():
        first, gives = meeting[0], sum(fact.step.action is Action.GIVE for fact in meeting)
        if 2 * gives != len(meeting) or first.step.other == first.vehicle:
            raise first.fault(
                f"has no other side with the same place, start and items in another vehicle: it "
                f"names begun.vehicles[{first.step.other}]"
            )


def _check_drops(facts: Sequence[_Fact]) -> None:
    lying: Counter[tuple[int, int]] = Counter()
    for fact in facts:
        moved = [(item, fact.step.place) for item in fact.step.items]
        if fact.step.action is Action.DROP:
            lying.update(moved)
        elif fact.step.action is Action.FETCH:
            lying.subtract(moved)
            if absent := [item for item, place in moved if lying[item, place] < 0]:
                raise fact.fault(f"moves item {absent[0]}, which has not been dropped there")


def _check_sources(facts: Sequence[_Fact], inbound: frozenset[int]) -> None:
    """An item sets out once, and again only if it has been brought back to a depot."""
    unloads = (fact.step for fact in facts if fact.step.action is Action.UNLOAD)
    back = Counter(item for step in unloads for item in step.items if item not in inbound)
    starts: Counter[int] = Counter()
    for fact in facts:
        for item in fact.step.items if fact.step.action in (Action.LOAD, Action.PICK_UP) else ():
            starts[item] += 1
            if starts[item] > 1 + back[item]:
                raise fact.fault(f"moves item {item}, which has already set out")
    for fact in facts:
        if strays := [item for item in fact.step.items if item not in starts]:
            raise fact.fault(f"moves item {strays[0]}, which was never loaded or picked up")
