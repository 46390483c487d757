"""A comparison in sentences and tables, as both the terminal and the page show it."""

from subtours.messages import counted
from subtours.report.comparison.figures import (
    CHANCE,
    Alternative,
    Baseline,
    Comparison,
    PlanFigures,
    saving,
)
from subtours.report.comparison.hubs import hub_answers, hub_assumptions
from subtours.report.sheets.tables import OutputTable
from subtours.report.wording import (
    cost_kinds,
    duration_text,
    hours_text,
    listed,
    money_text,
    share_text,
)

BASELINES: dict[Baseline, str] = {"vans_alone": "Vans alone", "from_depot": "Without hand-overs"}
WITH_HANDOVERS = "With hand-overs"


def comparison_answers(comparison: Comparison) -> tuple[tuple[str, str], ...]:
    """The manager's questions, each with its answer in a sentence."""
    questions: dict[Baseline, str] = {
        "vans_alone": "What does the plan save over vans alone?",
        "from_depot": "What do hand-overs save over the same fleet without them?",
    }
    answers = [
        (questions[each], _handover_answer(comparison, each)) for each in _baselines(comparison)
    ]
    answers += [("What would a later deadline save?", _deadline_answer(comparison))]
    if (ours := comparison.current.with_handovers) and (no_margin := comparison.without_margin):
        answers += [("What does the margin cost?", _margin_answer(comparison, ours, no_margin))]
    return (*answers, *hub_answers(comparison))


def comparison_assumptions(comparison: Comparison) -> list[str]:
    """What the answers rest on: first what a plan's cost leaves out, and then the rest."""
    plans = {name: plan for name, plan in _plans(comparison, comparison.current).items() if plan}
    caveats = []
    for text in dict.fromkeys(text for plan in plans.values() for text in plan.caveats):
        names = [name.lower() for name, plan in plans.items() if text in plan.caveats]
        caveats += [text if len(names) == len(plans) else f"{listed(names).capitalize()}: {text}"]
    seeds = len(comparison.by_seed)
    search = (
        f"The day was planned with {seeds} random seeds. Each column shows the best plan of them "
        "all, and a range covers the savings of the single seeds too. Other deadlines were planned "
        "with one seed, and the searches for other parking times started from the best plans. "
        "Their savings can be off by as much as the range is wide."
        if seeds > 1
        else "The day was planned with one seed. With another, costs may differ by a few percent."
    )
    return [*caveats, *comparison.assumptions, search, *hub_assumptions(comparison)]


def _baselines(comparison: Comparison) -> list[Baseline]:
    return [each for each in BASELINES if comparison.has_vans_alone or each != "vans_alone"]


def _plans(comparison: Comparison, option: Alternative) -> dict[str, PlanFigures | None]:
    """By the heading of their column."""
    baselines = {BASELINES[each]: getattr(option, each) for each in _baselines(comparison)}
    return baselines | {WITH_HANDOVERS: option.with_handovers}


