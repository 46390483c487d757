"""Chooses the source of the roads, and opens the router for one profile."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from subtours.config.roads import RoadsConfig
from subtours.config.traffic import Traffic, traffic_for
from subtours.errors import InputError
from subtours.osm.extract import Extract
from subtours.osm.source import NO_MAP, map_digest
from subtours.osm.ways import Ways
from subtours.progress import Progress
from subtours.roads.conditions.period import Period, knows_holidays
from subtours.roads.conditions.rulebook import ConditionalTags, Rulebook
from subtours.roads.network.edges import Edges, build_edges
from subtours.roads.router import Router

if TYPE_CHECKING:
    from networkx import MultiDiGraph


@dataclass(frozen=True)
class WaySource:
    """`digest` is None for a graph in memory, whose network is not cached."""

    name: str
    digest: str | None
    read: Callable[[], Ways]

    def network(self, rulebook: Rulebook, profile: str) -> tuple[Ways, Edges]:
        ways = self.read()
        edges = build_edges(ways, rulebook)
        if not len(edges.way):
            raise InputError(
                f"{self.name} has no road that the profile {profile!r} may drive. Use a map that "
                "contains the streets with their nodes, or another roads.profile."
            )
        return ways, edges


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

    `traffic` overrides that of the settings. Conditional tags are read for `period`.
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
    from subtours.roads.local import LocalRouter
    from subtours.roads.prepared import (
        PreparedRoads,
        cached_conditional_tags,
        cached_roads,
        prepare,
    )
    from subtours.roads.snapping.nearest import search_boxes

    source = way_source(settings, extract, graph)
    compiling = needs_compiling(search_boxes)
    if compiling:
        progress.start("Compiling the road engine (only the first time)")

    @cache
    def announce() -> None:
        if not compiling:
            progress.start(f"Preparing the map's roads for the profile {profile}")

    def find_conditional_tags() -> ConditionalTags:
        announce()
        return ConditionalTags.of(source.read(), Rulebook(rules, ferries=settings.ferries))

    def build() -> PreparedRoads:
        announce()
        return prepare(*source.network(rulebook, profile), rulebook, traffic.town, progress)

    key = (source.digest, rules.model_dump_json(), settings.ferries)
    conditional = (
        cached_conditional_tags(key, find_conditional_tags)
        if source.digest
        else find_conditional_tags()
    )
    period = period if rules.obeys_hours else None
    place, holidays = conditional.place, settings.holidays
    needs_calendar = holidays is None and conditional.depend_on_holidays
    if period and needs_calendar and not knows_holidays(place, period.start.year):
        progress.note(
            "Some roads have other rules on public holidays, and the holidays of this country are "
            "not known, so this day is treated as a normal day. List the holidays in "
            "roads.holidays."
        )
    rulebook = Rulebook(
        rules, ferries=settings.ferries, period=period, place=place, holidays=holidays or ()
    )
    network = (*key, repr(traffic.town), conditional.meaning(rulebook))
    return LocalRouter(
        cached_roads(network, build) if source.digest else build(),
        rulebook.closures,
        network=network,
        profile=profile,
        reach=settings.snap_metres,
        traffic=traffic,
    )


def way_source(
    settings: RoadsConfig, extract: Extract | None, graph: "MultiDiGraph | None"
) -> WaySource:
    """The readers are imported only when they are called, so a cached run needs none of them."""

    @cache
    def read() -> Ways:
        if graph is None and extract is not None:
            from subtours.osm.read_ways import read_ways

            return read_ways(extract)
        from subtours.roads.graph_ways import read_graphml, ways_of_graph

        if graph is None and settings.file is not None:
            return ways_of_graph(read_graphml(settings.file), name)
        return ways_of_graph(graph, name)

    if graph is not None:
        name, digest = "The road graph", None
    elif extract is not None:
        name, digest = f"The map {extract.path}", extract.digest
    elif settings.file is not None:
        name, digest = f"The map {settings.file}", map_digest(settings.file)
    elif settings.osrm:
        raise InputError(
            "[roads] names no map, and roads.osrm cannot replace one here. Set roads.file, "
            'or give each profile its server, as in osrm = { van = "…", cargo_bike = "…" }.'
        )
    else:
        raise InputError(NO_MAP)
    return WaySource(name, digest, read)
