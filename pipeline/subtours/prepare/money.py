"""Money: what a vehicle's day costs, and the same in the solver's whole numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from subtours import limits
from subtours.config.costs import CostsConfig
from subtours.config.fleet import VehicleTypeConfig
from subtours.model.instance import FULL_RATE
from subtours.units import HOUR

KILOMETRE = 1_000

# In the solver's units, the highest cost of a vehicle, and of a second or a metre. With these,
# no sum overflows.
MAX_SETUP_COST = 10_000_000
MAX_RATE = 100

# Where all driving is free, a vehicle costs more than any extra driving that would save it.
VEHICLE_IF_DRIVING_IS_FREE = 100_000


@dataclass(frozen=True, kw_only=True)
class Costs:
    """A breakdown of costs in money. Add many with `sum(costs, Costs())`."""

    vehicle: float = 0.0
    wage: float = 0.0
    driving: float = 0.0
    distance: float = 0.0
    carrier: float = 0.0
    hub: float = 0.0

    @property
    def total(self) -> float:
        return self.vehicle + self.wage + self.driving + self.distance + self.carrier + self.hub

    def __add__(self, other: "Costs") -> "Costs":
        return Costs(
            vehicle=self.vehicle + other.vehicle,
            wage=self.wage + other.wage,
            driving=self.driving + other.driving,
            distance=self.distance + other.distance,
            carrier=self.carrier + other.carrier,
            hub=self.hub + other.hub,
        )


@dataclass(frozen=True, kw_only=True)
class Tariff:
    """What one vehicle type costs in money.

    `per_hour` is for an hour of driving, and `wage` for an hour on duty. A duty is paid for at
    least `min_paid` seconds.
    """

    per_hour: float
    per_vehicle: float
    wage: float = 0.0
    per_km: float = 0.0
    min_paid: int = 0

    @classmethod
    def of(cls, vehicle_type: VehicleTypeConfig, costs: CostsConfig) -> "Tariff":
        def price(specific: float | None, default: float) -> float:
            return default if specific is None else specific

        return cls(
            per_hour=price(vehicle_type.per_hour, costs.per_hour),
            per_vehicle=price(vehicle_type.per_vehicle, costs.per_vehicle),
            wage=price(vehicle_type.wage, costs.wage),
            per_km=price(vehicle_type.per_km, costs.per_km),
            min_paid=vehicle_type.min_paid,
        )

    @property
    def highest_rate(self) -> float:
        """The highest of the prices for a second of driving, a second on duty and a metre."""
        return max(self.per_hour / HOUR, self.wage / HOUR, self.per_km / KILOMETRE)

    def paid(self, duty: int) -> int:
        return max(duty, self.min_paid)

    def costs(self, *, driven: int, duty: int, metres: float) -> Costs:
        """The costs of one vehicle's day. `driven` and `duty` are seconds."""
        return Costs(
            vehicle=self.per_vehicle,
            wage=self.wage * self.paid(duty) / HOUR,
            driving=self.per_hour * driven / HOUR,
            distance=self.per_km * metres / KILOMETRE,
        )


@dataclass(frozen=True)
class Rates:
    """The tariffs by vehicle type. The solver's unit of cost is worth `money_per_second`.

    In the paper's model that unit is a second of driving, at `costs.per_hour` wherever it can be.
    In a working day it is a second at 1 an hour, or at another power of ten, so that prices in
    cents make whole rates. Driving is never quite free to the solver, so that shorter routes win
    among equal plans.
    """

    tariffs: tuple[Tariff, ...]
    money_per_second: float

    @classmethod
    def of(
        cls, costs: CostsConfig, types: Sequence[VehicleTypeConfig], *, is_working_day: bool
    ) -> "Rates":
        tariffs = tuple(Tariff.of(each, costs) for each in types)
        highest_setup = max(tariff.per_vehicle for tariff in tariffs)
        highest_rate = max(tariff.highest_rate for tariff in tariffs)
        if not highest_rate:
            return cls(tariffs, highest_setup / VEHICLE_IF_DRIVING_IS_FREE)
        least = max(highest_rate / MAX_RATE, highest_setup / MAX_SETUP_COST)
        if is_working_day:
            return cls(tariffs, 10.0 ** math.ceil(round(math.log10(least * HOUR), 9)) / HOUR)
        default = min(costs.per_hour / HOUR, highest_rate) or highest_rate
        return cls(tariffs, max(default, least))

    def setup_cost(self, tariff: Tariff) -> int:
        return round(tariff.per_vehicle / self.money_per_second) if tariff.per_vehicle else 0

    def penalty(self, price: Decimal) -> int:
        """Where our own vehicles cost nothing, any price is too high."""
        if not self.money_per_second:
            return limits.FIGURE if price else 0
        return min(round(float(price) / self.money_per_second), limits.FIGURE)

    def driving_rate(self, tariff: Tariff) -> int:
        if not any(each.highest_rate for each in self.tariffs):
            return FULL_RATE
        return max(1, self._rate(tariff.per_hour, HOUR))

    def duty_rate(self, tariff: Tariff) -> int:
        return self._rate(tariff.wage, HOUR)

    def distance_rate(self, tariff: Tariff) -> int:
        return self._rate(tariff.per_km, KILOMETRE)

    def _rate(self, price: float, per: int) -> int:
        return round(FULL_RATE * price / per / self.money_per_second) if price else 0
