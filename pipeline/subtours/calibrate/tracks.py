"""GPX tracks, cut into trips wherever the vehicle stood or the recording paused."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from subtours import limits
from subtours.calibrate.trip import COLUMNS, Trip, TripRow, TripTable
from subtours.config.day import YEARS
from subtours.errors import InputError
from subtours.geometry import Point, metres_between
from subtours.text_files import read_text

# A stop is longer than a red light, and a parked tracker's position drifts a little.
_STOP_SECONDS = 120
_STOP_METRES = 40
_PAUSE_SECONDS = 300
_CRAWL_METRES_A_SECOND = 1
_MOST_METRES_A_SECOND = 60
_LONGEST_JUMP = 3


class Fix(NamedTuple):
    point: Point
    time: float


def read_tracks(paths: Sequence[Path], zone: ZoneInfo) -> TripTable:
    rows: list[TripRow] = []
    stops = untimed = jumps = 0
    for path in paths:
        for segment in _segments(path, zone):
            timed = sorted(filter(None, segment), key=lambda fix: fix.time)
            fixes = _without_jumps(timed)
            untimed, jumps = untimed + len(segment) - len(timed), jumps + len(timed) - len(fixes)
            drives = [drive for piece in _pieces(fixes) if (drive := _trimmed(piece))]
            stops += max(len(drives) - 1, 0)
            for drive in drives:
                rows.append(_row(len(rows) + 1, drive, path, zone))
    if not rows:
        raise InputError(
            f"{paths[0] if len(paths) == 1 else paths[0].parent} has no track of a moving vehicle "
            "whose points have times. Export the recorded tracks, not the planned routes."
        )
    notes = [f"The tracks were cut into {len(rows):,} trips, at {stops:,} stops and pauses."]
    if untimed or jumps:
        notes += [
            f"Some track points were ignored: {untimed:,} without a usable time or position, and "
            f"{jumps:,} too far from the point before."
        ]
    return TripTable(columns=(*COLUMNS, "file"), rows=tuple(rows), notes=tuple(notes))


def _segments(path: Path, zone: ZoneInfo) -> Iterator[list[Fix | None]]:
    import gpxpy
    from gpxpy.gpx import GPXException, GPXTrackPoint

    def fix(point: GPXTrackPoint) -> Fix | None:
        time, at = point.time, Point(point.latitude, point.longitude)
        if not (time and time.year in YEARS and abs(at.lat) <= 90 and abs(at.lon) <= 180):
            return None
        return Fix(at, (time if time.tzinfo else time.replace(tzinfo=zone)).timestamp())

    # The text is decoded already, and its declaration may name another encoding.
    text = re.sub(r"^\s*<\?xml[^>]*>", "", read_text(path, limits.SHEET_BYTES).content)
    try:
        if "<!ENTITY" in text:
            raise GPXException("it declares entities")
        tracks = gpxpy.parse(text).tracks
        return iter([[*map(fix, each.points)] for track in tracks for each in track.segments])
    except (GPXException, ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{path} is not valid GPX ({error!s:.200}). Export it again.") from None


def _metres(one: Fix, other: Fix) -> float:
    return metres_between(one.point, other.point)


def _is_jump(one: Fix, other: Fix) -> bool:
    return _metres(one, other) > _MOST_METRES_A_SECOND * max(other.time - one.time, 1)


def _without_jumps(fixes: Sequence[Fix]) -> list[Fix]:
    """A few points that no vehicle could reach are dropped. If the track stays there, it is cut."""
    kept: list[Fix] = []
    for index, fix in enumerate(fixes):
        ahead = fixes[index + 1 : index + 1 + _LONGEST_JUMP]
        if not kept or not _is_jump(kept[-1], fix) or all(_is_jump(kept[-1], at) for at in ahead):
            kept.append(fix)
    return kept


def _pieces(fixes: Sequence[Fix]) -> Iterator[Sequence[Fix]]:
    begin = index = 0
    while index < len(fixes) - 1:
        here, after, last = fixes[index], fixes[index + 1], index
        while last + 1 < len(fixes) and _metres(here, fixes[last + 1]) <= _STOP_METRES:
            last += 1
        if fixes[last].time - here.time >= _STOP_SECONDS:
            yield fixes[begin : (index + last) // 2 + 1]
            begin, index = (index + last + 1) // 2, last
            continue
        index += 1
        if after.time - here.time > _PAUSE_SECONDS or _is_jump(here, after):
            yield fixes[begin:index]
            begin = index
    yield fixes[begin:]


def _trimmed(piece: Sequence[Fix]) -> Sequence[Fix]:
    """Without the standing at either end, and empty if there is nothing else."""
    moving = [
        index
        for index, (one, other) in enumerate(pairwise(piece))
        if _metres(one, other) > _CRAWL_METRES_A_SECOND * (other.time - one.time)
    ]
    if not moving or all(_metres(piece[0], fix) <= 2 * _STOP_METRES for fix in piece):
        return ()
    first = _departure_index(piece, set(moving))
    last = (
        len(piece) - 1 - _departure_index(piece[::-1], {len(piece) - 2 - step for step in moving})
    )
    return piece[first : last + 1] if first < last else ()


def _departure_index(piece: Sequence[Fix], moving: set[int]) -> int:
    """The start of the run of `moving` steps that leaves the first point's surroundings."""
    away = (index for index, fix in enumerate(piece) if _metres(piece[0], fix) > _STOP_METRES)
    index = next(away, len(piece)) - 1
    while index - 1 in moving and _metres(piece[0], piece[index]) > _STOP_METRES / 4:
        index -= 1
    return index


def _row(number: int, drive: Sequence[Fix], path: Path, zone: ZoneInfo) -> TripRow:
    origin, goal = drive[0], drive[-1]
    departure = dt.datetime.fromtimestamp(round(origin.time), zone)
    trip = Trip(
        origin=origin.point,
        goal=goal.point,
        departure=departure,
        seconds=round(goal.time - origin.time),
        driven_metres=sum(_metres(*step) for step in pairwise(drive)),
    )
    degrees = (f"{each:.6f}" for each in (*origin.point, *goal.point))
    cells = (*degrees, f"{departure:%Y-%m-%dT%H:%M:%S}", str(trip.seconds), path.name)
    return TripRow(number=number, cells=cells, trip=trip)
