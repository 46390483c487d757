"""`run.json`: what a run read, did and took, and so how to make its plan again."""

import datetime as dt
import hashlib
import json
import os
import platform
import posixpath
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel, ConfigDict, Field, NonNegativeInt, ValidationError, field_validator

from subtours import limits
from subtours.config.load import paths_in, require_version
from subtours.config.schema import Config
from subtours.digests import file_digest
from subtours.errors import InputError
from subtours.model.plan import Plan, Route, Step
from subtours.model.tree.steps import TreeStep, Vehicle
from subtours.osm.extract import Extract
from subtours.run.log import RunLog
from subtours.solver.options import FIRST_METHOD, METHOD, Effort
from subtours.text_files import read_text

if TYPE_CHECKING:
    from subtours.solver.solution import Solution

RECORD = "run.json"
FORMAT_VERSION = 1

# The packages whose versions can change a plan.
PACKAGES = ("subtours", "numba", "numpy", "osmium", "rapidfuzz", "scipy")
# By table, what a release did that did not have these keys yet, and so did not record them.
_BEFORE_KEYS: dict[str, dict[str, object]] = {
    "roads": {"cut_to": False},
    "fleet": {"notice": 0},
    "times": {"door_scatter": 0, "driver_scatter": 0},
}


class Record(BaseModel):
    """The file's content.

    Attributes:
        settings: The whole config, with its defaults and the flags filled in.
        inputs: The SHA-256 of each file that was read, by its key in the config.
        steps: Of the search, for each thread. `steps_by_round` has them as a repeat needs them.
        method: The revision of the solver that a repeat has to follow.
        replanned: It changed an earlier plan, which is stored beside the record.
        padding_level: Of the search's times, for an edit at the desk to go on from.
        routes: The SHA-256 of the plan's vehicles and their steps, with its cost and delay.
        seconds: Wall time by stage.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    version: int = FORMAT_VERSION
    created: str = ""
    versions: dict[str, str] = Field(default_factory=dict)
    inputs: dict[str, str]
    seed: int = 0
    threads: int = 1
    steps: int = 0
    steps_by_round: tuple[NonNegativeInt, ...]
    bound_rounds: NonNegativeInt
    method: NonNegativeInt = FIRST_METHOD
    interrupted: bool = False
    replanned: bool = False
    padding_level: float | None = Field(default=None, ge=0, allow_inf_nan=False)
    routes: str
    seconds: dict[str, float] = Field(default_factory=dict)
    summary: dict[str, Any] = Field(default_factory=dict)
    notes: tuple[str, ...] = ()
    settings: dict[str, Any]

    @field_validator("settings")
    @classmethod
    def _as_in_older_releases(cls, settings: dict[str, Any]) -> dict[str, Any]:
        tables = (name for name in _BEFORE_KEYS if isinstance(settings.get(name), dict))
        return settings | {name: _BEFORE_KEYS[name] | settings[name] for name in tables}

    @property
    def effort(self) -> Effort:
        return Effort(
            steps_by_round=self.steps_by_round, bound_rounds=self.bound_rounds, method=self.method
        )

    def write(self, folder: Path) -> None:
        text = json.dumps(self.model_dump(), indent=1)
        (folder / RECORD).write_text(text + "\n", encoding="utf-8")


def make_record(
    config: Config,
    inputs: Mapping[str, str],
    solution: "Solution",
    log: RunLog,
    summary: dict[str, Any],
    *,
    replanned: bool = False,
) -> Record:
    effort = solution.effort
    return Record(
        created=dt.datetime.now().astimezone().isoformat(timespec="seconds"),
        versions=_versions(),
        inputs=dict(inputs),
        seed=config.solver.seed,
        threads=config.solver.threads,
        steps=sum(effort.steps_by_round),
        steps_by_round=effort.steps_by_round,
        bound_rounds=effort.bound_rounds,
        method=effort.method,
        interrupted=solution.interrupted,
        replanned=replanned,
        padding_level=solution.padding_level,
        routes=_routes_digest(solution.plan),
        seconds=log.seconds,
        summary=summary,
        notes=tuple(log.notes),
        settings=config.model_dump(mode="json"),
    )


def read_record(path: Path) -> Record:
    """`path` is the record, or the output folder that holds it."""
    path = path / RECORD if path.is_dir() else path
    advice = f"Give the {RECORD} that `subtours plan` wrote."
    try:
        stored = json.loads(read_text(path, limits.RECORD_BYTES).content)
    except (ValueError, RecursionError):
        raise InputError(f"{path} is cut off, or it is not JSON. {advice}") from None
    if isinstance(stored, dict):
        require_version(stored.get("version", 1), FORMAT_VERSION, str(path))
    try:
        return Record.model_validate(stored)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(map(str, fault["loc"])) or "content"
        raise InputError(
            f"{path} is not a record of a run ({key}: {fault['msg']}). {advice}"
        ) from None


def relocated_settings(record: Record, folder: Path, deliveries: Path | None) -> dict[str, Any]:
    """The record's settings, with each input where it is now. `folder` holds the record.

    An input may have moved together with the output folder, or with the `deliveries` that the user
    names. A file with the recorded content is preferred to one that merely exists.
    """
    moves = [("out", folder.absolute()), ("out", folder.resolve()), ("deliveries", deliveries)]

    def relocated(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: relocated(each) for key, each in value.items()}
        if isinstance(value, list):
            return [*map(relocated, value)]
        if not (isinstance(value, str) and PureWindowsPath(value).root):
            return value
        places = [_moved(value, str(record.settings.get(key)), now) for key, now in moves if now]
        files = [path for path in (value, *places) if os.path.isfile(path)]  # noqa: PTH113
        with suppress(OSError):
            files.sort(key=lambda path: file_digest(Path(path)) not in record.inputs.values())
        return files[0] if files else value

    return dict(relocated(record.settings))


def _moved(path: str, old: str, new: Path) -> str:
    """Where `path` is if it has moved from `old` to `new`, perhaps from another system."""
    start, end = ("/" + each.replace("\\", "/") for each in (old, path))
    return os.path.normpath(new.absolute() / posixpath.relpath(end, start))


def require_same_inputs(record: Record, inputs: Mapping[str, str]) -> None:
    """Corrections grow from day to day, so only the plan can tell whether a new one matters."""
    if changed := [key for key in _changed(record, inputs) if key != "geocoding.corrections"]:
        raise InputError(
            f"The file for {' and '.join(changed)} has changed since the recorded run, so its "
            "plan cannot be made again. Put the old file back, or name the old deliveries with "
            "--deliveries."
        )


def require_same_plan(record: Record, inputs: Mapping[str, str], plan: Plan) -> None:
    if _routes_digest(plan) == record.routes:
        return
    then = record.versions
    changes = [f"the file for {key} has changed" for key in _changed(record, inputs)]
    changes += [
        f"{name} was {then[name]} and is {now}"
        for name, now in _versions().items()
        if then.get(name, now) != now
    ]
    if record.method < METHOD:
        changes += ["an earlier release made it, and may have timed the map's roads differently"]
    cause = ", ".join(changes) or "the record was edited, or a server now answers differently"
    raise InputError(f"The plan came out differently from the recorded one: {cause}.")


def _changed(record: Record, inputs: Mapping[str, str]) -> list[str]:
    keys = sorted({*record.inputs, *inputs})
    return [key for key in keys if record.inputs.get(key) != inputs.get(key)]


def file_digests(config: Config) -> dict[str, str]:
    """Of all inputs but the map."""
    digests: dict[str, str] = {}
    for key, path in paths_in(config).items():
        if key not in ("out", "roads.file"):
            # The stage that reads a file says what is wrong with it.
            with suppress(OSError):
                digests |= {key: file_digest(path)} if path.is_file() else {}
    return digests


def input_digests(
    config: Config, files: Mapping[str, str], extract: Extract | None
) -> dict[str, str]:
    """`files` with the map, which stands under `roads.file` even if it was downloaded."""
    digests = dict(files)
    if extract:
        digests["roads.file"] = extract.digest
    elif config.roads.file:
        with suppress(OSError):
            digests["roads.file"] = file_digest(config.roads.file)
    return dict(sorted(digests.items()))


@cache
def _versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in PACKAGES}
    return {**packages, "python": platform.python_version(), "machine": platform.machine()}


def _routes_digest(plan: Plan) -> str:
    vehicles: Sequence[Route | Vehicle] = plan.tree or plan.vehicles
    routes = [[int(vehicle.type), *map(_figures, vehicle.steps)] for vehicle in vehicles]
    return _digest([routes, int(plan.cost), int(plan.delay)])


def _figures(step: Step | TreeStep) -> list[object]:
    if not isinstance(step, Step):
        return [*map(int, vars(step).values())]
    other = None if step.other is None else int(step.other)
    return [step.action.value, int(step.place), int(step.start), [*map(int, step.items)], other]


def source_digest(config: Config, inputs: Mapping[str, str], positions: object) -> str:
    """Equal for two runs that pose the same problem, however they then solve it.

    All dates share the corrections, so the day's own `positions` are used in place of that file.
    """
    files = {key: digest for key, digest in inputs.items() if key != "geocoding.corrections"}
    return _digest([config.settings_of_day() | {"solver": None}, files, positions])


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
