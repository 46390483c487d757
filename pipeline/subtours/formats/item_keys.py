"""The lists by place of an instance file, which say what each item needs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from subtours import limits
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import (
    as_figures,
    as_indices,
    as_list,
    as_span,
    as_units,
    as_whole,
    bad_value,
    by_place,
)
from subtours.model.instance import DEPOT, ByPlace, Window

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class ItemKeys:
    members: Mapping[str, object]
    version: int
    items: int
    places: int

    def figures(self, key: str, default: int) -> ByPlace:
        cells = self.members.get(key, [default] * self.places)
        if self.version > 1:
            cells = [
                default if cell is None else cell for cell in by_place(cells, key, self.places)
            ]
        return self._of_items(as_figures(cells, key, self.places))

    def entries(
        self, key: str, parse: Callable[[object, str], Entry]
    ) -> tuple[Entry | None, ...] | None:
        """`None` for a list in which no item has an entry."""
        if key not in self.members:
            return None
        parsed = tuple(
            parse(cell, f"{key}[{place}]")
            if cell is not None and 1 <= place <= self.items
            else None
            for place, cell in enumerate(by_place(self.members[key], key, self.places))
        )
        return parsed if any(entry is not None for entry in parsed) else None

    def parcels(self, handover_time: int) -> ByPlace:
        parcels, most = self.figures("parcels", 1), limits.FIGURE // max(handover_time, 1)
        for item, count in enumerate(parcels[1 : self.items + 1].tolist(), 1):
            as_whole(count, f"parcels[{item}]", least=1, most=most)
        return parcels

    def loads(self) -> list[ByPlace]:
        """By unit."""
        if self.version == 1 or "load" not in self.members:
            return [self.figures("load", 0)]
        cells = by_place(self.members["load"], "load", self.places)
        rows = [as_units(cell, f"load[{place}]") for place, cell in enumerate(cells)]
        units = max(1, *map(len, rows))
        loads = np.zeros((units, self.places), dtype=np.int64)
        for place, row in enumerate(rows):
            # Which units a short list leaves out would be a guess.
            if any(row) and len(row) < units:
                wanted = f"a list of {units} figures, one for each unit, like the longest load"
                raise bad_value(f"load[{place}]", cells[place], wanted)
            loads[: len(row), place] = [figure or 0 for figure in row]
        return list(map(self._of_items, loads))

    def windows(self) -> tuple[NDArray[np.int64] | None, tuple[tuple[Window, ...], ...] | None]:
        """Each item's window, and the gaps in it."""
        listed = self.entries("window_gaps", _gaps)
        if listed is None and "windows" not in self.members:
            return None, None
        windows = np.tile(np.array([0, limits.FIGURE], dtype=np.int64), (self.places, 1))
        cells = self.members.get("windows", [None] * self.places)
        for place, entry in enumerate(by_place(cells, "windows", self.places)):
            if entry is not None:
                opens, closes = as_span(entry, f"windows[{place}]")
                windows[place] = opens or 0, limits.FIGURE if closes is None else closes
        if listed is None:
            return windows, None
        for place, gaps in enumerate(listed):
            if gaps and not windows[place, 0] <= gaps[0][0] < gaps[-1][1] <= windows[place, 1]:
                raise ContentError(
                    f"window_gaps[{place}] runs from {gaps[0][0]} to {gaps[-1][1]}, but it must "
                    f"lie inside windows[{place}], which is {windows[place].tolist()}. Let that "
                    "window run from the first opening to the last closing."
                )
        return windows, tuple(gaps or () for gaps in listed)

    def allowed_types(self, types: int) -> tuple[frozenset[int] | None, ...] | None:
        allowed = self.entries(
            "allowed_types", lambda cell, name: frozenset(as_indices(cell, name, 0, types - 1))
        )
        return allowed or ((None,) * self.places if "allowed_types" in self.members else None)

    def item_depots(self, depots: tuple[int, ...]) -> tuple[int | None, ...] | None:
        def depot(cell: object, name: str) -> int:
            if (place := as_whole(cell, name)) not in (DEPOT, *depots):
                raise bad_value(name, cell, "0, or a place that is listed in depots")
            return place

        tied = self.entries("item_depots", depot)
        return tied if depots else None

    def _of_items(self, figures: ByPlace) -> ByPlace:
        figures[0] = figures[self.items + 1 :] = 0
        return figures


def _gaps(value: object, name: str) -> tuple[Window, ...] | None:
    entries = as_list(value, name)
    if len(entries) >= limits.WINDOWS:
        raise ContentError(
            f"{name} has {len(entries)} gaps, but at most {limits.WINDOWS - 1} are allowed, for "
            f"{limits.WINDOWS} windows. Leave out the shortest windows."
        )
    gaps: list[Window] = []
    for index, entry in enumerate(entries):
        where = f"{name}[{index}]"
        edges = as_indices(entry, where, 0, limits.FIGURE)
        if len(edges) != 2 or edges[0] >= edges[1]:
            raise ContentError(
                f"{where} is {edges[:3]}, but it must be the last start before the gap and the "
                "first one after it, such as [3600, 7200]."
            )
        if gaps and edges[0] < gaps[-1][1]:
            raise ContentError(
                f"{where} begins at {edges[0]}, before the gap ahead of it ends at {gaps[-1][1]}. "
                "Sort the gaps, and join those that overlap."
            )
        gaps.append((edges[0], edges[1]))
    return tuple(gaps) or None
