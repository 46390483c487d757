"""What each drop point is worth, in sentences and tables.

A firm that looks for its first hub asks what each candidate saves alone. One that has some asks
what each adds to the others, since two that are close together may each make the other useless.
"""

from collections.abc import Iterator
from dataclasses import replace

from subtours.report.comparison.figures import CHANCE, Comparison, HubEffect, HubValue, PlanFigures
from subtours.report.sheets.tables import Cell, OutputTable, make_table, rounded
from subtours.report.wording import counted, listed, money_text, share_text

_QUESTIONS = {
    "alone": "Each drop point alone, against none",
    "beside_others": "Each drop point beside the others",
}


def verdict(effect: HubEffect, price: float) -> str:
    """A difference within the noise decides nothing."""
    before, after, saving = effect.without_hub, effect.with_hub, effect.saving
    if before is None or after is None:
        return "no plan" if after is None else "no plan without it"
    if saving is None:
        more = before.left_out - after.left_out
        return f"serves {counted(more, 'more stop')}" if more > 0 else "serves more urgent stops"
    if after.without_work < before.without_work:
        return f"work for {counted(before.without_work - after.without_work, 'more driver')}"
    if after.shortfall < before.shortfall:
        return f"on time on {share_text(after.on_time)} of days, not {share_text(before.on_time)}"
    if saving <= 0:
        return "saves nothing"
    if saving - price > effect.noise:
        return "pays"
    if price - saving > effect.noise:
        return "does not pay"
    return "may be chance" if saving <= effect.noise else "too close to tell"


def hub_tables(comparison: Comparison) -> dict[str, OutputTable]:
    """By title. With only one drop point, the two questions are the same."""
    if not comparison.hubs:
        return {}

    def money(amount: float | None) -> str:
        return "–" if amount is None else money_text(amount, comparison.currency)

    def cost(plan: PlanFigures | None) -> str:
        return money(plan.expected_cost if plan else None)

    def line(hub: HubValue, effect: HubEffect) -> tuple[str, ...]:
        amounts = map(money, (effect.saving, hub.price, effect.noise))
        costs = cost(effect.without_hub), cost(effect.with_hub)
        return hub.name, *costs, *amounts, verdict(effect, hub.price)

    columns = ("Drop point", "Without it", "With it", "Saves", "Its price", "Noise", "Verdict")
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
    amount, price, noise = (
        money_text(each, comparison.currency) for each in (saving, hub.price, hub.alone.noise)
    )
    return f"{hub.name} saves {amount} a day and costs {price}, with a noise of {noise}: {result}."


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
        return "Nowhere: no plan with one of them was found that beats the plan without any."
    best, *others = sorted(useful, key=rank)
    text = _effect_text(comparison, best)
    if (gain := _gain(best)) is None:
        return text
    noise = max(hub.alone.noise for hub in useful)
    close = [hub.name for hub in others if (own := _gain(hub)) is not None and gain - own <= noise]
    return f"{text} Within the noise, {listed(close)} would do as well." if close else text


def _gain(hub: HubValue) -> float | None:
    return None if hub.alone.saving is None else hub.alone.saving - hub.price


def _chosen(comparison: Comparison) -> str:
    best, without = comparison.current.with_handovers, comparison.hubs[0].alone.without_hub
    if not (best and best.drop_points):
        return "None."
    names = listed([comparison.drop_points[number - 1] for number in best.drop_points])
    noise = max(hub.beside_others.noise for hub in comparison.hubs)
    effect = HubEffect(without_hub=without, with_hub=best, noise=noise)
    if effect.saving is None or effect.saving <= 0:
        return f"{names}. Against the plan without any: {verdict(effect, 0)}."
    amount = money_text(effect.saving, comparison.currency)
    doubt = ", which is within the noise" if effect.saving <= noise else ""
    return f"{names}. With all prices paid, a day costs {amount} less than without any{doubt}."


def hub_assumptions(comparison: Comparison) -> Iterator[str]:
    if not comparison.hubs:
        return
    noise = "The noise is the most by which two seeds differ on the same day."
    if len(comparison.by_seed) < 2:
        noise = f"One seed cannot measure the noise, so it is taken as {CHANCE:.0%} of the cost."
    yield (
        f"The drop points were valued with {counted(comparison.hub_seeds, 'seed')}. The cost with "
        "one is the expected cost before its own price, and the others keep their prices. "
        f"{noise} A vehicle that is based at a drop point starts there even without it."
    )
    if untried := len(comparison.drop_points) - len(comparison.hubs):
        yield f"Drop points that were not valued: {untried:,}. To choose, add --hub NAME."


_EFFECT_COLUMNS = ("cost_without", "cost_with", "saving", "noise", "verdict")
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
            amounts = (*costs, effect.saving, effect.noise)
            figures = (None if amount is None else rounded(amount, 2) for amount in amounts)
            names = (f"{question}_{name}" for name in _EFFECT_COLUMNS)
            cells.update(zip(names, (*figures, verdict(effect, hub.price)), strict=True))
        yield cells


def hubs_csv(comparison: Comparison) -> OutputTable:
    return make_table(HUB_COLUMNS, ((cells, ()) for cells in hub_records(comparison)))
