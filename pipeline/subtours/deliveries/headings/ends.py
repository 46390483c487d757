"""Divides the columns of a sheet of shipments between their pick-up and their delivery.

A heading that names the pick-up is not always one. It may be a sender's address for the label, or
the place where a shop's customer collects an order. Those are left to `questions.py`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, auto

from subtours.config.columns import ColumnsConfig
from subtours.deliveries.headings.evidence import Evidence
from subtours.deliveries.headings.guesses import (
    PICKUP_SIDES,
    Guess,
    Side,
    has_clue,
    is_word_for,
    leading_meanings,
    line_number,
    meanings_in,
    readings,
    side_of,
    without_unit,
)
from subtours.deliveries.headings.sides import End, end_of, is_click_and_collect
from subtours.deliveries.layout import find_heading, named_roles
from subtours.deliveries.roles import (
    LOCATING_ROLES,
    PICKUP_ROLES,
    PLACE_ROLES,
    WINDOW_ROLES,
    ColumnRole,
)
from subtours.spelling import plain_letters

_SIDE_WORDS = frozenset({"pickup", "sender", "from", "start", "delivery", "to", "towards", "end"})
_PLACE_WORDS = _SIDE_WORDS | {"spot", "place", "city", "point", "location", "stop"}
_OPENING = frozenset({"from", "start", "earliest", "after", "ready"})
_CLOSING = frozenset({"to", "end", "latest", "before", "due"})
_TIME_WORDS = (_OPENING | _CLOSING) | {
    *("pickup", "sender", "delivery", "time", "delivery_time", "hours", "window", "date"),
    *("requested", "and"),
}
# One origin for so many rows, in so many columns, is the return address of shipping labels.
_LABEL_ROWS = _LABEL_COLUMNS = 3


class _Party(IntEnum):
    """What a heading calls the first end. The earlier ones are more certainly visited."""

    PICKUP = auto()
    ORIGIN = auto()
    SENDER = auto()


@dataclass(frozen=True)
class EndGuesses:
    """For each column, its guesses at the pick-up and at the delivery, in the same roles."""

    pickup: Sequence[Sequence[Guess]]
    delivery: Sequence[Sequence[Guess]]


def guesses_by_end(
    headings: Sequence[str],
    guesses: Sequence[Sequence[Guess]],
    evidence: Evidence,
    settings: ColumnsConfig,
) -> EndGuesses | None:
    """None if the sheet has no pick-up place beside its deliveries, or if that is unclear."""
    ends = _Ends(headings, guesses, evidence, settings)
    column = ends.pickup_column()
    return None if column is None else ends.divided(column)


def pickup_twins(headings: Sequence[str], pickup: int, delivery: int) -> set[int]:
    """Of each heading that stands once beside either end's place, the column of the pick-up."""
    columns = defaultdict(list)
    for column, heading in enumerate(headings):
        columns[plain_letters(heading)].append(column)
    first, last = sorted((pickup, delivery))
    return {
        own[pickup > delivery]
        for key, own in columns.items()
        if key and len(own) == 2 and own[0] < last and own[1] > first
    }


