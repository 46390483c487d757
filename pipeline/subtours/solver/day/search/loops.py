"""Stops that are served on foot, in loops from the place where the vehicle is parked.

Each planned item has a *mode*: the vehicle parks at it, or it begins a loop, or it continues one.
A *stay* is a stop at which the vehicle parks, with the loops that follow it. A segment may also
begin with loops, from the place of its action.

A stop on foot is timed as a walk from the vehicle and back. Two stops of one loop are then linked
by a negative time: what the direct walk between them saves. So the timing before and after any stop
ends and begins at the vehicle, and the rest of the search can treat loops like drives.

Too much walking counts as lateness, and too much in the driver's hands as overload.
"""

from subtours.compiled import inlined, inner, read_int32
from subtours.solver.day.search.cargo import units
from subtours.solver.day.search.constraints import (
    detour_metres,
    goods_of,
    has_inbound,
    has_setups,
    has_walking,
    leg,
    parking_soft_cost,
    saved_setup,
    service_step,
    shortened,
    takes_back,
    visit_step,
)
from subtours.solver.day.search.durations import DurationSegment
from subtours.solver.day.search.kernel_kinds import extended_or, full_or
from subtours.solver.day.search.state import (
    BREAK,
    LOAD,
    NEW_LOOP,
    PARK,
    SAME_LOOP,
    Trips,
    TripSegment,
    Way,
    is_on_foot,
)
from subtours.solver.engine.problem import END, NONE, ProblemData, TypeData, drive
from subtours.solver.engine.segments import edit_node, item_after

# The ways to insert an item at a position:
# The vehicle parks there. Any loops that followed the position now start from there.
PARK_HERE = 0
# The same, and the next stop, at which it used to park, is now the first of those loops.
PARK_INSTEAD = 1
# The item joins the loop of the stop before it, or of the stop after it, or gets a new loop.
JOIN_PREVIOUS, JOIN_NEXT, OWN_LOOP = 2, 3, 4
WAYS = 5


@inlined
def walk(problem: ProblemData, vehicle_type: TypeData, origin: int, target: int) -> int:
    return drive(problem, vehicle_type.walking_profile, origin, target)


@inlined
def walk_out(problem: ProblemData, vehicle_type: TypeData, parked: int, item: int) -> int:
    """The seconds from the start of a loop to its first stop."""
    return read_int32(vehicle_type.loop_starts, parked) + walk(problem, vehicle_type, parked, item)


@inner
def loop_origin(problem: ProblemData, vehicle_type: TypeData, segment: TripSegment) -> int:
    """The place from which loops may follow the segment's action, or NONE."""
    if problem.mirrored or (segment.action == BREAK and segment.is_after_drive):
        return NONE
    # A route that loads nothing at first has no step there.
    is_no_step = segment.action == LOAD and segment.depot == vehicle_type.stock
    # A new break has no place yet. Its loops are timed again when it gets one.
    return NONE if is_no_step and not vehicle_type.starts_parked else max(0, segment.place)


@inner
def _step_on_foot(
    problem: ProblemData, vehicle_type: TypeData, item: int, window: int, out: int, back: int
) -> DurationSegment:
    duration, time_warp, opens, closes = visit_step(problem, vehicle_type, item, window, 0)
    # Reversed in time, the stop at the parking place comes last, and must end by the deadline too.
    closes -= back if problem.mirrored else 0
    return DurationSegment(out + duration + back, time_warp, opens - out, max(opens, closes) - out)


@inlined
def planned_step(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, item: int
) -> DurationSegment:
    """The service at a planned stop, with the walks from the vehicle and back if it is on foot."""
    window, walks = plan.nodes[item].window, plan.walks[item]
    saved = skipped_setup(problem, plan, vehicle_type, item) if has_setups(problem) else 0
    if has_walking(problem) and is_on_foot(plan, item):
        step = _step_on_foot(problem, vehicle_type, item, window, walks.out, walks.back)
        return shortened(step, saved)
    return shortened(service_step(problem, vehicle_type, item, window), saved)


@full_or(0)
def skipped_setup(problem: ProblemData, plan: Trips, vehicle_type: TypeData, item: int) -> int:
    """The setup time that a planned stop saves."""
    node = plan.nodes[item]
    if node.previous == END and not plan.segments[node.segment].skips_setup:
        return 0
    return saved_setup(problem, vehicle_type, node.previous or item, item)


