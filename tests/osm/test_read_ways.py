import bz2
import gzip
import random

import osmium
import pytest

from subtours import limits
from subtours.config.roads import RoadsConfig
from subtours.errors import InputError
from tests.roads.maps import GOAL, START, as_xml, drive, router_for, short_cut_map


def town():
    town = short_cut_map()
    town.ban("only_left_turn", 1, (0, 0), 4)
    return town


def as_pbf(xml, folder):
    with osmium.SimpleWriter(folder / "made.osm.pbf", overwrite=True) as writer:
        osmium.apply(osmium.io.FileBuffer(xml, "osm"), writer)
    return (folder / "made.osm.pbf").read_bytes()


FORMATS = {
    "xml": lambda xml, folder: xml,
    "pbf": as_pbf,
    "gz": lambda xml, folder: gzip.compress(xml),
    "bz2": lambda xml, folder: bz2.compress(xml),
}


def router_of(content, folder):
    (folder / "any name").write_bytes(content)
    return router_for(RoadsConfig(file=folder / "any name"))


@pytest.mark.parametrize("form", FORMATS)
def test_the_format_is_told_by_the_content(tmp_path, form):
    router = router_of(FORMATS[form](as_xml(town().elements()).encode(), tmp_path), tmp_path)
    assert round(drive(router, START, GOAL).metres) == 1400


def test_files_as_editors_write_them(tmp_path):
    """Ways before their nodes, negative ids and a byte-order mark."""
    xml = as_xml(town().elements()[::-1]).replace('id="', 'id="-').replace('ref="', 'ref="-')
    assert round(drive(router_of(xml.encode("utf-8-sig"), tmp_path), START, GOAL).metres) == 1400


@pytest.mark.parametrize(
    "content",
    [b"", b"id,lat,lon\n", b"PK\x03\x04", b"<html></html>", gzip.compress(b"text", mtime=0)],
)
def test_a_file_of_another_kind_is_named(tmp_path, content):
    with pytest.raises(InputError, match="any name is not OpenStreetMap data"):
        router_of(content, tmp_path)


@pytest.mark.parametrize("form", FORMATS)
def test_a_cut_off_file_is_never_used(tmp_path, form):
    whole = FORMATS[form](as_xml(town().elements()).encode(), tmp_path)
    for missing in (3, 20, len(whole) // 2):
        with pytest.raises(InputError, match="cut off or damaged"):
            router_of(whole[:-missing], tmp_path)


@pytest.mark.parametrize("form", FORMATS)
def test_mutated_files_give_a_router_or_a_clear_error(tmp_path, form):
    whole, chance = FORMATS[form](as_xml(town().elements()).encode(), tmp_path), random.Random(1)
    refused = 0
    for _ in range(40):
        content = bytearray(whole)
        content[chance.randrange(len(content))] = chance.choice(b"09-.e<\xff\0")
        try:
            router_of(content, tmp_path)
        except InputError:
            refused += 1
    assert refused > 10


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_the_size_limit_holds_for_what_a_file_unpacks_to(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "MAP_BYTES", limits.MEGABYTE)
    padded = b'<osm version="0.6">' + b" " * 2 * limits.MEGABYTE
    with pytest.raises(InputError, match="unpacks to more than 1 MB"):
        router_of(pack(padded), tmp_path)
    with pytest.raises(InputError, match="has 2 MB, and the limit is 1 MB"):
        router_of(padded, tmp_path)


def test_a_folder_is_no_map(tmp_path):
    with pytest.raises(InputError, match="there is no file"):
        router_for(RoadsConfig(file=tmp_path))
