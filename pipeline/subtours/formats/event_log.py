"""The append-only log of one day's events: an SQLite file in the day's output folder."""

import datetime as dt
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from subtours.config.load import require_version
from subtours.errors import InputError
from subtours.geometry import Point
from subtours.replan.events import Channel, Event, EventKind, standing

FORMAT_VERSION = 1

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
_SCHEMA = (
    "CREATE TABLE events (number INTEGER PRIMARY KEY, date TEXT NOT NULL, "
    + ", ".join(f"{name} {kind}" for name, kind in _COLUMNS.items())
    + ")",
    *(
        f"CREATE TRIGGER no_{verb} BEFORE {verb} ON events "
        "BEGIN SELECT RAISE(ABORT, 'the log is append-only'); END"
        for verb in ("update", "delete")
    ),
    f"PRAGMA user_version = {FORMAT_VERSION}",
)


@dataclass(frozen=True)
class EventLog:
    """Any number of threads and processes may use one log. The first append creates its file."""

    folder: Path
    date: dt.date

    @property
    def path(self) -> Path:
        return self.folder / f"events-{self.date}.sqlite"

    def append(self, events: Iterable[Event]) -> None:
        """All are on disk when this returns, or none is. One whose uuid is known is skipped."""
        now = dt.datetime.now(dt.UTC).isoformat(timespec="milliseconds")
        lines = [_line(event) | {"date": str(self.date)} for event in events]
        if not lines:
            return
        names = ("date", *_COLUMNS)
        with self._connection() as log:
            log.execute("BEGIN IMMEDIATE")
            for statement in () if self._version(log) else _SCHEMA:
                log.execute(statement)
            log.executemany(
                f"INSERT INTO events ({', '.join(names)}) VALUES (:{', :'.join(names)}) "
                "ON CONFLICT (uuid) DO NOTHING",
                (line | {"recorded": line["recorded"] or now} for line in lines),
            )
            log.execute("COMMIT")

    def withdraw(self, uuid: str, channel: Channel) -> None:
        """Takes an event back, whether or not a plan has used it."""
        if not (event := next((each for each in self.read() if each.uuid == uuid), None)):
            raise InputError(f"{self.path} has no event {uuid!r:.60}, so it cannot be withdrawn.")
        self.append([event.withdrawal(channel)])

    def read(self) -> tuple[Event, ...]:
        """In the order in which they were stored, with the withdrawals."""
        lines = self._query(f"SELECT {', '.join(_COLUMNS)} FROM events ORDER BY number")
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
    def _connection(self) -> Iterator[sqlite3.Connection]:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path, _BUSY_SECONDS, isolation_level=None)) as log:
                # While a plan is published, the folder's other files are hard links for a moment.
                # That is safe only if no file is created or deleted, so the journal must stay.
                log.execute("PRAGMA journal_mode = TRUNCATE")
                log.row_factory = sqlite3.Row
                yield log
        except (OSError, sqlite3.Error) as error:
            raise self._unusable(error) from None

    def _unusable(self, error: Exception) -> InputError:
        return InputError(
            f"The day's events in {self.path} cannot be used ({error!s:.100}). Check that you may "
            "write there. If the file is damaged, put a backup in its place, or move it away and "
            "report again what the last plan does not know."
        )


def _line(event: Event) -> dict[str, object]:
    lat, lon = event.point or (None, None)
    cells = vars(event) | {"lat": lat, "lon": lon}
    # A file name in `source` may be no valid text.
    return {
        name: cell.encode(errors="replace").decode() if isinstance(cell, str) else cell
        for name, cell in cells.items()
    }


def _event(line: sqlite3.Row) -> Event:
    fields = dict(line)
    lat, lon = fields.pop("lat"), fields.pop("lon")
    fields |= {"kind": EventKind(fields["kind"]), "channel": Channel(fields["channel"])}
    return Event(**fields, point=None if lat is None else Point(lat, lon))
