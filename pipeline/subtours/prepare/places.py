"""The sheet's rows and the instance's places, each with its position on the map."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from subtours import limits
from subtours.deliveries.rows import AT_PICKUP as AT_PICKUP
from subtours.deliveries.rows import OrderLine, Row
from subtours.geocode.placement import Placement, Status
from subtours.geometry import Point
from subtours.messages import joined


@dataclass(frozen=True)
class PlacedRow:
    """A row with its latest status. `item` is its place in the instance, if it has one.

    In a re-plan, rows share a stop only within one `stop_group`, and a row that is not `in_sheet`
    comes from the earlier plan.

    A shipment is placed at its delivery, and has its other end in `pickup`. Its own status is the
    worse of the two, and its reason covers both.
    """

    row: Row
    placement: Placement
    item: int | None = None
    stop_group: int = 0
    in_sheet: bool = True
    pickup: "PlacedRow | None" = None

    @property
    def ends(self) -> tuple["PlacedRow", ...]:
        return (self.pickup, self) if self.pickup else (self,)

    @property
    def at_pickup(self) -> "PlacedRow | None":
        """A shipment with its own number, load and rules, but the door and times of its pick-up."""
        if self.pickup is None:
            return None
        row, end = self.row, self.pickup.row
        own = ("address", "postcode", "city", "point", "delivery_time", "windows", "window_dates")
        row = replace(
            row,
            **{name: getattr(end, name) for name in (*own, "extras")},
            ready=row.ready if end.ready is None else end.ready,
            is_pickup=True,
            pickup=None,
        )
        return replace(self.pickup, row=row, stop_group=self.stop_group)

    def remarked(self, text: str, status: Status = Status.OK) -> "PlacedRow":
        """With a further sentence in its reason, and a status that is no better than this one."""
        if not text:
            return self
        was = self.placement
        worse = max(was.status, status, key=list(Status).index)
        return replace(
            self, placement=replace(was, status=worse, reason=f"{was.reason} {text}".strip())
        )


def delivery_reason(whole: Placement, pickup: Placement) -> str:
    """A shipment's reason, without what it repeats of the reason of its pick-up."""
    repeated = f"{AT_PICKUP} {pickup.reason}" if pickup.reason else ""
    return whole.reason.replace(repeated, "").strip()


def by_input_line(rows: Iterable[PlacedRow]) -> list[tuple[OrderLine, PlacedRow]]:
    """Every row of the sheet in its order, with the delivery that it belongs to.

    For a split order that is the first part, with the worst status of all and their reasons.
    """
    lines = ((line, placed) for placed in _whole_orders(rows) for line in placed.row.input_lines)
    return sorted(lines, key=lambda entry: entry[0].number)


def _whole_orders(rows: Iterable[PlacedRow]) -> Iterator[PlacedRow]:
    orders: dict[int, list[PlacedRow]] = defaultdict(list)
    for placed in rows:
        orders[placed.row.order_number].append(placed)
    for parts in orders.values():
        status = max((each.placement.status for each in parts), key=list(Status).index)
        placement = replace(parts[0].placement, status=status, reason=_reason_of_order(parts))
        yield replace(parts[0], placement=placement) if len(parts) > 1 else parts[0]


def _reason_of_order(parts: Sequence[PlacedRow]) -> str:
    """How much of it is planned, what is said of single parts, and then what holds for all."""
    reasons = [each.placement.reason for each in parts]
    shortest = min(reasons, key=len)
    common = shortest if all(reason.endswith(shortest) for reason in reasons) else ""
    labels: dict[str, list[str]] = defaultdict(list)
    for each, reason in zip(parts, reasons, strict=True):
        labels[reason.removesuffix(common).strip()].append(each.row.label)
    total = sum(each.row.parcels for each in parts)
    kept = sum(each.row.parcels for each in parts if each.placement.status is not Status.LEFT_OUT)
    return joined(
        f"The plan has only {kept:,} of its {total:,} parcels." * (0 < kept < total),
        *(f"{', '.join(own)}: {reason}" for reason, own in labels.items() if reason),
        common,
    )


class Role(StrEnum):
    """The kind of a place, as reports show it. A `BASE` is only where vehicles start or finish."""

    DEPOT = "depot"
    STOP = "stop"
    MEETING_POINT = "meeting point"
    DROP_POINT = "drop point"
    BASE = "base"


@dataclass(frozen=True, kw_only=True)
class Place:
    """A place of the instance. Only a stop has rows.

    `point` is the door and `kerb` is where the first profile that reaches it stops.
    `road_closes` is as for a `Stop`. Where shipments are picked up, the rows are their pick-up
    ends, and `picks_up_for` is the place of their delivery.
    """

    name: str
    point: Point
    kerb: Point
    role: Role = Role.STOP
    rows: tuple[Row, ...] = ()
    road_closes: int = limits.FIGURE
    picks_up_for: int | None = None
