"""A planned day from a folder without `day.json`: from its tables, its plan and its record."""

import csv
import datetime as dt
import io
import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from typing import Any

from subtours import limits
from subtours.deliveries.rows import Row
from subtours.errors import InputError
from subtours.geocode.placement import Placement, Status
from subtours.geometry import Point
from subtours.model.instance import DEPOT
from subtours.model.plan import AT_DEPOT, AT_DOOR, Action
from subtours.prepare.places import Role
from subtours.replan.saved_day import (
    SavedDay,
    SavedHandover,
    SavedPlace,
    SavedRow,
    SavedStep,
    SavedVehicle,
)
from subtours.text_files import read_text
from subtours.units import DAY, parse_clock

Cells = Mapping[str, str]


def read_older_folder(folder: Path) -> SavedDay:
    try:
        return _Folder(folder).day()
    except (
        LookupError,
        ValueError,
        TypeError,
        ArithmeticError,
        RecursionError,
        csv.Error,
    ) as error:
        raise InputError(
            f"--from: the tables in {folder} are not as `subtours plan` wrote them "
            f"({error!s:.100}). Put the originals back, or plan the day from scratch."
        ) from None


class _Folder:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record, self.plan = self._json("run.json"), self._json("plan.json")
        day = self.record["settings"]["day"]
        midnight = dt.datetime.fromisoformat(day["date"])
        self.start = midnight + dt.timedelta(seconds=parse_clock(day["start"]))
        paths = sorted((folder / "manifests").glob("vehicle-*.csv"))
        self.manifests = {path.stem: self._table(path) for path in paths}
        if len(paths) != len(self.plan["vehicles"]) or self.record.get("replanned"):
            raise ValueError("a file is missing")
        self.rows = tuple(self._rows(self._table(folder / "stops.csv")))
        self.by_label = {saved.row.label: at for at, saved in enumerate(self.rows)}
        self.doors = {saved.item: saved for saved in self.rows if saved.item}
        self.places: dict[SavedPlace, int] = {}

    def day(self) -> SavedDay:
        features = self._json("routes.geojson", {"features": []})["features"]
        colours = [each["properties"].get("stroke", "") for each in features]
        colours += [""] * len(self.manifests)
        vehicles = tuple(self._vehicle(key, colours[at]) for at, key in enumerate(self.manifests))
        return SavedDay(
            start=self.start,
            rows=self.rows,
            vehicles=vehicles,
            handovers=tuple(self._handovers(vehicles)),
            places=tuple(self.places),
            collect=self.record["settings"]["day"]["mode"] == "collect",
        )

    def _json(self, name: str, missing: object = None) -> Any:
        if missing and not (self.folder / name).is_file():
            return missing
        return json.loads(read_text(self.folder / name, limits.SHEET_UNPACKED_BYTES).content)

    def _table(self, path: Path) -> list[Cells]:
        text = read_text(path, limits.SHEET_UNPACKED_BYTES).content
        separator = next((each for each in text[:10] if each in ",;\t|"), ",")
        return list(csv.DictReader(io.StringIO(text), delimiter=separator, restval=""))

    def _rows(self, lines: Sequence[Cells]) -> Iterator[SavedRow]:
        at_door = {
            _labels(line)[0]: line
            for manifest in self.manifests.values()
            for line in manifest
            if line["stop"]
        }
        uses = Counter(line["id"] for line in lines)
        has_ids = not any("row numbers serve as ids" in note for note in self.record["notes"])
        for line in lines:
            name = _typed(line["id"])
            label = f"{name} (row {line['row']})" if uses[line["id"]] > 1 else name
            point, door = _point(line) if line["lat"] else None, at_door.get(label, {})
            row = Row(
                number=int(line["row"]),
                id=name,
                label=label,
                has_id=has_ids,
                address=_typed(line["address"]),
                postcode=_typed(line["postcode"]),
                city=_typed(line["city"]),
                point=point if line["match"] == "coordinates" else None,
                parcels=int(door.get("parcels") or 1),
                load=Decimal(door.get("load", "").replace(",", ".") or 0),
            )
            placement = Placement(status=Status(line["status"]), point=point, match=line["match"])
            item = int(line["item"]) if line["item"] else None
            yield SavedRow(row=row, placement=placement, item=item, is_complete=False)

    def _vehicle(self, key: str, colour: str) -> SavedVehicle:
        number, lines = _number(key), self.manifests[key]
        by_step = [list(own) for _, own in groupby(lines, key=lambda line: line["step"])]
        first = by_step[0][0]["action"] == Action.LEAVE
        steps = [self._step(number, at - first, own) for at, own in enumerate(by_step)]
        planned = self.plan["vehicles"][number - 1]
        types = self.plan.get("types") or [0] * number
        kind = planned["type"] if isinstance(planned, dict) else types[number - 1]
        return SavedVehicle(
            number=number,
            key=key,
            colour=colour,
            type_name=_typed(lines[0]["vehicle_type"]),
            type_key=f"vehicle_types[{kind + 1}]",
            driver=_typed(lines[0].get("driver", "")),
        ).with_steps(steps)

    def _step(self, number: int, position: int, lines: Sequence[Cells]) -> SavedStep:
        line, action = lines[0], Action(lines[0]["action"])
        rows = tuple(self.by_label[label] for each in lines for label in _labels(each))
        moment = dt.datetime.fromisoformat(line["timestamp"]).replace(tzinfo=None)
        start, on_clock = round((moment - self.start).total_seconds()), parse_clock(line["start"])
        other = _number(line["other_vehicle"]) if action in (Action.GIVE, Action.TAKE) else None
        at = self._planned_place(number, position, action, other)
        if door := self.rows[rows[0]] if action in AT_DOOR else self.doors.get(at or DEPOT):
            point = door.placement.point or _point(line)
            place = SavedPlace(door.row.address or door.row.label, point, Role.STOP)
        else:
            roles = {Action.DROP: Role.DROP_POINT, Action.FETCH: Role.DROP_POINT}
            role = Role.MEETING_POINT if other else roles.get(action, Role.BASE)
            role = Role.DEPOT if at == DEPOT or action in AT_DEPOT else role
            place = SavedPlace(_typed(line["address"]), _point(line), role)
        return SavedStep(
            id="",
            action=action,
            place=self.places.setdefault(place, len(self.places)),
            arrival=start - (on_clock - parse_clock(line["arrival"])) % DAY,
            start=start,
            end=start + (parse_clock(line["departure"]) - on_clock) % DAY,
            items=rows,
            other=other,
        )

    def _planned_place(
        self, number: int, position: int, action: Action, other: int | None
    ) -> int | None:
        """A manifest has only the kerb of a meeting, and the plan says whose door that is."""
        vehicles = self.plan["vehicles"]
        if isinstance(own := vehicles[number - 1], dict):
            is_step = action not in (Action.LEAVE, Action.RETURN)
            return own["steps"][position].get("at") if is_step else None
        pairs = ((number, other), (other, number)) if other else ()
        steps = ((step, to) for giver, to in pairs for step in vehicles[giver - 1])
        return next((step["at"] for step, to in steps if step.get("hand_over") == to - 1), None)

    def _handovers(self, vehicles: Sequence[SavedVehicle]) -> Iterator[SavedHandover]:
        for vehicle in vehicles:
            given = (
                line for line in self.manifests[vehicle.key] if line["action"] in ("give", "drop")
            )
            for name, group in groupby(given, key=lambda line: line["handover"]):
                lines = list(group)
                step = vehicle.steps[int(lines[0]["step"]) - 1 - bool(vehicle.leave)]
                yield SavedHandover(
                    name=name if name[:1].isalpha() else f"H{name}",
                    giver=vehicle.number,
                    taker=_number(lines[0]["other_vehicle"]),
                    place=step.place,
                    start=step.start,
                    taken=step.start,
                    rows=tuple(self.by_label[label] for line in lines for label in _labels(line)),
                )


def _number(key: str) -> int:
    return int(key.removeprefix("vehicle-"))


def _point(line: Cells) -> Point:
    return Point(*(float(line[axis].replace(",", ".")) for axis in ("lat", "lon")))


def _labels(line: Cells) -> list[str]:
    return next(csv.reader([line["ids"]], skipinitialspace=True), [])


def _typed(cell: str) -> str:
    """Without the apostrophe that kept it from being run as a formula."""
    return cell[1:] if cell[:1] == "'" and cell[1:].lstrip()[:1] in tuple("=+-@") else cell
