"""What a comparison tries beside the day as it is."""

from collections.abc import Sequence
from dataclasses import dataclass

from subtours.errors import InputError
from subtours.units import parse_duration

MOST_VARIATIONS = 20


@dataclass(frozen=True, kw_only=True)
class Variations:
    """What is tried beside the config's own day.

    Attributes:
        later: The seconds by which other deadlines follow the config's.
        parking: Other parking times for the vans. `None` means half and twice their own.
        seeds: How often the config's own day is planned in each way.
        hubs: The names of the drop points to value. `None` means all.
    """

    later: Sequence[int] = ()
    parking: Sequence[int] | None = None
    seeds: int = 1
    without_margin: bool = True
    hubs: Sequence[str] | None = None

    @classmethod
    def from_texts(
        cls,
        *,
        later: Sequence[str],
        parking: Sequence[str] | None,
        seeds: int,
        hubs: Sequence[str] | None,
        prefix: str,
    ) -> "Variations":
        """In a message, `prefix` stands before the name of an option."""
        return cls(
            later=_durations(f"{prefix}later", later, "1 min", "24 h", "30min"),
            parking=None
            if parking is None
            else _durations(f"{prefix}parking", parking, "0 s", "1 h", "45s"),
            seeds=seeds,
            hubs=hubs,
        )


def _durations(name: str, typed: Sequence[str], least: str, most: str, example: str) -> list[int]:
    if len(typed) > MOST_VARIATIONS:
        raise InputError(f"{name} can be given at most {MOST_VARIATIONS} times.")
    try:
        seconds = [parse_duration(text) for text in typed]
    except ValueError as error:
        raise InputError(f"{name}: {error}.") from None
    for text, amount in zip(typed, seconds, strict=True):
        lacks_unit = amount and text.strip().isdigit()
        if lacks_unit or not parse_duration(least) <= amount <= parse_duration(most):
            raise InputError(
                f'{name} "{text}": give {least} to {most} with its unit, such as {example}.'
            )
    return seconds
