"""The commands as Python functions. Instances and plans are mappings, as in their JSON files."""

import datetime as dt
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack, get_type_hints

import numpy as np

from subtours import limits
from subtours.checker import replay
from subtours.config.load import load_config, solver_from_flags
from subtours.config.schema import Config
from subtours.config.solver_flags import SearchFlags, SolverFlags, spelled_out
from subtours.errors import InputError
from subtours.formats.instance_file import instance_from_mapping, read_instance
from subtours.formats.plan_file import plan_from_mapping, plan_to_mapping, read_plan
from subtours.model.instance import Instance
from subtours.model.plan import StatedPlan
from subtours.model.tree.conversion import make_tree_plan
from subtours.progress import SILENT, Progress
from subtours.units import format_clock

if TYPE_CHECKING:
    from networkx import DiGraph, MultiDiGraph
    from pandas import DataFrame

    from subtours.problem.comparison import Comparison
    from subtours.problem.inputs import Duration, Event
    from subtours.replan.events import Event as LoggedEvent
    from subtours.run.calibrating import CalibrationResult
    from subtours.run.results import DayResult

FilePath = str | os.PathLike[str]
FileOrContent = FilePath | Mapping[str, Any]

_SOLVER_KEYWORDS = get_type_hints(SolverFlags)


@spelled_out(_SOLVER_KEYWORDS, before="graph")
def plan_day(
    config: FileOrContent,
    *,
    deliveries: "FilePath | DataFrame | Sequence[Mapping[str, object]] | None" = None,
    date: dt.date | str | None = None,
    out: FilePath | None = None,
    earlier: "FilePath | DayResult | None" = None,
    at: dt.datetime | dt.time | str | None = None,
    events: "FilePath | Iterable[Event | Mapping[str, Any]] | DataFrame | None" = None,
    graph: "MultiDiGraph | None" = None,
    progress: Progress = SILENT,
    **solver: Unpack[SolverFlags],
) -> "DayResult":
    """Plan a day and write its files, as `subtours plan` does.

    Args:
        config: A TOML file, or its tables as a mapping. The keywords override it as flags do.
        deliveries: A file, a DataFrame, a GeoDataFrame, or a list with a dict for each row.
        earlier, at, events: The flags `--from`, `--at` and `--events`, to change an earlier plan.
            `earlier` may be its result, and `events` a list of `Event` objects or of dicts.
        graph: An osmnx road network to drive on, in place of the config's.

    Raises:
        SubtoursError: Nothing was written. Rows that are left out are no error.
    """
    from subtours.live.planning import plan_or_replan
    from subtours.run.results import DayResult

    def settings(file: FilePath | None) -> Config:
        return load_config(config, progress, deliveries=file, date=date, out=out, **solver)

    def run(day: Config, *, keep_deliveries: bool = False) -> "DayResult":
        folder = earlier.folder if isinstance(earlier, DayResult) else earlier
        path = None if isinstance(config, Mapping) else Path(config)
        return plan_or_replan(
            path,
            day,
            progress,
            None if folder is None else Path(folder),
            *_news(at, events, day),
            graph=graph,
            keep_deliveries=keep_deliveries,
        )

    if deliveries is None or isinstance(deliveries, str | os.PathLike):
        return run(settings(deliveries))

    from subtours.run.frames import run_day_from_frame

    return run_day_from_frame(deliveries, settings, partial(run, keep_deliveries=True))


@spelled_out(get_type_hints(SearchFlags), before="progress")
def compare_day(
    config: FileOrContent,
    *,
    deliveries: "FilePath | DataFrame | Sequence[Mapping[str, object]] | None" = None,
    date: dt.date | str | None = None,
    out: FilePath | None = None,
    later: "Sequence[Duration]" = (),
    parking: "Sequence[Duration] | None" = None,
    seeds: int = 3,
    hubs: Sequence[str] | None = None,
    progress: Progress = SILENT,
    **search: Unpack[SearchFlags],
) -> "Comparison":
    """Compare plans for a config's day, as `subtours compare` does.

    Its files are written only if `out` is given. The other keywords are those of `plan_day` and of
    `Problem.compare`.
    """
    from subtours.problem.comparison import public_comparison, read_variations
    from subtours.run.compare import run_comparison

    variations = read_variations(later, parking, seeds, hubs)

    def settings(file: FilePath | None) -> Config:
        return load_config(config, progress, deliveries=file, date=date, out=out, **search)

    def run(day: Config) -> "Comparison":
        folder = None if out is None else day.out
        return public_comparison(run_comparison(day, variations, folder, progress)[0])

    if deliveries is None or isinstance(deliveries, str | os.PathLike):
        return run(settings(deliveries))
    from subtours.run.frames import run_day_from_frame

    return run_day_from_frame(deliveries, settings, run)


