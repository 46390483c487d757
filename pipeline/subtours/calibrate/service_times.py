"""Fits service times and their scatter to the times between drivers' taps on closed days.

A phone reports only when a step has ended. So the time since the tap before it is the sum of the
way there, the parking and the service. A regression on the planned travel time and the number of
parcels separates their means, and one on the squared residuals separates their variances.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, stdtrit

from subtours.config.times import TimesConfig
from subtours.errors import InputError
from subtours.formats.closed_day import ClosedDay, Duty, Tap
from subtours.roads.arrays import Flags, Floats
from subtours.units import MINUTE

LEAST_STOPS = 100
LEAST_DUTIES = 3
LEAST_DUTIES_FOR_PACE = 8
# A term of the regression is fitted only if it applies to this many stops.
_LEAST_STOPS_OF_TERM = 30
# And only if this share of it is independent of the terms before it.
_LEAST_INDEPENDENCE = 0.1
_MOST_BLOCKS = 30

# Nobody gets to a stop and serves it in this time plus this share of the planned travel time.
_QUICKEST_STOP, _QUICKEST_TRAVEL = 10, 0.3
# A longer time at a stop than both of these is taken for a break that nobody reported.
_LONGEST_STOP, _LONGEST_IN_MEDIANS = 15 * MINUTE, 6


class Unused(Enum):
    """Why a stop has no part in the fit."""

    INEXACT = "not reported by a phone, or corrected"
    BATCH = "reported together with other stops, or next to such a group"
    ORDER = "not directly after the step that was planned before them"
    FAILED = "failed"
    OWN_TIME = "with a service time of their own, or served together with others"
    WAIT = "where the driver may have waited for a time window"
    BREAK = "so long that the driver probably took a break"


class Estimate(NamedTuple):
    """With a 95% confidence interval."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class ServiceFit:
    """A figure is missing, or `None`, if the stops cannot tell it from the others.

    Attributes:
        duties: The number of drivers' days that the stops are from.
        pickup: Where a shipment is picked up.
        parking: By the name of the vehicle type.
        travel: By the kind of travel, the real time as a multiple of the planned one.
    """

    days: int
    duties: int
    stops: int
    unused: dict[Unused, int]
    delivery: Estimate
    pickup: Estimate | None
    further_parcel: Estimate | None
    parking: dict[str, Estimate]
    travel: dict[str, Estimate]
    door_scatter: Estimate
    driver_scatter: Estimate | None


class _Stop(NamedTuple):
    """`seconds` have passed since the tap before. `position` counts the duty's taps."""

    duty: int
    position: int
    seconds: int
    tap: Tap


def fit_service_times(days: Sequence[ClosedDay], times: TimesConfig) -> ServiceFit:
    """A term that cannot be fitted keeps the value that it has in `times` or in the plans."""
    duties = [duty for day in days for duty in day.duties]
    stops, unused = _usable_stops(duties)
    used = sorted({stop.duty for stop in stops})
    if len(stops) < LEAST_STOPS or len(used) < LEAST_DUTIES:
        left_out = "".join(f"\n  {count:,} {why.value}" for why, count in unused.items())
        raise InputError(
            f"Service times need {LEAST_STOPS} usable stops from {LEAST_DUTIES} drivers' days, "
            f"and these days have {len(stops):,} from {len(used)}. Add more closed days on which "
            "the drivers reported each stop when they left "
            f"it.{' Left out:' * bool(unused)}{left_out}"
        )
    # Drivers differ, so the uncertainty is judged by leaving out whole duties: a jackknife.
    blocks = np.searchsorted(used, [stop.duty for stop in stops]) % _MOST_BLOCKS
    subsets = [blocks != block for block in np.unique(blocks)]
    model = _Model(stops, duties, times, subsets)
    driver, whole = model.fit(np.full(len(stops), True))
    parts = [model.fit(each)[1] for each in subsets]
    found = {
        name: _estimate(value, [part[name] for part in parts]) for name, value in whole.items()
    }

    def of_kind(kind: str) -> dict[str, Estimate]:
        return {name: each for (own, name), each in found.items() if own == kind}

    def root(variance: Estimate) -> Estimate:
        return Estimate(*np.sqrt(variance).tolist())

    return ServiceFit(
        days=len(days),
        duties=len(used),
        stops=len(stops),
        unused=dict(unused),
        delivery=found["time", "delivery"],
        pickup=found.get(("time", "pickup")),
        further_parcel=found.get(("time", "further_parcel")),
        parking=of_kind("parking"),
        travel=of_kind("travel"),
        door_scatter=root(found["variance", "door"]),
        driver_scatter=root(driver) if len(used) >= LEAST_DUTIES_FOR_PACE else None,
    )


