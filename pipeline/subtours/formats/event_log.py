"""The append-only log of one day's events: an SQLite file in the day's output folder.

Python's sqlite3 releases the GIL for each row, each named parameter and each cell of a result. In a
server whose other threads are busy, it then has to wait for the GIL every time. So one statement
writes many events, and one cell of JSON reads many.
"""

import datetime as dt
import json
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from operator import itemgetter
from pathlib import Path
from typing import Any

from subtours.errors import InputError
from subtours.formats.database import Database
from subtours.geometry import Point
from subtours.replan.events import Channel, Event, EventKind, standing

# Writers wait while a query runs, so a long log is read in parts of this many events.
_EVENTS_IN_QUERY = 100

# Each is the field of `Event` with that name. `lat` and `lon` are its point.
_COLUMNS = {
    "uuid": "TEXT NOT NULL UNIQUE CHECK (uuid <> '')",
    "recorded": "TEXT NOT NULL",
    "time": "INTEGER",
    "seconds_late": "INTEGER NOT NULL",
    **dict.fromkeys(("channel", "source", "kind", "name", "step", "vehicle"), "TEXT NOT NULL"),
    **dict.fromkeys(("address", "withdraws"), "TEXT NOT NULL"),
    **dict.fromkeys(("lat", "lon"), "REAL"),
}
# The columns of text that each later version has added.
_ADDED = (("rows", "tapped", "reason", "note", "revision"), ("parcels",), ("end",))
_LISTS = ("rows", "parcels")

_TRIGGER = (
    "CREATE TRIGGER no_{0} BEFORE {0} ON events "
    "BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"
)
_MIGRATIONS = (
    (
        "CREATE TABLE events (number INTEGER PRIMARY KEY, date TEXT NOT NULL, "
        + ", ".join(f"{name} {kind}" for name, kind in _COLUMNS.items())
        + ")",
        *map(_TRIGGER.format, ("update", "delete")),
    ),
    *(
        tuple(f"ALTER TABLE events ADD \"{name}\" TEXT NOT NULL DEFAULT ''" for name in names)
        for names in _ADDED
    ),
)
FORMAT_VERSION = len(_MIGRATIONS)


def _names(version: int) -> tuple[str, ...]:
    return *_COLUMNS, *(name for names in _ADDED[: version - 1] for name in names)


_NAMES = "date", *_names(FORMAT_VERSION)
# Before version 3.32, SQLite allows at most 999 parameters in a statement.
_EVENTS_IN_INSERT = 999 // len(_NAMES)


def _insert(count: int) -> str:
    values = ", ".join([f"({', '.join('?' * len(_NAMES))})"] * count)
    return (
        f"INSERT INTO events ({', '.join(map(json.dumps, _NAMES))}) VALUES {values} "
        "ON CONFLICT (uuid) DO NOTHING"
    )


def _select(version: int) -> str:
    """The few events with a point are grouped by it, because SQLite's JSON would round it."""
    names = (name for name in ("number", *_names(version)) if name not in ("lat", "lon"))
    pairs = ", ".join(f"'{name}', `{name}`" for name in names)
    return (
        f"SELECT lat, lon, json_group_array(json_object({pairs})) FROM "
        f"(SELECT * FROM events WHERE number > ? ORDER BY number LIMIT {_EVENTS_IN_QUERY}) "
        "GROUP BY lat, lon"
    )


