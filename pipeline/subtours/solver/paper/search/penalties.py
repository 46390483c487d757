"""What the annealing adds to a plan's cost, so that it can cross plans that break the rules.

The deadline and capacities have penalties. On a day with windows, all lateness is forbidden.
"""

from subtours.compiled import inner
from subtours.solver.engine.problem import NONE, ProblemData
from subtours.solver.paper.search.state import TreeSearch

# A missed window counts as at most this late, which keeps sums within 64 bits.
_MOST_LATENESS = 10**9


@inner
def _assess_root(problem: ProblemData, search: TreeSearch, root: int) -> None:
    """Add up the lateness of a root's leaves, and what they get back of their setup costs."""
    tree = search.plan
    top = tree.segments[root]
    lateness, refunded, day = 0, 0.0, max(1, problem.deadline)
    tree.queue[0], tree.starts[0] = root, 0
    count = 1
    while count > 0:
        count -= 1
        segment = tree.segments[tree.queue[count]]
        end = tree.starts[count] + segment.duration + segment.handover
        if segment.meeting != NONE:
            tree.queue[count], tree.queue[count + 1] = segment.kept, segment.given
            tree.starts[count] = tree.starts[count + 1] = end
            count += 2
            continue
        lateness += max(0, end - problem.deadline)
        refund = search.cooling.short_route_refund * max(0, day - 2 * segment.duration)
        if not problem.has_windows:
            refund += search.cooling.spare_time_refund * max(0, problem.deadline - end)
        refunded += refund * problem.types[segment.type_index].setup
    top.lateness = min(_MOST_LATENESS, max(0, -top.latest)) if problem.has_windows else lateness
    top.refunded = refunded / day


@inner
def assess(problem: ProblemData, search: TreeSearch) -> float:
    """Bring the totals up to date, and return by how much this step has made the plan dearer."""
    tree = search.plan
    journal, totals = tree.journal, tree.totals
    lateness = overload = 0
    refunded = 0.0
    for entry in range(journal.saved_segments.count):
        old = journal.segments[entry]
        if old.live and old.parent == NONE:
            lateness -= old.lateness
            overload -= old.overload
            refunded -= old.refunded
        number = journal.saved_segments.numbers[entry]
        new = tree.segments[number]
        if new.live and new.parent == NONE:
            _assess_root(problem, search, number)
            lateness += new.lateness
            overload += new.overload
            refunded += new.refunded
    totals.lateness = journal.totals.lateness + lateness
    totals.overload = journal.totals.overload + overload
    penalty = search.penalties.lateness * lateness + search.penalties.overload * overload
    return totals.cost - journal.totals.cost + penalty - refunded
