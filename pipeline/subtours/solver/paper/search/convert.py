"""From a plan's vehicles to the search's tree, and back."""

from collections.abc import Sequence
from itertools import pairwise

from subtours.model.instance import DEPOT
from subtours.model.tree import Deliver, HandOver, TreeStep, Vehicle
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.problem import END, NONE
from subtours.solver.engine.records import columns
from subtours.solver.paper.search.segments import Tree, TreeSnapshot


def plant(encoding: Encoding, vehicles: Sequence[Vehicle], tree: Tree) -> None:
    """Write the links of a plan into a new tree. The kernel works out all else."""
    nodes, segments = columns(tree.nodes), columns(tree.segments)
    nodes["segment"][: encoding.problem.place_count] = NONE
    tree.totals.free = NONE
    # Each is a vehicle, the index of its next step, and the segment and side that it hangs on.
    pending = [(0, 0, NONE, "")] if vehicles else []
    count = 0
    for vehicle, position, parent, side in pending:
        steps = vehicles[vehicle].steps
        items = []
        while position < len(steps) and isinstance(step := steps[position], Deliver):
            items.append(int(encoding.numbers[step.item]))
            position += 1
        handover = steps[position] if position < len(steps) else None
        fork = handover if isinstance(handover, HandOver) else None
        if (
            fork
            and fork.at == DEPOT
            and encoding.problem.preloaded
            and parent == NONE
            and not items
        ):
            pending += [(vehicle, position + 1, NONE, ""), (fork.taker, 0, NONE, "")]
            continue

        segment = segments[count]
        for field in ("kept", "given", "meeting", "profile", "counted"):
            segment[field] = NONE
        segment["live"], segment["parent"], segment["type_index"] = (
            True,
            parent,
            vehicles[vehicle].type,
        )
        if parent == NONE:
            tree.totals.roots += 1
        else:
            segments[parent][side] = count
        if items:
            segment["first"], segment["last"] = items[0], items[-1]
            nodes["segment"][items] = count
            for before, after in pairwise(items):
                nodes[before]["next"], nodes[after]["previous"] = after, before
        if fork:
            segment["meeting"] = encoding.numbers[fork.at]
            pending += [(vehicle, position + 1, count, "kept"), (fork.taker, 0, count, "given")]
        count += 1
    tree.totals.allocated = count


def vehicles_of(encoding: Encoding, tree: TreeSnapshot) -> tuple[Vehicle, ...]:
    """The plan that a tree stands for, with each vehicle numbered after its giver."""
    table = columns(tree.segments)[: tree.totals.allocated]
    segments = [dict(zip(table.dtype.names or (), row, strict=True)) for row in table.tolist()]
    following = columns(tree.nodes)["next"][: encoding.problem.place_count].tolist()
    places = encoding.places.tolist()

    starts = [segment for segment in segments if segment["live"] and segment["parent"] == NONE]
    preloading: list[TreeStep] = [HandOver(taker, DEPOT) for taker in range(1, len(starts))]
    vehicles: list[Vehicle] = []
    for segment in starts:  # The list grows as we go.
        steps, type_index = [] if vehicles else preloading, segment["type_index"]
        while True:
            item = segment["first"]
            while item != END:
                steps.append(Deliver(places[item]))
                item = following[item]
            if segment["meeting"] == NONE:
                break
            kept, given = segments[segment["kept"]], segments[segment["given"]]
            if encoding.problem.alike and given["parcels_below"] > kept["parcels_below"]:
                kept, given = given, kept
            steps.append(HandOver(len(starts), places[segment["meeting"]]))
            starts.append(given)
            segment = kept
        vehicles.append(Vehicle(tuple(steps), type_index))
    return tuple(vehicles)
