"""All that the page shows, as the JSON of `GET day`."""

import datetime as dt
from zoneinfo import ZoneInfo

from subtours.config.schema import Config
from subtours.deliveries.amended import TAKEN_OUT, load_units
from subtours.desk.desk import Desk
from subtours.desk.errors import faults_of
from subtours.desk.inputs.addresses import describe_rows
from subtours.desk.inputs.columns import describe_columns, roles_on_offer
from subtours.desk.inputs.config_file import OPEN_TABLES
from subtours.desk.inputs.morning import Morning
from subtours.desk.planning.plans import (
    DayPlan,
    DraftPlan,
    is_current,
    is_overtaken,
    published_plan,
)
from subtours.desk.planning.vehicles import describe_vehicles, spare_vehicles
from subtours.desk.web.material import published_files
from subtours.report.wording import money_text
from subtours.units import DAY, HOUR, MINUTE, format_clock


def describe_day(desk: Desk, *, retry: bool = False) -> dict[str, object]:
    # First, so that a file which changes meanwhile makes the next request a conflict.
    revision = desk.revision()
    morning = desk.morning(retry=retry)
    config, inputs, plan = morning.config, morning.inputs, desk.latest_plan(morning)
    return {
        "revision": revision,
        "config": _config(morning),
        "date": config and config.day.date,
        "needs": morning.needs,
        "faults": [
            {"part": part, **fault._asdict()}
            for part, error in morning.errors.items()
            for fault in faults_of(error, desk.path)
        ],
        "notes": morning.notes,
        "sheet": config and _sheet(morning, config),
        "rows": describe_rows(inputs.day.rows, config) if inputs and config else None,
        "depot": morning.depot,
        "drivers": _drivers(morning),
        "plan": plan and config and _plan(plan, morning, config),
        "published": config and _published(config),
    }


def _config(morning: Morning) -> dict[str, object]:
    """With its defaults or, if it has a fault, as it is typed."""
    file, config = morning.file, morning.config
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


def _sheet(morning: Morning, config: Config) -> dict[str, object] | None:
    if "sheet" in morning.needs:
        return None
    table, sheet = morning.table, morning.sheet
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
        "roles": roles_on_offer(config),
        "load_units": list(dict.fromkeys(load_units(sheet).values())) if sheet else [],
        "notes": sheet.notes if sheet else (),
    }


def _drivers(morning: Morning) -> list[dict[str, object]]:
    """A roster may list one for several dates."""
    drivers = sorted(morning.drivers.items(), key=lambda each: (each[1].name, each[1].available))
    shown = {"name", "vehicle", "shift", "available"}
    by_name = {
        each.name: each.model_dump(mode="json", include=shown) | {"where": where}
        for where, each in drivers
    }
    return list(by_name.values())


def _plan(plan: DayPlan, morning: Morning, config: Config) -> dict[str, object]:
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
        "is_current": is_current(plan, morning),
        "is_overtaken": is_overtaken(plan, config),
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
        "vehicles": describe_vehicles(saved),
        "spare_vehicles": spare_vehicles(morning, saved),
    }


def _published(config: Config) -> dict[str, object] | None:
    if (plan := published_plan(config)) is None:
        return None
    now = dt.datetime.now(_zone(config)).replace(tzinfo=None)
    ends = [step.end for vehicle in plan.saved.vehicles for step in vehicle.steps]
    return {
        "folder": str(config.out),
        "created": plan.record.created,
        "is_under_way": 0 < (now - plan.saved.start).total_seconds() < max(ends, default=0),
        "vehicles": describe_vehicles(plan.saved),
        "changes": plan.record.summary.get("changes") or (),
        "files": published_files(config.out),
    }


def _zone(config: Config) -> ZoneInfo:
    return ZoneInfo(config.day.time_zone)
