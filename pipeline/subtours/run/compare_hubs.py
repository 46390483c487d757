"""Plans the day with and without each drop point, to find what that drop point is worth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

from subtours.config.places import name_key
from subtours.errors import InputError
from subtours.messages import counted, hint, in_quotes
from subtours.model.instance import Instance
from subtours.report.comparison.figures import (
    CHANCE,
    HubEffect,
    HubValue,
    PlanFigures,
    cost_range,
)
from subtours.report.planned_day import hub_names
from subtours.report.wording import duration_text
from subtours.run.compare_pool import Columns, PlanPool, best_of
from subtours.run.variations import Variations

# Valuing the drop points takes one plan without any, and up to two for each, for every seed.
MOST_HUB_PLANS = 30
MOST_HUBS = (MOST_HUB_PLANS - 1) // 2


class _HubChoice(NamedTuple):
    """The drop points that a plan may use, by their numbers, and the one that is free."""

    allowed: frozenset[int]
    free: int | None = None


@dataclass(frozen=True)
class HubTrials:
    """Plans the config's own day with some of its drop points, which are numbered from 1."""

    today: Columns
    names: tuple[str, ...]
    candidates: tuple[int, ...]
    most_seeds: int

    @classmethod
    def of(cls, today: Columns, variations: Variations) -> "HubTrials":
        day = today.day
        names = tuple(hub_names(day).values())
        keys = list(map(name_key, names))
        for name in variations.hubs or ():
            if name_key(name) not in keys:
                known = hint(name, names) if names else "The config has no [[drop_points]]."
                raise InputError(f"--hub: no drop point is named {in_quotes([name])}. {known}")
        wanted = keys if variations.hubs is None else list(map(name_key, variations.hubs))
        candidates = tuple(number for number, key in enumerate(keys, start=1) if key in wanted)
        return cls(today, names, candidates, variations.seeds)

    @property
    def seeds(self) -> int:
        return max(1, min(self.most_seeds, MOST_HUB_PLANS // self._plans_for_each_seed))

    @property
    def announcement(self) -> str:
        plans, solver = self.seeds * self._plans_for_each_seed, self.today.day.config.solver
        time = duration_text(math.ceil(plans * solver.time_limit))
        return (
            f"Valuing {counted(min(len(self.candidates), MOST_HUBS), 'drop point')} takes up to "
            f"{plans} further plans{f', or {time} of searching' if solver.steps is None else ''}. "
            "To choose some, add --hub NAME; to skip this, add --no-hubs."
        )

    def values(self, plans: PlanPool, all_seeds: int) -> tuple[HubValue, ...]:
        """Searches first. Of too many candidates, it tries those that the best plan uses first."""
        best = plans.best_for(self.today.with_handovers)
        used = best.drop_points if best else ()
        tried = sorted(sorted(self.candidates, key=lambda each: each not in used)[:MOST_HUBS])
        for seed, (choice, heading) in product(
            range(self.seeds), self._choices(tried, used).items()
        ):
            plans.search(
                self.today.day, self._instance(choice), f"Seed {seed + 1}, {heading}", seed
            )
        usual = [plans.best_for(self.today.with_handovers, seed) for seed in range(all_seeds)]
        return tuple(
            HubValue(
                number=number,
                name=self.names[number - 1],
                price=self._price(number),
                alone=self._effect(plans, number, frozenset({number}), usual),
                beside_others=self._effect(plans, number, self._all, usual),
            )
            for number in tried
        )

    @property
    def _all(self) -> frozenset[int]:
        return frozenset(range(1, len(self.names) + 1))

    @property
    def _plans_for_each_seed(self) -> int:
        return 1 + min(len(self.candidates), MOST_HUBS) * min(len(self.names), 2)

    def _price(self, number: int) -> float:
        return self.today.day.config.drop_points[number - 1].per_day

    def _choices(self, tried: Sequence[int], used: Sequence[int]) -> dict[_HubChoice, str]:
        """With their headings. The day with all drop points at their prices is planned already."""
        choices = {_HubChoice(frozenset()): "no drop point"}
        for number in tried:
            name, free = self.names[number - 1], number if self._price(number) else None
            choices.setdefault(_HubChoice(frozenset({number}), free), f"{name} alone")
            others = self._all - {number}
            if number not in used:
                choices.setdefault(_HubChoice(self._all, free), f"{name} for free")
            # A single other one is covered by the plans with it alone and with none.
            elif len(others) > 1 or not others <= {*tried}:
                choices.setdefault(_HubChoice(others), f"without {name}")
        choices.pop(_HubChoice(self._all), None)
        return choices

    def _instance(self, choice: _HubChoice) -> Instance:
        instance = self.today.with_handovers
        places = {instance.drop_points[number - 1]: number for number in sorted(choice.allowed)}
        hubs = tuple(
            replace(hub, cost=0) if places[hub.place] == choice.free else hub
            for hub in instance.hubs
            if hub.place in places
        )
        return replace(instance, drop_points=tuple(places), hubs=hubs)

    def _effect(
        self,
        plans: PlanPool,
        number: int,
        allowed: frozenset[int],
        usual: Sequence[PlanFigures | None],
    ) -> HubEffect:
        """`usual` has each seed's best plan for the day as it is, which can stand in for seeds."""

        def best(hubs: frozenset[int], seed: int | None = None) -> PlanFigures | None:
            valid = plans.valid_for(self.today.with_handovers, seed)
            own = (plan for plan in valid if hubs.issuperset(plan.drop_points))
            return best_of(plan.before_price(number, self._price(number)) for plan in own)

        sides = (allowed - {number}, allowed)
        without_hub, with_hub = map(best, sides)
        by_seed = [[best(side, seed) for seed in range(self.seeds)] for side in sides]
        ranges = [cost_range((without_hub, *by_seed[0])), cost_range((with_hub, *by_seed[1]))]
        if not any(plan and number in plan.drop_points for plan in (with_hub, *by_seed[1])):
            # Both sides have the same plans, so chance cannot set them apart.
            ranges = [cost_range([without_hub])] * 2
        elif self.seeds == 1:
            least, most = cost_range(usual)
            spread = most - least if len(usual) > 1 else CHANCE * ranges[1][0]
            ranges = [(low, high + spread) for low, high in ranges]
        return HubEffect(
            without_hub=without_hub,
            with_hub=with_hub,
            costs_without=ranges[0],
            costs_with=ranges[1],
        )
