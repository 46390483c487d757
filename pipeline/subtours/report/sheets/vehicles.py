"""The tables by vehicle: `vehicles.csv` for the payroll, and a re-plan's `changes.csv`."""

from subtours.model.plan import Action
from subtours.replan.change import Change
from subtours.report.sheets.tables import Cell, OutputTable, make_table, rounded
from subtours.report.view.day_view import DayView
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.plan_diff import PlanDiff
from subtours.report.view.steps import Activity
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
    "paid_minutes",
    "loops",
    "stops_on_foot",
    "walk_km",
    "walk_minutes",
)


def vehicles_table(view: DayView) -> OutputTable:
    return make_table(
        VEHICLE_COLUMNS, ((_vehicle_cells(view, vehicle), ()) for vehicle in view.vehicles)
    )


def _vehicle_cells(view: DayView, vehicle: Itinerary) -> dict[str, Cell]:
    costs = vehicle.costs
    return {
        "number": vehicle.number,
        "vehicle": vehicle.key,
        "vehicle_type": vehicle.type.name,
        "driver": vehicle.driver,
        "stops": len(vehicle.doors),
        "pick_ups": sum(step.action is Action.PICK_UP for step in vehicle.doors),
        "trips": vehicle.trips,
        "km": rounded(vehicle.metres / 1000, 3),
        "start": view.day.clock.at(vehicle.start).isoformat(),
        "end": view.day.clock.at(vehicle.end).isoformat(),
        "duty_minutes": rounded(vehicle.duty / MINUTE, 1),
        "paid_minutes": rounded(vehicle.paid / MINUTE, 1),
        "loops": len(vehicle.loops),
        "stops_on_foot": vehicle.stops_on_foot,
        "walk_km": rounded(vehicle.metres_on_foot / 1000, 3),
        "walk_minutes": rounded(vehicle.seconds[Activity.WALKING] / MINUTE, 1),
        "wait_minutes": rounded(vehicle.seconds[Activity.WAITING] / MINUTE, 1),
        "break_minutes": rounded(vehicle.seconds[Activity.BREAK] / MINUTE, 1),
        "wage_cost": rounded(costs.wage, 2),
        "vehicle_cost": rounded(costs.vehicle, 2),
        "driving_cost": rounded(costs.driving, 2),
        "distance_cost": rounded(costs.distance, 2),
        "cost": rounded(costs.total, 2),
    }


CHANGE_COLUMNS = (
    "number",
    "vehicle",
    "driver",
    "change",
    "id",
    "handover",
    "address",
    "other_vehicle",
    "other_driver",
    "time_before",
    "time",
    "text",
    "since",
)


def changes_table(diff: PlanDiff) -> OutputTable:
    has_shipments = any(saved.pickup for day in (diff.before, diff.after) for saved in day.rows)
    columns = (*CHANGE_COLUMNS, "end") if has_shipments else CHANGE_COLUMNS
    return make_table(columns, ((_change_cells(diff, change), ()) for change in diff.changes))


def _change_cells(diff: PlanDiff, change: Change) -> dict[str, Cell]:
    vehicle, other = diff.vehicles[change.vehicle], diff.vehicles.get(change.other or 0)
    before, after = (
        None if seconds is None else f"{diff.time.clock.at(seconds):%H:%M:%S}"
        for seconds in (change.before, change.after)
    )
    return {
        "number": vehicle.number,
        "vehicle": vehicle.key,
        "driver": vehicle.driver,
        "change": change.kind.value,
        "handover" if change.kind.is_for_bags else "id": change.label,
        "address": change.place,
        "other_vehicle": other.key if other else None,
        "other_driver": other.driver if other else None,
        "time_before": before,
        "time": after,
        "text": diff.text(change),
        "since": "earlier plan" if change.is_earlier else "this plan",
        "end": diff.end_of(change),
    }
