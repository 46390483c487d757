"""Each message names what the caller wrote, and nothing of a sheet, a config or a command."""

import datetime as dt
import pickle
import re

import pandas
import pytest

from subtours import DeadlineError, InputError, Job, Matrices, Progress, Shipment, Vehicle
from subtours.problem import terms
from tests.problem.days import QUICK, SECONDS, problem, solve
from tests.wording import stale_rules

NOT_PYTHON = re.compile(
    r"\b[Rr]ows?\b|sheet|config\b|\[\[\w|under \[|(?<!\w)--\w|vehicle_types|\btrue\b|\bfalse\b|"
    r"\b(day|times|costs|fleet|roads)\.\w"
)
NAMED = Matrices(SECONDS[:3, :3], locations=["depot", "bakery", "school"])
ON_MAP = {"roads": "map.osm", "depot": (60.2, 24.9), "jobs": []}
SECOND_THREE = dt.datetime(2027, 10, 31, 1, 30, tzinfo=dt.UTC)


def job(**fields):
    return {"jobs": [Job("a", 1, **fields)]}


def van(**fields):
    return {"vehicles": [Vehicle("bus", count=0), Vehicle(7, **fields)]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (job(parcels=0), "Job('a').parcels = 0: this should be greater than or equal to 1"),
        (job(service_time="soon"), "Job('a').service_time = 'soon': "),
        (job(load={"weight": -1}), "Job('a').load = -1: "),
        (job(window=(0, 3600)), "Job('a').window = (0, 3600): give a time such as"),
        (job(window="9-5"), 'write "09:00-17:00"'),
        (job(window=("11:00", "09:00")), "Job('a').window = ('11:00', '09:00'): this ends before"),
        (job(window=(dt.timedelta(hours=2), dt.timedelta(0))), "ends before it starts"),
        (job(skills=[1]), "Job('a').skills: give a list of names"),
        (job(vehicle="bus"), "Job('a').vehicle = 'bus': no vehicle has this id; choose from 'van'"),
        (job(depot=2), "Job('a').depot = 2: there is no such depot"),
        (job(load={"kg": 5}) | van(capacity=9), "no vehicle has a capacity in 'kg', but only as a"),
        (job(load=5) | van(capacity="800 kg"), "as a plain number, but only in 'weight'"),
        ({"jobs": [Job(1, 1), Job("1", 2)]}, "Job(1) and Job('1') have the same id"),
        ({"jobs": [Job(1, 6)]}, "Job(1).location = 6: give an index of the matrices, from 0 to 5"),
        ({"jobs": [Job(1.5, 1)]}, "jobs[0] has id = 1.5: give an int, or a str"),
        ({"jobs": Job(1, 1)}, "jobs = Job(1, 1): give a list"),
        ({"jobs": [Shipment(1, 1, 2)]}, "jobs[0] is Shipment(1, 1, 2): give a Job"),
        ({"jobs": [{"id": 4, "location": 1, "windows": 1}]}, "id 4, has the unknown key 'windows'"),
        ({"jobs": [{"id": 4}]}, "jobs[0], with the id 4, has no 'location'"),
        (
            {"shipments": [Shipment("s", 1, 2, pickup_service_time=-1)]},
            "Shipment('s').pickup_service_time = -1: ",
        ),
        ({"roads": NAMED, "depot": "depot", "jobs": [Job(1, "bakry")]}, "did you mean 'bakery'?"),
        (ON_MAP | {"jobs": [Job(1, 3)]}, "an index needs roads=Matrices"),
        (ON_MAP | {"jobs": [Job(1, (124.9, 60.2))]}, "Job(1).location = (124.9, 60.2): lat = "),
        (ON_MAP | {"depot": (124.9, 60.2)}, 'depot["lat"] = 124.9: '),
        (ON_MAP | van(profile="bike"), "Vehicle(7).profile: there is no profile 'bike'"),
        (van(capacity=-5), "Vehicle(7).capacity = -5: this should be greater than 0"),
        (van(max_duty=8), "Vehicle(7).max_duty = 8: give 1 min to 24 h"),
        (van(break_rule={"after": "4 h"}), 'Vehicle(7).break_rule["duration"] is missing'),
        (van(break_rule="30 min"), '{"after": "4 h", "duration": "30 min"}'),
        (van(capacity=[4, 5]), "Vehicle(7).capacity = [4, 5]: give a number, or name each unit"),
        (job(load=[1, 2]), "Job('a').load = [1, 2]: give a number, or name each unit"),
        (van(shift=("2027-03-03 05:00", "2027-03-03 09:00")), "not on the planned day"),
        (van(shift=("2027-03-01 08:00", "2027-03-01 16:00")), "not on the planned day"),
        ({"roads": "Tampere, Finland"}, "To download the map of a place"),
        (van(base=9), "Vehicle(7).base = 9: give an index"),
        (van(walks=True), "Vehicle(7).walks = True: the matrices have no times on foot"),
        (van(profile="bike"), "but there is only one table"),
        (van(per_km=1) | {"roads": Matrices(SECONDS)}, "Vehicle(7) has per_km = 1, but the"),
        (van(serves_doors=False), "No vehicle may serve customers"),
        ({"roads": Matrices({"a": SECONDS, "b": SECONDS})}, "choose from the matrices' profiles"),
        ({"vehicles": []}, "vehicles has no vehicle"),
        ({"roads": SECONDS}, "roads has the type ndarray"),
        ({"roads": None}, "roads is missing"),
        ({"deadline": 3600}, 'deadline = 3600: give a time such as "08:00"'),
        ({"deadline": dt.datetime(2027, 3, 3, 9)}, "less than 24 hours later"),
        ({"start": dt.datetime(2027, 3, 1, 9)}, "not on the date 2027-03-02"),
        ({"time_zone": "Helsinki"}, "time_zone = 'Helsinki': there is no such time zone; did you"),
        (
            {"date": "2027-10-31", "start": "01:00"} | job(ready=SECOND_THREE),
            "the clocks show 03:30 twice",
        ),
        ({"drop_points": [{"location": 1, "per_day": -1}]}, 'drop_points[0]["per_day"] = -1: '),
        ({"settings": {"roads": {"profiles": {"a": 1}}}}, '["profiles"]["a"] = 1: give a dict'),
        ({"settings": {"zones": 1}}, 'settings["zones"] = 1: give a str'),
        ({"drop_points": 3}, "drop_points = 3: give a list"),
        ({"settings": {"times": {"loadng": 5}}}, 'did you mean settings["times"]["loading"]?'),
        ({"settings": {"max_handovers": 0}}, 'write settings={"fleet": {"max_handovers": ...}}'),
        ({"settings": {"day": {"start": "9:00"}}}, "give 'start' as the argument start"),
        ({"settings": {"day": {"on_time": 2}}}, "or False for no margin"),
    ],
)
def test_a_wrong_value_is_named(changes, message):
    with pytest.raises(InputError) as error:
        problem(**changes)
    assert message in str(error.value)
    assert not NOT_PYTHON.search(str(error.value))


