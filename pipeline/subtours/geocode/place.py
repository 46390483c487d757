"""Places each row: by its own coordinates, a correction, the map or a register, or Nominatim."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from subtours.config.geocoding import DEFAULT_CORRECTIONS, GeocodingConfig, NominatimConfig
from subtours.deliveries.rows import Row
from subtours.errors import InputError
from subtours.geocode.corrections import CorrectedAddresses, read_corrections
from subtours.geocode.index.address_index import open_index
from subtours.geocode.match.geocoder import Geocoder
from subtours.geocode.own_coordinates import CoordinateCheck
from subtours.geocode.placement import Match, Placement, Status, Suggestion
from subtours.geometry import Point, metres_between
from subtours.osm.extract import Extract
from subtours.progress import SILENT, Progress

_MANY_ROWS = 5
_MANY_ROWS_SHARE = 0.1
_MOST_SUGGESTIONS = 6
_SAME_SUGGESTION_METRES = 30

# The desk places the same rows after each answer. A run has two: for the depot, and around it.
_geocoder = lru_cache(maxsize=2)(Geocoder)


def place_rows(
    rows: Sequence[Row],
    extract: Extract | None,
    settings: GeocodingConfig,
    near: Point | None,
    progress: Progress,
) -> tuple[Placement, ...]:
    """One placement for each row. A row's `fault` leaves it out, and its `doubt` asks for review.

    Args:
        near: A point that the rows are around, such as the depot.

    Raises:
        InputError: If the map, a register or the corrections cannot be read.
        ServiceError: If Nominatim is needed and fails.
    """
    geocoder = None
    if extract and any(row.address for row in rows):
        geocoder = _geocoder(open_index(extract, settings.registers, progress), near)
        progress.start("Finding addresses")
    placer = _Placer(corrected_addresses(settings), geocoder, CoordinateCheck(extract, near))
    placements = []
    for row in rows:
        placements.append(placer.place(row))
        if geocoder:
            progress.update(len(placements) / len(rows))
    if settings.nominatim:
        _ask_for_the_rest(rows, placements, settings.nominatim, near, progress)
    if not settings.registers:
        _suggest_a_register(placements, progress)
    return tuple(map(_with_remarks, rows, placements))


def suggest_places(
    row: Row, extract: Extract | None, settings: GeocodingConfig, near: Point | None
) -> list[Suggestion]:
    """Where the row's address is placed, if anywhere, and then what else it may mean."""
    [own] = place_rows([row], extract, settings, near, SILENT)
    found = [Suggestion(own.matched_to or row.address, own.point)] if own.point else []
    if extract and row.address:
        geocoder = _geocoder(open_index(extract, settings.registers, SILENT), near)
        for each in geocoder.suggest(row.address, row.postcode, row.city):
            if all(metres_between(each.point, at) > _SAME_SUGGESTION_METRES for _, at in found):
                found.append(each)
    return found[:_MOST_SUGGESTIONS]


@dataclass(frozen=True)
class _Placer:
    corrected: CorrectedAddresses
    geocoder: Geocoder | None
    coordinates: CoordinateCheck

    def place(self, row: Row) -> Placement:
        # 0, 0 is what many systems write for "unknown".
        if row.point and row.point != (0, 0):
            own = Placement(status=Status.OK, point=row.point, match=Match.COORDINATES.value)
            return self._checked(own, row, "")
        if not row.address:
            lack = 'the coordinates 0, 0, which mean "unknown",' if row.point else "no coordinates"
            reason = f"The row has {lack} and no address. Fill in one or the other."
            return Placement(status=Status.LEFT_OUT, reason=reason)
        if corrected := self.corrected.place(row.address, row.postcode, row.city):
            return self._checked(corrected, row, "The correction for this address is wrong. ")
        if self.geocoder is None:
            reason = (
                "Finding an address needs an OpenStreetMap file, and this run has none. Set "
                "roads.file to such a file, or give the coordinates."
            )
            return Placement(status=Status.LEFT_OUT, reason=reason)
        return self.geocoder.place(row.address, row.postcode, row.city)

    def _checked(self, placement: Placement, row: Row, preface: str) -> Placement:
        """A point that the user gave, with the street of the address for snapping to prefer."""
        if placement.point and (fault := self.coordinates.fault(placement.point)):
            return Placement(status=Status.LEFT_OUT, match=placement.match, reason=preface + fault)
        if self.geocoder and row.address:
            return replace(placement, street=self.geocoder.street_named_in(row.address))
        return placement


def corrected_addresses(settings: GeocodingConfig) -> CorrectedAddresses:
    path = settings.corrections
    if path.name != DEFAULT_CORRECTIONS and not path.exists():
        raise InputError(
            f"geocoding.corrections: {path} does not exist. Check the path, or create the file; "
            "it may be empty."
        )
    return CorrectedAddresses(read_corrections(path))


def _suggest_a_register(placements: Sequence[Placement], progress: Progress) -> None:
    by_address = sum(each.match != Match.COORDINATES for each in placements)
    lacking = sum(each.lacks_house for each in placements)
    if lacking >= max(_MANY_ROWS, _MANY_ROWS_SHARE * by_address):
        progress.note(
            f"The map does not have the house numbers of {lacking:,} addresses. An official "
            "address register may have them. Look for one for your region at "
            "https://openaddresses.io or on your government's open-data site, and name the file "
            "in geocoding.registers."
        )


def _ask_for_the_rest(
    rows: Sequence[Row],
    placements: list[Placement],
    settings: NominatimConfig,
    near: Point | None,
    progress: Progress,
) -> None:
    unplaced = [
        at
        for at, (row, placement) in enumerate(zip(rows, placements, strict=True))
        if row.address and not row.fault and not placement.match
    ]
    if not unplaced:
        return
    from subtours.geocode.nominatim import Client, ask_nominatim

    client = Client(settings, near)
    progress.start("Asking Nominatim")
    for done, at in enumerate(unplaced):
        progress.update(done / len(unplaced), f"row {rows[at].number}")
        reason = f"Nominatim does not know this address either. {placements[at].reason}"
        found = ask_nominatim(client, rows[at].address, rows[at].postcode, rows[at].city)
        placements[at] = found or replace(placements[at], reason=reason)


def _with_remarks(row: Row, placement: Placement) -> Placement:
    """Adds what reading the sheet had to say about the row."""
    if row.fault:
        # A guess from a faulty row is dropped, but a certain point helps to show the row.
        sure = placement if placement.status == Status.OK else Placement(status=Status.LEFT_OUT)
        return replace(sure, status=Status.LEFT_OUT, reason=row.fault)
    if not row.doubt:
        return placement
    status = Status.REVIEW if placement.status == Status.OK else placement.status
    return replace(placement, status=status, reason=f"{row.doubt} {placement.reason}".strip())
