"""Puts the stages' messages into the terms of the Python API.

The stages speak of a sheet's rows, a config's keys and a command's flags. The caller of a `Problem`
has written none of those. A wrong value arrives as a `KeyFault`, so its key and value are written
anew. Advice, notes and reasons arrive as sentences, and are reworded by pattern.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

from subtours.config.faults import BELONGS_AT_TOP, ConfigError, KeyFault, keys_of
from subtours.config.schema import Config
from subtours.config.solver import SolverConfig
from subtours.errors import InputError, SubtoursError, listed_faults
from subtours.progress import Progress
from subtours.rewording import Rules, reworded
from subtours.run.log import ForwardingProgress

# The keys that are arguments of `Problem`.
ARGUMENT_BY_KEY = {
    **{f"day.{name}": name for name in ("start", "deadline", "date", "time_zone")},
    **{name: name for name in ("depot", "depots", "meeting_points", "drop_points")},
    "roads.file": "roads",
}
# By the kind of a `KeyFault`, in place of the advice on how to write TOML.
_ADVICE_BY_KIND = {
    "model_type": "give a dict",
    "tuple_type": "give a list",
    "path_type": "give a str",
    "string_type": "give a str",
}

# Rules for single messages. They are applied in this order.
PHRASES = {
    r"give names in quotes": "give a list of names",
    r"save (the right one|its coordinates) as a correction": "give (lat, lon) in its place",
    r" If the sheet has such a column, name it in columns\.loads\.": "",
    r"in its row or with max_ride under \[times\]": "with max_ride",
    r"give its place in the --events file": "give its Event a location",
    r'give it the status ("[^"]*") in the --events file': r"add an Event of the kind \1",
    r"add a row with (its time|a minus sign)": r"add an Event with \1",
    r'in a column "[^"]*"': 'as in time="14:00"',
    r'for its delivery, give it the status "[^"]*" or "[^"]*"': "leave out end",
    r'give it the status "[^"]*" or "[^"]*"': 'give end="pickup" or end="delivery"',
    r"check it against stops\.csv": "check the id",
    r"delete this event, and delete the order too if it need not be planned": "remove this event",
    r"Add the others as \[\[depots\]\]": "Add the others to depots",
    r"Pass --date \S+, or leave out --at": "Give a problem of the same date, or leave out at",
    r" under \[day\](?=, or )": "",
    r"The config has no \[\[drop_points\]\]": "The problem has no drop_points",
    r"add --hub NAME": "pass hubs=[name]",
    r"add --no-hubs": "pass hubs=[]",
    r"add --later 1h": 'pass later=["1 h"]',
    r"Rows (that are left out of all .*) `subtours plan`": r"Jobs \1 The result of solve",
    r"--hub\b": "hubs",
    r"--from\b": "the earlier result",
    r"--at TIME": "at",
}
# Matrices need no coordinates, and no map has measured their times.
ON_MATRICES = {
    r" at -?[\d.]+, -?[\d.]+(?= cannot be used)": "",
    r"(?<=away from any base), .*? from the depot": "",
    r"Road times are those of clear roads": "Travel times are those of the matrices",
    r"as on clear roads": "as in the matrices",
    r" have no connected street or footway within \d+ m on the map": " have no way on foot",
}
# What any message may have.
_WORDS = {
    r" under \[\[vehicle_types\]\]": " on the Vehicle",
    r"under \[\[(\w+)\]\]": r"in \1",
    r"under \[(\w+)\]": r'in settings["\1"]',
    r"in \[depot\]": "in depot",
    r"(?<![\w-])--(\w+)-(\w+)": r"\1_\2",
    r"(?<![\w-])--(\w+)": r"\1",
    r"\b([Tt]he) sheet's (load column|column)": r"\1 jobs' loads",
    r"\b([Tt]he) (config|sheet|spreadsheet)\b": r"\1 problem",
    r"\b([Tt]he|[Aa]|[Ee]ach|[Nn]o|all|other|these|\d) row(s?)\b": r"\1 job\2",
    r"\b(a |A )?vehicle type( or a driver)?\b": r"\1vehicle",
    r"\btrue\b": "True",
    r"\bfalse\b": "False",
}
_TABLE = r"\{ [^{}]* \}"
_KEY = r"(?<![\w./\\])[a-z_]+(\[\d+\])?(\.\w+)*"


@dataclass(frozen=True)
class Terms:
    """Call it with a message. `vehicles` and `rows` have the title of each, in their order."""

    vehicles: Sequence[str] = ()
    rows: Sequence[tuple[str, str]] = ()
    on_matrices: bool = False

    def __call__(self, text: str) -> str:
        rules: Rules = {
            **PHRASES,
            **(ON_MATRICES if self.on_matrices else {}),
            **_WORDS,
            _TABLE: lambda found: _as_dict(found[0]),
            _KEY: lambda found: self._argument(found[0]),
        }
        return reworded(text, rules, self._titles(text))

    def fault(self, fault: KeyFault, name: str) -> str:
        """`name` is that of the argument or the field that has the wrong value."""
        advice = _ADVICE_BY_KIND.get(fault.kind) or self(fault.advice.removesuffix(BELONGS_AT_TOP))
        return fault._replace(key=name, advice=advice).line(f"{fault.value!r:.80}")

    @contextmanager
    def for_errors(self) -> Iterator[None]:
        try:
            yield
        except ConfigError as error:
            texts = [
                self.fault(each, self._argument(each.key, is_certain=True)) for each in error.faults
            ]
            raise listed_faults(texts) from None
        except SubtoursError as error:
            error.args = (self(str(error)),)
            raise

    def _titles(self, text: str) -> Iterator[tuple[str, str]]:
        """A stage calls a job `row 3 (A1)`."""
        for number in map(int, dict.fromkeys(re.findall(r"\b([0-9]{1,6}) \(", text))):
            if 1 <= number <= len(self.rows):
                label, title = self.rows[number - 1]
                name = rf"(\b[Rr]ows? )?\b{number} \(({re.escape(label)}|{re.escape(label[:50])})\)"
                yield name, title

    def _argument(self, key: str, *, is_certain: bool = False) -> str:
        """A word in a sentence may only look like a key, as the name of a file can."""
        head, *rest = key.split(".")
        table, _, number = head.rstrip("]").partition("[")
        if table == "vehicle_types" and number and int(number) <= len(self.vehicles):
            rest = ["break_rule" if name == "break" else name for name in rest]
            return ".".join((self.vehicles[int(number) - 1], *rest[:1])) + _items(rest[1:])
        if table in ARGUMENT_BY_KEY and (number or rest):
            return table + (f"[{int(number) - 1}]" if number else "") + _items(rest)
        if not (key in _keys() and rest) and not (is_certain and key):
            return key
        if is_certain and table == "solver" and rest and rest[0] in SolverConfig.model_fields:
            return rest[0]
        return ARGUMENT_BY_KEY.get(key) or f"settings{_items([table, *rest])}"


class InTerms(ForwardingProgress):
    """Passes the progress on, with its notes in the caller's terms."""

    def __init__(self, terms: Terms, shown: Progress) -> None:
        if not all(hasattr(shown, name) for name in ("start", "update", "note")):
            raise InputError(f"progress = {shown!r:.80}: give an object of a subclass of Progress.")
        super().__init__(shown)
        self.terms = terms

    def note(self, message: str) -> None:
        self.shown.note(self.terms(message))


@cache
def _keys() -> frozenset[str]:
    return frozenset(key for key, _ in keys_of(Config))


def _items(keys: Sequence[str]) -> str:
    return "".join(f'["{key}"]' for key in keys)


def _as_dict(table: str) -> str:
    """From TOML's `{ after = "4 h" }`."""
    return "{" + re.sub(r"(\w+) = ", r'"\1": ', table[2:-2]) + "}"
