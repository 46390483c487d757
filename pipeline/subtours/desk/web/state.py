"""The JSON that the page shows: the state of the day, and the streets behind its maps."""

from collections import Counter
from contextlib import suppress
from dataclasses import asdict

import numpy as np

from subtours.config.schema import Config
from subtours.deliveries.amended import TAKEN_OUT, load_units
from subtours.desk import uploads
from subtours.desk.addresses import RoadCheck, check_roads, describe_places, describe_rows
from subtours.desk.clock import DayClock
from subtours.desk.columns import available_roles, describe_columns
from subtours.desk.day_inputs import DayInputs
from subtours.desk.desk import DeskDay
from subtours.desk.errors import faults_of
from subtours.desk.labels import in_page_words
from subtours.desk.plans import DayPlan, DraftPlan, is_superseded, orders_of_parts
from subtours.desk.reports import describe_event, report_id
from subtours.desk.settings import OPEN_TABLES
from subtours.desk.web.pages import closed_files, published_files
from subtours.errors import InputError
from subtours.geocode.placement import Status
from subtours.geometry import Box, Point
from subtours.live.closing.folder import last_closing
from subtours.model.plan import AT_DOOR
from subtours.prepare.horizon import Horizon
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.replan.saved_day import SavedDay, SavedVehicle
from subtours.report.pages.streets import streets_data
from subtours.report.wording import money_text
from subtours.roads.conditions.period import Period
from subtours.units import DAY, HOUR, MINUTE, format_clock

_WHOLE_WORLD = Box(-90, -180, 90, 180)


def describe_day(day: DeskDay, *, retry: bool = False) -> dict[str, object]:
    # First, so that a file which changes meanwhile makes the next request a conflict.
    revision, phase = day.revision(), day.phase()
    desk, inputs = day.desk, day.inputs(retry=retry)
    file, config = inputs.file, inputs.config
    roads = check_roads(inputs, desk.planner.routers(inputs)) if inputs.day else RoadCheck(None, {})
    errors = inputs.errors | ({"places": roads.error} if roads.error else {})
    state: dict[str, object] = {
        "revision": revision,
        "phase": phase,
        "config": _config(inputs),
        "needs": inputs.needs,
        "faults": [
            {"part": part, **fault._asdict()}
            for part, error in errors.items()
            for fault in faults_of(error, desk.path, file.tables)
        ],
        "notes": [in_page_words(note, file.tables) for note in inputs.notes],
        "depot": inputs.depot,
        "drivers": _drivers(inputs),
    }
    if config is None:
        return state | dict.fromkeys(("date", "sheet", "rows", "plan", "published", "closed"), None)
    clock, plan = day.clock(file), desk.latest_plan(file)
    return state | {
        "date": config.day.date,
        "today": desk.today(file),
        "has_begun": clock.has_begun,
        "time": format_clock(clock.time_of_day),
        "sheet": _sheet(inputs, clock),
        "rows": describe_rows(inputs, roads) if inputs.located else None,
        "places": describe_places(inputs),
        "fleet": _fleet(inputs, clock.config),
        "reports": [
            {
                "id": report_id(each),
                "kind": each.kind,
                "name": each.name,
                "text": describe_event(each),
            }
            for each in clock.reports.from_office
        ],
        "last_correction": desk.corrector.last(inputs),
        "plan": plan and _plan(plan, day, inputs, clock),
        "published": _published(clock),
        "closed": _closed(config),
    }


def _config(inputs: DayInputs) -> dict[str, object]:
    """The settings with their defaults, or as they are typed if the config has an error."""
    file, config = inputs.file, inputs.config
    tables = config.model_dump(mode="json") if config else dict(file.tables)
    settings = {key: tables.get(key) for key in (*OPEN_TABLES, "roads")}
    if config:
        date = config.day.date.isoformat()
        settings["amendments"] = {
            date: config.amendment.model_dump(mode="json", include={"drivers"})
        }
    return {
        "name": file.path.name,
        "folder": str(file.path.parent),
        "exists": file.stored is not None,
        "settings": settings if file.has_depot else settings | {"depot": {}},
        "earlier_map": next(iter(map(str, uploads.earlier_map(file).values())), None),
        "named_columns": bool(
            config.columns.model_fields_set if config else file.tables.get("columns")
        ),
        "is_working_day": config and config.is_working_day,
        "profiles": config.roads.profile_names if config else (),
        "tiles": config and config.output.tiles,
    }


