"""Each drop point's day: what passes through it, what stays there, and how full it gets."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from subtours.deliveries.rows import Row
from subtours.messages import counted
from subtours.model.custody import Holder, Ledger
from subtours.model.instance import Hub
from subtours.model.job import ALWAYS
from subtours.model.plan import AT_DROP_POINT, Action
from subtours.prepare.loads import Unit
from subtours.prepare.places import Place
from subtours.report.planned_day import PlannedDay
from subtours.report.view.handovers import Handover
from subtours.report.view.itinerary import Itinerary
from subtours.report.view.steps import StepView, parcels_of
from subtours.report.wording import LocalTimes, number_text

_PARCELS = Unit(capacities=(), counts_parcels=True)


@dataclass(frozen=True, kw_only=True, eq=False)
class HubView:
    """A drop point, whether the plan uses it or not. `number` counts them as in the config.

    Attributes:
        opens_too_late: It is closed from the day's start to its deadline.
        price: In money, for a day on which it is used.
        limits: Its capacity in each unit that has one.
        steps: The drops, fetches and unloads there, in order of time.
        returns: What is unloaded there to stay, each row with the step that brings it.
        uncollected: The same for what is dropped there, and fetched by nobody.
    """

    number: int
    name: str
    place: Place
    rules: Hub
    opens_too_late: bool
    price: float
    limits: Sequence[tuple[Unit, Decimal]]
    steps: Sequence[StepView]
    handovers: Sequence[Handover]
    returns: Sequence[tuple[StepView, Row]]
    uncollected: Sequence[tuple[StepView, Row]]

    @property
    def key(self) -> str:
        """The name of its page."""
        return f"drop-point-{self.number:02}"

    @property
    def where(self) -> str:
        """With its address."""
        return self.steps[0].where if self.steps else self.place.name

    @property
    def is_used(self) -> bool:
        return bool(self.steps)

    @property
    def cost(self) -> float:
        return self.price if self.is_used else 0.0

    @property
    def parcels_passing(self) -> int:
        return sum(handover.parcels for handover in self.handovers)

    @property
    def parcels_staying(self) -> int:
        """Those that are there at the end of the day."""
        return parcels_of(row for _, row in (*self.returns, *self.uncollected))

    @property
    def most_parcels(self) -> int:
        return int(self.most(_PARCELS))

    def most(self, unit: Unit) -> Decimal:
        """The most that it holds at one time."""
        held = most = Decimal(0)
        for _, sign, rows in self._changes:
            held += sign * unit.total(rows)
            most = max(most, held)
        return most

    @property
    def fullest_text(self) -> str:
        """Like "12 of 40 parcels", or "12 parcels · 80 of 200 kg"."""
        texts = []
        for unit, capacity in self.limits:
            figures = f"{number_text(self.most(unit))} of {number_text(capacity)}"
            plain = f"{figures} parcels" if unit.counts_parcels else f"load {figures}"
            texts.append(unit.text(figures) if unit.name else plain)
        if not any(unit.counts_parcels for unit, _ in self.limits):
            texts.insert(0, counted(self.most_parcels, "parcel"))
        return " · ".join(texts)

    def hours_text(self, time: LocalTimes) -> str:
        """Like "09:00 to 17:00", or "" if it is always open."""
        opens, closes = self.rules.hours
        if self.opens_too_late and not self.is_used:
            return "only outside the day"
        if closes >= ALWAYS[1]:
            return f"from {time(opens)}" if opens > 0 else ""
        return f"{time(opens)} to {time(closes)}" if opens > 0 else f"until {time(closes)}"

    @cached_property
    def _changes(self) -> list[tuple[int, int, Sequence[Row]]]:
        """In order of time. Goods need room from the start of a drop to the end of a fetch."""
        changes = (
            (step.visit.end, -1, step.rows)
            if step.action is Action.FETCH
            else (step.visit.start, 1, step.rows)
            for step in self.steps
        )
        return sorted(changes, key=lambda change: change[:2])


def list_hubs(
    day: PlannedDay, vehicles: Sequence[Itinerary], handovers: Sequence[Handover], ledger: Ledger
) -> Iterator[HubView]:
    instance = day.instance
    stored = [
        step
        for vehicle in vehicles
        for step in vehicle.steps
        if step.action in AT_DROP_POINT or (step.action is Action.UNLOAD and not step.is_at_depot)
    ]
    stored.sort(key=lambda step: step.visit.start)
    lying = [
        (vehicles[vehicle].steps[position], row)
        for item, (holder, (vehicle, position), _) in ledger.custody().items()
        if holder is Holder.DROP_POINT
        for row in day.places[item].rows
    ]
    for number, place in enumerate(instance.drop_points, start=1):
        rules, steps = instance.hub(place), [step for step in stored if step.visit.place == place]
        unloads = (step for step in steps if step.action is Action.UNLOAD)
        yield HubView(
            number=number,
            name=day.hub_names.get(place, day.places[place].name),
            place=day.places[place],
            rules=rules,
            opens_too_late=rules.hours[0] >= instance.deadline,
            price=day.hub_prices.get(place, 0.0),
            limits=[
                (unit, capacity)
                for unit in day.units
                if unit.at_hubs and (capacity := unit.at_hubs[number - 1]) is not None
            ],
            steps=steps,
            handovers=[each for each in handovers if each.given in steps],
            returns=[(step, row) for step in unloads for row in step.rows],
            uncollected=[(step, row) for step, row in lying if step.visit.place == place],
        )
