"""Loads and capacities, from the user's units to the solver's whole numbers."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from subtours import limits
from subtours.config.fleet import (
    SYMBOLS,
    USUAL_PARCELS_ON_FOOT,
    DropPointConfig,
    VehicleTypeConfig,
    amount_and_symbol,
)
from subtours.deliveries.rows import Row
from subtours.errors import InputError
from subtours.messages import in_quotes
from subtours.prepare.fleet import skill_keys
from subtours.spelling import keys_of

# By unit.
Load = tuple[Decimal, ...]
TypedCapacity = float | dict[str, float | str] | None

NO_LIMIT = Decimal("Infinity")
_PLURAL = re.compile(r"(?:(?<=x)|(?<=[cs]h)|(?<=ss))es$|(?<=[^siu])s$")


@dataclass(frozen=True, kw_only=True)
class Unit:
    """A unit of load.

    Attributes:
        name: "" for capacities that are one figure.
        symbol: Such as "kg", if the sheet or the config has one.
        capacities: By vehicle type. `None` is no limit.
        on_foot: The same for what the driver carries on a loop. It may be empty, for no limits.
        at_hubs: The same by drop point.
        skills: If given, the unit counts the rows that need one. Types without have capacity 0.
        factor: The solver's units for each of the user's. Loads round up and capacities down.
    """

    capacities: tuple[Decimal | None, ...]
    on_foot: tuple[Decimal | None, ...] = ()
    at_hubs: tuple[Decimal | None, ...] = ()
    name: str = ""
    symbol: str = ""
    counts_parcels: bool = False
    skills: frozenset[str] = frozenset()
    factor: Decimal = Decimal(1)

    def load(self, row: Row) -> Decimal:
        if self.skills:
            return Decimal(bool(self.skills & keys_of(row.skills)))
        if self.counts_parcels:
            return Decimal(row.parcels)
        return row.loads.get(self.name, Decimal(0)) if self.name else row.load

    def total(self, rows: Iterable[Row]) -> Decimal:
        return sum(map(self.load, rows), Decimal(0))

    def whole_load(self, rows: Iterable[Row]) -> int:
        # Only a vehicle without a capacity takes a load beyond the largest figure.
        return min(math.ceil(self.total(rows) * self.factor), limits.FIGURE)

    def carried(self, type_index: int) -> Decimal | None:
        return self.on_foot[type_index] if self.on_foot else None

    def whole_capacity(self, type_index: int, *, on_foot: bool = False) -> int | None:
        return self._whole(self.carried(type_index) if on_foot else self.capacities[type_index])

    def whole_hub_capacity(self, index: int) -> int | None:
        return self._whole(self.at_hubs[index] if self.at_hubs else None)

    def _whole(self, capacity: Decimal | None) -> int | None:
        return None if capacity is None else math.floor(capacity * self.factor)

    def room(self, type_index: int) -> Decimal:
        capacity = self.capacities[type_index]
        return NO_LIMIT if capacity is None else capacity

    def text(self, figures: str) -> str:
        """Like "40 crates" or "6 m³"."""
        word = self.symbol.replace("3", "³") or self.name
        if figures == "1" and not self.symbol:
            word = _PLURAL.sub("", word)
        return f"{figures} {word}".strip()


@dataclass(frozen=True)
class LoadUnits:
    """Compares rows' loads with capacities. `units` are those of the instance, and at least one."""

    units: tuple[Unit, ...]

    @classmethod
    def of(
        cls,
        types: Sequence[VehicleTypeConfig],
        rows: Sequence[Row],
        symbols: Mapping[str, str],
        carrying_skills: Sequence[str],
        hubs: Sequence[DropPointConfig] = (),
    ) -> "LoadUnits":
        """`symbols` are those of the sheet's columns, by unit."""
        # The capacities on foot and of hubs share their units with those of the vehicles.
        typed = [*(each.capacity for each in types), *_capacities_on_foot(types, rows)]
        first_hub = len(typed)
        typed += [each.capacity for each in hubs]
        scaled = (_scaled(unit, rows) for unit in _capacity_units(typed, rows, symbols))
        units = [
            replace(
                unit,
                capacities=unit.capacities[: len(types)],
                on_foot=unit.capacities[len(types) : first_hub],
                at_hubs=unit.capacities[first_hub:],
            )
            for unit in scaled
        ]
        units += _skill_units(types, rows, carrying_skills)
        if len(units) > limits.UNITS:
            names = (unit.name or min(unit.skills, default="load") for unit in units)
            raise InputError(
                f"Capacities and carrying skills make {len(units)} units of load, and the limit is "
                f"{limits.UNITS}: {in_quotes(names)}. Remove one that never limits a vehicle."
            )
        return cls(tuple(units))

    def load(self, *rows: Row) -> Load:
        return tuple(unit.total(rows) for unit in self.units)

    def fitting(self, load: Load, types: Iterable[int]) -> Iterator[int]:
        """Those of the types that hold this load in every unit."""
        pairs = list(zip(self.units, load, strict=True))
        return (i for i in types if all(amount <= unit.room(i) for unit, amount in pairs))

    def can_carry(self, load: Load, type_index: int) -> bool:
        """Whether the driver of that type may take this load on a loop."""
        pairs = zip((unit.carried(type_index) for unit in self.units), load, strict=True)
        return all(most is None or amount <= most for most, amount in pairs)


