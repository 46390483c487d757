"""Stores an uploaded sheet or map, and keeps a backup of the file that it replaces."""

import filecmp
import re
import shutil
from functools import partial
from pathlib import Path

from subtours.config.columns import ColumnsConfig
from subtours.config.editing import KeyChange
from subtours.config.load import paths_in
from subtours.deliveries.table import open_table
from subtours.desk.config_file import ConfigFile, map_changes
from subtours.desk.day_inputs import DayInputs
from subtours.errors import InputError
from subtours.osm.extract import Extract
from subtours.osm.nodes import sample_extent
from subtours.output.single_files import write_files

_MAP_SUFFIXES = (".osm.pbf", ".pbf", ".osm", ".osm.gz", ".osm.bz2", ".graphml")


def take_sheet(inputs: DayInputs, upload: Path, name: str) -> None:
    """It goes where the config has the deliveries, whatever its kind: files are read by content.

    Another name would leave tomorrow's `subtours plan` with today's sheet.
    """
    try:
        open_table(upload, ColumnsConfig(), checked=False)
    except InputError as error:
        raise InputError(str(error).replace(str(upload), _shown(name))) from None
    _take(upload, "deliveries", inputs.file, _answers_by_row_number(inputs))


def take_map(inputs: DayInputs, upload: Path, name: str) -> None:
    suffix = next((each for each in _MAP_SUFFIXES if name.lower().endswith(each)), None)
    if suffix is None or not _is_map(upload, suffix):
        raise InputError(
            f"roads.file: {_shown(name)} is no map. Give an OpenStreetMap extract, whose name "
            "ends in .osm.pbf or .osm."
        )
    stem = re.sub(r"[^\w-]+", "-", _shown(name)[: -len(suffix)]).strip("-")[:60] or "map"
    _take(upload, "roads.file", inputs.file, map_changes("file", stem + suffix))


def _is_map(upload: Path, suffix: str) -> bool:
    if suffix == ".graphml":
        with upload.open("rb") as file:
            return b"<graphml" in file.read(1000)
    try:
        # Nothing is cached on it, so the whole file need not be read for a digest.
        return sample_extent(Extract(upload, digest="")) is not None
    except InputError:
        return False


def _shown(name: str) -> str:
    return re.split(r"[/\\]", name)[-1][-200:] or "The file"


def _answers_by_row_number(inputs: DayInputs) -> list[KeyChange]:
    """Forgets what was said of rows without an id, as their numbers will mean other rows."""
    rows = inputs.sheet.rows if inputs.sheet else ()
    numbered = {row.label for row in rows if not row.has_id}
    amendment, at = inputs.file.config.amendment, inputs.file.amendment_path
    changes = [
        KeyChange(at(key, label), None)
        for key, labels in (("pins", amendment.pins), ("positions", amendment.positions))
        for label in numbered.intersection(labels)
    ]
    if numbered.intersection(amendment.taken_out):
        kept = [label for label in amendment.taken_out if label not in numbered]
        changes.append(KeyChange(at("taken_out"), kept or None))
    return changes


def _take(upload: Path, key: str, file: ConfigFile, changes: list[KeyChange]) -> None:
    file = file.changed(changes)
    paths = paths_in(file.config)
    target = paths.pop(key)
    taken = {file.path: "the config", **{path: own for own, path in paths.items()}}
    if target in taken:
        raise InputError(f"{key}: {target} is in use as {taken[target]}. Rename one of the two.")
    sources = {target: upload}
    if target.is_file() and not filecmp.cmp(target, upload, shallow=False):
        sources[target.with_name(f"previous-{target.name}")] = target
    write_files({path: partial(shutil.copyfile, source) for path, source in sources.items()})
    if changes or file.stored is None:
        file.save()
