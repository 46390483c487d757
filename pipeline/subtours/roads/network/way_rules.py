"""What a way's tags mean for one kind of vehicle."""

import math
from typing import NamedTuple

from subtours.config.profile import Profile
from subtours.osm.ways import Tags
from subtours.roads.network.access import (
    Access,
    exempting_modes,
    legal_access,
    size_access,
    tagged_access,
)
from subtours.roads.network.tag_values import gradient, speed_limit, trail_grade

# Motorways and trunk roads.
FAST_RANK = 0
# Primary, secondary and tertiary roads, and those above them, are main roads.
MAIN_RANK = 2
SERVICE_RANK = 4

_RANKS = {
    "motorway": 0,
    "trunk": 0,
    "primary": 1,
    "secondary": 2,
    "tertiary": 2,
    **dict.fromkeys(("unclassified", "residential", "living_street", "road", "pedestrian"), 3),
}
_SERVICES_WITHOUT_THROUGH_TRAFFIC = ("driveway", "parking_aisle", "drive-through", "parking")
_PUSHING_SPEED = 5
_CYCLEWAYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
# The values that say that a road itself has a pavement, or room for bikes. `separate` does not.
_SIDE_PATHS = {
    "sidewalk": ("yes", "both", "left", "right", "lane"),
    "cycleway": ("yes", "lane", "track", "shared_lane", "share_busway", "shoulder"),
}
# A street with a trail's grade has it only because a hiking route runs along it.
_TRAILS = ("path", "footway", "track", "bridleway", "cycleway", "steps")
# The speeds of a profile already allow for slopes up to this, which maps seldom state.
_GENTLE_GRADIENT = 0.04
_SOURCES_OF_LIMITS = ("maxspeed:type", "zone:maxspeed", "source:maxspeed", "zone:traffic")


class Passage(NamedTuple):
    """One direction of a way. `speed` is in km/h."""

    access: Access
    speed: float


NO_PASSAGE = Passage(Access.CLOSED, 0)


def passages(tags: Tags, profile: Profile, *, ferries: bool) -> tuple[Passage, Passage]:
    """How the vehicle may use a way, forward and backward."""
    class_speed = _class_speed(tags, profile, ferries=ferries)
    if not class_speed:
        return NO_PASSAGE, NO_PASSAGE
    forward, backward = _directions(tags, profile)
    return (
        _passage(tags, profile, class_speed, "forward") if forward else NO_PASSAGE,
        _passage(tags, profile, class_speed, "backward") if backward else NO_PASSAGE,
    )


def rank(tags: Tags) -> int:
    """From 0 for a motorway to `SERVICE_RANK`."""
    return _RANKS.get(tags.get("highway", "").removesuffix("_link"), SERVICE_RANK)


def snap_penalty(tags: Tags) -> float:
    """The metres that are added to this way's distance when a door is snapped to a road."""
    highway = tags.get("highway", "")
    is_motorway = highway.startswith("motorway") or tags.get("motorroad") == "yes"
    if is_motorway or is_ferry(tags) or is_lift(tags):
        return math.inf
    if tags.get("tunnel", "no") not in ("no", "building_passage"):
        return 150
    on_bridge = tags.get("bridge", "no") != "no"
    return 30 * on_bridge + 25 * (highway == "trunk" or highway.endswith("_link"))


def is_ferry(tags: Tags) -> bool:
    return tags.get("route") in ("ferry", "shuttle_train")


def is_lift(tags: Tags) -> bool:
    return tags.get("highway") == "elevator"


def _class_speed(tags: Tags, profile: Profile, *, ferries: bool) -> float:
    """The speed where no limit is known, or 0 if the vehicle may not use this kind of way."""
    if tags.get("impassable") == "yes" or _is_too_hard(tags, profile):
        return 0
    tagged = tagged_access(tags, exempting_modes(profile))
    if is_ferry(tags):
        is_road = tags.get("ferry") in _RANKS.keys() - {"pedestrian"}
        takes_cars = tagged is not None or is_road or tags["route"] == "shuttle_train"
        return profile.ferry_speed if ferries and (takes_cars or not profile.is_motorised) else 0
    # A square is mapped by its outline, which only a walker can follow.
    if tags.get("area") == "yes" and not (profile.is_on_foot or is_lift(tags)):
        return 0
    if tags.get("motorroad") == "yes" and not profile.is_motorised:
        return 0
    if _is_for_car_pools(tags) and tagged is None:
        return 0
    is_permitted = tagged is not None or tags.get("access") in ("destination", "delivery")
    if tags.get("service") == "emergency_access" and not is_permitted:
        return 0
    speeds = profile.speeds
    if is_permitted or _has_side_path(tags, profile):
        speeds = speeds | profile.speeds_if_signed
    if _has_ramp(tags, profile):
        speeds = {"steps": profile.ramp_speed} | speeds
    return min(speeds.get(highway, 0) for highway in tags.get("highway", "").split(";"))


def _is_too_hard(tags: Tags, profile: Profile) -> bool:
    """No permission makes a mountain trail usable."""
    if tags.get("highway") not in _TRAILS:
        return False
    mtb = max(trail_grade(tags.get(key, "")) for key in ("mtb:scale", "mtb:scale:imba"))
    sac = trail_grade(tags.get("sac_scale", ""))
    return sac > profile.max_sac_scale or mtb > profile.max_mtb_scale


