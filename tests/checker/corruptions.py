"""Small seeded changes to the content of an instance file or a plan file."""

import pickle

from subtours.formats.plan_file import ACTIONS


def corrupted(chance, instance, plan):
    """Return both with one small change, which may well be harmless."""
    instance, plan = pickle.loads(pickle.dumps((instance, plan)))  # Quicker than `deepcopy`.
    change = chance.choice([_nudge_instance, _nudge_instance, _nudge_plan, _nudge_plan, _rearrange])
    change(chance, instance, plan)
    return instance, plan


def _figures(holder, path=()):
    """Each whole number, as its keys from the top, its container, and its key there."""
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        if isinstance(value, dict | list):
            yield from _figures(value, (*path, key))
        elif type(value) is int:
            yield tuple(part for part in (*path, key) if isinstance(part, str)), holder, key


def _nudge(chance, figures):
    name = chance.choice(sorted({name for name, _, _ in figures}))
    _, holder, key = chance.choice([each for each in figures if each[0] == name])
    holder[key] += chance.choice([-1, 1])


def _nudge_instance(chance, instance, plan):
    fixed = {"version", "items", "inbound", "travel_time", "other_travel_times", "distances"}
    members = {key: value for key, value in instance.items() if key not in fixed}
    _nudge(chance, [*_figures(members)])
    instance |= members


def _nudge_plan(chance, instance, plan):
    _nudge(chance, [*_figures({key: plan.get(key, []) for key in ("vehicles", "types")})])


def _rearrange(chance, instance, plan):
    is_tree = plan["version"] == 1
    routes = plan["vehicles"] if is_tree else [vehicle["steps"] for vehicle in plan["vehicles"]]
    steps, others = chance.choice(routes), chance.choice(routes)
    at = chance.randrange(len(steps))
    match chance.randrange(4 if is_tree else 8):
        case 0:
            del steps[at]
        case 1:
            steps.insert(at, dict(steps[at]))
        case 2:
            steps[at - 1], steps[at] = steps[at], steps[at - 1]
        case 3:
            others.insert(chance.randrange(len(others)), steps.pop(at))
        case 4:
            steps[at] = {"items": [steps[at]["at"]], "vehicle": 0} | steps[at]
            steps[at]["action"] = str(chance.choice(ACTIONS))
        case 5:
            steps[at]["items"] = steps[at].get("items", [])[1:]
        case 6:
            plan["left_out"].append({"item": steps[at]["at"]})
        case 7:
            steps[at]["loop"] = chance.choice([None, 0, 1])
