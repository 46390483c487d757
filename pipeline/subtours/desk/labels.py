"""Rewrites the stages' messages for the page, which has labels in place of keys and flags."""

import re
from collections.abc import Mapping
from typing import Any

from subtours.config.editing import key_path, value_at
from subtours.rewording import reworded

# The label of each key that the page has a field for. `[]` stands for any position in a list.
LABELS = {
    "day.start": "The day starts at",
    "day.deadline": "Last delivery by",
    "day.on_time": "Margin for delays",
    "times.delivery": "Service time at a stop",
    "times.pickup": "Service time at a pick-up",
    "times.max_ride": "Longest time on board",
    "times.loading": "Loading time",
    "times.meeting": "Time for a hand-over",
    "fleet.notice": "Notice for an extra driver",
    "fleet.split_orders": "An order that no vehicle can hold",
    "fleet.work_for_all": "Which drivers get work",
    "costs.wage": "Wage for an hour",
    "costs.per_hour": "Fuel and wear for an hour",
    "costs.per_km": "Cost for a kilometre",
    "costs.per_vehicle": "A vehicle for the day",
    "costs.currency": "Currency",
    "solver.time_limit": "Search for",
    "columns.header_row": "The headings are in row",
    "columns.sheet": "Worksheet",
    "vehicle_types[].name": "Name",
    "vehicle_types[].count": "How many",
    "vehicle_types[].capacity": "Capacity",
    "vehicle_types[].profile": "Travels as",
    "vehicle_types[].shift": "Working hours",
    "vehicle_types[].base": "Starts from",
    "vehicle_types[].wage": "Wage for an hour",
    "vehicle_types[].per_hour": "Fuel and wear for an hour",
    "vehicle_types[].per_vehicle": "Cost for the day",
    "vehicle_types[].min_paid": "Paid for at least",
    "vehicle_types[].parking": "Time to park",
    "vehicle_types[].walks.capacity": "Carries on foot",
    "vehicle_types[].walks.max_loop": "Longest walk in a loop",
    "drivers[].name": "Name",
    "drivers[].vehicle": "Vehicle",
    "drivers[].shift": "Working hours",
    "drivers[].home": "Starts from",
    "drop_points[].name": "Name",
    "drop_points[].address": "Address",
    "drop_points[].hours": "Opening hours",
    "drop_points[].capacity": "Capacity",
    "drop_points[].per_day": "Price for the day",
    "drop_points[].keeps_returns": "Returns and failed parcels",
    "orders[].pickup.address": "Address",
    "orders[].pickup.window": "Time window",
    "orders[].pickup.service_time": "Service time",
    "orders[].delivery_time": "Service time",
    "orders[].max_ride": "Longest time on board",
    "orders[].id": "Order number",
    "orders[].address": "Address",
    "orders[].parcels": "Parcels",
    "orders[].window": "Time window",
    "orders[].load": "Weight or volume",
}

