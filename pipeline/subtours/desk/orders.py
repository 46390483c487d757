"""Orders that arrive one at a time, from another program or during the live day.

Unlike an edit, such an order needs no revision, and its id makes it safe to send it again.
"""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from subtours.config.editing import KeyChange
from subtours.config.schema import Config
from subtours.desk.addresses import check_roads, describe_rows
from subtours.desk.day_inputs import DayInputs
from subtours.desk.desk import DeskDay
from subtours.desk.edits import EditKind, EditRequest, edit_for, stored_order
from subtours.desk.errors import RuleError
from subtours.desk.planner import replanning_from
from subtours.desk.plans import DraftPlan, published_plan
from subtours.errors import InputError
from subtours.geocode.placement import Status
from subtours.messages import quoted
from subtours.replan.saved_day import SavedDay, SavedRow

_KEY_IN_CONFIG = re.compile(r"amendments\.[\d-]+\.orders\[\d+\]")


def take_order(day: DeskDay, order: Mapping[str, Any]) -> tuple[str, bool]:
    """Returns its id, and whether it is new. An order that is refused leaves no trace."""
    _require_shape(order)
    inputs, name = day.inputs(), str(order.get("id") or "").strip()
    config, _ = inputs.complete()
    with _in_request_terms():
        if known := next((own for own in config.amendment.orders if own.id == name), None):
            change = KeyChange(inputs.file.amendment_path("orders"), [stored_order(name, order)])
            if inputs.file.changed([change]).config.amendment.orders == (known,):
                return name, False
            raise InputError(
                f"order.id: {quoted(name)} has been added already, with other values. "
                "Give another id, and take the earlier order out if this one replaces it."
            )
        request = EditRequest(action=EditKind.ADD, order=dict(order))
        name = _require_possible(day, inputs, request)
    try:
        day.edit(request)
    except RuleError as error:
        if not error.may_help:
            raise
        try:
            day.edit(request.model_copy(update={"search": True}))
        except RuleError as last:  # Without `may_help`, as no longer search is left to try.
            raise RuleError(str(last)) from None
    return name, True


def _require_shape(order: Mapping[str, Any]) -> None:
    """The config's own messages for these faults would tell a program to write TOML."""
    if not isinstance(order.get("id"), str | int | None):
        raise InputError("order.id: give a text or a whole number.")
    for key, value in order.items():
        if key.startswith("pickup") and not (key == "pickup" and isinstance(value, dict | None)):
            raise InputError(
                f'order.{key:.100}: send the pick-up as an object, as in "pickup": '
                '{"address": "High Street 5"}.'
            )


@contextmanager
def _in_request_terms() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (_KEY_IN_CONFIG.sub("order", str(error)),)
        raise


def _require_possible(day: DeskDay, inputs: DayInputs, request: EditRequest) -> str:
    """Returns the order's id. An edit checks it only against a plan that is current."""
    desk, clock = day.desk, day.clock(inputs.file)
    edit = edit_for(request, inputs, None, clock)
    [name], new = edit.served, DayInputs.read(inputs.file.changed(edit.changes), desk.work)
    new.complete()
    for row in describe_rows(new, check_roads(new, desk.planner.routers(new))):
        if row["id"] == name and row["status"] == Status.LEFT_OUT:
            raise RuleError(f"{name}: {row['reason']}")
    if (latest := desk.latest_plan(inputs.file)) is None or day.is_current(latest, inputs):
        return name
    base, events = clock.base_of_replan(latest), clock.reports.for_plan(latest)
    for only_repair in (True, False):
        trial = replanning_from(base, clock, None, events, only_repair=only_repair)
        solved, _ = desk.planner.solve(new, trial)
        desk.work.require_wanted()
        if not (missing := unserved_part(solved.view.saved, name)):
            return name
        reason = missing.placement.reason
        if not missing.item:  # The search was not even given it.
            break
    raise RuleError(f"{name}: {reason}")


def unserved_part(plan: SavedDay, name: str) -> SavedRow | None:
    """The order's row, or one of its parts, if the plan has it but does not serve it."""
    rows = (
        own for own in _rows(plan, name) if own.failed or own.placement.status is Status.LEFT_OUT
    )
    return next(rows, None)


def _rows(plan: SavedDay, name: str) -> list[SavedRow]:
    own = (saved for saved in plan.rows if saved.row.order_label == name)
    return [saved for saved in own if not (saved.row.is_not_due or saved.is_cancelled)]


def describe_order(day: DeskDay, name: str) -> dict[str, object]:
    """As the drivers' plan has it, or else as the draft does."""
    inputs = day.inputs()
    config, _ = inputs.complete()
    if not (placed := next((own for own in inputs.rows if own.row.label == name), None)):
        raise InputError(f"id: {config.day.date} has no order {quoted(name)}. Check the date too.")
    state: dict[str, object] = {
        "id": name,
        "date": config.day.date,
        "status": "waiting",
        "reason": placed.placement.reason,
        "stops": [],
    }
    if name in inputs.amendment.taken_out:
        return state | {"status": "taken_out"}
    for plan in filter(None, (published_plan(config), day.desk.latest_plan(inputs.file))):
        stops = _stops(plan.saved, name)
        if missing := unserved_part(plan.saved, name):
            status = "failed" if missing.failed else "left_out"
            state |= {"status": status, "reason": missing.placement.reason, "stops": stops}
        elif _rows(plan.saved, name):
            status = "drafted" if isinstance(plan, DraftPlan) else "published"
            return state | {"status": status, "reason": placed.placement.reason, "stops": stops}
    return state


def _stops(plan: SavedDay, name: str) -> list[dict[str, object]]:
    start = plan.zoned_start
    doors = sorted(
        (step.start, step.action, own.name, step.id)
        for end, (own, at) in plan.all_doors().items()
        if plan.rows[end.row].row.order_label == name
        for step in [own.steps[at]]
    )
    return [
        {
            "action": action,
            "vehicle": vehicle,
            "step": step,
            "time": dt.datetime.fromtimestamp(start.timestamp() + seconds, start.tzinfo),
        }
        for seconds, action, vehicle, step in doors
    ]


def waiting_orders(config: Config, published: SavedDay) -> list[str]:
    """The ids of the orders that have been added since this plan."""
    known = {own.row.order_label for own in published.rows if not own.row.is_not_due}
    known.update(config.amendment.taken_out)
    added = (own.id for own in config.amendment.orders if not own.carried_from)
    return [name for name in added if name not in known]
