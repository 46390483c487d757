"""How the annealing cools, and how it comes to respect the deadline, as the search goes on."""

from subtours.solver.search.problem import Problem
from subtours.solver.search.records import columns
from subtours.solver.search.state import FORBIDDEN, Search

# Temperatures, as multiples of a usual drive between neighbours. Larger days get fewer steps for
# each item, and so start cooler.
_HOT, _COLD = 2.5, 0.08
_HOT_AT_ITEMS, _COOLING_WITH_SIZE = 300, 0.3

# The first rounds allow no lateness, so that there soon is a good plan to fall back on.
_STRICT_UNTIL = 0.03

# Then lateness is cheap at first, since the trunk of a tight day can change in no other way. The
# limit on its price, in seconds of a vehicle's time, rises until the plan's shape has set.
_SHAPING_UNTIL = 0.7
_FIRST_PRICE_LIMIT, _LAST_PRICE_LIMIT = 0.8, 30

# A vehicle is saved only when its last item goes, so cost alone shows no way there. While the plan
# is shaped, it is refunded these shares of its setup cost for spare time and for a short route.
# Together they must stay below 1, or idle vehicles would pay.
_SPARE_TIME_REFUND, _SHORT_ROUTE_REFUND = 0.5, 0.25

# A price changes by at most this share in a round, and in a step.
_ADAPTATION_A_ROUND, _ADAPTATION_A_STEP = 0.25, 0.005

_MOST_REMOVED = 10


def has_set(fraction: float) -> bool:
    """Whether the search has turned from shaping the plan to finishing it."""
    return fraction >= _SHAPING_UNTIL


def set_climate(problem: Problem, search: Search, fraction: float, steps: int) -> None:
    """Prepare a round of `steps` steps, `fraction` of the way through the search."""
    climate, prices = search.climate, search.prices
    hot = _HOT * (_HOT_AT_ITEMS / max(100, problem.items)) ** _COOLING_WITH_SIZE
    climate.temperature = problem.spacing_price * hot * (_COLD / hot) ** fraction
    shaped = min(1.0, fraction / _SHAPING_UNTIL)
    fading = (1 - shaped) ** 0.5
    climate.spare_time_refund = _SPARE_TIME_REFUND * fading
    climate.short_route_refund = _SHORT_ROUTE_REFUND * fading
    climate.adaptation = min(_ADAPTATION_A_STEP, _ADAPTATION_A_ROUND / max(1, steps))
    # Where routes are very short, a large ruin takes too many hand-overs with it.
    vehicles = max(1, int(columns(search.tree.totals.used).sum()))
    climate.items_removed = min(_MOST_REMOVED, 3 + problem.items / vehicles)

    # While items are absent, any price for breaking a rule would be worth paying.
    if search.absent_count or has_set(fraction) or (fraction < _STRICT_UNTIL and search.was_valid):
        return
    if prices.overload == FORBIDDEN:
        loads = columns(problem.places)["load"][1 : problem.items + 1]
        prices.overload = 2 * problem.spacing_price / max(1.0, loads.mean())
    if not problem.has_windows:
        limit = _FIRST_PRICE_LIMIT * (_LAST_PRICE_LIMIT / _FIRST_PRICE_LIMIT) ** shaped
        prices.lateness = min(prices.lateness, limit * problem.second_price)