@spelled_out(_SOLVER_KEYWORDS, before="progress")
def solve_matrix(
    instance: FileOrContent,
    *,
    progress: Progress = SILENT,
    **solver: Unpack[SolverFlags],
) -> dict[str, Any]:
    """Solve an instance, as `subtours solve` does, and return the content of `plan.json`.

    Raises:
        InputError: The instance or an option is bad.
        DeadlineError: No plan meets the deadline.
    """
    from subtours.run.solving import solve_and_check

    settings = solver_from_flags(**solver)
    parsed = _instance(instance)
    return plan_to_mapping(solve_and_check(parsed, settings, progress).plan, parsed)


def check_plan(instance: FileOrContent, plan: FileOrContent) -> list[str]:
    """Replay a plan, and return a sentence for each violation. A valid plan has none."""
    return [str(each) for each in replay.check_plan(_instance(instance), _plan(plan)).violations]


def plan_graph(instance: FileOrContent, plan: FileOrContent) -> "DiGraph":
    """A delivery plan with one vehicle type as the paper's arborescence, rooted at the depot."""
    from subtours.solver.paper.approximation.schedule import Schedule

    parsed, stated = _instance(instance), _plan(plan)
    if stated.tree is None or parsed.is_working_day:
        raise InputError(
            "A working day, which is of version 2, has timed routes and no tree of hand-overs. "
            "Give an instance and a plan of version 1."
        )
    verdict = replay.check_plan(parsed, stated)
    if not verdict.replayed:
        raise InputError(f"The plan is not a tree of hand-overs. {verdict.violations[0]}")
    try:
        return Schedule.from_plan(parsed, make_tree_plan(parsed, stated.tree)).to_networkx()
    except ValueError as error:
        raise InputError(f"The plan has no such graph: {error}.") from None


def road_graph(
    config: FileOrContent, *, profile: str | None = None, progress: Progress = SILENT
) -> "MultiDiGraph":
    """The config's map as an osmnx graph, with our travel times for one profile."""
    from subtours.run.partial import run_graph

    return run_graph(load_config(config, progress), profile, progress)


def calibrate_traffic(
    config: FileOrContent,
    trips: FilePath,
    *,
    out: FilePath | None = None,
    predictions: FilePath | None = None,
    chart: FilePath | None = None,
    progress: Progress = SILENT,
) -> "CalibrationResult":
    """Compare the config's road times with real trips, as `subtours calibrate` does."""
    from subtours.run.calibrating import CalibrationFiles, calibration_result, run_calibration

    given = {"out": out, "predictions": predictions, "chart": chart}
    files = CalibrationFiles(**{name: Path(path) for name, path in given.items() if path})
    settings = load_config(config, progress)
    source = None if isinstance(config, Mapping) else Path(config)
    return calibration_result(run_calibration(settings, source, Path(trips), files, progress))


def _news(
    at: dt.datetime | dt.time | str | None, events: object, config: Config
) -> "tuple[dt.time | str | None, Path | list[LoggedEvent] | None]":
    """As the flags `--at` and `--events` give them."""
    if isinstance(at, dt.datetime):
        from subtours.problem.events import read_at

        at = format_clock(read_at(at, config) or 0)
    if events is None or isinstance(events, str | os.PathLike):
        return at, None if events is None else Path(events)
    from subtours.problem.events import events_for_folder

    return at, events_for_folder(events, config)


def _instance(source: FileOrContent) -> Instance:
    if isinstance(source, Mapping):
        return instance_from_mapping({**source, **dict(_rounded_matrices(source))})
    return read_instance(Path(source))


def _rounded_matrices(instance: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    """A file has whole seconds and metres. Whatever else is wrong is left for its reader."""
    for key in instance.keys() & {"travel_time", "other_travel_times", "distances"}:
        with suppress(TypeError, ValueError):
            values = np.asarray(instance[key])
            if values.dtype.kind == "f" and ((values >= 0) & (values <= limits.FIGURE)).all():
                yield key, np.ceil(values - 1e-6).astype(np.int32)


def _plan(source: FileOrContent) -> StatedPlan:
    return plan_from_mapping(source) if isinstance(source, Mapping) else read_plan(Path(source))
