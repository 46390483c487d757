"""What is said of a day before it is drawn."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from subtours.geometry import Point

Tables = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Day:
    """`config` has the tables of a config, but for its files and all that is drawn.

    Attributes:
        centre, metres: Doors lie so near to the centre. Without one, they lie all over the map.
        most_parcels: Three stops in four get one parcel, and the others up to so many.
        most_kilograms: Where it is above 0, the sheet has weights.
        windows: A share `with_window` of the stops gets one of these.
        with_skill: The share of the stops that need `SKILL`.
        with_carrier: The share of the stops that may be left to a carrier, for `carrier_price`.
        districts: Where there are any, each row is a shipment, and both its doors lie within
            `metres` of one of them. A share `across` goes from one district to another.
        pickup_windows: Each shipment gets one of these, and the one of `windows` at its position.
        meeting_points, drop_points: How many there are. The first lies at the centre.
        couriers: How many drivers of the type `COURIER` start from homes of their own.
    """

    map: str
    stops: int
    config: Tables
    centre: Point | None = None
    metres: float = 0
    most_parcels: int = 1
    most_kilograms: int = 0
    windows: tuple[str, ...] = ()
    with_window: float = 0
    with_skill: float = 0
    with_carrier: float = 0
    carrier_price: float = 0
    districts: tuple[Point, ...] = ()
    across: float = 0
    pickup_windows: tuple[str, ...] = ()
    meeting_points: int = 0
    drop_points: int = 0
    couriers: int = 0


SKILL = "bulky"
COURIER = "Courier"


def position(point: Point) -> dict[str, float]:
    return {"lat": point.lat, "lon": point.lon}
