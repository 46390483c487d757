"""One thread's search, as Python drives it."""

import os
from collections.abc import Sequence

import numpy as np

from subtours.solver.instance import DEPOT, FULL_RATE
from subtours.solver.plan import Vehicle
from subtours.solver.search.anneal import anneal
from subtours.solver.search.convert import plant, vehicles_of
from subtours.solver.search.problem import UNLIMITED
from subtours.solver.search.records import blank, columns
from subtours.solver.search.setting import Setting
from subtours.solver.search.state import FORBIDDEN, Search

KNOBS = dict(near=(0,10),near2=(1,24),removed=(2,10),longest=(3,10),spare=(4,.7),again=(5,.2),cent=(6,1),pworth=(7,.5),worth=(8,.3),mpen=(9,2),mworth=(10,.4),rev=(11,.3),gl=(12,1.5),tolT=(17,2),tolS=(18,1),exc=(19,5),gn=(27,6),gs=(28,16),wide=(29,.15),lmin=(32,30),skew=(33,1),p1=(21,.08),p2=(22,.08),p3=(23,.1),p4=(24,.04),p5=(25,.05),p6=(26,.02),cw=(16,.5))  # fmt: skip
TUNE = {k: v[1] for k, v in KNOBS.items()} | dict(T0=2.5,T1=.05,Tn=.3,tgt=.5,tgt1=.5,fade=.6,cap0=.5,cap1=30,adj=1,ca=.5,cb=0,cc=0,al=0,sync=10,sync0=.3,build=0,short=1)  # fmt: skip


class Worker:
    """A search that has no plan until `start_from` or `start_afresh` gives it one."""

    def __init__(self, setting: Setting, seed: np.random.SeedSequence) -> None:
        self.setting = setting
        self.search = search = blank(Search)
        search.random = np.uint64(seed.generate_state(1, np.uint64)[0])
        search.best_absent = UNLIMITED
        search.prices.lateness = search.prices.overload = FORBIDDEN
        knobs = columns(search.knobs)
        for name, (index, _) in KNOBS.items():
            knobs[index] = TUNE[name]
        self.places = columns(setting.problem.places)[1 : setting.problem.items + 1]
        self.rate = max(
            1.0, float(columns(setting.problem.kinds)["rate"][: setting.problem.kind_count].mean())
        )
        knobs[47] = setting.spacing * self.rate
        knobs[46] = setting.spacing + self.places["service"].mean()

    @property
    def best(self) -> tuple[int, int]:
        """The items left out by the best valid plan so far, and its cost in thousandths."""
        return int(self.search.best_absent), int(self.search.best_cost)

    def best_vehicles(self) -> tuple[Vehicle, ...]:
        return vehicles_of(self.setting, self.search.best)

    def start_from(self, vehicles: Sequence[Vehicle]) -> None:
        """The plan serves every item, but may be late."""
        plant(self.setting, vehicles, self.search.tree)
        anneal(self.setting.problem, self.search, 0)

    def start_afresh(self) -> None:
        """Insert the items one by one, the farthest first."""
        problem, search = self.setting.problem, self.search
        plant(self.setting, (), search.tree)
        distances = self.setting.matrices[:, DEPOT, 1 : problem.items + 1].min(axis=0)
        order = np.argsort(-distances, kind="stable")
        search.newcomer_count = problem.items
        columns(search.newcomers)[: problem.items] = order + 1
        if not problem.preloaded:
            parcels = self.places["parcels"][order]
            to_come = problem.handover_time * (parcels.sum() - parcels.cumsum())
            last_start = np.minimum(
                self.places["closes"], problem.deadline - self.places["service"]
            )
            spare = np.maximum(last_start - distances, 0)[order]
            columns(search.reserves)[: problem.items] = np.minimum(to_come, spare // 2)
        anneal(problem, search, 0)

    def prepare(self, fraction: float, steps: int) -> None:
        o = TUNE
        problem, search, knobs = self.setting.problem, self.search, columns(self.search.knobs)
        prices = search.prices
        unit = self.setting.spacing * self.rate
        hot = o["T0"] * (300 / max(100, problem.items)) ** o["Tn"]
        prices.temperature = unit * hot * (o["T1"] / hot) ** fraction
        fade = max(0, 1 - fraction / o["fade"])
        knobs[13], knobs[14], knobs[15] = (o[k] * fade**0.5 for k in ("ca", "cb", "cc"))
        knobs[30] = min(0.01, o["adj"] / max(1, steps))
        knobs[31] = o["tgt"] + (o["tgt1"] - o["tgt"]) * fraction
        vehicles = columns(search.tree.totals.used).sum()
        knobs[34] = o["al"] * prices.temperature / 1000 * vehicles * fade
        knobs[35] = knobs[34] / self.setting.spacing * self.places["load"].mean()
        knobs[2] = min(o["removed"], 3 + o["short"] * problem.items / max(1, vehicles))
        if search.absent_count == 0:
            if prices.overload == FORBIDDEN:
                prices.overload = 2 * unit / max(1.0, self.places["load"].mean())
            if not problem.has_windows and fraction < o["fade"]:
                cap = self.rate * o["cap0"] * (o["cap1"] / o["cap0"]) ** (fraction / o["fade"])
                prices.lateness = min(prices.lateness, cap)

    def run(self, steps: int) -> None:
        anneal(self.setting.problem, self.search, steps)

    def standing(self, prices) -> tuple[int, float]:
        totals = self.search.tree.totals
        penalty = prices.lateness * totals.lateness + prices.overload * totals.overload
        return int(self.search.absent_count), float(totals.cost + penalty)

    def adopt(self, other: "Worker") -> None:
        """Go on from the other's plan."""
        own, source = self.search, other.search
        for name, count in (
            ("nodes", self.setting.problem.place_count),
            ("segments", source.tree.totals.allocated),
        ):
            columns(getattr(own.tree, name))[:count] = columns(getattr(source.tree, name))[:count]
        own.tree.totals, own.prices = source.tree.totals, source.prices
        own.absent_count = source.absent_count
        columns(own.absent)[: own.absent_count] = columns(source.absent)[: own.absent_count]
