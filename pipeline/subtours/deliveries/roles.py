"""What a column can hold."""

from enum import StrEnum


class ColumnRole(StrEnum):
    """Each is also a key of the `[columns]` table."""

    ID = "id"
    ADDRESS = "address"
    ADDRESS_LINE_2 = "address_line_2"
    HOUSE_NUMBER = "house_number"
    HOUSE_NUMBER_SUFFIX = "house_number_suffix"
    POSTCODE = "postcode"
    CITY = "city"
    LAT = "lat"
    LON = "lon"
    COORDINATES = "coordinates"
    PRODUCT = "product"
    QUANTITY = "quantity"
    PARCELS = "parcels"
    LOAD = "load"
    DELIVERY_TIME = "delivery_time"
    WINDOW = "window"
    WINDOW_START = "window_start"
    WINDOW_END = "window_end"
    READY = "ready"
    SKILLS = "skills"
    PRIORITY = "priority"
    CARRIER_PRICE = "carrier_price"
    DEPOT = "depot"
    VEHICLE = "vehicle"
    IS_PICKUP = "is_pickup"
    STATUS = "status"
    DATE = "date"
    PICKUP_ADDRESS = "pickup_address"
    PICKUP_ADDRESS_LINE_2 = "pickup_address_line_2"
    PICKUP_HOUSE_NUMBER = "pickup_house_number"
    PICKUP_HOUSE_NUMBER_SUFFIX = "pickup_house_number_suffix"
    PICKUP_POSTCODE = "pickup_postcode"
    PICKUP_CITY = "pickup_city"
    PICKUP_LAT = "pickup_lat"
    PICKUP_LON = "pickup_lon"
    PICKUP_COORDINATES = "pickup_coordinates"
    PICKUP_WINDOW = "pickup_window"
    PICKUP_WINDOW_START = "pickup_window_start"
    PICKUP_WINDOW_END = "pickup_window_end"
    PICKUP_SERVICE_TIME = "pickup_service_time"
    PICKUP_DATE = "pickup_date"
    MAX_RIDE = "max_ride"
    SHIPMENT = "shipment"


# Any one of these says where a row is.
LOCATING_ROLES = frozenset({ColumnRole.ADDRESS, ColumnRole.LAT, ColumnRole.COORDINATES})
STREET_ROLES = frozenset(
    {ColumnRole.ADDRESS_LINE_2, ColumnRole.HOUSE_NUMBER, ColumnRole.HOUSE_NUMBER_SUFFIX}
)
PLACE_ROLES = LOCATING_ROLES | STREET_ROLES | {ColumnRole.POSTCODE, ColumnRole.CITY, ColumnRole.LON}
PRODUCT_ROLES = frozenset({ColumnRole.PRODUCT, ColumnRole.QUANTITY})
AMOUNT_ROLES = frozenset({ColumnRole.PARCELS, ColumnRole.LOAD})
WINDOW_ROLES = frozenset({ColumnRole.WINDOW, ColumnRole.WINDOW_START, ColumnRole.WINDOW_END})
TIME_ROLES = WINDOW_ROLES | {ColumnRole.DELIVERY_TIME}
PLANNING_ROLES = AMOUNT_ROLES | TIME_ROLES
# Each role of a shipment's pick-up, with the role that says the same about a delivery.
PICKUP_ROLES = {
    role: ColumnRole(role.removeprefix("pickup_").replace("service_time", "delivery_time"))
    for role in ColumnRole
    if role.startswith("pickup_")
}
# Sheets also use these headings for other purposes, so only a version-2 config detects them.
RULE_ROLES = frozenset(
    {
        ColumnRole.READY,
        ColumnRole.SKILLS,
        ColumnRole.PRIORITY,
        ColumnRole.CARRIER_PRICE,
        ColumnRole.DEPOT,
        ColumnRole.VEHICLE,
        ColumnRole.IS_PICKUP,
    }
)
