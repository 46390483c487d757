"""The append-only log of one day's events: an SQLite file in the day's output folder."""

import datetime as dt
import json
import sqlite3
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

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

_NAMES = ("date", *_COLUMNS, *(name for names in _ADDED for name in names))
_INSERT = (
    f"INSERT INTO events ({', '.join(map(json.dumps, _NAMES))}) VALUES (:{', :'.join(_NAMES)}) "
    "ON CONFLICT (uuid) DO NOTHING"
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
                log.executemany(_INSERT, lines)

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
        query = f"SELECT * FROM events WHERE number > ? ORDER BY number LIMIT {_EVENTS_IN_QUERY}"
        lines = part = self._query(query, after)
        while len(part) == _EVENTS_IN_QUERY:
            part = self._query(query, lines[-1]["number"])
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


def _event(line: sqlite3.Row) -> Event:
    fields = dict(line)
    del fields["number"], fields["date"]
    fields |= {name: tuple(json.loads(fields.get(name) or "[]")) for name in _LISTS}
    lat, lon = fields.pop("lat"), fields.pop("lon")
    fields |= {"kind": EventKind(fields["kind"]), "channel": Channel(fields["channel"])}
    return Event(**fields, point=None if lat is None else Point(lat, lon))
