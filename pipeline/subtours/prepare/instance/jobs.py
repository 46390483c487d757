"""A job for each of the day's stops. A rule that no stop uses keeps its default."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from subtours.config.schema import Config
from subtours.model.instance import DEPOT
from subtours.model.job import Job, Jobs, Task, hull
from subtours.prepare.horizon import Horizon, spans_of
from subtours.prepare.loads import LoadUnits
from subtours.prepare.locate import LocatedDay
from subtours.prepare.money import Rates
from subtours.prepare.on_roads.footways import Footways
from subtours.prepare.on_roads.kerbs import Kerbs
from subtours.prepare.on_roads.sites import Sites
from subtours.prepare.stops.grouping import Stop, service_times, shipments_of
from subtours.prepare.stops.requirements import ANY_DEPOT, carrier_price


class DayParts(NamedTuple):
    """What an instance is built from."""

    config: Config
    day: LocatedDay
    sites: Sites
    kerbs: Kerbs
    horizon: Horizon
    units: LoadUnits
    rates: Rates
    is_working_day: bool
    footways: tuple[Footways, ...] = ()


def build_jobs(parts: DayParts) -> Jobs:
    config, day, sites, kerbs, horizon, units, rates, is_working_day, _ = parts
    stops = sites.stops
    has_windows = any(
        hull(stop.windows) != (0, horizon.deadline)
        or (is_working_day and len(stop.windows) > 1)
        or any(spans_of(row) != ((None, None),) for row in stop.rows)
        for stop in stops
    )
    depots = list(dict.fromkeys((DEPOT, *(sites.place_of[each] for each in day.depots))))
    ranks = {
        level: rank for rank, level in enumerate(sorted({s.requirements.priority for s in stops}))
    }

    ids = dict(enumerate(_ids(stops), start=DEPOT + 1))
    seconds = dict(zip(ids, service_times(stops, config.times, day.fleet, units), strict=True))
    pickup_ids = {delivery: ids[pickup] for pickup, delivery in shipments_of(stops).items()}

    @cache
    def allowed(types: tuple[int, ...], reached: tuple[bool, ...]) -> frozenset[int] | None:
        """Of the types that a stop's requirements allow, those that can get there."""
        able = frozenset(index for index in types if reached[kerbs.profile_of_type[index]])
        return None if len(able) == len(day.fleet) else able

    def job(place: int, stop: Stop) -> Job:
        needs = stop.requirements
        task = Task(
            place=place,
            service_time=seconds[place],
            windows=stop.windows if has_windows else (),
        )
        is_pickup = config.day.mode == "collect" or needs.is_inbound or stop.picks_up
        # A shipment's goods are counted at its delivery.
        goods = () if stop.picks_up else stop.rows
        plain = Job(
            id=ids[place],
            pickup=task if is_pickup else None,
            delivery=None if is_pickup else task,
            parcels=stop.parcels if goods else 1,
            load=tuple(unit.whole_load(goods) for unit in units.units),
        )
        if not is_working_day:
            # The hours of a road may cut a window in two, but the paper's model has only one.
            plain = plain.with_task(windows=task.windows and (hull(task.windows),))
            return replace(plain, load=plain.load[:1])
        reached = tuple(kerbs.reaches(profile, place) for profile in range(len(kerbs.routers)))
        prices = (carrier_price(row, config) or Decimal(0) for row in stop.rows)
        return replace(
            plain.with_task(allowed_types=allowed(needs.types, reached)),
            ready=needs.ready,
            depot=None if needs.depot == ANY_DEPOT else depots[needs.depot],
            penalty=rates.penalty(sum(prices, Decimal(0))) if needs.is_optional else None,
            priority=ranks[needs.priority],
            pickup_id=pickup_ids.get(place),
            max_ride=needs.max_ride or None,
        )

    return Jobs(map(job, ids, stops))


def _ids(stops: Sequence[Stop]) -> Iterator[str]:
    """A job has the id of its first row. Where a sheet repeats an id, a count tells them apart."""
    used: Counter[str] = Counter()
    for stop in stops:
        job_id = stop.rows[0].id + " (pick-up)" * stop.picks_up
        while used[job_id]:
            used[job_id] += 1
            job_id = f"{job_id}#{used[job_id]}"
        used[job_id] += 1
        yield job_id
