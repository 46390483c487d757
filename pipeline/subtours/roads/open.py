"""Chooses and opens the router for one profile."""

from functools import cache
from typing import TYPE_CHECKING

from subtours.config.roads import RoadsConfig
from subtours.config.traffic import Traffic, traffic_for
from subtours.errors import InputError
from subtours.osm.extract import Extract
from subtours.progress import Progress
from subtours.roads.conditions.period import Period
from subtours.roads.router import Router

if TYPE_CHECKING:
    from networkx import MultiDiGraph


def open_router(
    settings: RoadsConfig,
    extract: Extract | None,
    profile: str,
    progress: Progress,
    graph: "MultiDiGraph | None" = None,
    *,
    traffic: Traffic | None = None,
    period: Period | None = None,
) -> Router:
    """The roads of `graph` if there is one, else the OSRM server's, else those of the map.

    `traffic` stands in for that of the settings. Conditional tags are read for `period`.
    """
    try:
        rules = settings.profile_named(profile)
    except ValueError as error:
        raise InputError(f"roads.profile: {error}") from error
    traffic = traffic or traffic_for(settings, profile)

    if graph is None and (url := settings.osrm_for(profile)):
        from subtours.roads.osrm import OsrmRouter

        return OsrmRouter(url, settings, profile=profile, traffic=traffic)

    from subtours.compiled import needs_compiling
    from subtours.roads.conditions.rulebook import Rulebook
    from subtours.roads.conditions.signs import Signs
    from subtours.roads.local import LocalRouter
    from subtours.roads.prepared import PreparedRoads, cached_roads, cached_signs, prepare
    from subtours.roads.snapping.nearest import search_boxes
    from subtours.roads.sources import way_source

    source = way_source(settings, extract, graph)
    compiling = needs_compiling(search_boxes)
    if compiling:
        progress.start("Compiling the road engine (only the first time)")

    @cache
    def announce() -> None:
        if not compiling:
            progress.start(f"Preparing the map's roads for the profile {profile}")

    def find_signs() -> Signs:
        announce()
        return Signs.of(source.read(), Rulebook(rules, ferries=settings.ferries))

    def build() -> PreparedRoads:
        announce()
        return prepare(*source.network(rulebook, profile), rulebook, traffic.town, progress)

    key = (source.digest, rules.model_dump_json(), settings.ferries)
    signs = cached_signs(key, find_signs) if source.digest else find_signs()
    period = period if rules.obeys_hours else None
    rulebook = Rulebook(rules, ferries=settings.ferries, period=period, place=signs.place)
    network = (*key, repr(traffic.town), signs.meaning(rulebook))
    return LocalRouter(
        cached_roads(network, build) if source.digest else build(),
        rulebook.closures,
        network=network,
        profile=profile,
        reach=settings.snap_metres,
        traffic=traffic,
    )
