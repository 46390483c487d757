"""Small maps drawn in metres, east and north of one corner."""

import math
from datetime import datetime
from random import Random
from xml.sax.saxutils import quoteattr
from zoneinfo import ZoneInfo

import numpy as np

from subtours.config.roads import RoadsConfig
from subtours.geometry import METRES_PER_DEGREE, Point
from subtours.osm.source import open_map
from subtours.progress import SILENT
from subtours.roads.conditions.period import Period
from subtours.roads.open import open_router
from subtours.roads.router import Door

CORNER = Point(47.0, 9.0)
_EAST_PER_DEGREE = METRES_PER_DEGREE * math.cos(math.radians(CORNER.lat))


def at(east, north):
    return Point(CORNER.lat + north / METRES_PER_DEGREE, CORNER.lon + east / _EAST_PER_DEGREE)


def position(point):
    """The nearest whole metres, east and north."""
    east, north = (point[1] - CORNER.lon) * _EAST_PER_DEGREE, point[0] - CORNER.lat
    return round(east), round(north * METRES_PER_DEGREE)


class Map:
    """Ways that pass the same position share a node there."""

    def __init__(self):
        self.nodes, self.node_tags, self.ways, self.relations = {}, {}, [], []
        self.missing = set()

    def node(self, place, **tags):
        number = self.nodes.setdefault(place, len(self.nodes) + 1)
        self.node_tags.setdefault(number, {}).update(tags)
        return number

    def way(self, *places, highway="residential", **tags):
        tags = {"highway": highway, **tags} if highway else tags
        self.ways.append(([self.node(place) for place in places], tags))
        return len(self.ways)

    def ban(self, kind, from_way, via, to_way, **tags):
        """`via` is a position or a list of ways."""
        is_node = isinstance(via, tuple)
        middle = [("node", self.node(via))] if is_node else [("way", way) for way in via]
        members = [("way", from_way, "from"), *((*each, "via") for each in middle)]
        tags = {"type": "restriction", **({"restriction": kind} if kind else {}), **tags}
        self.relations.append(([*members, ("way", to_way, "to")], tags))

    def square(self, *rings, **tags):
        """A multipolygon. Each ring is a role and the positions of a way without tags."""
        members = [("way", self.way(*places, highway=None), role) for role, places in rings]
        self.relations.append((members, {"type": "multipolygon", "highway": "pedestrian", **tags}))

    def elements(self):
        """As Overpass lists them."""
        nodes = [
            {"type": "node", "id": number, **at(*place)._asdict(), "tags": self.node_tags[number]}
            for place, number in self.nodes.items()
            if place not in self.missing
        ]
        ways = [
            {"type": "way", "id": number, "nodes": members, "tags": tags}
            for number, (members, tags) in enumerate(self.ways, 1)
        ]
        keys = ("type", "ref", "role")
        relations = [
            {"type": "relation", "id": number, "tags": tags}
            | {"members": [dict(zip(keys, member, strict=True)) for member in members]}
            for number, (members, tags) in enumerate(self.relations, 1)
        ]
        return nodes + ways + relations

    def write(self, folder):
        path = folder / "map.osm"
        path.write_text(as_xml(self.elements()), encoding="utf-8")
        return path

    def router(self, folder, profile="van", period=None, **settings):
        return router_for(RoadsConfig(file=self.write(folder), **settings), profile, period=period)

    def drive(self, folder, start, goal, **settings):
        return drive(self.router(folder, **settings), start, goal)


def as_xml(elements):
    def attributes(fields):
        simple = {key: value for key, value in fields.items() if not isinstance(value, list | dict)}
        return " ".join(f"{key}={quoteattr(str(value))}" for key, value in simple.items())

    lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
    for element in elements:
        own = {key: element[key] for key in ("id", "lat", "lon") if key in element}
        lines.append(f"<{element['type']} {attributes(own)}>")
        lines += [f'<nd ref="{node}"/>' for node in element.get("nodes", ())]
        lines += [f"<member {attributes(member)}/>" for member in element.get("members", ())]
        lines += [f"<tag {attributes({'k': k, 'v': v})}/>" for k, v in element["tags"].items()]
        lines.append(f"</{element['type']}>")
    return "\n".join([*lines, "</osm>"])


