"""A comparison in sentences and tables, as both the terminal and the page show it."""

from subtours.report.comparison.figures import Comparison, PlanFigures, saving
from subtours.report.sheets.tables import OutputTable
from subtours.report.wording import cost_kinds, counted, hours_text, money_text, share_text

# Two searches of the same day may well differ by this share of the cost.
CHANCE = 0.01


def comparison_answers(comparison: Comparison) -> tuple[tuple[str, str], ...]:
    """The manager's questions, each with its answer in a sentence."""
    answers = [
        ("What do hand-overs save over routes from the depot?", _handover_answer(comparison)),
        ("What would a later deadline save?", _deadline_answer(comparison)),
    ]
    if (ours := comparison.current.with_handovers) and (bare := comparison.without_margin):
        answers += [("What does the margin cost?", _margin_answer(comparison, ours, bare))]
    return tuple(answers)


def comparison_assumptions(comparison: Comparison) -> list[str]:
    """What the answers rest on: first what either plan's cost leaves out, and then the rest."""
    current = comparison.current
    ours, theirs = (
        plan.caveats if plan else () for plan in (current.with_handovers, current.from_depot)
    )
    return [
        *(text if text in theirs else f"With hand-overs: {text}" for text in ours),
        *(f"From the depot: {text}" for text in theirs if text not in ours),
        *comparison.assumptions,
    ]


def plans_side_by_side(comparison: Comparison) -> OutputTable:
    """The plans for the config's own deadline, in words."""
    current = comparison.current
    plans = {"With hand-overs": current.with_handovers, "From the depot": current.from_depot}
    if comparison.without_margin:
        plans["Without a margin"] = comparison.without_margin
    kinds = cost_kinds(*(figures.costs for figures in plans.values() if figures))
    has_carrier = any(figures.to_carrier for figures in plans.values() if figures)

    def column(figures: PlanFigures) -> dict[str, str]:
        def money(amount: float) -> str:
            return money_text(amount, comparison.currency)

        return {
            "Stops left out": f"{figures.left_out:,}",
            **({"Stops by carrier": f"{figures.to_carrier:,}"} if has_carrier else {}),
            "Fleet": figures.fleet or counted(figures.vehicles, "vehicle"),
            "Trips": f"{figures.trips:,}",
            "Hand-overs": f"{figures.handovers:,}",
            "On duty": f"{hours_text(figures.seconds_on_duty)} h",
            "Kilometres": f"{figures.kilometres:,.1f}",
            "Days on time": share_text(figures.on_time),
            **{f"{kind.capitalize()} cost": money(figures.rounded_costs[kind]) for kind in kinds},
            "Cost": money(figures.cost),
        }

    columns = [column(each) if each else {"Cost": "no plan"} for each in plans.values()]
    return OutputTable(
        (f"By {comparison.times(comparison.deadline)}", *plans),
        tuple(
            (name, *(cells.get(name, "–") for cells in columns)) for name in max(columns, key=len)
        ),
    )


def plans_by_deadline(comparison: Comparison) -> OutputTable:
    """A line for each deadline, in words."""

    def plan(figures: PlanFigures | None) -> str:
        if figures is None:
            return "no plan"
        cost = money_text(figures.cost, comparison.currency)
        left_out = f", {counted(figures.left_out, 'stop')} left out" if figures.left_out else ""
        return f"{cost} ({counted(figures.vehicles, 'vehicle')}{left_out})"

    current = comparison.current
    return OutputTable(
        ("Deadline", "With hand-overs", "Deadline saves", "From the depot", "Hand-overs save"),
        tuple(
            (
                comparison.times(option.deadline),
                plan(option.with_handovers),
                ""
                if option is current
                else _saving_text(comparison, current.with_handovers, option.with_handovers),
                plan(option.from_depot),
                _saving_text(comparison, option.from_depot, option.with_handovers),
            )
            for option in comparison.alternatives
        ),
    )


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
        return f"No money, but for {deadline} the plan is {_more_often(best, current)}."
    if (saving(current, best) or 0) <= 0:
        return f"Nothing, up to {later[-1][1]}."
    return f"A deadline of {deadline} would save {_saving_claim(comparison, current, best)}."


def _handover_answer(comparison: Comparison) -> str:
    ours, theirs = comparison.current.with_handovers, comparison.current.from_depot
    deadline = comparison.times(comparison.deadline)
    if ours is None:
        return f"No plan with hand-overs was found for {deadline}."
    if theirs is None:
        return f"For {deadline}, a plan was found only with hand-overs."
    if ours.left_out != theirs.left_out:
        return (
            f"For {deadline}, they leave {counted(ours.left_out, 'stop')} out, "
            f"and routes from the depot {theirs.left_out:,}."
        )
    if (saving(theirs, ours) or 0) <= 0 and ours.shortfall < theirs.shortfall:
        return f"No money, but with them the plan is {_more_often(ours, theirs)}."
    if (saving(theirs, ours) or 0) <= 0:
        return f"Nothing at a deadline of {deadline}: the best plan that was found needs none."
    return f"At a deadline of {deadline} they save {_saving_claim(comparison, theirs, ours)}."


def _margin_answer(comparison: Comparison, ours: PlanFigures, bare: PlanFigures) -> str:
    extra = saving(ours, bare)
    if extra is None:
        left_out = counted(ours.left_out, "stop")
        return f"With it the plan leaves {left_out} out, and without it {bare.left_out:,}."
    if extra <= 0:
        return "Nothing: the cheapest plan that was found is the best one with the margin too."
    share = f" ({extra / bare.cost:.0%} more)" if bare.cost else ""
    amount = money_text(extra, comparison.currency) + share
    if extra < CHANCE * bare.cost:
        amount += ", which may be chance"
    return f"{amount}. The plan is {_more_often(ours, bare)} without it."


def _more_often(ours: PlanFigures, other: PlanFigures) -> str:
    return f"on time on {share_text(ours.on_time)} of days, against {share_text(other.on_time)}"


def _saving_claim(comparison: Comparison, before: PlanFigures, after: PlanFigures) -> str:
    is_small = (saving(before, after) or 0) < CHANCE * before.cost
    doubt = ", which is so little that it may be chance" if is_small else ""
    return _saving_text(comparison, before, after) + doubt


def _saving_text(
    comparison: Comparison, before: PlanFigures | None, after: PlanFigures | None
) -> str:
    amount = saving(before, after)
    if amount is None or before is None:
        return "–"
    share = f" ({amount / before.cost:z.0%})" if before.cost else ""
    return money_text(amount, comparison.currency) + share
