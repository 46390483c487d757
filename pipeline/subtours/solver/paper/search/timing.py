"""How a change would affect the plan's times. The moves do no arithmetic on times themselves.

More parcels lengthen a hand-over, which delays the whole subtree below it. Start times are
therefore computed on demand, in O(depth), and cached until the next `set_query`.

A slack is that of the tightest branch that the change delays, and is never overestimated. Lateness
is an estimate, summed over the leaves.
"""

from typing import NamedTuple

from subtours.compiled import inlined, inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import (
    END,
    NONE,
    UNLIMITED,
    ProblemData,
    drive,
    handover_duration,
)
from subtours.solver.paper.search.evaluation import time_items
from subtours.solver.paper.search.state import Branch, Lookahead, Tree, entry_of, place_at


@inner
def set_query(tree: Tree, parcels: int, load: int) -> None:
    """Set the parcels and load that `look_ahead` adds, and clear its cache. Call after edits."""
    query = tree.query
    query.number += 1
    query.parcels, query.load = parcels, load


@inner
def _look_down_to(problem: ProblemData, tree: Tree, number: int) -> None:
    """Compute the lookaheads from the nearest cached ancestor down to this segment."""
    query = tree.query
    depth = 0
    while number != NONE and tree.lookaheads[number].query != query.number:
        tree.path[depth] = number
        depth += 1
        number = tree.segments[number].parent
    start, side_slack, overload = tree.reserve, UNLIMITED, 0
    if number != NONE:
        known = tree.lookaheads[number]
        start, side_slack, overload = known.start, known.side_slack, known.overload
    while depth > 0:
        depth -= 1
        number = tree.path[depth]
        segment = tree.segments[number]
        if segment.parent != NONE:
            # More parcels can lengthen the hand-over, which delays both of its branches.
            parent = tree.segments[segment.parent]
            other = tree.segments[parent.kept + parent.given - number]
            kept, given = segment.parcels_below + query.parcels, other.parcels_below
            if parent.given == number:
                kept, given = given, kept
            side_slack = min(side_slack, parent.due - start)
            start = max(start + parent.duration, parent.ready)
            start += handover_duration(problem, kept, given)
            side_slack = min(side_slack, other.latest - start)
        if query.load > 0 and segment.counted != NONE:
            excess = segment.load_below + query.load - problem.types[segment.type_index].capacity
            overload += min(query.load, max(0, excess))
        known = tree.lookaheads[number]
        known.query = query.number
        known.start, known.side_slack, known.overload = start, side_slack, overload


@inlined
def look_ahead(problem: ProblemData, tree: Tree, number: int) -> Lookahead:
    if tree.lookaheads[number].query != tree.query.number:
        _look_down_to(problem, tree, number)
    return tree.lookaheads[number]


@inner
def _departure_from(problem: ProblemData, tree: Tree, number: int, start: int, after: int) -> int:
    """When the vehicle is done with item `after`, if the segment starts at `start`."""
    if after == END:
        return start
    if not tree.timed[number]:
        time_items(problem, tree, number)
    timing = tree.timings[after]
    return max(start + timing.elapsed, timing.ready)


@inner
def _latest_arrival(problem: ProblemData, tree: Tree, number: int, after: int) -> int:
    """The latest arrival at the place that follows item `after` in the segment."""
    segment = tree.segments[number]
    item = segment.first if after == END else tree.nodes[after].next
    if item == END:
        return segment.latest_end
    if not tree.timed[number]:
        time_items(problem, tree, number)
    timing = tree.timings[item]
    remaining = segment.duration - timing.elapsed + problem.places[item].service
    return min(timing.due, segment.latest_end - remaining)


@inner
def _added_lateness(slack: int, delay: int) -> int:
    """How much of a delay is lateness, given the slack that is left after it."""
    return max(0, -slack) - max(0, -slack - delay)


