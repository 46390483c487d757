"""The labels of a saved day's parcels and bags, in loading order, and their page to print."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from unicodedata import east_asian_width

from subtours.config.labels import LabelFormat
from subtours.messages import counted
from subtours.model.custody import Ledger, StepIndex
from subtours.model.plan import AT_DOOR, Action
from subtours.replan.saved_day import SavedDay, SavedHandover
from subtours.report.codes import bag_code, parcel_code, qr_svg
from subtours.report.pages.render import render
from subtours.report.view.columns import DriverColumns
from subtours.report.view.steps import natural_order
from subtours.report.wording import full_address, skills_text, window_text


@dataclass(frozen=True, kw_only=True)
class Label:
    """It has no planned times, so that a re-plan changes as few labels as possible.

    Attributes:
        name: A row's label or a bag's name.
        piece: Which of a row's parcels it is for, from 1. 0 for a bag.
        vehicle, stop: Who serves the row's door, and at which stop; or who takes the bag.
        route: The vehicles and bags that it passes through before that, or after a pick-up.
        sender: Of a shipment, who it is picked up from, and where.
        lines: The recipient and the address; or where a bag changes hands.
        vehicles: The numbers of all that carry it.
        is_past: It has been delivered or handed over, so it needs no label any more.
    """

    name: str
    piece: int = 0
    amount: str
    vehicle: str
    stop: str = ""
    route: str
    lines: tuple[str, ...]
    remark: str = ""
    sender: str = field(default="", repr=False)
    code: str
    vehicles: frozenset[int] = field(repr=False)
    is_past: bool = field(repr=False)

    @property
    def key(self) -> str:
        return f"{self.piece}/{self.name}"

    @property
    def digest(self) -> str:
        """Of what is printed."""
        return hashlib.sha256((ascii(self) + self.sender).encode()).hexdigest()[:16]


def labels_of(day: SavedDay) -> list[Label]:
    """In the order of the loading list, with each bag before its parcels. Pick-ups come last."""
    return list(_Labeller(day).labels())


class _Labeller:
    def __init__(self, day: SavedDay) -> None:
        self.day, self.ledger = day, day.ledger()
        self.vehicles = {vehicle.number: vehicle for vehicle in day.vehicles}
        self.columns = DriverColumns.of(day.extra_columns, [each.row for each in day.rows])
        self.bags = {
            (bag.giver, bag.taker, bag.place, row): at
            for at, bag in enumerate(day.handovers)
            for row in bag.rows
        }

    def labels(self) -> Iterator[Label]:
        labelled: set[int] = set()
        for row, trail in sorted(_last_journeys(self.ledger).items(), key=self._loading_order):
            bags = self._bags_on(row, trail)
            for at, taken in bags.items():
                if at not in labelled:
                    labelled.add(at)
                    yield self._bag(self.day.handovers[at], taken)
            if doors := [index for index in trail if self.ledger.steps[index].action in AT_DOOR]:
                yield from self._parcels(row, doors, [self.day.handovers[at] for at in bags])

    def _bags_on(self, row: int, trail: Sequence[StepIndex]) -> dict[int, StepIndex]:
        """The position of each of the row's hand-overs, with the step that takes it."""
        sides = (
            (self.bags.get((given[0], taken[0], self.ledger.steps[given].place, row)), taken)
            for given, taken in pairwise(trail)
            if self.ledger.steps[given].action in (Action.GIVE, Action.DROP)
        )
        return {at: taken for at, taken in sides if at is not None}

    def _loading_order(self, journey: tuple[int, list[StepIndex]]) -> tuple[object, ...]:
        """What leaves a vehicle last goes in first. Pick-ups are in the order of their routes."""
        row, trail = journey
        first, order = self.ledger.steps[trail[0]], natural_order(self.day.rows[row].row)
        if first.action is not Action.LOAD:
            return 1, trail[0], order
        bags = [*self._bags_on(row, trail), 0]
        exits = [(-at, bag) for (_, at), bag in zip(trail[1::2], bags, strict=False)]
        return 0, first.place, first.start, trail[0], exits, order

    def _parcels(
        self, at: int, doors: Sequence[StepIndex], bags: Sequence[SavedHandover]
    ) -> Iterator[Label]:
        """A shipment's label is that of its delivery, and says who picks it up and from whom."""
        saved, vehicle = self.day.rows[at], self.vehicles[(door := doors[-1])[0]]
        is_pickup = self.ledger.steps[door].action is Action.PICK_UP
        first, sender = ["Pick-up"] * is_pickup, ""
        row = saved.row
        if saved.pickup and is_pickup:
            # Its delivery is no longer planned.
            saved = saved.pickup
            row = replace(saved.row, label=row.label, parcels=row.parcels)
        elif saved.pickup:
            end, printed = saved.pickup.row, saved.pickup.printed
            first = [f"Pick-up {printed.stop}" if printed else "Pick-up"]
            sender = ", ".join(filter(None, (self.columns.recipient(end), end.address)))
        place = self.day.places[self.ledger.steps[door].place]
        legs = [
            (bag.name, self.vehicles[bag.taker].label)
            if is_pickup
            else (self.vehicles[bag.giver].label, bag.name)
            for bag in bags
        ]
        address = full_address(row) or f"{place.point.lat:.5f}, {place.point.lon:.5f}"
        for piece in range(1, max(row.parcels, 1) + 1):
            yield Label(
                name=row.label,
                piece=piece,
                amount=f"{piece} of {max(row.parcels, 1)}",
                vehicle=vehicle.label,
                stop=str(saved.printed.stop) if saved.printed else "",
                route=" › ".join(first + [name for leg in legs for name in leg]),
                lines=tuple(filter(None, (self.columns.recipient(row), address))),
                remark=" · ".join(filter(None, (skills_text(row), window_text(row)))),
                sender=sender,
                code=parcel_code(self.day.start.date(), row.label),
                vehicles=frozenset([door[0], *(n for bag in bags for n in (bag.giver, bag.taker))]),
                is_past=door[1] < vehicle.past,
            )

    def _bag(self, bag: SavedHandover, taken: StepIndex) -> Label:
        parcels = sum(self.day.rows[row].row.parcels for row in bag.rows)
        is_meeting = self.ledger.steps[taken].action is Action.TAKE
        return Label(
            name=bag.name,
            amount=counted(parcels, "parcel"),
            vehicle=self.vehicles[bag.taker].label,
            route=f"Bag from {self.vehicles[bag.giver].label}",
            lines=(f"{'Meet' if is_meeting else 'Drop'} at {self.day.place_text(bag.place)}",),
            code=bag_code(self.day.start.date(), bag.name),
            vehicles=frozenset((bag.giver, bag.taker)),
            is_past=taken[1] < self.vehicles[bag.taker].past,
        )