def plans_side_by_side(comparison: Comparison) -> OutputTable:
    """The plans for the config's own deadline, in words."""
    plans = _plans(comparison, comparison.current)
    if comparison.without_margin:
        plans["Without a margin"] = comparison.without_margin
    kinds = cost_kinds(*(figures.costs for figures in plans.values() if figures))
    has_carrier = any(figures.to_carrier for figures in plans.values() if figures)
    has_idle = any(figures.without_work for figures in plans.values() if figures)
    has_minimum = any(each.seconds_paid > each.seconds_on_duty for each in plans.values() if each)

    def column(figures: PlanFigures) -> dict[str, str]:
        def money(amount: float) -> str:
            return money_text(amount, comparison.currency)

        return {
            "Stops left out": f"{figures.left_out:,}",
            **({"Stops by carrier": f"{figures.to_carrier:,}"} if has_carrier else {}),
            "Fleet": figures.fleet or counted(figures.vehicles, "vehicle"),
            **({"Without work": f"{figures.without_work:,}"} if has_idle else {}),
            "Trips": f"{figures.trips:,}",
            "Hand-overs": f"{figures.handovers:,}",
            **({"Drop points": f"{len(figures.drop_points):,}"} if comparison.drop_points else {}),
            "On duty": f"{hours_text(figures.seconds_on_duty)} h",
            **({"Paid": f"{hours_text(figures.seconds_paid)} h"} if has_minimum else {}),
            "Kilometres": f"{figures.kilometres:,.1f}" if comparison.has_distances else "–",
            "Days on time": share_text(figures.on_time),
            **{f"{kind.capitalize()} cost": money(figures.rounded_costs[kind]) for kind in kinds},
            "Planned cost": money(figures.cost),
            "Expected cost": money(figures.expected_cost),
        }

    columns = [column(each) if each else {"Expected cost": "no plan"} for each in plans.values()]
    if comparison.has_vans_alone:
        # Vans alone are not planned with today's roster.
        columns[0].pop("Without work", None)
    return OutputTable(
        (f"By {comparison.times(comparison.deadline)}", *plans),
        tuple(
            (name, *(cells.get(name, "–") for cells in columns)) for name in max(columns, key=len)
        ),
    )


def plans_by_deadline(comparison: Comparison) -> OutputTable:
    """A line for each deadline, in words."""
    current = comparison.current
    return OutputTable(
        ("Deadline", WITH_HANDOVERS, "Deadline saves", BASELINES["from_depot"], "Hand-overs save"),
        tuple(
            (
                comparison.times(option.deadline),
                _plan_text(comparison, option.with_handovers),
                ""
                if option is current
                else _saving_text(comparison, current.with_handovers, option.with_handovers),
                _plan_text(comparison, option.from_depot),
                _saving_text(comparison, option.from_depot, option.with_handovers),
            )
            for option in comparison.alternatives
        ),
    )


def plans_by_parking(comparison: Comparison) -> OutputTable:
    """A line for each time that a van needs to park, in words."""
    savings = {"vans_alone": "Saved over vans", "from_depot": "Hand-overs save"}
    baselines = _baselines(comparison)
    return OutputTable(
        (
            "Parking time",
            *_plans(comparison, comparison.current),
            *map(savings.__getitem__, baselines),
        ),
        tuple(
            (
                duration_text(seconds) + " (as set)" * (seconds == comparison.parking),
                *(
                    _plan_text(comparison, plan, short=True)
                    for plan in _plans(comparison, option).values()
                ),
                *(
                    _saving_text(comparison, getattr(option, each), option.with_handovers)
                    for each in baselines
                ),
            )
            for seconds, option in comparison.by_parking.items()
        ),
    )


def _plan_text(comparison: Comparison, figures: PlanFigures | None, *, short: bool = False) -> str:
    if figures is None:
        return "no plan"
    facts = [] if short else [counted(figures.vehicles, "vehicle")]
    facts += [f"{counted(figures.left_out, 'stop')} left out"] if figures.left_out else []
    facts += [f"on time on {share_text(figures.on_time)} of days"] if figures.shortfall else []
    cost = money_text(figures.expected_cost, comparison.currency)
    return f"{cost} ({', '.join(facts)})" if facts else cost


def _deadline_answer(comparison: Comparison) -> str:
    current = comparison.current.with_handovers
    later = [
        (option.with_handovers, comparison.times(option.deadline))
        for option in comparison.alternatives
        if option.deadline > comparison.deadline and option.with_handovers
    ]
    if not comparison.has_later_deadlines:
        return "None was tried. To try one, add --later 1h."
    if not later:
        return "No plan was made for a later deadline."
    if current is None:
        deadline = comparison.times(comparison.deadline)
        return f"No plan was found for {deadline}, but there is one for {later[0][1]}."
    best, deadline = min(later, key=lambda option: option[0].rank)
    if best.left_out < current.left_out:
        more = counted(current.left_out - best.left_out, "more stop")
        return f"A deadline of {deadline} would serve {more}."
    if (saving(current, best) or 0) <= 0 and best.shortfall < current.shortfall:
        return f"It saves no money, but for {deadline} the plan is {_on_time_text(best, current)}."
    if (saving(current, best) or 0) <= 0:
        return f"Nothing, even with a deadline of {later[-1][1]}."
    return f"A deadline of {deadline} would save {_saving_claim(comparison, current, best)}."


