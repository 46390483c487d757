"""Checks a new sheet or map, stores it, and keeps a way back to the one that it replaces."""

import datetime as dt
import json
import re
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError, iterparse

import osmium

from subtours.cache import entry_path, read_entry, write_entry
from subtours.config.editing import KeyChange, value_at
from subtours.config.load import paths_in
from subtours.deliveries.amended import row_keys
from subtours.deliveries.opening import preview_upload
from subtours.deliveries.read import read_sheet
from subtours.deliveries.sheet_use import SheetUse
from subtours.desk.config_file import ConfigFile
from subtours.desk.day_inputs import DayInputs
from subtours.desk.settings import MAP_KEYS, capacities_in_parcels, map_changes
from subtours.desk.work import Work
from subtours.digests import file_digest
from subtours.errors import InputError
from subtours.osm.extract import Extract
from subtours.osm.nodes import reading
from subtours.osm.source import open_map
from subtours.output.single_files import write_files

_MAP_SUFFIXES = (".osm.pbf", ".pbf", ".osm", ".osm.gz", ".osm.bz2", ".graphml")
_BACKUPS = 5
# What `restore_sheet` takes in place of a backup's number, for the sheet that all dates share.
SHARED = 0


def store_sheet(
    inputs: DayInputs, upload: Path, name: str, *, is_own: bool, others: Iterable[ConfigFile] = ()
) -> None:
    """Stores the sheet under the name that the config has for this date, whatever its kind.

    Args:
        is_own: The date gets a file of its own, if it would otherwise share one with all dates.
        others: The dates that were planned from the sheet that is replaced. Each gets a copy.
    """
    file, config = inputs.file, inputs.file.config
    try:
        preview_upload(upload, config.columns, SheetUse.of(config))
    except InputError as error:
        raise InputError(str(error).replace(str(upload), _shown(name))) from None
    changes, sources, target = _lasting_keys(inputs), {}, config.deliveries
    with suppress(InputError):  # The page asks about columns that are not understood yet.
        new = read_sheet(upload, config.columns, SheetUse.of(config))
        changes += capacities_in_parcels(file, inputs.sheet, new)
    if shares_sheet(file):
        for each in [file] if is_own else others:
            own = f"sheets/{each.config.day.date}-{config.deliveries.name}"
            changes.append(KeyChange(each.amendment_path("deliveries"), own))
            sources[file.path.parent / own] = config.deliveries
        target = next(iter(sources)) if is_own else target
    new_file = file.changed(changes)
    _require_unused(target, "deliveries", new_file)
    sources[target] = upload
    if target.is_file() and file_digest(target) != file_digest(upload):
        kept = [target, *(path for path in _backups(target) if path.is_file())]
        kept = [path for path in kept if file_digest(path) != file_digest(upload)]
        sources |= dict(zip(_backups(target), kept, strict=False))
    write_entry(_name_entry(file, upload), _shown(name).encode(errors="replace"))
    # A backup keeps its time, by which the page lists it.
    write_files(
        {
            path: partial(shutil.copyfile if source == upload else shutil.copy2, source)
            for path, source in sources.items()
        }
    )
    if changes or file.stored is None:
        new_file.save()


def shares_sheet(file: ConfigFile) -> bool:
    """Whether this date reads the one sheet that the config names for all dates."""
    return not has_own_sheet(file) and "{date" not in str(file.tables.get("deliveries"))


def has_own_sheet(file: ConfigFile) -> bool:
    return value_at(file.tables, file.amendment_path("deliveries")) is not None


def without_own_sheet(file: ConfigFile) -> ConfigFile:
    return file.changed([KeyChange(file.amendment_path("deliveries"), None)])


def earlier_sheets(file: ConfigFile) -> dict[int, Path]:
    """The sheets to which the date can go back, the latest first."""
    found = dict(enumerate(_backups(file.config.deliveries), start=1))
    if has_own_sheet(file):
        found[SHARED] = without_own_sheet(file).config.deliveries
    return {number: path for number, path in found.items() if path.is_file()}


def dropped_name(file: ConfigFile, path: Path) -> str:
    """The name under which this content was uploaded, or else the one that it had."""
    own = re.sub(r"^previous-([0-9]-)?", "", path.name)
    with suppress(OSError):
        return (read_entry(_name_entry(file, path)) or b"").decode() or own
    return own


def saved_at(path: Path, zone: dt.tzinfo | None) -> str | None:
    with suppress(OSError):
        return dt.datetime.fromtimestamp(path.stat().st_mtime, zone).isoformat(timespec="minutes")
    return None


