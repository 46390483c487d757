"""The JSON that the page shows: the state of the day, and the streets behind its maps."""

import datetime as dt
from collections import Counter
from zoneinfo import ZoneInfo

import numpy as np

from subtours.config.schema import Config
from subtours.deliveries.amended import TAKEN_OUT, load_units
from subtours.desk.addresses import describe_rows
from subtours.desk.columns import available_roles, describe_columns
from subtours.desk.config_file import OPEN_TABLES
from subtours.desk.day_inputs import DayInputs
from subtours.desk.desk import Desk
from subtours.desk.errors import faults_of
from subtours.desk.plans import (
    DayPlan,
    DraftPlan,
    is_current,
    is_superseded,
    published_plan,
)
from subtours.desk.web.pages import published_files
from subtours.geometry import Box, Point
from subtours.model.plan import AT_DOOR
from subtours.prepare.horizon import Horizon
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.replan.saved_day import SavedDay, SavedVehicle
from subtours.report.pages.streets import streets_data
from subtours.report.wording import money_text
from subtours.roads.conditions.period import Period
from subtours.units import DAY, HOUR, MINUTE, format_clock

_WHOLE_WORLD = Box(-90, -180, 90, 180)


def describe_day(desk: Desk, *, retry: bool = False) -> dict[str, object]:
    # First, so that a file which changes meanwhile makes the next request a conflict.
    revision = desk.revision()
    inputs = desk.inputs(retry=retry)
    config, located, plan = inputs.config, inputs.located, desk.latest_plan(inputs)
    return {
        "revision": revision,
        "config": _config(inputs),
        "date": config and config.day.date,
        "needs": inputs.needs,
        "faults": [
            {"part": part, **fault._asdict()}
            for part, error in inputs.errors.items()
            for fault in faults_of(error, desk.path)
        ],
        "notes": inputs.notes,
        "sheet": config and _sheet(inputs, config),
        "rows": describe_rows(located.day.rows, config) if located and config else None,
        "depot": inputs.depot,
        "drivers": _drivers(inputs),
        "plan": plan and config and _plan(plan, inputs, config),
        "published": config and _published(config),
    }


def _config(inputs: DayInputs) -> dict[str, object]:
    """The settings with their defaults, or as they are typed if the config has an error."""
    file, config = inputs.file, inputs.config
    tables = config.model_dump(mode="json") if config else dict(file.tables)
    settings = {key: tables.get(key) for key in (*OPEN_TABLES, "roads") if key != "amendments"}
    return {
        "name": file.path.name,
        "folder": str(file.path.parent),
        "exists": file.stored is not None,
        "settings": settings if file.has_depot else settings | {"depot": {}},
        "named_columns": bool(file.tables.get("columns")),
        "profiles": config.roads.profile_names if config else (),
        "tiles": config and config.output.tiles,
    }


def _sheet(inputs: DayInputs, config: Config) -> dict[str, object] | None:
    if "sheet" in inputs.needs:
        return None
    table, sheet = inputs.table, inputs.sheet
    try:
        changed = dt.datetime.fromtimestamp(config.deliveries.stat().st_mtime, _zone(config))
    except OSError:
        changed = None
    return {
        "name": config.deliveries.name,
        "changed": changed and changed.isoformat(timespec="minutes"),
        "rows": len(sheet.rows) if sheet else None,
        "worksheet": table and table.grid.sheet,
        "header_row": table and table.layout.header.number,
        "columns": describe_columns(table) if table else [],
        "roles": available_roles(config),
        "load_units": list(dict.fromkeys(load_units(sheet).values())) if sheet else [],
        "notes": sheet.notes if sheet else (),
    }


def _drivers(inputs: DayInputs) -> list[dict[str, object]]:
    """A roster may list one driver for several dates."""
    drivers = sorted(inputs.drivers.items(), key=lambda each: (each[1].name, each[1].available))
    shown = {"name", "vehicle", "shift", "available"}
    by_name = {
        each.name: each.model_dump(mode="json", include=shown) | {"where": where}
        for where, each in drivers
    }
    return list(by_name.values())


