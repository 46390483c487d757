"""What hand-overs or a later deadline save, and what a margin costs: the figures of `compare`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Literal

from subtours.prepare.horizon import Clock
from subtours.prepare.money import Costs
from subtours.report.wording import LocalTimes

# Two searches of the same day may well differ by this share of the cost.
CHANCE = 0.01

# What the plan with hand-overs is compared with.
Baseline = Literal["vans_alone", "from_depot"]


@dataclass(frozen=True, kw_only=True)
class PlanFigures:
    """One plan in figures. `left_out` counts the stops that nobody serves, and a shipment once.

    Attributes:
        cost, expected_cost: Money, as planned and as the mean of the simulated days.
        fleet: The vehicles by type, in words.
        seconds_paid: The duties, each raised to its minimum paid time.
        caveats: What its cost leaves out.
        on_time: The share of simulated days. It is `shortfall` below the one that is asked for.
        to_carrier: The stops that are left to a parcel carrier, whose price is in the cost.
        priorities_left_out: From the highest down, on a day that has any.
        drop_points: Those that it uses, numbered from 1 as in the config.
        without_work: The drivers who have none, although `fleet.work_for_all` asks for it.
    """

    cost: float
    expected_cost: float
    vehicles: int
    handovers: int = 0
    left_out: int = 0
    fleet: str = ""
    trips: int = 0
    kilometres: float = 0.0
    seconds_on_duty: int = 0
    seconds_paid: int = 0
    costs: Costs = field(default_factory=Costs)
    caveats: tuple[str, ...] = ()
    on_time: float = 1.0
    shortfall: float = 0.0
    to_carrier: int = 0
    priorities_left_out: tuple[int, ...] = ()
    drop_points: tuple[int, ...] = ()
    without_work: int = 0

    @property
    def rank(self) -> tuple[tuple[int, ...], int, int, float, float, int]:
        """The lower the better, as for the solver. At equal cost, fewer hand-overs are better."""
        cost = round(self.expected_cost, 2)
        unserved = self.priorities_left_out, self.left_out
        return *unserved, self.without_work, self.shortfall, cost, self.handovers

    def before_price(self, hub: int, price: float) -> "PlanFigures":
        """As if the drop point with this number were free."""
        if hub not in self.drop_points:
            return self
        costs = replace(self.costs, hub=self.costs.hub - price)
        expected = self.expected_cost - price
        return replace(self, cost=self.cost - price, expected_cost=expected, costs=costs)

    @property
    def rounded_costs(self) -> dict[str, float]:
        """By kind, in whole cents that add up to the rounded total (largest remainder method)."""
        exact = {kind: 100 * amount for kind, amount in asdict(self.costs).items()}
        cents = {kind: math.floor(amount) for kind, amount in exact.items()}
        missing = round(100 * round(self.costs.total, 2)) - sum(cents.values())
        for kind in sorted(exact, key=lambda kind: cents[kind] - exact[kind])[:missing]:
            cents[kind] += 1
        return {kind: amount / 100 for kind, amount in cents.items()}


@dataclass(frozen=True, kw_only=True)
class Alternative:
    """One deadline in seconds from the start, planned in each way. `None`: there is no plan."""

    deadline: int
    with_handovers: PlanFigures | None
    from_depot: PlanFigures | None
    vans_alone: PlanFigures | None = None


@dataclass(frozen=True, kw_only=True)
class HubEffect:
    """The best plans without a drop point and with it. The second does not pay that one's price.

    `costs_without` and `costs_with` are the least and the most that the seeds' plans cost.
    """

    without_hub: PlanFigures | None
    with_hub: PlanFigures | None
    costs_without: tuple[float, float]
    costs_with: tuple[float, float]

    @property
    def saving(self) -> float | None:
        return saving(self.without_hub, self.with_hub)

    @property
    def saving_range(self) -> tuple[float, float] | None:
        """Between any two seeds' plans. A drop point can be left unused, so chance adds no loss."""
        if (amount := self.saving) is None:
            return None
        low = max(self.costs_without[0] - self.costs_with[1], min(amount, 0))
        return round(low, 2), round(self.costs_without[1] - self.costs_with[0], 2)


@dataclass(frozen=True, kw_only=True)
class HubValue:
    """What a drop point is worth `alone`, and `beside_others`, which keep their own prices."""

    number: int
    name: str
    price: float
    alone: HubEffect
    beside_others: HubEffect


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`alternatives` run from early to late, and one of them has the config's own `deadline`.

    Attributes:
        by_seed: For that deadline, what each seed found. `current` has the best of them all.
        by_parking: The same day by the seconds that a van needs to park. `parking` is among them.
        parking: The config's own time to park.
        has_vans_alone: The fleet has vans and other vehicles too, so vans alone were tried.
        without_margin: If the plans have a margin, the plan for that deadline with none.
        hubs: The drop points that were tried, each with `hub_seeds` seeds.
        drop_points: The names of all, in the order of the config.
        warnings: Why the saving may be too high.
        assumptions: The rules and rates that all plans share, in sentences.
    """

    clock: Clock
    deadline: int
    alternatives: tuple[Alternative, ...]
    by_seed: tuple[Alternative, ...] = ()
    by_parking: Mapping[int, Alternative] = field(default_factory=dict)
    parking: int = 0
    has_vans_alone: bool = False
    without_margin: PlanFigures | None = None
    hubs: tuple[HubValue, ...] = ()
    hub_seeds: int = 0
    drop_points: tuple[str, ...] = ()
    currency: str = ""
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    has_distances: bool = True
    has_map: bool = True

    @property
    def current(self) -> Alternative:
        return next(option for option in self.alternatives if option.deadline == self.deadline)

    @property
    def has_later_deadlines(self) -> bool:
        return len(self.alternatives) > 1

    def saving_range(self, baseline: Baseline) -> tuple[float, float] | None:
        """The least and the most that hand-overs save, over the best plans and each seed's."""
        options = (self.current, *self.by_seed)
        amounts = [saving(getattr(each, baseline), each.with_handovers) for each in options]
        known = [amount for amount in amounts if amount is not None]
        return None if amounts[0] is None else (min(known), max(known))

    @property
    def times(self) -> LocalTimes:
        return LocalTimes.covering(self.clock, (option.deadline for option in self.alternatives))


def cost_range(plans: Iterable[PlanFigures | None]) -> tuple[float, float]:
    """Of the expected cost. A plan that serves fewer stops is cheaper for another reason."""
    found = [plan for plan in plans if plan]
    fewest = min((plan.left_out for plan in found), default=0)
    costs = [round(plan.expected_cost, 2) for plan in found if plan.left_out == fewest]
    return min(costs, default=0), max(costs, default=0)


def saving(before: PlanFigures | None, after: PlanFigures | None) -> float | None:
    """In expected cost. `None` unless both plans exist and serve equally many stops."""
    if before is None or after is None or before.left_out != after.left_out:
        return None
    # Rounded first, so that the figures shown add up.
    return round(before.expected_cost, 2) - round(after.expected_cost, 2)
