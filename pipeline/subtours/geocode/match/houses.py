"""Finds a house on a stretch of street."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from subtours.geocode.index.entries import Site, Source
from subtours.geocode.index.street import Stretch
from subtours.geocode.language.house_numbers import HouseNumber
from subtours.geocode.match.locality_fit import LocalityFit, PostcodeFit
from subtours.geocode.placement import Doubt, Match
from subtours.geometry import Point, metres_between

# Points with one address that lie farther apart than this are not one building.
SAME_PLACE_METRES = 200
# What is in doubt about a place that is right but for a house or two.
NEXT_DOOR_METRES = 40
_SOURCE_DOUBTS = {
    Source.LONG_INTERPOLATION: Doubt(
        "The map gives only a long row of numbers for this house.", 150
    ),
    Source.HOUSE_WITHOUT_STREET: Doubt(
        "The map gives this house no street; this is the nearest one.", 150
    ),
}
_MATCHES = {
    Source.REGISTER: Match.REGISTER,
    Source.INTERPOLATION: Match.INTERPOLATION,
    Source.LONG_INTERPOLATION: Match.INTERPOLATION,
}


@dataclass(frozen=True)
class HousePosition:
    """`site` is the house, or else the site that tells the town. `label` is the map's number."""

    point: Point
    site: Site
    match: Match
    label: str = ""
    doubt: Doubt | None = None


def find_house(
    stretch: Stretch, number: HouseNumber, letter_is_stair: bool, fit: Callable[[Site], LocalityFit]
) -> HousePosition | None:
    """The map's house of this number, or one that differs only in its letter."""
    candidates = [each for value in number.values() for each in stretch.houses.get(value, ())]
    if not candidates:
        return None

    def is_in_block(site: Site) -> bool:
        return fit(site).postcode == PostcodeFit.SAME_BLOCK

    def order(candidate: tuple[HouseNumber, Site]) -> tuple[int, ...]:
        mapped, site = candidate
        return (
            -fit(site).support,
            site.source == Source.HOUSE_WITHOUT_STREET,
            mapped != number,
            mapped.suffix != number.suffix,
            bool(mapped.suffix),
            not is_in_block(site),
            site.source,
            abs(mapped.first - number.first),
        )

    ordered = [(order(candidate), *candidate) for candidate in candidates]
    best = min(rank for rank, _, _ in ordered)
    equals = [(mapped, site) for rank, mapped, site in ordered if rank == best]
    site = central([site for _, site in equals])
    mapped = next(mapped for mapped, each in equals if each is site)
    doubt = _SOURCE_DOUBTS.get(site.source)
    is_flat = number.suffix.isdigit() and not mapped.suffix
    if mapped.suffix != number.suffix and not (letter_is_stair or is_flat):
        text = f"The map has no number {number}, so {mapped} was taken."
        doubt = Doubt(text, doubt.metres if doubt else NEXT_DOOR_METRES)
    # Where the letter does not tell two entries apart, either may be the house.
    rivals = [
        other
        for rank, each, other in ordered
        if rank[:2] == best[:2]
        and (each.suffix == mapped.suffix or mapped.suffix != number.suffix)
        and is_in_block(other) >= is_in_block(site)
        # A register knows better than a line of numbers.
        and not (site.source == Source.REGISTER and other.source > Source.REGISTER)
    ]
    spread = max(metres_between(site.point, other.point) for other in rivals)
    if spread > SAME_PLACE_METRES:
        text = f"The map has number {number} in places {spread:,.0f} m apart."
        doubt = Doubt(doubt.text if doubt else text, spread)
    return HousePosition(
        site.point, site, _MATCHES.get(site.source, Match.HOUSE), str(mapped), doubt
    )


def is_beside(site: Site, others: Sequence[Site]) -> bool:
    return any(metres_between(site.point, other.point) <= SAME_PLACE_METRES for other in others)


def central(sites: Sequence[Site]) -> Site:
    """The site nearest to the median, which a few stray ones do not move."""
    if len(sites) == 1:
        return sites[0]
    lats, lons = (sorted(values) for values in zip(*(site.point for site in sites), strict=True))
    median = Point(lats[len(lats) // 2], lons[len(lons) // 2])
    return min(sites, key=lambda site: metres_between(site.point, median))


def with_town(name: str, site: Site) -> str:
    """The name with the postcode and town of the site, as far as the map has them."""
    return f"{name}, {f'{site.area.postcode} {site.area.town_name}'.strip()}".removesuffix(", ")
