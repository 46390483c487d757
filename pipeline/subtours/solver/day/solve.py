"""From an instance of version 2 to a plan of timed routes."""

import time
from collections.abc import Sequence, Set
from contextlib import closing
from dataclasses import replace

from subtours.errors import DeadlineError, InputError, SubtoursError
from subtours.model.instance import Instance
from subtours.model.plan import AT_DOOR, LeftOut, Plan, Reason, Route
from subtours.model.rules import Tier
from subtours.model.timetable import make_plan
from subtours.progress import Progress
from subtours.solver.day.draft import Draft
from subtours.solver.day.feasibility import earliest_deadlines, unproven_reason, unservable_in_day
from subtours.solver.day.margin.padding import at_extreme
from subtours.solver.day.margin.search import PaddedSearch
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.day.replanning.shipments import PickedUpShipments
from subtours.solver.day.replanning.whole_day import whole_day, with_rescues
from subtours.solver.day.search.kernel_kinds import kernel_kind
from subtours.solver.day.search.worker import KERNELS, WARM_UPS
from subtours.solver.day.spare_vehicles import with_spare_vehicles
from subtours.solver.day.timing import best_times
from subtours.solver.engine.parallel import ROUNDS
from subtours.solver.mirror import as_delivery
from subtours.solver.options import THOROUGH_METHOD, SolverOptions
from subtours.solver.search_and_bound import search_and_bound
from subtours.solver.solution import Solution, announce_loading, too_late

# The share of the time that is used for balancing the duties, after the cheapest plan is found.
_BALANCING_SHARE = 1 / 3


def solve_day(instance: Instance, options: SolverOptions, progress: Progress) -> Solution:
    _require_bases_for_collection(instance)
    picked_up = PickedUpShipments(instance)
    solution = _solved(picked_up.instance, picked_up.expired, options, progress)
    return replace(solution, plan=picked_up.restored(solution.plan))


def _solved(
    instance: Instance, expired: Set[int], options: SolverOptions, progress: Progress
) -> Solution:
    """`expired` are the deliveries whose longest ride has run out."""
    kind = kernel_kind(instance)
    announce_loading(KERNELS[kind], progress)
    WARM_UPS[kind]()

    progress.start("Searching")
    began = time.monotonic()
    quickest = at_extreme(instance, slowest=False)
    reasons = unservable_in_day(as_delivery(quickest), mirrored=instance.collect)
    left = Remainder(instance)
    reasons = {item: reasons[item] for item in left.items if item in reasons}
    reasons |= dict.fromkeys(expired, Reason.RIDE)
    items = [item for item in left.items if item not in reasons]
    if reasons and not instance.may_leave_out:
        raise _too_late(instance)
    reasons |= dict.fromkeys(left.kept_at_hubs - instance.inbound, Reason.NO_VEHICLE)
    reasons |= dict.fromkeys(left.begun.cancelled, Reason.CANCELLED)

    def completed(routes: Sequence[Route] | None) -> Plan:
        if routes is None:
            raise SubtoursError(
                "The solver's routes cannot be timed, so nothing was written. This is a fault in "
                "Subtours. Please report it, and try another --seed meanwhile."
            )
        if options.method >= THOROUGH_METHOD and instance.tier < Tier.STATIC:
            routes = with_spare_vehicles(instance, routes, items)
        served = {step.place for own in routes for step in own.steps if step.action in AT_DOOR}
        unserved = {item: unproven_reason(instance, item) for item in items if item not in served}
        if unserved and not instance.may_leave_out:
            raise _too_late(instance)
        left_out = (LeftOut(*entry) for entry in sorted((reasons | unserved).items()))
        return make_plan(instance, with_rescues(instance, routes), left_out)

    if not items:
        slowest = at_extreme(instance, slowest=True)
        return Solution(completed(best_times(slowest, whole_day(instance, Draft(())))))
    stops = [item for item in items if item not in instance.jobs.delivery_with]
    with closing(PaddedSearch(instance, stops, options)) as search:
        first, second = _split_effort(options) if instance.fairness else (options, None)
        outcome = search_and_bound(instance, stops, search, first, began, progress)
        cheapest = completed(search.best_routes())
        if second is None or outcome.interrupted:
            return Solution(
                cheapest, outcome.effort, outcome.interrupted, None, search.padding_level
            )
        progress.start("Evening out the work")
        search.balance_duties()
        rounds = (*outcome.effort.steps_by_round, *[0] * ROUNDS)[:ROUNDS]
        outcome = search_and_bound(
            instance, stops, search, second, began + first.time_limit, progress
        )
        effort = replace(outcome.effort, steps_by_round=rounds + outcome.effort.steps_by_round)
        fair = completed(search.best_routes())
        least = min(cheapest.cost, fair.cost)
        return Solution(fair, effort, outcome.interrupted, least, search.padding_level)


def _split_effort(options: SolverOptions) -> tuple[SolverOptions, SolverOptions]:
    """The options for the main search, and for the one that then balances the duties."""
    first, second = (
        replace(
            options,
            time_limit=options.time_limit * share,
            steps=options.steps and round(options.steps * share),
        )
        for share in (1 - _BALANCING_SHARE, _BALANCING_SHARE)
    )
    if effort := options.repeat:
        first = replace(
            first, repeat=replace(effort, steps_by_round=effort.steps_by_round[:ROUNDS])
        )
        second = replace(
            second, repeat=replace(effort, steps_by_round=effort.steps_by_round[ROUNDS:])
        )
    return first, second


def _too_late(instance: Instance) -> DeadlineError:
    earliest, _ = earliest_deadlines(at_extreme(instance, slowest=True))
    _, proven = earliest_deadlines(at_extreme(instance, slowest=False))
    return too_late(instance, earliest, proven)


def _require_bases_for_collection(instance: Instance) -> None:
    for index, own in enumerate(instance.vehicle_types):
        if instance.collect and own.returns and own.base is None and own.end is None:
            raise InputError(
                f"vehicle_types[{index}] returns but has no base, so in a collection it would "
                "return to its first pick-up. Give it a base, or an end."
            )