def _usable_stops(duties: Sequence[Duty]) -> tuple[list[_Stop], Counter[Unused]]:
    stops, unused = [], Counter[Unused]()
    for number, duty in enumerate(duties):
        for at, why in _faults(duty.taps):
            if why:
                unused[why] += 1
            else:
                tap = duty.taps[at]
                stops.append(_Stop(number, at, tap.time - duty.taps[at - 1].time, tap))
    travel = np.array([stop.tap.driven + stop.tap.walked for stop in stops])
    rest = np.array([stop.seconds for stop in stops]) - travel
    longest = max(_LONGEST_STOP, _LONGEST_IN_MEDIANS * float(np.median(rest))) if stops else 0
    kept = [stop for stop, is_ok in zip(stops, rest <= longest + travel, strict=True) if is_ok]
    unused[Unused.BREAK] = len(stops) - len(kept)
    return kept, +unused


def _faults(taps: Sequence[Tap]) -> Iterator[tuple[int, Unused | None]]:
    """The position of each tap at a stop, with the reason why it cannot be used, if any."""
    quick = {
        at
        for at, tap in enumerate(taps)
        if at
        # One tap reports all steps of a visit.
        and (tap.driven or tap.walked or not tap.has_own_service_time)
        and tap.time - taps[at - 1].time
        < _QUICKEST_STOP * bool(tap.parcels) + _QUICKEST_TRAVEL * (tap.driven + tap.walked)
    }
    # A driver who often taps in batches is unlikely to have tapped the other stops on time.
    is_careless = 3 * len(quick) > len(taps)
    for at, tap in enumerate(taps):
        faults = {
            Unused.INEXACT: not (tap.is_exact and (not at or taps[at - 1].is_exact)),
            Unused.BATCH: is_careless or not quick.isdisjoint((at - 1, at, at + 1)),
            Unused.FAILED: tap.has_failed,
            Unused.ORDER: not (at and tap.follows_plan),
            Unused.OWN_TIME: tap.has_own_service_time,
            Unused.WAIT: tap.may_have_waited,
        }
        if tap.parcels:
            yield at, next((why for why, applies in faults.items() if applies), None)


# A kind of figure, and its name.
_Name = tuple[str, str]


class _Model:
    """seconds = travel × its factor + (delivery + further parcels + parking) × pace × chance."""

    def __init__(
        self,
        stops: Sequence[_Stop],
        duties: Sequence[Duty],
        times: TimesConfig,
        subsets: Sequence[Flags],
    ) -> None:
        own = [duties[stop.duty] for stop in stops]
        self.duty, self.position, seconds = np.array([stop[:3] for stop in stops]).T
        driven, walked, parcels, parking = np.array(
            [(tap.driven, tap.walked, tap.parcels, tap.parking) for *_, tap in stops], dtype=float
        ).T
        modes, types = np.array([d.mode for d in own]), np.array([d.type_name for d in own])
        # Each term has its values, and the coefficient that it keeps if it cannot be fitted.
        terms: dict[_Name, tuple[Floats, float]] = {
            ("time", "delivery"): (np.ones(len(stops)), times.delivery)
        }
        for mode in ("driving", "cycling", "walking"):
            terms["travel", mode] = driven * (modes == mode) + walked * (mode == "walking"), 1
        terms["time", "further_parcel"] = parcels - 1, times.further_parcel
        # It is fitted as the difference to a delivery.
        longer = 0 if times.pickup is None else times.pickup - times.delivery
        terms["time", "pickup"] = np.array([stop.tap.is_pickup for stop in stops], float), longer
        for name in np.unique(types[parking > 0]).tolist():
            parks = (types == name) & (parking > 0)
            terms["parking", name] = parks * 1.0, float(parking[parks].mean())
        self.seconds, self.names = seconds.astype(float), list(terms)
        self.terms = np.column_stack([values for values, _ in terms.values()])
        self.defaults = np.array([default for _, default in terms.values()], dtype=float)
        self.is_fitted = _separable(self.terms, subsets)
        self.is_service = np.array([kind != "travel" for kind, _ in terms])
        self.subsets = subsets
        self.travel_variance = np.array(
            [
                (way * duty.scatter.leg_spread(way)) ** 2 if duty.scatter else 0
                for way, duty in zip((driven + walked).tolist(), own, strict=True)
            ]
        )
        self.separable_variances: Flags | None = None
        self.has_late_taps: bool | None = None

    def fit(self, chosen: Flags) -> tuple[Estimate, dict[_Name, float]]:
        """The variance of the drivers' paces, and all other figures.

        The first call must be for all stops. It decides the model's form for the later ones.
        """
        terms, seconds, travel = (
            self.terms[chosen],
            self.seconds[chosen],
            self.travel_variance[chosen],
        )
        duty = np.unique(self.duty[chosen], return_inverse=True)[1]
        variance = np.ones(len(seconds))
        for _ in range(3):
            means = _regress(terms, seconds, variance, self.defaults, self.is_fitted)
            service = np.maximum(terms @ (means * self.is_service), 1)
            residuals = seconds - terms @ means
            precision = np.bincount(duty, service**2 / variance)
            pace = np.bincount(duty, service * residuals / variance) / precision
            # Taking out its duty's own pace makes a residual smaller, and a single one 0.
            share = 1 - service**2 / variance / precision[duty]
            within = residuals - pace[duty] * service
            parts = np.column_stack([service**2, travel]) * share[:, None]
            if self.separable_variances is None:
                self.separable_variances = _separable(parts, self.subsets)
            spreads = _regress(
                parts, within**2, variance**2, np.array([0, 1.0]), self.separable_variances
            )
            door, road = np.maximum(spreads, 0).tolist()
            # The floor keeps a stop with hardly any variance from outweighing all others.
            variance = max(door, 0.01) * service**2 + road * travel
        precision = np.bincount(duty, service**2 / variance)
        levels = sum(
            self.is_fitted[at] for at, name in enumerate(self.names) if name[0] == "parking"
        )
        driver = _variance_between(pace, precision.astype(float), 1 + levels)
        door -= self._tap_variance(within, self.position[chosen], duty) / np.mean(service**2)
        means[self.names.index(("time", "pickup"))] += means[0]
        return driver, {
            **{name: means[at] for at, name in enumerate(self.names) if self.is_fitted[at]},
            ("variance", "door"): door / (1 + driver.value),
        }

    def _tap_variance(self, within: Floats, position: Floats, duty: NDArray[np.intp]) -> float:
        """A late tap lengthens one stop and shortens the next, so neighbours vary in opposition."""
        adjacent = (np.diff(position) == 1) & (np.diff(duty) == 0)
        # Residuals that add up to 0 in each duty are opposed by chance, too.
        chance = within**2 / np.maximum(np.bincount(duty)[duty] - 1, 1)
        products = (within[1:] * within[:-1] + chance[1:])[adjacent]
        if len(products) < _LEAST_STOPS_OF_TERM:
            return 0
        if self.has_late_taps is None:
            self.has_late_taps = bool(
                products.mean() < -2.5 * products.std() / len(products) ** 0.5
            )
        return -2 * float(products.mean()) * self.has_late_taps


