"""Today's rows, reconciled with what has already been done with their parcels."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from typing import Any

from subtours.config.schema import Config
from subtours.deliveries.rows import Row
from subtours.errors import InputError
from subtours.geocode.placement import Placement, Status
from subtours.messages import quoted, some
from subtours.model.plan import Action
from subtours.prepare.locate import LocatedDay
from subtours.prepare.places import PlacedRow, Role, delivery_reason
from subtours.prepare.stops.splitting import split_orders
from subtours.replan.names import location_key, origins_in, whole_orders, with_lasting_labels
from subtours.replan.promises import with_columns
from subtours.replan.saved_day import SavedDay, SavedRow

CANCELLED = "Cancelled."
FAILED = "The attempt to serve it failed."
_PICKUP_FAILED = "Its pick-up failed, so there is nothing to deliver."
AT_HUB = "It was unloaded at a hub, and stays there for the rest of the day."


@dataclass
class CarriedRows:
    """`history` and `served` are by the earlier day's rows, the others by today's row numbers.

    Attributes:
        origins: Each row's place in the earlier day, if it has one.
        history, served: The steps that have moved each row, and the rows whose last door is served.
        dropped: Why a row whose parcel has been moved is not to be served.
        fallbacks: How often such a row could not be made a stop.
    """

    earlier: SavedDay
    rows: dict[int, PlacedRow]
    origins: dict[int, int]
    history: Mapping[int, list[Hashable]]
    served: set[int]
    dropped: dict[int, str] = field(default_factory=dict)
    fallbacks: dict[int, int] = field(default_factory=dict)

    @classmethod
    def of(cls, config: Config, day: LocatedDay, earlier: SavedDay) -> "CarriedRows":
        """A row that is gone from the sheet stays if its parcel has been moved."""
        history: dict[int, list[Hashable]] = defaultdict(list)
        served: set[int] = set()
        for vehicle in earlier.vehicles:
            for step in vehicle.executed:
                for moved in step.rows:
                    history[moved].append((vehicle.number, step.action, step.place, step.start))
                served.update(end.row for end in earlier.ends_at(step) if not end.at_pickup)
        tried = {at for at, saved in enumerate(earlier.rows) if saved.failed}
        rows, origins, gone = _matched(config, day, earlier, history.keys() | tried)
        carried = cls(earlier, rows, origins, dict(history), served)
        for number, origin in origins.items():
            carried._reconcile(number, origin)
        lines = (line.number for placed in day.rows for line in placed.row.input_lines)
        last = max((*rows, *lines), default=0)
        for number, origin in enumerate(gone, start=last + 1):
            saved = earlier.rows[origin]
            row = with_columns(saved.row, earlier.extra_columns, day.extra_columns)
            pickup = row.pickup and replace(row.pickup, number=number)
            part = row.part and row.part._replace(number=number - row.part.position)
            row = replace(row, number=number, vehicle="", part=part, pickup=pickup)
            rows[number] = _as_saved(PlacedRow(row, saved.placement, in_sheet=False), saved)
            origins[number] = origin
            if origin not in history:
                rows[number] = _left_out(rows[number], CANCELLED)
                carried._reconcile(number, origin)
            elif origin not in served:
                carried.dropped[number] = FAILED if saved.failed else CANCELLED
        held = earlier.ledger(only_executed=True).custody()
        for number, origin in origins.items():
            own = held.get(origin) if origin not in served else None
            is_unloaded = own and own.step.action is Action.UNLOAD
            if own and is_unloaded and earlier.places[own.step.place].role is Role.DROP_POINT:
                carried.dropped.setdefault(number, AT_HUB)
        return carried

    @property
    def moved(self) -> list[int]:
        return [number for number, origin in self.origins.items() if origin in self.history]

    @property
    def has_new(self) -> bool:
        """Whether the spreadsheet has a row for which the earlier plan had no stop."""
        steps = (step for vehicle in self.earlier.vehicles for step in vehicle.steps)
        planned = {row for step in steps for row in step.rows}
        return any(
            self.origins.get(number) not in planned and each.placement.status is not Status.LEFT_OUT
            for number, each in self.rows.items()
        )

    def placed(self) -> tuple[PlacedRow, ...]:
        """Rows may share a stop only if their parcels have travelled together, and still will."""
        rows = dict(self.rows)
        lots: dict[Hashable, int] = {}
        for number in sorted(self.moved, key=self.origins.__getitem__):
            origin = self.origins[number]
            saved = self.earlier.rows[origin]
            key = saved.item, saved.bag, *self.history[origin], self.dropped.get(number)
            rows[number] = replace(rows[number], stop_group=lots.setdefault(key, len(lots) + 1))
        return tuple(rows.values())

    def fall_back(self, number: int, reason: str) -> None:
        """A row whose parcel has been moved must stay in the instance.

        It is tried as it was in the earlier plan, and then without windows, skills or loads.
        """
        self.fallbacks[number] = tries = self.fallbacks.get(number, 0) + 1
        placed, origin = self.rows[number], self.origins[number]
        saved = self.earlier.rows[origin]
        if tries > 2:
            raise InputError(
                f"{placed.row.label} has been on a vehicle today, but cannot be placed on today's "
                f"roads. {reason} Plan with the earlier map and vehicles, or plan the day from "
                "scratch."
            )
        row = _in_place_of(placed.row, saved.row)
        if tries == 2:
            row = _without_rules(row)
        self.rows[number] = _as_saved(replace(placed, row=row), saved)
        if origin not in self.served:
            self.dropped.setdefault(number, reason)

    def _reconcile(self, number: int, origin: int) -> None:
        placed, saved = self.rows[number], self.earlier.rows[origin]
        row, was = placed.row, saved.row
        if origin not in self.history:
            if saved.failed:
                reason = _PICKUP_FAILED if saved.failed_at_pickup else FAILED
                self.rows[number] = _left_out(placed, reason)
            return
        if saved.failed:
            self.dropped[number] = FAILED
        placed = _without_pickups_fault(placed)
        if placed.placement.status is Status.LEFT_OUT:
            self.fall_back(number, placed.placement.reason)
            return
        placement, doubt = placed.placement, ""
        if origin in self.served and placement.point != saved.placement.point:
            if location_key(row) != location_key(was):
                doubt = (
                    "Its address has changed, but it has already been served at the earlier "
                    "address."
                )
            placement = _as_placed(saved)
            row = replace(row, address=was.address, postcode=was.postcode, city=was.city)
        end = _pickup_as_made(row, was) if was.pickup else None
        pickup = PlacedRow(end, _as_placed(saved.pickup)) if end and saved.pickup else None
        if (row.pickup and location_key(row.pickup)) != (was.pickup and location_key(was.pickup)):
            doubt += (
                " Its pick-up has changed, but it has already been picked up as in the earlier "
                "plan."
            )
        row = replace(row, pickup=end, max_ride=row.max_ride if end else None)
        placed = replace(placed, row=row, placement=placement, pickup=pickup)
        self.rows[number] = _as_loaded(doubted(placed, doubt.strip()), saved)


def _matched(
    config: Config, day: LocatedDay, earlier: SavedDay, touched: Set[int]
) -> tuple[dict[int, PlacedRow], dict[int, int], list[int]]:
    """By number, today's rows and their places in the earlier day; and its rows that must stay.

    Whole orders are matched and labelled first, and are then split. An order stays with all its
    parts if any of them is among the `touched` rows.
    """
    orders, parts = whole_orders(earlier)
    sheet = [placed.row for placed in day.rows]
    matches = origins_in(orders, sheet)
    under_way = {number for number, at in matches.items() if not touched.isdisjoint(parts[at])}
    reused = {saved.row.label for saved in orders.rows if not saved.in_sheet}
    whole, sizes = [], {}
    for placed, row in zip(day.rows, with_lasting_labels(sheet, matches, orders), strict=True):
        is_reused = row.number not in matches and row.has_id and placed.row.label in reused
        doubt = (
            f"A cancelled parcel for another address has this id, so this one is labelled "
            f"{quoted(row.label)}."
        )
        own, at = doubted(_with_row(placed, row), doubt * is_reused), matches.get(row.number)
        if at is not None and (part := earlier.rows[parts[at][0]].row.part):
            sizes[row.number] = part.sizes
            own = _as_loaded(own, orders.rows[at]) if row.number in under_way else own
        whole.append(own)
    split = split_orders(config, replace(day, rows=tuple(whole)), sizes, under_way)
    origins = {}
    for row in (placed.row for placed in split.rows if placed.row.order_number in matches):
        known, position = parts[matches[row.order_number]], row.part.position if row.part else 0
        if position < len(known):
            origins[row.number] = known[position]
    listed = set(matches.values())
    gone = [own for at, own in enumerate(parts) if at not in listed and not touched.isdisjoint(own)]
    return {own.row.number: own for own in split.rows}, origins, [at for own in gone for at in own]


def _as_loaded(placed: PlacedRow, saved: SavedRow) -> PlacedRow:
    """With the parcels and the load that have come on board."""
    was = saved.row
    contents: dict[str, Any] = {"parcels": was.parcels, "load": was.load}
    if saved.is_complete:
        contents |= {"loads": was.loads, "is_pickup": was.is_pickup}
    elif not was.load:
        # A manifest shows loads only if some row has one.
        del contents["load"]
    if all(getattr(placed.row, name) == value for name, value in contents.items()):
        return placed
    doubt = (
        "Its parcels or its load have changed since it came on board, so the plan uses the "
        "earlier amounts. Add a row for anything that is not on board."
    )
    return doubted(replace(placed, row=replace(placed.row, **contents)), doubt)


def _without_pickups_fault(placed: PlacedRow) -> PlacedRow:
    """A shipment that is on its way is delivered even if its pick-up can no longer be found."""
    own, end = placed.placement, placed.pickup and placed.pickup.placement
    if placed.row.fault or not (own.point and end and end.status is Status.LEFT_OUT):
        return placed
    reason = delivery_reason(own, end)
    return replace(placed, placement=replace(own, status=Status.REVIEW, reason=reason))


def _left_out(placed: PlacedRow, reason: str) -> PlacedRow:
    return replace(
        placed, placement=replace(placed.placement, status=Status.LEFT_OUT, reason=reason)
    )


def labelled_as_published(day: LocatedDay, published: SavedDay) -> LocatedDay:
    """For a plan that is made afresh. A row keeps the label that the published plan gave it.

    Until something is loaded, the label of a row that is gone is free again. So a row without an id
    keeps its row number when its address is corrected.
    """
    sheet = [placed.row for placed in day.rows]
    published, _ = whole_orders(published)
    origins = origins_in(published, sheet)
    if not published.is_on_parcels:
        kept = frozenset(published.rows[at].row.label for at in origins.values())
        published = replace(published, used_labels=kept)
    pairs = zip(day.rows, with_lasting_labels(sheet, origins, published), strict=True)
    return replace(day, rows=tuple(_with_row(placed, row) for placed, row in pairs))


def doubted(placed: PlacedRow, doubt: str) -> PlacedRow:
    return placed.remarked(doubt, Status.REVIEW)


def _as_placed(saved: SavedRow) -> Placement:
    return replace(saved.placement, status=Status.OK, reason="")


def _as_saved(placed: PlacedRow, saved: SavedRow) -> PlacedRow:
    """With each end where the earlier plan had it."""
    end = placed.row.pickup
    pickup = PlacedRow(end, _as_placed(saved.pickup)) if end and saved.pickup else None
    return replace(placed, placement=_as_placed(saved), pickup=pickup)


def _with_row(placed: PlacedRow, row: Row) -> PlacedRow:
    """Both ends of a shipment have the same id and label."""
    if not (placed.pickup and row.pickup):
        return replace(placed, row=row)
    end = replace(row.pickup, id=row.id, label=row.label)
    return replace(placed, row=replace(row, pickup=end), pickup=replace(placed.pickup, row=end))


def _in_place_of(today: Row, was: Row) -> Row:
    own = ("number", "id", "label", "part", "lines", "extras", "vehicle")
    row = replace(was, **{name: getattr(today, name) for name in own})
    return replace(row, pickup=was.pickup and _pickup_as_made(today, was))


def _pickup_as_made(today: Row, was: Row) -> Row:
    """The earlier pick-up, on today's line of the sheet."""
    assert was.pickup
    return _in_place_of(today.pickup or replace(today, lines=()), was.pickup)


def _without_rules(row: Row) -> Row:
    kept = ("number", "id", "label", "address", "parcels", "is_pickup", "lines", "extras")
    pickup = row.pickup and _without_rules(row.pickup)
    return Row(**{name: getattr(row, name) for name in kept}, part=row.part, pickup=pickup)


def notes_on(rows: CarriedRows) -> Iterator[str]:
    """What the user should hear about how the rows were matched."""
    today = [each.row for each in rows.rows.values() if each.in_sheet]
    if today and rows.earlier.rows and not any(row.number in rows.origins for row in today):
        yield (
            "None of these rows is in the earlier plan. Check --from, and that the ids are the "
            "same."
        )
    if not all(row.has_id for row in today):
        yield (
            "Rows without an id are matched to the earlier plan by their address, and keep their "
            "first row number as their label. Give each an id, so that an address can be corrected."
        )
    served = [
        each.row.label
        for number, each in rows.rows.items()
        if not each.in_sheet
        and rows.origins[number] in rows.served
        and rows.earlier.rows[rows.origins[number]].in_sheet
    ]
    if served:
        yield (
            "These rows are no longer in the spreadsheet, but the plan counts them as served: "
            f'{some(served):.500}. If one was not served, give it the status "not done" in the '
            "--events file."
        )
