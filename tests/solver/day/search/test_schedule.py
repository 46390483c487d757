from itertools import count

from subtours.solver.day.search import schedule
from subtours.solver.day.search.state import DROP, FETCH, Trips
from subtours.solver.engine.problem import NONE, ProblemData
from subtours.solver.engine.records import blank


def test_waiting_for_a_vehicle_that_has_gone_home_is_a_deadlock_and_no_loop(monkeypatch):
    """In a day that has begun, a fetch could name a drop that its vehicle no longer makes."""
    porter, fetch, van, drop = range(4)
    plan = blank(Trips)
    plan.schedules = 1
    plan.segments[fetch].action, plan.segments[fetch].vehicle = FETCH, porter
    plan.segments[fetch].lots[0].supplier, plan.segments[fetch].lots[1].supplier = drop, NONE
    plan.segments[drop].action, plan.segments[drop].vehicle = DROP, van
    plan.times[porter].cursor, plan.times[van].cursor = fetch, van
    calls, awaited = count(), schedule._awaited

    def counted(*arguments):
        assert next(calls) < 100, "It loops."
        return awaited(*arguments)

    # This runs as plain Python, where a loop can be stopped.
    monkeypatch.setattr(schedule, "_awaited", counted)
    assert not schedule._forward_pass(blank(ProblemData), plan, porter)