def _separable(terms: Floats, subsets: Sequence[Flags]) -> Flags:
    """The first term, and each that can be told from those before it, without any one duty too."""
    fitted: Flags = np.arange(terms.shape[1]) == 0

    def is_independent(earlier: Floats, term: Floats) -> bool:
        rest = term - earlier @ np.linalg.lstsq(earlier, term)[0]
        return bool(np.linalg.norm(rest) > _LEAST_INDEPENDENCE * np.linalg.norm(term))

    for at in range(1, len(fitted)):
        fitted[at] = np.count_nonzero(terms[:, at]) >= _LEAST_STOPS_OF_TERM and all(
            is_independent(terms[subset][:, fitted], terms[subset, at]) for subset in subsets
        )
    return fitted


def _regress(
    terms: Floats, values: Floats, variance: Floats, defaults: Floats, fitted: Flags
) -> Floats:
    """Weighted least squares, in which the terms that are not `fitted` keep their defaults."""
    weights, coefficients = variance**-0.5, defaults.copy()
    rest = (values - terms @ defaults) * weights
    coefficients[fitted] += np.linalg.lstsq(terms[:, fitted] * weights[:, None], rest)[0]
    return coefficients


def _variance_between(means: Floats, precision: Floats, fitted: int) -> Estimate:
    """The variance of groups' means beyond what chance explains (DerSimonian and Laird).

    `fitted` counts the figures that were fitted to these means. The interval is from the
    chi-squared distribution, since a jackknife gives one that is too short for a few groups.
    """
    total, freedom = precision.sum(), max(len(means) - fitted, 1)
    excess = precision @ (means - precision @ means / total) ** 2
    weight = (total - precision @ precision / total) / (len(means) - 1)
    divisors = freedom, chdtri(freedom, 0.025), chdtri(freedom, 0.975)
    return Estimate(*(max(float(excess / each - 1) / weight, 0) for each in divisors))


def _estimate(value: float, without_one: Sequence[float]) -> Estimate:
    """No figure can be negative."""
    blocks = len(without_one)
    margin = stdtrit(blocks - 1, 0.975) * np.std(without_one) * (blocks - 1) ** 0.5
    return Estimate(*(max(float(each), 0) for each in (value, value - margin, value + margin)))
