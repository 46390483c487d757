"""Joins a pick-up row and a delivery row that belong together into a shipment."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import islice

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.cells.text import has_value
from subtours.deliveries.grid import Line
from subtours.deliveries.headings.guesses import guesses_for, has_clue, is_word_for
from subtours.deliveries.headings.sides import End, end_of
from subtours.deliveries.layout import Layout, open_headings
from subtours.deliveries.orders.shipments import (
    DELIVERED_LATER,
    FROM_DEPOT,
    depot_name,
    in_same_town,
    is_pickup_line,
    is_same_place,
    shipment,
    to_named_depot,
)
from subtours.deliveries.roles import ColumnRole
from subtours.deliveries.rows import Row
from subtours.deliveries.sheet_use import SheetUse
from subtours.messages import joined, quoted, row_numbers, some
from subtours.spelling import fold, plain_letters

_SAMPLE = 20
# An id with more rows than this is a mistake, and comparing all their places would take long.
_MOST_ROWS = 200


def with_pair_columns(layout: Layout, lines: Sequence[Line], settings: ColumnsConfig) -> Layout:
    """Takes the columns that mark and link the rows of shipments, whatever their headings."""
    if settings.shipment is False or settings.is_pickup is False or not layout.locates_rows:
        return layout
    headings = open_headings(layout.header, settings)
    free = [at for at, text in enumerate(headings) if text and at not in layout.used_columns]
    known = layout.columns.get(ColumnRole.IS_PICKUP)
    for column in free if known is None else [known]:
        typed = replace(layout, columns={**layout.columns, ColumnRole.IS_PICKUP: column})
        filled = islice((line for line in lines if has_value(line.cell(column))), _SAMPLE)
        # Rows with an unknown word are doubted later, so that the pick-ups are not passed over.
        unknown = {line.cell(column).text for line in filled if is_pickup_line(line, typed) is None}
        if known is None and len(unknown) > 1 and not _names_types(headings[column]):
            continue
        kinds = [is_pickup_line(line, typed) for line in lines]
        if True not in kinds:
            continue
        # Under an unknown heading, single letters may be anything.
        if known is None and not _is_type_column(typed, lines):
            continue
        if ColumnRole.SHIPMENT in layout.columns or _count_pairs(typed, lines, kinds)[0]:
            return typed
        for link in (at for at in free if at != column):
            linked = replace(typed, columns={**typed.columns, ColumnRole.SHIPMENT: link})
            if _is_link(headings[link], linked, lines, kinds):
                return linked
    return layout


def _names_types(heading: str) -> bool:
    return any(guess.role is ColumnRole.IS_PICKUP for guess in guesses_for(heading))


def _is_type_column(layout: Layout, lines: Sequence[Line]) -> bool:
    texts = {layout.cell(line, ColumnRole.IS_PICKUP).text.casefold() for line in lines} - {""}
    is_known = _names_types(layout.heading(ColumnRole.IS_PICKUP))
    return is_known or texts == {"p", "d"} or any(len(text) > 1 for text in texts)


def _is_link(
    heading: str, layout: Layout, lines: Sequence[Line], kinds: Sequence[bool | None]
) -> bool:
    """A second id, such as an order number, must link the rows strictly in twos."""
    if has_clue("relation", heading) or has_clue("shipment", heading):
        return _count_pairs(layout, lines, kinds)[0] > 0
    ids = (guess.meanings for guess in guesses_for(heading) if guess.role is ColumnRole.ID)
    # A bare "Order" or "No." may be the position in a route.
    if all(meanings in ({"order"}, {"number"}) for meanings in ids):
        return False
    pairs, largest = _count_pairs(layout, lines, kinds)
    return pairs > 0 and largest == 2


def _count_pairs(
    layout: Layout, lines: Sequence[Line], kinds: Sequence[bool | None]
) -> tuple[int, int]:
    """How many groups have both kinds of row at different places, and the size of the largest."""
    groups = defaultdict(list)
    for line, key, kind in zip(lines, _link_keys(lines, layout, kinds), kinds, strict=True):
        if key:
            groups[key].append((bool(kind), line.cell(layout.place_column).text))
    pairs = sum(
        len({kind for kind, _ in own}) > 1 and len({place for _, place in own}) > 1
        for own in groups.values()
    )
    return pairs, max(map(len, groups.values()), default=0)


def _texts(lines: Sequence[Line], layout: Layout, role: ColumnRole) -> list[str]:
    return [cell.text * has_value(cell) for cell in (layout.cell(line, role) for line in lines)]


def _link_keys(lines: Sequence[Line], layout: Layout, kinds: Sequence[bool | None]) -> list[str]:
    """Lines that belong together get the same key, and a line without id or link gets "".

    A column of links has either a value that both rows share, or the id of the other row.
    """
    ids, links = (_texts(lines, layout, role) for role in (ColumnRole.ID, ColumnRole.SHIPMENT))
    of_pickups = {link for link, kind in zip(links, kinds, strict=True) if link and kind}
    if any(link in of_pickups and not kind for link, kind in zip(links, kinds, strict=True)):
        return [f"link {link}" if link else name for name, link in zip(ids, links, strict=True)]
    parents: dict[str, str] = {}

    def root(name: str) -> str:
        while name in parents:
            parents[name] = parents.get(parents[name], parents[name])
            name = parents[name]
        return name

    for name, link in zip(ids, links, strict=True):
        if name and link and root(name) != root(link):
            parents[root(name)] = root(link)
    return [root(name or link) for name, link in zip(ids, links, strict=True)]


class Pairing:
    """`lines` has a line for each of the `rows`, and `extra_columns` are those of the sheet."""

    def __init__(
        self,
        rows: Sequence[Row],
        lines: Sequence[Line],
        layout: Layout,
        extra_columns: Sequence[str],
        use: SheetUse,
    ) -> None:
        self._layout, self._use = layout, use
        self._ends = [end_of(heading) for heading in extra_columns]
        self._lines = {row.number: line for row, line in zip(rows, lines, strict=True)}
        self._rows = {row.number: row for row in rows}
        self._groups: dict[str, list[Row]] = defaultdict(list)
        keys = _link_keys(lines, layout, [row.is_pickup for row in rows])
        for row, key in zip(rows, keys, strict=True):
            if key and not row.pickup:
                self._groups[key].append(row)
        self._paired: list[str] = []
        self._shared: list[str] = []
        self._without_pickup: list[str] = []

    def joined_rows(self) -> list[Row]:
        """All rows in the sheet's order. Each line of the sheet is in exactly one of them."""
        for group in self._groups.values():
            self._check_links(group)
            if any(row.is_pickup or self._is_unclear(row) for row in group) and len(group) > 1:
                self._join([self._rows[row.number] for row in group])
        if self._paired:
            self._check_halves()
        return [self._rows[number] for number in sorted(self._rows)]

    def doubted_rows(self) -> list[Row]:
        """For a day of collection, which has no shipments."""
        for group in self._groups.values():
            if len({row.is_pickup for row in group}) > 1 and not _at_one_place(group):
                self._doubt(
                    group,
                    "A pick-up and a delivery have this id, but on a collection day everything "
                    "goes to the depot. To plan it as a shipment, remove day.mode.",
                )
        return list(self._rows.values())

    def notes(self) -> Iterator[str]:
        column = self._layout.columns.get(ColumnRole.SHIPMENT)
        link = "with the same id" if column is None else f"that {self._layout.title(column)} links"
        if self._paired:
            yield (
                f"A pick-up row and a delivery row {link} are planned as one shipment: "
                f"{some(map(quoted, self._paired))}. To bring the pick-ups to the depot and load "
                "the deliveries there instead, set columns.shipment = false."
            )
        if self._without_pickup:
            yield (
                "These deliveries have no pick-up row, so they are loaded at the depot: "
                f"{some(map(quoted, self._without_pickup))}."
            )
        if self._shared:
            yield (
                "Where several rows share a pick-up or a delivery, each is a shipment of its own, "
                f"with its own parcels and load: {some(map(quoted, self._shared))}."
            )

    def _join(self, group: Sequence[Row]) -> None:
        today = [row for row in group if not row.is_for_another_day]
        if unclear := [row.number for row in today if self._is_unclear(row)]:
            doubt = f"It is linked to {row_numbers(unclear)}, which may be its pick-up."
            self._doubt([row for row in today if row.number not in unclear], doubt)
            today = [self._rows[row.number] for row in today if row.number not in unclear]
        # A row that is called a return goes to the depot, whatever its id.
        today = [row for row in today if not self._is_return(row)]
        pickups = _without_replaced([row for row in today if row.is_pickup])
        deliveries = _without_replaced([row for row in today if not row.is_pickup])
        both = [*pickups, *deliveries]
        if not pickups or not deliveries:
            self._check_days(pickups, deliveries, group)
        elif _at_one_place(both):
            return
        elif len(both) > _MOST_ROWS or not (pairs := _pairs(pickups, deliveries)):
            self._leave_out(pickups, deliveries)
        elif any(_may_be_one_place(*pair) for pair in pairs):
            self._doubt(
                both,
                "A pick-up and a delivery with this id seem to be at the same address, so the "
                "pick-ups go to the depot and the deliveries come from there. If parcels go from "
                "door to door, give each shipment an id of its own.",
            )
        else:
            self._make_shipments(pairs)

    def _make_shipments(self, pairs: Sequence[tuple[Row, Row]]) -> None:
        uses = Counter(row.number for pair in pairs for row in pair)
        unlisted = set(uses)
        doubt = _unassigned_parcels(pairs, uses)
        for number in uses:
            del self._rows[number]
        # A line that several shipments share is listed with one that can be planned.
        for end, row in sorted(pairs, key=lambda pair: any(each.fault for each in pair)):
            listed = [each for each in (row, end) if each.number in unlisted]
            unlisted -= {row.number, end.number}
            own = [each for each in (row, end) if uses[each.number] == 1]
            whole = replace(
                _with_rules(_with_goods(row, end, own), end),
                number=listed[0].number,
                lines=tuple(sorted(line for each in listed for line in each.input_lines)),
            ).with_doubt(doubt)
            pickup = self._as_end(end, row)
            if depot_name(row.address, self._use):
                whole = to_named_depot(replace(whole, extras=pickup.extras), pickup, self._use)
            else:
                whole = shipment(whole, pickup)
            self._rows[whole.number] = whole
        names = list(dict.fromkeys(row.id for _, row in pairs))
        self._paired += names
        self._shared += names * (len(uses) < 2 * len(pairs))

    def _as_end(self, row: Row, delivery: Row) -> Row:
        """Some exports repeat the recipient on the pick-up's line. It is not the contact there."""
        cells = zip(row.extras, delivery.extras, self._ends, strict=True)
        return row.pickup_end(
            address=depot_name(row.address, self._use) or row.address,
            postcode=row.postcode,
            city=row.city,
            point=row.point,
            delivery_time=row.delivery_time,
            windows=row.windows,
            window_dates=row.window_dates,
            lines=row.input_lines,
            extras=tuple(
                own * (own != other or end is not End.DELIVERY) for own, other, end in cells
            ),
            fault=row.fault,
            doubt=row.doubt,
        )

    def _leave_out(self, pickups: Sequence[Row], deliveries: Sequence[Row]) -> None:
        numbers = [row_numbers([row.number for row in own]) for own in (pickups, deliveries)]
        fault = (
            f"The pick-ups in {numbers[0]} and the deliveries in {numbers[1]} belong together, "
            "and it is not clear which pick-up is for which delivery. Give each shipment an id of "
            "its own, or set columns.shipment = false if all parcels go through the depot."
        )
        for row in (*pickups, *deliveries):
            self._rows[row.number] = replace(row, fault=joined(row.fault, fault))

    def _check_days(
        self, pickups: Sequence[Row], deliveries: Sequence[Row], group: Sequence[Row]
    ) -> None:
        others = [row for row in group if row.is_for_another_day]
        if not others or _at_one_place(group):
            return
        if not any(row.is_pickup for row in others):
            self._doubt(pickups, DELIVERED_LATER)
        elif all(row.is_pickup for row in others):
            self._doubt(
                deliveries,
                f"Its pick-up in row {others[0].number} is on another day. {FROM_DEPOT}",
            )

    def _check_halves(self) -> None:
        """In a sheet of pairs, a row without a partner may have a mistyped id."""
        for group in self._groups.values():
            if len({row.is_pickup for row in group}) > 1:
                continue
            rows = [
                own for row in group if not ((own := self._rows[row.number]).fault or own.doubt)
            ]
            self._without_pickup += [row.id for row in rows if not row.is_pickup]
            self._doubt(
                [row for row in rows if row.is_pickup and not self._is_return(row)],
                "No delivery row belongs to this pick-up, so it is brought to the depot. Add that "
                'row, or write "return" as its type.',
            )

    def _check_links(self, group: Sequence[Row]) -> None:
        """A row that names a related order must find it."""
        heading = self._layout.heading(ColumnRole.SHIPMENT)
        if len(group) == 1 and heading and has_clue("relation", heading):
            cell = self._layout.cell(self._lines[group[0].number], ColumnRole.SHIPMENT)
            if has_value(cell):
                self._doubt(
                    group,
                    f"Column {quoted(heading)} has {quoted(cell.text)}, but no other row belongs "
                    "to it, so its parcels go through the depot. Add that row, or empty the cell.",
                )

    def _doubt(self, rows: Sequence[Row], doubt: str) -> None:
        for row in rows:
            self._rows[row.number] = self._rows[row.number].with_doubt(doubt)

    def _is_return(self, row: Row) -> bool:
        cell = self._layout.cell(self._lines[row.number], ColumnRole.IS_PICKUP)
        return is_word_for("return", cell.text)

    def _is_unclear(self, row: Row) -> bool:
        if ColumnRole.IS_PICKUP not in self._layout.columns:
            return False
        line = self._lines[row.number]
        return line.is_wider_than(self._layout.header) or is_pickup_line(line, self._layout) is None


