"""Whom a turn restriction binds, by its plain tags."""

from subtours.config.profile import Profile
from subtours.osm.ways import Tags
from subtours.roads.network.access import granting_modes


def turn_rule(tags: Tags, profile: Profile) -> str:
    """The value, such as `no_left_turn`, that binds this vehicle, or "" if none does."""
    if {mode.strip() for mode in tags.get("except", "").split(";")} & set(granting_modes(profile)):
        return ""
    own_keys = [f"restriction:{mode}" for mode in profile.modes]
    if tags.get("type", "restriction") not in ("restriction", *own_keys):
        return ""
    is_for_all = not profile.is_on_foot or tags.get("type") in own_keys
    keys = (*own_keys, "restriction") if is_for_all else own_keys
    rule = next((tags[key] for key in keys if key in tags), "")
    return rule if rule.startswith(("no_", "only_")) and not rule.endswith("on_red") else ""
