"""Whether a vehicle may use a way, pass a barrier or make a turn, by unconditional tags."""

import math
from collections.abc import Iterable
from enum import IntEnum

from subtours.config.profile import Profile
from subtours.osm.ways import Tags
from subtours.roads.network.tag_values import metres, tonnes

LIMITS = {
    "maxheight": metres,
    "maxwidth": metres,
    "maxlength": metres,
    "maxweight": tonnes,
    "maxweightrating": tonnes,
    "maxaxleload": tonnes,
}
_DELIVERIES = ("destination", "delivery")
# The rear axle of a laden two-axle vehicle carries about two thirds of it.
_HEAVIEST_AXLE = 4 / 3

# The widest vehicle that gets past a barrier which nobody can open, in metres.
_BIKE_GAP = 1.5
_GAPS = {
    **dict.fromkeys(("kissing_gate", "stile", "horse_stile", "turnstile"), 0.0),
    **dict.fromkeys(("full-height_turnstile", "cycle_barrier", "motorcycle_barrier"), 0.0),
    **dict.fromkeys(("chicane", "log", "debris", "ditch"), 0.0),
    **dict.fromkeys(("block", "jersey_barrier", "planter", "bus_trap", "wicket_gate"), _BIKE_GAP),
}
_FIXED_BOLLARDS = ("fixed", "irremovable", "unremovable", "flowerpot")
_MOVABLE_BOLLARDS = ("rising", "retractable", "removable", "foldable", "flexible")
_HIGHEST_KERB = 0.06


class Access(IntEnum):
    """A route enters a more restricted level as seldom as it can, so only to reach a stop."""

    PUBLIC = 0
    DESTINATION = 1
    PRIVATE = 2
    CLOSED = 3


_MEANINGS = {
    **dict.fromkeys(("yes", "designated", "permissive", "official", "dismount"), Access.PUBLIC),
    **dict.fromkeys(("destination", "delivery", "customers", "local"), Access.DESTINATION),
    **dict.fromkeys(("discouraged", "unsuitable", "use_sidepath"), Access.DESTINATION),
    **dict.fromkeys(("private", "permit", "residents"), Access.PRIVATE),
    **dict.fromkeys(
        ("no", "agricultural", "forestry", "emergency", "military", "psv", "bus", "taxi", "hov"),
        Access.CLOSED,
    ),
}


def meaning(value: str) -> Access | None:
    """The most that a value such as `delivery;agricultural` allows, if it is known."""
    meanings = (_MEANINGS.get(part.strip()) for part in value.split(";"))
    return min((each for each in meanings if each is not None), default=None)


def exempting_modes(profile: Profile) -> tuple[str, ...]:
    """A ban on cars or vans applies to a truck too, but an exception for them does not."""
    lighter = ("goods", "motorcar") if "hgv" in profile.modes else ()
    return tuple(mode for mode in profile.modes if mode not in lighter)


def tagged_access(tags: Tags, keys: Iterable[str], direction: str = "") -> Access | None:
    """What the first of these keys with a known value says, or None if none does."""
    for key in keys:
        lanes = tags.get(f"{key}:lanes:{direction}") or tags.get(f"{key}:lanes", "")
        if all(meaning(lane) == Access.CLOSED for lane in lanes.split("|")):
            return Access.CLOSED
        if (access := meaning(tags.get(f"{key}:{direction}") or tags.get(key, ""))) is not None:
            return access
    return None


def legal_access(tags: Tags, profile: Profile, direction: str = "") -> Access | None:
    """What the access tags say to this vehicle, or None if they say nothing."""
    own = tagged_access(tags, (*exempting_modes(profile), "access"), direction)
    with_lighter = tagged_access(tags, (*profile.modes, "access"), direction)
    return max(own or Access.PUBLIC, with_lighter) if with_lighter else own


def size_of(profile: Profile, limit: str) -> float:
    """The vehicle's figure that is compared with one of `LIMITS`."""
    return {
        "maxheight": profile.height_metres,
        "maxwidth": profile.width_metres,
        "maxlength": profile.length_metres,
        "maxaxleload": profile.weight_tonnes * min(_HEAVIEST_AXLE / profile.axles, 1),
    }.get(limit, profile.weight_tonnes)


def size_access(tags: Tags, profile: Profile, direction: str = "") -> Access:
    """Whether the vehicle is within the limits on its size and weight, and fits."""
    if (width := metres(tags.get("width", ""))) and profile.width_metres > width:
        return Access.CLOSED
    limits = [limit for limit in LIMITS if any(limit in key for key in tags)]
    found = (_within(tags, limit, profile, direction) for limit in limits)
    return max(found, default=Access.PUBLIC)


