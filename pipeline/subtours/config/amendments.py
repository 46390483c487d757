"""The `[amendments.DATE]` tables: what holds for one day, beside the sheet and the roster."""

import datetime as dt
from typing import Annotated, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from subtours import limits
from subtours.config.columns import ColumnsConfig
from subtours.config.fleet import DriverConfig
from subtours.config.hours import Hours, LongDuration
from subtours.config.places import PlaceConfig
from subtours.config.table import ConfigPath, Names, Number, Table, Whole, WithinDay

Amount = Annotated[Number, Field(ge=0, le=limits.FIGURE)]


class PickupConfig(PlaceConfig):
    """Where and when an added order is picked up. `name` is that of the contact there."""

    window: Hours | None = None
    other_windows: tuple[Hours, ...] = ()
    service_time: WithinDay | None = None
    note: str = ""
    cells: dict[str, str] = Field(default_factory=dict)


class OrderConfig(PlaceConfig):
    """A delivery that the sheet lacks. Its loads are in the units of the sheet's columns.

    Attributes:
        pickup: Makes it a shipment, which goes from there to the order's own address.
        cells: Further columns, by heading. They are only passed on.
        carried_from: The closed day on which it failed or stayed open.
    """

    id: str = Field(min_length=1, max_length=100)
    parcels: Whole = Field(default=1, ge=1, le=10_000)
    load: Amount | None = None
    loads: dict[str, Amount] = Field(default_factory=dict)
    window: Hours | None = None
    skills: Names = ()
    is_pickup: bool = False
    note: str = ""
    other_windows: tuple[Hours, ...] = ()
    delivery_time: WithinDay | None = None
    priority: Number = 0
    carrier_price: Amount | None = None
    depot: str = ""
    items: tuple[str, ...] = ()
    cells: dict[str, str] = Field(default_factory=dict)
    carried_from: dt.date | None = None
    pickup: PickupConfig | None = None
    max_ride: LongDuration | None = None

    @model_validator(mode="after")
    def _has_one_direction(self) -> Self:
        if self.pickup and self.is_pickup:
            raise ValueError(
                "an order with a pickup is delivered at its own address; remove is_pickup or pickup"
            )
        if self.max_ride and not self.pickup:
            raise ValueError("max_ride counts from the pick-up; add a pickup, or remove max_ride")
        return self


class AmendmentConfig(Table):
    """Rows are identified by their ids, and drivers by their names.

    Attributes:
        deliveries, columns: This date's own. Loading moves them to the top of the `Config`.
        drivers: Drivers for this date only.
        last_order_number: The last number that the desk gave to a late order. It only grows.
        available: Who drives, or does not, whatever the config and the roster say.
        pins: As in a `vehicle` column, where "" removes that column's pin.
        positions: Latitude and longitude, for rows that no correction can place.
        pickup_positions: The same for the pick-ups of shipments.
    """

    model_config = ConfigDict(coerce_numbers_to_str=True)

    deliveries: ConfigPath | None = None
    columns: ColumnsConfig | None = None
    drivers: tuple[DriverConfig, ...] = Field(default=(), max_length=limits.DRIVERS)
    last_order_number: Whole = Field(default=0, ge=0, le=limits.FIGURE)
    available: dict[str, bool] = Field(default_factory=dict)
    pins: dict[str, str] = Field(default_factory=dict)
    taken_out: tuple[str, ...] = ()
    positions: dict[str, tuple[Number, Number]] = Field(default_factory=dict)
    pickup_positions: dict[str, tuple[Number, Number]] = Field(default_factory=dict)
    orders: tuple[OrderConfig, ...] = ()

    @property
    def named_rows(self) -> tuple[str, ...]:
        """The keys of the rows that it changes."""
        keys = (*self.pins, *self.taken_out, *self.positions, *self.pickup_positions)
        return tuple(dict.fromkeys(keys))

    @field_validator("orders")
    @classmethod
    def _ids_differ(cls, orders: tuple[OrderConfig, ...]) -> tuple[OrderConfig, ...]:
        ids = [order.id for order in orders]
        if twice := next((name for at, name in enumerate(ids) if name in ids[:at]), None):
            raise ValueError(f'two orders have the id "{twice}"; give each its own')
        return orders
