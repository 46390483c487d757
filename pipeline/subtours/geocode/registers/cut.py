"""A config's registers: what they are known by, their houses on a map, and what is amiss."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from subtours.config.paths import require_file
from subtours.digests import file_digest
from subtours.errors import InputError
from subtours.geocode.registers.columns import vocabulary
from subtours.geocode.registers.read import RegisteredHouse, read_register
from subtours.geometry import Box, widened
from subtours.osm.extract import Extract
from subtours.progress import Progress

# Houses stand back from the last road of the map.
_MARGIN_METRES = 1_000
# Every register has a few lines that are of no use.
_USUAL_UNUSABLE_SHARE = 0.05


class RegisterCounts(NamedTuple):
    """Of one register, as a `Register` has them."""

    houses: int
    lines: int
    unusable: int
    swapped: int


def register_keys(paths: Sequence[Path]) -> list[str]:
    """All that their houses depend on: the files' content, and the headings that we know."""
    digests = [str(vocabulary())] if paths else []
    for path in paths:
        require_file(path, "geocoding.registers")
        try:
            digests.append(file_digest(path))
        except OSError as error:
            raise InputError(
                f"geocoding.registers: {path} cannot be read: {error.strerror}. Check that it is "
                "a file that you may open."
            ) from None
    return digests


def cut_to_map(
    paths: Sequence[Path], extract: Extract, progress: Progress
) -> tuple[list[RegisteredHouse], list[RegisterCounts]]:
    houses: list[RegisteredHouse] = []
    counts = []
    box = _box_of_roads(extract)
    for path in paths:
        progress.start(f"Reading the register {path.name}")
        each = read_register(path, box)
        houses += each.houses.values()
        counts.append(RegisterCounts(len(each.houses), each.lines, each.unusable, each.swapped))
    return houses, counts


def register_notes(paths: Sequence[Path], counts: Sequence[RegisterCounts]) -> Iterator[str]:
    for path, each in zip(paths, counts, strict=True):
        if each.unusable > _USUAL_UNUSABLE_SHARE * each.lines:
            yield (
                f"{each.unusable:,} of the {each.lines:,} lines of the register {path.name} were "
                "passed over, since they have no position, no street, or cells too many."
            )
        if not each.houses:
            advice = (
                "Its latitude and longitude seem to be swapped: swap their headings."
                if each.swapped
                else "Check that it is the one for your region."
            )
            yield f"The register {path.name} has no address on the map. {advice}"


def _box_of_roads(extract: Extract) -> Box:
    import numpy as np

    from subtours.osm.read_ways import read_ways

    points = read_ways(extract).points
    points = points[~np.isnan(points[:, 0])]
    if not len(points):
        raise InputError(f"The map {extract.path} has no roads. Check that it is the right file.")
    return widened(Box(*points.min(axis=0).tolist(), *points.max(axis=0).tolist()), _MARGIN_METRES)