class _Ends:
    def __init__(
        self,
        headings: Sequence[str],
        guesses: Sequence[Sequence[Guess]],
        evidence: Evidence,
        settings: ColumnsConfig,
    ) -> None:
        self._headings, self._evidence = headings, evidence
        self._named = {
            column: role
            for role, name in named_roles(settings).items()
            if (column := find_heading(name, list(headings))) is not None
        }
        # A column that the config names for the delivery is not open to the pick-up.
        self._guesses = [
            () if self._named.get(column, ColumnRole.PICKUP_ADDRESS) not in PICKUP_ROLES else own
            for column, own in enumerate(guesses)
        ]
        self._add_bare_places()

    def pickup_column(self) -> int | None:
        """The column that says best where shipments are picked up."""
        named = [at for at, role in self._named.items() if PICKUP_ROLES.get(role) in LOCATING_ROLES]
        if named:
            return min(named, key=lambda at: self._named[at] is not ColumnRole.PICKUP_ADDRESS)
        found = [
            (self._party(column), guess.unsure, guess.role is not ColumnRole.ADDRESS, column)
            for column, guess in self._places(PICKUP_SIDES)
            if self._is_visited(column, guess)
        ]
        return min(found)[-1] if found else None

    def divided(self, anchor: int) -> EndGuesses:
        pickup = [list(self._at_pickup(column, anchor)) for column in range(len(self._headings))]
        delivery = [list(own) for own in self._guesses]
        is_from_to = "from" in leading_meanings(self._headings[anchor])
        for column in range(len(self._headings)):
            if column in self._named:
                continue
            if guess := self._time_guess(column, is_from_to=is_from_to):
                own, other = (pickup, delivery) if guess.side is Side.PICKUP else (delivery, pickup)
                own[column], other[column] = [guess], []
        for column in self._plain_columns_of(anchor, delivery):
            pickup[column] = [
                each for each in delivery[column] if each.role in PICKUP_ROLES.values()
            ]
        return EndGuesses(
            [[replace(guess, side=Side.UNSAID) for guess in own] for own in pickup], delivery
        )

    def _places(self, sides: frozenset[Side] | set[Side]) -> Iterator[tuple[int, Guess]]:
        for column, own in enumerate(self._guesses):
            for guess in own:
                if guess.role in LOCATING_ROLES and guess.side in sides:
                    yield column, guess

    def _add_bare_places(self) -> None:
        """Headings such as "From", "Drop-off" or "Abholort" are places if their cells are."""
        stated = {
            (guess.side in PICKUP_SIDES, guess.role)
            for column, guess in self._places(set(Side) - {Side.OTHER})
            if not guess.unsure
            and (guess.side not in PICKUP_SIDES or self._party(column) is not _Party.SENDER)
        }
        for column, heading in enumerate(self._headings):
            meanings = _reading_within(heading, _PLACE_WORDS)
            if not meanings & _SIDE_WORDS or column in self._named:
                continue
            side, role = side_of(meanings), self._evidence.place_role(column)
            if role and (side in PICKUP_SIDES, role) not in stated:
                self._guesses[column] = (_certain(role, side, meanings),)
        first, second = (self._vague_place(end) for end in ("first_end", "second_end"))
        if first and second and not stated:
            for (column, role), word in ((first, "from"), (second, "to")):
                meanings = frozenset({word})
                self._guesses[column] = (_certain(role, side_of(meanings), meanings),)

    def _vague_place(self, end: str) -> tuple[int, ColumnRole] | None:
        """A column of places under a heading such as "De" or "À"."""
        for column, heading in enumerate(self._headings):
            is_meant = is_word_for(end, heading) and column not in self._named
            if is_meant and (role := self._evidence.place_role(column)):
                return column, role
        return None

    def _party(self, column: int) -> _Party:
        heading = self._headings[column]
        if has_clue("sender", heading):
            return _Party.SENDER
        meanings = meanings_in(heading).union(*(each.meanings for each in readings(heading)))
        is_origin = has_clue("origin", heading) or meanings.isdisjoint({"pickup", "sender"})
        return _Party.ORIGIN if is_origin else _Party.PICKUP

    def _is_visited(self, column: int, guess: Guess) -> bool:
        party, heading = self._party(column), self._headings[column]
        deliveries = dict(self._places({Side.DELIVERY, Side.UNSAID, Side.CUSTOMER}))
        opposite = [
            self._headings[at]
            for at, each in deliveries.items()
            if each.side is Side.DELIVERY or "destination" in each.meanings
        ]
        # "Pickup point" is the courier's if there is a "Drop-off point" too.
        has_twin = _without_side(heading) in map(_without_side, opposite)
        if party is _Party.SENDER or (is_click_and_collect(heading) and not has_twin):
            return False
        if guess.unsure and not (has_twin or self._evidence.place_role(column)):
            return False
        if party is _Party.ORIGIN:
            has_opposite = opposite or LOCATING_ROLES & set(self._named.values())
            return bool(has_opposite) and not self._is_return_address(column)
        # In a shop's export, an order that its customer collects has no shipping address.
        is_vague = guess.role is ColumnRole.ADDRESS and "address" not in guess.meanings
        is_vague = is_vague and guess.meanings.isdisjoint({"street", "street_and_number"})
        has_bills = any("billing" in meanings_in(each) for each in self._headings)
        if is_vague and not has_twin and (has_bills or self._evidence.lists_products):
            return False
        named = [at for at, role in self._named.items() if role in LOCATING_ROLES]
        is_own_name = heading == f"pickup_{guess.role}"
        if has_bills and self._evidence.lists_products and not is_own_name:
            return any(self._evidence.filled_together(column, at) for at in (*deliveries, *named))
        return True

    def _is_return_address(self, column: int) -> bool:
        texts = [cell.text for cell in self._evidence.cells_in(column)]
        parts = sum("from" in leading_meanings(heading) for heading in self._headings)
        return len(texts) >= _LABEL_ROWS and len(set(texts)) == 1 and parts >= _LABEL_COLUMNS

    def _at_pickup(self, column: int, anchor: int) -> Iterator[Guess]:
        """The guesses of a column whose heading names the pick-up."""
        for role, plain in PICKUP_ROLES.items():
            if plain_letters(self._headings[column]) == plain_letters(role):
                if self._named.get(column, role) is role:
                    yield _certain(plain, Side.PICKUP, frozenset({"pickup"}))
                return
        party = self._party(column)
        has_own_address = any(
            guess.role is ColumnRole.ADDRESS and self._party(at) is party
            for at, guess in self._places(PICKUP_SIDES)
        )
        is_same_place = party is self._party(anchor) or not (
            has_own_address or party is _Party.SENDER
        )
        if is_click_and_collect(self._headings[column]):
            is_same_place = is_same_place and is_click_and_collect(self._headings[anchor])
        for guess in self._guesses[column]:
            is_own = is_same_place or guess.role not in PLACE_ROLES
            if guess.side in PICKUP_SIDES and guess.role in PICKUP_ROLES.values() and is_own:
                yield guess

    def _time_guess(self, column: int, *, is_from_to: bool) -> Guess | None:
        """For the times that only couriers have, such as "Ready", "Pickup by" or "From window"."""
        heading = self._headings[column]
        meanings = _reading_within(without_unit(heading), _TIME_WORDS)
        if not meanings:
            return None
        has_slots = self._evidence.holds_slots(column)
        side = Side.PICKUP if meanings & {"pickup", "sender"} else Side.UNSAID
        end = leading_meanings(heading) & {"from", "to"}
        if is_from_to and end and (has_slots or (meanings - end) & (_OPENING | _CLOSING)):
            side, meanings = Side.PICKUP if "from" in end else Side.DELIVERY, meanings - end
        if has_slots and side is not Side.UNSAID:
            role = ColumnRole.WINDOW
        elif not self._evidence.holds_times(column):
            return self._without_clock(column, side, meanings)
        elif side is Side.UNSAID and "ready" in meanings and not meanings & {"delivery", "to"}:
            role = ColumnRole.READY
        elif side is not Side.UNSAID or meanings & {"before", "after", "due"}:
            is_end = meanings & _CLOSING and "ready" not in meanings
            role = ColumnRole.WINDOW_END if is_end else ColumnRole.WINDOW_START
        else:
            return None
        guess = _certain(role, side, meanings | {"window"})
        return replace(guess, line=line_number(heading) or 1) if role in WINDOW_ROLES else guess

    def _without_clock(self, column: int, side: Side, meanings: frozenset[str]) -> Guess | None:
        """For a column of times whose cells are durations or bare numbers."""
        if meanings == {"pickup", "time"}:
            is_like_ours = self._headings[column] == "pickup_time"
            is_like_ours = is_like_ours and ColumnRole.DELIVERY_TIME in self._headings
            if is_like_ours or self._evidence.holds_durations(column):
                return _certain(ColumnRole.DELIVERY_TIME, side, meanings)
        if "window" in meanings and len(bounds := meanings & (_OPENING | _CLOSING)) == 1:
            role = ColumnRole.WINDOW_END if bounds & _CLOSING else ColumnRole.WINDOW_START
            return replace(
                _certain(role, side, meanings), line=line_number(self._headings[column]) or 1
            )
        return None

    def _plain_columns_of(self, anchor: int, delivery: Sequence[Sequence[Guess]]) -> set[int]:
        """The columns such as "City" or "Window" that belong to the pick-up by their position.

        A city that the sheet has only once stays with the delivery, and serves both ends.
        """
        places = [
            (guess.role is not ColumnRole.ADDRESS, guess.unsure, guess.side is Side.UNSAID, at)
            for at, guess in self._places({Side.DELIVERY, Side.UNSAID, Side.CUSTOMER})
        ]
        places += [
            (role is not ColumnRole.ADDRESS, False, False, at)
            for at, role in self._named.items()
            if role in LOCATING_ROLES
        ]
        if not places:
            return set()
        has_only_point, *_, target = min(places)
        twins = pickup_twins(self._headings, anchor, target)
        repeated = {plain_letters(self._headings[column]) for column in twins}
        addresses = {
            at
            for at, guess in self._places(set(Side))
            if guess.role is ColumnRole.ADDRESS and not guess.unsure
        }
        stated = {
            each.role
            for heading, own in zip(self._headings, delivery, strict=True)
            for each in own
            if end_of(heading) is End.DELIVERY
        }
        found = set(twins)
        for column in range(anchor + 1, len(delivery)):
            if column == target or column in addresses:
                break
            roles = {each.role for each in delivery[column] if each.side is Side.UNSAID}
            parts = roles & PLACE_ROLES - {ColumnRole.CITY}
            is_before = column < target and not (has_only_point and parts & {ColumnRole.LON})
            is_own = roles & stated - {ColumnRole.DATE} or (parts and is_before)
            if is_own and plain_letters(self._headings[column]) not in repeated:
                found.add(column)
        return {column for column in found if end_of(self._headings[column]) is None}


def _without_side(heading: str) -> frozenset[str]:
    meanings = _reading_within(heading, _PLACE_WORDS | {"address"})
    return meanings - _SIDE_WORDS if meanings else frozenset({heading})


def _reading_within(heading: str, allowed: frozenset[str]) -> frozenset[str]:
    """The meanings of the heading's likeliest reading that has no others. It may have none."""
    fitting = (each for each in readings(heading) if each.meanings <= allowed)
    best = min(fitting, key=lambda each: (each.words, each.rarity), default=None)
    return best.meanings if best else frozenset()


def _certain(role: ColumnRole, side: Side, meanings: frozenset[str]) -> Guess:
    """A guess that the cells have already confirmed."""
    return Guess(role=role, side=side, line=1, unsure=False, rank=(), meanings=meanings)
