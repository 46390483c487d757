"""What the report's scripts know of the day, as plain JSON."""

from enum import StrEnum

from subtours.geometry import Point
from subtours.messages import counted
from subtours.model.instance import DEPOT
from subtours.model.plan import Action
from subtours.prepare.places import PlacedRow, Role
from subtours.prepare.zones import Zone
from subtours.replan.saved_day import Basis
from subtours.report.pages.streets import packed
from subtours.report.view.day_view import DayView
from subtours.report.view.handovers import Handover, Journey
from subtours.report.view.hubs import HubView
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.loops import Loop
from subtours.report.view.steps import StepView
from subtours.report.wording import (
    NOTABLE_WAIT,
    full_address,
    minutes_text,
    money_text,
    window_text,
)


class Fate(StrEnum):
    """What has become of a row, as the report says it. The last five are all `left_out`."""

    OK = "Planned"
    REVIEW = "Review"
    LEFT_OUT = "Left out"
    FAILED = "Failed"
    CANCELLED = "Cancelled"
    CARRIER = "By carrier"
    NOT_DUE = "For another day"


def fate_of(view: DayView, placed: PlacedRow) -> Fate:
    if placed.row.number in view.day.carrier_costs:
        return Fate.CARRIER
    if placed.row.is_not_due:
        return Fate.NOT_DUE
    return Fate(view.status_text(placed) or Fate.OK)


_KNOWN_AS = {Basis.REPORTED: "Reported done", Basis.ASSUMED: "Assumed done"}


def page_data(view: DayView) -> dict[str, object]:
    day = view.day
    return {
        "collect": view.collect,
        "fates": {fate.name.lower(): fate.value for fate in Fate},
        "columns": day.extra_columns,
        "rows": [_row(view, placed) for placed in day.rows],
        "vehicles": [_vehicle(view, vehicle) for vehicle in view.vehicles],
        "depot": _point(day.places[DEPOT].kerb),
        "depotName": day.places[DEPOT].name if day.instance.depots else "Depot",
        "sites": _sites(view),
        "hubs": [_hub(view, hub) for hub in view.hubs],
        "zones": [_zone(zone) for zone in day.zones],
        "handovers": [_handover(handover) for handover in view.handovers],
    }


def _sites(view: DayView) -> list[dict[str, object]]:
    hubs = {hub.place: index for index, hub in enumerate(view.hubs)}
    return [
        {
            "name": place.name,
            "point": _point(place.kerb),
            "isBase": place.role is Role.BASE,
            "isDepot": place.role is Role.DEPOT,
            "users": users,
            "hub": hubs.get(place),
        }
        for place, users in view.sites
    ]


def _hub(view: DayView, hub: HubView) -> dict[str, object]:
    facts = {
        "Open": hub.hours_text(view.time),
        "Price": money_text(hub.price, view.day.currency) if hub.price else "",
        "Most at one time": hub.fullest_text if hub.is_used else "",
        "Stays": counted(hub.parcels_staying, "parcel") if hub.parcels_staying else "",
    }
    return {
        "name": hub.where,
        "key": hub.key,
        "point": _point(hub.place.kerb),
        "facts": [*_filled(**facts).items()],
        "calls": [_reference(step) for step in hub.steps],
    }


def _zone(zone: Zone) -> dict[str, object]:
    return {"name": f"{zone.name}: {zone.rule}", "outlines": [*map(packed, zone.outlines)]}


def _row(view: DayView, placed: PlacedRow) -> dict[str, object]:
    row = placed.row
    return _filled(
        **_door(view, placed),
        label=row.label,
        id=row.id if row.id != row.label else None,
        parcels=row.parcels,
        load=view.loads.text([row]) if row.load or view.loads.has_units else None,
        fate=fate_of(view, placed).name.lower(),
        reason=placed.placement.reason,
        item=placed.item,
        pickup=_door(view, placed.pickup) if placed.pickup else None,
    )


def _door(view: DayView, end: PlacedRow) -> dict[str, object]:
    """What differs between the two ends of a shipment."""
    row, placement, fields = end.row, end.placement, view.columns.fields(end.row)
    return _filled(
        number=row.order_number,
        address=full_address(row),
        window=window_text(row),
        extras=row.extras,
        shown=[field.column for field in fields],
        products=next((field.text for field in fields if field.column is None), None),
        status=placement.status.value,
        point=_point(placement.point) if placement.point and not row.is_not_due else None,
    )


def _vehicle(view: DayView, vehicle: Itinerary) -> dict[str, object]:
    return {
        "name": vehicle.name,
        "number": vehicle.number,
        "key": vehicle.key,
        "colour": view.colours[vehicle.index].fill,
        "ink": view.colours[vehicle.index].ink,
        "line": packed(vehicle.line),
        "loops": [_loop(view, loop) for loop in vehicle.loops],
        "trips": vehicle.trips,
        "calls": [_step(view, step) for step in vehicle.steps],
        "shown": [vehicle.steps_shown[0].position, vehicle.steps_shown[-1].position + 1],
    }


def _loop(view: DayView, loop: Loop) -> dict[str, object]:
    return {
        "number": loop.number,
        "first": loop.steps[0].position,
        "parked": _point(loop.kerb),
        "line": packed(loop.line),
        "text": view.loop_text(loop),
    }


def _step(view: DayView, step: StepView) -> dict[str, object]:
    visit, picks_up = step.visit, step.action is Action.PICK_UP
    return _filled(
        action=step.action.value,
        headline=view.headline(step),
        where=step.where,
        point=_point(step.point),
        kerb=_point(step.kerb) if step.stop else None,
        items=visit.items,
        stop=step.stop,
        trip=step.trip,
        loop=visit.loop,
        journey=_journey(view, view.journey_at(step)) if step.stop else None,
        isShipment=step.is_shipment_end or None,
        picksUp=picks_up or None,
        start=view.time(visit.start),
        wait=f"Arrives {view.time(visit.arrival)}, waits {minutes_text(step.wait)}"
        if step.wait >= NOTABLE_WAIT
        else None,
        approach=view.approach_text(step),
        done=_KNOWN_AS.get(view.basis(step)),
        late=view.is_late(step) or None,
    )


def _journey(view: DayView, journey: Journey) -> dict[str, object]:
    return _filled(
        first=_reference(journey.first),
        handovers=[handover.index for handover in journey.handovers],
        last=_reference(journey.last),
        ride=view.ride_text(journey),
    )


def _handover(handover: Handover) -> dict[str, object]:
    return _filled(
        name=handover.name,
        given=_reference(handover.given),
        taken=_reference(handover.taken),
        isMeeting=handover.is_meeting,
        items=handover.items,
    )


def _reference(step: StepView) -> tuple[int, int]:
    return step.vehicle, step.position


def _filled(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None and value != ""}


def _point(point: Point) -> tuple[float, float]:
    return round(float(point.lat), 6), round(float(point.lon), 6)
