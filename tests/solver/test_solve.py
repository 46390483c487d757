"""The solver as a whole, judged by the checker and the exact method."""

import re
import signal
from dataclasses import replace

import numpy as np
import pytest

from subtours.checker.replay import check_plan
from subtours.errors import DeadlineError, InputError
from subtours.model.instance import VehicleType, plain_instance
from subtours.model.plan import Reason
from subtours.progress import Progress
from subtours.solver import search_and_bound
from subtours.solver.mirror import as_delivery
from subtours.solver.options import Algorithm, SolverOptions
from subtours.solver.paper import solve as solving
from subtours.solver.paper.approximation.algorithm import cheapest_on_time
from subtours.solver.paper.exact.solve import cheapest_plan
from subtours.solver.paper.feasibility import fastest_plan
from subtours.solver.paper.search import parallel
from subtours.solver.solve import solve
from tests.solver.columns import changed
from tests.solver.instances import (
    MATRIX_KINDS,
    random_fleet_instance,
    random_instance,
    steiner_example,
)
from tests.solver.small_optima import small_optima
from tests.solver.solving import checked


@pytest.fixture
def search_alone(monkeypatch):
    """No exact method, and few rounds, since on tiny days their overhead is most of the time."""
    monkeypatch.setattr(solving, "is_small", lambda instance: False)
    for module in (parallel, search_and_bound):
        monkeypatch.setattr(module, "ROUNDS", 40)


@pytest.mark.usefixtures("search_alone")
@pytest.mark.parametrize("kind", [*MATRIX_KINDS, "fleet"])
def test_the_optimum_lies_between_the_bound_and_the_plan_which_nearly_always_meets_it(kind):
    optimal = tried = 0
    for seed in range(90 if kind == "fleet" else 20):
        if kind == "fleet":
            instance = random_fleet_instance(seed, 1 + seed % 5)
        else:
            instance = random_instance(seed, 2 + seed % 6, kind)
        best = cheapest_plan(as_delivery(instance))
        if best is None:
            with pytest.raises(DeadlineError):
                checked(instance)
            continue
        plan = checked(instance, seed=seed)
        assert (len(best.left_out), best.cost) <= (len(plan.left_out), plan.cost), seed
        if plan.left_out == best.left_out:
            assert plan.lower_bound <= best.cost, seed
        tried += 1
        optimal += (len(best.left_out), best.cost) == (len(plan.left_out), plan.cost)
    assert optimal >= 0.95 * tried > 0


@pytest.mark.usefixtures("search_alone")
def test_larger_days_with_every_option_pass_the_checker():
    planned = 0
    for seed in range(60):
        instance = random_fleet_instance(seed, 30)
        if instance.may_leave_out or fastest_plan(as_delivery(instance)).delay <= instance.deadline:
            plan = checked(instance, seed=seed, steps=1500, threads=1 + seed % 2)
            assert plan.lower_bound <= plan.cost, seed
            planned += 1
    assert planned > 40


@pytest.mark.usefixtures("search_alone")
def test_the_search_alone_finds_the_small_optima():
    for seed, (instance, optimum) in enumerate(small_optima()):
        assert checked(instance, steps=20_000).cost == optimum, seed


@pytest.mark.parametrize("steps", [0, 1, 2000])
@pytest.mark.parametrize("rules", [{}, {"preloaded": True}, {"max_handovers": 1}])
def test_the_search_never_costs_more_than_the_papers_best_plan_on_time(steps, rules):
    instance = random_instance(steps, 40, "asymmetric", slack=1.3, **rules)
    assert checked(instance, steps=steps).cost <= cheapest_on_time(instance).cost


def test_hand_overs_beat_plain_routes_under_windows_too():
    day = random_instance(1, 40, slack=1.5, setup_cost=0, handover_time=1, preloaded=True)
    day = changed(day, windows=np.tile((0, day.deadline), (41, 1)))
    assert checked(day, threads=2).cost < checked(replace(day, max_handovers=0), threads=2).cost


def test_no_time_at_all_still_gives_a_plan():
    assert checked(random_instance(1, 40), steps=None, time_limit=0).vehicles


def test_the_same_seed_steps_and_threads_give_the_same_plan():
    instance = random_instance(3, 80, slack=2, setup_cost=200)
    first, again, other = (checked(instance, seed=seed, threads=2, steps=600) for seed in (1, 1, 2))
    assert first == again
    assert first.vehicles != other.vehicles


def test_a_run_against_the_clock_can_be_repeated():
    instance = random_instance(3, 80, slack=2, setup_cost=200)
    timed = solve(instance, SolverOptions(time_limit=0.3, threads=2))
    assert solve(instance, SolverOptions(repeat=timed.effort, threads=2)) == timed


