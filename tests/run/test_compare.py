"""What `compare` makes of the plans that the solver finds, which are given here."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from subtours.config.load import load_config
from subtours.errors import DeadlineError
from subtours.model.instance import DEPOT
from subtours.progress import SILENT
from subtours.report.comparison.words import comparison_answers, plans_by_parking
from subtours.run import compare, compare_pool
from tests.cli.test_working_days import write_road
from tests.report.working_days import DELIVER, GIVE, LOAD, timed

VAN, CHEAP_VAN = 0, 1


def one_van(kind=VAN):
    return timed([kind], [(0, LOAD, DEPOT, [1, 2]), (0, DELIVER, 1), (0, DELIVER, 2)])


def two_vans(kind=VAN):
    loads = [(0, LOAD, DEPOT, [1]), (1, LOAD, DEPOT, [2])]
    return timed([kind, kind], [*loads, (0, DELIVER, 1), (1, DELIVER, 2)])


def with_a_handover(kind=VAN):
    meeting = [(0, LOAD, DEPOT, [1, 2]), (0, GIVE, 1, [2], 1)]
    return timed([kind, kind], [*meeting, (0, DELIVER, 1), (1, DELIVER, 2)])


@pytest.fixture
def compared(tmp_path, monkeypatch):
    """Each search finds the next of `plans`. Also returns each one's deadline and hand-over limit.

    One van needs 10 s less than 75 minutes for the two stops, and two vans need 45 minutes.
    """
    monkeypatch.chdir(tmp_path)
    write_road()
    (tmp_path / "rows.csv").write_text("id,lat,lon\nA,1,1.04\nB,1,1.08\n", encoding="utf-8")

    def run(*plans, later=(), deadline="10:00", version=2, cheap=None, **variations):
        searches, remaining = [], iter(plans)

        def solve(instance, *_, **__):
            searches.append((instance.deadline, instance.max_handovers))
            if (plan := next(remaining, None)) is None:
                raise DeadlineError("Too soon.", earliest=20_000, proven=20_000)
            return SimpleNamespace(plan=plan(instance), interrupted=False)

        monkeypatch.setattr(compare_pool, "solve_and_check", solve)
        config = {
            "version": version,
            "deliveries": tmp_path / "rows.csv",
            "depot": {"lat": 1, "lon": 1},
            "roads": {"file": tmp_path / "map.osm", "traffic": 1},
            "day": {"start": "08:00", "deadline": deadline, "date": "2026-06-01"},
            "times": {"delivery": "30 min", "door_scatter": 0, "driver_scatter": 0},
            "costs": {"per_hour": 0},
            "vehicle_types": [
                {"name": "Van", "per_vehicle": 100},
                {"name": "Cheap van", "per_vehicle": 30, **(cheap or {})},
            ],
        }
        if version == 2:
            config["costs"]["wage"] = config["times"]["loading"] = 0
        tried = compare.Variations(later=later, **{"parking": (), **variations})
        try:
            found = compare.run_comparison(load_config(config), tried, tmp_path / "out", SILENT)[0]
        except DeadlineError:
            found = None
        return found, searches

    return run


def costs(option):
    return tuple(plan and plan.cost for plan in (option.with_handovers, option.from_depot))


@pytest.mark.parametrize(
    ("version", "later", "minutes"),
    [(2, (), [120]), (2, (3600,), [120, 180]), (1, (), [120, 150, 180, 240])],
)
def test_a_working_day_is_planned_only_for_the_deadlines_that_are_asked_for(
    compared, version, later, minutes
):
    comparison, searches = compared(later=later, version=version)
    assert comparison is None
    assert searches == [(60 * at, most) for at in minutes for most in (0, None)]


@pytest.mark.parametrize(
    ("found", "expected", "handovers"),
    [
        (with_a_handover(CHEAP_VAN), (60, 200), 1),
        (with_a_handover(), (200, 200), 0),
        (one_van(), (100, 100), 0),
    ],
    ids=["cheaper", "equal", "a luckier search without any"],
)
def test_only_a_plan_with_hand_overs_can_show_that_they_save(compared, found, expected, handovers):
    current = compared(two_vans(), found)[0].current
    assert (costs(current), current.with_handovers.handovers) == (expected, handovers)


def test_a_plan_that_was_found_without_the_margin_and_keeps_it_is_used_with_it(compared):
    comparison, searches = compared(two_vans(), two_vans(), one_van())
    assert searches[-1] == (7200, None)
    assert (*costs(comparison.current), comparison.without_margin.cost) == (100, 100, 100)
    assert comparison_answers(comparison)[2][1].startswith("Nothing")


@pytest.mark.parametrize("search", range(3))
def test_a_cheaper_plan_that_misses_the_margin_wins_only_without_it(compared, search):
    plans = [two_vans(), two_vans()]
    plans.insert(search, one_van())
    comparison, _ = compared(*plans, deadline="09:15")
    assert (*costs(comparison.current), comparison.without_margin.cost) == (200, 200, 100)
    assert comparison.without_margin.on_time < 0.9
    assert comparison_answers(comparison)[2][1].startswith("100.00 (100% more). The plan is on")


def test_a_plan_counts_for_every_deadline_that_it_meets(compared):
    plans = (two_vans(), two_vans(), two_vans(CHEAP_VAN), one_van(CHEAP_VAN))
    comparison, _ = compared(*plans, deadline="09:00", later=[3600])
    assert list(map(costs, comparison.alternatives)) == [(60, 60), (30, 30)]


def test_a_plan_that_is_kept_for_a_later_deadline_is_simulated_with_that_one(compared):
    comparison, _ = compared(one_van(), deadline="09:15", later=[3600])
    now, later = (option.with_handovers for option in comparison.alternatives)
    assert now.on_time < 0.9
    assert replace(now, on_time=1, shortfall=0, caveats=()) == later


def test_the_saving_is_a_range_over_the_seeds(compared):
    first, bare = (two_vans(), with_a_handover(CHEAP_VAN)), two_vans()
    comparison, _ = compared(*first, bare, one_van(), with_a_handover(CHEAP_VAN), seeds=2)
    assert list(map(costs, comparison.by_seed)) == [(60, 200), (60, 100)]
    assert comparison_answers(comparison)[0][1] == (
        "The saving was 40.00 to 140.00 a day in 2 runs. The best plans differ by 40.00 (40%)."
    )


def test_vans_alone_are_a_column_of_their_own_in_a_mixed_fleet(compared):
    plans = two_vans(), two_vans(CHEAP_VAN), one_van()
    comparison, searches = compared(*plans, cheap={"profile": "cargo_bike"})
    assert [most for _, most in searches] == [0, 0, None, None]
    assert (comparison.current.vans_alone.cost, *costs(comparison.current)) == (100, 60, 60)
    assert comparison_answers(comparison)[0] == (
        "What does the plan save over vans alone?",
        "A day costs less by 40.00 (40%).",
    )


def test_only_the_configs_parking_time_is_marked_even_if_the_plans_are_equal(compared):
    comparison, _ = compared(one_van(), parking=[600])
    same = replace(comparison, by_parking=dict.fromkeys((0, 600), comparison.current))
    assert [line[0] for line in plans_by_parking(same).lines] == ["0 s (as set)", "10 min"]


def test_each_parking_time_has_plans_that_keep_the_deadline_with_it(compared):
    comparison, _ = compared(one_van(), None, None, two_vans(), deadline="09:20", parking=[600])
    assert plans_by_parking(comparison).lines == (
        ("0 s (as set)", "100.00", "100.00", "0.00 (0%)"),
        ("10 min", "200.00", "200.00", "0.00 (0%)"),
    )


def test_a_search_for_another_parking_time_starts_from_the_best_plan_of_its_column(compared):
    starts = []

    def from_its_start(instance):
        starts.append([(route.type, len(route.steps)) for route in instance.earlier_plan])
        return one_van()(instance)

    own_day = one_van(), with_a_handover(CHEAP_VAN), one_van()
    compared(*own_day, from_its_start, from_its_start, parking=[60])
    assert starts == [[(VAN, 3)], [(CHEAP_VAN, 3), (CHEAP_VAN, 2)]]


def test_a_plan_that_starts_from_another_seeds_plan_does_not_narrow_the_range(compared):
    seeds = one_van(), one_van(), one_van(), one_van(), one_van(CHEAP_VAN)
    comparison, _ = compared(*seeds, *[one_van(CHEAP_VAN)] * 2, seeds=2, parking=[1])
    assert [each.with_handovers.cost for each in comparison.by_seed] == [100, 30]
