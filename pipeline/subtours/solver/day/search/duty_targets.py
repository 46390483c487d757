"""What the second search aims for, which evens out the drivers' work."""

from collections import Counter
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.records import columns


@dataclass(frozen=True)
class DutyTargets:
    """The second search balances duties, but keeps the vehicles and items.

    `duties` and `counts` are by vehicle type. `served` uses the search's item numbers.
    """

    duties: list[int]
    counts: list[int]
    served: list[int]

    @classmethod
    def of(cls, worker: TripWorker) -> "DutyTargets":
        """Each vehicle of the worker's best plan should work the same share of its type's hours."""
        problem, duties = worker.encoding.problem, worker.best_duties()
        hours = columns(problem.types)["available_time"][: problem.type_count].tolist()
        share = sum(duty for _, duty in duties) / max(1, sum(hours[kind] for kind, _ in duties))
        used = Counter(kind for kind, _ in duties)
        return cls(
            [round(share * available) for available in hours],
            [used[kind] for kind in range(len(hours))],
            worker.encoding.numbers[worker.best_served()].tolist(),
        )

    def apply(self, encoding: Encoding) -> None:
        """Fix the fleet and the served items, so that balancing cannot change them."""
        problem = encoding.problem
        types = columns(problem.types)[: problem.type_count]
        types["target_duty"], types["count"] = self.duties, self.counts
        types["min_count"] = np.minimum(types["min_count"], self.counts)
        weights = columns(problem.places)["weight"]
        served = np.setdiff1d(self.served, columns(problem.jobs)["pickup"]).astype(int)
        weights[served] = weights[served].clip(min=1)
        doubling = max(1.0, fmean(self.duties)) * problem.parameters.trips.imbalance_share
        price = encoding.instance.fairness * problem.cost_per_second
        problem.imbalance_price = price / (2 * doubling)
