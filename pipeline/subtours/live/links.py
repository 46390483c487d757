"""The secret links of drivers and customers, in an SQLite file that outlasts the day."""

import datetime as dt
import secrets
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from subtours.deliveries.rows import Row
from subtours.errors import InputError
from subtours.formats.database import Database
from subtours.live.customers import Customer, customer_of, customers_of
from subtours.live.published import Published
from subtours.live.store import live_folder, make_folder, named_person, person_of
from subtours.messages import quoted
from subtours.replan.names import find_vehicle, vehicle_key
from subtours.replan.saved_day import SavedVehicle

TOKEN_BYTES = 16

_SETTLED_SECONDS = 3
# `date` is "" and `expires` is NULL for a named driver. `expires` is a Unix time.
_SCHEMA = (
    "CREATE TABLE links (token TEXT PRIMARY KEY, person TEXT NOT NULL, name TEXT NOT NULL, "
    "date TEXT NOT NULL, expires REAL, is_revoked INTEGER NOT NULL DEFAULT 0)",
    "CREATE INDEX links_by_date ON links (date, person)",
)
_WORKS = "NOT is_revoked AND (expires IS NULL OR expires > :now)"


class Audience(StrEnum):
    """Its value is the part of a link's path before the token."""

    DRIVER = "d"
    CUSTOMER = "c"


class Link(NamedTuple):
    """`name` is what events call a driver's vehicle. Only a named driver's link has no `date`."""

    token: str
    person: str
    name: str
    date: dt.date | None
    expires: float | None
    is_revoked: bool

    @property
    def audience(self) -> Audience:
        return _audience(self.person)

    def has_expired(self, now: dt.datetime) -> bool:
        return self.expires is not None and self.expires <= now.timestamp()


class DriverLink(NamedTuple):
    vehicle: SavedVehicle
    url: str


class CustomerLink(NamedTuple):
    row: Row
    url: str


class DayLinks(NamedTuple):
    """A shipment's recipient is among the `customers`. A sender's `row` is the pick-up end."""

    drivers: list[DriverLink]
    customers: list[CustomerLink]
    senders: list[CustomerLink]