def _capacities_on_foot(
    types: Sequence[VehicleTypeConfig], rows: Sequence[Row]
) -> list[TypedCapacity]:
    if not any(each.walks for each in types):
        return []
    # A bare figure counts parcels only if no row has a load.
    usual: TypedCapacity = float(USUAL_PARCELS_ON_FOOT)
    if any(row.load for row in rows):
        usual = {"parcels": float(USUAL_PARCELS_ON_FOOT)}
    return [(each.walks.capacity or usual) if each.walks else None for each in types]


def _capacity_units(
    capacities: Sequence[TypedCapacity], rows: Sequence[Row], symbols: Mapping[str, str]
) -> list[Unit]:
    tables = [each if isinstance(each, dict) else {"": each} for each in capacities]
    named = list(dict.fromkeys(name for table in tables for name in table if name))
    counts_parcels = not any(row.load for row in rows)
    plain = _unit_of("", [table.get("") for table in tables], "")
    is_limited = any(capacity is not None for capacity in plain.capacities)
    plain = replace(plain, counts_parcels=counts_parcels and is_limited)
    units = []
    for name in named:
        unit = _unit_of(name, [table.get(name) for table in tables], symbols.get(name, ""))
        if is_limited and all(unit.load(row) == plain.load(row) for row in rows):
            # One type's single figure and another's table then refer to the same column.
            pairs = zip(unit.capacities, plain.capacities, strict=True)
            unit = replace(unit, capacities=tuple(a if b is None else b for a, b in pairs))
            is_limited = False
        units.append(unit)
    return [plain, *units] if is_limited or not units else units


def _unit_of(name: str, figures: Sequence[float | str | None], symbol: str) -> Unit:
    """In the symbol of the sheet's column. Without one, the column is in that of the config."""
    factors = {each: Decimal(value) for each, value in SYMBOLS.get(name, {}).items()}
    typed = [None if each is None else amount_and_symbol(each) for each in figures]
    if not symbol:
        symbol = next((each[1] for each in typed if each and each[1]), "")
        symbol = "kg" if symbol in ("g", "t") else symbol

    def converted(amount: Decimal, given: str) -> Decimal:
        if not given:
            return amount
        if symbol not in factors:
            raise InputError(
                f'A capacity has its {name} in {given}, and the sheet in "{symbol:.50}". Give the '
                "capacity as a number alone, in the sheet's unit."
            )
        return min(round(amount * factors[given] / factors[symbol], 6), Decimal(limits.FIGURE))

    capacities = tuple(each and converted(*each) for each in typed)
    return Unit(
        name=name,
        symbol=symbol * bool(factors),
        capacities=capacities,
        counts_parcels=name == "parcels",
    )


def _scaled(unit: Unit, rows: Sequence[Row]) -> Unit:
    """With the power of ten that makes all figures whole, as far as the limits allow."""
    limited = [capacity for capacity in unit.capacities if capacity is not None]
    if not limited:
        return replace(unit, factor=Decimal(0))
    largest = max(limited) or Decimal(1)
    figures = [*limited, *(load for load in map(unit.load, rows) if load <= largest)]
    decimals = max(-int(figure.normalize().as_tuple().exponent) for figure in figures)
    max_decimals = math.floor((limits.FIGURE / largest).log10())
    return replace(unit, factor=Decimal(10) ** min(max(decimals, 0), max_decimals))


def _skill_units(
    types: Sequence[VehicleTypeConfig], rows: Sequence[Row], carrying: Sequence[str]
) -> Iterator[Unit]:
    """Skills that the same types have share a unit. One that all or none have needs no unit."""
    needed = keys_of({skill for row in rows for skill in row.skills})
    by_holders: dict[tuple[bool, ...], frozenset[str]] = {}
    for skill in sorted(needed & skill_keys(carrying)):
        holders = tuple(skill in skill_keys(each.skills) for each in types)
        if any(holders) and not all(holders):
            by_holders[holders] = by_holders.get(holders, frozenset()) | {skill}
    for holders, skills in by_holders.items():
        yield Unit(capacities=tuple(None if has else Decimal(0) for has in holders), skills=skills)
