"""Draws houses from a map's own tags, and types their addresses as people do.

The habits below are written apart from the geocoder's language rules on purpose.
"""

import random
import re
import unicodedata
from collections.abc import Callable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import osmium

from subtours.geometry import Point
from subtours.osm.addresses import read_addresses
from subtours.osm.extract import Extract

SHORT_FORMS = {
    "straße": "str.", "strasse": "str.", "Straße": "Str.", "Strasse": "Str.", "platz": "pl.",
    "katu": "k.", "Street": "St", "Avenue": "Ave.", "Road": "Rd", "Drive": "Dr", "Court": "Ct",
    "Lane": "Ln", "Boulevard": "Blvd", "Circle": "Cir", "Place": "Pl", "North ": "N ",
    "South ": "S. ", "East ": "E ", "West ": "W ", "Southwest ": "SW ", "Northeast ": "N.E. ",
    "Saint ": "St. ", "Sankt": "St.", "Viale ": "V.le ", "Via ": "V. ", "Piazza ": "P.zza ",
    "Corso ": "C.so ", "Rua ": "R. ", "Avenida ": "Av. ", "Travessa ": "Tv. ", " dos ": " ",
}  # fmt: skip
AROUND = (
    "Acme Ltd, {}", "Müller & Söhne GmbH {}", "{}, Apt 4", "{} Suite 210", "Flat 2, {}",
    "{}, 3. OG links", "{} (ring twice)", "c/o Rossi, {}, piano 2", "{}, 5. krs", "{} #12",
    "{} - 2º Esq", "Café 21, {}",
)  # fmt: skip


class House(NamedTuple):
    street: str
    number: str
    postcode: str
    city: str
    point: Point


class Typed(NamedTuple):
    address: str
    postcode: str = ""
    city: str = ""


def draw_houses(path: Path, most: int, chance: random.Random) -> list[House]:
    keys = ("addr:street", "addr:housenumber", "addr:postcode", "addr:city")
    houses = [
        House._make([*(feature.tags.get(key, "") for key in keys), feature.centre])
        for feature in read_addresses(Extract(path, "")).features
        if keys[0] in feature.tags
        and re.fullmatch(r"\d+[\w /-]{0,4}", feature.tags.get(keys[1], ""))
    ]
    return chance.sample(houses, min(most, len(houses)))


class Thinning(StrEnum):
    """What is taken off the map of a house."""

    HOUSE = "house not mapped"
    NUMBERS = "no house of its street mapped"
    STREET = "street not mapped"


def write_map_without(houses: Sequence[House], source: Path, target: Path, kind: Thinning) -> None:
    streets = {house.street for house in houses}
    addresses = {(house.street, house.number) for house in houses}
    with osmium.SimpleWriter(target) as writer:
        entities = osmium.FileProcessor(source).with_filter(
            osmium.filter.KeyFilter("name", "addr:street")
        )
        for entity in entities.handler_for_filtered(writer):
            street, number = entity.tags.get("addr:street"), entity.tags.get("addr:housenumber")
            is_dropped = {
                Thinning.HOUSE: (street, number) in addresses,
                Thinning.NUMBERS: street in streets,
                Thinning.STREET: street in streets or entity.tags.get("name") in streets,
            }[kind]
            assert isinstance(entity, osmium.osm.Node | osmium.osm.Way | osmium.osm.Relation)
            writer.add(entity.replace(tags={}) if is_dropped else entity)


def _number_leads(house: House) -> bool:
    """As in North America."""
    return house.point.lon < -30 and house.point.lat > 0


def _typed(house: House, street: str = "", *, turned: bool = False) -> Typed:
    street = street or house.street
    number_first = _number_leads(house) != turned
    address = f"{house.number} {street}" if number_first else f"{street} {house.number}"
    return Typed(address, house.postcode, house.city)


def _shortened(house: House, _: random.Random) -> Typed:
    street = house.street
    for word, short in SHORT_FORMS.items():
        street = re.sub(re.escape(word) + r"(?![a-zäö])" * word[-1].isalpha(), short, street)
    return _typed(house, street)


def _capitals(house: House, chance: random.Random) -> Typed:
    street = house.street.upper().replace("-", " ")
    if chance.random() < 0.5:
        street = street.replace("Ä", "AE").replace("Ö", "OE").replace("Ü", "UE")
    return _typed(house, unicodedata.normalize("NFKD", street).encode("ascii", "ignore").decode())


def _mistyped(house: House, chance: random.Random) -> Typed:
    street = house.street
    at = chance.choice([at for at in range(1, len(street)) if street[at].isalpha()])
    slip = chance.choice(("", street[at] * 2, chance.choice("aeinrst")))
    return _typed(house, street[:at] + slip + street[at + 1 :])


def _surrounded(house: House, chance: random.Random) -> Typed:
    typed = _typed(house)
    return typed._replace(address=chance.choice(AROUND).format(typed.address))


def _in_one_cell(house: House, chance: random.Random) -> Typed:
    place = [house.city, house.postcode] if _number_leads(house) else [house.postcode, house.city]
    return Typed(
        f"{_typed(house).address}{chance.choice((', ', ' '))}{' '.join(place)}".strip(", ")
    )


ROUGHENINGS: dict[str, Callable[[House, random.Random], Typed]] = {
    "as mapped": lambda house, _: _typed(house),
    "abbreviated": _shortened,
    "capitals, no accents": _capitals,
    "number on the other side": lambda house, _: _typed(house, turned=True),
    "a typo": _mistyped,
    "company, floor or flat": _surrounded,
    "all in one cell": _in_one_cell,
    "no postcode or town": lambda house, _: Typed(_typed(house).address),
}