def _sheet(inputs: DayInputs, clock: DayClock) -> dict[str, object] | None:
    if "sheet" in inputs.needs:
        return None
    file, config, table, sheet = inputs.file, clock.config, inputs.table, inputs.sheet
    zone, preview, rows = clock.local.tzinfo, inputs.preview, sheet.rows if sheet else ()
    capacities = [each.capacity for each in config.types_in_use.values() if each.capacity]
    return {
        "name": config.deliveries.name,
        "dropped_name": uploads.dropped_name(file, config.deliveries),
        "changed": uploads.saved_at(config.deliveries, zone),
        "is_shared": uploads.shares_sheet(file),
        "earlier": [
            {
                "number": number,
                "name": uploads.dropped_name(file, path),
                "changed": uploads.saved_at(path, zone),
            }
            for number, path in uploads.earlier_sheets(file).items()
        ],
        "rows": len(sheet.rows) if sheet else None,
        "rows_due": sum(not row.is_not_due for row in sheet.rows) if sheet else None,
        "shipments": sum(bool(row.pickup) for row in rows),
        "pairs_rows": any(row.pickup and row.pickup.number != row.number for row in rows),
        "ask": preview.ask if preview else (),
        "worksheets": [asdict(each) for each in preview.worksheets] if preview else (),
        "questions": [
            {
                "heading": each.heading,
                "roles": each.roles,
                "text": in_page_words(each.text, file.tables).replace(" in step 1", ""),
            }
            for each in (sheet.questions if sheet else ())
        ],
        "service_time_unit": sheet and sheet.service_time_unit,
        "has_unlimited_loads": bool(sheet and load_units(sheet) and capacities)
        and all(isinstance(each, dict) and {*each} == {"parcels"} for each in capacities),
        "worksheet": table and table.grid.sheet,
        "header_row": table and table.layout.header.number,
        "columns": describe_columns(table) if table else [],
        "roles": available_roles(config),
        "load_units": list(dict.fromkeys(load_units(sheet).values())) if sheet else [],
        "notes": [in_page_words(note, file.tables) for note in sheet.notes] if sheet else (),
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


def _fleet(inputs: DayInputs, config: Config) -> list[dict[str, object]]:
    """What can go out on this date: each named driver, and the vehicles of a type without one."""
    if inputs.day is None:
        return []
    with suppress(InputError):  # `check_roads` reports hours that cannot be used.
        horizon = Horizon.of(config.day)
        return [
            {
                "key": each.key,
                "name": each.settings.name,
                "driver": each.driver,
                "count": each.settings.count,
                "is_off_hours": shift is not None and horizon.span(shift)[0] >= horizon.deadline,
            }
            for each in inputs.day.fleet
            for shift in [each.settings.shift]
        ]
    return []


def _plan(plan: DayPlan, day: DeskDay, inputs: DayInputs, clock: DayClock) -> dict[str, object]:
    config, tables = clock.config, inputs.file.tables
    saved, summary = plan.saved, plan.record.summary
    draft = plan if isinstance(plan, DraftPlan) else None
    cost, currency = summary.get("cost", 0.0), summary.get("currency", "")
    expected = summary.get("expected_cost")
    before = draft.note.cost_before if draft else None
    meant = _settled_lines(saved) + summary.get("rows_not_due", 0)
    start = saved.start.hour * HOUR + saved.start.minute * MINUTE + saved.start.second
    return {
        "id": plan.id,
        "is_draft": bool(draft),
        "is_current": day.is_current(plan, inputs),
        "is_behind": clock.is_behind(plan),
        "has_new_reports": not clock.reports.are_known_to(plan),
        "rows": _progress(saved),
        "pickups": _progress_of_pickups(saved),
        "orders_of_parts": orders_of_parts(saved),
        "restarts_day": bool(draft and draft.restarts_day),
        "is_overtaken": is_superseded(plan, config),
        "is_afresh": bool(draft and summary.get("changes") is None),
        "rows_missing": summary.get("rows_left_out", 0) - summary.get("rows_to_carrier", 0) - meant,
        "was_stopped": plan.record.interrupted,
        "report": f"drafts/{plan.id}/report.html"
        if draft
        else f"days/{config.day.date}/report.html",
        "summary": summary,
        "cost": money_text(cost, currency),
        "expected_cost": money_text(expected, currency) if expected else None,
        "cost_change": None if before is None else money_text(round(cost - before, 2), currency),
        "action": draft.note.action if draft else "",
        "ids": draft.note.ids if draft else (),
        "remarks": [in_page_words(text, tables) for text in draft.note.remarks] if draft else (),
        "changes": [
            {"number": number, "text": text}
            for number, text in (draft.note.changes if draft else ())
        ],
        "fixed_until": None if saved.now is None else format_clock((start + saved.now) % DAY),
        "vehicles": _describe_vehicles(saved),
        "spare_vehicles": _spare_vehicles(inputs, saved),
    }


def _settled_lines(day: SavedDay) -> int:
    """Of the orders that need nobody's attention: taken out, or reported to have failed."""
    settled, missing = set(), set()
    for own in (own for own in day.rows if own.in_sheet):
        if own.failed or own.row.fault == TAKEN_OUT or own.placement.reason.startswith(TAKEN_OUT):
            settled.add(own.row.order_label)
        elif own.placement.status is Status.LEFT_OUT:
            missing.add(own.row.order_label)
    settled -= missing
    return sum(len(own.row.input_lines) for own in day.rows if own.row.order_label in settled)


def _progress(day: SavedDay) -> dict[str, dict[str, object]]:
    """By id, what has become of each row that is not open, and whether somebody reported it."""
    return {
        day.rows[at].row.label: {"state": state, "is_reported": bool(day.rows[at].reported)}
        for at, state in day.progress().items()
    }


def _progress_of_pickups(day: SavedDay) -> dict[str, dict[str, object]]:
    """The same for the pick-ups of shipments."""
    made = {
        day.rows[end.row].row.label: {"state": "done", "is_reported": day.is_reported(end)}
        for end, (vehicle, at) in day.all_doors().items()
        if end.at_pickup and at < vehicle.past
    }
    return made | {own.row.label: {"state": "failed"} for own in day.rows if own.failed_at_pickup}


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
            "is_out": vehicle.broken or vehicle.off_at is not None,
        }
        for vehicle in day.vehicles
    ]


