"""Declares the keys of a JSON object once, for reading, for writing and for the list of known keys.

The instance files are not read with pydantic, because their long lists stay text until they are
needed, and because the range of a value often depends on the keys before it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from subtours import limits
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import as_flag, as_list, as_object, as_whole, nearest_key, shown

# These only describe. Any other unknown key may be a rule that we would silently break.
REMARK_KEYS = (
    *("name", "id", "title", "description", "source", "meta", "metadata", "coordinates"),
    *("comment", "comments", "note", "notes", "remark", "remarks"),
)
REMARK_PREFIXES = ("_", "$", "x-")

# The values that have been read so far, in this object and in those around it, by field.
Context = Mapping[str, Any]
# From a JSON value and its name in messages to the model's value.
Reader = Callable[[object, str, Context], Any]


@dataclass(frozen=True)
class Key:
    """One key of a JSON object.

    Attributes:
        field: The name of its value in the model, if that is not `name`.
        write: From the model's value to the JSON value.
        get: Takes the value from the model's object, if no field holds it. `None` is not written.
        version: The first version of the instance file that has it.
    """

    name: str
    read: Reader
    field: str = ""
    write: Callable[[Any], object] = lambda value: value
    get: Callable[[Any], object] | None = None
    version: int = 1
    required: bool = False

    @property
    def attribute(self) -> str:
        return self.field or self.name


def read_object(value: object, name: str, keys: Sequence[Key], context: Context) -> dict[str, Any]:
    """The given values by field, read in the order of `keys`. A null counts as not given."""
    members = as_object(value, name)
    _refuse_unknown(members, keys, context["version"], name)
    values: dict[str, Any] = {}
    for key in keys:
        where = f"{name}.{key.name}" if name else key.name
        if members.get(key.name) is not None:
            values[key.attribute] = key.read(members[key.name], where, {**values, **context})
        elif key.required:
            needed = ", ".join(each.name for each in keys if each.required)
            state = "null" if key.name in members else "missing"
            raise ContentError(f"{where} is {state}. These keys are needed: {needed}.")
    return values


def write_object(holder: object, keys: Sequence[Key]) -> dict[str, object]:
    """The members for a dataclass of the model. Values that are its defaults are left out."""
    members = {}
    for key in keys:
        value = key.get(holder) if key.get else getattr(holder, key.attribute)
        default = None if key.get else getattr(type(holder), key.attribute, None)
        if value is not None and (key.required or default is None or value != default):
            members[key.name] = key.write(value)
    return members


def whole(value: object, name: str, _: Context) -> int:
    return as_whole(value, name)


def signed(value: object, name: str, _: Context) -> int:
    return as_whole(value, name, least=-limits.FIGURE)


def flag(value: object, name: str, _: Context) -> bool:
    return as_flag(value, name)


def place(value: object, name: str, context: Context) -> int:
    return as_whole(value, name, most=places_in(context) - 1)


def item(value: object, name: str, context: Context) -> int:
    return as_whole(value, name, 1, items_in(context))


def type_index(value: object, name: str, context: Context) -> int:
    return as_whole(value, name, most=len(context.get("vehicle_types", [{}])) - 1)


def list_of(read: Reader, collect: Callable[[Any], object] = tuple) -> Reader:
    def read_all(value: object, name: str, context: Context) -> object:
        entries = enumerate(as_list(value, name))
        return collect(read(entry, f"{name}[{index}]", context) for index, entry in entries)

    return read_all


def object_of(build: Callable[..., object], keys: Sequence[Key]) -> Reader:
    return lambda value, name, context: build(**read_object(value, name, keys, context))


def places_in(context: Context) -> int:
    return len(context["travel_time"])


def items_in(context: Context) -> int:
    return int(context.get("items", places_in(context) - 1))


def profiles_in(context: Context) -> int:
    return 1 + len(context.get("other_travel_times", ()))


def _refuse_unknown(
    members: Mapping[str, object], keys: Sequence[Key], version: int, name: str
) -> None:
    known = [key.name for key in keys if key.version <= version]
    for given in map(str, members):
        if given in known or given in REMARK_KEYS or given.startswith(REMARK_PREFIXES):
            continue
        named = f"{shown(given)} in {name}" if name else shown(given)
        if any(key.name == given for key in keys):
            raise ContentError(
                f"{named} is a key of version 2, but the instance is of version 1. "
                'Set "version": 2, or remove the key.'
            )
        hint = f"The keys are {', '.join(known)}."
        if nearest := nearest_key(given, known, likeness=0.6):
            hint = f'Did you mean "{nearest}"?'
        raise ContentError(
            f"{named} is not a known key. {hint} A remark of your own needs a key that starts "
            'with "_".'
        )
