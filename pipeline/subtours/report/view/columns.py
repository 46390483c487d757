"""Which of the sheet's own columns are shown at a stop.

A shop's export has dozens, of which a driver needs a few: the name, the phone, the notes and the
items. A column's kind is judged by the words of its heading and by its cells.
"""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, IntEnum, auto
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from subtours.deliveries.headings.guesses import guesses_for, spaced, vocabulary
from subtours.deliveries.headings.sides import End, end_of
from subtours.deliveries.roles import PRODUCT_ROLES
from subtours.deliveries.rows import Row
from subtours.messages import counted
from subtours.spelling import fold, key_of, plain_letters, split_entries

# Someone who keeps so few columns beside the address has chosen them, so they are shown.
_SHORT_SHEET = 10
_LONGEST_HEADING = 100
# A shorter word, such as "tel", is found inside too many others.
_SHORTEST_WORD_PART = 5

_PHONE_NUMBER = re.compile(r"\+?[0-9 ()./-]{6,24}")
_INTERNATIONAL_NUMBER = re.compile(r"\+[1-9](?:[ ()-]{0,2}[0-9]){7,14}")


class _Kind(Enum):
    NAME = auto()
    COMPANY = auto()
    PHONE = auto()
    NOTE = auto()
    ITEMS = auto()
    ACCOUNTS = auto()
    OTHER = auto()


class _Party(IntEnum):
    """Whose column it is. The first are the most likely to be at the door.

    On a return, the sender may still be the shop. At a delivery, a pick-up's contact is a `SENDER`.
    """

    PICKUP = auto()
    RECIPIENT = auto()
    CUSTOMER = auto()
    SENDER_AT_PICKUP = auto()
    PAYER = auto()
    SENDER = auto()


# What `driver_columns` calls the kinds, in their default order.
_KINDS = {
    "name": (_Kind.NAME, _Kind.COMPANY),
    "phone": (_Kind.PHONE,),
    "note": (_Kind.NOTE,),
    "items": (_Kind.ITEMS,),
}
_ALL = "all"


class Field(NamedTuple):
    """A line at a stop. `column` counts in `Row.extras`, and is `None` for the order's items."""

    heading: str
    text: str
    column: int | None = None

    @property
    def link(self) -> str:
        return phone_link(self.heading, self.text)


class _Column(NamedTuple):
    position: int
    heading: str
    kind: _Kind
    party: _Party

    def at_pickup(self) -> "_Column":
        if end_of(self.heading) is not End.PICKUP:
            return self
        is_sender = _mentions(self.heading, "sender_person")
        return self._replace(party=_Party.SENDER_AT_PICKUP if is_sender else _Party.PICKUP)

    def field(self, row: Row) -> Field:
        cells = row.extras
        return Field(
            self.heading, cells[self.position] if self.position < len(cells) else "", self.position
        )


