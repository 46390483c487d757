"""Which of a sheet's sets of places is driven to: pick-up or drop, billing or shipping."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from subtours.deliveries.headings.guesses import Guess, Side, unit_in
from subtours.deliveries.headings.words import meanings_in
from subtours.deliveries.roles import LOCATING_ROLES, PLACE_ROLES, STREET_ROLES, ColumnRole
from subtours.messages import quoted

_PICKUP_SIDES = frozenset({Side.PICKUP, Side.SENDER})
_NEUTRAL_PREFERENCE = {Side.UNSAID: 1, Side.CUSTOMER: 2}


@dataclass(frozen=True)
class Sides:
    """A table's headings with each column's `guesses`, and the sides that are `wanted`."""

    headings: Sequence[str]
    guesses: Sequence[Sequence[Guess]]
    wanted: frozenset[Side]

    @classmethod
    def of(
        cls, headings: Sequence[str], guesses: Sequence[Sequence[Guess]], *, collects: bool
    ) -> "Sides":
        fetching = cls(headings, guesses, _PICKUP_SIDES)
        if collects and any(guess.side in _PICKUP_SIDES for guess in fetching.places().values()):
            return fetching
        return cls(headings, guesses, frozenset({Side.DELIVERY}))

    def preference(self, side: Side) -> int | None:
        """The smaller the better. None for a side that is not driven to."""
        return 0 if side in self.wanted else _NEUTRAL_PREFERENCE.get(side)

    def places(self) -> dict[int, Guess]:
        """The columns that surely say where something is."""
        return {
            column: guess
            for column, own in enumerate(self.guesses)
            for guess in own
            if guess.role in LOCATING_ROLES and not guess.unsure
        }

    def elsewhere(self, taken: Collection[int]) -> tuple[int, ...]:
        """The columns with the places of other sides than that of the `taken` ones."""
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
        """Whether a plain "City" or "Lat" goes with another side's address, which it follows."""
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
        """Columns such as `site2_lat`, whose side cannot be told."""
        return [
            column
            for column, heading in enumerate(self.headings)
            if not self.guesses[column] and "lat" in meanings_in(heading)
        ]

    def unclear_note(self, role: ColumnRole, column: int) -> str:
        """Asks about a column that does not say whose it is, if another may as well be meant."""
        places = self.places()
        taken = places.pop(column, None)
        if taken is None or taken.side in self.wanted:
            return ""
        # "Address (A)" and "Address (B)" differ only in a remark that is not understood.
        rivals = [
            at for at, guess in places.items() if guess == taken and unit_in(self.headings[at])
        ]
        if role is not ColumnRole.ADDRESS:
            far_side = (_PICKUP_SIDES | {Side.DELIVERY}) - self.wanted
            others = {at: guess.role for at, guess in places.items() if guess.side in far_side}
            lack_points = set(others.values()) == {ColumnRole.ADDRESS}
            rivals += self.unknown_points() or (list(others) if lack_points else [])
        if not rivals:
            return ""
        return (
            f"The vehicles drive to {quoted(self.headings[column])}, but the sheet also has "
            f"{quoted(self.headings[rivals[0]])}. Is that right? Say so with columns.{role}."
        )
