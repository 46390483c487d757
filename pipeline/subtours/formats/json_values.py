"""Takes typed values out of parsed JSON, and names the key or cell of each bad one."""

import json
import struct
from collections.abc import Collection, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subtours import limits
from subtours.formats.json_file import ContentError, LongList


def shown(value: object) -> str:
    """A value as it would stand in the file, kept short and safe for a terminal."""
    if isinstance(value, Mapping):
        return "an object"
    if isinstance(value, list | tuple | LongList | np.ndarray):
        return "a list"
    text = json.dumps(_plain(value), default=repr)
    return text if len(text) <= 40 else f"{text[:37]}..."


def bad_value(name: str, value: object, wanted: str) -> ContentError:
    return ContentError(f"{name} is {shown(value)}, but it must be {wanted}.")


def as_object(value: object, name: str) -> Mapping[str, object]:
    if not isinstance(value, Mapping):
        raise bad_value(name, value, "a JSON object, {...}")
    return value


def is_list(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, list | tuple | LongList)


def as_list(value: object, name: str) -> list[object]:
    if isinstance(value, LongList):
        try:
            return value.parse()
        except ValueError:
            raise ContentError(
                f"{name} is not valid JSON. Check that it has just numbers, with commas between."
            ) from None
    if isinstance(value, list | tuple | np.ndarray) and is_list(value):
        return list(value)
    raise bad_value(name, value, "a list")


def as_flag(value: object, name: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise bad_value(name, value, "true or false")
    return bool(value)


def as_number(value: object, name: str, wanted: str = "a number") -> int | float:
    """A finite number. One that is whole, such as 600.0, comes as an `int`."""
    number = _plain(value)
    if isinstance(number, float) and np.isfinite(number):
        return int(number) if number.is_integer() else number
    if isinstance(number, int) and not isinstance(number, bool):
        return number
    raise bad_value(name, value, wanted)


def as_whole(value: object, name: str, least: int = 0, most: int = limits.FIGURE) -> int:
    wanted = f"a whole number from {least:,} to {most:,}"
    number = as_number(value, name, wanted)
    if isinstance(number, float) or not least <= number <= most:
        raise bad_value(name, value, wanted)
    return number


def as_between(value: object, name: str, least: float, most: float) -> float:
    if not least <= (number := as_number(value, name)) <= most:
        raise bad_value(name, number, f"a number from {least} to {most}")
    return float(number)


def as_indices(value: object, name: str, least: int, most: int) -> list[int]:
    entries = as_list(value, name)
    return [as_whole(entry, f"{name}[{at}]", least, most) for at, entry in enumerate(entries)]


def as_units(value: object, name: str) -> list[int | None]:
    """A load or a capacity of version 2: one figure, or a list with one for each unit."""
    if not is_list(value):
        return [None if value is None else as_whole(value, name)]
    if len(cells := as_list(value, name)) > limits.UNITS:
        raise ContentError(
            f"{name} has {len(cells)} units, but at most {limits.UNITS} are allowed. "
            "Leave out those that never fill a vehicle."
        )
    return [None if at is None else as_whole(at, f"{name}[{n}]") for n, at in enumerate(cells)]


def as_span(value: object, name: str, least: int = 0) -> tuple[int | None, int | None]:
    """`[earliest, latest]`, where null leaves an end open."""
    ends = as_list(value, name)
    if len(ends) != 2:
        raise ContentError(f"{name} has {len(ends)} entries, but must be [earliest, latest].")
    opens, closes = (
        None if end is None else as_whole(end, f"{name}[{side}]", least)
        for side, end in enumerate(ends)
    )
    if opens is not None and closes is not None and opens > closes:
        raise ContentError(
            f"{name} is [{opens}, {closes}], so it closes before it opens. "
            "Write it as [earliest, latest]."
        )
    return opens, closes


def as_integer(value: object, name: str) -> int:
    """Any whole number will do in a plan. The checker says whether it makes sense."""
    number = as_number(value, name, "a whole number")
    if isinstance(number, float):
        raise bad_value(name, value, "a whole number")
    return number


def as_sized_list(value: object, name: str, size: int, which: str) -> list[object]:
    entries = as_list(value, name)
    if len(entries) != size:
        raise ContentError(f"{name} has {len(entries)} entries, but it needs {size}: {which}.")
    return entries


def by_place(value: object, name: str, places: int) -> list[object]:
    which = "one for each row of travel_time, with the depot first"
    return as_sized_list(value, name, places, which)


def as_figures(value: object, name: str, places: int) -> NDArray[np.int64]:
    """A whole number for each place. Only a list with a bad cell is checked cell by cell."""
    cells = value
    if not (isinstance(value, np.ndarray) and value.shape == (places,)):
        cells = by_place(value, name, places)
    figures = _as_array(cells, value)
    if figures is not None and _are_figures(figures):
        return figures.astype(np.int64)
    cells = as_list(cells, name)
    return np.array([as_whole(cell, f"{name}[{at}]") for at, cell in enumerate(cells)], np.int64)


def stated_version(members: Mapping[str, object], newest: int) -> int:
    version = as_whole(members.get("version", 1), "version", least=1)
    if version > newest:
        raise ContentError(
            f"the file is of version {version}, but this Subtours reads versions up to {newest}. "
            "Upgrade Subtours."
        )
    return version


def nearest_key(key: str, known: Collection[str], likeness: float) -> str | None:
    matches = get_close_matches(key[:100].strip().lower(), list(known), n=1, cutoff=likeness)
    return matches[0] if matches else None


def _as_array(cells: Any, source: object) -> NDArray[Any] | None:
    """Convert plain numbers in bulk. `true` must not get here, as it would become a 1."""
    if isinstance(cells, np.ndarray):
        return cells
    # Both `true` and `false` have an e. Packing is several times as quick as the general way.
    if isinstance(source, LongList) and b"e" not in bytes(source.text):
        with suppress(struct.error):
            return np.frombuffer(struct.pack(f"{len(cells)}q", *cells), dtype=np.int64)
    return np.array(cells) if set(map(type, cells)) <= {int, float} else None


def _are_figures(cells: NDArray[Any]) -> bool:
    if cells.dtype.kind not in "iuf" or not 0 <= cells.min() <= cells.max().item() <= limits.FIGURE:
        return False
    return cells.dtype.kind != "f" or np.array_equal(cells, cells.round())


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else value