# Advice that the page gives with a button, or that has other words there. They apply in this order.
PHRASES = {
    r" [^.]* as a correction\.": "",
    r" \(-?\d+\.\d+, -?\d+\.\d+\)": "",
    r"Use the heading address, .*": "Choose it below.",
    r"Name them in the config's \[columns\].*": "Choose it below.",
    r"^columns\.[^:]+: .* has no column (\".*?\"); .*?\. (?:Name one of these\.|(Did you .*))$": (
        r"This spreadsheet has no column \1, which was chosen for an earlier one. Choose the "
        r"column that takes its place below, or forget that choice. \2"
    ),
    r"Check the position, use a map that covers it, or raise roads\.snap_metres": (
        "Move the pin, or use a map that covers it"
    ),
    r", or raise roads\.snap_metres": "",
    r", or check roads\.profile and roads\.ferries": "",
    r", or set roads\.box": "",
    r"Try again later, set roads\..*": "Try again later, or use a map file.",
    r"Check depot\.lat and depot\.lon, add .*": "Move the depot, or choose another map.",
    r"Give depot\.lat and depot\.lon": "Put the depot on the map",
    r"set roads\.file to an extract": "use a map file",
    r"\[roads\] names no map\..*": "There is no map yet. Choose one first.",
    r"roads\.place is taken": "The town is taken",
    r"Looking up roads\.place": "Looking up the town",
    r"^(?:roads\.(?:file|place)|deliveries|columns|day|vehicle_types|ids|vehicle|place): ": "",
    r"^(?:at|until|end|order\.id|--at|--from|--events): ": "",
    r"^--at ": "",
    r"^order(?=[.:])": "orders[1]",
    r"^depot(?: at -?[\d.]+, -?[\d.]+)?(?= |:)": "the depot",
    r"(?<=^Check )depot": "the depot",
    r" at -?[\d.]+, -?[\d.]+(?= cannot be used)": "",
    r"; columns\.sheet chooses another": "",
    r"the --events file": "a report",
    r"--at(?: TIME)?\b": "the time",
    r"(?:[Pp]ass|[Cc]hoose) (?:another )?--date": "choose another date",
    r"([Cc])hoose another --out": r"\1hange `out` in the config file",
    r"capacity under \[\[drop_points\]\]": "its capacity in step 3",
    r"with max_ride under \[times\]": "in step 3",
    r"split_orders = true under \[fleet\]": "the rule “Is split into whole parcels” in step 3",
    r"^work_for_all changes": "“Every driver who is ticked” changes",
    r" under \[\[vehicle_types\]\]": " of the vehicles",
    r"set available to false for some of them": "untick some of them",
    r"Raise or remove the count": "Raise or clear “How many”",
    r"start cannot be": "“The day starts at” cannot be",
    r"deadline is the same as start; give a later deadline": (
        "“Last delivery by” is the same as the start; give a later time"
    ),
    r'[Ss]et deadline = "([^"]+)" under \[day\]': r"set “Last delivery by” to \1",
    r"name it in columns\.\w+(?: or columns\.\w+)*": "choose that for the column in step 1",
    r"add .{1,110} to columns\.ignore": "say in step 1 that it is only for the drivers",
    r"set columns\.delivery_time_unit": "choose “Unit of these numbers”",
    r"set columns\.pickup_\w+ to false": "pass the pick-up's columns on to the drivers",
    r"set columns\.shipment = false": "say in step 1 that they are separate orders",
    r"set columns\.status = false": "pass that column on to the drivers",
    r"(set columns\.decimal_mark) in the config": r"\1",
    r"^\S*drivers\[\d+\]: (.*) is also in \S+; ": r"Another driver is called \1 already; ",
    r"^\S*drivers\[\d+\]: (?=the home of)": "",
    r"^\S*(?:drivers|drop_points)\[\d+\] \((.*?)\): ": r"\1: ",
    r"(?<=is missing); add (?:it$|.* under \[\w+\])": "; fill it in",
    r"Check --from, and that": "Check that",
    r"The day's amendments": "Your changes to this day",
    r", at the desk or in the config's amendments": "",
}
_OWNERS = {
    "vehicle_types": "the vehicle",
    "drivers": "the driver",
    "orders": "the order",
    "drop_points": "the hub",
}
_KEY = (
    r"(?<![\w./\"-])(?:amendments\.[\d-]+\.)?"
    r"(?:(vehicle_types|drivers|orders|drop_points)\[\d+\]((?:\.\w+)*)"
    r"|(?:day|times|costs|fleet|solver|columns|roads|geocoding|output|depot)\.[a-z_]+(?![\w.]*\.csv))"
    r"(?P<equals> = )?"
)
_REPEATED_VALUE = r' cannot be (".*"): \1 '


def in_page_words(text: str, tables: Mapping[str, Any]) -> str:
    """`tables` are the config's, which have the names of the vehicle types and the drivers."""

    def label(found: re.Match[str]) -> str:
        key, equals = found[0].removesuffix(" = "), " " * bool(found["equals"])
        if equals and found.start() == 0:
            equals = " cannot be "
        if found[1]:
            return _entry_label(key, found[1], found[2], tables) + equals
        if key in LABELS:
            return f"“{LABELS[key]}”{equals}"
        return f"{key} (in the config file){found['equals'] or ''}"

    text = reworded(text, {**PHRASES, _KEY: label, _REPEATED_VALUE: r": \1 "}).rstrip()
    return text[:1].upper() + text[1:] if re.match(r"[a-z]+ ", text) else text


def _entry_label(key: str, table: str, field: str, tables: Mapping[str, Any]) -> str:
    name = value_at(tables, (*key_path(key.removesuffix(field)), "name"))
    owner, path = str(name or _OWNERS[table]), field[1:]
    field = path.partition(".")[0]
    if label := LABELS.get(f"{table}[].{path}") or LABELS.get(f"{table}[].{field}"):
        return f"“{label}” of {owner}"
    return f"{field} of {owner}" if field else owner
