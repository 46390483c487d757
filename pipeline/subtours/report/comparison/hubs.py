"""What each drop point is worth, in sentences and tables.

A firm that looks for its first hub asks what each candidate saves alone. One that has some asks
what each adds to the others, since two that are close together may each make the other useless.
"""

from collections.abc import Iterator
from dataclasses import replace

from subtours.messages import counted
from subtours.report.comparison.figures import (
    CHANCE,
    Comparison,
    HubEffect,
    HubValue,
    PlanFigures,
    cost_range,
)
from subtours.report.sheets.tables import Cell, OutputTable, make_table, rounded
from subtours.report.wording import listed, money_text, share_text

_QUESTIONS = {
    "alone": "Each drop point alone, against none",
    "beside_others": "Each drop point beside the others",
}


def verdict(effect: HubEffect, price: float) -> str:
    """A price within the range of the saving decides nothing."""
    before, after, ends = effect.without_hub, effect.with_hub, effect.saving_range
    if before is None or after is None:
        return "no plan" if after is None else "no plan without it"
    if ends is None:
        more = before.left_out - after.left_out
        return f"serves {counted(more, 'more stop')}" if more > 0 else "serves more urgent stops"
    words = _against_price(*ends, price)
    if (more := before.without_work - after.without_work) > 0:
        return f"{words}; work for {counted(more, 'more driver')}"
    if after.shortfall < before.shortfall:
        shares = f"{share_text(after.on_time)} of days, not {share_text(before.on_time)}"
        return f"{words}; on time on {shares}"
    return words


def _against_price(low: float, high: float, price: float) -> str:
    if high <= 0:
        return "saves nothing"
    if price < low:
        return "pays"
    if price > high:
        return "does not pay"
    return "may be chance" if low <= 0 else "too close to tell"


def _range_text(comparison: Comparison, effect: HubEffect) -> str:
    ends = dict.fromkeys(money_text(end, comparison.currency) for end in effect.saving_range or ())
    return " to ".join(ends) or "–"


def hub_tables(comparison: Comparison) -> dict[str, OutputTable]:
    """By title. With only one drop point, the two questions are the same."""
    if not comparison.hubs:
        return {}

    def money(amount: float | None) -> str:
        return "–" if amount is None else money_text(amount, comparison.currency)

    def cost(plan: PlanFigures | None) -> str:
        return money(plan.expected_cost if plan else None)

    def line(hub: HubValue, effect: HubEffect) -> tuple[str, ...]:
        costs = cost(effect.without_hub), cost(effect.with_hub)
        saves = money(effect.saving), _range_text(comparison, effect)
        return hub.name, verdict(effect, hub.price), money(hub.price), *saves, *costs

    columns = ("Drop point", "Verdict", "Its price", "Saves", "Range", "Without it", "With it")
    questions = list(_QUESTIONS.items())[: len(comparison.drop_points)]
    return {
        title: OutputTable(columns, tuple(line(hub, getattr(hub, own)) for hub in comparison.hubs))
        for own, title in questions
    }


def hub_answers(comparison: Comparison) -> Iterator[tuple[str, str]]:
    if not comparison.hubs:
        return
    if len(comparison.drop_points) == 1:
        yield "Does the drop point pay?", _effect_text(comparison, comparison.hubs[0])
        return
    yield "Where would a single drop point help most?", _best_alone(comparison)
    yield "Which drop points does the best plan use?", _chosen(comparison)


def _effect_text(comparison: Comparison, hub: HubValue) -> str:
    saving, result = hub.alone.saving, verdict(hub.alone, hub.price)
    if saving is None or saving <= 0:
        return f"{hub.name}: {result}."
    amount, price = _range_text(comparison, hub.alone), money_text(hub.price, comparison.currency)
    return f"{hub.name} saves {amount} a day and costs {price}. Verdict: {result}."


