"""The `[amendments.DATE]` tables: what holds for one day, beside the sheet and the roster."""

import datetime as dt
from typing import Annotated

from pydantic import ConfigDict, Field, field_validator

from subtours import limits
from subtours.config.columns import ColumnsConfig
from subtours.config.fleet import DriverConfig
from subtours.config.hours import Hours
from subtours.config.places import PlaceConfig
from subtours.config.table import ConfigPath, Names, Number, Table, Whole, WithinDay

Amount = Annotated[Number, Field(ge=0, le=limits.FIGURE)]


class OrderConfig(PlaceConfig):
    """A delivery that the sheet lacks. Its loads are in the units of the sheet's columns.

    Attributes:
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


class AmendmentConfig(Table):
    """Rows are identified by their ids, and drivers by their names.

    Attributes:
        deliveries, columns: This date's own. Loading moves them to the top of the `Config`.
        drivers: Drivers for this date only.
        last_order_number: The last number that the desk gave to a late order. It only grows.
        available: Who drives, or does not, whatever the config and the roster say.
        pins: As in a `vehicle` column, where "" removes that column's pin.
        positions: Latitude and longitude, for rows that no correction can place.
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
    orders: tuple[OrderConfig, ...] = ()

    @field_validator("orders")
    @classmethod
    def _ids_differ(cls, orders: tuple[OrderConfig, ...]) -> tuple[OrderConfig, ...]:
        ids = [order.id for order in orders]
        if twice := next((name for at, name in enumerate(ids) if name in ids[:at]), None):
            raise ValueError(f'two orders have the id "{twice}"; give each its own')
        return orders