def test_all_faults_of_the_jobs_come_at_once():
    with pytest.raises(InputError) as error:
        problem(jobs=[Job(1, 9), Job(2, 1, parcels=0), Job(3, 1, window="soon")])
    assert [line[:6] for line in str(error.value).splitlines()] == ["Job(1)", "Job(2)", "Job(3)"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"durations": [[0, 1], [1]]}, "durations is not a table of numbers"),
        ({"durations": [[0, 1]]}, "durations has the shape (1, 2)"),
        ({"durations": {"van": [[0, -1], [1, 0]]}}, "durations['van'] is -1 from 0 to 1"),
        ({"durations": {0: {0: 0}}}, "give a table, or a dict with a table for each profile"),
        ({"distances": [[0]]}, "distances has the shape (1, 1)"),
        ({"distances": [[0, None], [1, 0]]}, "distances has no number from 0 to 1"),
        ({"distances": {"van": [[0, 1], [1, 0]]}}, "distances has the profiles ['van']"),
        ({"locations": ["a", "a"]}, "2 locations are called 'a'"),
        ({"locations": [(1, 2), (3, 4)]}, "Positions on the map belong in coordinates"),
        ({"coordinates": [(1, 2)]}, "for each of the 2 locations"),
        ({"coordinates": [(1, 2), (456, 320)]}, "the coordinates of 1 are (456, 320)"),
        ({"durations": pandas.DataFrame([[0, 1], [1, 0]], [*"ab"], [*"ac"])}, "no column 'b'"),
    ],
)
def test_wrong_matrices_are_named(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Matrices(**{"durations": [[0, 1], [1, 0]]} | arguments)


def test_faults_that_only_solving_finds():
    with pytest.raises(InputError, match=r"^time_limit = -1: "):
        problem().solve(time_limit=-1)
    with pytest.raises(InputError, match=r"^roads: .*map\.osm does not exist"):
        problem(**ON_MAP).solve()
    with pytest.raises(InputError, match=r"^progress = True: "):
        problem().solve(progress=True)
    with pytest.raises(InputError, match=r"^later = '1 h': give a list"):
        problem().compare(later="1 h")
    with pytest.raises(DeadlineError) as error:
        solve(deadline="08:10", vehicles=[Vehicle("van", count=None)])
    copy = pickle.loads(pickle.dumps(error.value))
    assert 'Set deadline = "08:23", or' in str(copy)
    assert "Job('c') alone takes 23 min" in str(copy)
    assert (copy.clock_time, copy.earliest) == ("08:23", 23 * 60)


def test_reasons_and_notes_are_in_the_callers_terms():
    class Heard(Progress):
        def note(self, message):
            heard.append(message)

    jobs = [
        Job("heavy", 1, parcels=9),
        Job("skill", 1, skills=["crane"]),
        Job("late", 1, window="15:00-16:00"),
        *(Job(number, 2, parcels=3, window="08:00-08:13") for number in range(3)),
    ]
    night = Vehicle("night", capacity=1, shift="20:00-23:00", min_paid=300, wage=0)
    vehicles = [Vehicle("van", capacity=4, reloads=False), night]
    heard = []
    result = problem(jobs=jobs, vehicles=vehicles, settings={}).solve(**QUICK, progress=Heard())
    texts = [*(each.reason for each in result.unassigned), *result.notes]
    texts += [each.what for each in result.summary.fragile]
    assert len(result.unassigned) == 5
    assert 'split_orders = True in settings["fleet"]' in result.unassigned[0].reason
    assert tuple(heard) == result.notes != ()
    assert [text for text in texts if NOT_PYTHON.search(text)] == []


def test_users_own_words_are_not_reworded():
    reword = terms.Terms(vehicles=["Vehicle('the row')"], rows=[("a row", "Job('a row')")])
    text = 'Row 1 (a row) at "the row, true" in day.osm: raise vehicle_types[1].count for the row'
    assert reword(text) == (
        "Job('a row') at \"the row, true\" in day.osm: raise Vehicle('the row').count for the job"
    )


def test_a_wrong_value_is_shown_as_it_was_given():
    with pytest.raises(InputError, match=r"^Vehicle\(7\).max_km = \['the row', True, None\]: "):
        problem(**van(max_km=["the row", True, None]))


def test_each_rewording_still_has_a_message_to_reword():
    """If this fails, a stage's message has changed, and its pattern in terms.py has to follow."""
    assert stale_rules(terms.PHRASES | terms.ON_MATRICES) == []