@inlined
def time_insertion(
    problem: ProblemData,
    tree: Tree,
    item: int,
    number: int,
    after: int,
    arriving: int,
    leaving: int,
    skipped: int,
) -> tuple[int, int]:
    """The slack and the lateness if two drives, to the item and from it, replace one."""
    segment, stop = tree.segments[number], problem.places[item]
    ahead = look_ahead(problem, tree, number)
    delay = arriving + stop.service + leaving - skipped
    if problem.has_windows:
        arrival = _departure_from(problem, tree, number, ahead.start, after) + arriving
        begins = max(arrival, stop.opens)
        slack = _latest_arrival(problem, tree, number, after) - (begins + stop.service + leaving)
        slack = min(slack, stop.closes - begins, segment.due - ahead.start, ahead.side_slack)
        late = max(0, -slack)
    else:
        slack = segment.latest - ahead.start - delay
        pause = problem.handover_time * stop.parcels
        late = max(0, _added_lateness(slack, delay + pause)) * segment.leaves
        late += _added_lateness(ahead.side_slack, pause)
        slack = min(slack, ahead.side_slack)
        late = max(late, 1 if slack < 0 else 0)
    return slack, late


@inlined
def min_added_lateness(problem: ProblemData, tree: Tree, item: int, number: int) -> int:
    """The lateness that the item's service time adds, at any position in the segment."""
    service = problem.places[item].service
    slack = tree.segments[number].latest - look_ahead(problem, tree, number).start - service
    return _added_lateness(slack, service)


@inner
def time_root(problem: ProblemData, branch: Branch) -> tuple[int, int]:
    """The slack and the arrival of a vehicle that takes the branch from the depot."""
    arrival = drive(problem, problem.types[branch.type_index].profile, DEPOT, branch.entry)
    return branch.latest - arrival, arrival


@inlined
def time_handover(
    problem: ProblemData,
    tree: Tree,
    branch: Branch,
    number: int,
    after: int,
    meeting: int,
    arriving: int,
    leaving: int,
    detour: int,
) -> tuple[int, int, int]:
    """The slack, the lateness and the leaves' delay if the branch is handed over at `meeting`."""
    segment, ahead = tree.segments[number], look_ahead(problem, tree, number)
    # All of the segment's parcels stand in for those after `after`, which errs on the safe side.
    pause = handover_duration(problem, segment.parcels_below, branch.parcels)
    handover_end = _departure_from(problem, tree, number, ahead.start, after) + arriving + pause
    profile = problem.types[branch.type_index].profile
    arrival = handover_end + drive(problem, profile, meeting, branch.entry)
    own_slack = _latest_arrival(problem, tree, number, after) - handover_end - leaving
    own_slack = min(own_slack, segment.due - ahead.start)
    slack = min(branch.latest - arrival, own_slack, ahead.side_slack)
    late = max(0, arrival - branch.latest) * branch.leaves
    late += max(0, _added_lateness(own_slack, detour + pause)) * segment.leaves
    late += _added_lateness(ahead.side_slack, problem.handover_time * branch.parcels)
    delay = arrival * branch.leaves + max(0, detour + pause) * segment.leaves
    return slack, max(late, 1 if slack < 0 else 0), delay


@inner
def time_continuation(
    problem: ProblemData, tree: Tree, branch: Branch, number: int, leg: int
) -> tuple[int, int]:
    """The lateness and the arrival if the vehicle of a leaf drives on to the branch."""
    segment, ahead = tree.segments[number], look_ahead(problem, tree, number)
    arrival = max(ahead.start + segment.duration, segment.ready) + leg
    late = max(0, arrival - branch.latest) * branch.leaves
    return late + _added_lateness(ahead.side_slack, problem.handover_time * branch.parcels), arrival


class MeetingTimes(NamedTuple):
    """The end of a hand-over less the drive to it, and when each side is due at its next place."""

    handover_end: int
    kept_due: int
    given_due: int


@inner
def meeting_times(problem: ProblemData, tree: Tree, number: int) -> MeetingTimes:
    segment = tree.segments[number]
    kept, given = tree.segments[segment.kept], tree.segments[segment.given]
    source = place_at(segment, segment.last)
    set_query(tree, 0, 0)
    handover_end = look_ahead(problem, tree, segment.kept).start
    return MeetingTimes(
        handover_end - drive(problem, segment.profile, source, segment.meeting),
        kept.latest + drive(problem, kept.profile, segment.meeting, entry_of(kept)),
        given.latest + drive(problem, given.profile, segment.meeting, entry_of(given)),
    )


@inner
def price_arrival(arrival: int, due: int, time_value: float, penalty: float) -> float:
    return time_value * arrival + penalty * max(0, arrival - due)
