"""From routes to the search's rings of segments. Times only choose a door's window."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action, Route, Step
from subtours.solver.day.search import segments as layout
from subtours.solver.day.search.segments import STALE, START, Trips
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.problem import NONE, UNLIMITED
from subtours.solver.engine.records import columns

CODES = {
    Action.BREAK: layout.BREAK,
    Action.LOAD: layout.LOAD,
    Action.TAKE: layout.TAKE,
    Action.FETCH: layout.FETCH,
    Action.GIVE: layout.GIVE,
    Action.DROP: layout.DROP,
}
_SUPPLIES = {Action.TAKE: Action.GIVE, Action.FETCH: Action.DROP}


def plant(encoding: Encoding, routes: Sequence[Route], plan: Trips) -> None:
    """Write the links of these routes into a new plan. The kernel works out all else.

    What a source brings must be gone by the next, and a fetch draws on at most two drops. How
    inbound items leave a vehicle is for the kernel to say, so such steps are passed over.
    """
    problem, nodes, segments = encoding.problem, columns(plan.nodes), columns(plan.segments)
    nodes["segment"][: problem.place_count] = nodes["drop"][: problem.place_count] = NONE
    steps: dict[int, Step] = {}
    count = 0
    for route in routes:
        vehicle, runs = count, list(_runs(encoding.instance, route))
        count += 1 + len(runs)
        ring = segments[vehicle:count]
        ring["live"], ring["vehicle"], ring["trip"] = True, vehicle, vehicle
        ring["measured_for"] = ring["target"] = STALE
        ring["lots"]["supplier"] = NONE
        ring["delivered"]["last_depot"] = ring["moved"]["last_depot"] = UNLIMITED
        ring["previous"] = [count - 1, *range(vehicle, count - 1)]
        ring["next"] = [*range(vehicle + 1, count), vehicle]
        ring[0]["action"], ring[0]["type_index"], ring[0]["counted"] = START, route.type, NONE
        ring[0]["last_depot"] = NONE
        for number, (step, doors) in enumerate(runs, vehicle + 1):
            segment, steps[number] = segments[number], step
            segment["action"], segment["place"] = CODES[step.action], encoding.numbers[step.place]
            if items := encoding.numbers[[door.place for door in doors]].tolist():
                segment["first"], segment["last"] = items[0], items[-1]
                nodes["segment"][items] = number
                nodes["window"][items] = [_window(encoding.instance, door) for door in doors]
                for before, after in pairwise(items):
                    nodes[before]["next"], nodes[after]["previous"] = after, before
    plan.totals.free, plan.totals.allocated = NONE, count
    # The cost of the plan without any vehicle.
    plan.totals.wishes = int(columns(problem.doors)["prize"][: problem.items + 1].sum())
    going_home = -columns(problem.types)["setup"][: problem.type_count].clip(max=0).sum()
    plan.totals.lone_cost = plan.totals.wishes + int(going_home)
    _link_supplies(encoding, steps, plan)


def _window(instance: Instance, door: Step) -> int:
    if not instance.window_gaps:
        return 0
    return instance.windows_of(door.place).index(instance.window_at(door.place, door.start))


def _runs(instance: Instance, route: Route) -> Iterator[tuple[Step, list[Step]]]:
    """Each action, with the doors that follow it. The first is a source, be it an empty one."""
    steps = [
        step
        for step in route.steps
        if step.action in (*AT_DOOR, Action.BREAK)
        or (step.action in CODES and not (step.items and instance.inbound.issuperset(step.items)))
    ]
    if not steps or steps[0].action not in COMES_ABOARD - AT_DOOR:
        steps.insert(0, Step(action=Action.LOAD, place=DEPOT, start=0))
    heads = [index for index, step in enumerate(steps) if step.action not in AT_DOOR]
    for head, end in pairwise([*heads, len(steps)]):
        yield steps[head], steps[head + 1 : end]


def _link_supplies(encoding: Encoding, steps: dict[int, Step], plan: Trips) -> None:
    nodes, segments = columns(plan.nodes), columns(plan.segments)
    outflows = defaultdict(list)
    for number, step in steps.items():
        for item in step.items:
            outflows[step.action, step.place, item].append(number)

    def supplier_of(item: int, source: int) -> int:
        """A parcel may change hands twice at one place, so the time decides."""
        step, vehicle = steps[source], segments[source]["vehicle"]
        others = (
            own
            for own in outflows[_SUPPLIES[step.action], step.place, item]
            if segments[own]["vehicle"] != vehicle
        )
        return min(others, key=lambda own: abs(steps[own].start - step.start), default=NONE)

    for number, step in steps.items():
        if step.action not in _SUPPLIES:
            continue
        suppliers = [supplier_of(item, number) for item in step.items]
        lots = [*dict.fromkeys(suppliers)][: 1 if step.action is Action.TAKE else 2]
        if NONE in suppliers or (step.action is Action.TAKE and segments[lots[0]]["users"]):
            segments[number]["action"] = layout.LOAD  # From a stock, if from anywhere.
            continue
        nodes["drop"][encoding.numbers[list(step.items)]] = suppliers
        for which, supplier in enumerate(lots):
            segments[number]["lots"][which]["supplier"] = supplier
            segments[supplier]["users"] += 1
            segments[supplier]["taker"] = number