@inlined
def inserted_step(
    problem: ProblemData, vehicle_type: TypeData, item: int, window: int, way: Way
) -> DurationSegment:
    if way.kind >= JOIN_PREVIOUS:
        return _step_on_foot(problem, vehicle_type, item, window, way.out, way.back)
    return service_step(problem, vehicle_type, item, window)


@inlined
def next_in_loop(plan: Trips, item: int) -> int:
    following = plan.nodes[item].next
    return following if plan.nodes[following].mode == SAME_LOOP else END


@inner
def _is_in_loop(plan: Trips, head: int, item: int) -> bool:
    while head not in (END, item):
        head = next_in_loop(plan, head)
    return head != END


@inner
def _peak_in_hand(
    problem: ProblemData, plan: Trips, head: int, unit: int, added: int, after: int
) -> int:
    """The most that the driver carries on the loop that begins at `head`.

    Unless `added` is END, that item is inserted after item `after`, or first if that is END.
    """
    peak = picked = 0
    item, following = (added, head) if added != END and after == END else (head, NONE)
    while item != END:
        job = problem.jobs[item]
        if job.is_pickup:
            picked += job.cargo.amounts[unit]
            peak = max(peak, picked)
        elif goods_of(problem, item) != END and _is_in_loop(plan, head, job.pickup):
            picked -= job.cargo.amounts[unit]
        else:
            peak += job.cargo.amounts[unit]
        if takes_back(problem, item):
            picked += job.taken_back.amounts[unit]
            peak = max(peak, picked)
        if item == added:
            item = following
        else:
            following = next_in_loop(plan, item)
            item = added if item == after else following
    return peak


@inner
def _set_modes(problem: ProblemData, plan: Trips, segment: TripSegment, walks: bool) -> None:
    """Park wherever walking is not allowed, and mark the first stop of each loop."""
    may_loop, previous, item = walks and segment.loops_from != NONE, PARK, segment.first
    while item != END:
        mode, may_walk = plan.nodes[item].mode, problem.places[item].may_walk
        mode = min(mode, previous + 1) if may_loop and may_walk else PARK
        if mode != plan.nodes[item].mode:
            edit_node(plan, item).mode = mode
        if mode == PARK:
            may_loop = walks and may_walk
        previous, item = mode, plan.nodes[item].next


@inner
def _link(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, item: int, parked: int
) -> None:
    """Store the time and the cost from the stop before the item, when the vehicle is `parked`."""
    node, times, walks = plan.nodes[item], plan.item_timings[item], plan.walks[item]
    times.origin, times.type_index = node.previous or item, vehicle_type.number
    walks.origin, walks.mode = parked, node.mode
    times.seconds = times.cost = walks.out = walks.back = 0
    if node.mode != PARK:
        walks.out = walk_out(problem, vehicle_type, parked, item)
        walks.back = walk(problem, vehicle_type, item, parked)
    elif node.previous != END:
        times.seconds, times.cost = leg(problem, vehicle_type, parked, item)
    if node.mode == SAME_LOOP:
        direct = walk(problem, vehicle_type, node.previous, item)
        times.seconds = direct - plan.walks[node.previous].back - walks.out


@extended_or(None)
def evaluate_loops(
    problem: ProblemData, plan: Trips, segment: TripSegment, vehicle_type: TypeData
) -> None:
    """Link the segment's stops, and sum their walking and its excess."""
    parked = segment.loops_from = loop_origin(problem, vehicle_type, segment)
    segment.items_walked = segment.loop_excess = segment.hand_excess = 0
    _set_modes(problem, plan, segment, vehicle_type.walks)
    if not vehicle_type.walks:
        return
    segment.parked = head = END
    length, item = 0, segment.first
    while item != END:
        node, times, walks = plan.nodes[item], plan.item_timings[item], plan.walks[item]
        is_known = times.origin == (node.previous or item) and walks.origin == parked
        if not (is_known and times.type_index == vehicle_type.number and walks.mode == node.mode):
            _link(problem, plan, vehicle_type, item, parked)
        if node.mode == PARK:
            parked = segment.parked = item
        else:
            head, length = (item, 0) if node.mode == NEW_LOOP else (head, length)
            length += times.seconds + walks.out + walks.back
            walks.head, walks.length = head, length
            if next_in_loop(plan, item) == END:
                plan.walks[head].tail = item
                segment.items_walked += length
                segment.loop_excess += max(0, length - vehicle_type.max_loop)
                for unit in range(units(problem)):
                    peak = _peak_in_hand(problem, plan, head, unit, END, NONE)
                    plan.walks[head].in_hand[unit] = peak
                    segment.hand_excess += max(0, peak - vehicle_type.hand_capacities[unit])
        item = node.next


