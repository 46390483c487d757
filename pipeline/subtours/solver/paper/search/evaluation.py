"""Keeps each segment's cost, load and latest start in step with the tree.

A change to a segment's items alters only that segment and its ancestors, so it costs O(depth).
Start times are not stored, since one insertion can shift them all; see `lookahead.py`.
"""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import (
    END,
    NONE,
    UNLIMITED,
    ProblemData,
    drive,
    handover_duration,
)
from subtours.solver.engine.segments import edit
from subtours.solver.paper.search.segments import Tree, TreeSegment

# The latest start of a segment that misses a window however early it starts.
HOPELESS = -UNLIMITED


@inner
def time_items(problem: ProblemData, tree: Tree, number: int) -> None:
    """Fill in the timings of the segment's items."""
    segment = tree.segments[number]
    place, item = segment.origin, segment.first
    elapsed = ready = 0
    while item != END:
        door, timing = problem.places[item], tree.timings[item]
        leg = drive(problem, segment.profile, place, item)
        elapsed += leg + door.service
        ready = max(ready + leg, door.opens) + door.service
        timing.elapsed, timing.ready = elapsed, ready
        place, item = item, tree.nodes[item].next
    item, spare = segment.last, UNLIMITED
    while item != END:
        door, timing = problem.places[item], tree.timings[item]
        offset = timing.elapsed - door.service
        spare = min(spare, door.closes - offset)
        if timing.ready - door.service > door.closes:
            spare = HOPELESS
        timing.due = spare + offset
        item = tree.nodes[item].previous
    tree.timed[number] = True


@inner
def measure(problem: ProblemData, tree: Tree, segment: TreeSegment) -> None:
    """Add up the segment's items afresh."""
    segment.profile = problem.types[segment.type_index].profile
    segment.length = segment.between = segment.service = segment.parcels = segment.load = 0
    item = segment.first
    while item != END:
        door = problem.places[item]
        segment.length += 1
        segment.service += door.service
        segment.parcels += door.parcels
        segment.load += door.load
        following = tree.nodes[item].next
        if following != END:
            segment.between += drive(problem, segment.profile, item, following)
        item = following


@inner
def _settle_own(problem: ProblemData, tree: Tree, number: int) -> None:
    """Work out the segment's cost and times from its own items."""
    segment = tree.segments[number]
    vehicle_type = problem.types[segment.type_index]
    driven, place = 0, segment.origin
    if segment.first != END:
        driven = drive(problem, vehicle_type.profile, place, segment.first) + segment.between
        place = segment.last
    untimed = closing = 0  # Drives from the base and back are paid, but make nothing late.
    if segment.meeting != NONE:
        closing = drive(problem, vehicle_type.profile, place, segment.meeting)
    elif vehicle_type.returns:
        untimed = drive(problem, vehicle_type.profile, place, segment.home)
    if segment.counted != NONE and vehicle_type.base_place != NONE:
        untimed += drive(problem, vehicle_type.profile, vehicle_type.base_place, segment.origin)
    cost = vehicle_type.rate * (driven + closing + untimed) + (
        vehicle_type.setup if segment.counted != NONE else 0
    )
    tree.totals.cost += cost - segment.cost
    segment.cost = cost
    segment.duration = driven + closing + segment.service
    segment.ready, segment.due = 0, UNLIMITED
    tree.timed[number] = False
    if problem.has_windows and segment.first != END:
        time_items(problem, tree, number)
        segment.ready = tree.timings[segment.last].ready + closing
        first_leg = drive(problem, vehicle_type.profile, segment.origin, segment.first)
        segment.due = tree.timings[segment.first].due - first_leg


@inner
def _settle_below(problem: ProblemData, tree: Tree, segment: TreeSegment) -> None:
    """Work out the segment's load and latest start, from those of its children."""
    if segment.meeting == NONE:
        segment.parcels_below, segment.load_below = segment.parcels, segment.load
        segment.leaves, segment.handover, segment.overload = 1, 0, 0
        segment.latest_end = problem.deadline
    else:
        kept, given = tree.segments[segment.kept], tree.segments[segment.given]
        segment.parcels_below = segment.parcels + kept.parcels_below + given.parcels_below
        segment.load_below = segment.load + kept.load_below + given.load_below
        segment.leaves = kept.leaves + given.leaves
        segment.overload = kept.overload + given.overload
        segment.handover = handover_duration(problem, kept.parcels_below, given.parcels_below)
        segment.latest_end = min(kept.latest, given.latest) - segment.handover
    if segment.counted != NONE:
        segment.overload += max(0, segment.load_below - problem.types[segment.type_index].capacity)
    segment.latest = min(segment.due, segment.latest_end - segment.duration)
    if problem.has_windows and segment.ready > segment.latest_end:
        segment.latest = HOPELESS


@inner
def settle_upwards(problem: ProblemData, tree: Tree, number: int) -> None:
    """Settle a segment whose items have changed, and its ancestors."""
    _settle_own(problem, tree, number)
    while number != NONE:
        segment = edit(tree, number)
        _settle_below(problem, tree, segment)
        number = segment.parent


@inner
def _inherit(problem: ProblemData, tree: Tree, number: int, origin: int) -> None:
    """Take from the parent where the segment starts and which vehicle drives it."""
    segment = edit(tree, number)
    starts_vehicle, at_depot = True, origin == DEPOT
    segment.changes = 0
    if segment.parent != NONE:
        parent = tree.segments[segment.parent]
        origin, at_depot = parent.meeting, parent.unmoved
        starts_vehicle = parent.given == number
        segment.changes = parent.changes + (starts_vehicle and not at_depot)
        if not starts_vehicle:
            segment.type_index, segment.home = parent.type_index, parent.home
    vehicle_type = problem.types[segment.type_index]
    segment.origin = origin
    segment.unmoved = at_depot and segment.first == END and segment.meeting == DEPOT
    if segment.counted != NONE:
        tree.totals.used[segment.counted] -= 1
    segment.counted = NONE
    if starts_vehicle:
        segment.home = origin if vehicle_type.base_place == NONE else vehicle_type.base_place
        segment.counted = segment.type_index
        tree.totals.used[segment.type_index] += 1
    if segment.profile != vehicle_type.profile:
        measure(problem, tree, segment)


@inner
def rebuild(problem: ProblemData, tree: Tree, top: int, origin: int) -> bool:
    """Settle all below and above `top`, after the tree's shape has changed there.

    `origin` is where `top` starts if it has no parent. An edit asks for a segment's items to be
    added up again by setting its `profile` to NONE. Returns whether `max_handovers` holds below.
    """
    tree.queue[0] = top
    count, done, allowed = 1, 0, True
    while done < count:
        number = tree.queue[done]
        done += 1
        _inherit(problem, tree, number, origin)
        segment = tree.segments[number]
        allowed = allowed and segment.changes <= problem.max_handovers
        if segment.meeting != NONE:
            tree.queue[count], tree.queue[count + 1] = segment.kept, segment.given
            count += 2
    for position in range(count - 1, 0, -1):
        number = tree.queue[position]
        _settle_own(problem, tree, number)
        _settle_below(problem, tree, tree.segments[number])
    settle_upwards(problem, tree, top)
    return allowed


@inner
def must_stay_at_depot(problem: ProblemData, segment: TreeSegment) -> bool:
    """Whether a drive in this segment would make its hand-over count towards a limit."""
    return segment.unmoved and problem.max_handovers < problem.items
