"""Checks that the executed steps in an instance file leave each item in exactly one place."""

from collections import Counter

from subtours.formats.json_file import ContentError
from subtours.model.custody import Ledger, StepIndex
from subtours.model.executed import ExecutedPrefix
from subtours.model.plan import AT_MEETING, Action, Step


def check_custody(begun: ExecutedPrefix, inbound: frozenset[int]) -> None:
    ledger = Ledger.of(vehicle.steps for vehicle in begun.vehicles)

    def fault(index: StepIndex, words: str) -> ContentError:
        name, action = "begun.vehicles[{}].steps[{}]".format(*index), ledger.steps[index].action
        return ContentError(f"{name} ({action}) {words}. Correct the steps.")

    for index, step in ledger.steps.items():
        if problem := _wrong_items(step, inbound) or _one_sided(ledger, index):
            raise fault(index, problem)
    for index, item, problem in ledger.gaps:
        raise fault(index, f"moves item {item}, which {problem}")
    for (drop, fetch), items in ledger.transfers().items():
        if ledger.steps[drop].start > ledger.steps[fetch].start:
            raise fault(fetch, f"moves item {items[0]}, which has not been dropped there")

    # An item may set out again only if it has been brought back to a depot.
    journeys = sorted(ledger.journeys(), key=lambda entry: ledger.steps[entry[1][0]].start)
    unloaded = (item for item, trail in journeys if ledger.steps[trail[-1]].action is Action.UNLOAD)
    returns, starts = Counter(item for item in unloaded if item not in inbound), Counter[int]()
    for item, trail in journeys:
        starts[item] += 1
        if starts[item] > 1 + returns[item]:
            raise fault(trail[0], f"moves item {item}, which has already set out")
    for index, step in ledger.steps.items():
        if strays := [item for item in step.items if item not in starts]:
            raise fault(index, f"moves item {strays[0]}, which was never loaded or picked up")


def _wrong_items(step: Step, inbound: frozenset[int]) -> str:
    for item in step.items:
        if step.action in ((Action.LOAD, Action.DELIVER) if item in inbound else (Action.PICK_UP,)):
            return f"moves item {item}, which is{' not' * (item not in inbound)} inbound"
    return "" if step.items or step.action is Action.BREAK else "moves no item"


def _one_sided(ledger: Ledger, index: StepIndex) -> str:
    step, partner = ledger.steps[index], ledger.partners.get(index, index)
    other = ledger.steps[partner]
    is_paired = partner[0] != index[0] and (other.start, {*other.items}) == (
        step.start,
        {*step.items},
    )
    if is_paired or step.action not in AT_MEETING:
        return ""
    return (
        "has no other side with the same place, start and items in another vehicle: it names "
        f"begun.vehicles[{step.other}]"
    )