@inlined
def _loop_length(plan: Trips, item: int) -> int:
    return plan.walks[plan.walks[plan.walks[item].head].tail].length


@inner
def _describe_walk(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, way: Way, item: int
) -> None:
    after, following, parked = way.after, way.following, way.parked
    way.out = walk_out(problem, vehicle_type, parked, item)
    way.back = walk(problem, vehicle_type, item, parked)
    way.arriving = way.leaving = length = 0
    if way.kind == JOIN_PREVIOUS:
        way.arriving = walk(problem, vehicle_type, after, item) - plan.walks[after].back - way.out
    if way.kind != OWN_LOOP:
        member = after if way.kind == JOIN_PREVIOUS else following
        way.head, length = plan.walks[member].head, _loop_length(plan, member)
    way.walked = way.arriving + way.out + way.back
    if way.kind == JOIN_NEXT or plan.nodes[following].mode == SAME_LOOP:
        way.leaving = walk(problem, vehicle_type, item, following)
        way.leaving -= way.back + plan.walks[following].out
        way.walked += way.leaving - plan.item_timings[following].seconds
    elif not is_on_foot(plan, following):
        way.leaving = leg(problem, vehicle_type, parked, following or way.target)[0]
    way.added = way.walked - vehicle_type.parking
    way.loop_excess = max(0, length + way.walked - max(length, vehicle_type.max_loop))


@inner
def _move_loops(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, way: Way, item: int
) -> int:
    """Let the rest of the stay start from the item. Returns the next stop after it, or END."""
    first, walks = way.following, plan.walks
    while first != END and (is_on_foot(plan, first) or first == way.following):
        member, before = first, 0
        if not is_on_foot(plan, first):
            member = plan.nodes[first].next
            way.head = member if is_on_foot(plan, member) else END
        # `inside` is the walking from the first stop to the last.
        last, old, inside = first, 0, 0
        if is_on_foot(plan, member):
            last, old = walks[walks[member].head].tail, _loop_length(plan, member)
            inside = old - walks[last].back - (walks[member].length - walks[member].back)
            inside += walk(problem, vehicle_type, first, member)
        if plan.nodes[first].mode == SAME_LOOP:
            before = walks[way.after].length
        new = walk_out(problem, vehicle_type, item, first) + inside
        new += walk(problem, vehicle_type, last, item)
        way.walked += before + new - old
        way.loop_excess += max(0, new - max(old, vehicle_type.max_loop))
        first = plan.nodes[last].next
    return first


@inner
def _moved_soft_cost(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, way: Way, item: int, onward: int
) -> int:
    """The change in soft cost if the stops before `onward` are served from the item's place."""
    stop, cost = way.following, 0
    parked = stop if way.kind == PARK_INSTEAD else way.parked
    while stop != onward:
        cost += parking_soft_cost(problem, vehicle_type.number, stop, item)
        cost -= parking_soft_cost(problem, vehicle_type.number, stop, parked)
        stop = plan.nodes[stop].next
    return cost


