"""From a config file and the flags to one checked `Config`."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from subtours.config.faults import ConfigError, key_faults, path_keys
from subtours.config.paths import resolve_path
from subtours.config.schema import Config
from subtours.config.solver import SolverConfig
from subtours.config.table import Table
from subtours.config.toml_text import TomlText, read_toml_text
from subtours.errors import InputError
from subtours.progress import SILENT, Progress

SomeTable = TypeVar("SomeTable", bound=Table)

FORMAT_VERSION = 2

# The key that each flag overrides.
KEY_BY_FLAG = {
    "deliveries": "deliveries",
    "out": "out",
    "date": "day.date",
    **{name: f"solver.{name}" for name in SolverConfig.model_fields},
}


def load_config(
    source: str | os.PathLike[str] | Mapping[str, Any],
    progress: Progress = SILENT,
    /,
    **flags: object,
) -> Config:
    """Read and check a config file, or the same tables as a mapping.

    `flags` override the config as those of `subtours plan` do: `deliveries`, `out`, `date`, and
    the keys of `[solver]`. Paths in a file are relative to that file; all others are relative to
    the working directory.

    Raises:
        InputError: With every key at fault.
    """
    if isinstance(source, Mapping):
        return checked_config(source, "The config", Path(), flags, progress)
    require_no_folder(path := Path(source))
    tables = read_config(path, progress).tables
    return checked_config(tables, str(source), path.parent, flags, progress)


def read_config(path: Path, progress: Progress = SILENT) -> TomlText:
    return read_toml_text(path, {key.rpartition(".")[2] for key in path_keys(Config)}, progress)


def checked_config(
    tables: Mapping[str, Any],
    name: str,
    folder: Path,
    flags: Mapping[str, object],
    progress: Progress = SILENT,
    *,
    schema: type[Config] = Config,
) -> Config:
    """Messages call the config `name`, and its paths are relative to `folder`."""
    require_version(tables.get("version", 1), FORMAT_VERSION, name)

    given = _given(flags, KEY_BY_FLAG)
    for flag, value in given.items():
        tables = _with_value(tables, KEY_BY_FLAG[flag], value)
    if "time_limit" in given and "steps" not in given:
        tables = _with_value(tables, "solver.steps", None)
    config = _validated(schema, tables, name, {KEY_BY_FLAG[flag]: flag for flag in given})
    config = _with_own_sheet(config, progress, is_overridden="deliveries" in given)

    for key in path_keys(Config):
        typed, start = _value_at(config, key), Path() if key in given else folder
        resolve = partial(resolve_path, folder=start, date=config.day.date)
        if isinstance(typed, Path):
            config = _with_path(config, key, resolve(typed))
        elif isinstance(typed, tuple):
            config = _with_path(config, key, tuple(map(resolve, typed)))
    return config


def require_flags(**flags: object) -> None:
    """Checks the flags alone, for a command that has no config yet or has many."""
    least = {"deliveries": "-", "depot": {"address": "-"}, "day": {"deadline": "12:00"}}
    load_config(least, **flags)


def solver_from_flags(**flags: object) -> SolverConfig:
    """The solver's settings where there is no config."""
    given = _given(flags, SolverConfig.model_fields)
    return _validated(SolverConfig, given, "", {flag: flag for flag in given})


def paths_in(config: Config) -> dict[str, Path]:
    """Every path that is set, by key. Those of a list are `key[1]`, `key[2]` and so on."""
    paths = {}
    for key in path_keys(Config):
        value = _value_at(config, key)
        if isinstance(value, Path):
            paths[key] = value
        elif isinstance(value, tuple):
            paths |= {f"{key}[{number}]": path for number, path in enumerate(value, start=1)}
    return paths


def require_version(version: object, newest: int, name: str) -> None:
    if type(version) is not int or version < 1:
        known = " or ".join(map(str, range(1, newest + 1)))
        quotes = ", without quotes" * isinstance(version, str)
        raise InputError(f"{name}: version is {version!r:.50}, but should be {known}{quotes}.")
    if version > newest:
        raise InputError(
            f"{name} has format version {version}, and this Subtours reads up to version "
            f"{newest}. Upgrade Subtours."
        )


def require_no_folder(path: Path) -> None:
    if os.path.isdir(path):  # noqa: PTH112 - Unlike Path.is_dir, it never raises.
        config = min(path.glob("*.toml"), default=path / "plan.toml")
        raise InputError(f"{path} is a folder. Name the config in it, such as {config}.")


def _with_own_sheet(config: Config, progress: Progress, *, is_overridden: bool) -> Config:
    """Moves the date's own sheet and columns to the top, so that no stage has to look for them."""
    own, date = config.amendment, config.day.date.isoformat()
    if not (own.deliveries or own.columns):
        return config
    rest = own.model_copy(update={"deliveries": None, "columns": None})
    update: dict[str, object] = {"amendments": config.amendments | {date: rest}}
    if not is_overridden:
        update["columns"] = own.columns or config.columns
        if own.deliveries:
            progress.note(
                f"{date} has its own sheet, {own.deliveries}, which the config's amendments name."
            )
            update["deliveries"] = own.deliveries
    return config.model_copy(update=update)


def _given(flags: Mapping[str, object], known: Mapping[str, object]) -> dict[str, object]:
    if unknown := flags.keys() - known.keys():
        raise TypeError(f"unknown option {min(unknown)!r}; choose from {', '.join(known)}")
    return {flag: value for flag, value in flags.items() if value is not None}


def _with_value(tables: Mapping[str, Any], key: str, value: object) -> dict[str, Any]:
    name, _, rest = key.partition(".")
    if not rest:
        return {**tables, name: value}
    inner = tables.get(name, {})
    return {**tables, name: _with_value(inner, rest, value) if isinstance(inner, dict) else inner}


def _value_at(config: Config, key: str) -> Any:
    value: Any = config
    for name in key.split("."):
        value = getattr(value, name, None)
    return value


def _with_path(table: SomeTable, key: str, path: Path | tuple[Path, ...]) -> SomeTable:
    name, _, rest = key.partition(".")
    value = _with_path(getattr(table, name), rest, path) if rest else path
    return table.model_copy(update={name: value})


def _validated(
    table: type[SomeTable], values: Mapping[str, Any], name: str, flag_by_key: Mapping[str, str]
) -> SomeTable:
    try:
        return table.model_validate(values)
    except ValidationError as error:
        faults = key_faults(error, table)
    flags = {key: f"--{flag.replace('_', '-')}" for key, flag in flag_by_key.items()}
    texts = (fault.in_toml(flags.get(fault.key, "")) for fault in faults)
    lines = (text if text.startswith("--") else f"{name}: {text}" for text in texts)
    raise ConfigError("\n".join(lines), faults)
