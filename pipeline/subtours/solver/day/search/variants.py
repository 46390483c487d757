"""How the parameters of the search differ from one kind of working day to another."""

from dataclasses import replace

from subtours.model.instance import Instance
from subtours.solver.engine.parameters import SearchParameters


def for_day(
    parameters: SearchParameters, day: Instance, *, is_replan: bool, is_large: bool
) -> SearchParameters:
    """With each variant that is known to apply before the search begins."""
    parameters = thorough(parameters) if is_replan else parameters
    parameters = _for_walking(parameters) if "walking" in day.rules else parameters
    parameters = _for_shipments(parameters, len(day.jobs.shipments))
    if day.sums_priorities:
        parameters = _for_summed_priorities(parameters, differ="priority" in day.rules)
    return _for_large_days(parameters) if is_large else parameters


def thorough(parameters: SearchParameters) -> SearchParameters:
    """With the options that a day does not need as long as it serves all its items."""
    trips = replace(
        parameters.trips, breaks_on_arrival=True, ejects_by_priority=True, prices_whole_trips=True
    )
    return replace(parameters, trips=trips)


def for_feeders(
    parameters: SearchParameters, items: int, shipments: int, *, is_large: bool = False
) -> SearchParameters:
    """For a day on which feeders may pay, until the trials show that they do not.

    The order of trips and meetings freezes long before the order of stops, and decides more. So the
    search starts hotter, and most steps begin with a move. Trips are nearly always full, so a stop
    can change trips only if others make room, which takes short strings from several of them.

    A small day has enough steps as it is, and many shipments need the ruin of `_for_shipments`. A
    large day starts with many vehicles to spare, so it keeps their refund, and makes more moves.
    """
    if (
        items < parameters.trials.min_fed_items
        or shipments >= parameters.shipments.larger_ruin_from
    ):
        return parameters
    scale, refund = (1.3, 0.3) if is_large else (1.0, 0.0)
    shares = [scale * share for share in (0.1, 0.01, 0.005, 0.02, 0.17, 0.09, 0.15, 0.025, 0.04)]
    trips, penalties = parameters.trips, parameters.penalties
    others = trips.move_shares[len(shares) :]
    room = min(1.0, (1 - sum(shares)) / sum(others))
    return replace(
        parameters,
        cooling=replace(
            parameters.cooling,
            start_temperature=5.0,
            exploration_until=0.78,
            move_tolerance=1.0,
            short_route_refund=refund,
        ),
        penalties=replace(penalties, min_lateness_factor=max(0.2, penalties.min_lateness_factor)),
        ruin=replace(
            parameters.ruin, max_removed=7.0, max_string_length=4.5, split_growth_chance=0.85
        ),
        recreate=replace(parameters.recreate, neighbours=8, neighbours_if_full=20),
        trips=replace(
            trips,
            move_shares=(*shares, *(room * share for share in others)),
            nearby_reorder_chance=0.45,
            timely_swap_chance=0.6,
            slack_credit_chance=0.6,
            max_waiting_saved=5.0,
            first_waiting_weight=0.1,
        ),
        satellites=replace(parameters.satellites, fleet_turns=4),
        trials=replace(parameters.trials, rounds=7, rounds_with_satellites=3),
    )


def _for_large_days(parameters: SearchParameters) -> SearchParameters:
    """A round has few steps for each route, so a repair may take more rounds."""
    return replace(parameters, penalties=replace(parameters.penalties, patience=12))


def _for_walking(parameters: SearchParameters) -> SearchParameters:
    """For a day on which a type walks.

    A route passes each place in several loops, so a ruin takes more strings from one segment. And
    walks are short beside the price of a vehicle or a meeting. At the low penalties that suit them,
    the search would keep giving up whole vehicles, and lose good loops each time that it needs them
    again. For the same reason it does not cool as far.
    """
    return replace(
        parameters,
        cooling=replace(parameters.cooling, end_temperature=0.25),
        ruin=replace(parameters.ruin, max_repeat_chance=2.0),
        penalties=replace(parameters.penalties, min_lateness_factor=0.4, min_overload_factor=0.4),
    )


def _for_shipments(parameters: SearchParameters, shipments: int) -> SearchParameters:
    """With many shipments, a larger ruin does better in the same time.

    Transfers are slow to try, so if they have lost the trials they are tried again only very late.
    """
    if shipments < parameters.shipments.larger_ruin_from:
        return parameters
    return replace(
        parameters,
        ruin=replace(parameters.ruin, max_removed=15.0, extra_removed=8.0),
        trials=replace(parameters.trials, no_handovers_until=180),
    )


def _for_summed_priorities(parameters: SearchParameters, *, differ: bool) -> SearchParameters:
    """Such a day often has a limit of a second, of which long restarts would take half.

    Unless the priorities `differ`, a shipment's double weight is no reason for a restart.
    """
    priorities = replace(
        parameters.priorities,
        levels=parameters.priorities.levels * differ,
        min_steps=300,
        unordered_interval=3,
        max_forced=2,
        losses_until=0.85,
    )
    return replace(thorough(parameters), priorities=priorities)
