"""The record of one date's messages, which keeps a restart or a re-plan from repeating any."""

from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from subtours.config.messages import MessageKind
from subtours.errors import InputError
from subtours.formats.database import Database
from subtours.live.store import DayStore, make_folder

_SCHEMA = """
CREATE TABLE IF NOT EXISTS messages (
    channel TEXT NOT NULL, person TEXT NOT NULL, kind TEXT NOT NULL, label TEXT NOT NULL,
    state TEXT NOT NULL, fault TEXT NOT NULL, tries INTEGER NOT NULL, time REAL NOT NULL,
    PRIMARY KEY (channel, person, kind)
)"""
_WITH_KEY = "WHERE (channel, person, kind) = (?, ?, ?)"


class Key(NamedTuple):
    channel: str
    person: str
    kind: MessageKind


class State(StrEnum):
    """A message that stays `SENDING` was cut off. It may have arrived, so it is not sent again."""

    SENDING = "sending"
    SENT = "sent"
    WAITING = "waiting"
    REFUSED = "refused"


class Entry(NamedTuple):
    """`time` is the Unix time of the last try."""

    label: str
    state: State
    fault: str
    tries: int
    time: float


@dataclass(frozen=True)
class Outbox(Database):
    """Two servers may share it. It holds no address and no text of a message."""

    MIGRATIONS = ((_SCHEMA,),)

    store: DayStore

    @property
    def path(self) -> Path:
        return self.store.folder / "messages.sqlite"

    def read(self, only: Key | None = None) -> dict[Key, Entry]:
        lines = self._query(f"SELECT * FROM messages {_WITH_KEY if only else ''}", *only or ())
        return {
            Key(channel, person, MessageKind(kind)): Entry(label, State(state), *rest)
            for channel, person, kind, label, state, *rest in lines
        }

    def claim(self, key: Key, label: str, now: float) -> bool:
        """Whether the caller may send it. That is on disk before the message leaves."""
        with self._transaction() as file:
            return bool(
                file.execute(
                    "INSERT INTO messages VALUES (?, ?, ?, ?, 'sending', '', 1, ?) "
                    "ON CONFLICT (channel, person, kind) DO UPDATE "
                    "SET state = 'sending', tries = tries + 1, time = excluded.time "
                    "WHERE state = 'waiting'",
                    (*key, label, now),
                ).rowcount
            )

    def record(self, key: Key, state: State, fault: str = "") -> None:
        with self._transaction() as file:
            file.execute(
                f"UPDATE messages SET state = ?, fault = ? {_WITH_KEY}", (state, fault, *key)
            )

    def _make_folder(self) -> None:
        make_folder(self.store.folder.parent)
        self.store.folder.mkdir(exist_ok=True)

    def _unusable(self, error: Exception) -> InputError:
        return InputError(
            f"No message is sent, because their record in {self.path} cannot be used "
            f"({error!s:.100}). Check that you may write there. If you remove the file, "
            "today's messages are sent again."
        )