@dataclass(frozen=True)
class DriverColumns:
    """`wanted` is the config's choice, if it has one.

    Each method takes a row or a shipment's `pickup`, and answers for that end only.
    """

    columns: tuple[_Column, ...]
    wanted: tuple[str, ...] | None

    @classmethod
    def of(
        cls, headings: Sequence[str], rows: Sequence[Row], wanted: tuple[str, ...] | None = None
    ) -> "DriverColumns":
        return cls(_classify(headings, rows), wanted)

    def recipient(self, row: Row) -> str:
        """The person and the company at the door, if the sheet names them."""
        return " ".join(field.text for field in self._fields_for("name", row))

    def fields(self, row: Row) -> list[Field]:
        """What is shown for this row, in order. An empty cell is left out."""
        entries = _KINDS if self.wanted is None else self.wanted
        fields = [field for entry in entries for field in self._fields_for(entry, row)]
        if self.wanted is None and len(self.columns) <= _SHORT_SHEET:
            fields += [
                column.field(row)
                for column in self._at_door(row)
                if column.kind not in (_Kind.ITEMS, _Kind.ACCOUNTS)
                and column.party is not _Party.PAYER
            ]
        return [field for field in dict.fromkeys(fields) if field.text]

    def email(self, row: Row) -> str:
        """The e-mail address of whoever is at the door, or else of who has ordered."""
        own = (
            each
            for each in self._at_door(row)
            if each.party is not _Party.SENDER and _mentions(each.heading, "email")
        )
        cells = (each.field(row).text.strip() for each in sorted(own, key=lambda each: each.party))
        return next((cell for cell in cells if "@" in cell), "")

    def cells(self, row: Row) -> dict[str, str]:
        """By heading, all cells but those that belong to a shipment's other end."""
        return {column.heading: column.field(row).text for column in self._at_door(row)}

    def senders_cells(self, pickup: Row) -> dict[str, str]:
        """A note that names no end may hold the recipient's door code, so only drivers see it."""
        notes = (each.heading for each in self.columns if each.kind is _Kind.NOTE)
        private = {heading for heading in notes if end_of(heading) is not End.PICKUP}
        return {name: cell for name, cell in self.cells(pickup).items() if name not in private}

    def shows(self, row: Row, position: int) -> bool:
        """Whether this cell of the row is shown, or would be if it were filled."""
        cells = list(row.extras)
        cells[position] = cells[position] or "?"
        fields = self.fields(replace(row, extras=tuple(cells)))
        return any(field.column == position for field in fields)

    @property
    def warning(self) -> str:
        """About a heading in the config that today's sheet does not have."""
        missing = [
            f'"{entry}"'
            for entry in self.wanted or ()
            if entry not in (*_KINDS, _ALL) and not self._named(entry)
        ]
        if not missing:
            return ""
        known = ", ".join(f'"{column.heading}"' for column in self.columns) or "none"
        return (
            f"output.driver_columns names {', '.join(missing)}, which the drivers' pages cannot "
            f"show. Choose from the sheet's own columns: {known}."
        )

    @property
    def explanation(self) -> str:
        """For the dispatcher, if the default keeps columns from the drivers."""
        is_short = len(self.columns) <= _SHORT_SHEET
        hidden = sum(
            column.kind is _Kind.ACCOUNTS or (column.kind is _Kind.OTHER and not is_short)
            for column in self.columns
        )
        if self.wanted is not None or not hidden:
            return ""
        return (
            f"The drivers' pages show names, phone numbers, notes and items, and leave out "
            f"{counted(hidden, 'other column')}. The manifests have all columns. To choose "
            "others for the pages, set driver_columns under [output]."
        )

    def _at_door(self, row: Row) -> list[_Column]:
        """The columns for this row's door, each with the party that it has there."""
        if row.pickup:
            return [each for each in self.columns if end_of(each.heading) is not End.PICKUP]
        return [each.at_pickup() if row.is_pickup else each for each in self.columns]

    def _fields_for(self, entry: str, row: Row) -> Iterator[Field]:
        if entry in _KINDS:
            for kind in _KINDS[entry]:
                yield from self._of_kind(kind, row)
        else:
            for column in self._at_door(row):
                if entry == _ALL or key_of(column.heading) == key_of(entry):
                    yield column.field(row)

    def _named(self, heading: str) -> list[_Column]:
        return [column for column in self.columns if key_of(column.heading) == key_of(heading)]

    def _of_kind(self, kind: _Kind, row: Row) -> list[Field]:
        if kind is _Kind.ITEMS:
            return [Field("Items", "; ".join(map(str, row.products)))]
        filled = [each for each in self._at_door(row) if each.kind is kind and each.field(row).text]
        if kind is _Kind.NOTE:
            return [column.field(row) for column in filled]
        # The payer's name and phone are better than none, but their company is somewhere else.
        last = _Party.SENDER_AT_PICKUP if kind is _Kind.COMPANY else _Party.PAYER
        nearest = min((last, *(column.party for column in filled)))
        return _without_repeats([each.field(row) for each in filled if each.party is nearest])


def phone_link(heading: str, cell: str) -> str:
    """A `tel:` link if the cell is a phone number, or else ""."""
    number = _unquoted(cell)
    is_phone = _PHONE_NUMBER.fullmatch(number) and _mentions(heading, "phone")
    if not (is_phone or _INTERNATIONAL_NUMBER.fullmatch(number)):
        return ""
    # The "(0)" of "+44 (0)20 ..." is not dialled.
    dialled = number.replace("(0)", "") if number.startswith("+") else number
    return "tel:" + re.sub(r"[^0-9+]", "", dialled)


def _unquoted(cell: str) -> str:
    """Shops put quotes around a number, so that a spreadsheet keeps it as text."""
    return cell.strip("'\" ")


def _without_repeats(fields: Sequence[Field]) -> list[Field]:
    """A first name is not shown beside the full name, nor the same number twice."""
    kept: dict[Field, set[str]] = {}
    for field in sorted(fields, key=lambda field: -len(field.text)):
        words = set(fold(field.text).split())
        if not any(words <= others for others in kept.values()):
            kept[field] = words
    return [field for field in fields if field in kept]


