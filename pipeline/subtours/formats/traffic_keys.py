"""The keys `congestion` and `margin` of an instance file."""

from dataclasses import asdict, fields
from itertools import pairwise

from subtours import limits
from subtours.formats.json_file import ContentError
from subtours.formats.json_values import as_between, as_list, as_sized_list, as_whole, bad_value
from subtours.formats.known_keys import complete_members
from subtours.model.congestion import UNCHANGED, Congestion
from subtours.model.instance import Instance
from subtours.model.scatter import MOST_SHARE, Margin, Scatter

_FACTORS = (0.1, 20)
_SCATTER_KEYS = tuple(field.name for field in fields(Scatter))


def parse_congestion(value: object, profiles: int) -> tuple[Congestion, ...]:
    entries = _by_profile(value, "congestion", profiles)
    return tuple(_periods(entry, f"congestion[{index}]") for index, entry in enumerate(entries))


def parse_margin(value: object, profiles: int) -> Margin:
    members = complete_members(value, "margin", ("share", "scatter"))
    entries = _by_profile(members["scatter"], "margin.scatter", profiles)
    return Margin(
        share=as_between(members["share"], "margin.share", 0.01, MOST_SHARE),
        scatter=tuple(_scatter(each, f"margin.scatter[{n}]") for n, each in enumerate(entries)),
    )


def traffic_members(instance: Instance) -> dict[str, object]:
    members: dict[str, object] = {}
    if instance.congestion:
        members["congestion"] = list(map(_period_entries, instance.congestion))
    return members | ({"margin": asdict(instance.margin)} if instance.margin else {})


def _period_entries(congestion: Congestion) -> list[list[float]]:
    periods = zip(congestion.starts, congestion.factors, strict=True)
    return [[start, factor / UNCHANGED] for start, factor in periods]


def _by_profile(value: object, name: str, profiles: int) -> list[object]:
    which = "one for travel_time and one for each of other_travel_times"
    return as_sized_list(value, name, profiles, which)


def _periods(value: object, name: str) -> Congestion:
    starts, factors = [], []
    for index, period in enumerate([] if value is None else as_list(value, name)):
        where = f"{name}[{index}]"
        if len(pair := as_list(period, where)) != 2:
            raise bad_value(where, period, "a start and a factor, such as [3600, 1.2]")
        starts.append(as_whole(pair[0], f"{where}[0]", least=-limits.FIGURE))
        factors.append(round(UNCHANGED * as_between(pair[1], f"{where}[1]", *_FACTORS)))
    for earlier, later in pairwise(starts):
        if earlier >= later:
            raise ContentError(f"{name} has the start {later} after {earlier}. Sort the periods.")
    return Congestion(tuple(starts), tuple(factors)) if starts else Congestion()


def _scatter(value: object, name: str) -> Scatter:
    members = complete_members(value, name, _SCATTER_KEYS)
    return Scatter(
        **{key: as_between(members[key], f"{name}.{key}", 0, 1) for key in _SCATTER_KEYS}
    )
