"""A search caught in the middle of its work, and an outside view of its plan."""

from dataclasses import dataclass, replace

import numpy as np

from subtours.checker.replay import check_plan
from subtours.model.instance import FULL_RATE, Instance
from subtours.model.plan import LeftOut, Reason
from subtours.model.tree.conversion import make_tree_plan
from subtours.solver.engine.encoding import encode
from subtours.solver.engine.parameters import PAPER_MODEL
from subtours.solver.engine.problem import END, NONE
from subtours.solver.paper.search.parallel import TreeWorker, decode
from tests.solver.instances import MATRIX_KINDS, random_fleet_instance, random_instance

ITEMS = 12


@dataclass
class Scene:
    instance: Instance
    worker: TreeWorker

    def __post_init__(self):
        self.problem, self.search = self.worker.encoding.problem, self.worker.search
        self.tree = self.search.plan

    def planned(self):
        return [item for item in range(1, ITEMS + 1) if self.tree.nodes[item].segment != NONE]

    def legs(self):
        """Every (segment, item before) at which something can be inserted."""
        numbers = range(self.tree.totals.allocated)
        firsts = [(number, END) for number in numbers if self.tree.segments[number].live]
        return firsts + [(self.tree.nodes[item].segment, item) for item in self.planned()]

    def replay(self):
        """The tree's plan, worked out from nothing, and the checker's complaints about it."""
        places = self.worker.encoding.places
        unassigned = set(range(1, ITEMS + 1)) - {int(places[item]) for item in self.planned()}
        left_out = [LeftOut(item, Reason.NO_VEHICLE) for item in sorted(unassigned)]
        plan = make_tree_plan(self.instance, decode(self.worker.encoding, self.tree), left_out)
        return plan, check_plan(self.instance, plan).violations


def rounded(thousandths):
    return (thousandths + FULL_RATE // 2) // FULL_RATE


def scene(seed):
    """Odd seeds mix all options. A count that never binds lets the checker accept absent items."""
    if seed % 2:
        instance = random_fleet_instance(seed, ITEMS, collect=False)
    else:
        instance = random_instance(seed, ITEMS, MATRIX_KINDS[seed // 2 % len(MATRIX_KINDS)])
    kinds = [
        replace(vehicle_type, count=vehicle_type.count or ITEMS)
        for vehicle_type in instance.vehicle_types
    ]
    instance = replace(instance, vehicle_types=tuple(kinds))
    worker = TreeWorker(
        encode(instance, range(1, ITEMS + 1), PAPER_MODEL), np.random.SeedSequence(seed)
    )
    worker.construct()
    worker.begin_round(0.0, 100)
    worker.run(100)
    return Scene(instance, worker)
