"""Writes traffic as a TOML file, with comments that explain its keys."""

import json
import re

from subtours.config.traffic import Traffic
from subtours.units import format_clock

_COMMENTS = {
    "version": 'Traffic for Subtours. Name this file in a config: traffic = "FILE" under [roads].',
    "factor": "All driving times on a map are multiplied by this.",
    "server_factor": "An OSRM server's times are multiplied by this, and ignore factor and [town].",
    "hours_outside_towns": "How strongly [hours] applies far from any town, from 0 to 1.",
    "week": "The kind of each day, from Monday to Sunday.",
    "begins_at": "Junctions and signals per square kilometre at which a town begins and is dense.",
    "speed": "The top speed in a dense town, in km/h, except on motorways and trunk roads.",
    "signal_seconds": "Added to the profile's wait at each traffic signal.",
    "day": "Standard deviations of log(real / predicted) shared by all legs of a day or an hour.",
    "leg": "The same for one leg of five minutes. It falls with the time to the power of falloff.",
    "door": "Standard deviation divided by mean, for one service time and for a driver's pace.",
}
_ON_HOURS = "# From each time on, drives in a town take this many times as long."


def traffic_text(traffic: Traffic) -> str:
    tables = traffic.model_dump(exclude={"hours"}, exclude_none=True)
    town, scatter = tables.pop("town", None), tables.pop("scatter")
    parts = [_lines(tables), *([f"[town]\n{_lines(town)}"] if town else [])]
    for number, (kind, factors) in enumerate(traffic.hours.items()):
        name = kind if re.fullmatch(r"[A-Za-z0-9_-]+", kind) else _value(kind)
        periods = (f'"{format_clock(since)}" = {factor:.2f}' for since, factor in factors.items())
        parts.append("\n".join([*[_ON_HOURS] * (number == 0), f"[hours.{name}]", *periods]))
    return "\n\n".join([*parts, f"[scatter]\n{_lines(scatter)}"]) + "\n"


def _lines(table: dict[str, object]) -> str:
    return "\n".join(
        f"# {_COMMENTS[key]}\n{key} = {_value(value)}"
        if key in _COMMENTS
        else f"{key} = {_value(value)}"
        for key, value in table.items()
    )


def _value(value: object) -> str:
    """JSON's numbers, lists and strings are TOML's too, once a string has no odd characters."""
    if isinstance(value, str):
        value = "".join(each if each.isprintable() else "?" for each in value)
    return json.dumps(value, ensure_ascii=False)