@dataclass(frozen=True)
class EventLog(Database):
    """Any number of threads and processes may use one log. The first append creates its file."""

    MIGRATIONS = _MIGRATIONS

    folder: Path
    date: dt.date

    @property
    def path(self) -> Path:
        return self.folder / f"events-{self.date}.sqlite"

    @property
    def has_files(self) -> bool:
        """Whether it can be written to without creating a file in the folder."""
        return self.path.is_file() and Path(f"{self.path}-journal").is_file()

    def create(self) -> None:
        """Creates the files that are missing. SQLite creates the journal only for a write."""
        with self._transaction() as log:
            log.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def append(self, events: Iterable[Event]) -> None:
        """All are on disk when this returns, or none is. One whose uuid is known is skipped."""
        now = dt.datetime.now(dt.UTC).isoformat(timespec="milliseconds")
        lines = [
            _line(event) | {"date": str(self.date), "recorded": event.recorded or now}
            for event in events
        ]
        if lines:
            with self._transaction() as log:
                for first in range(0, len(lines), _EVENTS_IN_INSERT):
                    part = lines[first : first + _EVENTS_IN_INSERT]
                    log.execute(_insert(len(part)), [own[name] for own in part for name in _NAMES])

    @contextmanager
    def exclusive(self, after: int = 0) -> Iterator[tuple[Event, ...]]:
        """Yields what `read` gives, and makes other writers wait until the block ends.

        This thread may append within the block, which stores those events if it ends well.
        """
        with self._transaction():
            yield self.read(after)

    def withdraw(self, uuid: str, channel: Channel) -> None:
        """Takes an event back, whether or not a plan has used it."""
        if not (event := next((each for each in self.read() if each.uuid == uuid), None)):
            raise InputError(f"{self.path} has no event {uuid!r:.60}, so it cannot be withdrawn.")
        self.append([event.withdrawal(channel)])

    def erase_personal_details(self, codes: Collection[str]) -> None:
        """Empties notes, places and each reason that is none of the `codes`. All events stay."""
        with self._transaction() as log:
            log.execute("DROP TRIGGER no_update")
            log.execute(
                "UPDATE events SET note = '', address = '', lat = NULL, lon = NULL, "
                f"reason = CASE WHEN reason IN ({', '.join('?' * len(codes))}) THEN reason "
                "ELSE '' END",
                [*codes],
            )
            log.execute(_TRIGGER.format("update"))

    def read(self, after: int = 0) -> tuple[Event, ...]:
        """In the order in which they were stored, with the withdrawals. It skips `after` events."""
        lines = part = self._lines(after)
        while len(part) == _EVENTS_IN_QUERY:
            part = self._lines(lines[-1]["number"])
            lines += part
        try:
            return tuple(map(_event, lines))
        except ValueError as error:
            raise self._unusable(error) from None

    def has_begun(self) -> bool:
        """Whether a report shows that the vehicles are out."""
        return any(event.kind.needs_begun_day for event in standing(self.read()))

    def revision(self) -> int:
        """It grows with each event."""
        return sum(line[0] for line in self._query("SELECT count(*) FROM events"))

    def _lines(self, after: int) -> list[dict[str, Any]]:
        lines = (
            line | {"point": None if lat is None else Point(lat, lon)}
            for lat, lon, group in self._query(_select, after)
            for line in json.loads(group)
        )
        return sorted(lines, key=itemgetter("number"))

    def _make_folder(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)

    def _unusable(self, error: Exception) -> InputError:
        return InputError(
            f"The day's events in {self.path} cannot be used ({error!s:.100}). Check that you may "
            "write there. If the file is damaged, put a backup in its place, or move it away and "
            "repeat the reports that came after the last plan."
        )


def _line(event: Event) -> dict[str, object]:
    lat, lon = event.point or (None, None)
    cells = vars(event) | {"lat": lat, "lon": lon}
    cells |= {name: json.dumps(cells[name]) if cells[name] else "" for name in _LISTS}
    # A file name in `source` may be no valid text.
    return {
        name: cell.encode(errors="replace").decode() if isinstance(cell, str) else cell
        for name, cell in cells.items()
    }


def _event(fields: dict[str, Any]) -> Event:
    del fields["number"]
    fields |= {name: tuple(json.loads(fields.get(name) or "[]")) for name in _LISTS}
    fields |= {"kind": EventKind(fields["kind"]), "channel": Channel(fields["channel"])}
    return Event(**fields)
