"""Gives each column its role, for a given row of headings."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.cells.clock import is_slot
from subtours.deliveries.cells.days import Days, day_headings
from subtours.deliveries.grid import Line
from subtours.deliveries.headings.ends import EndGuesses, guesses_by_end
from subtours.deliveries.headings.evidence import Evidence
from subtours.deliveries.headings.guesses import (
    PICKUP_SIDES,
    Guess,
    Side,
    guesses_for,
    meanings_in,
    spaced,
    unit_in,
)
from subtours.deliveries.layout import (
    Layout,
    find_heading,
    named_roles,
    open_headings,
    pickup_settings,
)
from subtours.deliveries.roles import (
    LOCATING_ROLES,
    PICKUP_ROLES,
    PLACE_ROLES,
    RULE_ROLES,
    STREET_ROLES,
    WINDOW_ROLES,
    ColumnRole,
)
from subtours.deliveries.sheet_use import SheetUse
from subtours.messages import quoted
from subtours.spelling import plain_letters

_DEGREES = (ColumnRole.LAT, ColumnRole.LON)
# These roles may have several columns, even if their headings are not numbered.
_JOINED_ROLES = (
    ColumnRole.HOUSE_NUMBER_SUFFIX,
    ColumnRole.SKILLS,
    ColumnRole.STATUS,
    ColumnRole.DATE,
)
# These are assigned last and in this order: an unsure "No." is the house number if the streets
# have none, and otherwise the id.
_DEPENDENT_ROLES = (ColumnRole.HOUSE_NUMBER, ColumnRole.HOUSE_NUMBER_SUFFIX, ColumnRole.ID)
# A heading that means only one of these counts if the window's other end has a column too.
_AMBIGUOUS_ENDS = ({"start"}, {"end"}, {"ready"}, {"due"})
_NEUTRAL_PREFERENCE = {Side.UNSAID: 1, Side.CUSTOMER: 2}
_MEASURES = {"weight": {"weight", "kg"}, "volume": {"volume"}}
_COUNTING = {"count", "number", "quantity", "total", "load", "filler"}


def assign_roles(
    header: Line, sample: Sequence[Line], settings: ColumnsConfig, use: SheetUse
) -> Layout:
    """`sample` has the first lines below the header."""
    headings = open_headings(header, settings)
    guesses = [guesses_for(each) for each in headings]
    has_products = any(guess.role is ColumnRole.PRODUCT for own in guesses for guess in own)
    lists_products = has_products if settings.product is None else bool(settings.product)
    if lists_products:
        guesses = [guesses_for(each, with_products=True) for each in headings]
    evidence = Evidence(header, sample, use.day, lists_products=lists_products)
    ends = None if use.collects else guesses_by_end(headings, guesses, evidence, settings)
    both = ends and _with_both_ends(header, evidence, ends, settings, use)
    if both and both.pickup:
        return both
    sides = _Sides.of(headings, guesses, collects=use.collects)
    layout = _Assignment(header, evidence, sides, settings, use).layout()
    if both and not layout.locates_rows:
        # The pick-up is switched off, but it shows that a heading such as "To" is the address.
        return both
    if layout.locates_rows or not layout.elsewhere or sides.unknown_points():
        return layout
    # Users sometimes plan a round of pick-ups without setting the mode to "collect".
    pickups = replace(sides, wanted=frozenset({Side.PICKUP}))
    fallback = _Assignment(header, evidence, pickups, settings, use).layout()
    if not fallback.locates_rows:
        return layout
    doubt = (
        "The sheet has only pick-up addresses, in columns such as "
        f"{quoted(headings[layout.elsewhere[0]])}. If the vehicles should drive there, name those "
        'columns in [columns], or set day.mode = "collect".'
    )
    return replace(fallback, doubt=doubt)


def _with_both_ends(
    header: Line, evidence: Evidence, ends: EndGuesses, settings: ColumnsConfig, use: SheetUse
) -> Layout | None:
    """The pick-up takes its columns first, and the delivery is laid out from the others."""
    headings, wanted = open_headings(header, settings), frozenset({Side.DELIVERY})
    own = [heading * bool(guesses) for heading, guesses in zip(headings, ends.pickup, strict=True)]
    pickup = _Assignment(
        header,
        evidence,
        _Sides(own, ends.pickup, wanted),
        pickup_settings(settings),
        replace(use, guesses_rules=True, load_units=()),
    ).layout()
    guesses = [() if at in pickup.used_columns else own for at, own in enumerate(ends.delivery)]
    rest = ["" if at in pickup.used_columns else own for at, own in enumerate(headings)]
    layout = _Assignment(header, evidence, _Sides(rest, guesses, wanted), settings, use).layout()
    if not (pickup.locates_rows and layout.locates_rows):
        return layout if layout.locates_rows else None
    roles = {plain: role for role, plain in PICKUP_ROLES.items()}
    columns = {roles[role]: at for role, at in pickup.columns.items()}
    if ColumnRole.DATE in pickup.columns and not layout.due_columns:
        columns[ColumnRole.DATE] = pickup.columns[ColumnRole.DATE]
    further = {(roles[role], number): at for (role, number), at in pickup.further.items()}
    return replace(
        layout,
        columns={**layout.columns, **columns},
        further={**layout.further, **further},
        doubt=_whose_coordinates(layout, pickup, settings),
    )


def _whose_coordinates(layout: Layout, pickup: Layout, settings: ColumnsConfig) -> str:
    """A plain `lat` beside a pick-up address may be that address, and not the delivery."""
    heading = layout.header.cell(layout.place_column).text
    is_clear = (
        ColumnRole.ADDRESS in layout.columns
        or pickup.columns.keys() & {ColumnRole.LAT, ColumnRole.COORDINATES}
        or pickup.heading(ColumnRole.ADDRESS) == ColumnRole.PICKUP_ADDRESS
        or named_roles(settings).keys() & {*LOCATING_ROLES, ColumnRole.PICKUP_ADDRESS}
        or any(guess.side is Side.DELIVERY for guess in guesses_for(heading))
    )
    if is_clear:
        return ""
    return (
        f"{quoted(heading)} was read as the position of the delivery. If that is right, name it "
        f"in [columns]. If it belongs to {pickup.title(pickup.place_column)}, set day.mode = "
        '"collect".'
    )


@dataclass(frozen=True)
class _Sides:
    """Decides which addresses are driven to: pick-up or delivery, billing or shipping.

    `guesses` has those of each column, and `wanted` the sides that the vehicles visit.
    """

    headings: Sequence[str]
    guesses: Sequence[Sequence[Guess]]
    wanted: frozenset[Side]

    @classmethod
    def of(
        cls, headings: Sequence[str], guesses: Sequence[Sequence[Guess]], *, collects: bool
    ) -> "_Sides":
        collecting = cls(headings, guesses, PICKUP_SIDES)
        if collects and any(guess.side in PICKUP_SIDES for guess in collecting.places().values()):
            return collecting
        return cls(headings, guesses, frozenset({Side.DELIVERY}))

    def preference(self, side: Side) -> int | None:
        """The smaller the better. None for a side that is not driven to."""
        return 0 if side in self.wanted else _NEUTRAL_PREFERENCE.get(side)

    def places(self) -> dict[int, Guess]:
        """The columns whose heading clearly means an address or coordinates."""
        return {
            column: guess
            for column, own in enumerate(self.guesses)
            for guess in own
            if guess.role in LOCATING_ROLES and not guess.unsure
        }

    def elsewhere(self, taken: Collection[int]) -> tuple[int, ...]:
        """The address and coordinate columns of sides other than that of the `taken` columns."""
        places = self.places()
        has_wanted = any(places[column].side in self.wanted for column in places.keys() & taken)
        return tuple(
            column
            for column, guess in places.items()
            if column not in taken
            and guess.side not in self.wanted
            and (has_wanted or guess.side not in _NEUTRAL_PREFERENCE)
        )

    def belongs_elsewhere(self, guess: Guess, column: int, address: int | None) -> bool:
        """Whether a plain "City" or "Lat" follows another side's address and belongs to it."""
        if address is None or guess.side is not Side.UNSAID or guess.role not in PLACE_ROLES:
            return False
        sides = {
            at: each.side for at, each in self.places().items() if each.role is ColumnRole.ADDRESS
        }
        before = max((at for at in sides if at < column), default=address)
        if before == address or (before < address < column):
            return False
        is_foreign = self.preference(sides[before]) is None or (
            sides.get(address) in self.wanted and sides[before] not in self.wanted
        )
        # After both addresses, a town or a point may as well be meant for the first.
        return is_foreign and (column < address or guess.role in STREET_ROLES)

    def unknown_points(self) -> list[int]:
        """Columns such as `site2_lat`, whose side is unknown."""
        return [
            column
            for column, heading in enumerate(self.headings)
            if not self.guesses[column] and "lat" in meanings_in(heading)
        ]

    def unclear_note(self, role: ColumnRole, column: int) -> str:
        """A note about a column whose side is not stated, if another column could be meant."""
        places = self.places()
        taken = places.pop(column, None)
        if taken is None or taken.side in self.wanted:
            return ""
        # "Address (A)" and "Address (B)" differ only in a remark that is not understood.
        rivals = [
            at for at, guess in places.items() if guess == taken and unit_in(self.headings[at])
        ]
        if role is not ColumnRole.ADDRESS:
            far_side = (PICKUP_SIDES | {Side.DELIVERY}) - self.wanted
            others = {at: guess.role for at, guess in places.items() if guess.side in far_side}
            lack_points = set(others.values()) == {ColumnRole.ADDRESS}
            rivals += self.unknown_points() or (list(others) if lack_points else [])
        if not rivals:
            return ""
        return (
            f"The vehicles drive to {quoted(self.headings[column])}, but the sheet also has "
            f"{quoted(self.headings[rivals[0]])}. Is that right? To confirm or change it, set "
            f"columns.{role}."
        )