@inner
def _describe_parking(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, way: Way, item: int
) -> None:
    parked, following, is_instead = way.parked, way.following, way.kind == PARK_INSTEAD
    moves_loops = is_instead or is_on_foot(plan, following)
    onward = _move_loops(problem, plan, vehicle_type, way, item) if moves_loops else following
    if problem.parking_change_price > 0:
        way.cost = _moved_soft_cost(problem, plan, vehicle_type, way, item, onward)
    onward, replaced = onward or way.target, following if is_instead else parked
    way.arriving, cost = leg(problem, vehicle_type, parked, item)
    way.cost += cost
    way.leaving, cost = leg(problem, vehicle_type, item, onward)
    skipped, skipped_cost = leg(problem, vehicle_type, replaced, onward)
    way.added = way.arriving + way.leaving - skipped + way.walked
    way.cost += cost - skipped_cost
    way.metres = detour_metres(problem, vehicle_type, parked, item, onward)
    old_link = plan.item_timings[following].seconds
    if is_instead:
        old_link, cost = leg(problem, vehicle_type, parked, following)
        way.added, way.cost = way.added - old_link - vehicle_type.parking, way.cost - cost
        way.metres -= detour_metres(problem, vehicle_type, parked, following, onward)
    if moves_loops:
        way.leaving = walk_out(problem, vehicle_type, item, following) - plan.walks[following].out
        # The time that is added after the next stop is counted before it, and any saving at the end
        # of the route. That is exact unless there are windows, and otherwise cautious.
        later = way.added + old_link - way.arriving - way.leaving
        way.leaving, way.saved = way.leaving + max(0, later), max(0, -later)


@extended_or(False)
def describe_way(
    problem: ProblemData, plan: Trips, segment: TripSegment, way: Way, item: int
) -> bool:
    """Fill in what the item adds in the way `way.kind`, after item `way.after` of the segment.

    Returns False if that way does not exist there. The segment's timings must be up to date.
    """
    vehicle_type, kind, after = problem.types[segment.evaluated_for], way.kind, way.after
    following = item_after(plan, segment, after)
    mode, places = plan.nodes[following].mode, problem.places
    if kind == PARK_HERE:
        exists = mode == PARK or places[item].may_walk
    elif kind == PARK_INSTEAD:
        exists = following != END and mode == PARK and places[following].may_walk
    elif kind == OWN_LOOP:
        exists = places[after].may_walk if after != END else segment.loops_from != NONE
        exists &= mode != SAME_LOOP
    else:
        exists = is_on_foot(plan, after) if kind == JOIN_PREVIOUS else mode == NEW_LOOP
    if not exists or not (kind == PARK_HERE or places[item].may_walk):
        return False
    way.following, way.target, way.head = following, segment.target, END
    way.parked = plan.walks[after].origin if is_on_foot(plan, after) else after or segment.place
    way.cost = way.metres = way.walked = way.loop_excess = way.saved = 0
    if kind >= JOIN_PREVIOUS:
        _describe_walk(problem, plan, vehicle_type, way, item)
    else:
        _describe_parking(problem, plan, vehicle_type, way, item)
    parked = way.parked if kind >= JOIN_PREVIOUS else item
    way.cost += parking_soft_cost(problem, vehicle_type.number, item, parked)
    return True


@inner
def added_in_hand(
    problem: ProblemData, plan: Trips, vehicle_type: TypeData, way: Way, item: int
) -> int:
    """The load beyond what the driver can carry that the way adds."""
    added = way.following if way.kind == PARK_INSTEAD else item
    after, excess = way.after if way.kind == JOIN_PREVIOUS else END, 0
    for unit in range(0 if way.kind == PARK_HERE else units(problem)):
        old = 0 if way.head == END else plan.walks[way.head].in_hand[unit]
        new = old + problem.jobs[added].cargo.amounts[unit]
        limit = max(old, vehicle_type.hand_capacities[unit])
        if (new > limit and has_inbound(problem)) or takes_back(problem, added):
            new = _peak_in_hand(problem, plan, way.head, unit, added, after)
        excess += max(0, new - limit)
    return excess


@inner
def apply_way(plan: Trips, item: int, kind: int) -> None:
    """Set the modes around an item that has just been linked in."""
    node = plan.nodes[item]
    node.mode = PARK if kind < JOIN_PREVIOUS else SAME_LOOP if kind == JOIN_PREVIOUS else NEW_LOOP
    if kind == PARK_INSTEAD:
        walk_to(plan, node.next, NEW_LOOP)
    elif kind == JOIN_NEXT:
        edit_node(plan, node.next).mode = SAME_LOOP


@inner
def walk_to(plan: Trips, item: int, mode: int) -> None:
    """Serve a parking stop on foot instead. Its first loop continues from it."""
    node = edit_node(plan, item)
    node.mode = mode
    if is_on_foot(plan, node.next):
        edit_node(plan, node.next).mode = SAME_LOOP
