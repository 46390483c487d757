"""Checks that the executed steps in an instance file leave each item in exactly one place."""

from collections import Counter

from subtours.formats.json_file import ContentError
from subtours.model.custody import Ledger, StepIndex
from subtours.model.executed import ExecutedPrefix
from subtours.model.instance import Instance
from subtours.model.plan import AT_MEETING, Action, Step


def check_custody(begun: ExecutedPrefix, instance: Instance) -> None:
    ledger = Ledger.of(vehicle.steps for vehicle in begun.vehicles)

    def fault(index: StepIndex, words: str) -> ContentError:
        name, action = "begun.vehicles[{}].steps[{}]".format(*index), ledger.steps[index].action
        return ContentError(f"{name} ({action}) {words}. Correct the steps.")

    for index, step in ledger.steps.items():
        if problem := _wrong_items(step, instance) or _one_sided(ledger, index):
            raise fault(index, problem)
    for index, item, problem in ledger.gaps:
        raise fault(index, f"moves item {item}, which {problem}")
    for (drop, fetch), items in ledger.transfers().items():
        if ledger.steps[drop].start > ledger.steps[fetch].start:
            raise fault(fetch, f"moves item {items[0]}, which has not been dropped there")

    # An item may set out again only if it has been brought back to a depot.
    journeys = sorted(ledger.journeys(), key=lambda entry: ledger.steps[entry[1][0]].start)
    ends = ((item, ledger.steps[trail[-1]]) for item, trail in journeys)
    unloaded = (item for item, last in ends if last.action is Action.UNLOAD)
    returns = Counter(item for item in unloaded if item not in instance.inbound)
    starts = Counter[int]()
    for item, trail in journeys:
        starts[item] += 1
        is_picked_up = ledger.steps[trail[0]].action is Action.PICK_UP
        if item in instance.jobs.pickup_of and not is_picked_up and starts[item] == 1:
            raise fault(trail[0], f"moves item {item}, a shipment that has not been picked up")
        if starts[item] > 1 + returns[item] * (not is_picked_up):
            raise fault(trail[0], f"moves item {item}, which has already set out")
    for index, step in ledger.steps.items():
        if strays := [item for item in step.items if item not in starts]:
            raise fault(index, f"moves item {strays[0]}, which was never loaded or picked up")


def _wrong_items(step: Step, instance: Instance) -> str:
    if step.action is Action.PICK_UP and step.place in instance.jobs.pickup_of:
        return f"is at item {step.place}, which is the delivery of a shipment"
    for item in step.items:
        if item in instance.jobs.shipments:
            goods = instance.jobs.goods(item)
            return f"moves item {item}, which is the pick-up of the goods that item {goods} names"
        if item in instance.inbound and step.action in (Action.LOAD, Action.DELIVER):
            return f"moves item {item}, which is inbound"
        if item not in instance.collected and step.action is Action.PICK_UP:
            return f"moves item {item}, which is not inbound"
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