class _Assignment:
    """Takes the columns that the config names, and then the best guesses for what is left."""

    def __init__(
        self,
        header: Line,
        evidence: Evidence,
        sides: _Sides,
        settings: ColumnsConfig,
        use: SheetUse,
    ) -> None:
        self._header, self._evidence, self._sides = header, evidence, sides
        self._settings, self._use = settings, use
        self._slots = {
            slot: column
            for slot, (_, name) in _named_slots(settings).items()
            if (column := find_heading(name, header.texts())) is not None
        }
        self._named = set(self._columns())

    def layout(self) -> Layout:
        day_columns = self._day_columns()
        if self._slots.get((ColumnRole.DATE, 1)) in day_columns:
            del self._slots[ColumnRole.DATE, 1]
        for guess, column in sorted(self._candidates(), key=self._order):
            if column not in day_columns:
                self._consider(guess, column)
        self._drop_incomplete()
        self._take_window_from_days(day_columns)
        columns = self._columns()
        return Layout(
            self._header,
            columns,
            further={slot: column for slot, column in self._slots.items() if slot[1] > 1},
            loads=_load_columns(self._header, self._evidence, self._settings, self._use),
            day_columns=day_columns,
            elsewhere=self._sides.elsewhere(self._slots.values()),
            notes=tuple(filter(None, self._notes(columns))),
        )

    def _columns(self) -> dict[ColumnRole, int]:
        return {role: column for (role, line), column in self._slots.items() if line == 1}

    def _day_columns(self) -> dict[int, Days]:
        """`columns.date` names them by any one of their headings."""
        if self._settings.date is False:
            return {}
        return day_headings(self._sides.headings, self._use.day)

    def _take_window_from_days(self, day_columns: Mapping[int, Days]) -> None:
        """A date may have its hours in the same cell, and so may the column of a weekday."""
        has_window = any(role in WINDOW_ROLES for role, _ in self._slots)
        if has_window or self._settings.window is False or self._settings.windows:
            return
        today = [at for at, days in day_columns.items() if days.includes(self._use.day.date)]
        dates = [at for (role, _), at in self._slots.items() if role is ColumnRole.DATE]
        for column in (*today, *dates):
            if any(map(is_slot, self._evidence.cells_in(column))):
                self._slots.setdefault((ColumnRole.WINDOW, 1), column)

    def _candidates(self) -> Iterator[tuple[Guess, int]]:
        for column, guesses in enumerate(self._sides.guesses):
            for guess in guesses:
                if self._may_guess(guess) and self._sides.preference(guess.side) is not None:
                    yield guess, column

    def _may_guess(self, guess: Guess) -> bool:
        is_further_window = guess.role in WINDOW_ROLES and guess.line > 1
        is_rule = guess.role in RULE_ROLES and guess.unsure
        if (is_rule or is_further_window) and not self._use.guesses_rules:
            return False
        windows = self._settings.windows
        if (guess.role in WINDOW_ROLES and windows) or (is_further_window and windows is False):
            return False
        if guess.role is ColumnRole.DATE:
            return self._settings.date is not False
        return getattr(self._settings, guess.role) is None

    def _order(self, candidate: tuple[Guess, int]) -> tuple[object, ...]:
        """The likelier guesses take their columns first."""
        guess, column = candidate
        is_street = guess.role is ColumnRole.ADDRESS and not guess.unsure
        return (
            guess.role in RULE_ROLES,
            self._evidence.is_poor_id(guess, column),
            guess.unsure,
            _DEPENDENT_ROLES.index(guess.role) + 1
            if guess.role in _DEPENDENT_ROLES
            else -is_street,
            # An empty "Shipping address" ranks below an "Address" that is filled in.
            not self._evidence.cells_in(column),
            self._sides.preference(guess.side),
            guess.rank,
            guess.role,
            column,
        )

    def _consider(self, guess: Guess, column: int) -> None:
        line, columns = guess.line, self._columns()
        while guess.role in _JOINED_ROLES and (guess.role, line) in self._slots:
            line += 1
        if (guess.role, line) in self._slots or column in self._slots.values():
            return
        if self._sides.belongs_elsewhere(guess, column, columns.get(ColumnRole.ADDRESS)):
            return
        if self._has_other_end(guess) and self._evidence.supports(guess, column, columns):
            self._slots[guess.role, line] = column

    def _has_other_end(self, guess: Guess) -> bool:
        if guess.role not in WINDOW_ROLES or guess.meanings - {"time"} not in _AMBIGUOUS_ENDS:
            return True
        (other,) = WINDOW_ROLES - {ColumnRole.WINDOW, guess.role}
        return other in self._named or any(each.role is other for each, _ in self._candidates())

    def _drop_incomplete(self) -> None:
        """A latitude is of no use without a longitude, nor a quantity without a product or load."""
        columns = self._columns()
        dropped = set()
        if not columns.keys() >= set(_DEGREES):
            dropped |= set(_DEGREES) - self._named
        if ColumnRole.COORDINATES in self._named and ColumnRole.LAT not in self._named:
            dropped |= set(_DEGREES)
        if not columns.keys() & {ColumnRole.PRODUCT, ColumnRole.LOAD}:
            dropped |= {ColumnRole.QUANTITY} - self._named
        self._slots = {slot: at for slot, at in self._slots.items() if slot[0] not in dropped}

    def _notes(self, columns: dict[ColumnRole, int]) -> Iterator[str]:
        for role in sorted((LOCATING_ROLES - self._named).intersection(columns)):
            yield self._sides.unclear_note(role, columns[role])
        for guess, column in self._candidates():
            is_open = guess.role not in columns and column not in self._slots.values()
            is_meant = guess.role is ColumnRole.DELIVERY_TIME and "delivery_time" in guess.meanings
            if is_open and is_meant and self._evidence.is_not_service_time(guess, column):
                yield (
                    f"{quoted(self._header.cell(column).text)} seems to say when the order should "
                    "arrive, so it is not used as the service time. If it is the service time or "
                    "the time window, name it in columns.delivery_time or columns.window."
                )


