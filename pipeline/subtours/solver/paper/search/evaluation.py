"""Keeps each segment's cost, load and latest start up to date.

A change to a segment's items affects only that segment and its ancestors, so it costs O(depth).
Start times are not stored, since one insertion can shift them all; see `timing.py`.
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
from subtours.solver.paper.search.state import Tree, TreeSegment

# The latest start of a segment that misses a window however early it starts.
NEVER_ON_TIME = -UNLIMITED


@inner
def time_items(problem: ProblemData, tree: Tree, number: int) -> None:
    """Fill in the timings of the segment's items."""
    segment = tree.segments[number]
    place, item = segment.origin, segment.first
    elapsed = ready = 0
    while item != END:
        stop, timing = problem.places[item], tree.timings[item]
        leg = drive(problem, segment.profile, place, item)
        elapsed += leg + stop.service
        ready = max(ready + leg, stop.opens) + stop.service
        timing.elapsed, timing.ready = elapsed, ready
        place, item = item, tree.nodes[item].next
    item, spare = segment.last, UNLIMITED
    while item != END:
        stop, timing = problem.places[item], tree.timings[item]
        offset = timing.elapsed - stop.service
        spare = min(spare, stop.closes - offset)
        if timing.ready - stop.service > stop.closes:
            spare = NEVER_ON_TIME
        timing.due = spare + offset
        item = tree.nodes[item].previous
    tree.timed[number] = True


@inner
def evaluate_items(problem: ProblemData, tree: Tree, segment: TreeSegment) -> None:
    """Recompute the sums over the segment's items."""
    segment.profile = problem.types[segment.type_index].profile
    segment.length = segment.inner_drive = segment.service = segment.parcels = segment.load = 0
    item = segment.first
    while item != END:
        stop = problem.places[item]
        segment.length += 1
        segment.service += stop.service
        segment.parcels += stop.parcels
        segment.load += stop.load
        following = tree.nodes[item].next
        if following != END:
            segment.inner_drive += drive(problem, segment.profile, item, following)
        item = following


@inner
def _update_segment(problem: ProblemData, tree: Tree, number: int) -> None:
    """Compute the segment's cost and times from its own items."""
    segment = tree.segments[number]
    vehicle_type = problem.types[segment.type_index]
    driven, place = 0, segment.origin
    if segment.first != END:
        driven = drive(problem, vehicle_type.profile, place, segment.first) + segment.inner_drive
        place = segment.last
    untimed = closing = 0  # Drives from the base and back are paid, but make nothing late.
    if segment.meeting != NONE:
        closing = drive(problem, vehicle_type.profile, place, segment.meeting)
    elif vehicle_type.returns:
        untimed = drive(problem, vehicle_type.profile, place, segment.home)
    if segment.counted != NONE and vehicle_type.base_place != NONE:
        untimed += drive(problem, vehicle_type.profile, vehicle_type.base_place, segment.origin)
    cost = vehicle_type.rate * (driven + closing + untimed)
    cost += vehicle_type.setup if segment.counted != NONE else 0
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
def _update_subtree(problem: ProblemData, tree: Tree, segment: TreeSegment) -> None:
    """Compute the subtree's load and latest start from those of the segment's children."""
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
        segment.latest = NEVER_ON_TIME


@inner
def update_upwards(problem: ProblemData, tree: Tree, number: int) -> None:
    """Update a segment whose items have changed, and its ancestors."""
    _update_segment(problem, tree, number)
    while number != NONE:
        segment = edit(tree, number)
        _update_subtree(problem, tree, segment)
        number = segment.parent


@inner
def _inherit(problem: ProblemData, tree: Tree, number: int, origin: int) -> None:
    """Inherit the segment's origin and vehicle from its parent."""
    segment = edit(tree, number)
    starts_vehicle, at_depot = True, origin == DEPOT
    segment.handovers = 0
    if segment.parent != NONE:
        parent = tree.segments[segment.parent]
        origin, at_depot = parent.meeting, parent.before_departure
        starts_vehicle = parent.given == number
        segment.handovers = parent.handovers + (starts_vehicle and not at_depot)
        if not starts_vehicle:
            segment.type_index, segment.home = parent.type_index, parent.home
    vehicle_type = problem.types[segment.type_index]
    segment.origin = origin
    segment.before_departure = at_depot and segment.first == END and segment.meeting == DEPOT
    if segment.counted != NONE:
        tree.totals.used[segment.counted] -= 1
    segment.counted = NONE
    if starts_vehicle:
        segment.home = origin if vehicle_type.base_place == NONE else vehicle_type.base_place
        segment.counted = segment.type_index
        tree.totals.used[segment.type_index] += 1
    if segment.profile != vehicle_type.profile:
        evaluate_items(problem, tree, segment)


@inner
def rebuild(problem: ProblemData, tree: Tree, top: int, origin: int) -> bool:
    """Update the subtree of `top` and its ancestors, after the structure has changed there.

    `origin` is where `top` starts if it has no parent. A segment whose `profile` is NONE has its
    sums recomputed. Returns whether `max_handovers` holds in the subtree.
    """
    tree.queue[0] = top
    count, done, allowed = 1, 0, True
    while done < count:
        number = tree.queue[done]
        done += 1
        _inherit(problem, tree, number, origin)
        segment = tree.segments[number]
        allowed = allowed and segment.handovers <= problem.max_handovers
        if segment.meeting != NONE:
            tree.queue[count], tree.queue[count + 1] = segment.kept, segment.given
            count += 2
    for position in range(count - 1, 0, -1):
        number = tree.queue[position]
        _update_segment(problem, tree, number)
        _update_subtree(problem, tree, tree.segments[number])
    update_upwards(problem, tree, top)
    return allowed


@inner
def must_stay_at_depot(problem: ProblemData, segment: TreeSegment) -> bool:
    """Whether a drive in this segment would make its hand-over count towards a limit."""
    return segment.before_departure and problem.max_handovers < problem.items
