"""A street of the index, split into the stretches that people would call different streets."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

from subtours.geocode.index.entries import Area, Numbering, Site, Source
from subtours.geocode.index.spatial_grid import GridCell, SpatialGrid
from subtours.geocode.language.house_numbers import BLOCK_AND_HOUSE, HouseNumber, numbers_in_tag
from subtours.geometry import metres_between

# Parts of a name that lie within one to three of these of each other are one street.
_LINK_METRES = 500
_ADJOINING_METRES = 100
_USUAL_RANGE = 10


class Stretch:
    """The connected sites of one name within one town. A house number is unique within it."""

    def __init__(
        self, name: str, sites: Sequence[Site], cells: frozenset[GridCell], numbering: Numbering
    ) -> None:
        self.name = name
        self.sites = sites
        self._cells = cells
        self._numbering = numbering

    @cached_property
    def areas(self) -> frozenset[Area]:
        return frozenset(site.area for site in self.sites)

    @cached_property
    def road(self) -> list[Site]:
        return [site for site in self.sites if site.source == Source.ROAD]

    @cached_property
    def has_blocks(self) -> bool:
        """Whether the numbers are like 112-18 in Queens. Those of a range are close together."""
        numbers = [site.number for site in self.sites if site.number]
        found = [each for each in map(BLOCK_AND_HOUSE.match, numbers) if each and "-" in each[0]]
        no_ranges = sum(
            int(each[2]) <= int(each[1]) or int(each[2]) > int(each[1]) + _USUAL_RANGE
            for each in found
        )
        return 2 * len(found) > len(numbers) and 2 * no_ranges > len(found)

    @cached_property
    def houses(self) -> dict[int, list[tuple[HouseNumber, Site]]]:
        """By each value that their numbers cover."""
        houses = defaultdict(list)
        for site in self.sites:
            for number in numbers_in_tag(
                site.number,
                has_blocks=self.has_blocks,
                flat_comes_first=self._numbering.flat_comes_first,
            ):
                for value in number.values():
                    houses[value].append((number, site))
        return dict(houses)

    def label(self, value: int) -> str:
        """One of the values of `houses`, as it is written."""
        return self.houses[value][0][0].written or str(value)

    def adjoins(self, other: "Stretch") -> bool:
        return self.is_near(other) and any(
            metres_between(here.point, there.point) <= _ADJOINING_METRES
            for here, there in product(self.road or self.sites, other.road or other.sites)
        )

    def is_near(self, other: "Stretch") -> bool:
        around = (near for cell in self._cells for near in SpatialGrid.around(cell))
        return not other._cells.isdisjoint(around)


def split_into_stretches(name: str, sites: Sequence[Site], numbering: Numbering) -> list[Stretch]:
    cells = SpatialGrid(_LINK_METRES, sites[0].point.lat)
    by_town: dict[str, dict[GridCell, list[Site]]] = defaultdict(lambda: defaultdict(list))
    for site in sites:
        by_town[site.area.town_name][cells.of(site.point)].append(site)
    if "" in by_town and len(by_town) > 1:
        _assign_townless(by_town)
    return [
        Stretch(name, [site for cell in part for site in by_cell[cell]], frozenset(part), numbering)
        for by_cell in by_town.values()
        for part in _connected_parts(list(by_cell))
    ]


def _assign_townless(by_town: dict[str, dict[GridCell, list[Site]]]) -> None:
    """Where the map names no town, a road belongs to the town that it runs into."""
    townless = by_town[""]
    for part in list(_connected_parts(list(townless))):
        around = {near for cell in part for near in SpatialGrid.around(cell)}
        town = next((name for name, cells in by_town.items() if name and around & cells.keys()), "")
        for cell in part if town else ():
            by_town[town][cell] += townless.pop(cell)


def _connected_parts(cells: list[GridCell]) -> Iterator[list[GridCell]]:
    unseen = dict.fromkeys(cells)
    while unseen:
        part = [unseen.popitem()[0]]
        for cell in part:
            for near in SpatialGrid.around(cell):
                if near in unseen:
                    del unseen[near]
                    part.append(near)
        yield part
