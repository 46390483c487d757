"""Which end of a shipment a column is about, also where the column has no role."""

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache

from subtours.deliveries.headings.guesses import has_clue, leading_meanings, meanings_in, spaced
from subtours.spelling import fold


class End(Enum):
    PICKUP = auto()
    DELIVERY = auto()


@lru_cache(maxsize=4_096)
def end_of(heading: str) -> End | None:
    """None if the heading names neither end, or both. A sender's columns are the pick-up's."""
    if has_clue("sender", heading) and "return" not in fold(heading):
        return End.PICKUP
    meanings = meanings_in(heading)
    # "From name" is the sender's, but neither "From" nor "Message from the customer" is.
    leading = leading_meanings(heading) if re.search(r"\w[\W_]+\w", spaced(heading)) else ()
    # "Cash to collect" is for the delivery.
    is_verb = "to" in meanings and "sender" not in leading
    is_pickup = (
        has_clue("pickup", heading)
        or "pickup" in meanings
        or ("sender" in meanings and not is_verb and meanings.isdisjoint({"price", "order"}))
        or "from" in leading
    )
    is_delivery = has_clue("recipient", heading) or "delivery" in meanings or "to" in leading
    return None if is_pickup == is_delivery else End.PICKUP if is_pickup else End.DELIVERY


def is_click_and_collect(heading: str) -> bool:
    """Whether the heading may name a place where a shop's customer collects an order."""
    return has_clue("pickup_point", heading) or has_clue("click_and_collect", heading)


def at_pickup(heading: str) -> str:
    """The heading for a cell that belongs to the pick-up: `pickup phone` for `phone`."""
    if end_of(heading) is End.PICKUP:
        return heading
    return f"pickup {heading}" if end_of(heading) is None else f"sender ({heading})"


def with_ends(headings: Sequence[str], titles: Sequence[str]) -> list[str]:
    """Adds the end to each heading that is repeated in a block for either end.

    A block begins at a title that names its end. `titles` has one for each column, or none.
    """
    blocks, block = [], ""
    for column in range(len(headings)):
        title = titles[column] if column < len(titles) else ""
        if end := end_of(title):
            first = "Sender" if has_clue("sender", title) else "Pickup"
            block = first if end is End.PICKUP else "Drop-off"
        blocks.append(block)
    named = [f"{block} {text}" for block, text in zip(blocks, headings, strict=True)]
    uses, named_uses = Counter(headings), Counter(named)
    return [
        own if block and text and uses[text] > 1 and named_uses[own] == 1 else text
        for block, text, own in zip(blocks, headings, named, strict=True)
    ]
