"""The JSON that a driver's page gets. The page puts its codes into words."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from subtours.geocode import placement
from subtours.geometry import Point
from subtours.live.forecast import Range
from subtours.live.links import Link
from subtours.live.served_day import ServedDay, State, StepAnswer
from subtours.live.store import person_of
from subtours.model.plan import AT_DOOR, COMES_ABOARD, Action
from subtours.prepare.places import delivery_reason
from subtours.replan.change import AT_OWN_DOORS, Change, ChangeKind
from subtours.replan.events import Channel, Event, EventKind
from subtours.replan.outcomes import NOT_PICKED_UP, Outcome, Status
from subtours.replan.saved_day import SavedRow, SavedStep, SavedVehicle
from subtours.report.codes import bag_code, parcel_code
from subtours.report.navigation import navigation_link, walking_link
from subtours.report.wording import full_address, skills_text

# An older position says nothing about where a partner is.
_FRESH_POSITION = dt.timedelta(minutes=10)

# These ask the driver to do something with a row, so they no longer hold once it is delivered.
_TASKS = (
    *AT_OWN_DOORS,
    ChangeKind.BRING_BACK,
    ChangeKind.KEEP,
    ChangeKind.REPACK,
    ChangeKind.FETCH,
)

Content = dict[str, Any]


def route_answer(day: ServedDay, link: Link, now: dt.datetime) -> Content:
    state, phone = day.state, day.phones.get(link.person)
    vehicle = state.plan.vehicles.get(link.person) if state else None
    answer: Content = {
        "keep_days": day.config.live.keep_days,
        "navigation": day.config.output.navigation,
        "state": "no_plan" if not state else "route" if vehicle and vehicle.steps else "no_route",
        "revision": state.plan.published.revision if state else None,
        "driver": "" if link.date else link.name,
        "shares_position": bool(phone and phone.position),
    }
    if not (state and vehicle):
        return answer | {"has_read": False, "vehicle": None, "changes": [], "steps": []}
    route = _Route(day, state, vehicle, now)
    return answer | {
        "has_read": answer["revision"] in state.progress.vehicles[vehicle.number].read,
        "vehicle": {
            "key": vehicle.key,
            "number": vehicle.number,
            "type": vehicle.type_name,
            "label": vehicle.label,
            "driver": vehicle.driver,
            "colour": vehicle.colour,
            "mode": vehicle.mode,
        },
        "changes": [*map(route.change, state.plan.changes.get(vehicle.number, ()))],
        "steps": route.steps(),
        "returns_to": route.returns_to() if vehicle.steps else None,
    }


class _Route:
    """One vehicle's steps. Of other vehicles it shows only a partner's name and arrival."""

    def __init__(
        self, day: ServedDay, state: State, vehicle: SavedVehicle, now: dt.datetime
    ) -> None:
        self._day, self._state, self._vehicle, self._now = day, state, vehicle, now
        self._plan, self._time = state.plan, state.plan.time_text
        self._forecast = day.outlook.forecast_for(state.plan)

    def steps(self) -> list[Content]:
        """With the doors that this driver has reported, and that a re-plan has taken away."""
        steps = [self._step(step) for step in self._vehicle.all_steps]
        for event in self._state.displaced.get(self._vehicle.number, ()):
            removed = self._removed_step(event)
            later = (at for at, step in enumerate(steps) if _comes_after(step, removed))
            steps.insert(next(later, len(steps)), removed)
        return steps

    def returns_to(self) -> Content:
        """It comes with the route, because a delivery may fail where there is no signal."""
        place = self._plan.returns.place_for(self._vehicle)
        return {"name": place.name, "navigate": self._link(place.point, on_foot=False)}

    def change(self, change: Change) -> Content:
        other = self._plan.numbered.get(change.other or 0)
        content = asdict(change) | {
            "details": [each._asdict() for each in change.details],
            "is_settled": change.kind in _TASKS and self._is_delivered(change.label),
            "other": other and other.name,
            "before": self._time(change.before),
            "after": self._time(change.after),
        }
        del content["vehicle"]
        return content

    def _is_delivered(self, label: str) -> bool:
        """A late report can show that a parcel which the plan still moves is with its customer."""
        saved, outcome = self._plan.index.rows.get(label), self._state.progress.rows.get(label)
        is_done = outcome is not None and outcome.status is Status.DONE
        return is_done and saved is not None and self._plan.action_at(saved.row) is Action.DELIVER

    def _step(self, step: SavedStep) -> Content:
        """Phones ask often, and most steps are as they were the last time."""
        progress, rows = self._state.progress, self._plan.day.rows
        outcome = progress.steps[step.id]
        start = self._forecast.starts[step.id] if self._forecast else Range(*[step.start] * 3)
        labels = [rows[row].row.label for row in step.rows]
        basis = outcome, start, [(progress.rows[n], progress.pickups.get(n)) for n in labels]
        last = self._plan.step_answers.get(step.id)
        if not last or last.basis != basis:
            planned = last.planned if last else self._as_planned(step)
            content = self._as_reported(planned, outcome, start)
            last = self._plan.step_answers[step.id] = StepAnswer(planned, basis, content)
        partner = self._plan.index.partners.get(step.id)
        return last.content | {"partner": self._partner(partner)} if partner else last.content

    def _as_reported(self, planned: Content, outcome: Outcome, start: Range) -> Content:
        parcels = planned["parcels"]
        if outcome.status is Status.OPEN and planned["action"] not in AT_DOOR:
            parcels = [each for each in parcels if not self._is_delivered(each["label"])]
        parcels = [*map(self._with_status, parcels)]
        return planned | self._outcome(outcome, start) | {"parcels": parcels}

    def _removed_step(self, event: Event) -> Content:
        plan, progress = self._plan, self._state.progress
        rows = [plan.index.rows[label] for label in event.rows if label in plan.index.rows]
        if at_pickup := bool(rows) and plan.index.is_at_pickup(event, rows[0].row.label):
            rows = [_at_pickup(saved) for saved in rows]
        outcomes = (progress.at(saved.row.label, at_pickup) for saved in rows)
        status = Status.DONE if event.kind is EventKind.DONE else Status.FAILED
        tapped = plan.published.seconds(dt.datetime.fromisoformat(event.tapped))
        usual = Outcome(status, tapped, reason=event.reason, note=event.note, event=event)
        outcome = next((each for each in outcomes if each.event == event), usual)
        point = next((saved.placement.point for saved in rows if saved.placement.point), None)
        name, printed = (rows[0].row.address, rows[0].printed) if rows else ("", None)
        return self._outcome(outcome, Range(*[tapped] * 3)) | {
            "id": event.step,
            "action": plan.action_at(rows[0].row) if rows else event.step.partition("-")[0],
            "rows": [saved.row.id for saved in rows] or event.rows,
            "planned": self._time(tapped),
            **dict.fromkeys(("window", "loop", "partner")),
            "stop": printed.stop if printed and printed.vehicle == self._vehicle.number else None,
            "removed": True,
            "same_visit": False,
            "place": {"name": name, "lat": point and point.lat, "lon": point and point.lon},
            "parcels": [
                self._with_status(self._parcel(saved, is_at_door=True) | {"at_pickup": at_pickup})
                for saved in rows
            ],
            "bags": [],
        }

    def _as_planned(self, step: SavedStep) -> Content:
        day = self._plan.day
        place, ends = day.places[step.place], day.ends_at(step)
        rows = [day.rows[row] for row in step.rows]
        if step.action is Action.PICK_UP:
            rows = [*map(_at_pickup, rows)]
        hub = self._plan.returns.hubs.get(place) if step.rows else None
        is_door, has_window = step.action in AT_DOOR, (step.opens, step.closes) != (None, None)
        closes = day.deadline if step.closes is None else step.closes
        window = [self._time(step.opens or 0), self._time(closes)]
        has_way = step.action is not Action.BREAK or step.driven > 0
        is_on_foot = step.loop is not None
        point = place.point if is_on_foot else step.kerb or place.point
        parcels = [self._parcel(saved, is_at_door=is_door) for saved in rows]
        if not is_door:
            parcels = [
                each | self._next_use(step, row)
                for each, row in zip(parcels, step.rows, strict=True)
            ]
        for parcel, end in zip(parcels, ends, strict=False):
            if end.at_pickup:
                parcel |= {"at_pickup": True, "goes_to": self._goes_to(step, end.row)}
        return {
            "id": step.id,
            "action": step.action,
            "rows": [saved.row.id for saved in rows],
            "planned": self._time(step.start),
            "window": window if is_door and has_window else None,
            "hub_window": [*map(self._on_clock, hub.hours)] if hub and hub.hours else None,
            "seconds": step.end - step.start,
            "driven": step.driven,
            "walked": step.walked,
            "navigate": self._link(point, on_foot=is_on_foot) if has_way else None,
            "same_visit": step.id in self._continued,
            "loop": step.loop,
            "parked": self._parking_place(step),
            "stop": rows[0].printed.stop if is_door and rows[0].printed else None,
            "removed": False,
            "place": {
                "name": self._place_name(step),
                "lat": place.point.lat,
                "lon": place.point.lon,
            },
            "parcels": parcels,
            "bags": [*self._bags(step)],
            "partner": None,
        }

    def _place_name(self, step: SavedStep) -> str:
        """Two vehicles may meet at the door of a customer whom only one of them serves."""
        day = self._plan.day
        return day.places[step.place].name if step.action in AT_DOOR else day.place_text(step.place)

    def _parking_place(self, step: SavedStep) -> Content | None:
        """Where the vehicle stands while this step is served on foot."""
        if step.parked is None:
            return None
        day, steps = self._plan.day, self._vehicle.all_steps
        driven = (each for each in reversed(steps[: steps.index(step)]) if each.loop is None)
        arrival = next((each for each in driven if each.place == step.parked), None)
        point = (arrival and arrival.kerb) or day.places[step.parked].point
        name = self._place_name(arrival) if arrival else day.place_text(step.parked)
        return {"name": name, "navigate": self._link(point, on_foot=True)}

    def _link(self, point: Point, *, on_foot: bool) -> str:
        app = self._day.config.output.navigation
        return (
            walking_link(app, point) if on_foot else navigation_link(app, self._vehicle.mode, point)
        )

    def _next_use(self, step: SavedStep, row: int) -> Content:
        """The bag, or the stop and the loop, that a parcel is packed for when it comes aboard."""
        later = (each for each in self._steps_by_row[row] if each.start > step.start)
        if step.action not in COMES_ABOARD or (use := next(later, None)) is None:
            return {"stop": None}
        saved = self._plan.day.rows[row].row
        if use.action in AT_DOOR:
            return {"loop": use.loop, "destination": saved.address}
        bags = (bag["name"] for bag in self._bags(use) if saved.label in bag["labels"])
        return {"stop": None, "bag": next(bags, None)}

    def _goes_to(self, step: SavedStep, row: int) -> Content | None:
        """Where this driver gets rid of a shipment that is picked up at this step."""
        use = next((each for each in self._steps_by_row[row] if each.start > step.start), None)
        if use is None:
            return None
        next_use, printed = self._next_use(step, row), self._plan.day.rows[row].printed
        return {
            "stop": printed.stop if printed and use.action in AT_DOOR else None,
            "bag": next_use.get("bag"),
            "place": self._place_name(use),
        }

    @cached_property
    def _continued(self) -> set[str]:
        return self._plan.day.continued_visits(self._vehicle)

    @cached_property
    def _steps_by_row(self) -> dict[int, list[SavedStep]]:
        steps = defaultdict(list)
        for step in self._vehicle.steps:
            for row in step.rows:
                steps[row].append(step)
        return steps

    def _on_clock(self, seconds: int | None) -> str | None:
        """A row's windows count from midnight."""
        if seconds is None:
            return None
        midnight = dt.datetime.combine(self._day.date, dt.time(), self._day.zone)
        return (midnight + dt.timedelta(seconds=seconds)).isoformat()

    def _parcel(self, saved: SavedRow, *, is_at_door: bool) -> Content:
        row = saved.row
        parcel: Content = {
            "id": row.id,
            "label": row.label,
            "code": parcel_code(self._day.date, row.label),
            "count": row.parcels,
            "skills": skills_text(row),
            "stop": saved.printed and saved.printed.stop,
        }
        if is_at_door:
            parcel["address"] = full_address(row)
            parcel["windows"] = [[*map(self._on_clock, window)] for window in row.windows]
            placed = saved.placement
            own = delivery_reason(placed, saved.pickup.placement) if saved.pickup else placed.reason
            reason = own if placed.status is placement.Status.REVIEW else ""
            parcel["is_doubtful"] = bool(reason and placed.doubt_metres)
            parcel["remark"] = "" if placed.doubt_metres else reason
            parcel["fields"] = [
                {"heading": each.heading, "text": each.text, "link": each.link}
                for each in self._plan.columns.fields(row)
            ]
        return parcel

    def _with_status(self, parcel: Content) -> Content:
        """A pick-up that only follows from its delivery stays open, like its step."""
        progress, label = self._state.progress, parcel["label"]
        outcome = progress.at(label, parcel.get("at_pickup", False))
        status = Status.OPEN if outcome.is_implied and not outcome.event else outcome.status
        has_reason = "address" in parcel or outcome.reason == NOT_PICKED_UP
        parcel = parcel | {"status": status} | ({"reason": outcome.reason} if has_reason else {})
        pickup = progress.pickups.get(label)
        if pickup and pickup.status is Status.DONE and pickup.end is not None:
            longest = self._plan.index.rows[label].row.max_ride or self._day.config.times.max_ride
            parcel["deliver_by"] = self._time(pickup.end + longest) if longest else None
        return parcel

    def _bags(self, step: SavedStep) -> Iterator[Content]:
        day, number = self._plan.day, self._vehicle.number
        gives = step.action in (Action.GIVE, Action.DROP)
        for bag in day.handovers if gives or step.action in (Action.TAKE, Action.FETCH) else ():
            side = (bag.giver, bag.start) if gives else (bag.taker, bag.taken)
            if side == (number, step.start) and set(bag.rows) & set(step.rows):
                labels = [day.rows[row].row.label for row in bag.rows]
                yield {
                    "name": bag.name,
                    "code": bag_code(self._day.date, bag.name),
                    "labels": labels,
                }

    def _outcome(self, outcome: Outcome, start: Range) -> Content:
        """A step that only follows from a later one stays open, since nobody has reported it."""
        event, is_open = outcome.event, outcome.status is Status.OPEN
        is_implied = outcome.is_implied and not event
        by = None
        if event and not (outcome.is_implied and outcome.reason == NOT_PICKED_UP):
            is_own = self._plan.index.number_of(event.vehicle) == self._vehicle.number
            by = "office" if event.channel is not Channel.PHONE else "self" if is_own else "partner"
        content = {
            "status": Status.OPEN if is_implied else outcome.status,
            "expected": self._time(start.expected if outcome.end is None else outcome.end),
            "implied": is_implied,
            "by": by,
            "report": event.uuid if event and by == "self" else None,
            "time": self._time(outcome.end),
            "arrived": self._time(outcome.arrived),
            "reason": outcome.reason,
            "note": outcome.note,
        }
        if is_open:
            content |= {"from": self._time(start.earliest), "until": self._time(start.latest)}
        return content

    def _partner(self, step_id: str) -> Content:
        vehicle, step = self._plan.index.steps[step_id]
        arrival = self._forecast.arrivals[step_id] if self._forecast else Range(*[step.arrival] * 3)
        phone, position = self._day.phones.get(person_of(vehicle)), None
        if phone and phone.position and phone.located:
            at = self._state.position_of(vehicle)
            if (
                vehicle.steps[at : at + 1] == (step,)
                and self._now - phone.located < _FRESH_POSITION
            ):
                located = self._time(self._plan.published.seconds(phone.located))
                link = self._link(phone.position, on_foot=False)
                position = {
                    "lat": phone.position.lat,
                    "lon": phone.position.lon,
                    "time": located,
                    "navigate": link,
                }
        return {
            "name": vehicle.name,
            "expected": self._time(arrival.expected),
            "from": self._time(arrival.earliest),
            "until": self._time(arrival.latest),
            "arrived": self._time(self._state.progress.steps[step_id].arrived),
            "position": position,
            "is_silent": bool(self._forecast and vehicle.number in self._forecast.unheard),
        }


def _at_pickup(saved: SavedRow) -> SavedRow:
    """A shipment with the door of its pick-up. Both ends have the same label and goods."""
    if not (end := saved.pickup):
        return saved
    goods = {name: getattr(saved.row, name) for name in ("label", "parcels", "skills", "products")}
    return replace(end, row=replace(end.row, **goods))


def _comes_after(step: Content, removed: Content) -> bool:
    if step["status"] is Status.OPEN and not step["implied"]:
        return True
    return bool(step["time"]) and step["time"] > removed["expected"]
