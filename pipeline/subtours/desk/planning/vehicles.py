"""A plan's vehicles, and the further ones that a stop could be moved to."""

from collections import Counter

from subtours.desk.inputs.morning import Morning
from subtours.model.plan import AT_DOOR
from subtours.replan.saved_day import SavedDay, SavedVehicle


def vehicles_by_row(day: SavedDay) -> dict[str, SavedVehicle]:
    """By the label of each row that is served."""
    return {
        day.rows[row].row.label: vehicle
        for vehicle in day.vehicles
        for step in vehicle.steps
        if step.action in AT_DOOR
        for row in step.rows
    }


def describe_vehicles(day: SavedDay) -> list[dict[str, object]]:
    """`pin` is what a request calls it."""
    return [
        {
            "number": vehicle.number,
            "name": vehicle.name,
            "pin": vehicle.short_name,
            "key": vehicle.key,
            "colour": vehicle.colour,
            "stops": sum(step.action in AT_DOOR for step in vehicle.steps),
            "is_used": bool(vehicle.steps),
            "is_out": vehicle.broken,
        }
        for vehicle in day.vehicles
    ]


def spare_vehicles(morning: Morning, day: SavedDay) -> list[str]:
    """The pins that would call out a driver, or one more vehicle of a type."""
    drivers = {vehicle.driver for vehicle in day.vehicles}
    used = Counter(vehicle.type_key for vehicle in day.vehicles)
    number = max((vehicle.number for vehicle in day.vehicles), default=0) + 1
    spare = []
    for each in morning.inputs.day.fleet if morning.inputs else ():
        settings = each.settings
        is_idle = each.driver not in drivers if each.driver else used[each.key] != settings.count
        if is_idle and settings.serves_doors:
            spare.append(each.driver or SavedVehicle(number=number, type_name=settings.name).label)
    return list(dict.fromkeys(spare))
