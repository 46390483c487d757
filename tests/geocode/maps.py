"""Small made-up maps. Positions are metres north and east of one origin."""

import math
from xml.sax.saxutils import quoteattr

from subtours.config.geocoding import GeocodingConfig
from subtours.deliveries.rows import Row
from subtours.digests import file_digest
from subtours.geocode.place import place_rows
from subtours.geometry import Point, metres_between
from subtours.osm.extract import Extract
from subtours.progress import SILENT, Progress


def at(north, east):
    return Point(47 + north / 111_195, 9 + east / 111_195 / math.cos(math.radians(47)))


def metres_off(placement, north, east):
    return metres_between(placement.point, at(north, east))


def row(address="", postcode="", city="", **fields):
    return Row(number=2, id="A", label="A", address=address, postcode=postcode, city=city, **fields)


def place(extract, *rows, near=None, progress=SILENT, **settings):
    settings.setdefault(
        "corrections", extract.path.with_name("corrections.csv") if extract else None
    )
    config = GeocodingConfig(**{key: value for key, value in settings.items() if value})
    return place_rows(rows, extract, config, near, progress)


class Notes(Progress):
    def __init__(self):
        self.notes = []

    def note(self, message):
        self.notes.append(message)


class Map:
    """In tag names, two underscores stand for a colon. Editors give `sign=-1` to new things."""

    def __init__(self, sign=1):
        self._sign = sign
        self._elements = {"node": [], "way": [], "relation": []}

    def node(self, north, east, **tags):
        lat, lon = at(north, east)
        return self._add("node", f' lat="{lat:.7f}" lon="{lon:.7f}"', "", tags)

    def way(self, nodes, **tags):
        return self._add("way", "", "".join(f'<nd ref="{node}"/>' for node in nodes), tags)

    def box(self, south, west, north, east, **tags):
        corners = [(south, west), (south, east), (north, east), (north, west)]
        nodes = [self.node(*corner) for corner in corners]
        return self.way([*nodes, nodes[0]], **tags)

    def relation(self, members, **tags):
        listed = (
            f'<member type="{kind}" ref="{ref}" role="{role}"/>' for kind, ref, role in members
        )
        return self._add("relation", "", "".join(listed), tags)

    def house(self, street, number, north, east, **tags):
        return self.node(north, east, addr__street=street, addr__housenumber=number, **tags)

    def street(self, name, north, numbers=(), west=0, east=1000, road=None, **tags):
        """Runs east, with house n at 10 n metres along it."""
        ends = [self.node(north, west), self.node(north, east)]
        self.way(ends, highway="residential", name=name, **(road or {}))
        for number in numbers:
            self.house(
                name, number, north + (10 if number % 2 else -10), west + 10 * number, **tags
            )

    def avenue(self, name, east, south=-500, north=500):
        """Runs north."""
        ends = [self.node(south, east), self.node(north, east)]
        return self.way(ends, highway="residential", name=name)

    def save(self, folder):
        path = folder / "map.osm"
        body = "\n".join(line for lines in self._elements.values() for line in lines)
        path.write_text(f'<?xml version="1.0"?>\n<osm version="0.6">\n{body}\n</osm>\n', "utf-8")
        return Extract(path, file_digest(path))

    def _add(self, kind, attributes, children, tags):
        number = self._sign * (len(self._elements[kind]) + 1)
        for key, value in tags.items():
            children += f'<tag k="{key.replace("__", ":")}" v={quoteattr(str(value))}/>'
        self._elements[kind].append(f'<{kind} id="{number}"{attributes}>{children}</{kind}>')
        return number
