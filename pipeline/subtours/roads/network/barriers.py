"""Whether a vehicle may pass a node, and whether it can."""

import math

from subtours.config.profile import Profile
from subtours.osm.ways import Tags
from subtours.roads.network.access import Access, legal_access, size_access
from subtours.roads.network.tag_values import metres

# The widest vehicle that gets past a barrier which nobody can open, in metres.
_BIKE_GAP = 1.5
_GAPS = {
    **dict.fromkeys(("kissing_gate", "stile", "horse_stile", "turnstile"), 0.0),
    **dict.fromkeys(("full-height_turnstile", "cycle_barrier", "motorcycle_barrier"), 0.0),
    **dict.fromkeys(("chicane", "log", "debris", "ditch"), 0.0),
    **dict.fromkeys(("block", "jersey_barrier", "planter", "bus_trap", "wicket_gate"), _BIKE_GAP),
}
_FIXED_BOLLARDS = ("fixed", "irremovable", "unremovable", "flowerpot")
_HIGHEST_KERB = 0.06


def node_access(tags: Tags, profile: Profile) -> Access:
    if tags.get("impassable") == "yes":
        return Access.CLOSED
    access = Access.PUBLIC
    if barrier := tags.get("barrier"):
        signed, is_passable = legal_access(tags, profile), barrier in profile.passable_barriers
        if _is_raised_kerb(tags) and not profile.is_on_foot:
            return Access.CLOSED
        if not is_passable and profile.width_metres > _gap(tags):
            return Access.CLOSED
        if signed is not None:
            access = signed
        elif not is_passable:
            access = Access.PRIVATE if tags.get("bollard") == "rising" else Access.CLOSED
        if tags.get("locked") == "yes":
            access = max(access, Access.PRIVATE)
    return max(access, size_access(tags, profile))


def _gap(tags: Tags) -> float:
    is_fixed = tags["barrier"] == "bollard" and tags.get("bollard") in _FIXED_BOLLARDS
    usual = _BIKE_GAP if is_fixed else _GAPS.get(tags["barrier"], math.inf)
    measured = metres(tags.get("maxwidth:physical") or tags.get("maxwidth", ""))
    return measured if measured and usual == _BIKE_GAP else usual


def _is_raised_kerb(tags: Tags) -> bool:
    """On a crossing, the kerb is the pavement's and does not run across the road."""
    if tags["barrier"] != "kerb" or tags.get("highway") == "crossing":
        return False
    if height := metres(tags.get("kerb:height") or tags.get("height", "")):
        return height > _HIGHEST_KERB
    return tags.get("kerb") in ("raised", "normal", "regular")
