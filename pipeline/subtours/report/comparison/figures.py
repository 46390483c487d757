"""What hand-overs or a later deadline save, and what a margin costs: the figures of `compare`."""

import math
from dataclasses import asdict, dataclass, field

from subtours.prepare.horizon import Clock
from subtours.prepare.money import Costs
from subtours.report.wording import LocalTimes


@dataclass(frozen=True, kw_only=True)
class PlanFigures:
    """One plan in figures. `cost` is money, and `left_out` counts the stops that nobody serves.

    Attributes:
        fleet: The vehicles by type, in words.
        caveats: What its cost leaves out.
        on_time: A share of simulated days, which misses the one asked for by `shortfall`.
        to_carrier: The stops that are left to a parcel carrier, whose price is in the cost.
        priorities_left_out: From the highest down, on a day that has any.
    """

    cost: float
    vehicles: int
    handovers: int = 0
    left_out: int = 0
    fleet: str = ""
    trips: int = 0
    kilometres: float = 0.0
    seconds_on_duty: int = 0
    costs: Costs = field(default_factory=Costs)
    caveats: tuple[str, ...] = ()
    on_time: float = 1.0
    shortfall: float = 0.0
    to_carrier: int = 0
    priorities_left_out: tuple[int, ...] = ()

    @property
    def rank(self) -> tuple[tuple[int, ...], int, float, float, int]:
        """The lower the better, as for the solver. At equal cost, fewer hand-overs are better."""
        cost = round(self.cost, 2)
        return self.priorities_left_out, self.left_out, self.shortfall, cost, self.handovers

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
    """One deadline in seconds from the start, planned both ways. `None`: no plan was found."""

    deadline: int
    with_handovers: PlanFigures | None
    from_depot: PlanFigures | None


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """`alternatives` run from early to late, and one of them has the config's own `deadline`.

    `assumptions` are the rules and rates that all plans share, in sentences. If they have a
    margin, `without_margin` is the plan for that deadline with none.
    """

    clock: Clock
    deadline: int
    alternatives: tuple[Alternative, ...]
    without_margin: PlanFigures | None = None
    currency: str = ""
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def current(self) -> Alternative:
        return next(option for option in self.alternatives if option.deadline == self.deadline)

    @property
    def has_later_deadlines(self) -> bool:
        return len(self.alternatives) > 1

    @property
    def times(self) -> LocalTimes:
        return LocalTimes.covering(self.clock, (option.deadline for option in self.alternatives))


def saving(before: PlanFigures | None, after: PlanFigures | None) -> float | None:
    """`None` unless both plans exist and do as much work: leaving stops out is no saving."""
    if before is None or after is None or before.left_out != after.left_out:
        return None
    # Rounded first, so that the figures shown add up.
    return round(before.cost, 2) - round(after.cost, 2)
