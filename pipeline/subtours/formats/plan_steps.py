"""A vehicle in a plan file: a list of steps in version 1, and a timed route in version 2."""

from collections.abc import Iterable, Mapping

from subtours import limits
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import as_integer, as_list, as_object, as_whole, bad_value
from subtours.model.instance import DEPOT
from subtours.model.plan import AT_DOOR, AT_MEETING, Action, Route, Step
from subtours.model.tree import Deliver, HandOver, TreeStep, Vehicle

ACTIONS = tuple(action for action in Action if action not in (Action.LEAVE, Action.RETURN))
# A break may follow the last delivery, and so start after the latest possible deadline.
LATEST_START = 10 * limits.FIGURE


def vehicle_entry(vehicle: Route | Vehicle) -> object:
    if isinstance(vehicle, Route):
        return route_entry(vehicle)
    return list(map(_tree_step_members, vehicle.steps))


def route_entry(route: Route) -> dict[str, object]:
    return {"type": int(route.type), "steps": step_entries(route.steps)}


def step_entries(steps: Iterable[Step]) -> list[dict[str, object]]:
    return list(map(_step_members, steps))


def parse_route(value: object, name: str) -> Route:
    if not isinstance(value, Mapping):
        raise bad_value(name, value, 'a route, {"type": TYPE, "steps": [...]}, in version 2')
    if value.get("steps") is None:
        raise ContentError(f"{name}.steps is missing. Give each vehicle a list of its steps.")
    steps, kind = parse_steps(value["steps"], f"{name}.steps"), value.get("type")
    return Route(steps, 0 if kind is None else as_integer(kind, f"{name}.type"))


def parse_steps(value: object, name: str) -> tuple[Step, ...]:
    steps: list[Step] = []
    for index, entry in enumerate(as_list(value, name)):
        steps.append(_step(entry, f"{name}[{index}]", steps[-1].place if steps else DEPOT))
    return tuple(steps)


def parse_tree_steps(value: object, name: str) -> tuple[TreeStep, ...]:
    if isinstance(value, Mapping) and "steps" in value:
        raise ContentError(
            f'{name} is a timed route, but the plan is of version 1. Set "version": 2.'
        )
    entries = as_list(value, name)
    return tuple(_tree_step(entry, f"{name}[{index}]") for index, entry in enumerate(entries))


def _step_members(step: Step) -> dict[str, object]:
    members: dict[str, object] = {
        "action": step.action.value,
        "at": int(step.place),
        "start": int(step.start),
    }
    if step.action not in AT_DOOR and step.action is not Action.BREAK:
        members["items"] = list(map(int, step.items))
    if step.other is not None:
        members["vehicle"] = int(step.other)
    return members


def _tree_step_members(step: TreeStep) -> dict[str, int]:
    if isinstance(step, Deliver):
        return {"deliver": int(step.item)}
    return {"hand_over": int(step.taker), "at": int(step.at)}


def _step(value: object, name: str, place_before: int) -> Step:
    members = {key: at for key, at in as_object(value, name).items() if at is not None}
    word, wanted = members.get("action"), f"one of {', '.join(ACTIONS)}"
    if word is None:
        raise ContentError(f"{name}.action is missing. It must be {wanted}.")
    if not isinstance(word, str) or word not in ACTIONS:
        raise bad_value(f"{name}.action", word, wanted)
    action = Action(word)

    def needed(key: str) -> object:
        if key not in members:
            raise ContentError(f'{name}.{key} is missing. Every "{action}" needs it.')
        return members[key]

    if action is Action.BREAK:
        members.setdefault("at", place_before)
    place = as_integer(needed("at"), f"{name}.at")
    items = [place] if action in AT_DOOR else []
    if action not in AT_DOOR and action is not Action.BREAK:
        entries = as_list(needed("items"), f"{name}.items")
        items = [as_integer(each, f"{name}.items[{at}]") for at, each in enumerate(entries)]
    return Step(
        action=action,
        place=place,
        start=as_whole(needed("start"), f"{name}.start", -LATEST_START, LATEST_START),
        items=tuple(items),
        other=as_integer(needed("vehicle"), f"{name}.vehicle") if action in AT_MEETING else None,
    )


def _tree_step(value: object, name: str) -> TreeStep:
    members = as_object(value, name)
    if "deliver" in members and "hand_over" not in members:
        return Deliver(as_integer(members["deliver"], f"{name}.deliver"))
    if "hand_over" in members and "at" in members and "deliver" not in members:
        taker = as_integer(members["hand_over"], f"{name}.hand_over")
        return HandOver(taker, as_integer(members["at"], f"{name}.at"))
    raise ContentError(
        f'{name} is not a step. It must be {{"deliver": ITEM}} or '
        '{"hand_over": VEHICLE, "at": PLACE}.'
    )
