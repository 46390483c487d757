"""What the annealing adds to a plan's cost, so that it can cross plans that break the rules.

The deadline and capacities have prices. Windows stay hard: on a day with windows, all lateness is
forbidden.
"""

from subtours.compiled import inner
from subtours.solver.search.problem import NONE, Problem
from subtours.solver.search.state import FORBIDDEN, Search

# A missed window counts as at most this late, which keeps sums within 64 bits.
MOST_LATENESS = 10**9

# In thousandths of a second of driving.
LEAST_LATENESS_PRICE = 30.0
LEAST_OVERLOAD_PRICE = 1e-6


@inner
def _assess_root(problem: Problem, search: Search, root: int) -> None:
    tree = search.tree
    top = tree.segments[root]
    lateness, comfort, day = 0, 0.0, max(1, problem.deadline)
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
        refund = search.climate.short_route_refund * max(0, day - 2 * segment.duration)
        if not problem.has_windows:
            refund += search.climate.spare_time_refund * max(0, problem.deadline - end)
        comfort += refund * problem.kinds[segment.kind].setup
    top.lateness = min(MOST_LATENESS, max(0, -top.latest)) if problem.has_windows else lateness
    top.comfort = comfort / day


@inner
def assess(problem: Problem, search: Search) -> float:
    """Bring the totals up to date, and return by how much this step has made the plan dearer."""
    tree = search.tree
    journal, totals = tree.journal, tree.totals
    lateness = overload = 0
    comfort = 0.0
    for entry in range(journal.segment_count):
        old = journal.segments[entry]
        if old.live and old.parent == NONE:
            lateness -= old.lateness
            overload -= old.overload
            comfort -= old.comfort
        number = journal.segment_numbers[entry]
        new = tree.segments[number]
        if new.live and new.parent == NONE:
            _assess_root(problem, search, number)
            lateness += new.lateness
            overload += new.overload
            comfort += new.comfort
    totals.lateness = journal.totals.lateness + lateness
    totals.overload = journal.totals.overload + overload
    penalty = search.prices.lateness * lateness + search.prices.overload * overload
    return totals.cost - journal.totals.cost + penalty - comfort


@inner
def adapt_prices(problem: Problem, search: Search) -> None:
    """Steer each price so that its rule is kept about half of the time."""
    totals, prices, rate = search.tree.totals, search.prices, search.climate.adaptation
    if prices.lateness < FORBIDDEN:
        prices.lateness *= 1 + rate if totals.lateness > 0 else 1 - rate
        prices.lateness = min(max(prices.lateness, LEAST_LATENESS_PRICE), problem.absence)
    if prices.overload < FORBIDDEN:
        prices.overload *= 1 + rate if totals.overload > 0 else 1 - rate
        prices.overload = min(max(prices.overload, LEAST_OVERLOAD_PRICE), problem.absence)