def router_for(settings, profile="van", graph=None, period=None):
    extract = open_map(settings, [], SILENT)
    return open_router(settings, extract, profile, SILENT, graph, period=period)


def hours(start="08:00", length=4, date="2027-01-12"):
    """By default a Tuesday morning in winter."""
    moment = datetime.fromisoformat(f"{date} {start}").replace(tzinfo=ZoneInfo("Europe/Zurich"))
    return Period(moment, round(3600 * length))


def snap(router, depot, *doors):
    return router.snap(Door(at(*depot)), [Door(at(*door)) for door in doors])


class Drive:
    def __init__(self, seconds, leg):
        self.seconds, self.metres = seconds, leg.metres
        self.path = [position(point) for point in leg.line]


def drive(router, start, goal):
    kerbs = snap(router, start, goal)
    return Drive(int(router.table(kerbs, SILENT)[0, 1]), router.legs([kerbs])[0])


def short_cut_map(*, detour="residential", **tags):
    """From START to GOAL, a road with these tags takes 600 m, and the way round takes 1,400 m."""
    town = Map()
    town.way((-200, 0), (0, 0))
    town.way((0, 0), (200, 0), (400, 0), **tags)
    town.way((400, 0), (600, 0))
    town.way((0, 0), (0, 400), (400, 400), (400, 0), highway=detour)
    return town


START, GOAL, MIDDLE = (-100, 0), (500, 0), (200, 0)


def takes_short_cut(town, folder, *, backward=False, **settings):
    ends = (GOAL, START) if backward else (START, GOAL)
    metres = round(town.drive(folder, *ends, **settings).metres)
    assert metres in (600, 1400)
    return metres == 600


def random_town(seed, size=7):
    """A bent grid with gaps, one-way streets, several classes and turn bans via nodes and ways."""
    random = np.random.default_rng(seed)
    town = Map()
    places = {
        (column, row): (
            150 * column + int(random.integers(60)),
            150 * row + int(random.integers(60)),
        )
        for column in range(size)
        for row in range(size)
    }
    arms = {place: {} for place in places.values()}
    for (column, row), here in places.items():
        for there in (places.get((column + 1, row)), places.get((column, row + 1))):
            if there and random.random() < 0.9:
                bend = (here[0] + there[0]) / 2 + 9, (here[1] + there[1]) / 2 + 9
                arms[here][there] = arms[there][here] = town.way(
                    here,
                    bend,
                    there,
                    highway=random.choice(["residential", "primary", "service"]),
                    oneway=random.choice(["no", "yes", "-1"], p=[0.7, 0.15, 0.15]),
                )
    for _ in range(3 * size):
        walk = [list(arms)[random.integers(len(arms))]]
        for _ in range(random.integers(2, 5)):
            if onward := [place for place in arms[walk[-1]] if place not in walk]:
                walk.append(onward[random.integers(len(onward))])
        ways = [arms[walk[step]][walk[step + 1]] for step in range(len(walk) - 1)]
        if len(ways) > 1:
            town.ban("no_left_turn", ways[0], ways[1:-1] or walk[1], ways[-1])
    return town


def tangled_town(seed):
    """Loops, repeated nodes, edges of no length, and bans whose members may not even meet."""
    chance, town = Random(seed), Map()
    places = [(100 * chance.randrange(4), 100 * chance.randrange(3)) for _ in range(7)]
    places += [(0, 0), (0, 0.0001)]
    town.way((0, 0), (0, 0.0001), (100, 0))
    for _ in range(chance.randrange(9)):
        town.way(
            *chance.choices(places, k=chance.randint(1, 5)),
            highway=chance.choice(["residential", "trunk", "motorway", "service"]),
            oneway=chance.choice(["no", "no", "yes", "-1"]),
            access=chance.choice(["yes", "yes", "private", "destination"]),
        )
    for _ in range(chance.randrange(6)):
        first, last, *via = chance.choices(range(1, len(town.ways) + 1), k=chance.randint(2, 4))
        kind = chance.choice(["no_u_turn", "no_left_turn", "only_straight_on", "only_u_turn"])
        town.ban(kind, first, via or chance.choice(places), last)
    town.node(chance.choice(places), barrier=chance.choice(["bollard", "gate"]))
    return town


def random_doors(seed, count, size=7):
    return np.random.default_rng(seed).uniform(0, 150 * (size - 1), (count, 2)).tolist()
