"""What a row requires besides capacity: time windows, vehicle types, depot and priority."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from subtours import limits
from subtours.config.schema import Config
from subtours.deliveries.rows import Row
from subtours.errors import InputError
from subtours.geometry import Point
from subtours.prepare.fleet import Fleet, skill_keys
from subtours.prepare.horizon import Horizon, Windows, intersection, longest
from subtours.prepare.places import PlacedRow
from subtours.prepare.zones import Zone, zones_at
from subtours.spelling import find_name, key_of, keys_of

ANY_DEPOT = -1


class Requirements(NamedTuple):
    """Rows at one door share a stop only if these are equal, so that none restricts another.

    Attributes:
        types: The vehicle types that may serve it, given its skills and zones.
        carrying_skills: The skills that every vehicle that carries it must have.
        depot: An index into the config's depots, or `ANY_DEPOT`.
        is_inbound: It is a pick-up among deliveries.
        max_ride: Of a shipment, the most seconds on board, or 0 for no limit.
        is_optional: It may be left to the carrier.
    """

    windows: Windows
    types: tuple[int, ...]
    carrying_skills: tuple[str, ...]
    ready: int
    depot: int
    is_inbound: bool
    is_optional: bool
    priority: float
    pin: str
    stop_group: int
    max_ride: int = 0


def carrier_price(row: Row, config: Config) -> Decimal | None:
    """The config's price is for ordinary rows, so that cooled goods are not posted by default."""
    default = config.costs.carrier
    is_special = row.skills or row.priority > 0 or row.is_pickup or row.pickup or row.vehicle
    if row.carrier_price is not None or default is None or is_special:
        return row.carrier_price
    return Decimal(f"{default:.15g}")


def rules_of_rows(rows: Sequence[Row], config: Config) -> list[str]:
    """The names of the rules that the sheet uses and the paper's model lacks.

    Raises:
        InputError: If the config's algorithm does not support one.
    """
    delivers = config.day.mode == "deliver"
    rules = {
        "several windows": (len(row.windows) > 1 for row in rows),
        "ready times": (row.ready is not None for row in rows),
        "skills": (row.skills for row in rows),
        "priorities": (row.priority != rows[0].priority for row in rows),
        "carrier prices": (row.carrier_price is not None for row in rows),
        "pick-ups": (row.is_pickup and delivers for row in rows),
        "shipments": (row.pickup and delivers for row in rows),
    }
    used = [f"the sheet's {name}" for name, uses in rules.items() if any(uses)]
    if used and config.solver.algorithm != "search":
        raise InputError(
            f'The algorithm "{config.solver.algorithm}" does not support {", ".join(used)}. '
            'Use the algorithm "search", or set those columns to false under [columns].'
        )
    return used


@dataclass(frozen=True)
class RowRules:
    """Works out the requirements of each geocoded row."""

    config: Config
    fleet: Fleet
    horizon: Horizon
    zones_at: Callable[[Point], tuple[Zone, ...]]
    carrying_skills: frozenset[str]
    # A cache, by skills and zones.
    _types: dict[tuple[frozenset[str], tuple[Zone, ...]], tuple[int, ...]]

    @classmethod
    def of(
        cls,
        config: Config,
        fleet: Fleet,
        horizon: Horizon,
        zones: Sequence[Zone],
        rows: Sequence[PlacedRow],
    ) -> "RowRules":
        points = [placed.placement.point for placed in rows if placed.placement.point]
        carrying = skill_keys(config.fleet.carrying_skills)
        return cls(config, fleet, horizon, zones_at(zones, points), carrying, {})

    def requirements(self, placed: PlacedRow) -> Requirements:
        row, delivers = placed.row, self.config.day.mode == "deliver"
        windows, ready = self.horizon.windows(row), self.horizon.ready(row)
        if row.is_pickup or not delivers:
            # A pick-up's ready time is just the earliest start of its task.
            windows, ready = intersection(windows, ((ready, self.horizon.deadline),)), 0
        limit = self.config.times.max_ride if row.max_ride is None else row.max_ride
        return Requirements(
            windows=longest(windows, limits.ROW_WINDOWS),
            types=self.types(row.skills, self.zones_of(placed)),
            carrying_skills=tuple(sorted(keys_of(row.skills) & self.carrying_skills)),
            ready=0 if row.pickup else ready,
            depot=ANY_DEPOT if row.pickup else self._depot(row.depot),
            is_inbound=row.is_pickup and delivers,
            is_optional=carrier_price(row, self.config) is not None,
            priority=row.priority,
            pin=key_of(row.vehicle),
            stop_group=placed.stop_group,
            max_ride=max(limit, 1) if row.pickup and limit is not None else 0,
        )

    def pickup_requirements(self, end: PlacedRow) -> Requirements:
        """For a shipment `at_pickup`. What concerns its goods is required at the delivery."""
        return self.requirements(end)._replace(is_inbound=False, is_optional=False, depot=ANY_DEPOT)

    def zones_of(self, placed: PlacedRow) -> tuple[Zone, ...]:
        return self.zones_at(placed.placement.point) if placed.placement.point else ()

    def types(self, skills: frozenset[str], zones: tuple[Zone, ...] = ()) -> tuple[int, ...]:
        """The types that serve customers, have all these skills and may stop in these zones."""
        if (skills, zones) not in self._types:
            self._types[skills, zones] = tuple(self._allowed(keys_of(skills), zones))
        return self._types[skills, zones]

    def _depot(self, typed: str) -> int:
        if not (typed and self.config.depots):
            return ANY_DEPOT
        depots = enumerate((self.config.depot, *self.config.depots))
        numbers = {"depot": 0} | {each.name: number for number, each in depots}
        name = find_name(typed, numbers)
        return ANY_DEPOT if name is None else numbers[name]

    def _allowed(self, skills: frozenset[str], zones: Sequence[Zone]) -> Iterator[int]:
        for index, fleet_type in enumerate(self.fleet):
            settings = fleet_type.settings
            is_skilled = settings.serves_doors and skills <= skill_keys(settings.skills)
            if is_skilled and all(index in zone.types for zone in zones):
                yield index
