"""Finds a table's row of headings, and gives each column its role."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.grid import Grid, Line
from subtours.deliveries.headings.evidence import Evidence
from subtours.deliveries.headings.guesses import Guess, Side, guesses_for
from subtours.deliveries.headings.named_columns import load_columns, named_slots
from subtours.deliveries.headings.sides import Sides
from subtours.deliveries.layout import Layout, find_heading
from subtours.deliveries.roles import LOCATING_ROLES, RULE_ROLES, WINDOW_ROLES, ColumnRole
from subtours.deliveries.sheet_use import PLAIN_USE, SheetUse
from subtours.messages import quoted

# The headings must be among the first rows that are not empty.
HEADER_SEARCH_DEPTH = 50
_SAMPLE = 200
_DEGREES = (ColumnRole.LAT, ColumnRole.LON)
# All columns of these count, though their headings bear no number.
_JOINED_ROLES = (ColumnRole.HOUSE_NUMBER_SUFFIX, ColumnRole.SKILLS, ColumnRole.STATUS)
# Each needs to know the earlier ones: an unsure "No." is the house number if the streets lack
# one, and only else the id.
_DEPENDENT_ROLES = (ColumnRole.HOUSE_NUMBER, ColumnRole.HOUSE_NUMBER_SUFFIX, ColumnRole.ID)
# A heading that means only one of these counts if the window's other end has a column too.
_LONE_ENDS = ({"start"}, {"end"}, {"ready"}, {"due"})


def find_layout(grid: Grid, settings: ColumnsConfig, use: SheetUse = PLAIN_USE) -> Layout | None:
    """The likeliest layout, which may be of no use. None if there is no row to take it from."""
    if settings.header_row is None:
        positions = list(range(min(len(grid.lines), HEADER_SEARCH_DEPTH)))
    else:
        positions = [at for at, line in enumerate(grid.lines) if line.number == settings.header_row]
    layouts = (
        _layout(grid.lines[at], grid.lines[at + 1 : at + _SAMPLE], settings, use)
        for at in positions
    )
    return max(layouts, key=lambda layout: layout.score, default=None)


def _layout(header: Line, sample: Sequence[Line], settings: ColumnsConfig, use: SheetUse) -> Layout:
    headings = header.texts()
    guesses = [guesses_for(each) for each in headings]
    has_products = any(guess.role is ColumnRole.PRODUCT for own in guesses for guess in own)
    lists_products = has_products if settings.product is None else bool(settings.product)
    if lists_products:
        guesses = [guesses_for(each, with_products=True) for each in headings]
    evidence = Evidence(header, sample, lists_products=lists_products)
    sides = Sides.of(headings, guesses, collects=use.collects)
    layout = _Assignment(header, evidence, sides, settings, use).layout()
    if layout.locates_rows or not layout.elsewhere or sides.unknown_points():
        return layout
    # A round of pick-ups is sometimes planned as if it delivered.
    pickups = replace(sides, wanted=frozenset({Side.PICKUP}))
    fallback = _Assignment(header, evidence, pickups, settings, use).layout()
    if not fallback.locates_rows:
        return layout
    doubt = (
        f"The sheet has only pick-up places, such as {quoted(headings[layout.elsewhere[0]])}. If "
        'the vehicles are to drive there, name them in [columns], or set day.mode = "collect".'
    )
    return replace(fallback, doubt=doubt)


class _Assignment:
    """Takes the columns that the config names, and then the best guesses for what is left."""

    def __init__(
        self, header: Line, evidence: Evidence, sides: Sides, settings: ColumnsConfig, use: SheetUse
    ) -> None:
        self._header, self._evidence, self._sides = header, evidence, sides
        self._settings, self._use = settings, use
        self._slots = {
            slot: column
            for slot, (_, name) in named_slots(settings).items()
            if (column := find_heading(name, header.texts())) is not None
        }
        self._named = set(self._columns())

    def layout(self) -> Layout:
        for guess, column in sorted(self._candidates(), key=self._order):
            self._consider(guess, column)
        self._drop_incomplete()
        columns = self._columns()
        return Layout(
            self._header,
            columns,
            further={slot: column for slot, column in self._slots.items() if slot[1] > 1},
            loads=load_columns(self._header, self._evidence, self._settings, self._use),
            elsewhere=self._sides.elsewhere(self._slots.values()),
            notes=tuple(filter(None, self._notes(columns))),
        )

    def _columns(self) -> dict[ColumnRole, int]:
        return {role: column for (role, line), column in self._slots.items() if line == 1}

    def _candidates(self) -> Iterator[tuple[Guess, int]]:
        for column, guesses in enumerate(self._sides.guesses):
            for guess in guesses:
                if self._may_guess(guess) and self._sides.preference(guess.side) is not None:
                    yield guess, column

    def _may_guess(self, guess: Guess) -> bool:
        is_further_window = guess.role in WINDOW_ROLES and guess.line > 1
        if (guess.role in RULE_ROLES or is_further_window) and not self._use.guesses_rules:
            return False
        windows = self._settings.windows
        if (guess.role in WINDOW_ROLES and windows) or (is_further_window and windows is False):
            return False
        return getattr(self._settings, guess.role) is None

    def _order(self, candidate: tuple[Guess, int]) -> tuple[object, ...]:
        """The likelier guesses take their columns first."""
        guess, column = candidate
        is_street = guess.role is ColumnRole.ADDRESS and not guess.unsure
        return (
            guess.role in RULE_ROLES,
            guess.unsure,
            _DEPENDENT_ROLES.index(guess.role) + 1
            if guess.role in _DEPENDENT_ROLES
            else -is_street,
            # An empty "Shipping address" gives way to an "Address" that is filled in.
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
        if self._has_other_end(guess) and self._evidence.bears_out(guess, column, columns):
            self._slots[guess.role, line] = column

    def _has_other_end(self, guess: Guess) -> bool:
        if guess.role not in WINDOW_ROLES or guess.meanings - {"time"} not in _LONE_ENDS:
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
            is_open = "delivery_time" in guess.meanings and guess.role not in columns
            if is_open and self._evidence.is_no_time_at_door(guess, column):
                yield (
                    f"{quoted(self._header.cell(column).text)} seems to say when or how soon the "
                    "order comes, so it is not taken as the time at the door. If it is that, or "
                    "the time window, name it in columns.delivery_time or columns.window."
                )
