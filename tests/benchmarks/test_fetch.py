"""Fetching from a loopback server, and converting made-up lines in the forms of the sources."""

import csv
import gzip
import hashlib
import io
import json
from zipfile import ZipFile

import pytest

from benchmarks.fetch import fetch_all
from benchmarks.public.readers import READERS
from benchmarks.sources.conversions import CONVERSIONS
from benchmarks.sources.manifest import PublicFile, public_files
from tests.osm.loopback import Reply, serving

CONTENT = b"NAME: tiny\n"
DIGEST = hashlib.sha256(CONTENT).hexdigest()
SERVED = {"/plain": CONTENT, "/packed.gz": gzip.compress(CONTENT), "/other": b"changed"}


@pytest.fixture
def server():
    def answer(request):
        return Reply(SERVED[request.path]) if request.path in SERVED else Reply(b"", 404)

    with serving(answer) as (address, requests):

        def file(name, path, **keys):
            keys = {"credit": "Us", "licence": "None", "sha256": DIGEST, **keys}
            return PublicFile(name=name, url=address + path, **keys)

        yield file, requests


def test_files_are_fetched_once_and_stored_packed_or_not_as_their_names_say(
    server, tmp_path, capsys
):
    file, requests = server
    files = [file("sets/a.txt", "/packed.gz"), file("b.csv.gz", "/plain")]
    fetch_all(files, tmp_path)
    fetch_all(files, tmp_path)
    assert (tmp_path / "sets" / "a.txt").read_bytes() == CONTENT
    assert gzip.decompress((tmp_path / "b.csv.gz").read_bytes()) == CONTENT
    assert (len(requests), capsys.readouterr().err) == (2, "")
    assert requests[0].headers["User-Agent"].startswith("subtours/")


def test_a_wrong_checksum_is_an_error_and_the_download_is_not_kept(server, tmp_path, capsys):
    file, _ = server
    (tmp_path / "old.txt").write_bytes(b"changed")
    with pytest.raises(SystemExit, match=r"cannot be run: new.txt, old.txt$"):
        fetch_all([file("new.txt", "/other"), file("old.txt", "/plain")], tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["old.txt"]
    new, old = capsys.readouterr().err.splitlines()
    assert (DIGEST in new, DIGEST in old, "Delete it" in old) == (True, True, True)


def test_a_source_that_is_gone_or_in_another_form_costs_no_other_file(server, tmp_path):
    file, _ = server
    garbled = file("garbled", "/plain", conversion="porto_taxi_trips")
    with pytest.raises(SystemExit, match=r"cannot be run: gone, garbled$"):
        fetch_all([file("gone", "/gone"), garbled, file("good", "/plain")], tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["good"]


def test_the_manifest_names_only_readers_and_conversions_that_exist():
    files = public_files()
    assert {file.set for file in files if file.best_known} == set(READERS)
    assert {file.conversion for file in files if not file.sha256} == set(CONVERSIONS)


def converted(name, content):
    return list(csv.reader(CONVERSIONS[name](io.BytesIO(content)).splitlines()))[1:]


PLACE = {"street_address": "Main 1", "postal_code": "11", "locality": "Town"}
SOURCES = {
    "aachen_schools": "sep=;\r\nPLZ;Ort;Strasse;EPSG;UTMRechtswert;UTMHochwert;\r\n"
    '"11";"Town";"Main 1";"EPSG:25832";"500000";"5538631"\r\n"12";"Town";"Main 2";"null";"";""\r\n',
    "helsinki_places": json.dumps(
        {"data": [{"location": {"lat": 50, "lon": 9, "address": PLACE}}]}
    ),
    "milan_pharmacies": "INDIRIZZO,COMUNE,CAP,LATITUDINE,LONGITUDINE\n"
    '"Main 1","Town","11","50,0","9,0"\n"Main 2","Town","11",,\n',
}


@pytest.mark.parametrize("name", SOURCES)
def test_a_list_becomes_addresses_with_degrees(name):
    ((*address, north, east),) = converted(name, SOURCES[name].encode())
    assert address == ["Main 1", "11", "Town"]
    assert (float(north), float(east)) == pytest.approx((50, 9), abs=1e-4)


def test_taxi_ranks_are_read_from_javascript():
    rank = '{\n logradouro: "R UM",\n number: "5",\n latitude: "-30.5",\n longitude: "-51.5"\n}'
    rows = converted("poa_taxi_ranks", f"exports.arr = [\n{rank},\n{{\n}}\n]".encode())
    assert rows == [["R UM, 5", "", "Porto Alegre", "-30.5", "-51.5"]]


def zipped(name, content):
    with ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return packed.getvalue()


def test_only_plain_drives_become_trips_without_the_standing_at_their_ends():
    drive = list(range(11))  # In thousandths of a degree to the north.
    tracks = [
        [0, 0, *drive, 10],
        [*drive, 30],  # A jump.
        drive[:5],  # Too short.
        [*drive, *drive[:4:-1]],  # Far round.
        [*drive, *[10] * 20, 11],  # A halt.
        [],
    ]
    text = io.StringIO()
    lines = (
        [1372680000, False, json.dumps([[-8, 41 + at / 1000] for at in own])] for own in tracks
    )
    csv.writer(text).writerows([["TIMESTAMP", "MISSING_DATA", "POLYLINE"], *lines])
    rows = converted(
        "porto_taxi_trips", zipped("train.csv.zip", zipped("train.csv", text.getvalue()))
    )
    assert rows == [["41.0", "-8", "41.01", "-8", "2013-07-01T13:00:30", "150"]]
