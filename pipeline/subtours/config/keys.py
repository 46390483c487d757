"""The keys that the config has, read off its models."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_origin

from subtours.config.table import Table

# Stands in a key for a name that the user chooses, as in `roads.profiles.*.top_speed`.
ANY_NAME = "*"


def keys_of(table: type[Table], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each dotted key, tables included, with its type."""
    for attribute, field in table.model_fields.items():
        name = field.alias or attribute
        yield prefix + name, field.annotation
        by_name = f"{ANY_NAME}." if get_origin(field.annotation) is dict else ""
        for part in _parts(field.annotation):
            if isinstance(part, type) and issubclass(part, Table):
                yield from keys_of(part, f"{prefix}{name}.{by_name}")


@cache
def path_keys(table: type[Table]) -> tuple[str, ...]:
    return tuple(key for key, annotation in keys_of(table) if Path in _parts(annotation))


def _parts(annotation: Any) -> list[Any]:
    return [annotation, *(part for inner in get_args(annotation) for part in _parts(inner))]
