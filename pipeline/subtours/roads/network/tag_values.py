"""Reads the speeds, sizes, gradients and so on that mappers type. An invalid value gives None."""

import math
import re

_NUMBER = r"(\d{1,6}(?:[.,]\d{1,6})?)"
_QUANTITY = re.compile(rf"{_NUMBER}\s*([a-z/]*)")
_FEET_AND_INCHES = re.compile(rf"{_NUMBER}\s*(?:'|ft)\s*(?:{_NUMBER}\s*(?:\"|''|in)?)?")
_ZONE = re.compile(r"[a-z-]+:(?:zone:?)?(\d{1,3})")
_CLOCK = re.compile(r"(\d{1,4})(?::(\d\d))?(?::(\d\d))?")
_ISO_DURATION = re.compile(r"pt(?:(\d{1,4})h)?(?:(\d{1,4})m)?(?:(\d{1,6})s)?")
_INCLINE = re.compile(rf"([+-]?)\s*{_NUMBER}\s*([%°]?)")
_GRADE = re.compile(r"[st]?([0-6])(?!\d)")

_SAC_GRADES = {
    "strolling": 0,
    "hiking": 1,
    "mountain_hiking": 2,
    "demanding_mountain_hiking": 3,
    "alpine_hiking": 4,
    "demanding_alpine_hiking": 5,
    "difficult_alpine_hiking": 6,
}
_KILOMETRES_AN_HOUR = {"": 1, "km/h": 1, "kmh": 1, "kph": 1, "mph": 1.609344, "knots": 1.852}
_METRES = {"": 1, "m": 1, "cm": 0.01}
_TONNES = {"": 1, "t": 1, "kg": 0.001, "st": 0.907185, "lt": 1.016047, "lbs": 0.000453592}

# What the part after the country in `DE:urban` means in most countries.
_NAMED_LIMITS = {
    "walk": 7,
    "living_street": 10,
    "bicycle_road": 30,
    "cyclestreet": 30,
    "urban": 50,
    "nsl_restricted": 48,
    "rural": 90,
    "nsl_single": 96,
    "trunk": 100,
    "nsl_dual": 112,
    "motorway": 120,
    "none": 130,
}
# Where a country or a region differs.
_LOCAL_LIMITS = {
    "be-bru:urban": 30,
    **dict.fromkeys(("gb-wls:urban", "gb-wls:nsl_restricted"), 32),
    **dict.fromkeys(("ru:urban", "by:urban", "kz:urban", "za:urban"), 60),
    **dict.fromkeys(("be-bru:rural", "be-vlg:rural", "se:rural"), 70),
    **dict.fromkeys((f"{each}:rural" for each in ("ch", "dk", "fi", "fr", "li", "nl", "no")), 80),
    **dict.fromkeys(("at:rural", "de:rural"), 100),
    **dict.fromkeys(("be:living_street", "ch:living_street", "fr:living_street"), 20),
}


def speed_limit(text: str) -> float | None:
    """The lowest limit in a `maxspeed` value, in km/h."""
    limits = []
    for part in _parts(text):
        zone = _ZONE.fullmatch(part)
        if zone:
            unit = "mph" if part.startswith(("gb", "uk", "us")) else ""
            limits.append(float(zone[1]) * _KILOMETRES_AN_HOUR[unit])
        else:
            named = _LOCAL_LIMITS.get(part) or _NAMED_LIMITS.get(part.rpartition(":")[2])
            limits.append(named or _quantity(part, _KILOMETRES_AN_HOUR))
    return min(filter(None, limits), default=None)


def metres(text: str) -> float | None:
    """The lowest limit in a value such as `2.1`, `2,1 m` or `6'6"`."""
    limits = []
    for part in _parts(text):
        if imperial := _FEET_AND_INCHES.fullmatch(part):
            limits.append(0.3048 * _number(imperial[1]) + 0.0254 * _number(imperial[2] or "0"))
        else:
            limits.append(_quantity(part, _METRES))
    return min(filter(None, limits), default=None)


def tonnes(text: str) -> float | None:
    """The lowest limit in a value such as `7.5`, `3500 kg` or `5 st`."""
    return min(filter(None, (_quantity(part, _TONNES) for part in _parts(text))), default=None)


def crossing_seconds(text: str) -> int | None:
    """A ferry's `duration`: minutes, `hh:mm`, `hh:mm:ss` or ISO 8601."""
    text = text.strip().lower()
    match = _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text)
    if not match:
        return None
    hours, minutes, seconds = (int(part or 0) for part in match.groups())
    return (60 * hours if text.isdigit() else 3600 * hours + 60 * minutes + seconds) or None


def gradient(text: str) -> float:
    """The steepest rise per metre in an `incline` such as `-12%` or `5°`. `up` alone gives 0."""
    found = []
    for match in filter(None, map(_INCLINE.fullmatch, _parts(text))):
        figure = _number(match[2])
        rise = math.tan(math.radians(min(figure, 89))) if match[3] == "°" else figure / 100
        if rise <= 1:
            found.append(-rise if match[1] == "-" else rise)
    return max(found, key=abs, default=0)


def trail_grade(text: str) -> int:
    """The hardest grade in a `sac_scale` or `mtb:scale`, such as `hiking`, `T3` or `2+`, or 0."""
    return max(
        int(match[1]) if (match := _GRADE.match(part)) else _SAC_GRADES.get(part, 0)
        for part in _parts(text)
    )


def _parts(text: str) -> list[str]:
    return [part.strip() for part in re.split("[;|]", text.lower())]


def _quantity(text: str, units: dict[str, float]) -> float:
    match = _QUANTITY.fullmatch(text)
    return _number(match[1]) * units.get(match[2], 0) if match else 0


def _number(text: str) -> float:
    return float(text.replace(",", "."))
