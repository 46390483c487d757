"""Moves a hand-over to another place, which neither vehicle need deliver to."""

from subtours.compiled import inner
from subtours.model.instance import DEPOT
from subtours.solver.engine.problem import NONE, ProblemData, drive, near_meeting, neighbour
from subtours.solver.engine.segments import edit
from subtours.solver.engine.state import FORBIDDEN, chance, pick
from subtours.solver.paper.search.choices import handover_above, some_time_value
from subtours.solver.paper.search.evaluation import rebuild
from subtours.solver.paper.search.grafting import approach_cost
from subtours.solver.paper.search.segments import entry_of, finish_of, place_at
from subtours.solver.paper.search.state import TreeSearch
from subtours.solver.paper.search.times import meeting_times, price_arrival


@inner
def improve_meeting(
    problem: ProblemData, search: TreeSearch, number: int, time_value: float
) -> bool:
    """Walk the segment's hand-over from place to neighbouring place while that pays.

    `time_value` is the price of a second by which a leaf ends sooner. False if a rule is broken.
    """
    tree = search.plan
    segment = tree.segments[number]
    kept, given = tree.segments[segment.kept], tree.segments[segment.given]
    giver, taker = problem.types[segment.type_index], problem.types[given.type_index]
    source = place_at(segment, segment.last)
    own_entry, entry, finish = entry_of(kept), entry_of(given), finish_of(tree, segment.given)
    old = segment.meeting
    times = meeting_times(problem, tree, number)
    penalty = min(
        search.penalties.lateness, problem.parameters.tree.meeting_lateness * problem.second_price
    )

    corners = (source, own_entry, entry, old)
    nearby = min(problem.reach, problem.parameters.tree.move_neighbours)
    best, lowest, centre = old, FORBIDDEN, NONE
    while best != centre:
        centre = best
        for rank in range(-len(corners), nearby + problem.meeting_reach):
            if rank < 0:
                place = corners[-1 - rank]
            elif rank < nearby:
                place = neighbour(problem, centre, rank)
            else:
                place = near_meeting(problem, centre, rank - nearby)
            arriving = drive(problem, giver.profile, source, place)
            leaving = drive(problem, giver.profile, place, own_entry)
            onward = drive(problem, taker.profile, place, entry)
            price = kept.leaves * price_arrival(
                times.parting + arriving + leaving, times.kept_due, time_value, penalty
            )
            price += given.leaves * price_arrival(
                times.parting + arriving + onward, times.given_due, time_value, penalty
            )
            price += giver.rate * (arriving + leaving)
            price += approach_cost(problem, given.type_index, place, entry, finish)
            if price < lowest and problem.places[place].can_meet:
                best, lowest = place, price
    if best == old:
        return True
    edit(tree, number).meeting = best
    return rebuild(problem, tree, number, DEPOT)


@inner
def _shift_meetings(problem: ProblemData, search: TreeSearch, number: int) -> int:
    """Move all the hand-overs that follow each other at one place to a place nearby."""
    tree = search.plan
    old = place = tree.segments[number].meeting
    if (
        problem.meeting_reach > 0
        and chance(search) < problem.parameters.tree.moving_to_meeting_point
    ):
        place = near_meeting(problem, old, pick(search, problem.meeting_reach))
    elif problem.reach > 0:
        place = neighbour(problem, old, int(chance(search) ** 2 * problem.reach))
    if place == old or not problem.places[place].can_meet:
        return NONE
    while tree.segments[number].parent != NONE and tree.segments[number].origin == old:
        number = tree.segments[number].parent
    tree.queue[0] = number
    count = 1
    while count > 0:
        count -= 1
        segment = tree.segments[tree.queue[count]]
        if segment.meeting == old:
            edit(tree, tree.queue[count]).meeting = place
            tree.queue[count], tree.queue[count + 1] = segment.kept, segment.given
            count += 2
    return place if rebuild(problem, tree, number, DEPOT) else NONE


@inner
def move_meeting(problem: ProblemData, search: TreeSearch, item: int) -> int:
    """Move a hand-over on the way to the item, alone or with the others at its place."""
    number = handover_above(problem, search, item)
    if number == NONE or problem.max_handovers == 0:
        return NONE
    if chance(search) < problem.parameters.tree.moving_all_meetings:
        return _shift_meetings(problem, search, number)
    segment = search.plan.segments[number]
    old = segment.meeting
    allowed = improve_meeting(problem, search, number, some_time_value(problem, search))
    return segment.meeting if allowed and segment.meeting != old else NONE
