"""The stages before the solver, which all commands with a config share."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from subtours.config.fleet import DriverConfig
from subtours.config.load import paths_in
from subtours.config.paths import require_file
from subtours.config.schema import Config
from subtours.deliveries.amended import amended_sheet
from subtours.deliveries.read import read_sheet
from subtours.deliveries.roster import read_roster
from subtours.deliveries.rows import Sheet
from subtours.deliveries.sheet_use import SheetUse
from subtours.errors import InputError
from subtours.osm.extract import Extract
from subtours.osm.source import NO_MAP, open_map
from subtours.output.folder import Guard, replacing
from subtours.prepare.fleet import Fleet, make_fleet
from subtours.prepare.locate import LocatedDay, known_points, locate
from subtours.prepare.on_roads.snap import OpenRouter
from subtours.prepare.prepare import prepare_day
from subtours.prepare.prepared_day import PreparedDay
from subtours.progress import Progress
from subtours.replan.replanning import Replanning
from subtours.replan.revise import Revision, revise
from subtours.roads.conditions.period import Period
from subtours.roads.router import Router
from subtours.run.log import RunLog
from subtours.run.record import file_digests, input_digests, source_digest
from subtours.run.replanning import with_points

if TYPE_CHECKING:
    from networkx import MultiDiGraph


@dataclass(frozen=True)
class Inputs:
    """What a run has read. `digests` is by config key."""

    day: LocatedDay
    extract: Extract | None
    digests: dict[str, str]

    def source(self, config: Config) -> str:
        """The digest that a plan made from these inputs is marked with."""
        day = self.day
        places = (
            day.depot,
            *day.depots,
            *day.meeting_points,
            *day.drop_points,
            *day.bases,
            *day.ends,
        )
        rows = [(end.placement.point, end.placement.status) for row in day.rows for end in row.ends]
        return source_digest(
            config, self.digests, [rows, [own.door.point for own in places if own]]
        )


def read_and_locate(
    config: Config,
    log: RunLog,
    *,
    has_graph: bool = False,
    sheet: Sheet | None = None,
    on_sheet: Callable[[Sheet], None] | None = None,
) -> Inputs:
    """`sheet` is the deliveries file, if that has been read already.

    `on_sheet` is called before the map is read, to start what may run beside that.
    """
    if not (config.roads.names_roads or has_graph):
        raise InputError(NO_MAP)
    with log.stage("deliveries"):
        require_file(config.deliveries, "deliveries")
        if config.roads.file:
            require_file(config.roads.file, "roads.file")
        log.start(f"Reading {config.deliveries.name}")
        # Before they are read, so that a file which is saved meanwhile counts as changed later.
        files = file_digests(config)
        sheet = amended_sheet(sheet, config.amendment) if sheet else read_deliveries(config)
        for note in sheet.notes:
            log.note(note)
        fleet = read_fleet(config, log)
    if on_sheet:
        on_sheet(sheet)
    with log.stage("map"):
        points = known_points(config, fleet, sheet)
        extract = open_map(config.roads, points, log, depot=config.depot.point)
        digests = input_digests(config, files, extract)
    with log.stage("geocode"):
        day = locate(config, fleet, sheet, extract, log)
    return Inputs(day, extract, digests)


def read_deliveries(config: Config) -> Sheet:
    sheet = read_sheet(config.deliveries, config.columns, SheetUse.of(config))
    return amended_sheet(sheet, config.amendment)


def read_drivers(config: Config, log: Progress) -> Mapping[str, DriverConfig]:
    """Those of the roster."""
    if config.roster is None:
        return {}
    require_file(config.roster, "roster")
    roster = read_roster(config.roster, config.day.date, config.columns.date_order)
    for note in roster.notes:
        log.note(note)
    return roster.drivers


def read_fleet(config: Config, log: Progress) -> Fleet:
    return make_fleet(config, read_drivers(config, log), log)


def replacing_output(
    folder: Path,
    command: str,
    config: Config,
    inputs: Inputs,
    log: RunLog,
    guard: Guard = nullcontext,
) -> AbstractContextManager[Path]:
    source = inputs.source(config)
    files = paths_in(config).values()
    return replacing(
        folder, command=command, source=source, inputs=files, progress=log, guard=guard
    )


def routers_of(
    config: Config, inputs: Inputs, log: Progress, graph: "MultiDiGraph | None" = None
) -> OpenRouter:
    def router_for(profile: str, period: Period) -> Router:
        from subtours.roads.open import open_router

        return open_router(config.roads, inputs.extract, profile, log, graph, period=period)

    return router_for


def time_the_roads(
    config: Config,
    inputs: Inputs,
    log: RunLog,
    routers: OpenRouter | None = None,
    replanning: Replanning | None = None,
) -> tuple[PreparedDay, Revision]:
    with log.stage("roads"):
        if replanning:
            depot = inputs.day.depot.door.point
            replanning = with_points(replanning, config, inputs.extract, depot, log)
        routers = routers or routers_of(config, inputs, log)
        prepare = partial(prepare_day, open_router=routers, progress=log)
        return revise(config, inputs.day, replanning, prepare, log)
