"""Which visits of a timetable have already happened."""

from collections.abc import Sequence

from subtours.model.instance import Instance
from subtours.model.plan import Action
from subtours.model.visit import Visit


def past_visits(instance: Instance, type_index: int, visits: Sequence[Visit]) -> int:
    """How many of the vehicle's first visits have been executed."""
    begun = instance.begun and instance.begun.of_type(type_index)
    return len(begun.steps) + (visits[0].action is Action.LEAVE) if begun and begun.steps else 0


def only_goes_home(visits: Sequence[Visit], past: int) -> bool:
    """Whether only unloading and the return are left. No time limit applies to those."""
    return past > 0 and all(
        visit.action in (Action.UNLOAD, Action.RETURN) for visit in visits[past:]
    )
