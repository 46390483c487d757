"""Who may use a way or pass a node."""

from enum import IntEnum

from subtours.config.roads import Profile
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
    **dict.fromkeys(
        ("destination", "delivery", "customers", "discouraged", "use_sidepath"), Access.DESTINATION
    ),
    **dict.fromkeys(("private", "permit", "residents"), Access.PRIVATE),
    **dict.fromkeys(
        ("no", "agricultural", "forestry", "emergency", "military", "psv", "bus", "taxi"),
        Access.CLOSED,
    ),
}


def signed_access(tags: Tags, keys: tuple[str, ...], direction: str = "") -> Access | None:
    """What the first of these keys with a known value says, or None if none does."""
    excepted = False
    for key in keys:
        # Hours are not modelled, so a road that opens at some hours only leads to its own doors.
        excepted |= _opens_at_times(tags.get(f"{key}:conditional", ""))
        value = tags.get(f"{key}:{direction}") or tags.get(key, "")
        meanings = [_MEANINGS.get(part.strip()) for part in value.split(";")]
        if known := [meaning for meaning in meanings if meaning is not None]:
            return min(*known, Access.DESTINATION if excepted else Access.CLOSED)
    return Access.DESTINATION if excepted and "access" not in keys else None


def size_access(tags: Tags, profile: Profile, direction: str = "") -> Access:
    """Whether the vehicle is within the limits on height, width, length and weight."""
    access = Access.PUBLIC
    for key, size, read in (
        ("maxheight", profile.height_metres, metres),
        ("maxwidth", profile.width_metres, metres),
        ("maxlength", profile.length_metres, metres),
        ("maxweight", profile.weight_tonnes, tonnes),
        ("maxweightrating", profile.weight_tonnes, tonnes),
    ):
        for suffix in ("", direction, "physical", *profile.modes):
            name = f"{key}:{suffix}" if suffix else key
            if name in tags and (limit := read(tags[name])) and size > limit:
                exception = tags.get(f"{name}:conditional", "")
                excepted = "destination" in exception or "delivery" in exception
                access = max(access, Access.DESTINATION if excepted else Access.CLOSED)
    return access


def node_access(tags: Tags, profile: Profile) -> Access:
    """Whether the vehicle may pass a barrier."""
    access = Access.PUBLIC
    if barrier := tags.get("barrier"):
        signed = signed_access(tags, (*profile.modes, "access"))
        if signed is not None:
            access = signed
        elif barrier not in profile.passable_barriers:
            access = Access.PRIVATE if tags.get("bollard") == "rising" else Access.CLOSED
        if tags.get("locked") == "yes":
            access = max(access, Access.PRIVATE)
    return max(access, size_access(tags, profile))


def _opens_at_times(condition: str) -> bool:
    values = (rule.partition("@")[0].strip() for rule in condition.split(";"))
    return any(_MEANINGS.get(value, Access.CLOSED) <= Access.DESTINATION for value in values)