def _best_alone(comparison: Comparison) -> str:
    def rank(hub: HubValue) -> tuple[object, ...]:
        plan = hub.alone.with_hub
        assert plan is not None
        return replace(plan, expected_cost=plan.expected_cost + hub.price).rank

    useful = [
        hub
        for hub in comparison.hubs
        if hub.alone.with_hub and hub.number in hub.alone.with_hub.drop_points
    ]
    if not useful:
        return "Nowhere: no plan with one of them was found to cost less than the plan without any."
    best, *others = sorted(useful, key=rank)
    text = _effect_text(comparison, best)
    if (gains := _gains(best)) is None:
        return text
    close = [hub.name for hub in others if (own := _gains(hub)) and own[1] >= gains[0]]
    return (
        (f"{text} The ranges overlap, so {listed(close)} may be just as good.") if close else text
    )


def _gains(hub: HubValue) -> list[float] | None:
    """The range of its saving alone, less its price."""
    return [end - hub.price for end in hub.alone.saving_range or ()] or None


def _chosen(comparison: Comparison) -> str:
    best = comparison.current.with_handovers
    if not (best and best.drop_points):
        return "None."
    names = listed([comparison.drop_points[number - 1] for number in best.drop_points])
    alone = max((hub.alone for hub in comparison.hubs), key=lambda own: own.costs_without[1])
    costs = cost_range((best, *(seed.with_handovers for seed in comparison.by_seed)))
    effect = replace(alone, with_hub=best, costs_with=costs)
    if effect.saving is None or effect.saving <= 0:
        return f"{names}. Against the plan without any: {verdict(effect, 0)}."
    amount = _range_text(comparison, effect)
    return f"{names}. With all prices paid, a day costs {amount} less than without any."


def hub_assumptions(comparison: Comparison) -> Iterator[str]:
    if not comparison.hubs:
        return
    if comparison.hub_seeds > 1:
        basis = "covers the differences between all the plans with it and all the plans without it"
    elif len(comparison.by_seed) > 1:
        basis = (
            "assumes that each cost may vary as much as it does between the seeds of the "
            "unchanged day"
        )
    else:
        basis = f"is a guess, which assumes that each cost may vary by {CHANCE:.0%}"
    yield (
        f"The drop points were valued with {counted(comparison.hub_seeds, 'seed')}. The drop "
        "point's own price is not subtracted from its saving, but the other drop points are paid "
        f"for. Its range {basis}. A vehicle that is based at a drop point starts there even "
        "without it."
    )
    yield (
        "The ranges apply only to this day's orders. Before you choose a site, compare other days "
        "too."
    )
    if untried := len(comparison.drop_points) - len(comparison.hubs):
        yield f"Drop points that were not valued: {untried:,}. To choose, add --hub NAME."


_EFFECT_COLUMNS = ("cost_without", "cost_with", "saving", "low", "high", "verdict")
HUB_COLUMNS = (
    "number",
    "name",
    "price",
    "is_used",
    *(f"{question}_{name}" for question in _QUESTIONS for name in _EFFECT_COLUMNS),
)


def hub_records(comparison: Comparison) -> Iterator[dict[str, Cell]]:
    """The lines of `hubs.csv`."""
    best = comparison.current.with_handovers
    for hub in comparison.hubs:
        cells: dict[str, Cell] = {"number": hub.number, "name": hub.name}
        cells["price"] = rounded(hub.price, 2)
        cells["is_used"] = "yes" if best and hub.number in best.drop_points else "no"
        for question in _QUESTIONS:
            effect: HubEffect = getattr(hub, question)
            plans = effect.without_hub, effect.with_hub
            costs = (plan.expected_cost if plan else None for plan in plans)
            amounts = (*costs, effect.saving, *(effect.saving_range or (None, None)))
            figures = (None if amount is None else rounded(amount, 2) for amount in amounts)
            names = (f"{question}_{name}" for name in _EFFECT_COLUMNS)
            cells.update(zip(names, (*figures, verdict(effect, hub.price)), strict=True))
        yield cells


def hubs_csv(comparison: Comparison) -> OutputTable:
    return make_table(HUB_COLUMNS, ((cells, ()) for cells in hub_records(comparison)))
