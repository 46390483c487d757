"""Pydantic's readers and writers for the dataclasses that are stored as JSON."""

from typing import Any, TypeVar

from pydantic import TypeAdapter

Stored = TypeVar("Stored")

_built: dict[type, TypeAdapter[Any]] = {}


def adapter_for(kind: type[Stored]) -> TypeAdapter[Stored]:
    """Each is built on its first use, because that takes longer than reading a small file."""
    if kind not in _built:
        _built[kind] = TypeAdapter(kind)
    return _built[kind]