def store_map(file: ConfigFile, upload: Path, name: str) -> None:
    """No map file is overwritten: another one of the same name gets a number."""
    suffix = next((each for each in _MAP_SUFFIXES if name.lower().endswith(each)), None)
    if fault := _map_fault(upload, suffix) if suffix else "It has the wrong file extension.":
        raise InputError(
            f"roads.file: {_shown(name)} cannot be used as a map. {fault} Give an OpenStreetMap "
            "extract, whose name ends in .osm.pbf or .osm."
        )
    stem = re.sub(r"[^\w-]+", "-", _shown(name)[: -len(suffix or "")]).strip("-")[:60] or "map"
    paths = (file.path.with_name(f"{stem}{f'-{n}' * (n > 1)}{suffix}") for n in count(1))
    digest = file_digest(upload)
    target = next(p for p in paths if not p.exists() or (p.is_file() and file_digest(p) == digest))
    new = file.changed(map_changes({"file": target.name}))
    _require_unused(target, "roads.file", new)
    write_files({target: partial(shutil.copyfile, upload)})
    _save_map(file, new)


def download_town(file: ConfigFile, name: str, work: Work) -> None:
    """The config names the town only once its map has arrived."""
    new = file.changed(map_changes({"place": name.strip()}))
    work.cancellable(lambda progress: open_map(new.config.roads, [], progress))
    _save_map(file, new)


def earlier_map(file: ConfigFile) -> dict[str, Any]:
    """The keys of `[roads]` that named the map before this one."""
    return dict(json.loads(read_entry(_map_entry(file)) or b"{}"))


def restore_map(file: ConfigFile) -> None:
    if not (keys := earlier_map(file)):
        raise InputError("There is no earlier map to go back to.")
    _save_map(file, file.changed(map_changes(keys)))


def _save_map(old: ConfigFile, new: ConfigFile) -> None:
    new.save()
    if _map_keys(old) and _map_keys(old) != _map_keys(new):
        write_entry(_map_entry(old), json.dumps(_map_keys(old)).encode())


def _map_keys(file: ConfigFile) -> dict[str, Any]:
    keys = {key: value_at(file.tables, ("roads", key)) for key in MAP_KEYS}
    return {key: value for key, value in keys.items() if value is not None}


def _map_fault(upload: Path, suffix: str) -> str:
    """Reads the whole file, because a download that was cut off begins like a good one."""
    roads = 0
    try:
        if suffix == ".graphml":
            for _, element in iterparse(upload):
                roads += element.tag.rpartition("}")[2] == "edge"
                element.clear()
        else:
            with reading(Extract(upload, digest="")) as file:
                ways = osmium.FileProcessor(file, osmium.osm.WAY)
                roads = sum(1 for _ in ways.with_filter(osmium.filter.KeyFilter("highway")))
    except (InputError, ParseError):
        return "It is cut off, damaged or another kind of file."
    return "" if roads else "It has no roads, or is cut off before them."


def _lasting_keys(inputs: DayInputs) -> list[KeyChange]:
    """An amendment may name a row by its number, which would mean another row of the new sheet."""
    keys = row_keys(inputs.sheet.rows if inputs.sheet else ())
    keys = {label: key for label, key in keys.items() if key != label}
    amendment, at = inputs.file.config.amendment, inputs.file.amendment_path
    changes = [
        KeyChange(at(name, key), value)
        for name in ("pins", "positions", "pickup_positions")
        for label, held in getattr(amendment, name).items()
        if label in keys
        for key, value in ((keys[label], held), (label, None))
    ]
    if keys.keys() & amendment.taken_out:
        changes.append(KeyChange(at("taken_out"), [keys.get(k, k) for k in amendment.taken_out]))
    return changes


def _require_unused(target: Path, key: str, file: ConfigFile) -> None:
    paths = {path: own for own, path in paths_in(file.config).items() if own != key}
    if use := {file.path: "the config", **paths}.get(target):
        raise InputError(f"{key}: {target} is in use as {use}. Rename one of the two.")


def _backups(path: Path) -> Sequence[Path]:
    numbers = ["", *(f"{number}-" for number in range(2, _BACKUPS + 1))]
    return [path.with_name(f"previous-{number}{path.name}") for number in numbers]


def _shown(name: str) -> str:
    return re.split(r"[/\\]", name)[-1][-200:] or "The file"


def _name_entry(file: ConfigFile, path: Path) -> Path:
    return entry_path("drafts", (file.path, "name", file_digest(path)))


def _map_entry(file: ConfigFile) -> Path:
    return entry_path("drafts", (file.path, "earlier map"))
