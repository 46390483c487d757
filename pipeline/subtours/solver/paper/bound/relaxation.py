"""The Lagrangian relaxation: an arborescence, with prices on branching, on time and on load."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subtours.model.instance import DEPOT, Instance
from subtours.solver.paper.bound.arborescence import (
    NONE,
    Arborescence,
    Floats,
    Indices,
    cheapest_arborescence,
)
from subtours.solver.paper.bound.arcs import (
    ArcPrices,
    Arcs,
    DriveMatrices,
    Scan,
    arc_costs,
    arcs_between,
    scan,
)
from subtours.solver.paper.bound.bands import band_demands
from subtours.solver.paper.bound.relaxed_instance import RelaxedInstance

_NEAREST = 8
_ADDED = 3
_REPAIR_SWEEPS = 8

# An arc whose reduced cost is no further below 0 is not worth adding. The proof allows for it.
_NEGLIGIBLE = 1e-7

# Rounding errors are below this share of the sum of all terms' sizes, with a wide margin.
_ROUNDING = 1e-10


class Multipliers(NamedTuple):
    """A point of the dual problem, or a direction from one.

    Attributes:
        discounts: By place: how far the price of leaving lies below that of a new vehicle there.
        time: By band of distance.
        load: By band of distance.
        homing: By band: how much of a drive home across it is charged.
    """

    discounts: Floats
    time: Floats
    load: Floats
    homing: Floats


@dataclass(frozen=True)
class Estimate:
    """The relaxation on the candidate arcs alone. It guides the ascent, but proves nothing."""

    value: float
    vehicles: int
    gradient: Multipliers


class Relaxation:
    """One instance's relaxation. Its candidate arcs grow with each proof."""

    def __init__(self, instance: Instance, relaxed: RelaxedInstance) -> None:
        self.relaxed = relaxed
        self.time_left = relaxed.deadline - relaxed.earliest
        # The working time that a vehicle adds if it starts at a place.
        self.credits = self.time_left - 2 * instance.meeting_time
        if instance.preloaded:
            self.credits[DEPOT] = relaxed.deadline

        zeros = np.zeros(instance.places)
        plain = ArcPrices(zeros, zeros, zeros, zeros)
        no_duals = Arborescence(np.zeros(0, np.int64), zeros, np.full(instance.places, NONE))
        by_time = DriveMatrices(relaxed.matrices.times, relaxed.matrices.times, 1.0)
        nearest = scan(by_time, relaxed.usable, plain, no_duals, keep=_NEAREST, below=np.inf)
        self.demands = band_demands(instance, relaxed, nearest.cheapest)
        self.typical_arc = float(nearest.cheapest[relaxed.required].mean())
        places = np.flatnonzero(relaxed.usable)
        self.arcs = arcs_between(relaxed.matrices, np.full_like(places, DEPOT), places)
        self._add_arcs(nearest, both_ways=True)

    def estimate(self, point: Multipliers, fleet: range) -> Estimate:
        """The value for the best number of vehicles in `fleet`, and a subgradient there."""
        relaxed, arcs = self.relaxed, self.arcs
        prices = self._prices(point)
        costs, cheapest = arc_costs(arcs, prices)
        tree = cheapest_arborescence(arcs.tails, arcs.heads, costs, relaxed.required)
        values, ends = self._values(point, prices, float(costs[tree.arcs].sum()), fleet.stop - 1)
        vehicles = fleet.start + int(values[fleet.start - 1 :].argmin())

        # Where driving there for a hand-over alone would gain, the estimate does so once.
        gains = self._revisit_gains(point, prices, costs[cheapest])
        revisited = np.flatnonzero(gains)
        driven = np.concatenate([tree.arcs, cheapest[revisited]])
        gradient = self._gradient(Arcs(*(part[driven] for part in arcs)), ends[:vehicles])
        gradient.discounts[revisited] += 1
        return Estimate(float(values[vehicles - 1] - gains.sum()), vehicles, gradient)

    def prove(self, point: Multipliers) -> tuple[Floats, float]:
        """A proven bound for plans of 1, 2, … vehicles, and what missing arcs have cost it."""
        relaxed, arcs = self.relaxed, self.arcs
        for sweep in range(_REPAIR_SWEEPS, -1, -1):
            prices = self._prices(point)
            costs, cheapest = arc_costs(arcs, prices)
            gains = self._revisit_gains(point, prices, costs[cheapest])
            if not (sweep and gains.any()):
                break
            point = point._replace(discounts=point.discounts + gains / 2)

        tree = cheapest_arborescence(arcs.tails, arcs.heads, costs, relaxed.required)
        length = float(tree.duals.sum())
        # A root has no dual. This stand-in makes the scan look for cheaper arcs to it as well.
        roots = np.flatnonzero(relaxed.may_meet & ~relaxed.required)
        tree.duals[roots] = costs[cheapest[roots]]
        full = scan(relaxed.matrices, relaxed.usable, prices, tree, keep=_ADDED, below=-_NEGLIGIBLE)
        self._add_arcs(full, both_ways=False)
        shortfall = float(full.shortfalls[relaxed.required].sum())
        values, _ = self._values(point, prices, length - shortfall, len(relaxed.setup_costs))
        gain = self._revisit_gains(point, prices, full.cheapest).max()
        sizes = (tree.duals, prices.departure, prices.time * self.time_left, prices.load, values)
        error = _ROUNDING * sum(float(np.abs(terms).sum()) for terms in sizes)
        return values - gain * np.arange(len(values)) - error, shortfall

    def _prices(self, point: Multipliers) -> ArcPrices:
        relaxed, outward = self.relaxed, self.demands.outward
        time, load = outward.by_place(point.time), outward.by_place(point.load)
        # Where nobody may meet, any price is valid. With this one a drive outwards earns as much
        # as a drive inwards, and the ascent converges much sooner.
        halfway = ((point.time[0] + time) * self.credits + load) / 2
        worth = np.where(relaxed.may_meet, time * self.credits, halfway)
        start_costs = relaxed.start_costs - self.demands.homeward.by_place(point.homing)
        return ArcPrices(start_costs - worth - point.discounts, time, load, self.time_left)

    def _values(
        self, point: Multipliers, prices: ArcPrices, length: float, most: int
    ) -> tuple[Floats, Indices]:
        """The value for 1 to `most` vehicles, and where they end, cheapest first."""
        relaxed = self.relaxed
        items = np.flatnonzero(relaxed.required)
        homing = self.demands.homeward.by_place(point.homing)
        end_costs = (prices.departure + relaxed.end_costs + homing)[items]
        order = np.argsort(end_costs, kind="stable")[:most]
        common = (
            length
            + relaxed.start_costs[DEPOT]
            - prices.departure[DEPOT]
            - prices.departure[items].sum()
            + point.time @ self.demands.time
            - point.time[0] * relaxed.deadline
            + point.load @ self.demands.entries
        )
        return common + relaxed.setup_costs[:most] + np.cumsum(end_costs[order]), items[order]

    def _revisit_gains(self, point: Multipliers, prices: ArcPrices, entering: Floats) -> Floats:
        """By place: how far below 0 the reduced cost of a hand-over that is driven to lies."""
        gains = prices.departure - point.discounts - entering
        return np.where(self.relaxed.may_revisit & (gains > 0), gains, 0)

    def _gradient(self, driven: Arcs, ends: Indices) -> Multipliers:
        relaxed, places = self.relaxed, len(self.credits)
        tails, heads, times, _ = driven

        def net(amounts: Floats) -> Floats:
            """By place: what the arcs bring there, less what they take away."""
            brought = np.bincount(heads, amounts, places).astype(np.float64)
            return brought - np.bincount(tails, amounts, places)

        # The hand-overs that it takes for as many vehicles to leave each place as the arcs say.
        starts = -net(np.ones(len(tails)))
        starts[ends] += 1
        starts[DEPOT] -= 1

        outwards = (relaxed.earliest[heads] > relaxed.earliest[tails]).astype(np.float64)
        driving = np.bincount(heads, times, places)
        halved = starts * ~relaxed.may_meet / 2
        spent = driving - net(outwards * self.time_left[tails]) - (starts - halved) * self.credits
        time = self.demands.time + self.demands.outward.by_band(spent)
        time[0] -= relaxed.deadline + (halved * self.credits).sum()
        load = self.demands.entries - self.demands.outward.by_band(net(outwards) + halved)
        homing = self.demands.homeward.by_band(np.bincount(ends, minlength=places) - starts)
        # No arc enters the set of all places, and no drive home crosses into it.
        load[0] = homing[0] = 0
        return Multipliers(-starts, time, load, homing)

    def _add_arcs(self, found: Scan, *, both_ways: bool) -> None:
        heads, slots = np.nonzero(found.tails != NONE)
        tails = found.tails[heads, slots]
        if both_ways:
            tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        if len(tails):
            tails = np.concatenate([self.arcs.tails, tails])
            heads = np.concatenate([self.arcs.heads, heads])
            self.arcs = arcs_between(self.relaxed.matrices, tails, heads)
