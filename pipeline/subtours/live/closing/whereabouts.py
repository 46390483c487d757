"""Where the parcels are that have not reached their recipients, according to the reports."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from subtours.config.schema import Config
from subtours.deliveries.rows import Row
from subtours.formats.closed_day import ClosedRow, Whereabouts
from subtours.live.returns import Returns
from subtours.messages import some
from subtours.model.plan import AT_DOOR, Action
from subtours.prepare.places import Role
from subtours.replan.outcomes import DayProgress, Status
from subtours.replan.saved_day import SavedDay, SavedPlace

_PUTS_DOWN = (Action.DROP, Action.UNLOAD)


def whereabouts_of(day: SavedDay, progress: DayProgress, config: Config) -> dict[str, Whereabouts]:
    """By label. A row whose parcel nobody is known to have moved is missing."""
    ledger, vehicles = day.ledger(), {own.number: own for own in day.vehicles}
    returns, found = Returns(day, config), dict[str, Whereabouts]()
    for row, trail in sorted(ledger.journeys(), key=lambda each: ledger.steps[each[1][0]].start):
        saved = day.rows[row]
        label, steps = saved.row.label, [vehicles[number].steps[at] for number, at in trail]
        outcomes = [
            progress.at(label, bool(saved.pickup) and step.action is Action.PICK_UP)
            if step.action in AT_DOOR
            else progress.steps[step.id]
            for step in steps
        ]
        done = [at for at, outcome in enumerate(outcomes) if outcome.status is Status.DONE]
        # A bag may be handed over although one of its parcels was never picked up.
        if not done or (steps[0].action is Action.PICK_UP and done[0]):
            continue
        last = steps[done[-1]]
        if last.action is Action.DELIVER:
            found.pop(label, None)
        elif last.action in _PUTS_DOWN:
            found[label] = _at(day.places[last.place], returns, config)
        else:
            holder = last.other if last.action is Action.GIVE else outcomes[done[-1]].vehicle
            vehicle = vehicles[holder or trail[done[-1]][0]]
            # A re-plan may have taken all steps from a vehicle that reports one late.
            vehicle = vehicle if vehicle.steps else vehicles[trail[done[-1]][0]]
            is_planned = steps[-1].action is Action.UNLOAD and trail[-1][0] == vehicle.number
            place = day.places[steps[-1].place] if is_planned else returns.place_for(vehicle)
            goal = _at(place, returns, config)
            found[label] = replace(goal, name=vehicle.name, is_on_vehicle=True)
    return found


def _at(place: SavedPlace, returns: Returns, config: Config) -> Whereabouts:
    if place.role is not Role.DROP_POINT:
        return Whereabouts(name=place.name, depot=place.name if config.depots else "")
    hours = returns.hubs[place].hours if place in returns.hubs else None
    hub = Row(
        number=0,
        id="",
        label="",
        address=place.name,
        point=place.point,
        windows=(hours,) if hours else (),
        is_pickup=True,
    )
    return Whereabouts(name=place.name, hub=hub)


def whereabouts_notes(rows: Sequence[ClosedRow]) -> Iterator[str]:
    """Notes on parcels that may not be where the next day's plan expects them."""
    labels: dict[str, list[str]] = {}
    for each in (piece for row in rows for piece in row.pieces):
        if not (where := each.whereabouts):
            continue
        if where.is_on_vehicle and each.is_left_over and (each.pickup or where.hub):
            source = where.hub.address if where.hub else where.depot or "the depot"
            text = f"Last reported on {where.name}, and offered for the next day from {source}"
        elif where.hub and not where.is_on_vehicle:
            text = f"Left at {where.name}"
        else:
            continue
        labels.setdefault(text, []).append(each.row.label)
    return (f"{text}: {some(own)}." for text, own in labels.items())
