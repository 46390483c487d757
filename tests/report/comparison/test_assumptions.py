from subtours.report.comparison.assumptions import assumptions, warnings
from tests.prepare.street import at, prepare, row

SCATTER = {"door_scatter": 0.5, "driver_scatter": 0.2}
REST = {"after": "4 h", "duration": "30 min"}
SIMULATED = (
    "Savings are differences in expected cost, which is the mean of the same simulated days for "
    "all plans."
)
NOT_COUNTED = (
    "No delivery is assumed to fail. Other costs, such as a dispatcher or a store, are not counted."
)


def test_the_papers_model_has_one_trip_and_no_wage():
    assert list(assumptions(prepare([row(1)]))) == [
        "The plans with and without hand-overs choose from the same fleet. Without them, each "
        "vehicle makes one trip, since no type has reloads.",
        "In every plan, the first vehicle starts with all parcels and may hand some over at the "
        "depot. The table counts these hand-overs too.",
        "The fleet has only vans, so the plan without hand-overs is also the plan with vans alone.",
        "Vehicle: any number, 7.50 a day, no wage, 30.00 an hour of driving.",
        "A stop takes 2 min. A hand-over takes 5 s a parcel.",
        "Road times are those of clear roads.",
        "The plans have no margin.",
        f"{SIMULATED} Only travel times vary in them.",
        NOT_COUNTED,
    ]


def test_a_working_day_states_each_type_once_however_many_drive_it():
    prepared = prepare(
        [row(9)],
        version=2,
        roads={"traffic": 1.5},
        costs={"currency": "€", "wage": 20, "per_hour": 0, "per_vehicle": 0},
        times={"delivery": 90, "meeting": 60, "handover": 4, "loading": 600} | SCATTER,
        vehicle_types=[
            {
                "name": "truck",
                "count": 2,
                "per_km": 0.4,
                "per_vehicle": 50,
                "serves_doors": False,
                "shift": "08:30-12:00",
                "max_duty": "3 h",
            },
            {
                "name": "bike",
                "capacity": 25,
                "parking": 20,
                "profile": "porter",
                "base": at(9, name="Shed"),
                "break": REST,
            },
            {"name": "van", "count": 0},
        ],
        drivers=[
            {"name": name, "vehicle": "bike", "wage": wage}
            for name, wage in (("Aino", 19), ("Bo", 23), ("Cai", 18))
        ],
    )
    fleet, *others = assumptions(prepared, with_later_deadlines=True)
    assert "may reload at the depot" in fleet
    assert others == [
        "Truck: up to 2, €50.00 a day, €20.00 an hour on duty, €0.40 a kilometre, only supplies "
        "other vehicles, works from 08:30 until 12:00, on duty for at most 3 h, starts from the "
        "depot.",
        "Bike: up to 3, €18.00 to €23.00 an hour on duty, holds 25 parcels, 20 s to park, "
        "walks at up to 4.5 km/h, works from 08:00, rests 30 min after at most 4 h, starts from "
        "Shed.",
        "A stop takes 90 s. A hand-over takes 1 min plus 4 s a parcel. Loading takes 10 min.",
        "In traffic, a drive takes 1.5 times as long as on clear roads.",
        "The plans aim to be on time on 90% of days.",
        f"{SIMULATED} Travel times vary in them. The service time varies by 50%, and a driver's "
        "pace at stops by 20% (standard deviations).",
        NOT_COUNTED,
        "A later deadline leaves the shifts as they are.",
    ]


def test_vans_alone_are_those_that_serve_doors_with_their_limits_on_foot():
    fleet = [{"name": "van", "walks": True}, {"name": "truck", "serves_doors": False}]
    texts = list(assumptions(prepare([row(9, parcels=2)], version=2, vehicle_types=fleet)))
    assert texts[1] == (
        "The plan with vans alone has no hand-overs, and uses any number of vehicles of these "
        "types: Van."
    )
    assert "15 min with up to 10 parcels in hand, walks at up to 4.5 km/h" in texts[2]
    assert texts[4].startswith("A stop takes 2 min, and 15 s more for each further parcel.")


def test_a_type_that_parks_at_every_door_may_make_the_saving_too_high():
    def warned(**van):
        fleet = [{"name": "van", **van}, {"name": "truck", "parking": 180, "serves_doors": False}]
        return list(warnings(prepare([row(9)], version=2, vehicle_types=fleet)))

    (warning,) = warned(parking=90)
    assert ("may be too high, because these types park at every stop: Van.") in warning
    assert warned() == warned(parking=90, walks=True) == []