def _last_journeys(ledger: Ledger) -> dict[int, list[StepIndex]]:
    """By row. A parcel that is brought back and sent out again has had an earlier one."""
    return dict(sorted(ledger.journeys(), key=lambda each: ledger.steps[each[1][0]].start))


def labels_page(day: SavedDay, labels: Sequence[Label], stock: LabelFormat, skip: int = 0) -> str:
    """The first `skip` positions stay empty, for a sheet that has been partly used."""
    pages: list[list[tuple[tuple[float, float], Label]]] = []
    for at, label in enumerate(labels, start=skip):
        if not pages or at % stock.per_page == 0:
            pages.append([])
        pages[-1].append((stock.corner(at % stock.per_page), label))
    return render(
        "labels.html",
        date=day.start.date(),
        pages=pages,
        count=len(labels),
        stock=stock,
        layout=_Layout(stock),
        codes={code: qr_svg(code) for code in {label.code for label in labels}},
    )


class _Layout:
    """Sizes in millimetres. The code is beside the address, and the large type is above both.

    `unit` is the size of the smallest text. All other sizes are multiples of it.
    """

    def __init__(self, stock: LabelFormat) -> None:
        # Office printers cannot print on the outer 4 mm of a sheet.
        edge = 4 - min(stock.margin) if stock.per_page > 1 else 0
        self.padding = max(edge, min(stock.label) / 20, 1.8)
        self.width, self.height = (side - 2 * self.padding for side in stock.label)
        self.is_upright = self.height > 1.1 * self.width
        if self.is_upright:
            self.unit = min(self.width / 16, self.height / 24)
            self.code = min(0.6 * self.width, max(8.5 * self.unit, 19))
            self.text_width = self.width
        else:
            self.unit = min(self.width / 21, self.height / 12.4)
            self.code = min(self.height - 4.1 * self.unit, 0.38 * self.width)
            self.text_width = self.width - self.code

    def fitted(self, text: str, room: float, largest: float, smallest: float = 1) -> float:
        """The size, in units, at which bold text has about `room` millimetres on one line."""
        ems = sum(
            1.05 if east_asian_width(letter) in "WF" or letter in "MWmw@" else 0.72
            for letter in text
        )
        return round(max(smallest, min(largest, room / self.unit / max(ems, 1))), 2)
