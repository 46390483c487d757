"""An SQLite file with a format version, which any number of threads and processes may share."""

import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import ClassVar

from subtours.config.load import require_version
from subtours.errors import InputError

# How long to wait for another process that is writing.
_BUSY_SECONDS = 30

# The file that this thread is writing to, with the connection that holds its lock.
_held: ContextVar[tuple[Path, sqlite3.Connection] | None] = ContextVar("held", default=None)


class Database(ABC):
    """The first write creates the file, or brings it to the latest version. Reading does neither.

    Attributes:
        MIGRATIONS: For each version, the statements that make it from the one before.
    """

    MIGRATIONS: ClassVar[Sequence[Sequence[str]]]

    @property
    @abstractmethod
    def path(self) -> Path: ...

    @abstractmethod
    def _make_folder(self) -> None: ...

    @abstractmethod
    def _unusable(self, error: Exception) -> InputError:
        """What to tell the user if the file cannot be read or written."""

    def _query(self, statement: str | Callable[[int], str], *values: object) -> list[sqlite3.Row]:
        """The `statement` may be a function of the file's version."""
        if not self.path.is_file():
            return []
        with self._connection() as file:
            # No other process can migrate the file between the two readings.
            file.execute("SAVEPOINT reading")
            version = self._version(file)
            text = statement if isinstance(statement, str) else statement(version)
            lines = file.execute(text, values).fetchall() if version else []
            file.execute("RELEASE reading")
            return lines

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """Takes the lock for writing. An error of the caller's own passes through unchanged."""
        try:
            self._make_folder()
        except OSError as error:
            raise self._unusable(error) from None
        with self._connection() as file:
            if file.in_transaction:
                yield file
                return
            # What is deleted may be personal, so it must not stay in the file's free pages.
            file.execute("PRAGMA secure_delete = ON")
            file.execute("BEGIN IMMEDIATE")
            if missing := self.MIGRATIONS[self._version(file) :]:
                for statement in (each for migration in missing for each in migration):
                    file.execute(statement)
                file.execute(f"PRAGMA user_version = {len(self.MIGRATIONS)}")
            token = _held.set((self.path, file))
            try:
                yield file
            finally:
                _held.reset(token)
            file.execute("COMMIT")

    def _version(self, file: sqlite3.Connection) -> int:
        """0 for a file that another process has only just created."""
        version: int = file.execute("PRAGMA user_version").fetchone()[0]
        require_version(version or 1, len(self.MIGRATIONS), str(self.path))
        return version

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        if (held := _held.get()) and held[0] == self.path:
            yield held[1]
            return
        try:
            with closing(sqlite3.connect(self.path, _BUSY_SECONDS, isolation_level=None)) as file:
                # While a plan is published, the folder's other files are hard links for a moment.
                # That is safe only if no file is created or deleted, so the journal must stay.
                file.execute("PRAGMA journal_mode = TRUNCATE")
                file.row_factory = sqlite3.Row
                yield file
        except sqlite3.Error as error:
            raise self._unusable(error) from None
