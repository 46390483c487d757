"""Adds the hubs of a working day to the kernels' `ProblemData`."""

from collections.abc import Collection, Sequence

from subtours.model.instance import FULL_RATE, Instance
from subtours.solver.day.replanning.remainder import Remainder
from subtours.solver.engine.encoding import Encoding, or_unlimited, with_copied_problem
from subtours.solver.engine.problem import FIRST_HUB, NONE, UNLIMITED
from subtours.solver.engine.records import columns


def fill_hubs(encoding: Encoding, instance: Instance, scales: Sequence[int]) -> None:
    """`scales` has the factor for each unit of load. The depots must be filled already."""
    problem, left = encoding.problem, Remainder(instance)
    places, depots = columns(problem.places), columns(problem.depots)
    problem.hub_count, places["hub"][: problem.place_count] = len(instance.hubs), NONE
    for index, hub in enumerate(instance.hubs):
        row, place = columns(problem.hubs)[index], encoding.numbers[hub.place]
        row["place"], places["hub"][place], (opens, closes) = place, index, hub.hours
        row["opens"], row["closes"] = opens, closes
        row["price"] = 0 if hub.place in left.paid_hubs else FULL_RATE * hub.cost
        row["capacities"], stocked = UNLIMITED, instance.jobs.load(left.lying_at(hub.place))
        for unit, (most, scale) in enumerate(zip(hub.capacities, scales, strict=False)):
            row["stocked"][unit] = stocked[unit] * scale
            row["capacities"][unit] = min(UNLIMITED, max(or_unlimited(most), stocked[unit]) * scale)
        row["is_limited"] = row["capacities"].min() < UNLIMITED
        row["keeps_returns"] = (
            hub.keeps_returns and hub.place not in instance.all_depots and not problem.mirrored
        )
        seconds, entry = instance.loading_time, FIRST_HUB + index
        depots[entry] = (place, opens, closes - seconds, seconds, 0, entry, NONE, 0, index)
    problem.has_hub_capacities = bool(columns(problem.hubs)["is_limited"].any())
    for entry, stock in enumerate(left.stocks, problem.real_depots):
        hub = places["hub"][encoding.numbers[stock.place]]
        if stock.holder is None and hub != NONE:
            opens, closes = instance.hub(stock.place).hours
            depots[entry]["hub"], depots[entry]["opens"] = hub, max(stock.opens, opens)
            depots[entry]["closes"] = closes - instance.meeting_time


def priced_hubs(encoding: Encoding) -> list[int]:
    """The hubs whose price is still to be paid."""
    prices = columns(encoding.problem.hubs)["price"][: encoding.problem.hub_count]
    return [hub for hub, price in enumerate(prices.tolist()) if price > 0]


def with_free_hubs(encoding: Encoding, hubs: Collection[int]) -> Encoding:
    """The problem in which the price of these hubs has been paid."""
    encoding = with_copied_problem(encoding)
    columns(encoding.problem.hubs)["price"][list(hubs)] = 0
    return encoding
