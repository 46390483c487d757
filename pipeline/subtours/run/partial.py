"""Runs that stop before the solver."""

from typing import TYPE_CHECKING

from subtours.config.paths import require_file
from subtours.config.schema import Config
from subtours.deliveries.rows import Sheet
from subtours.errors import InputError
from subtours.formats.instance_file import write_instance
from subtours.osm.source import open_map
from subtours.output.folder import require_writable
from subtours.prepare.locate import known_points
from subtours.progress import Progress
from subtours.report.sheets.stops import write_stops
from subtours.run.log import RunLog
from subtours.run.results import RowResult, row_results
from subtours.run.stages import (
    read_and_locate,
    read_deliveries,
    read_fleet,
    replacing_output,
    time_the_roads,
)

if TYPE_CHECKING:
    from networkx import MultiDiGraph


def run_geocode(config: Config, progress: Progress) -> tuple[RowResult, ...]:
    log = RunLog(progress)
    require_writable(config.out)
    inputs = read_and_locate(config, log)
    day = inputs.day
    with replacing_output(config.out, "geocode", config, inputs, log) as draft:
        write_stops(day.rows, day.extra_columns, draft / "stops.csv", config.output)
    return row_results(day.rows)


def run_matrix(config: Config, progress: Progress) -> tuple[RowResult, ...]:
    log = RunLog(progress)
    require_writable(config.out)
    inputs = read_and_locate(config, log)
    prepared, _ = time_the_roads(config, inputs, log)
    with replacing_output(config.out, "matrix", config, inputs, log) as draft:
        write_stops(prepared.rows, prepared.extra_columns, draft / "stops.csv", config.output)
        write_instance(prepared.instance, draft / "instance.json")
    return row_results(prepared.rows)


def run_graph(config: Config, profile: str | None, progress: Progress) -> "MultiDiGraph":
    """The road network of the config's map. Only a map around the stops needs the deliveries."""
    from subtours.roads.export import road_graph

    roads, profile = config.roads, profile or config.roads.profile
    try:
        roads.profile_named(profile)
    except ValueError as error:
        raise InputError(f"--profile: {error}") from None
    if roads.file:
        require_file(roads.file, "roads.file")
    sheet = Sheet(rows=())
    if roads.around_stops:
        sheet = read_deliveries(config)
    fleet = read_fleet(config, progress) if roads.around_stops else ()
    points = known_points(config, fleet, sheet)
    extract = open_map(roads, points, progress, depot=config.depot.point)
    return road_graph(roads, extract, profile, progress)
