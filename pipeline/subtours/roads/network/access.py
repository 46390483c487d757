"""Who may use a way or pass a node, by its plain tags."""

from collections.abc import Iterable
from enum import IntEnum

from subtours.config.profile import Profile
from subtours.osm.ways import Tags
from subtours.roads.network.tag_values import metres, tonnes


class Access(IntEnum):
    """A route steps up this scale as seldom as it can, so only to reach a door."""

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


def meaning(value: str) -> Access | None:
    """The most that a value such as `delivery;agricultural` allows, if it is known."""
    meanings = (_MEANINGS.get(part.strip()) for part in value.split(";"))
    return min((each for each in meanings if each is not None), default=None)


def granting_modes(profile: Profile) -> tuple[str, ...]:
    """A ban on cars or vans binds a truck too, but an exception for them is not for it."""
    lighter = ("goods", "motorcar") if "hgv" in profile.modes else ()
    return tuple(mode for mode in profile.modes if mode not in lighter)


def signed_access(tags: Tags, keys: Iterable[str], direction: str = "") -> Access | None:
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
    own = signed_access(tags, (*granting_modes(profile), "access"), direction)
    with_lighter = signed_access(tags, (*profile.modes, "access"), direction)
    return max(own or Access.PUBLIC, with_lighter) if with_lighter else own


def size_of(profile: Profile, limit: str) -> float:
    """What one of `LIMITS` is compared with."""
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
    lighter = set(profile.modes) - set(granting_modes(profile))
    binding = (key for key in keys if exceeds(key) or not lighter & set(key.split(":")))
    if not exceeds(next((key for key in binding if key in tags), limit)):
        return Access.PUBLIC
    exceptions = [f"{key}:{purpose}" for key in keys for purpose in _DELIVERIES]
    if stated := [key for key in exceptions if key in tags]:
        return Access.CLOSED if exceeds(stated[0]) else Access.DESTINATION
    return Access.DESTINATION if _excepts_deliveries(tags, limit) else Access.CLOSED


def _excepts_deliveries(tags: Tags, limit: str) -> bool:
    signs = [tags.get(f"{limit}:except", "")]
    # `hgv=destination` is the exception to a weight limit, unless that is what a bridge bears.
    if limit.startswith("maxweight") and tags.get("bridge", "no") == "no":
        signs.append(tags.get("hgv") or tags.get("goods", ""))
    return any(purpose in sign for sign in signs for purpose in _DELIVERIES)