def _without_replaced(rows: list[Row]) -> list[Row]:
    """A cancelled end cancels its shipment, unless another row has taken its place."""
    return [row for row in rows if not row.is_cancelled] or rows


def _pairs(pickups: Sequence[Row], deliveries: Sequence[Row]) -> list[tuple[Row, Row]]:
    """Empty if the rows do not say which pick-up is for which delivery."""
    if len(pickups) == 1 or len(deliveries) == 1:
        return [(end, row) for end in pickups for row in deliveries]
    if len(pickups) == len(deliveries) and (_at_one_place(pickups) or _at_one_place(deliveries)):
        return list(zip(pickups, deliveries, strict=True))
    # Each pick-up may be the return of an exchange.
    same = [(end, row) for end in pickups for row in deliveries if _may_be_one_place(end, row)]
    return same if len({end.number for end, _ in same}) == len(pickups) else []


def _unassigned_parcels(pairs: Sequence[tuple[Row, Row]], uses: Counter[int]) -> str:
    """The doubt if a row that several shipments share has more parcels than they together."""
    rows = [row for pair in pairs for row in pair]
    shared = next((row for row in rows if uses[row.number] > 1), None)
    total = sum(row.parcels for row in rows if uses[row.number] == 1)
    if shared is None or shared.parcels <= total:
        return ""
    return (
        f"Row {shared.number} has {shared.parcels} parcels, but its shipments have {total} in "
        "total. Write the number of parcels in the row of each shipment."
    )


