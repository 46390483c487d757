"""What hand-overs, drop points and a later deadline save, for the Python API."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from subtours.errors import InputError
from subtours.problem.inputs import Duration, plain
from subtours.report.comparison import figures
from subtours.report.comparison.words import comparison_answers, comparison_assumptions
from subtours.run.variations import MOST_VARIATIONS, Variations

if TYPE_CHECKING:
    from pandas import DataFrame

_PLANS = {
    "vans alone": "vans_alone",
    "without hand-overs": "from_depot",
    "with hand-overs": "with_handovers",
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison:
    """One day, planned in several ways. A notebook shows it as a page.

    A saving is in money, and is a difference in the mean cost of simulated days. It is `None`
    unless both plans exist and serve equally many stops.

    Attributes:
        saving: What hand-overs save, against the same fleet without them.
        saving_range: The least and the most of that, over the seeds.
        saving_over_vans: What the plan saves against vans alone, if the fleet has other vehicles.
        hub_savings: By name, what each drop point saves beside the others, before its own price.
        answers: Each question that it answers, with the answer in words.
        notes: Why a saving may be too high, and what the figures assume.
    """

    saving: float | None
    saving_range: tuple[float, float] | None
    saving_over_vans: float | None
    hub_savings: Mapping[str, float | None]
    answers: Mapping[str, str]
    notes: tuple[str, ...]
    _figures: figures.Comparison = field(compare=False)
    _reword: Callable[[str], str] = field(compare=False)

    def to_frame(self) -> "DataFrame":
        """A row for the best plan of each kind, deadline and parking time."""
        import pandas

        return pandas.DataFrame(self._lines())

    def to_html(self) -> str:
        """The comparison as a page of its own, which needs no other file."""
        from subtours.report.comparison.files import comparison_page

        return comparison_page(self._figures, self._reword)

    def _repr_html_(self) -> str:
        from subtours.report.pages.notebook import in_frame

        return in_frame(self.to_html(), "The plans compared")

    def __repr__(self) -> str:
        return "\n".join(f"{question} {answer}" for question, answer in self.answers.items())

    def _lines(self) -> Iterator[dict[str, Any]]:
        own = self._figures
        days = [(option, own.parking) for option in own.alternatives]
        days += [(option, at) for at, option in own.by_parking.items() if at != own.parking]
        for option, parking in days:
            plans = {name: getattr(option, key) for name, key in _PLANS.items()}
            if option is own.current:
                plans["without a margin"] = own.without_margin
            for name, plan in plans.items():
                if plan is not None:
                    yield {
                        "plan": name,
                        "deadline": own.clock.at(option.deadline),
                        "parking": dt.timedelta(seconds=parking),
                        **{key: getattr(plan, key) for key in ("cost", "expected_cost", "on_time")},
                        **{key: getattr(plan, key) for key in ("vehicles", "handovers")},
                        "stops_left_out": plan.left_out,
                        "stops_to_carrier": plan.to_carrier,
                    }


def public_comparison(own: figures.Comparison, reword: Callable[[str], str] = str) -> Comparison:
    current, notes = own.current, (*own.warnings, *comparison_assumptions(own), *own.notes)

    def cents(amount: float | None) -> float | None:
        return None if amount is None else round(amount, 2)

    ends = own.saving_range("from_depot")
    return Comparison(
        saving=cents(figures.saving(current.from_depot, current.with_handovers)),
        saving_range=ends and (round(ends[0], 2), round(ends[1], 2)),
        saving_over_vans=cents(figures.saving(current.vans_alone, current.with_handovers)),
        hub_savings={hub.name: cents(hub.beside_others.saving) for hub in own.hubs},
        answers={question: reword(answer) for question, answer in comparison_answers(own)},
        notes=tuple(map(reword, notes)),
        _figures=own,
        _reword=reword,
    )


def read_variations(
    later: Sequence[Duration],
    parking: Sequence[Duration] | None,
    seeds: int,
    hubs: Sequence[str] | None,
) -> Variations:
    def texts(name: str, given: object) -> list[str]:
        if not isinstance(given := plain(given), list | tuple):
            raise InputError(f"{name} = {given!r:.80}: give a list, even if it has only one entry.")
        values = (
            each.total_seconds() if isinstance(each, dt.timedelta) else each for each in given
        )
        is_time = name != "hubs"
        return [f"{v:g} s" if is_time and isinstance(v, int | float) else str(v) for v in values]

    if type(plain(seeds)) is not int or not 1 <= seeds <= MOST_VARIATIONS:
        raise InputError(f"seeds = {seeds!r:.80}: give a whole number from 1 to {MOST_VARIATIONS}.")
    return Variations.from_texts(
        later=texts("later", later),
        parking=None if parking is None else texts("parking", parking),
        seeds=seeds,
        hubs=None if hubs is None else texts("hubs", hubs),
        prefix="",
    )