def _within(tags: Tags, limit: str, profile: Profile, direction: str) -> Access:
    def exceeds(key: str) -> bool:
        figure = LIMITS[limit](tags.get(key, ""))
        return figure is not None and size_of(profile, limit) > figure

    if exceeds(f"{limit}:physical"):
        return Access.CLOSED
    spellings = (f"{limit}:{{}}", f"{{}}:{limit}")
    own = [each.format(mode) for mode in profile.modes for each in spellings]
    keys = [key for base in (*own, limit) for key in (f"{base}:{direction}", base)]
    lighter = set(profile.modes) - set(exempting_modes(profile))
    binding = (key for key in keys if exceeds(key) or not lighter & set(key.split(":")))
    if not exceeds(next((key for key in binding if key in tags), limit)):
        return Access.PUBLIC
    exceptions = [f"{key}:{purpose}" for key in keys for purpose in _DELIVERIES]
    if stated := [key for key in exceptions if key in tags]:
        return Access.CLOSED if exceeds(stated[0]) else Access.DESTINATION
    return Access.DESTINATION if _excepts_deliveries(tags, limit) else Access.CLOSED


def _excepts_deliveries(tags: Tags, limit: str) -> bool:
    signs = [tags.get(f"{limit}:except", "")]
    # `hgv=destination` is the exception to a weight limit, but not to the load limit of a bridge.
    if limit.startswith("maxweight") and tags.get("bridge", "no") == "no":
        signs.append(tags.get("hgv") or tags.get("goods", ""))
    return any(purpose in sign for sign in signs for purpose in _DELIVERIES)


def node_access(tags: Tags, profile: Profile) -> Access:
    if tags.get("impassable") == "yes":
        return Access.CLOSED
    access = Access.PUBLIC
    if barrier := tags.get("barrier"):
        tagged, is_passable = legal_access(tags, profile), barrier in profile.passable_barriers
        if _is_raised_kerb(tags) and not profile.is_on_foot:
            return Access.CLOSED
        if not is_passable and profile.width_metres > _gap(tags, profile):
            return Access.CLOSED
        if tagged is not None:
            access = tagged
        elif not is_passable:
            access = Access.PRIVATE if tags.get("bollard") == "rising" else Access.CLOSED
        if tags.get("locked") == "yes":
            access = max(access, Access.PRIVATE)
    elif tags.get("highway") == "elevator" and not profile.is_motorised:
        access = legal_access(tags, profile) or Access.PUBLIC
    return max(access, size_access(tags, profile))


def _gap(tags: Tags, profile: Profile) -> float:
    is_fixed = tags["barrier"] in ("bollard", "post") and not _can_be_lowered(tags, profile)
    usual = _BIKE_GAP if is_fixed else _GAPS.get(tags["barrier"], math.inf)
    measured = metres(tags.get("maxwidth:physical") or tags.get("maxwidth", ""))
    return measured if measured and usual == _BIKE_GAP else usual


def _can_be_lowered(tags: Tags, profile: Profile) -> bool:
    """A general `access=yes` on a bollard is meant for those who fit past it.

    So a bollard counts as movable only by its type, by a tag for this kind of motor vehicle, or by
    hours, which a fixed one would not have.
    """
    if (kind := tags.get("bollard")) in (*_FIXED_BOLLARDS, *_MOVABLE_BOLLARDS):
        return kind in _MOVABLE_BOLLARDS
    own_modes = set(exempting_modes(profile)) - {"vehicle"}
    with_hours = ("access:conditional", "vehicle:conditional", "opening_hours")
    return any(key in with_hours or key.partition(":")[0] in own_modes for key in tags)


def _is_raised_kerb(tags: Tags) -> bool:
    """On a crossing, the kerb is the pavement's and does not run across the road."""
    if tags["barrier"] != "kerb" or tags.get("highway") == "crossing":
        return False
    if height := metres(tags.get("kerb:height") or tags.get("height", "")):
        return height > _HIGHEST_KERB
    return tags.get("kerb") in ("raised", "normal", "regular")


def turn_rule(tags: Tags, profile: Profile) -> str:
    """The value, such as `no_left_turn`, that applies to this vehicle, or "" if none does."""
    if {mode.strip() for mode in tags.get("except", "").split(";")} & set(exempting_modes(profile)):
        return ""
    own_keys = [f"restriction:{mode}" for mode in profile.modes]
    if tags.get("type", "restriction") not in ("restriction", *own_keys):
        return ""
    is_for_all = not profile.is_on_foot or tags.get("type") in own_keys
    keys = (*own_keys, "restriction") if is_for_all else own_keys
    rule = next((tags[key] for key in keys if key in tags), "")
    return rule if rule.startswith(("no_", "only_")) and not rule.endswith("on_red") else ""
