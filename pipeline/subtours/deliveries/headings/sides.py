"""Which end of a shipment a column is about, also where the column has no role."""

from enum import Enum, auto
from functools import lru_cache

from subtours.deliveries.headings.guesses import has_clue, leading_meanings, meanings_in
from subtours.spelling import fold

# "From name" is the sender's, but "Message from the customer" is not.
_LEADING_PICKUP = frozenset({"from", "start"})


class End(Enum):
    PICKUP = auto()
    DELIVERY = auto()


@lru_cache(maxsize=4_096)
def end_of(heading: str) -> End | None:
    """None if the heading names neither end, or both. A sender's columns are the pick-up's."""
    if has_clue("sender", heading) and "return" not in fold(heading):
        return End.PICKUP
    meanings = meanings_in(heading)
    leading = leading_meanings(heading)
    # "Cash to collect" is for the delivery.
    is_verb = "to" in meanings and "sender" not in leading
    is_pickup = (
        has_clue("pickup", heading)
        or "pickup" in meanings
        or ("sender" in meanings and not is_verb and meanings.isdisjoint({"price", "order"}))
        or bool(leading & _LEADING_PICKUP)
    )
    is_delivery = has_clue("recipient", heading) or "delivery" in meanings or "to" in leading
    return None if is_pickup == is_delivery else End.PICKUP if is_pickup else End.DELIVERY


def is_click_and_collect(heading: str) -> bool:
    """Whether the heading names a place where a shop's customer collects an order."""
    return has_clue("pickup_point", heading)


def at_pickup(heading: str) -> str:
    """The heading for a cell that belongs to the pick-up: `pickup phone` for `phone`."""
    if end_of(heading) is End.PICKUP:
        return heading
    return f"pickup {heading}" if end_of(heading) is None else f"sender ({heading})"