def _with_goods(row: Row, end: Row, own: Sequence[Row]) -> Row:
    """Either row may state the goods. `own` are those of the two that no other shipment has."""
    amounts: dict[str, Decimal] = {}
    doubts: list[str] = []
    for unit in ("load", *row.loads):
        given = [_load(each, unit) for each in own if unit not in each.unknown_loads]
        if given:
            amounts[unit] = max(given)
        if len(set(filter(None, given))) > 1 and not doubts:
            doubts.append(
                f"Its two rows give the loads {given[1]} and {given[0]}; the larger number is used."
            )
    counts = [each.parcels for each in own]
    if len(set(counts) - {0, 1}) > 1:
        doubts.append(
            f"Its two rows give {counts[1]} and {counts[0]} parcels; the larger number is used."
        )
    return replace(
        row,
        parcels=max(counts),
        load=amounts.get("load", Decimal(0)),
        loads={unit: amounts.get(unit, Decimal(0)) for unit in row.loads},
        unknown_loads=frozenset({"load", *row.loads} - amounts.keys()),
        products=next((each.products for each in own if each.products), ()),
        carrier_price=max(
            (each.carrier_price for each in own if each.carrier_price is not None), default=None
        ),
        doubt=joined(row.doubt, *doubts),
    )


def _load(row: Row, unit: str) -> Decimal:
    return row.load if unit == "load" else row.loads.get(unit, Decimal(0))


