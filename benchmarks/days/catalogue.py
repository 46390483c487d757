"""The named days. All prices, times and sizes in here are assumptions."""

from typing import Any

from benchmarks.days.day import COURIER, SKILL, Day, Tables, position
from subtours.geometry import Point

DEPOTS = {
    "aachen": Point(50.79, 6.14),
    "liechtenstein": Point(47.216, 9.57),
    "milan": Point(45.495, 9.42),
    "porto": Point(41.35, -8.56),
}
AACHEN, MILAN, PORTO = Point(50.771, 6.089), Point(45.472, 9.2), Point(41.155, -8.62)

# A fixed date, since some roads close by the day of the week.
DATE = {"date": "2027-01-12", "time_zone": "UTC"}
WINDOWS = ("10:00-12:00", "11:00-13:00", "12:00-14:00", "13:00-15:00")


def vehicle(name: str, count: int, capacity: object, **keys: Any) -> Tables:
    hours = {"shift": "08:00-17:00", "max_duty": "6 h"}
    return {"name": name, "count": count, "capacity": capacity, **hours, **keys}


VAN_TERMS = {"per_vehicle": 40, "wage": 25.2, "per_hour": 9, "parking": "90 s", "skills": [SKILL]}
VAN = vehicle("Van", 26, 120, **VAN_TERMS)
TRUCK = vehicle("Truck", 2, 1000, per_vehicle=60, wage=28.8, per_hour=14.4, parking="180 s")
CAR = vehicle(COURIER, 14, 35, per_vehicle=5, wage=20, per_hour=5.4, parking="40 s", max_duty="3 h")


def bike(store: Point) -> Tables:
    terms = {"per_vehicle": 12, "wage": 21.6, "per_hour": 1, "parking": "20 s"}
    return vehicle("Bike", 30, 25, profile="cargo_bike", base=position(store), **terms)


def working_day(
    region: str,
    stops: int,
    *types: Tables,
    depot: Point | None = None,
    more: Tables | None = None,
    **keys: Any,
) -> Day:
    """With one factor for the traffic and no margin, since PyVRP knows neither hours nor risks."""
    config = {
        "version": 2,
        "depot": {"name": "Depot", **position(depot or DEPOTS[region])},
        "roads": {"traffic": 1.3},
        "day": {**DATE, "deadline": "16:00", "on_time": False},
        "times": {"loading": "10 min", "meeting": "2 min"},
        "vehicle_types": types,
    }
    return Day(map=region, stops=stops, config={**config, **(more or {})}, most_parcels=3, **keys)


def plain_day(region: str, stops: int, deadline: str, **tables: Tables) -> Day:
    """The paper's model, with its defaults."""
    config = {"depot": position(DEPOTS[region]), "day": {**DATE, "deadline": deadline}, **tables}
    return Day(map=region, stops=stops, config=config)


FURTHER_DEPOTS = [
    {"name": "West", "lat": 50.78, "lon": 6.055},
    {"name": "South", "lat": 50.755, "lon": 6.1},
]
SMALL_VANS = [
    vehicle(f"Van {depot}", 3, {"weight": "700 kg", "parcels": 60}, base=depot, **VAN_TERMS)
    for depot in ("Depot", "West", "South")
]

WORKING_DAYS = {
    "porto-bikes": working_day(
        "porto", 600, VAN, bike(PORTO), TRUCK, centre=PORTO, metres=2500, meeting_points=6
    ),
    "milan-drops": working_day(
        "milan",
        500,
        *(VAN, bike(MILAN), TRUCK),
        centre=MILAN,
        metres=3000,
        drop_points=5,
        windows=WINDOWS,
        with_window=0.25,
        with_skill=0.1,
    ),
    "aachen-bikes": working_day(
        "aachen", 300, VAN, bike(AACHEN), TRUCK, centre=AACHEN, metres=1500, meeting_points=6
    ),
    "liechtenstein-couriers": working_day(
        "liechtenstein", 250, VAN, CAR, couriers=14, meeting_points=6
    ),
    "porto-vans": working_day(
        "porto",
        400,
        vehicle("Van", 8, 35, **VAN_TERMS),
        vehicle("Large van", 6, 60, **{**VAN_TERMS, "per_vehicle": 70}),
        centre=Point(41.22, -8.59),
        metres=12_000,
        windows=WINDOWS,
        with_window=0.5,
    ),
    "aachen-depots": working_day(
        "aachen",
        400,
        *SMALL_VANS,
        more={"depots": FURTHER_DEPOTS},
        most_kilograms=25,
        windows=WINDOWS,
        with_window=0.25,
        with_carrier=0.2,
        carrier_price=3.5,
    ),
}

POA, QUEENS = Point(-30.0346, -51.2177), Point(40.7178, -73.7365)

# Keep these out of view while the search is developed.
NEW_DAYS = {
    "poa-bikes": working_day(
        "poa",
        400,
        VAN,
        bike(POA),
        TRUCK,
        depot=Point(-30.09, -51.17),
        centre=POA,
        metres=2000,
        meeting_points=4,
    ),
    "queens-drops": working_day(
        "queens",
        450,
        *(VAN, bike(QUEENS), TRUCK),
        depot=Point(40.70, -73.766),
        centre=QUEENS,
        metres=1500,
        drop_points=3,
        windows=WINDOWS,
        with_window=0.2,
    ),
}

PLAIN_DAYS = {
    "liechtenstein-200": plain_day("liechtenstein", 200, "10:00"),
    "porto-300": plain_day("porto", 300, "10:00"),
    "aachen-500": plain_day("aachen", 500, "11:00"),
    "porto-1000": plain_day("porto", 1000, "12:00"),
}

# One vehicle could not hand over so many parcels within the day, so all start loaded.
LARGE_DAYS = {
    "porto-5000": plain_day("porto", 5000, "16:00", fleet={"preloaded": True}),
    "porto-10000": plain_day("porto", 10_000, "16:00", fleet={"preloaded": True}),
    "porto-bikes-3000": working_day(
        "porto",
        3000,
        *({**VAN, "count": 60}, bike(PORTO), TRUCK),
        more={"roads": {"traffic": "typical"}, "day": {**DATE, "deadline": "16:00"}},
        centre=PORTO,
        metres=8000,
    ),
}

DAYS = WORKING_DAYS | NEW_DAYS | PLAIN_DAYS | LARGE_DAYS
