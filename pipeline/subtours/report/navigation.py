"""Links that open a place in a phone's navigation app."""

from subtours.config.output import Navigation
from subtours.config.profile import TravelMode
from subtours.geometry import Point

# One link a stop, because phones take as few as three waypoints in a link.
_NAVIGATION: dict[Navigation, str] = {
    "google": "https://www.google.com/maps/dir/?api=1&destination={lat},{lon}",
    "apple": "https://maps.apple.com/?daddr={lat},{lon}",
    "waze": "https://waze.com/ul?ll={lat},{lon}&navigate=yes",
    "geo": "geo:{lat},{lon}?q={lat},{lon}",
}

# For the apps that have these modes. A route for cars would lead a porter round every one-way
# street.
_ON_FOOT: dict[Navigation, str] = {
    "google": _NAVIGATION["google"] + "&travelmode=walking",
    "apple": _NAVIGATION["apple"] + "&dirflg=w",
}
_BY_BICYCLE: dict[Navigation, str] = {
    "google": _NAVIGATION["google"] + "&travelmode=bicycling",
    # Only Apple's unified URLs have cycling. They need iOS 18.4, so other modes use the older form.
    "apple": "https://maps.apple.com/directions?destination={lat},{lon}&mode=cycling",
}


def walking_link(app: Navigation, point: Point) -> str:
    """For a loop on foot. Waze, which a van's driver may well use, has only routes for cars."""
    return navigation_link("google" if app == "waze" else app, "walking", point)


def navigation_link(app: Navigation, mode: TravelMode, point: Point) -> str:
    """To coordinates only, so that no user's text is ever part of a link."""
    links = {"walking": _ON_FOOT, "cycling": _BY_BICYCLE}.get(mode, {})
    return links.get(app, _NAVIGATION[app]).format(lat=f"{point.lat:.6f}", lon=f"{point.lon:.6f}")
