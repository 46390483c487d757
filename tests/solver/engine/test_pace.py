from subtours.solver.engine import pace
from subtours.solver.options import Effort, SolverOptions


def drive(monkeypatch, seconds_for, limit=10.0, rounds=100):
    """The steps of each round, on a clock that only the rounds move."""
    now = [0.0]
    monkeypatch.setattr(pace.time, "monotonic", lambda: now[0])
    timed, taken = pace.TimedPace(limit, rounds), []
    while (steps := timed.steps_for(len(taken))) is not None:
        seconds = seconds_for(steps) if steps else 0.0
        now[0] += seconds
        timed.record(steps, seconds)
        taken.append(steps)
    return taken, now[0]


def test_the_rounds_fill_the_time(monkeypatch):
    taken, seconds = drive(monkeypatch, lambda steps: steps / 100_000)
    assert len(taken) == 100
    assert 9.9 < seconds <= 10.0


def test_a_slow_machine_skips_rounds_and_still_reaches_the_last_ones(monkeypatch):
    taken, seconds = drive(monkeypatch, lambda steps: 0.5)
    assert taken.count(0) > 50
    assert any(taken[90:])
    assert seconds <= 10.5


def test_steps_are_shared_out_whole():
    fixed = pace.fixed_pace(SolverOptions(steps=1234), 100)
    assert sum(fixed.steps_for(number) for number in range(100)) == 1234
    assert fixed.steps_for(100) is None


def test_a_repeat_wins_over_steps():
    options = SolverOptions(steps=9, repeat=Effort(steps_by_round=(3, 0, 5)))
    fixed = pace.fixed_pace(options, 100)
    assert [fixed.steps_for(number) for number in range(4)] == [3, 0, 5, None]
