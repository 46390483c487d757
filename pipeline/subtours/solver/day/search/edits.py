"""Changes to the plan's links. Each leaves its vehicles unsettled; see `evaluation.py`."""

from subtours.compiled import inner
from subtours.solver.day.search.segments import CUT, STALE, START, Trips, TripSegment, unsettle
from subtours.solver.day.search.supply import cut_off
from subtours.solver.engine.problem import END, NONE, UNLIMITED, ProblemData
from subtours.solver.engine.records import overwrite
from subtours.solver.engine.segments import claim, edit, edit_node, free, link, move_items


@inner
def _new_segment(problem: ProblemData, plan: Trips) -> int:
    """A CUT in a ring of its own."""
    number = claim(plan)
    segment = plan.segments[number]
    segment.action, segment.place = CUT, NONE
    segment.previous = segment.next = segment.vehicle = segment.trip = number
    segment.measured_for = segment.target = STALE
    segment.users = segment.depot = 0
    segment.is_closing = False
    for cargo in (segment.delivered, segment.moved, segment.returned, segment.inbound):
        overwrite(cargo, problem.nothing)
    for which in range(2):
        segment.lots[which].supplier = NONE
        overwrite(segment.lots[which].cargo, problem.nothing)
    forget_partners(plan, number)
    return number


@inner
def forget_partners(plan: Trips, number: int) -> None:
    plan.times[number].opens, plan.times[number].closes = -UNLIMITED, UNLIMITED


@inner
def new_vehicle(problem: ProblemData, plan: Trips, type_index: int) -> int:
    vehicle = _new_segment(problem, plan)
    start = plan.segments[vehicle]
    start.action, start.type_index, start.counted = START, type_index, NONE
    start.last_depot = NONE
    unsettle(plan, vehicle)
    return vehicle


@inner
def edit_items(plan: Trips, number: int) -> TripSegment:
    """The segment, for a change to its items."""
    segment = edit(plan, number)
    segment.measured_for = STALE
    unsettle(plan, segment.vehicle)
    return segment


@inner
def set_action(plan: Trips, number: int, action: int, place: int) -> None:
    segment = edit(plan, number)
    segment.action, segment.place, segment.target = action, place, STALE
    unsettle(plan, segment.vehicle)


@inner
def splice(plan: Trips, first: int, last: int, after: int) -> None:
    """Move the segments from `first` to `last` behind segment `after`, which is none of them."""
    head, tail = edit(plan, first), edit(plan, last)
    unsettle(plan, head.vehicle)
    edit(plan, head.previous).next = tail.next
    edit(plan, tail.next).previous = head.previous
    anchor = edit(plan, after)
    head.previous, tail.next = after, anchor.next
    edit(plan, anchor.next).previous = last
    anchor.next = first
    unsettle(plan, anchor.vehicle)
    number = after
    while number != last:
        number = plan.segments[number].next
        edit(plan, number).vehicle = anchor.vehicle


@inner
def exchange(plan: Trips, first: int, last: int, other_first: int, other_last: int) -> None:
    """Let two runs of segments that do not overlap change places."""
    before = plan.segments[first].previous
    if before != other_last:
        splice(plan, first, last, other_last)
    else:
        before = last
    splice(plan, other_first, other_last, before)


@inner
def cut(problem: ProblemData, plan: Trips, number: int, after: int) -> int:
    """A new CUT behind the segment, with its items that follow item `after`."""
    rest = _new_segment(problem, plan)
    splice(plan, rest, rest, number)
    plan.segments[rest].trip = plan.segments[number].trip
    if after != plan.segments[number].last:
        move_items(plan, number, after, rest)
        edit_items(plan, number)
    return rest


@inner
def hand_items_back(plan: Trips, number: int) -> None:
    """Let the segment before this one deliver its items."""
    segment = plan.segments[number]
    if segment.first != END:
        edit_items(plan, segment.previous)
        edit_items(plan, number)
        move_items(plan, number, END, segment.previous)


@inner
def dissolve(problem: ProblemData, plan: Trips, number: int) -> None:
    """Drop the segment's action. An outflow must have no users."""
    cut_off(problem, plan, number)
    hand_items_back(plan, number)
    segment = plan.segments[number]
    edit(plan, segment.previous).next = segment.next
    edit(plan, segment.next).previous = segment.previous
    free(plan, number)


@inner
def remove(plan: Trips, item: int) -> None:
    node = edit_node(plan, item)
    segment = edit_items(plan, node.segment)
    link(plan, segment, node.previous, node.next)
    segment.length -= 1
    node.segment = NONE
