"""What a change would do to the plan's times. The moves do no arithmetic on times of their own.

A slack is that of the tightest branch that the change delays, and is never overstated. Lateness is
an estimate, summed over the leaves.
"""

from typing import NamedTuple

from subtours.compiled import inlined, inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import END, ProblemData, drive, handover_duration
from subtours.solver.paper.search.evaluation import time_items
from subtours.solver.paper.search.lookahead import look_ahead, suppose
from subtours.solver.paper.search.segments import Tree, entry_of, place_at
from subtours.solver.paper.search.state import Branch


@inner
def _leaves_at(problem: ProblemData, tree: Tree, number: int, start: int, after: int) -> int:
    """When the vehicle is done with item `after`, if the segment starts at `start`."""
    if after == END:
        return start
    if not tree.timed[number]:
        time_items(problem, tree, number)
    timing = tree.timings[after]
    return max(start + timing.elapsed, timing.ready)


@inner
def _must_arrive_by(problem: ProblemData, tree: Tree, number: int, after: int) -> int:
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
def _newly_late(slack: int, delay: int) -> int:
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
    segment, door = tree.segments[number], problem.places[item]
    ahead = look_ahead(problem, tree, number)
    delay = arriving + door.service + leaving - skipped
    if problem.has_windows:
        begins = max(_leaves_at(problem, tree, number, ahead.start, after) + arriving, door.opens)
        slack = _must_arrive_by(problem, tree, number, after) - (begins + door.service + leaving)
        slack = min(slack, door.closes - begins, segment.due - ahead.start, ahead.beside)
        late = max(0, -slack)
    else:
        slack = segment.latest - ahead.start - delay
        pause = problem.handover_time * door.parcels
        late = max(0, _newly_late(slack, delay + pause)) * segment.leaves
        late += _newly_late(ahead.beside, pause)
        slack = min(slack, ahead.beside)
        late = max(late, 1 if slack < 0 else 0)
    return slack, late


@inlined
def least_lateness(problem: ProblemData, tree: Tree, item: int, number: int) -> int:
    """What the item's delivery alone adds, wherever in the segment it goes."""
    service = problem.places[item].service
    slack = tree.segments[number].latest - look_ahead(problem, tree, number).start - service
    return _newly_late(slack, service)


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
    parting = _leaves_at(problem, tree, number, ahead.start, after) + arriving + pause
    profile = problem.types[branch.type_index].profile
    arrival = parting + drive(problem, profile, meeting, branch.entry)
    own_slack = _must_arrive_by(problem, tree, number, after) - parting - leaving
    own_slack = min(own_slack, segment.due - ahead.start)
    slack = min(branch.latest - arrival, own_slack, ahead.beside)
    late = max(0, arrival - branch.latest) * branch.leaves
    late += max(0, _newly_late(own_slack, detour + pause)) * segment.leaves
    late += _newly_late(ahead.beside, problem.handover_time * branch.parcels)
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
    return late + _newly_late(ahead.beside, problem.handover_time * branch.parcels), arrival


class MeetingTimes(NamedTuple):
    """When a hand-over would end but for the drive to it, and when each side is due at its next."""

    parting: int
    kept_due: int
    given_due: int


@inner
def meeting_times(problem: ProblemData, tree: Tree, number: int) -> MeetingTimes:
    segment = tree.segments[number]
    kept, given = tree.segments[segment.kept], tree.segments[segment.given]
    source = place_at(segment, segment.last)
    suppose(tree, 0, 0)
    parting = look_ahead(problem, tree, segment.kept).start
    return MeetingTimes(
        parting - drive(problem, segment.profile, source, segment.meeting),
        kept.latest + drive(problem, kept.profile, segment.meeting, entry_of(kept)),
        given.latest + drive(problem, given.profile, segment.meeting, entry_of(given)),
    )


@inner
def price_arrival(arrival: int, due: int, time_value: float, penalty: float) -> float:
    return time_value * arrival + penalty * max(0, arrival - due)