def _classify(headings: Sequence[str], rows: Sequence[Row]) -> tuple[_Column, ...]:
    has_products = any(row.products for row in rows)
    ends = [end for row in rows for end in row.ends]
    columns = []
    for position, heading in enumerate(headings):
        cells = [cell for end in ends for cell in end.extras[position : position + 1] if cell]
        kind = _kind_of(heading[:_LONGEST_HEADING], cells, has_products=has_products)
        columns.append(_Column(position, heading, kind, _party_of(heading[:_LONGEST_HEADING])))
    # Beside the customer's own note, the "order notes" are the shop's log of payments and mails.
    if has_products and any(
        column.kind is _Kind.NOTE and _mentions(column.heading, "customer") for column in columns
    ):
        return tuple(
            column._replace(kind=_Kind.OTHER) if _is_about_order(column) else column
            for column in columns
        )
    return tuple(columns)


def _is_about_order(column: _Column) -> bool:
    is_for_door = _mentions(column.heading, "customer", "delivery")
    return column.kind is _Kind.NOTE and _mentions(column.heading, "order") and not is_for_door


def _kind_of(heading: str, cells: Sequence[str], *, has_products: bool) -> _Kind:
    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(cell)) for cell in cells) >= len(cells)

    if _mentions(heading, "phone") and mostly(lambda cell: sum(map(str.isdigit, cell)) > 4):
        return _Kind.PHONE
    if cells and mostly(lambda cell: phone_link("", cell)):
        return _Kind.PHONE
    if (kind := _kind_of_name(heading)) and mostly(_could_be_name):
        return kind
    is_for_office = _mentions(heading, "not_a_note", "accounts", "billing", "seller")
    if _mentions(heading, "cash") or (_mentions(heading, "note") and not is_for_office):
        return _Kind.NOTE
    if _mentions(heading, "accounts", "billing", "price"):
        return _Kind.ACCOUNTS
    guesses = guesses_for(heading, with_products=True) if has_products else ()
    return _Kind.ITEMS if any(guess.role in PRODUCT_ROLES for guess in guesses) else _Kind.OTHER


def _could_be_name(cell: str) -> bool:
    return "@" not in cell and sum(map(str.isalpha, cell)) > sum(map(str.isdigit, cell))


def _kind_of_name(heading: str) -> _Kind | None:
    """The whole heading must be understood, since "Item name" and "Tax name" name no person."""
    naming = _words_for("name", "person", "company")
    beside = _words_for("name_part", "delivery", "customer", "billing", "pickup", "filler")
    if end_of(heading) is End.PICKUP:
        naming, beside = naming | _words_for("sender_person"), beside | _words_for("sender", "from")
    if _mentions(heading, "address"):
        # "Shipping address: first name" is a name, but "Customer address" is not.
        naming, beside = _words_for("name", "company"), beside | _words_for("address", "person")
    letters = "".join(_words_of(heading))
    # By the length of a prefix that is made of known words: whether one of them is in `naming`.
    prefixes = {0: False}
    for end in range(1, len(letters) + 1):
        for start, is_name in list(prefixes.items()):
            if (word := letters[start:end]) in naming or word in beside:
                prefixes[end] = prefixes.get(end, False) or is_name or word in naming
    if not prefixes.get(len(letters)):
        return None
    return _Kind.COMPANY if _mentions(heading, "company") else _Kind.NAME


def _party_of(heading: str) -> _Party:
    if _mentions(heading, "billing"):
        return _Party.PAYER
    if end_of(heading) is End.PICKUP or _mentions(heading, "seller", "sender", "depot", "vehicle"):
        return _Party.SENDER
    return _Party.RECIPIENT if _mentions(heading, "delivery") else _Party.CUSTOMER


@cache
def _mentions(heading: str, *meanings: str) -> bool:
    words = _words_of(heading)
    letters = "".join(words)
    return any(
        word in (letters if len(word) >= _SHORTEST_WORD_PART else words)
        for word in _words_for(*meanings)
    )


def _words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", fold(spaced(heading)))


@cache
def _words_for(*meanings: str) -> frozenset[str]:
    return frozenset(plain_letters(word) for meaning in meanings for word in _listed(meaning))


def _listed(meaning: str) -> Iterable[str]:
    own = _own_words()
    return split_entries(own[meaning]) if meaning in own else vocabulary()["words"][meaning]


@cache
def _own_words() -> dict[str, str]:
    return tomllib.loads(files(__package__).joinpath("columns.toml").read_text("utf-8"))
