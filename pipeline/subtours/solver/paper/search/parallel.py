"""The Python side of the search for a tree: loading and decoding plans, and the threads."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from subtours.compiled import kernel
from subtours.model.instance import DEPOT, FULL_RATE, Instance
from subtours.model.plan import Plan
from subtours.model.tree.steps import Deliver, HandOver, TreeStep, Vehicle
from subtours.solver.engine.annealing import anneal, exploration_progress, first_overload_penalty
from subtours.solver.engine.encoding import Encoding, encode, tiny_instance, with_copied_problem
from subtours.solver.engine.parallel import ROUNDS, ParallelSearch, Worker
from subtours.solver.engine.parameters import PAPER_MODEL, SearchParameters
from subtours.solver.engine.problem import END, NONE
from subtours.solver.engine.records import columns
from subtours.solver.engine.state import FORBIDDEN
from subtours.solver.paper.search import operators  # noqa: F401 - It registers its implementations.
from subtours.solver.paper.search.state import Tree, TreeSearch, TreeSnapshot

anneal_tree = kernel(anneal, name="anneal_tree")


def load_solution(encoding: Encoding, vehicles: Sequence[Vehicle], tree: Tree) -> None:
    """Write the links of a plan into a new tree. The kernel computes everything else."""
    nodes, segments = columns(tree.nodes), columns(tree.segments)
    nodes["segment"][: encoding.problem.place_count] = NONE
    tree.totals.free = NONE
    # Each entry is a vehicle, the index of its next step, its parent segment, and the side.
    pending = [(0, 0, NONE, "")] if vehicles else []
    count = 0
    for vehicle, position, parent, side in pending:
        steps = vehicles[vehicle].steps
        items = []
        while position < len(steps) and isinstance(step := steps[position], Deliver):
            items.append(int(encoding.numbers[step.item]))
            position += 1
        handover = steps[position] if position < len(steps) else None
        fork = handover if isinstance(handover, HandOver) else None
        if (
            fork
            and fork.at == DEPOT
            and encoding.problem.preloaded
            and parent == NONE
            and not items
        ):
            pending += [(vehicle, position + 1, NONE, ""), (fork.taker, 0, NONE, "")]
            continue

        segment = segments[count]
        for field in ("kept", "given", "meeting", "profile", "counted"):
            segment[field] = NONE
        segment["live"], segment["parent"] = True, parent
        segment["type_index"] = vehicles[vehicle].type
        if parent == NONE:
            tree.totals.roots += 1
        else:
            segments[parent][side] = count
        if items:
            segment["first"], segment["last"] = items[0], items[-1]
            nodes["segment"][items] = count
            for before, after in pairwise(items):
                nodes[before]["next"], nodes[after]["previous"] = after, before
        if fork:
            segment["meeting"] = encoding.numbers[fork.at]
            pending += [(vehicle, position + 1, count, "kept"), (fork.taker, 0, count, "given")]
        count += 1
    tree.totals.allocated = count


def decode(encoding: Encoding, tree: TreeSnapshot) -> tuple[Vehicle, ...]:
    """The plan that a tree represents, with each vehicle numbered after its giver."""
    table = columns(tree.segments)[: tree.totals.allocated]
    segments = [dict(zip(table.dtype.names or (), row, strict=True)) for row in table.tolist()]
    following = columns(tree.nodes)["next"][: encoding.problem.place_count].tolist()
    places = encoding.places.tolist()

    starts = [segment for segment in segments if segment["live"] and segment["parent"] == NONE]
    preloading: list[TreeStep] = [HandOver(taker, DEPOT) for taker in range(1, len(starts))]
    vehicles: list[Vehicle] = []
    for segment in starts:  # The list grows as we go.
        steps, type_index = [] if vehicles else preloading, segment["type_index"]
        while True:
            item = segment["first"]
            while item != END:
                steps.append(Deliver(places[item]))
                item = following[item]
            if segment["meeting"] == NONE:
                break
            kept, given = segments[segment["kept"]], segments[segment["given"]]
            if (
                encoding.problem.symmetric_handovers
                and given["parcels_below"] > kept["parcels_below"]
            ):
                kept, given = given, kept
            steps.append(HandOver(len(starts), places[segment["meeting"]]))
            starts.append(given)
            segment = kept
        vehicles.append(Vehicle(tuple(steps), type_index))
    return tuple(vehicles)


class TreeWorker(Worker[TreeSearch, Vehicle]):
    def __init__(self, encoding: Encoding, seed: np.random.SeedSequence) -> None:
        super().__init__(TreeSearch, anneal_tree, encoding, seed)

    def best_vehicles(self) -> tuple[Vehicle, ...]:
        return decode(self.encoding, self.search.best)

    def start_from(self, vehicles: Sequence[Vehicle]) -> None:
        """The plan serves every item, but may be late."""
        load_solution(self.encoding, vehicles, self.search.plan)
        self.run(0)

    def construct(self) -> None:
        """Insert the items in the order of their numbers, which follow a short tour."""
        problem, search = self.encoding.problem, self.search
        load_solution(self.encoding, (), search.plan)
        items = np.arange(1, problem.items + 1)
        search.pending_count = problem.items
        columns(search.pending)[: problem.items] = items
        if not problem.preloaded:
            # A route that is filled to the deadline would prevent any later hand-over above it.
            stops = columns(problem.places)[items]
            to_come = problem.handover_time * (stops["parcels"].sum() - stops["parcels"].cumsum())
            last_start = np.minimum(stops["closes"], problem.deadline - stops["service"])
            spare = np.maximum(last_start - self.encoding.matrices[:, DEPOT, items].min(axis=0), 0)
            columns(search.reserves)[: problem.items] = np.minimum(to_come, spare // 2)
        self.run(0)

    def _vehicles_used(self) -> int:
        return int(columns(self.search.plan.totals.used).sum())

    def _restart_if_stuck(self, fraction: float) -> None:
        problem, search = self.encoding.problem, self.search
        may_be_infeasible = search.was_feasible or exploration_progress(problem, fraction) < 1
        self._infeasible_rounds = 0 if may_be_infeasible else self._infeasible_rounds + 1
        if (
            self._infeasible_rounds >= problem.parameters.penalties.patience
            and not search.best_unassigned
        ):
            self.return_to_best()

    def _set_penalties(self, fraction: float) -> None:
        problem, search = self.encoding.problem, self.search
        penalties, params = search.penalties, problem.parameters.tree
        is_early = fraction < problem.parameters.cooling.feasible_only_until and search.was_feasible
        # While items are unassigned, serving one would outweigh any penalty.
        if search.unassigned_count or exploration_progress(problem, fraction) >= 1 or is_early:
            return
        if penalties.overload == FORBIDDEN:
            penalties.overload = first_overload_penalty(problem)
        if not problem.has_windows:
            rise = params.last_lateness_limit / params.first_lateness_limit
            limit = params.first_lateness_limit * rise ** exploration_progress(problem, fraction)
            penalties.lateness = min(penalties.lateness, limit * problem.cost_per_second)


class ParallelTreeSearch(ParallelSearch[TreeWorker]):
    """A search for a plan that serves `items`.

    Each thread builds a first plan, and starts from the `fallback` if that is better. The fallback
    serves all items, but may be late. Where no first plan serves all, the first thread starts from
    one of the `packings`, which do so on time.
    """

    def __init__(
        self,
        instance: Instance,
        items: Sequence[int],
        fallback: Plan | None,
        packings: Iterator[Sequence[Vehicle]],
        seed: int,
        threads: int,
        parameters: SearchParameters = PAPER_MODEL,
    ) -> None:
        super().__init__(parameters, seed, threads)
        encoding = encode(instance, items, parameters)
        seeds = self._seeds.spawn(threads)
        problem = encoding.problem
        self._max_handovers = int(problem.max_handovers)
        may_skip_handovers = problem.has_windows and problem.preloaded and self._max_handovers > 0
        self._on_trial = threads > 1 and may_skip_handovers
        self.workers = [TreeWorker(encoding, each) for each in seeds]
        for worker in self.workers[1::2] if self._on_trial else ():
            worker.encoding = with_copied_problem(encoding)
            worker.encoding.problem.max_handovers = 0
        list(self._threads.map(TreeWorker.construct, self.workers))
        if fallback is not None:
            on_time = fallback.delay <= instance.deadline
            to_beat = (0, fallback.cost * FULL_RATE) if on_time else (1, 0)
            for index, worker in enumerate(self.workers):
                if worker.best >= to_beat:
                    self.workers[index] = TreeWorker(encoding, seeds[index])
                    self.workers[index].start_from(fallback.tree or ())
        if self.unplanned and (packed := next(packings, None)):
            self.workers[0] = TreeWorker(encoding, seeds[0])
            self.workers[0].start_from(packed)

    def _prepare_round(self, number: int) -> float:
        if self._on_trial and number >= self._parameters.parallel.independent_until:
            self._end_trial()
        else:
            self._exchange_if_due(number)
        if number >= self._parameters.tree.no_handovers_until:
            self._limit_handovers(self._max_handovers)
        return number / (ROUNDS - 1)

    def _end_trial(self) -> None:
        """Continue with hand-overs if their best plan is clearly cheaper, and else without."""
        scores = self._scores()
        free, direct = (min(self.workers[side::2], key=scores.__getitem__) for side in (0, 1))
        unassigned, cost = scores[direct]
        to_beat = unassigned, cost * (1 - self._parameters.tree.handover_lead)
        handovers_pay = scores[free] < to_beat
        winner = free if handovers_pay else direct
        for worker in self.workers:
            if worker is not winner:
                worker.copy_from(winner)
        self._limit_handovers(self._max_handovers if handovers_pay else 0)
        self._on_trial = False

    def _limit_handovers(self, limit: int) -> None:
        for worker in self.workers:
            worker.encoding.problem.max_handovers = limit


def warm_up() -> None:
    """Compile the search, or load it from the cache."""
    instance = tiny_instance()
    TreeWorker(encode(instance, [1], PAPER_MODEL), np.random.SeedSequence(0)).construct()