def _has_side_path(tags: Tags, profile: Profile) -> bool:
    """Whether a road has a pavement or a cycle lane for this vehicle, on either side."""
    return tags.get("highway") not in (*_TRAILS, "pedestrian") and any(
        tags.get(key) in values
        and (
            kind in profile.side_paths
            or tagged_access(tags, (f"{key}:{mode}" for mode in profile.modes)) == Access.PUBLIC
        )
        for kind, values in _SIDE_PATHS.items()
        for key in (kind, f"{kind}:left", f"{kind}:right", f"{kind}:both")
    )


def _has_ramp(tags: Tags, profile: Profile) -> bool:
    """A plain `ramp=yes` counts only if the tags do not say that the ramp is for others."""
    if tags.get("highway") != "steps" or tags.get("conveying", "no") != "no":
        return False
    kinds = {key[5:]: value for key, value in tags.items() if key.startswith("ramp:")}
    if built := {kind for kind, value in kinds.items() if value in ("yes", "manual", "automatic")}:
        return not built.isdisjoint(profile.ramps)
    is_possible = any(kind not in kinds for kind in profile.ramps)
    return is_possible and tags.get("ramp") in ("yes", "left", "right", "both")


def _is_for_car_pools(tags: Tags) -> bool:
    lanes = tags.get("hov:lanes") or tags.get("hov", "")
    return all(lane == "designated" for lane in lanes.split("|"))


def _directions(tags: Tags, profile: Profile) -> tuple[bool, bool]:
    def of(modes: tuple[str, ...]) -> tuple[bool, bool]:
        general = "no" if profile.is_on_foot else tags.get("oneway")
        keys = (f"oneway:{mode}" for mode in modes)
        return _one_way(tags, next((tags[key] for key in keys if key in tags), general))

    own, with_lighter = of(exempting_modes(profile)), of(profile.modes)
    forward, backward = own[0] and with_lighter[0], own[1] and with_lighter[1]
    if "bicycle" not in profile.modes or forward == backward:
        return forward, backward
    is_two_way = _has_contraflow(tags, "-1" if forward else "yes")
    return forward or is_two_way, backward or is_two_way


def _has_contraflow(tags: Tags, against: str) -> bool:
    """Whether a cycle lane or track runs the other way, which its `oneway` would call `against`."""
    if tags.get("oneway:bicycle") == "opposite" or tags.get("oneway:cycleway") == "no":
        return True
    return any(
        tags.get(key, "").startswith("opposite")
        or (
            tags.get(f"{key}:oneway") in ("no", against) and tags.get(key) not in ("no", "separate")
        )
        for key in _CYCLEWAYS
    )


def _one_way(tags: Tags, value: str | None) -> tuple[bool, bool]:
    if value in ("yes", "true", "1"):
        return True, False
    if value in ("-1", "reverse"):
        return False, True
    if value == "reversible":
        return False, False
    is_roundabout = tags.get("junction") in ("roundabout", "circular")
    implied = is_roundabout or tags.get("highway") == "motorway"
    return True, not implied or value in ("no", "false", "0", "alternating")


def _passage(tags: Tags, profile: Profile, class_speed: float, direction: str) -> Passage:
    access = legal_access(tags, profile, direction) or Access.PUBLIC
    access = max(access, size_access(tags, profile, direction))
    if tags.get("service") in _SERVICES_WITHOUT_THROUGH_TRAFFIC:
        access = max(access, Access.DESTINATION)
    speed = _speed(tags, profile, class_speed, direction)
    return Passage(access, max(speed, 1)) if speed and access != Access.CLOSED else NO_PASSAGE


def _speed(tags: Tags, profile: Profile, class_speed: float, direction: str) -> float:
    speed = class_speed
    keys = (f"maxspeed:{suffix}" for suffix in ("advisory", direction, *profile.modes))
    general = tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", "")
    if not speed_limit(general):
        general = _implied_limit(tags)
    limits = [general, *(tags[key] for key in keys if key in tags)]
    if limit := speed_limit(";".join(limits)):
        speed = min(limit * profile.share_of_limit, class_speed * profile.most_over_class)
    for key in ("surface", "smoothness", "tracktype"):
        speed = min(speed, profile.surface_speeds.get(tags.get(key, ""), speed))
    if any(tags.get(mode) == "dismount" for mode in profile.modes):
        speed = min(speed, _PUSHING_SPEED)
    speed = min(speed, profile.top_speed)
    delay = _slope_seconds(tags, profile, direction)
    return 3.6 / (3.6 / speed + delay) if speed and delay else speed


def _slope_seconds(tags: Tags, profile: Profile, direction: str) -> float:
    """What the slope adds to each metre. `incline` is positive if the way rises forward."""
    rise = gradient(tags.get("incline", "")) * (1 if direction == "forward" else -1)
    per_metre_of_height = profile.climb_seconds if rise > 0 else profile.descent_seconds
    return per_metre_of_height * max(abs(rise) - _GENTLE_GRADIENT, 0)


def _implied_limit(tags: Tags) -> str:
    """A value such as `DE:zone30` from the keys that say where a limit comes from."""
    values = ((key, tags.get(key, "")) for key in _SOURCES_OF_LIMITS)
    # A source may be any text, so a bare number counts only as a zone's.
    named = (value for key, value in values if key == "zone:maxspeed" or not value[:1].isdigit())
    return next(filter(speed_limit, named), "")
