"""Times, amounts and terms as people read them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from subtours.config.hours import Span
from subtours.deliveries.rows import Row
from subtours.messages import counted
from subtours.prepare.horizon import Clock, spans_of
from subtours.prepare.money import Costs
from subtours.units import HOUR, MINUTE

# The most names in a sentence.
_MOST_NAMES = 3

# Pages give times to the minute, so a shorter wait would only be noise.
NOTABLE_WAIT = MINUTE

_COST_KINDS = {
    "wage": "Wages",
    "vehicle": "Vehicles",
    "driving": "Driving",
    "distance": "Distance",
    "hub": "Hubs",
    "carrier": "Carrier",
}


@dataclass(frozen=True)
class LocalTimes:
    """Clock times that cannot be misread at night.

    A time on another date than the start has its weekday. Where the clocks change during the day,
    every time has its zone, since one hour then comes twice or not at all.
    """

    clock: Clock
    with_zone: bool

    @classmethod
    def covering(cls, clock: Clock, seconds: Iterable[int]) -> "LocalTimes":
        return cls(clock, len({clock.at(second).utcoffset() for second in (0, *seconds)}) > 1)

    def __call__(self, seconds: int) -> str:
        moment = self.clock.at(seconds)
        weekday = "" if moment.date() == self.clock.start.date() else f"{moment:%a} "
        zone = f" {moment:%Z}" if self.with_zone else ""
        return f"{weekday}{moment:%H:%M}{zone}"

    @property
    def date(self) -> str:
        start = self.clock.start
        return f"{start:%A} {start.day} {start:%B %Y}"


def duration_text(seconds: int) -> str:
    """To the minute, unless that would be far off."""
    if seconds < 2 * MINUTE and seconds != MINUTE:
        return f"{seconds} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(
        f"{amount} {unit}" for amount, unit in ((hours, "h"), (minutes, "min")) if amount
    )


def minutes_text(seconds: int) -> str:
    """For a drive or a wait, of which nobody can keep to the seconds."""
    return duration_text(MINUTE * max(1, round(seconds / MINUTE)))


def share_text(share: float) -> str:
    """Of simulated days, which cannot show certainty. Rounded down, so that none is overstated."""
    return "over 99%" if share > 0.99 else f"{int(round(100 * share, 6))}%"


def hours_text(seconds: int) -> str:
    return f"{seconds / HOUR:,.1f}"


def distance_text(metres: float) -> str:
    return f"{round(metres, -1):.0f} m" if metres < 995 else f"{metres / 1000:,.1f} km"


def money_text(amount: float, currency: str = "") -> str:
    """A sign such as € goes before the figure, and a code such as CHF after it."""
    if currency and not currency[-1].isalpha():
        return f"{'-' if amount < 0 else ''}{currency}{abs(amount):,.2f}"
    return f"{amount:,.2f} {currency}".strip()


def cost_kinds(*costs: Costs) -> dict[str, str]:
    """The name of each field of `Costs` for which anything is paid."""
    return {
        kind: name
        for kind, name in _COST_KINDS.items()
        if any(getattr(each, kind) for each in costs)
    }


def number_text(amount: Decimal | int) -> str:
    return f"{Decimal(amount).normalize():,f}"


def listed(names: Sequence[str]) -> str:
    """Like "A, B and C", or "A, B and 7 others"."""
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], counted(len(names) - _MOST_NAMES + 1, "other")]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def type_text(name: str) -> str:
    """A vehicle type's name at the start of a label. Capitals that the user chose stay."""
    kind = name or "vehicle"
    return kind.capitalize() if kind.islower() else kind


def full_address(row: Row) -> str:
    town = f"{row.postcode} {row.city}".strip()
    return ", ".join(part for part in (row.address, town) if part)


def window_text(row: Row) -> str:
    """The row's time windows, as typed on the clock."""
    return " or ".join(filter(None, map(_span_text, spans_of(row))))


def skills_text(row: Row) -> str:
    return ", ".join(sorted(row.skills))


def _span_text(span: Span) -> str:
    start, end = (
        "" if seconds is None else f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
        for seconds in span
    )
    if start and end:
        return f"{start} to {end}"
    return f"from {start}" if start else f"by {end}" if end else ""
