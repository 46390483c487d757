"""Opens a map for pyosmium, with clear errors for a damaged file, and locates its nodes."""

import bz2
import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import osmium

from subtours import limits
from subtours.errors import InputError
from subtours.geometry import Box, Point, box_around
from subtours.messages import cause_of
from subtours.osm.extract import Extract, is_pbf

_NEXT_STEP = "Download or export it again as .osm.pbf or .osm."

_NODES_IN_SAMPLE = 5_000
_DAMAGE = (RuntimeError, ValueError, IndexError, EOFError, zlib.error, OSError)


@contextmanager
def reading(extract: Extract) -> Iterator[osmium.io.File]:
    """The file to hand to pyosmium. What pyosmium raises inside the block is an InputError."""
    try:
        # On Windows, pyosmium finds a name with accents only if it is given as a Path.
        yield osmium.io.File(extract.path.absolute(), _format_of(extract.path))
    except (*_DAMAGE, osmium.InvalidLocationError) as error:
        raise InputError(
            f"The map {extract.path} is cut off or damaged ({cause_of(error)}). {_NEXT_STEP}"
        ) from error


def _format_of(path: Path) -> str:
    if is_pbf(path):
        return "pbf"
    with path.open("rb") as file:
        start = file.read(4096)
    packing = ".gz" if start[:2] == b"\x1f\x8b" else ".bz2" if start[:3] == b"BZh" else ""
    if packing:
        start = _unpacked_start(path, packing)
    # Dropping the zero bytes lets UTF-16 through.
    if b"<osm" not in start.replace(b"\0", b""):
        raise InputError(f"The map {path} is not OpenStreetMap data. {_NEXT_STEP}")
    return f"osm{packing}"


def _unpacked_start(path: Path, packing: str) -> bytes:
    """The first bytes of a compressed file, once all of it is known to be within the limit."""
    with gzip.open(path) if packing == ".gz" else bz2.open(path) as file:
        start = file.read(4096)
        # Real maps shrink to a twentieth at best, so a file made to explode is refused early.
        most = min(limits.MAP_BYTES, max(50 * limits.MEGABYTE, 200 * path.stat().st_size))
        while file.read(limits.MEGABYTE):
            if file.tell() > most:
                raise InputError(
                    f"The map {path} unpacks to more than {most // limits.MEGABYTE:,} MB. "
                    "Cut it down to your region, and save it as .osm.pbf."
                )
    return start


def position_index(kind: str | bytes = "flex_mem") -> osmium.NodeLocationsForWays:
    """A filter that remembers the nodes that pass, and gives later ways those that it knows."""
    positions = osmium.NodeLocationsForWays(osmium.index.create_map(kind))  # type: ignore[arg-type]
    positions.ignore_errors()
    return positions


def negative_id_nodes(file: osmium.io.File) -> dict[int, Point]:
    """Editors give new nodes negative ids, which the index skips."""
    return {node: point for node, point in _node_points(file) if node < 0}


def sample_extent(extract: Extract) -> Box | None:
    """A box that lies within the map, from its first nodes. A header may lack or overstate one."""
    with reading(extract) as file:
        points = [point for _, point in islice(_node_points(file), _NODES_IN_SAMPLE)]
    return box_around(points) if points else None


def _node_points(file: osmium.io.File) -> Iterator[tuple[int, Point]]:
    for node in osmium.FileProcessor(file, osmium.osm.NODE):
        if isinstance(node, osmium.osm.Node) and node.location.valid():
            yield node.id, Point(node.lat, node.lon)
