"""A courier's day with a hub. Its rows are read from a real sheet, and its plan is made by hand."""

from dataclasses import replace

from subtours.prepare.places import PlacedRow, Role
from subtours.prepare.stops.splitting import _parts
from subtours.replan.names import with_derived_names
from subtours.replan.saved_day import SavedHandover, SavedPlace
from subtours.run.stages import read_deliveries
from tests.live.days import step_id
from tests.live.served import Firm, tap
from tests.replan.mornings import morning, placed, point, saved_row

HUB = "Kiosk, Market 1"
SETTINGS = """
[[drop_points]]
name = "Kiosk"
address = "Market 1"
hours = "07:00-18:00"
keeps_returns = true
"""
SHEET = """\
id,address,lat,lon,window,parcels,name,phone,email,delivery_note,pickup_note,\
pickup_address,pickup_lat,pickup_lon,pickup_window,pickup_name,pickup_phone,pickup_email,max_ride
S,Far Road 20,10,0.020,08:30-12:00,2,Rita,040 111111,rita@example.org,Code 1234,Back door,\
Mill Lane 3,10,0.003,08:00-09:00,Sam,040 222222,sam@example.org,2 h
T,Near Road 6,10,0.006,,1,Tove,040 333333,tove@example.org,,,Mill Lane 4,10,0.004,,Ulf,,,
X,Big Road 22,10,0.022,,5,Xenia,,xenia@example.org,,,Farm 2,10,0.002,,Yusuf,,yusuf@example.org,
"""
# Aino brings S to the hub for Eero, and delivers T. Each of them takes one part of X.
PLAN = morning(
    {"S": (3, 20), "T": (4, 6), "X1": (2, 22), "X2": (2, 22)},
    [
        *(("pick_up", name) for name in ("X1", "S", "T")),
        ("deliver", "T"),
        ("drop", 10, 1700, "S"),
        ("deliver", "X1"),
    ],
    [("pick_up", "X2"), ("fetch", 10, 2000, "S"), ("deliver", "S"), ("deliver", "X2")],
    drivers=("Aino", "Eero"),
    drop_points=[10],
)
LABELS = {"S": "S", "T": "T", "X1": "X (1/2)", "X2": "X (2/2)"}
PLAN = with_derived_names(
    replace(
        PLAN,
        rows=tuple(
            replace(own, row=replace(own.row, label=LABELS[own.row.id])) for own in PLAN.rows
        ),
    )
)
PICK_UP, DELIVER = (
    {name: step_id(PLAN, action, label) for name, label in LABELS.items()}
    for action in ("pick_up", "deliver")
)
DROP, FETCH = step_id(PLAN, "drop"), step_id(PLAN, "fetch")


def courier_firm(folder, settings=""):
    """Eero's day ends at the hub, and Aino's at the depot."""
    (folder / "orders.csv").write_text(SHEET)
    firm = Firm(folder, SETTINGS + settings, day=None)
    sheet = read_deliveries(firm.config())
    *whole, big = sheet.rows
    ends = PlacedRow(big, placed(big), pickup=PlacedRow(big.pickup, placed(big.pickup)))
    rows = [*whole, *(part.row for part in _parts(ends, (3, 2), iter([9])))]
    names = {round(end.point.lon * 1000): end.address for row in rows for end in row.ends}
    places = [own._replace(name=names.get(at, own.name)) for at, own in enumerate(PLAN.places)]
    places[0], places[10] = (
        SavedPlace("Depot", point(0), Role.DEPOT),
        SavedPlace(HUB, point(10), Role.DROP_POINT),
    )
    aino, eero = PLAN.vehicles
    eero = replace(eero, back=replace(eero.back, place=10), parking=0)
    bag = SavedHandover(name="A1", giver=1, taker=2, place=10, start=1700, taken=2000, rows=(0,))
    day = replace(
        PLAN,
        rows=tuple(map(saved_row, rows)),
        places=tuple(places),
        vehicles=(replace(aino, parking=0), eero),
        handovers=(bag,),
        extra_columns=sheet.extra_columns,
        time_zone="UTC",
        deadline=5 * 3600,
    )
    firm.publish(with_derived_names(day))
    return firm


def report(firm, driver, *steps, status="done", **fields):
    """At the firm's time."""
    taps = (tap(step, status, firm.time.isoformat(), **fields) for step in steps)
    firm.people()[driver].send(*taps).raise_for_status()
