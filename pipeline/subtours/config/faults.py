"""Lists the config's keys, and turns pydantic's errors into messages that name them."""

import difflib
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import ValidationError

from subtours.config.table import Table
from subtours.errors import InputError

MOST_FAULTS = 20

ADVICE_BY_KIND = {
    "model_type": "this is a table; write [{key}] with its keys on the lines below",
    "tuple_type": "this is a list",
    "path_type": "give a path in quotes",
    "string_type": "give a text in quotes",
    "float_parsing": "give a number, with a point as its decimal mark",
    "float_type": "give a number",
    "int_parsing": "give a whole number",
    "int_type": "give a whole number",
    "int_from_float": "give a whole number",
    "bool_parsing": "give true or false",
    "bool_type": "give true or false",
}
EXAMPLES = {
    "deliveries": 'deliveries = "deliveries.csv" above the first [table]',
    "depot": "a [depot] table with lat and lon, or an address",
    "day": 'a [day] table with deadline = "10:00"',
    "day.deadline": 'deadline = "10:00" under [day]',
}
# Stands in a key for a name that the user chooses, as in `roads.profiles.*.top_speed`.
ANY_NAME = "*"


BELONGS_AT_TOP = " It belongs above the first [table]."


class KeyFault(NamedTuple):
    """What is wrong with one key. `kind` is pydantic's type of error."""

    key: str
    kind: str
    value: Any
    advice: str

    def line(self, value: str, flag: str = "") -> str:
        """`value` is written as the user would write it. `flag` has set the key, if one did."""
        if self.kind == "extra_forbidden":
            return f"{self.key} is not a key; {self.advice}"
        if self.kind == "missing":
            return f"{self.key} is missing; {self.advice}"
        if isinstance(self.value, dict | list) and self.kind == "value_error":
            return f"{self.key}: {self.advice}".removeprefix(": ")
        return f"{flag or f'{self.key} ='} {value}: {self.advice}"

    def in_toml(self, flag: str = "") -> str:
        text = json.dumps(self.value, ensure_ascii=False, default=str, skipkeys=True)
        return self.line(text if len(text) <= 80 else f"{text[:79]}…", flag)


class ConfigError(InputError):
    """It keeps its `faults`, for a caller whose user has not written TOML."""

    def __init__(self, message: str, faults: Sequence[KeyFault] = ()) -> None:
        super().__init__(message)
        self.faults = faults


def key_faults(error: ValidationError, table: type[Table]) -> list[KeyFault]:
    """One for each key at fault."""
    keys = [key for key, _ in keys_of(table)]
    faults: dict[str, KeyFault] = {}
    # A misspelt key comes first, because it is often the cause of a missing one.
    for fault in sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden"):
        if len(faults) == MOST_FAULTS:
            break
        kind, value = fault["type"], fault["input"]
        key, pattern = _key_at(fault["loc"], keys, unknown=kind == "extra_forbidden")
        if kind == "extra_forbidden":
            value, advice = None, _nearest(key, pattern, keys)
        elif kind == "missing":
            value, advice = None, f"add {EXAMPLES.get(key, 'it')}"
        else:
            advice = _advice(fault, key)
        faults.setdefault(key, KeyFault(key, kind, value, advice))
    return list(faults.values())


def _key_at(location: Sequence[str | int], keys: Collection[str], unknown: bool) -> tuple[str, str]:
    """The key as the user sees it, lists counted from 1, and as `keys` has it."""
    shown = pattern = ""
    for position, part in enumerate(location, start=1):
        if isinstance(part, int):
            shown += f"[{part + 1}]"
        elif any(key.startswith(f"{pattern}.{ANY_NAME}."[1:]) for key in keys):
            shown, pattern = f"{shown}.{part}", f"{pattern}.{ANY_NAME}"
        elif f"{pattern}.{part}"[1:] in keys or (unknown and position == len(location)):
            shown, pattern = f"{shown}.{part[:100]}", f"{pattern}.{part[:100]}"
    return shown[1:], pattern[1:]


def _nearest(shown: str, pattern: str, keys: Sequence[str]) -> str:
    table, _, name = pattern.rpartition(".")
    name = name.lower().replace("-", "_")
    parts = [key.rpartition(".") for key in keys]
    prefix = "".join(shown.rpartition(".")[:2])
    beside = {last: prefix + last for first, _, last in parts if first == table}
    anywhere = {part[2]: "".join(part).replace(ANY_NAME, "NAME") for part in reversed(parts)}
    # "walking" is spelt more like "parking", but means "walks".
    same_stem = {last: key for last, key in beside.items() if last[:4] == name[:4]}
    for choices, likeness in ((beside, 0.8), (anywhere, 0.85), (same_stem, 0.6), (beside, 0.6)):
        if close := difflib.get_close_matches(name, choices, n=1, cutoff=likeness):
            key = choices[close[0]]
            move = BELONGS_AT_TOP if table and "." not in key else ""
            return f"did you mean {key}?{move}"
    if begun := [key for last, key in beside.items() if name.startswith(last)]:
        return f"did you mean {max(begun, key=len)}?"
    return f"choose from {', '.join(beside)}"


def _advice(fault: Mapping[str, Any], key: str) -> str:
    if fault["type"] == "tuple_type" and isinstance(fault["input"], dict):
        return f"this is a list of tables; write [[{key}]] above each, with double brackets"
    if fault["type"] in ADVICE_BY_KIND:
        return ADVICE_BY_KIND[fault["type"]].format(key=key)
    return re.sub(
        "^(Input|String) should", "this should", fault["msg"].removeprefix("Value error, ")
    )[:500]


def keys_of(table: type[Table], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each dotted key, tables included, with its type."""
    for attribute, field in table.model_fields.items():
        name = field.alias or attribute
        yield prefix + name, field.annotation
        by_name = f"{ANY_NAME}." if get_origin(field.annotation) is dict else ""
        for part in _parts(field.annotation):
            if isinstance(part, type) and issubclass(part, Table):
                yield from keys_of(part, f"{prefix}{name}.{by_name}")


@cache
def path_keys(table: type[Table]) -> tuple[str, ...]:
    return tuple(key for key, annotation in keys_of(table) if Path in _parts(annotation))


def _parts(annotation: Any) -> list[Any]:
    return [annotation, *(part for inner in get_args(annotation) for part in _parts(inner))]
