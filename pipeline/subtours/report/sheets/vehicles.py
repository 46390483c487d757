"""`vehicles.csv`: each vehicle's work, hours and cost, as a payroll or a ledger needs them."""

from subtours.model.plan import Action
from subtours.report.sheets.tables import Cell, OutputTable, make_table, rounded
from subtours.report.view.day_view import DayView
from subtours.report.view.duty import Activity
from subtours.report.view.itinerary import Itinerary
from subtours.units import MINUTE

VEHICLE_COLUMNS = (
    "number",
    "vehicle",
    "vehicle_type",
    "driver",
    "stops",
    "trips",
    "km",
    "start",
    "end",
    "duty_minutes",
    "wait_minutes",
    "break_minutes",
    "wage_cost",
    "vehicle_cost",
    "driving_cost",
    "distance_cost",
    "cost",
    "pick_ups",
)


def vehicles_table(view: DayView) -> OutputTable:
    return make_table(VEHICLE_COLUMNS, ((_cells(view, vehicle), ()) for vehicle in view.vehicles))


def _cells(view: DayView, vehicle: Itinerary) -> dict[str, Cell]:
    costs = vehicle.costs
    return {
        "number": vehicle.number,
        "vehicle": vehicle.key,
        "vehicle_type": vehicle.type.name,
        "driver": vehicle.driver,
        "stops": len(vehicle.doors),
        "pick_ups": sum(call.action is Action.PICK_UP for call in vehicle.doors),
        "trips": vehicle.trips,
        "km": rounded(vehicle.metres / 1000, 3),
        "start": view.day.clock.at(vehicle.start).isoformat(),
        "end": view.day.clock.at(vehicle.end).isoformat(),
        "duty_minutes": rounded(vehicle.duty / MINUTE, 1),
        "wait_minutes": rounded(vehicle.seconds[Activity.WAITING] / MINUTE, 1),
        "break_minutes": rounded(vehicle.seconds[Activity.BREAK] / MINUTE, 1),
        "wage_cost": rounded(costs.wage, 2),
        "vehicle_cost": rounded(costs.vehicle, 2),
        "driving_cost": rounded(costs.driving, 2),
        "distance_cost": rounded(costs.distance, 2),
        "cost": rounded(costs.total, 2),
    }
