"""The config, the sheet and the geocoded rows of one day, as far as they can be read."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path

from subtours import limits
from subtours.config.amendments import AmendmentConfig
from subtours.config.columns import ColumnsConfig
from subtours.config.fleet import DriverConfig
from subtours.config.paths import require_file
from subtours.config.schema import Config
from subtours.deliveries.amended import by_label, labels_by_key, row_keys
from subtours.deliveries.carried import columns_for
from subtours.deliveries.opening import open_table, preview_upload
from subtours.deliveries.read import sheet_of
from subtours.deliveries.rows import Row, Sheet
from subtours.deliveries.sheet_use import SheetUse
from subtours.deliveries.table import InputTable, TablePreview, find_table
from subtours.desk.config_file import ConfigFile
from subtours.errors import InputError, SubtoursError
from subtours.geometry import Point
from subtours.osm.extract import Extract
from subtours.osm.source import NO_MAP, open_map
from subtours.prepare.fleet import all_drivers
from subtours.prepare.locate import LocatedDay, locate
from subtours.prepare.places import PlacedRow
from subtours.progress import SILENT, Progress
from subtours.replan.names import match_rows
from subtours.replan.saved_day import SavedDay
from subtours.run.log import RunLog
from subtours.run.stages import Inputs, read_and_locate, read_drivers, read_fleet
from subtours.text_files import read_bytes


@dataclass(kw_only=True)
class DayInputs:
    """A part is `None` if it could not be read, and `needs` or `errors` say why not.

    Attributes:
        preview: What to ask about a sheet that cannot be read as it is.
        day: The places of `located`. Without a sheet, it has those of the config alone.
        ids: By a row's label in the sheet, the label that it has in the plan, if that differs.
        needs: Which of "map", "depot" and "sheet" nobody has given yet.
        errors: By the part that has it: "config", "sheet" or "places".
    """

    file: ConfigFile
    config: Config | None = None
    table: InputTable | None = None
    preview: TablePreview | None = None
    sheet: Sheet | None = None
    drivers: Mapping[str, DriverConfig] = field(default_factory=dict)
    located: Inputs | None = None
    day: LocatedDay | None = None
    ids: Mapping[str, str] = field(default_factory=dict)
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
            if "config" not in inputs.errors and {*inputs.needs} <= {"sheet"}:
                inputs._locate(config, progress)
        return inputs

    @property
    def source(self) -> str | None:
        """The digest of the inputs. A plan that was made from them has the same one."""
        return self.located.source(self.config) if self.config and self.located else None

    def labelled_as(self, plan: SavedDay) -> "DayInputs":
        """A row without an id keeps the label that a plan gave it, although its number changes."""
        rows = [placed.row for placed in self.day.rows] if self.day else []
        numbered = [row for row in rows if not row.has_id or row.label != row.id]
        if not numbered:
            return self
        # The first part of a split order stands for it.
        orders = {at: own.row for at, own in enumerate(plan.rows) if own.row.input_lines}
        matches, used = match_rows(rows, orders), {row.order_label for row in orders.values()}
        ids = {
            row.label: plan.rows[matches[row.number]].row.order_label
            if row.number in matches
            else row.label + " (new)" * (row.label in used)
            for row in numbered
        }
        return replace(self, ids=ids)

    @cached_property
    def rows(self) -> list[PlacedRow]:
        """The day's rows, labelled with the ids that the page and the requests use."""
        return [
            replace(own, row=replace(own.row, label=self.ids[own.row.label]))
            if own.row.label in self.ids
            else own
            for own in (self.day.rows if self.day else ())
        ]

    @cached_property
    def amendment(self) -> AmendmentConfig:
        """The date's amendment, keyed by those ids."""
        return by_label(self.file.config.amendment, self._sheet_rows, self.ids)

    def amendment_key(self, label: str) -> str:
        """The key under which the amendment has this row already, or else the one to give it."""
        return self._amendment_keys.get(label, label)

    def in_sheet(self, label: str) -> Row | None:
        """The row as the sheet has it, without amendments. A late order has none."""
        return next((row for row in self._sheet_rows if self._id(row.label) == label), None)

    @cached_property
    def _amendment_keys(self) -> dict[str, str]:
        labels = labels_by_key(self.file.config.amendment, self._sheet_rows)
        keys = row_keys(self._sheet_rows) | {label: key for key, label in labels.items()}
        return {self._id(label): key for label, key in keys.items()}

    @property
    def _sheet_rows(self) -> tuple[Row, ...]:
        return self.sheet.rows if self.sheet else ()

    def _id(self, label: str) -> str:
        return self.ids.get(label, label)

    @property
    def depot(self) -> Point | None:
        if self.day:
            return self.day.depot.door.point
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
            with suppress(InputError):
                preview = preview_upload(path, config.columns, use)
                # Headings that the user has pointed out may still be unknown to the reader.
                is_answered = config.columns.header_row == (preview.header_row or "none")
                ask = tuple(key for key in preview.ask if key != "header_row" or not is_answered)
                self.preview = replace(preview, ask=ask)

    def _locate(self, config: Config, progress: Progress) -> None:
        log = RunLog(progress)
        try:
            if self.sheet:
                self.located = read_and_locate(config, log, sheet=self.sheet)
                self.day = self.located.day
            else:
                fleet = read_fleet(config, log)
                self.day = locate(config, fleet, Sheet(rows=()), self.extract(log), log)
        except SubtoursError as error:
            self.errors["places"] = error
        self.notes = tuple(log.notes)


@lru_cache(maxsize=3)
def _read_once(path: Path, _digest: bytes, columns: str, use: SheetUse) -> tuple[InputTable, Sheet]:
    settings = ColumnsConfig.model_validate_json(columns)
    settings = columns_for(path, settings)
    table = open_table(path, settings, use)
    return table, sheet_of(table, settings, use)


def _headings_only(path: Path, settings: ColumnsConfig, use: SheetUse) -> InputTable | None:
    try:
        return find_table(path, settings, use)
    except InputError:
        return None