def _plan(plan: DayPlan, inputs: DayInputs, config: Config) -> dict[str, object]:
    saved, summary = plan.saved, plan.record.summary
    draft = plan if isinstance(plan, DraftPlan) else None
    cost, currency = summary.get("cost", 0.0), summary.get("currency", "")
    before = draft.note.cost_before if draft else None
    taken_out = (each.row for each in saved.rows if each.in_sheet and each.row.fault == TAKEN_OUT)
    meant = sum(len(row.input_lines) for row in taken_out)
    start = saved.start.hour * HOUR + saved.start.minute * MINUTE + saved.start.second
    return {
        "id": plan.id,
        "is_draft": bool(draft),
        "is_current": is_current(plan, inputs),
        "is_overtaken": is_superseded(plan, config),
        "is_afresh": bool(draft and summary.get("changes") is None),
        "rows_missing": summary.get("rows_left_out", 0) - summary.get("rows_to_carrier", 0) - meant,
        "was_stopped": plan.record.interrupted,
        "report": f"drafts/{plan.id}/report.html" if draft else "published/report.html",
        "summary": summary,
        "cost": money_text(cost, currency),
        "cost_change": None if before is None else money_text(round(cost - before, 2), currency),
        "action": draft.note.action if draft else "",
        "ids": draft.note.ids if draft else (),
        "remarks": draft.note.remarks if draft else (),
        "changes": [
            {"number": number, "text": text}
            for number, text in (draft.note.changes if draft else ())
        ],
        "fixed_until": None if saved.now is None else format_clock((start + saved.now) % DAY),
        "vehicles": _describe_vehicles(saved),
        "spare_vehicles": _spare_vehicles(inputs, saved),
    }


def _describe_vehicles(day: SavedDay) -> list[dict[str, object]]:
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


def _spare_vehicles(inputs: DayInputs, day: SavedDay) -> list[str]:
    """The pins that would call out a driver, or one more vehicle of a type."""
    drivers = {vehicle.driver for vehicle in day.vehicles}
    used = Counter(vehicle.type_key for vehicle in day.vehicles)
    number = max((vehicle.number for vehicle in day.vehicles), default=0) + 1
    spare = []
    for each in inputs.located.day.fleet if inputs.located else ():
        settings = each.settings
        is_idle = each.driver not in drivers if each.driver else used[each.key] != settings.count
        if is_idle and settings.serves_doors:
            spare.append(each.driver or SavedVehicle(number=number, type_name=settings.name).label)
    return list(dict.fromkeys(spare))


def _published(config: Config) -> dict[str, object] | None:
    if (plan := published_plan(config)) is None:
        return None
    now = dt.datetime.now(_zone(config)).replace(tzinfo=None)
    ends = [step.end for vehicle in plan.saved.vehicles for step in vehicle.steps]
    return {
        "folder": str(config.out),
        "created": plan.record.created,
        "is_under_way": 0 < (now - plan.saved.start).total_seconds() < max(ends, default=0),
        "vehicles": _describe_vehicles(plan.saved),
        "changes": plan.record.summary.get("changes") or (),
        "files": published_files(config.out),
    }


def _zone(config: Config) -> ZoneInfo:
    return ZoneInfo(config.day.time_zone)


def describe_streets(inputs: DayInputs, routers: OpenRouter) -> dict[str, object]:
    """The streets of the whole map, because a doubtful address may be anywhere on it."""
    config = inputs.file.config
    horizon = Horizon.of(config.day)
    router = routers(config.roads.profile, Period(horizon.clock.start, horizon.deadline))
    streets = router.streets(_WHOLE_WORLD)
    rows = inputs.located.day.rows if inputs.located else ()
    points = [each.placement.point for each in rows if each.placement.point]
    starts = np.array([street.line[0] for street in streets]).reshape(-1, 2)
    bounds = np.quantile(starts, [0.02, 0.98], axis=0).tolist() if streets else None
    middle = Point(*np.median(starts, axis=0)) if streets else Point(0, 0)
    return {"bounds": bounds, "streets": streets_data(streets, points or [inputs.depot or middle])}
