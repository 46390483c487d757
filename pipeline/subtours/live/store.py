"""What the server keeps beside the log: proofs, the phones' last signs, and who has had which step.

It lies beside the config and not in the output folder, because these files are rewritten and
deleted while plans are published, and because a named driver's link outlasts the day.
"""

import datetime as dt
import hashlib
import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeVar, get_args

import orjson
from pydantic import TypeAdapter

from subtours.config.load import require_version
from subtours.geometry import Point
from subtours.replan.saved_day import SavedDay, SavedVehicle

FORMAT_VERSION = 1

ProofKind = Literal["photo", "signature"]
PROOF_KINDS: tuple[ProofKind, ...] = get_args(ProofKind)
MEDIA_TYPES = {".jpg": "image/jpeg", ".png": "image/png", ".webp": "image/webp"}

SERVED_FILE = "served.json"
_PHONES_FILE = "phones.json"
_STEPS_FILE = "steps.json"

# By person and step id, the labels at that step's door.
Assignments = dict[str, dict[str, tuple[str, ...]]]

Stored = TypeVar("Stored")


def live_folder(config_path: Path) -> Path:
    """`plan.toml` has `plan.live`. Only the account that creates it may open it."""
    return config_path.absolute().with_name(f"{config_path.stem}.live")


def make_folder(live: Path) -> None:
    live.mkdir(mode=0o700, exist_ok=True)


def person_of(vehicle: SavedVehicle) -> str:
    """Who holds a vehicle's link: its named driver, or else whoever has this number."""
    return named_person(vehicle.driver) if vehicle.driver else f"vehicle:{vehicle.number}"


def named_person(name: str) -> str:
    return f"driver:{' '.join(name.casefold().split())}"


def image_suffix(content: bytes) -> str | None:
    """By the first bytes. The type that a client states is never trusted."""
    if content.startswith(b"\xff\xd8\xff"):
        return ".jpg"
    if content.startswith(b"\x89PNG\r\n\x1a\n"):
        return ".png"
    return ".webp" if (content[:4], content[8:12]) == (b"RIFF", b"WEBP") else None


@dataclass(frozen=True)
class Phone:
    """Only the latest position is kept, with the time at which it was `located`."""

    last_heard: dt.datetime
    position: Point | None = None
    located: dt.datetime | None = None


@dataclass(frozen=True)
class Served:
    """The output folder of a date, and the real time at which it was first served.

    `is_cleared` means that its log and its labels no longer hold personal details.
    """

    folder: str
    since: dt.datetime
    is_cleared: bool = False


_PHONES = TypeAdapter(dict[str, Phone])
_ASSIGNMENTS = TypeAdapter(Assignments)
_SERVED = TypeAdapter(Served)


@dataclass(frozen=True)
class DayStore:
    """One date's files. Only the server writes them, and each is replaced as a whole."""

    folder: Path

    @classmethod
    def of(cls, config_path: Path, date: dt.date) -> "DayStore":
        return cls(live_folder(config_path) / str(date))

    def phones(self) -> dict[str, Phone]:
        """By `person_of`."""
        return self._read(_PHONES_FILE, _PHONES) or {}

    def phones_of(self, day: SavedDay) -> dict[int, Phone]:
        """By vehicle number."""
        phones = self.phones()
        return {
            own.number: phones[key] for own in day.vehicles if (key := person_of(own)) in phones
        }

    def last_heard(self, day: SavedDay) -> dict[int, dt.datetime]:
        return {number: phone.last_heard for number, phone in self.phones_of(day).items()}

    def save_phones(self, phones: Mapping[str, Phone]) -> None:
        """What another server has heard since then is kept."""
        merged = dict(phones)
        for person, saved in self.phones().items():
            if person not in merged or saved.last_heard > merged[person].last_heard:
                merged[person] = saved
        self._save(_PHONES_FILE, _PHONES, merged, must_last=False)

    def assignments(self) -> Assignments:
        """The steps that each person has had in any plan that was served."""
        return self._read(_STEPS_FILE, _ASSIGNMENTS) or {}

    def save_assignments(self, assignments: Assignments) -> None:
        self._save(_STEPS_FILE, _ASSIGNMENTS, assignments)

    def served(self) -> Served | None:
        return self._read(SERVED_FILE, _SERVED)

    def mark_served(self, out: Path) -> None:
        if not self.served():
            self.save_served(Served(str(out), dt.datetime.now(dt.UTC)))

    def save_served(self, served: Served) -> None:
        self._save(SERVED_FILE, _SERVED, served)

    def proofs(self, uuid: str) -> dict[ProofKind, Path]:
        """The files that belong to an event. `MEDIA_TYPES` has each one's type by its suffix."""
        paths = (
            (kind, self._proof(uuid, kind, suffix))
            for kind in PROOF_KINDS
            for suffix in MEDIA_TYPES
        )
        return {kind: path for kind, path in paths if path.is_file()}

    def proof_bytes(self, uuids: Iterable[str]) -> int:
        """The size of all proofs of these events."""
        stems = set(map(_stem, uuids))
        names = os.listdir(self._proofs) if self._proofs.is_dir() else ()  # noqa: PTH208
        own = (self._proofs / name for name in names if name.partition("-")[0] in stems)
        return sum(path.stat().st_size for path in own)

    def save_proof(self, uuid: str, kind: ProofKind, suffix: str, content: bytes) -> None:
        self._write(self._proof(uuid, kind, suffix), content, must_last=True)
        for other in MEDIA_TYPES.keys() - {suffix}:
            self._proof(uuid, kind, other).unlink(missing_ok=True)

    @property
    def _proofs(self) -> Path:
        return self.folder / "proofs"

    def _proof(self, uuid: str, kind: ProofKind, suffix: str) -> Path:
        return self._proofs / f"{_stem(uuid)}-{kind}{suffix}"

    def _read(self, name: str, adapter: TypeAdapter[Stored]) -> Stored | None:
        """A damaged file counts as missing. The server writes it again from what it knows."""
        try:
            stored = orjson.loads((self.folder / name).read_bytes())
            require_version(stored["version"], FORMAT_VERSION, str(self.folder / name))
            return adapter.validate_python(stored["content"])
        except (OSError, ValueError, LookupError, TypeError):
            return None

    def _save(
        self, name: str, adapter: TypeAdapter[Stored], value: Stored, *, must_last: bool = True
    ) -> None:
        stored = {"version": FORMAT_VERSION, "content": adapter.dump_python(value, mode="json")}
        self._write(self.folder / name, orjson.dumps(stored) + b"\n", must_last=must_last)

    def _write(self, path: Path, content: bytes, *, must_last: bool) -> None:
        make_folder(self.folder.parent)
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(".part", ".", path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(content)
                if must_last:
                    file.flush()
                    os.fsync(handle)
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)


def _stem(uuid: str) -> str:
    """A phone chooses the uuid, so it must not be part of a path."""
    return hashlib.sha256(uuid.encode(errors="replace")).hexdigest()[:32]
