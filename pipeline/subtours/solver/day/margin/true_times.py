"""Times the routes of a padded search with the true travel time of each leg at its hour."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from subtours.model.instance import Instance
from subtours.model.occupancy import first_overflow
from subtours.model.plan import Action, Plan, Route, Visit
from subtours.model.timetable import (
    TimedPlan,
    Timetable,
    make_timed_plan,
    route_visits,
    step_seconds,
)
from subtours.simulation.follow import as_planned, follow, only_goes_home, past_visits
from subtours.simulation.reliability import Kind, time_limits
from subtours.solver.day.draft import Draft
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.day.timing import best_times, latest_departures


def true_plan(
    instance: Instance, padded: Instance, expected: Instance, draft: Draft
) -> TimedPlan | None:
    """`None` if the true times break a rule. `expected` has padded limits but unpadded drives.

    The margin comes from the departure times. A vehicle departs at the time that is cheapest on the
    expected day, but never later than the padded day allows.
    """
    for fixed, routes in _timings(padded, expected, draft):
        timed = make_timed_plan(instance, _driven(instance, fixed, routes))
        if _is_on_time(instance, *timed):
            return timed
    return None


def _timings(
    padded: Instance, expected: Instance, draft: Draft
) -> Iterator[tuple[Instance, Sequence[Route]]]:
    latest = latest_departures(padded, draft)
    if latest is not None and (routes := best_times(expected, draft, latest)) is not None:
        yield expected, routes
    if (routes := best_times(padded, draft)) is not None:
        yield padded, routes


def shifted_plan(instance: Instance, plan: Plan, shifts: Sequence[int]) -> TimedPlan | None:
    """Each vehicle sets off and rests so much later. `None` if that breaks a rule."""

    def shifted(route: Route, shift: int) -> Route:
        rule, steps = instance.vehicle_types[route.type].break_rule, [*route.steps]
        opens = rule.window[0] if rule and rule.window else 0
        for position, step in enumerate(steps if shift else ()):
            if step.action is Action.BREAK:
                steps[position] = replace(step, start=max(step.start + shift, opens))
            elif position == 0:
                steps[0] = replace(step, start=step.start + shift)
        return replace(route, steps=tuple(steps))

    routes = [shifted(*pair) for pair in zip(plan.vehicles, shifts, strict=True)]
    try:
        moved = make_timed_plan(instance, _driven(instance, instance, routes))
    except ValueError:
        # Where an item passes the same way twice, the new times have paired off other steps.
        return None
    return moved if _is_on_time(instance, *moved) else None


def _driven(instance: Instance, fixed: Instance, routes: Sequence[Route]) -> list[Route]:
    """The vehicles set off as they would with fixed times."""
    types = [route.type for route in routes]
    visits = tuple(
        tuple(_with_true_end(instance, type_index, visit) for visit in own)
        for type_index, own in zip(types, route_visits(fixed, routes), strict=True)
    )
    all_starts, timed = follow(instance, types, visits, as_planned(instance, types, visits)), []
    for route, its_visits, starts in zip(routes, visits, all_starts, strict=True):
        starts = starts[its_visits[0].action is Action.LEAVE :]
        steps = (
            replace(step, start=int(at)) for step, at in zip(route.steps, starts, strict=False)
        )
        timed.append(replace(route, steps=tuple(steps)))
    return timed


def _with_true_end(instance: Instance, type_index: int, visit: Visit) -> Visit:
    if visit.action in (Action.LEAVE, Action.RETURN):
        return visit
    end = visit.start + step_seconds(instance, type_index, visit)
    return visit if end == visit.end else replace(visit, end=end)


def _is_on_time(instance: Instance, plan: Plan, timetable: Timetable) -> bool:
    if first_overflow(instance, [route.steps for route in plan.vehicles]):
        return False
    starts = [[visit.start for visit in visits] for visits in timetable.visits]
    made = time_limits(instance, timetable, starts)
    return all(each.lateness <= 0 or each.kind is Kind.MEETING for each in made) and all(
        _rests_in_time(instance, type_index, visits)
        for type_index, visits in zip(timetable.types, timetable.visits, strict=True)
    )


def _rests_in_time(instance: Instance, type_index: int, visits: Sequence[Visit]) -> bool:
    if (rule := instance.vehicle_types[type_index].break_rule) is None:
        return True
    last_break, past = visits[0].start, past_visits(instance, type_index, visits)
    if only_goes_home(visits, past):
        return True
    first_bound = past + Remainder(instance).is_break_overdue(type_index)
    for position, visit in enumerate(visits):
        if visit.action is Action.BREAK:
            is_late = position >= first_bound and visit.start - last_break > rule.after
            if is_late or (position >= past and rule.window and visit.start > rule.window[1]):
                return False
            last_break = visit.end
    return visits[-1].end - last_break <= rule.after
