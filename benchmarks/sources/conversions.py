"""Published lists as sheets of addresses, with the publishers' own positions beside them."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable
from typing import IO

from pyproj import Transformer

from benchmarks.sources.taxi_trips import porto_taxi_trips

# Address, postcode, city, latitude and longitude.
Listed = tuple[str, str, str, float, float]
HEADINGS = "address", "postcode", "city", "listed_north", "listed_east"


def aachen_schools(source: IO[bytes]) -> str:
    """The first line names the delimiter, and positions are in UTM."""
    lines = csv.DictReader(_text(source).splitlines()[1:], delimiter=";")
    degrees = Transformer.from_crs("EPSG:25832", "EPSG:4326").transform
    return _sheet(
        (
            *(line["Strasse"], line["PLZ"], line["Ort"]),
            *degrees(float(line["UTMRechtswert"]), float(line["UTMHochwert"])),
        )
        for line in lines
        if line["EPSG"] == "EPSG:25832" and line["UTMRechtswert"] not in ("", "null")
    )


def helsinki_places(source: IO[bytes]) -> str:
    places = (place["location"] for place in json.load(source)["data"])
    return _sheet(
        (named["street_address"], named["postal_code"], named["locality"], at["lat"], at["lon"])
        for at in places
        if (named := at["address"]) and at["lat"]
    )


def milan_pharmacies(source: IO[bytes]) -> str:
    def degrees(cell: str) -> float:
        return float(cell.replace(",", "."))

    return _sheet(
        (
            *(line["INDIRIZZO"], line["CAP"], line["COMUNE"]),
            *(degrees(line["LATITUDINE"]), degrees(line["LONGITUDINE"])),
        )
        for line in csv.DictReader(io.StringIO(_text(source), newline=""))
        if line["LATITUDINE"]
    )


def poa_taxi_ranks(source: IO[bytes]) -> str:
    """The list is an array in JavaScript."""
    objects = re.findall(r"\{(.*?)\}", _text(source), re.DOTALL)
    ranks = (dict(re.findall(r'(\w+): "(.*)"', text)) for text in objects)
    return _sheet(
        (
            *(f"{rank['logradouro']}, {rank['number']}", "", "Porto Alegre"),
            *(float(rank["latitude"]), float(rank["longitude"])),
        )
        for rank in ranks
        if all(re.fullmatch(r"-\d+\.\d+", rank.get(key, "")) for key in ("latitude", "longitude"))
    )


def _text(source: IO[bytes]) -> str:
    return source.read().decode("utf-8-sig")


def park_and_loop_places(source: IO[bytes]) -> str:
    """The source has no headings."""
    return '"ID","X (km)","Y (km)","ServiceTime (min)"\n' + _text(source)


def _sheet(rows: Iterable[Listed]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([HEADINGS, *(row for row in rows if row[0])])
    return text.getvalue()


CONVERSIONS: dict[str, Callable[[IO[bytes]], str]] = {
    convert.__name__: convert
    for convert in (
        *(aachen_schools, helsinki_places, milan_pharmacies, poa_taxi_ranks),
        *(porto_taxi_trips, park_and_loop_places),
    )
}
