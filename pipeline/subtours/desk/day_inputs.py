"""The config, the sheet and the geocoded rows of one day, as far as they can be read."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from subtours import limits
from subtours.config.columns import ColumnsConfig
from subtours.config.fleet import DriverConfig
from subtours.config.paths import require_file
from subtours.config.schema import Config
from subtours.deliveries.read import sheet_of
from subtours.deliveries.rows import Sheet
from subtours.deliveries.sheet_use import SheetUse
from subtours.deliveries.table import InputTable, open_table
from subtours.desk.config_file import ConfigFile
from subtours.errors import InputError, SubtoursError
from subtours.geometry import Point
from subtours.osm.extract import Extract
from subtours.osm.source import NO_MAP, open_map
from subtours.prepare.fleet import all_drivers
from subtours.progress import SILENT, Progress
from subtours.run.log import RunLog
from subtours.run.record import source_digest
from subtours.run.stages import Inputs, read_and_locate, read_drivers
from subtours.text_files import read_bytes


@dataclass(kw_only=True)
class DayInputs:
    """A part is `None` if it could not be read, and `needs` or `errors` say why not.

    Attributes:
        needs: Which of "map", "depot" and "sheet" nobody has given yet.
        errors: By the part that has it: "config", "sheet" or "places".
    """

    file: ConfigFile
    config: Config | None = None
    table: InputTable | None = None
    sheet: Sheet | None = None
    drivers: Mapping[str, DriverConfig] = field(default_factory=dict)
    located: Inputs | None = None
    notes: tuple[str, ...] = ()
    needs: list[str] = field(default_factory=list)
    errors: dict[str, SubtoursError] = field(default_factory=dict)

    @classmethod
    def read(cls, file: ConfigFile, progress: Progress) -> "DayInputs":
        inputs = cls(file=file)
        try:
            inputs.config = config = file.config
            inputs.drivers = all_drivers(config, read_drivers(config, SILENT), SILENT)
        except SubtoursError as error:
            inputs.errors["config"] = error
        if inputs.config:
            has = config.roads.names_roads, file.has_depot, config.deliveries.exists()
            inputs.needs = [
                need
                for need, is_met in zip(("map", "depot", "sheet"), has, strict=True)
                if not is_met
            ]
            if "sheet" not in inputs.needs:
                inputs._read_sheet(config)
            if not (inputs.errors or inputs.needs):
                inputs._locate(config, progress)
        return inputs

    @property
    def source(self) -> str | None:
        """The digest of the inputs. A plan that was made from them has the same one."""
        if self.config and self.located:
            return source_digest(self.config, self.located.digests)
        return None

    @property
    def depot(self) -> Point | None:
        if self.located:
            return self.located.day.depot.door.point
        return self.config.depot.point if self.config else None

    def complete(self) -> tuple[Config, Inputs]:
        """Raises the error that `subtours plan` would raise if anything is missing or wrong."""
        config = self.file.config
        if error := next(iter(self.errors.values()), None):
            raise error
        if "depot" in self.needs:
            raise InputError("depot is missing; say where the vehicles load.")
        require_file(config.deliveries, "deliveries")
        if self.located is None:
            raise InputError(NO_MAP)
        return config, self.located

    def extract(self, progress: Progress) -> Extract | None:
        """The map, even where the places cannot be found on it."""
        if self.located:
            return self.located.extract
        points = [self.depot] if self.depot else []
        return open_map(self.file.config.roads, points, progress, depot=self.depot)

    def _read_sheet(self, config: Config) -> None:
        path, use = config.deliveries, SheetUse.of(config)
        try:
            require_file(path, "deliveries")
            digest = hashlib.sha256(read_bytes(path, limits.SHEET_BYTES)).digest()
            self.table, self.sheet = _read_once(path, digest, config.columns.model_dump_json(), use)
        except InputError as error:
            self.errors["sheet"] = error
            self.table = _headings_only(path, config.columns, use)

    def _locate(self, config: Config, progress: Progress) -> None:
        log = RunLog(progress)
        try:
            self.located = read_and_locate(config, log, sheet=self.sheet)
        except SubtoursError as error:
            self.errors["places"] = error
        self.notes = tuple(log.notes)


@lru_cache(maxsize=1)
def _read_once(path: Path, _digest: bytes, columns: str, use: SheetUse) -> tuple[InputTable, Sheet]:
    settings = ColumnsConfig.model_validate_json(columns)
    table = open_table(path, settings, use)
    return table, sheet_of(table, settings, use)


def _headings_only(path: Path, settings: ColumnsConfig, use: SheetUse) -> InputTable | None:
    try:
        return open_table(path, settings, use, checked=False)
    except InputError:
        return None