@dataclass(frozen=True)
class Links(Database):
    """Any number of processes may use the file, whether or not a server runs."""

    MIGRATIONS = (_SCHEMA,)

    folder: Path

    @classmethod
    def of(cls, config_path: Path) -> "Links":
        return cls(live_folder(config_path))

    @cached_property
    def path(self) -> Path:
        return self.folder / "links.sqlite"

    def of_day(self, published: Published, now: dt.datetime, base: str | None = None) -> DayLinks:
        """For each vehicle with a route and each planned row. It creates those that are missing."""
        day, settings = published.day, published.config.live
        vehicles = [own for own in day.vehicles if own.steps]
        planned = {day.rows[at].row.label for at in day.doors()}
        customers = [
            each
            for each in customers_of(day)
            if any(part.failed or part.row.label in planned for part in each.parts)
        ]
        date = str(published.date)
        names = {
            (person_of(own), "" if own.driver else date): own.driver or vehicle_key(own.number)
            for own in vehicles
        }
        names |= {(each.person, date): "" for each in customers}
        # A link that is made for a day in the past must still work for a while.
        expires = max(published.end, now) + dt.timedelta(days=settings.link_days)
        tokens = self._tokens(names, date, now, expires)

        def url(person: str) -> str:
            start = (base or settings.url).rstrip("/")
            return f"{start}/{_audience(person)}/{tokens[person]}/"

        def link(customer: Customer) -> CustomerLink:
            return CustomerLink(customer.row, url(customer.person))

        return DayLinks(
            [DriverLink(own, url(person_of(own))) for own in vehicles],
            [link(each) for each in customers if not each.is_sender],
            [link(each) for each in customers if each.is_sender],
        )

    def find(self, token: str) -> Link | None:
        """Returns a link even if it has expired or is revoked."""
        try:
            status = self.path.stat()
        except FileNotFoundError:
            return None
        # Two changes in quick succession may leave the file with the same time.
        if time.time() - status.st_mtime < _SETTLED_SECONDS:
            return self._look_up(token)
        return _remembered(self, token, (status.st_ino, status.st_mtime_ns))

    def _look_up(self, token: str) -> Link | None:
        if not (lines := self._query("SELECT * FROM links WHERE token = ?", token)):
            return None
        _, person, name, date, expires, is_revoked = lines[0]
        day = dt.date.fromisoformat(date) if date else None
        return Link(token, person, name, day, expires, bool(is_revoked))

    def revoke_driver(self, published: Published | None, name: str, now: dt.datetime) -> None:
        """By the name of the driver, who need not work that day, or of the vehicle."""
        if self._revoke([named_person(name)], None, now):
            return
        vehicle = published and find_vehicle(name, published.day.vehicles)
        if not (published and vehicle):
            raise InputError(
                f"No driver or vehicle {quoted(name)} has a link. `subtours links` lists them."
            )
        self._revoke([person_of(vehicle)], None if vehicle.driver else published.date, now)

    def revoke_customer(
        self, published: Published, name: str, now: dt.datetime, *, is_sender: bool = False
    ) -> None:
        """By the row's label, or by an id, which then stands for all rows that have it."""
        rows = [each.row for each in customers_of(published.day) if each.is_sender == is_sender]
        found = [row for row in rows if row.label == name] or [r for r in rows if r.id == name]
        named = found or [Row(number=0, id=name, label=name)]
        people = [customer_of(row, is_sender=is_sender) for row in named]
        if not self._revoke(people, published.date, now) and not found:
            raise InputError(
                f"The plan for {published.date} has no {'shipment with the ' * is_sender}id "
                f"{quoted(name)}. Check it against stops.csv, or name another day with --date."
            )

    def forget(self, before: dt.datetime) -> None:
        """Deletes the links that stopped working before then."""
        if self.path.is_file():
            with self._transaction() as file:
                file.execute("DELETE FROM links WHERE expires < ?", [before.timestamp()])

    def _tokens(
        self, names: Mapping[tuple[str, str], str], date: str, now: dt.datetime, until: dt.datetime
    ) -> dict[str, str]:
        """The token of each person. `names` is keyed by person and by the link's date."""
        query = f"SELECT person, token FROM links WHERE date IN ('', :date) AND {_WORKS}"
        with self._transaction() as file:
            tokens = dict(file.execute(query, {"date": date, "now": now.timestamp()}))
            for (person, day), name in names.items():
                if person not in tokens:
                    # In hexadecimal, so that no mail or chat program cuts it at a dash.
                    tokens[person] = secrets.token_hex(TOKEN_BYTES)
                    line = tokens[person], person, name, day, until.timestamp() if day else None
                    file.execute("INSERT INTO links VALUES (?, ?, ?, ?, ?, 0)", line)
        return tokens

    def _revoke(self, people: Sequence[str], date: dt.date | None, now: dt.datetime) -> bool:
        """Whether any of them has ever had a link."""
        with self._transaction() as file:
            changed = file.executemany(
                "UPDATE links SET is_revoked = 1, expires = ? WHERE date = ? AND person = ?",
                [(now.timestamp(), str(date or ""), person) for person in people],
            )
            return changed.rowcount > 0

    def _make_folder(self) -> None:
        make_folder(self.folder)

    def _unusable(self, error: Exception) -> InputError:
        return InputError(
            f"The links in {self.path} cannot be used ({error!s:.100}). Check that you may "
            "write there. If the file is damaged, put a backup in its place, or delete it "
            "and send everyone a new link."
        )


@lru_cache(maxsize=50_000)
def _remembered(links: Links, token: str, stamp: object) -> Link | None:
    """Each request asks for its link. `stamp` changes with the file."""
    return links._look_up(token)


def _audience(person: str) -> Audience:
    return Audience.CUSTOMER if person.startswith(("customer:", "sender:")) else Audience.DRIVER
