from subtours.replan.names import with_step_ids
from tests.replan.mornings import DOORS, morning, relay


def ids(day):
    return [[step.id for step in vehicle.steps] for vehicle in day.vehicles]


def test_steps_keep_their_ids_when_rows_and_steps_move():
    (load, a, b, give, e), (take, c, d) = ids(earlier := relay())
    van = [("load", 0, 0, "B C D E"), ("give", 4, 1000, "B D", 2), ("deliver", "C")]
    van += [("load", 0, 4000, "A"), ("deliver", "A"), ("deliver", "E")]
    other = [("take", 4, 1000, "B D", 1), ("deliver", "D"), ("deliver", "B")]
    today = morning(dict(reversed(DOORS.items())), van, other)
    day = with_step_ids(today, earlier, {row: 4 - row for row in range(5)})
    reload = ids(day)[0][3]
    assert ids(day) == [[load, give, c, reload, a, e], [take, d, b]]
    assert reload not in {step.id for own in earlier.vehicles for step in own.all_steps}


def test_a_new_row_with_an_old_label_gets_another_step():
    earlier = relay()
    day = with_step_ids(earlier, earlier, {row: row for row in range(1, 5)})
    assert ids(day)[0][1] != ids(earlier)[0][1]
    assert ids(day)[0][2:] == ids(earlier)[0][2:]
