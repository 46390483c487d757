"""The append-only log of one day's events: an SQLite file in the day's output folder."""

import datetime as dt
import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from subtours.config.load import require_version
from subtours.errors import InputError
from subtours.geometry import Point
from subtours.replan.events import Channel, Event, EventKind, standing

FORMAT_VERSION = 2

# How long to wait for another process that is writing.
_BUSY_SECONDS = 30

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
_COLUMNS_SINCE_2 = ("rows", "tapped", "reason", "note", "revision")

# For each version, the statements that make it from the one before.
_MIGRATIONS = (
    (
        "CREATE TABLE events (number INTEGER PRIMARY KEY, date TEXT NOT NULL, "
        + ", ".join(f"{name} {kind}" for name, kind in _COLUMNS.items())
        + ")",
        *(
            f"CREATE TRIGGER no_{verb} BEFORE {verb} ON events "
            "BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"
            for verb in ("update", "delete")
        ),
    ),
    tuple(
        f"ALTER TABLE events ADD \"{name}\" TEXT NOT NULL DEFAULT ''" for name in _COLUMNS_SINCE_2
    ),
)
_NAMES = ("date", *_COLUMNS, *_COLUMNS_SINCE_2)
_INSERT = (
    f"INSERT INTO events ({', '.join(map(json.dumps, _NAMES))}) VALUES (:{', :'.join(_NAMES)}) "
    "ON CONFLICT (uuid) DO NOTHING"
)

# The log that this thread is writing to, with the connection that holds its lock.
_held: ContextVar[tuple[Path, sqlite3.Connection] | None] = ContextVar("held", default=None)


@dataclass(frozen=True)
class EventLog:
    """Any number of threads and processes may use one log. The first append creates its file."""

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
    def exclusive(self) -> Iterator[tuple[Event, ...]]:
        """Yields all events, and makes other writers wait until the block ends.

        This thread may append within the block, which stores those events if it ends well.
        """
        with self._transaction():
            yield self.read()

    def withdraw(self, uuid: str, channel: Channel) -> None:
        """Takes an event back, whether or not a plan has used it."""
        if not (event := next((each for each in self.read() if each.uuid == uuid), None)):
            raise InputError(f"{self.path} has no event {uuid!r:.60}, so it cannot be withdrawn.")
        self.append([event.withdrawal(channel)])

    def read(self, after: int = 0) -> tuple[Event, ...]:
        """In the order in which they were stored, with the withdrawals. It skips `after` events."""
        lines = self._query(f"SELECT * FROM events WHERE number > {after:d} ORDER BY number")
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

    def _query(self, statement: str) -> list[sqlite3.Row]:
        if not self.path.is_file():
            return []
        with self._connection() as log:
            return log.execute(statement).fetchall() if self._version(log) else []

    def _version(self, log: sqlite3.Connection) -> int:
        """0 for a file that another process has only just created."""
        version: int = log.execute("PRAGMA user_version").fetchone()[0]
        require_version(version or 1, FORMAT_VERSION, str(self.path))
        return version

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """Takes the lock for writing. An error of the caller's own passes through unchanged."""
        with self._connection() as log:
            if log.in_transaction:
                yield log
                return
            log.execute("BEGIN IMMEDIATE")
            if missing := _MIGRATIONS[self._version(log) :]:
                for statement in (each for migration in missing for each in migration):
                    log.execute(statement)
                log.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            token = _held.set((self.path, log))
            try:
                yield log
            finally:
                _held.reset(token)
            log.execute("COMMIT")

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        if (held := _held.get()) and held[0] == self.path:
            yield held[1]
            return
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise self._unusable(error) from None
        try:
            with closing(sqlite3.connect(self.path, _BUSY_SECONDS, isolation_level=None)) as log:
                # While a plan is published, the folder's other files are hard links for a moment.
                # That is safe only if no file is created or deleted, so the journal must stay.
                log.execute("PRAGMA journal_mode = TRUNCATE")
                log.row_factory = sqlite3.Row
                yield log
        except sqlite3.Error as error:
            raise self._unusable(error) from None

    def _unusable(self, error: Exception) -> InputError:
        return InputError(
            f"The day's events in {self.path} cannot be used ({error!s:.100}). Check that you may "
            "write there. If the file is damaged, put a backup in its place, or move it away and "
            "report again what the last plan does not know."
        )


def _line(event: Event) -> dict[str, object]:
    lat, lon = event.point or (None, None)
    rows = json.dumps(event.rows) if event.rows else ""
    cells = vars(event) | {"lat": lat, "lon": lon, "rows": rows}
    # A file name in `source` may be no valid text.
    return {
        name: cell.encode(errors="replace").decode() if isinstance(cell, str) else cell
        for name, cell in cells.items()
    }


def _event(line: sqlite3.Row) -> Event:
    fields = dict(line)
    del fields["number"], fields["date"]
    fields["rows"] = tuple(json.loads(fields.get("rows") or "[]"))
    lat, lon = fields.pop("lat"), fields.pop("lon")
    fields |= {"kind": EventKind(fields["kind"]), "channel": Channel(fields["channel"])}
    return Event(**fields, point=None if lat is None else Point(lat, lon))