def test_ctrl_c_keeps_the_best_plan_so_far():
    class Impatient(Progress):
        def update(self, fraction, detail=""):
            self.detail = detail
            if fraction > 0.2:
                signal.raise_signal(signal.SIGINT)

    instance, progress = random_instance(3, 80, slack=2, setup_cost=200), Impatient()
    # A test run in the background inherits an ignored Ctrl-C.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        solution = solve(instance, SolverOptions(steps=4000), progress)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, inherited)
    assert solution.interrupted
    assert sum(solution.effort.steps_by_round) < 1000
    assert check_plan(instance, solution.plan).violations == ()
    shown = re.match(r"cost ([\d,]+), gap ", progress.detail)[1]
    assert solution.plan.lower_bound < solution.plan.cost <= int(shown.replace(",", ""))


def test_a_plan_that_meets_the_bound_ends_the_search():
    places = np.arange(31)
    street = plain_instance(
        abs(places - places[:, None]), delivery_time=5, handover_time=1, setup_cost=9, deadline=900
    )
    solution = solve(street, SolverOptions(steps=20_000))
    assert solution.plan.cost == solution.plan.lower_bound == 39
    assert sum(solution.effort.steps_by_round) < 5000


def test_a_higher_setup_cost_never_leads_to_more_vehicles():
    fleets = [
        len(
            checked(
                random_instance(
                    5, 60, slack=2, delivery_time=60, handover_time=2, setup_cost=setup
                ),
                steps=20_000,
            ).tree
        )
        for setup in (1000, 10**8)
    ]
    assert fleets[1] <= fleets[0]


def test_a_meeting_point_saves_what_appendix_b_says():
    items = 20
    trunk, spoke = 4 * items**2, items**2 + 5 * items
    assert checked(steiner_example(items), steps=20_000).cost == trunk + items * spoke
    assert checked(steiner_example(items, meeting_point=False)).cost == items * (trunk + spoke)


def test_a_day_that_does_not_fit_plans_what_it_can_and_gives_reasons():
    day = random_instance(2, 30, slack=50, preloaded=True)
    loads = np.array([0, 120, *[10] * 29])
    windows = np.tile((0, day.deadline), (31, 1))
    windows[2] = 0, 0
    vans = (VehicleType(setup_cost=100, count=2, capacity=100),)
    plan = checked(changed(day, loads=loads, windows=windows, vehicle_types=vans))
    reasons = {entry.item: entry.reason for entry in plan.left_out}
    assert (reasons.pop(1), reasons.pop(2)) == (Reason.TOO_HEAVY, Reason.WINDOW)
    assert list(reasons.values()) == [Reason.NO_VEHICLE] * 8


def test_a_remote_order_gets_the_idle_van():
    places = np.array([0, *range(1, 20), -5000])
    day = plain_instance(
        abs(places - places[:, None]),
        delivery_time=9,
        handover_time=1,
        setup_cost=10**6,
        deadline=5020,
    )
    plan = checked(
        replace(day, vehicle_types=(VehicleType(setup_cost=10**6, count=2),), preloaded=True)
    )
    assert (len(plan.vehicles), plan.left_out) == (2, ())


def test_a_first_vehicle_that_cannot_hold_the_day_points_to_preloading():
    class Listener(Progress):
        def note(self, message):
            notes.append(message)

    day, notes = random_instance(2, 20, slack=50), []
    day = changed(
        day, loads=day.table.parcels, vehicle_types=(VehicleType(setup_cost=9, capacity=5),)
    )
    assert len(solve(day, SolverOptions(steps=500), Listener()).plan.left_out) == 15
    assert not solve(
        replace(day, preloaded=True), SolverOptions(steps=500), Listener()
    ).plan.left_out
    assert ['"preloaded"' in note for note in notes] == [True]


@pytest.mark.parametrize("algorithm", Algorithm)
@pytest.mark.parametrize("items", [4, 40])
def test_an_impossible_deadline_names_the_earliest(algorithm, items):
    just_possible = random_instance(7, items, slack=1)
    checked(just_possible, algorithm=Algorithm.FASTEST)
    with pytest.raises(DeadlineError, match=f"can be met is {just_possible.deadline} s") as caught:
        checked(replace(just_possible, deadline=just_possible.deadline - 1), algorithm=algorithm)
    assert caught.value.earliest == caught.value.proven == just_possible.deadline


def test_the_papers_algorithm_refuses_what_it_does_not_support():
    limited = random_instance(1, 5, vehicle_types=(VehicleType(setup_cost=1, count=2),))
    with pytest.raises(InputError, match='Use the algorithm "search"'):
        solve(limited, SolverOptions(algorithm=Algorithm.PAPER))


def test_a_day_without_items_has_no_vehicles():
    assert checked(random_instance(1, 0)).vehicles == ()
