"""The stops' terms as the instance has them. A rule that no stop uses keeps its default."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import TypeVar

import numpy as np

from subtours.config.schema import Config
from subtours.model.instance import DEPOT, ByPlace, Instance
from subtours.prepare.money import Rates
from subtours.prepare.on_roads.kerbs import Kerbs
from subtours.prepare.stops.grouping import Stop
from subtours.prepare.stops.terms import ANY_DEPOT, carrier_price
from subtours.prepare.windows import gaps

Value = TypeVar("Value")


def with_stop_rules(
    instance: Instance, stops: Sequence[Stop], config: Config, kerbs: Kerbs, rates: Rates
) -> Instance:
    def by_place(value: Callable[[Stop], Value], plain: Value) -> tuple[Value, ...] | None:
        own = [value(stop) for stop in stops]
        others = [plain] * (instance.places - len(stops) - 1)
        return (plain, *own, *others) if any(each != plain for each in own) else None

    def figures(value: Callable[[Stop], int]) -> ByPlace | None:
        own = by_place(value, 0)
        return None if own is None else np.array(own, dtype=np.int64)

    def depot(stop: Stop) -> int | None:
        return None if stop.terms.depot == ANY_DEPOT else instance.all_depots[stop.terms.depot]

    def penalty(stop: Stop) -> int | None:
        prices = (carrier_price(row, config) or Decimal(0) for row in stop.rows)
        return rates.penalty(sum(prices, Decimal(0))) if stop.terms.is_optional else None

    levels = sorted({stop.terms.priority for stop in stops})
    ranks = {priority: rank for rank, priority in enumerate(levels)}
    items = enumerate(stops, start=DEPOT + 1)
    return replace(
        instance,
        allowed_types=_allowed_types(instance, stops, kerbs),
        window_gaps=by_place(lambda stop: gaps(stop.windows), ()),
        ready=figures(lambda stop: stop.terms.ready),
        item_depots=by_place(depot, None),
        inbound=frozenset(item for item, stop in items if stop.terms.is_inbound),
        penalties=by_place(penalty, None),
        priorities=figures(lambda stop: ranks[stop.terms.priority]),
    )


def _allowed_types(
    instance: Instance, stops: Sequence[Stop], kerbs: Kerbs
) -> tuple[frozenset[int] | None, ...] | None:
    """Of the types that a stop's terms allow, those that can get there."""

    @cache
    def among(types: tuple[int, ...], reached: tuple[bool, ...]) -> frozenset[int] | None:
        allowed = frozenset(kind for kind in types if reached[kerbs.profile_of_type[kind]])
        return None if len(allowed) == len(instance.vehicle_types) else allowed

    profiles = range(len(kerbs.routers))
    by_place: list[frozenset[int] | None] = [None] * instance.places
    for place, stop in enumerate(stops, start=DEPOT + 1):
        by_place[place] = among(
            stop.terms.types, tuple(kerbs.reaches(at, place) for at in profiles)
        )
    return tuple(by_place) if any(by_place) else None
