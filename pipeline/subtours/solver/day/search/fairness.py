"""The second search of a day with a wish for even duties. It keeps the vehicles and the items."""

from collections import Counter
from dataclasses import dataclass
from statistics import fmean

from subtours.solver.day.search.worker import TripWorker
from subtours.solver.engine.encoding import Encoding
from subtours.solver.engine.records import columns


@dataclass(frozen=True)
class EvenShares:
    """By type, the even duty and the vehicles in use. `served` has the search's item numbers."""

    duties: list[int]
    counts: list[int]
    served: list[int]

    @classmethod
    def of(cls, worker: TripWorker) -> "EvenShares":
        """Each vehicle of its best plan is to work the same share of its type's hours."""
        problem, duties = worker.encoding.problem, worker.best_duties()
        hours = columns(problem.types)["longest_day"][: problem.type_count].tolist()
        share = sum(duty for _, duty in duties) / max(1, sum(hours[own] for own, _ in duties))
        used = Counter(own for own, _ in duties)
        return cls(
            [round(share * own) for own in hours],
            [used[own] for own in range(len(hours))],
            worker.encoding.numbers[worker.best_served()].tolist(),
        )

    def impose(self, encoding: Encoding) -> None:
        """Else it would even the work out by adding a vehicle, or by leaving optional items out."""
        problem = encoding.problem
        types = columns(problem.types)[: problem.type_count]
        types["even_duty"], types["count"] = self.duties, self.counts
        weights = columns(problem.places)["weight"]
        weights[self.served] = weights[self.served].clip(min=1)
        usual = max(1.0, fmean(self.duties)) * problem.parameters.trips.uneven_share
        problem.unevenness = encoding.instance.fairness * problem.second_price / (2 * usual)
