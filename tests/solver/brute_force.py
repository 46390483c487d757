"""Every plan of a tiny instance, judged by the checker. It shares nothing with the exact method."""

from itertools import combinations

from subtours.checker.replay import check_plan
from subtours.model.instance import DEPOT, FULL_RATE
from subtours.model.job import ALWAYS
from subtours.model.plan import LeftOut, Reason, StatedPlan
from subtours.model.tree.conversion import make_tree_plan
from subtours.model.tree.steps import Deliver, HandOver, Vehicle


def best_by_brute_force(instance):
    """The cheapest valid plan that serves the most items, or `None` if there is no valid plan.

    It takes a moment for three items, and up to a minute for four with many types and places.
    """
    items = range(1, instance.items + 1)
    for size in range(len(items), -1, -1) if instance.may_leave_out else [len(items)]:
        candidates = [(0, (), None)] if size == 0 else []
        for served in combinations(items, size):
            trees = _trees(instance, frozenset(served), DEPOT, 0)
            candidates += [(least_cost, served, tree) for least_cost, tree in trees]
        best = None
        for least_cost, served, tree in sorted(candidates, key=lambda candidate: candidate[0]):
            if best and least_cost >= best.cost * FULL_RATE:
                break
            left_out = [LeftOut(item, Reason.NO_VEHICLE) for item in items if item not in served]
            stated = StatedPlan(tree=tuple(_numbered(tree)), left_out=tuple(left_out))
            verdict = check_plan(instance, stated)
            if not verdict.violations and not (best and best.cost <= verdict.cost):
                best = make_tree_plan(instance, stated.tree, left_out)
        if best:
            return best
    return None


def _trees(instance, items, place, clock):
    """Each (type, steps) of a new vehicle, after its setup costs and driving between steps."""
    # At the depot, a preloaded vehicle may hand over more than it could hold.
    load = 0 if instance.preloaded and place == DEPOT else instance.jobs.load(items)[0]
    for index, kind in enumerate(instance.vehicle_types):
        if kind.count == 0 or (kind.capacity is not None and load > kind.capacity):
            continue
        for cost, steps in _steps(instance, kind, items, place, clock):
            yield cost + kind.setup_cost * FULL_RATE, (index, steps)


def _steps(instance, kind, items, place, clock):
    """Each list of (place, taker's tree or None) that is on time if hand-overs take no time."""
    travel = instance.travel[kind.profile].durations
    travel = travel.T if instance.collect else travel
    for item in items:
        drive = int(travel[place, item])
        task = instance.task(item)
        # A collection is listed backwards, so its windows are left to the checker.
        opens, closes = ALWAYS if instance.collect else task.open_times[0]
        start = max(clock + drive, opens)
        if start <= closes and (done := start + task.service_time) <= instance.deadline:
            rests = _steps(instance, kind, items - {item}, item, done) if items - {item} else None
            for cost, rest in rests or [(0, ())]:
                yield cost + drive * kind.driving_rate, ((item, None), *rest)

    at_items = range(1, instance.items + 1) if instance.meet_at_items else ()
    for at in (DEPOT, *instance.meeting_points, *at_items):
        drive = int(travel[place, at])
        for size in range(1, len(items)):
            for given in map(frozenset, combinations(items, size)):
                takers = list(_trees(instance, given, at, clock + drive))
                for cost, rest in _steps(instance, kind, items - given, at, clock + drive):
                    for taker_cost, taker in takers:
                        yield cost + taker_cost + drive * kind.driving_rate, ((at, taker), *rest)


def _numbered(tree):
    vehicles, trees = [], [tree] if tree else []
    for kind, stops in trees:
        steps = []
        for place, taker in stops:
            steps.append(HandOver(len(trees), place) if taker else Deliver(place))
            trees += [taker] if taker else []
        vehicles.append(Vehicle(tuple(steps), kind))
    return vehicles
