"""The paper's schedule (W, A, μ): an arborescence, with its delay and cost (Sections 1.1, 2.1)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from subtours.model.instance import DEPOT, Instance
from subtours.model.plan import Plan
from subtours.model.tree.conversion import make_tree_plan
from subtours.model.tree.steps import Deliver, HandOver, TreeStep, Vehicle

if TYPE_CHECKING:
    from networkx import DiGraph

ROOT = 0


@dataclass(frozen=True)
class Schedule:
    """A proper arborescence. Vertex 0 is the root r, and vertices 1 to n are the items P.

    Each further vertex is a bifurcation node, with two children. All vehicles are of one type, and
    delay and cost are the paper's: they know no windows, bases, returns or driving rates.

    Attributes:
        children: By vertex: the heads of its arcs in A.
        places: By vertex: μ.
        type: The index of the vehicle type.
    """

    instance: Instance
    children: Sequence[Sequence[int]]
    places: Sequence[int]
    type: int = 0

    @classmethod
    def from_plan(cls, instance: Instance, plan: Plan) -> "Schedule":
        """The plan's tree. It is quicker than the plan if that hands over a heavier side."""
        tree = plan.tree or ()
        types = {vehicle.type for vehicle in tree} or {0}
        if len(types) > 1 or instance.collect:
            raise ValueError("a schedule describes deliveries by vehicles of one type")
        steps = [step for vehicle in tree for step in vehicle.steps]
        if len(set(steps)) < len(steps):
            raise ValueError("a schedule delivers each item once")
        children: list[list[int]] = [[] for _ in range(instance.items + 1)]
        places = list(range(instance.items + 1))
        waiting = [(0, ROOT)] if tree else []
        for number, parent in waiting:
            for step in tree[number].steps:
                vertex = step.item if isinstance(step, Deliver) else len(places)
                if isinstance(step, HandOver):
                    children.append([])
                    places.append(step.at)
                    waiting.append((step.taker, vertex))
                children[parent].append(vertex)
                parent = vertex
        return cls(instance, children, places, types.pop())

    @cached_property
    def arcs(self) -> list[tuple[int, int]]:
        """A, with each arc after the one that leads to it."""
        arcs = [(ROOT, child) for child in self.children[ROOT]]
        for _, vertex in arcs:
            arcs += [(vertex, child) for child in self.children[vertex]]
        return arcs

    @cached_property
    def parcels_below(self) -> list[int]:
        """By vertex x: |W_x* ∩ P|, with each item counting for its parcels."""
        parcels = [0] * len(self.places)
        for parent, vertex in reversed(self.arcs):
            if self.is_item(vertex):
                parcels[vertex] += self.instance.jobs[vertex].parcels
            parcels[parent] += parcels[vertex]
        return parcels

    @cached_property
    def delays(self) -> dict[int, int]:
        """By vertex y: delay(r, y)."""
        instance = self.instance
        delays = {ROOT: 0}
        preloaded = {ROOT} if instance.preloaded else set()
        for parent, vertex in self.arcs:
            delays[vertex] = delays[parent] + self.travel_time(parent, vertex)
            if self.is_item(vertex):
                delays[vertex] += instance.task(vertex).service_time
            elif parent in preloaded and self.places[vertex] == DEPOT:
                preloaded.add(vertex)
            else:
                lighter = min(self.parcels_below[child] for child in self.children[vertex])
                delays[vertex] += instance.meeting_time + instance.handover_time * lighter
        return delays

    @property
    def delay(self) -> int:
        return max(self.delays.values())

    @property
    def length(self) -> int:
        """c(A, μ)."""
        return sum(self.travel_time(*arc) for arc in self.arcs)

    @property
    def vehicles(self) -> int:
        """|W₀|: each vehicle ends at a leaf."""
        return sum(not self.children[vertex] for _, vertex in self.arcs)

    @property
    def cost(self) -> int:
        return self.length + self.instance.vehicle_types[self.type].setup_cost * self.vehicles

    def is_item(self, vertex: int) -> bool:
        return ROOT < vertex <= self.instance.items

    def travel_time(self, parent: int, child: int) -> int:
        travel = self.instance.travel[self.instance.vehicle_types[self.type].profile]
        return travel.seconds(self.places[parent], self.places[child])

    def to_plan(self) -> Plan:
        """Each vehicle follows a heavy path (Definition 4); of equal children, the first."""
        vehicles = []
        first_vertices = list(self.children[ROOT])
        for first_vertex in first_vertices:
            steps: list[TreeStep] = []
            ahead: Sequence[int] = [first_vertex]
            while ahead:
                vertex = ahead[0]
                ahead = sorted(self.children[vertex], key=lambda child: -self.parcels_below[child])
                if self.is_item(vertex):
                    steps.append(Deliver(vertex))
                else:
                    steps.append(HandOver(len(first_vertices), self.places[vertex]))
                    first_vertices.append(ahead[1])
            vehicles.append(Vehicle(tuple(steps), self.type))
        return make_tree_plan(self.instance, vehicles)

    def to_networkx(self) -> "DiGraph":
        """Nodes have `kind`, `place`, `delay` and `parcels`, and edges have `travel_time`."""
        from networkx import DiGraph

        graph = DiGraph(delay=self.delay, cost=self.cost)
        for vertex, delay in self.delays.items():
            kind = "item" if self.is_item(vertex) else "depot" if vertex == ROOT else "hand_over"
            parcels = self.parcels_below[vertex]
            graph.add_node(
                vertex, kind=kind, place=self.places[vertex], delay=delay, parcels=parcels
            )
        for arc in self.arcs:
            graph.add_edge(*arc, travel_time=self.travel_time(*arc))
        return graph