def _named_slots(settings: ColumnsConfig) -> dict[tuple[ColumnRole, int], tuple[str, str]]:
    """By role and number of the column: the key in `[columns]`, and the heading that it gives."""
    slots = {(role, 1): (str(role), heading) for role, heading in named_roles(settings).items()}
    first = 1 + any(role in WINDOW_ROLES for role, _ in slots)
    for number, window in enumerate(settings.windows or (), start=first):
        if isinstance(window, str):
            slots[ColumnRole.WINDOW, number] = ("windows", window)
        else:
            slots[ColumnRole.WINDOW_START, number] = ("windows", window[0])
            slots[ColumnRole.WINDOW_END, number] = ("windows", window[1])
    return slots


def named_headings(settings: ColumnsConfig) -> list[tuple[str, str]]:
    """Each key in `[columns]` with a heading that the table must have."""
    loads = ((f"loads.{unit}", heading) for unit, heading in (settings.loads or {}).items())
    return [*_named_slots(settings).values(), *loads]


def _load_columns(
    header: Line, evidence: Evidence, settings: ColumnsConfig, use: SheetUse
) -> dict[str, int]:
    """The column of each unit of load that the table has."""
    if settings.loads is False:
        return {}
    headings, unignored = header.texts(), open_headings(header, settings)
    guessed = (*(_MEASURES if use.guesses_rules and settings.load is None else ()), *use.load_units)
    found = {unit: _column_of(unit, unignored, evidence) for unit in guessed}
    found |= {unit: find_heading(name, headings) for unit, name in (settings.loads or {}).items()}
    return {unit: column for unit, column in found.items() if column is not None}


def _column_of(unit: str, headings: list[str], evidence: Evidence) -> int | None:
    """`crates` is also "Number of crates", and `weight` is whatever heading means that."""
    measure = next((own for own in _MEASURES.values() if own & meanings_in(unit)), set())
    measured = [
        (guess.unsure, guess.rank, column)
        for column, heading in enumerate(headings)
        for guess in guesses_for(heading, with_products=True)
        if guess.role is ColumnRole.LOAD
        and guess.meanings & measure
        and guess.side in (Side.UNSAID, Side.DELIVERY, Side.CUSTOMER)
        and evidence.supports(guess, column, {})
    ]
    if measured:
        return min(measured)[-1]
    counted = (at for at, heading in enumerate(headings) if _counts(heading, unit))
    exact = find_heading(unit, headings)
    return next(counted, None) if exact is None else exact


def _counts(heading: str, unit: str) -> bool:
    words = re.findall(r"[^\W_]+", spaced(re.sub(r"[(\[].*", "", heading)))
    own = (word for word in words if word != "of" and not meanings_in(word) & _COUNTING)
    key = plain_letters("".join(own)).removesuffix("s")
    return bool(key) and key == plain_letters(unit).removesuffix("s")
