"""Changes keys in the text of a config, and keeps its comments and layout."""

import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import tomlkit
from tomlkit.items import AoT, InlineTable, Table

# The names of tables and keys, and positions in lists from 0.
KeyPath = tuple[str | int, ...]

_COMMENTED_HEADING = re.compile(r"^((?:[ \t]*#.*\n)+)([ \t]*\[.*)$", re.MULTILINE)
_FOLDED = re.compile(r"^(.*) #\ue000([0-9]+)$", re.MULTILINE)


class KeyChange(NamedTuple):
    """`None` removes the key. A position just past the end of a list adds to it."""

    path: KeyPath
    value: Any


def with_changes(text: str, changes: Iterable[KeyChange]) -> str:
    """Raises `LookupError` for a path that runs through a plain value or beyond a list."""
    folded, comments = _fold_comments(text)
    document = tomlkit.parse(folded)
    for path, value in changes:
        _change(document, path, value)
    text = document.as_string()
    return _FOLDED.sub(lambda found: comments[int(found[2])] + found[1], text) if comments else text


def _fold_comments(text: str) -> tuple[str, list[str]]:
    """Replaces the comment lines above each heading with a marker on the heading's own line.

    tomlkit counts those lines as the end of the table before. It would remove them with that
    table, and put new keys between them and their heading.
    """
    comments: list[str] = []

    def fold(found: re.Match[str]) -> str:
        comments.append(found[1])
        return f"{found[2]} #\ue000{len(comments) - 1}"

    folded = _COMMENTED_HEADING.sub(fold, text)
    # What looks like a heading may be part of a string of several lines.
    with suppress(ValueError):
        if "\ue000" not in text and tomllib.loads(folded) == tomllib.loads(text):
            return folded, comments
    return text, []


def inverse_change(made: KeyChange, before: Any, tables: Mapping[str, Any]) -> KeyChange:
    """The change that undoes `made`, but keeps later changes to the same key."""
    now = value_at(tables, made.path)
    if now == made.value:
        return KeyChange(made.path, before)
    if not isinstance(made.value or before, list):
        return KeyChange(made.path, now)
    was, became = before or [], made.value or []
    kept = [each for each in now or [] if each in was or each not in became]
    restored = [each for each in was if each not in became and each not in kept]
    return KeyChange(made.path, [*kept, *restored] or None)


def key_path(key: str) -> KeyPath:
    """Reads a key as messages write it, such as `vehicle_types[2].count`."""
    return tuple(name or int(at) - 1 for at, name in re.findall(r"\[(\d+)\]|([\w-]+)", key))


def value_at(tables: Any, path: KeyPath) -> Any:
    """`None` if there is none."""
    for part in path:
        if not _has(tables, part):
            return None
        tables = tables[part]
    return tables


def _is_container(value: object) -> bool:
    return isinstance(value, list | Mapping)


def _has(container: Any, part: str | int) -> bool:
    if isinstance(part, int):
        return isinstance(container, list) and 0 <= part < len(container)
    return isinstance(container, Mapping) and part in container


def _change(container: Any, path: Sequence[str | int], value: Any) -> None:
    part, *rest = path
    if isinstance(part, int) != isinstance(container, list) or not _is_container(container):
        raise LookupError(part)
    if value is None and not _has(container, part):
        return
    if rest:
        if not _has(container, part):
            _put(container, part, _empty(container, rest))
        elif container[part] is True and value is None:
            return
        elif container[part] is True:
            # As in `walks = true`, which stands for a table with all its defaults.
            _put(container, part, tomlkit.inline_table())
        _change(container[part], rest, value)
    elif value is None:
        del container[part]
    else:
        _put(container, part, _item(value, container))


def _put(container: Any, part: str | int, item: Any) -> None:
    if isinstance(part, int) and part == len(container):
        container.append(item)
    else:
        container[part] = item


def _empty(parent: Any, rest: Sequence[str | int]) -> Any:
    """Only the top of the file and what has a heading can hold another heading."""
    has_heading = isinstance(parent, tomlkit.TOMLDocument | Table | AoT)
    if isinstance(rest[0], int):
        return tomlkit.aot() if has_heading else tomlkit.array()
    return tomlkit.table() if has_heading else tomlkit.inline_table()


def _item(value: Any, parent: Any) -> Any:
    """A table stays on its key's line, unless it is one of a list with headings."""
    if isinstance(value, Mapping):
        is_headed = isinstance(parent, AoT | tomlkit.TOMLDocument)
        table: Table | InlineTable = tomlkit.table() if is_headed else tomlkit.inline_table()
        table.update({key: _item(each, table) for key, each in value.items() if each is not None})
        if isinstance(table, Table):
            table.add(tomlkit.nl())
        return table
    if isinstance(value, list | tuple):
        array = tomlkit.array()
        array.extend(_item(each, array) for each in value)
        return array.multiline(any(isinstance(each, Mapping) for each in value))
    return value