def _with_rules(row: Row, end: Row) -> Row:
    """A rule on either row holds for the whole shipment."""
    doubt = ""
    if row.vehicle and end.vehicle and fold(row.vehicle) != fold(end.vehicle):
        doubt = (
            f"Its pick-up is for {quoted(end.vehicle)} and its delivery for "
            f"{quoted(row.vehicle)}. A shipment can have only one pin, so the pin of the delivery "
            "is used."
        )
    return replace(
        row,
        ready=max((each.ready for each in (row, end) if each.ready is not None), default=None),
        max_ride=min(filter(None, (row.max_ride, end.max_ride)), default=None),
        skills=row.skills | end.skills,
        priority=max(filter(None, (row.priority, end.priority)), default=0),
        vehicle=row.vehicle or end.vehicle,
        doubt=joined(row.doubt, doubt),
    )


def _at_one_place(rows: Sequence[Row]) -> bool:
    return all(is_same_place(rows[0], row) for row in rows[1:])


def _may_be_one_place(one: Row, other: Row) -> bool:
    """Also if one address is a shorter spelling of the other, such as "Mill Rd 3"."""
    if is_same_place(one, other):
        return True
    if (one.point and other.point) or not in_same_town(one, other):
        return False
    streets = [fold(row.address.partition(",")[0]) for row in (one, other)]
    numbers = [re.findall("[0-9]+", street) for street in streets]
    short, long = sorted((plain_letters(re.sub("[0-9]", "", each)) for each in streets), key=len)
    letters = iter(long)
    is_abbreviation = short[:3] == long[:3] and all(letter in letters for letter in short)
    return bool(numbers[0]) and numbers[0] == numbers[1] and is_abbreviation
