"""Where a parcel goes that could not be delivered. The driver's page and the closing both ask."""

from subtours.config.fleet import DropPointConfig
from subtours.config.schema import Config
from subtours.geometry import metres_between
from subtours.prepare.places import Role
from subtours.replan.saved_day import SavedDay, SavedPlace, SavedVehicle
from subtours.units import DAY, HOUR, MINUTE


class Returns:
    """`hubs` has the config's table for each of the day's drop points."""

    def __init__(self, day: SavedDay, config: Config) -> None:
        self._day = day
        self._depots = [place for place in day.places if place.role is Role.DEPOT]
        self.hubs = {
            place: hub
            for place in day.places
            if place.role is Role.DROP_POINT and (hub := _settings_of(place, config))
        }

    def place_for(self, vehicle: SavedVehicle) -> SavedPlace:
        """The depot, or the open hub that keeps returns, that is nearest to the route's end."""
        end = vehicle.all_steps[-1]
        here = self._day.places[end.place]
        hubs = (place for place, hub in self.hubs.items() if self._takes(hub, end.end))
        places = (*self._depots, *hubs)
        return min(places, key=lambda own: metres_between(here.point, own.point), default=here)

    def _takes(self, hub: DropPointConfig, second: int) -> bool:
        start, (opens, closes) = self._day.start, hub.hours or (None, None)
        clock = start.hour * HOUR + start.minute * MINUTE + second
        opens, closes = opens or 0, DAY if closes is None else closes
        # Its hours may run past midnight.
        is_open = (clock - opens) % DAY <= ((closes - opens) % DAY or DAY)
        return hub.keeps_returns and is_open and not self._day.collect


def _settings_of(place: SavedPlace, config: Config) -> DropPointConfig | None:
    """A place's name is the one in the config, followed by its address."""
    for hub in config.drop_points:
        name = ", ".join(filter(None, (hub.name, hub.address)))
        if hub.point == place.point or place.name == name or place.name.endswith(f", {name}"):
            return hub
    return None