def _handover_answer(comparison: Comparison, baseline: Baseline) -> str:
    ours, theirs = comparison.current.with_handovers, getattr(comparison.current, baseline)
    deadline = comparison.times(comparison.deadline)
    other = "with vans alone" if baseline == "vans_alone" else "without hand-overs"
    if ours is None:
        return f"No plan with hand-overs was found for {deadline}."
    if theirs is None:
        return f"For {deadline}, no plan was found {other}."
    if (ends := comparison.saving_range(baseline)) is None:
        left_out = counted(ours.left_out, "stop")
        return f"The plan leaves {left_out} out, and the plan {other} leaves {theirs.left_out:,}."
    amount = saving(theirs, ours) or 0
    if amount <= 0 and ours.without_work < theirs.without_work:
        more = counted(theirs.without_work - ours.without_work, "more driver")
        return f"It saves no money, but gives work to {more} than the plan {other}."
    if amount <= 0 and ours.shortfall < theirs.shortfall:
        return f"It saves no money, but the plan is {_on_time_text(ours, theirs)} {other}."
    if amount < 0:
        return f"Nothing: {other}, a day costs {money_text(-amount, comparison.currency)} less."
    if amount == 0:
        return (
            f"Nothing at a deadline of {deadline}: no plan was found that is cheaper than the one "
            f"{other}. A longer search, with --time-limit, may find one."
        )
    best = _saving_claim(comparison, theirs, ours)
    low, high = (money_text(end, comparison.currency) for end in ends)
    answer = f"A day costs less by {best}."
    if low != high:
        seeds = len(comparison.by_seed)
        answer = (
            f"The saving was {low} to {high} a day in {seeds} runs. The best plans differ by "
            f"{best}."
        )
    if ours.shortfall > theirs.shortfall:
        answer += f" But the plan is {_on_time_text(ours, theirs)} {other}."
    return answer


def _margin_answer(comparison: Comparison, ours: PlanFigures, no_margin: PlanFigures) -> str:
    extra = saving(ours, no_margin)
    if extra is None:
        left_out = counted(ours.left_out, "stop")
        return (
            f"The plan with the margin leaves {left_out} out, and the plan without it leaves "
            f"{no_margin.left_out:,}."
        )
    if extra <= 0:
        return "Nothing: the cheapest plan that was found is the best one with the margin too."
    share = f" ({extra / no_margin.expected_cost:.0%} more)" if no_margin.expected_cost else ""
    amount = money_text(extra, comparison.currency) + share
    if extra < CHANCE * no_margin.expected_cost:
        amount += ", which may be chance"
    return f"{amount}. The plan is {_on_time_text(ours, no_margin)} without it."


def _on_time_text(ours: PlanFigures, other: PlanFigures) -> str:
    return f"on time on {share_text(ours.on_time)} of days, against {share_text(other.on_time)}"


def _saving_claim(comparison: Comparison, before: PlanFigures, after: PlanFigures) -> str:
    is_small = (saving(before, after) or 0) < CHANCE * before.expected_cost
    doubt = ", which is so little that it may be chance" if is_small else ""
    return _saving_text(comparison, before, after) + doubt


def _saving_text(
    comparison: Comparison, before: PlanFigures | None, after: PlanFigures | None
) -> str:
    amount = saving(before, after)
    if amount is None or before is None:
        return "–"
    share = f" ({amount / before.expected_cost:z.0%})" if before.expected_cost else ""
    return money_text(amount, comparison.currency) + share