def _spare_vehicles(inputs: DayInputs, day: SavedDay) -> list[str]:
    """The pins that would call out a driver, or one more vehicle of a type."""
    drivers = {vehicle.driver for vehicle in day.vehicles}
    used = Counter(vehicle.type_key for vehicle in day.vehicles if not vehicle.driver)
    number = max((vehicle.number for vehicle in day.vehicles), default=0) + 1
    spare = []
    for each in inputs.located.day.fleet if inputs.located else ():
        settings = each.settings
        is_idle = each.driver not in drivers if each.driver else used[each.key] != settings.count
        if is_idle and settings.serves_doors:
            spare.append(each.driver or SavedVehicle(number=number, type_name=settings.name).label)
    return list(dict.fromkeys(spare))


def _published(clock: DayClock) -> dict[str, object] | None:
    if (plan := clock.published) is None:
        return None
    config = clock.config
    return {
        "folder": str(config.out),
        "created": plan.record.created,
        "is_under_way": clock.is_under_way,
        "vehicles": _describe_vehicles(plan.saved),
        "changes": plan.record.summary.get("changes") or (),
        "files": published_files(config.out),
    }


def _closed(config: Config) -> dict[str, object] | None:
    if (closing := last_closing(config)) is None:
        return None
    files = [name for name in closed_files(closing.folder) if "/" not in name]
    return {"folder": str(closing.folder), "at": closing.closed_at, "files": files}


def describe_streets(inputs: DayInputs, routers: OpenRouter) -> dict[str, object]:
    """The streets of the whole map, because a doubtful address may be anywhere on it."""
    config = inputs.file.config
    horizon = Horizon.of(config.day)
    router = routers(config.roads.profile, Period(horizon.clock.start, horizon.deadline))
    streets = router.streets(_WHOLE_WORLD)
    rows = inputs.located.day.rows if inputs.located else ()
    points = [end.placement.point for each in rows for end in each.ends if end.placement.point]
    starts = np.array([street.line[0] for street in streets]).reshape(-1, 2)
    bounds = np.quantile(starts, [0.02, 0.98], axis=0).tolist() if streets else None
    middle = Point(*np.median(starts, axis=0)) if streets else Point(0, 0)
    return {"bounds": bounds, "streets": streets_data(streets, points or [inputs.depot or middle])}
