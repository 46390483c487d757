"""The parameters of the search. The kernels read them from `ProblemData.parameters`.

Costs and times are multiples of the instance's own scales, so none depends on its units. A *blink*
is the probability of skipping a candidate, as in SISR.
"""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Annotated

TREE_MOVES, TRIP_MOVES, TRANSFER_MOVES = 6, 12, 4


@dataclass(frozen=True, kw_only=True)
class CoolingParameters:
    """Points in time are given as fractions of the whole search."""

    # Temperatures are multiples of the cost of a typical drive between neighbours. Larger days get
    # fewer steps for each item, so they start cooler.
    start_temperature: float = 2.5
    end_temperature: float = 0.08
    reference_items: int = 300
    min_scaled_items: int = 100
    size_exponent: float = 0.3

    # The first rounds stay feasible, so that there soon is a good plan to fall back on.
    feasible_only_until: float = 0.03
    exploration_until: float = 0.7

    # A move may exceed the threshold by this many temperatures, since it is repaired afterwards.
    move_tolerance: float = 2.0

    # A vehicle is saved only when its last item is removed, so the cost does not lead there. During
    # exploration, a vehicle is refunded these shares of its setup cost for spare time and for a
    # short route. Their sum must be below 1, or idle vehicles would be profitable.
    spare_time_refund: float = 0.5
    short_route_refund: float = 0.25
    # The refunds shrink with this power of the exploration time that is left.
    refund_exponent: float = 0.5


@dataclass(frozen=True, kw_only=True)
class PenaltyParameters:
    # A penalty changes by at most this share in a round, and in a step.
    change_per_round: float = 0.25
    change_per_step: float = 0.005

    # In thousandths of the cost's unit.
    min_for_lateness: float = 30.0
    min_for_overload: float = 1e-6

    # Further minimums on a working day: as a multiple of `cost_per_second`, and of the cost of a
    # typical stop for its load.
    min_lateness_factor: float = 0.0
    min_overload_factor: float = 0.0

    # For one item of typical load, in typical drives between neighbours.
    first_for_overload: float = 2.0

    # A search returns to its best plan after this many infeasible rounds in a row. On a working
    # day, the violated constraint's penalty then stays above this multiple of its old value.
    patience: int = 25
    rise_when_stuck: float = 1.5

    # If the infeasible plan serves more items than the best one, the search waits this many more
    # rounds. It then ejects items, and stays feasible for the given number of rounds.
    patience_with_more_items: int = 6
    feasible_rounds_after_ejection: int = 15


@dataclass(frozen=True, kw_only=True)
class RuinParameters:
    # With very short routes, a large ruin destroys too many hand-overs. So a ruin removes about as
    # many items as a route has plus `extra_removed`, and at most `max_removed`.
    max_removed: float = 10.0
    extra_removed: float = 3.0
    max_string_length: float = 10.0

    # The chance of a split string, which preserves items in its middle, and of one more such item.
    split_chance: float = 0.5
    split_growth_chance: float = 0.7

    # Long routes pass a place more than once, so one segment may sometimes lose several strings.
    max_repeat_chance: float = 0.4

    # The chance that a step retries unassigned items, how many, and the chance of a ruin near them.
    retry_chance: float = 0.7
    max_retried: int = 4
    ruin_near_retried_chance: float = 0.7

    # How many unplanned optional items a ruin may add to the pool.
    max_optional_added: int = 20


@dataclass(frozen=True, kw_only=True)
class RecreateParameters:
    # Skipping a few positions lets the same items be inserted in different ways.
    blink: float = 0.01
    neighbours: int = 8
    neighbours_if_full: int = 20
    touched_segments: int = 32

    # The share of steps that also try the positions that are seldom the best.
    wide_step_chance: float = 0.1

    # The relative frequency of each order in which the pool is inserted.
    hardest_first: int = 3
    far_from_depot_first: int = 2
    near_depot_first: int = 1
    far_from_centre_first: int = 1
    at_random: int = 5


@dataclass(frozen=True, kw_only=True)
class ParallelParameters:
    """Points in time are given in rounds."""

    # An early plan's cost says little about its final cost, so the threads first work alone.
    independent_until: int = 60
    exchange_interval: int = 10

    # A kernel cannot be interrupted, so each call is kept short.
    steps_per_call: int = 20_000


@dataclass(frozen=True, kw_only=True)
class PaceParameters:
    """How a time limit is shared among the rounds; see `TimedPace`. No kernel reads these."""

    # A round has at least `min_steps`, and at most `max_growth` times those of the last one.
    min_steps: int = 50
    max_growth: int = 8

    # Rounds are skipped while the search is more than this many rounds behind the clock.
    max_rounds_behind: int = 2

    # Older measurements of speed are discounted by this factor in each round.
    speed_decay: float = 0.7


@dataclass(frozen=True, kw_only=True)
class LargeDayParameters:
    """For the main search of a large working day; see `day/search/parts.py`."""

    min_items: int = 800

    # The share of steps that look for a late or overloaded route, while there is one.
    repair_share: float = 0.2
    # Without transfers, overload costs at least this multiple of the plan's cost per unit of load.
    min_overload_factor: float = 8.0

    # A round is divided only if each thread has so many steps for each item of the day, and if the
    # ties between routes leave no part with more than this share of the items.
    min_part_items: int = 200
    min_steps_per_item: float = 0.1
    max_part_share: float = 0.8


@dataclass(frozen=True, kw_only=True)
class TreeParameters:
    """For the paper's model."""

    # The share of steps that begin with each move, in the order of `paper/search/moves.py`.
    move_shares: Annotated[tuple[float, ...], TREE_MOVES] = (0.12, 0.12, 0.16, 0.07, 0.08, 0.04)
    move_neighbours: int = 24
    climb_chance: float = 0.5
    two_opt_blink: float = 0.3
    nearby_exchange_chance: float = 0.7
    uncle_exchange_chance: float = 0.5
    all_meetings_chance: float = 0.5
    meeting_point_chance: float = 0.5
    reverse_chance: float = 0.3
    partial_reverse_chance: float = 0.5
    type_change_chance: float = 0.3
    side_swap_chance: float = 0.4
    type_swap_chance: float = 0.2

    graft_neighbours: int = 6
    graft_blink: float = 0.1
    segments_per_branch: int = 16
    segments_per_unassigned_item: int = 64

    # A move is rejected if it adds more lateness than the time of this many stops.
    repairable_stops: int = 5

    # The prices below are multiples of `cost_per_second`, for a second of lateness or spare time.
    max_time_value: float = 0.4
    # Lateness is cheap at first, because the hand-overs near the root of a tight day cannot change
    # otherwise. The upper limit on its penalty rises during exploration.
    first_lateness_limit: float = 0.8
    last_lateness_limit: float = 30.0
    # Ruin and recreate can repair some lateness after a move, so moves use a lower penalty.
    meeting_lateness: float = 2.0
    min_graft_lateness: float = 0.2
    graft_lateness_spread: float = 1.5

    # With time windows, hand-overs that are added at a high temperature leave too many vehicles. So
    # every second thread starts without hand-overs. Unless hand-overs are cheaper by this share at
    # the first comparison, all threads do without them until this round.
    handover_lead: float = 0.02
    no_handovers_until: int = 125


@dataclass(frozen=True, kw_only=True)
class TripParameters:
    """For working days."""

    # The share of steps that begin with each move, in the order of `day/search/operators.py`.
    move_shares: Annotated[tuple[float, ...], TRIP_MOVES] = (
        0.1,
        0.02,
        0.01,
        0.01,
        0.05,
        0.04,
        0.05,
        0.02,
        0.04,
        0.25,
        0.08,
        0.02,
    )
    move_neighbours: int = 24
    climb_chance: float = 0.15
    nearby_item_chance: float = 0.5
    two_opt_blink: float = 0.3
    whole_route_chance: float = 0.4
    new_vehicle_chance: float = 0.1
    trip_exchange_chance: float = 0.6
    resupply_chance: float = 0.4
    type_swap_chance: float = 0.5
    refill_chance: float = 0.7
    absorb_blink: float = 0.3
    empty_route_chance: float = 0.3
    rotate_chance: float = 0.3
    skip_depots_chance: float = 0.3
    feeder_reload_chance: float = 0.5
    nearby_meeting_chance: float = 0.6
    meeting_point_chance: float = 0.1
    nearby_reorder_chance: float = 0.7
    outflow_exchange_chance: float = 0.3
    max_source_blink: float = 0.9

    # The chance that a supplied trip and the rest of its route go to a vehicle that is near at the
    # time. Each second between the two counts as this share of a second on duty.
    timely_swap_chance: float = 0.0
    timely_swap_blink: float = 0.5
    time_apart_share: float = 0.3

    # The share of steps whose insertions see the slack between meetings; see `schedule.py`.
    slack_credit_chance: float = 0.0

    # Limits on the items that a move handles, and on the candidates that it tries.
    ejection_tries: int = 100
    max_emptied: int = 30
    max_incompatible: int = 12
    max_reorder_distance: int = 6
    types_tried: int = 8
    reloading_vehicles_tried: int = 2
    outflows_tried: int = 16
    other_hosts_tried: int = 3
    passing_hosts_tried: int = 3
    feeders_tried: int = 3

    # An item that fits nowhere nearby is tried at every position. On a day with more items than
    # this, that happens only in a share of the steps.
    thorough_items: int = 150

    # A move is rejected if it adds more lateness or overload than this many stops cause.
    repairable_stops: int = 5

    # How much waiting at transfers a step is assumed to be able to save, in typical drives.
    max_waiting_saved: float = 2.0

    # Any change to a trip shifts its meetings, which makes the cost too rugged for the early
    # annealing. So waiting at transfers has a weight that rises from this value to 1.
    first_waiting_weight: float = 0.07

    # Idle time that a ruin creates may disappear again. So each step treats a random share of it,
    # from this value to 1, as free for more work.
    min_idle_credit: float = 0.3

    # Optional items may be profitable only as a group, so a step may serve the first at a loss.
    prize_credit_chance: float = 0.5

    # When a duty exceeds its target by this share, a further second costs twice the normal price.
    imbalance_share: float = 0.1

    # Time within `min_paid` is free. The annealing counts this share of its wage all the same, so
    # that such routes stay short, and have room for more work.
    paid_time_share: float = 0.1

    # Exceeding `max_distance` by this many typical drives counts as an overload of one item.
    drives_per_item: float = 1.0

    # As a multiple of `cost_per_second`.
    first_lateness_penalty: float = 2.0

    # Whether a break may also be taken at the end of a drive, whether items of a lower priority are
    # ejected first, and whether every item of a trip shows that its hand-over has moved and counts
    # towards the load of a new trip before it. These are set for a re-plan, and once a search has
    # left items out; see `thorough`.
    breaks_on_arrival: bool = False
    ejects_by_priority: bool = False
    prices_whole_trips: bool = False


@dataclass(frozen=True, kw_only=True)
class LoopParameters:
    """For types that walk; see `day/search/loop_moves.py`."""

    # A cheap walk may use up the limits on walking and duty. So each step inserts its items with a
    # random further price on walking, of at most this multiple of `cost_per_second`.
    max_walking_price: float = 0.15

    # The shares of the moves that change one stop's mode, and that move up to `max_stays` stays.
    # The others move a loop, and park at one of its stops with `parking_chance`.
    mode_change_chance: float = 0.24
    stays_chance: float = 0.4
    max_stays: int = 7
    parking_chance: float = 0.7
    reverse_chance: float = 0.3
    blink: float = 0.2
    neighbours: int = 32

    # In a re-plan, serving a stop from another parking place costs this share of a change.
    change_share: float = 0.25

    # The share of the waiting at meetings that counts when trials are compared.
    trial_waiting_share: float = 0.15


@dataclass(frozen=True, kw_only=True)
class ShipmentParameters:
    """See `day/search/stages.py` and `itineraries.py`."""

    # A stage is tried on the routes of so many stops near each door. A small fleet is tried whole.
    neighbours: int = 8
    few_vehicles: int = 6

    # A shipment costs far more to move than a stop, so the annealing starts hotter: by its direct
    # drive in typical drives, and at most by this factor. It ends hotter by that to this power.
    max_heat: float = 16.0
    final_heat_exponent: float = 0.6

    # A trunk is tried if this share of the shipments has its ends nearest to different drop points.
    # If it wins its trial, it is preferred until this round.
    min_trunk_share: float = 0.1
    trunk_until: int = 140
    # On a large day, a plan with a trunk gains at least this share more after its trial.
    trunk_lag: float = 0.08

    # A day with so many shipments gets a larger ruin; see `day/search/variants.py`.
    larger_ruin_from: int = 50

    # A move is rejected if it breaks more shipments.
    max_parted: int = 4

    # The share of steps that try new ways with transfers, and the most for each shipment. One that
    # fits nowhere gets `urgent_attempts`.
    transfer_chance: float = 0.3
    max_attempts: int = 3
    urgent_attempts: int = 8
    two_transfers_chance: float = 0.3

    # A transfer is copied from one of a few shipments nearby, or else is a drop or a new meeting.
    copy_chance: float = 0.5
    copied_neighbours: int = 4
    drop_chance: float = 0.8

    # For all stages but the last: the chance of skipping a vehicle, and the most that a second
    # sooner is worth, as a multiple of `cost_per_second`.
    vehicle_blink: float = 0.1
    max_time_price: float = 0.5

    # The shares of the moves of `transfer_moves.py`, and the most positions that one shifts by.
    move_shares: Annotated[tuple[float, ...], TRANSFER_MOVES] = (0.5, 0.15, 0.1, 0.25)
    max_shift: int = 10


@dataclass(frozen=True, kw_only=True)
class TrialParameters:
    """The short searches with which a working day begins; see `day/search/parallel.py`."""

    # The number of trials if feeders are possible, and otherwise if there are several types.
    with_feeders: int = 10
    without_feeders: int = 4
    max_batches: int = 6
    no_feeder_interval: int = 5

    # Another batch is run only if each batch had this many steps per item for every trial so far.
    min_steps_per_item: float = 4.0

    # If a trial without hand-overs wins, none is tried before this round. Smaller days have enough
    # steps to try them throughout.
    no_handovers_until: int = 150
    no_handovers_from_items: int = 100
    # `for_feeders` applies from so many items on. The main search keeps those parameters if feeders
    # supply this share of the items.
    min_fed_items: int = 100
    min_fed_share: float = 0.25
    # A re-plan tries its spare vehicles if the earlier routes lack this share of its items.
    unrouted_share: float = 0.1
    # Its `min_steps_per_item`. Most routes are good already, so shorter trials can be compared.
    replan_steps_per_item: float = 1.0

    rounds: int = 10
    rounds_with_satellites: int = 4

    # The fraction of the cooling schedule at which each search starts: a trial, the main search
    # after the trials, and a search from an earlier plan.
    first_fraction: float = 0.1
    restart_fraction: float = 0.1
    warm_start_fraction: float = 0.45

    # A trial that costs this share more than the best one is not continued.
    max_gap: float = 0.02

    # A round has at most `max_steps_per_item` * items ** `steps_exponent` steps.
    max_steps_per_item: float = 25.0
    steps_exponent: float = 1.6


@dataclass(frozen=True, kw_only=True)
class FleetParameters:
    """See `day/search/fleet_trials.py`. No kernel reads these."""

    # A smaller day has enough steps to find its fleet by itself.
    min_items: int = 100
    # The first trial begins so many rounds after the main search.
    settling_rounds: int = 8
    # Threads that use different types are left alone until this round, as either may yet be better.
    rivals_until: int = 70
    # A trial lasts so many rounds, and all are over by this one.
    rounds: int = 22
    until: int = 120
    # It is given up unless the vehicle is empty after so many.
    draining_rounds: int = 8
    rounds_compared: int = 5
    # For each stop on that vehicle, as a multiple of its route's cost for each stop.
    price: float = 1.0


@dataclass(frozen=True, kw_only=True)
class SatelliteParameters:
    """Where the trials with feeders put their satellites; see `day/search/satellites.py`."""

    # Only types of this many of the largest sizes are tried as feeders.
    feeder_sizes: int = 3

    # A feeder also drives and waits, so it can spend only this share of its day in meetings.
    max_meeting_share: float = 0.75

    # The number of stops that are tried as meeting places.
    stops_tried: int = 400

    # Satellites are placed close to a sample of the items. For variety, the sample shrinks with
    # each trial, by at most this factor.
    items_sampled: int = 400
    max_shrinking: int = 10

    # Once all satellites are placed, each is moved to its best place this many times.
    improving_passes: int = 2

    # The layouts take turns with so many of the sizes of fleet that `_LayoutFamily` lists.
    fleet_turns: int = 3

    # How often the feeders may fill a hub that has a capacity.
    max_waves: int = 4


@dataclass(frozen=True, kw_only=True)
class HubParameters:
    """See `day/search/hubs.py`."""

    # The shares of steps whose estimates ignore the prices and capacities of hubs, in which routes
    # do not choose to end at a hub, and in which each changed route chooses that again.
    seem_free_chance: float = 0.2
    avoid_chance: float = 0.05
    choose_unloads_chance: float = 0.2

    # The most drops that wait for room at one hub. Each takes a further pass over the schedule.
    max_waits: int = 10

    # A move closes a hub with at most so many steps there, and opens one for at most so many trips.
    max_closed_uses: int = 16
    max_opening_trips: int = 4
    # The most shipments that it inserts again to close one.
    max_rerouted: int = 20


@dataclass(frozen=True, kw_only=True)
class BreakParameters:
    """See `day/search/listed_breaks.py`."""

    # The share of steps that place the breaks of the ruined routes again, even if they still fit.
    shift_chance: float = 0.3
    # The estimate for a new vehicle ignores its breaks, so the cheapest type may be the wrong one.
    type_blink: float = 0.15


@dataclass(frozen=True, kw_only=True)
class RosterParameters:
    """See `day/search/roster.py`."""

    # A vehicle's quota, as a part of an even share of the stops. A re-plan asks for less, so that
    # a small change to the day does not move stops.
    quota_share: float = 1 / 3
    replan_quota_share: float = 1 / 4

    # Carrying the parcels of a stop for another vehicle counts as this part of a stop.
    carrying_share: float = 0.5

    # For each stop that a vehicle lacks of its quota, in typical stops.
    work_price: float = 10.0


@dataclass(frozen=True, kw_only=True)
class PriorityParameters:
    """For a search that has left items out."""

    # It restarts after each of these rounds; see `day/search/priorities.py`.
    after_rounds: Annotated[tuple[int, ...], 2] = (90, 150)
    # Each tries this many levels of priority, the highest first.
    levels: int = 3
    # The search for one level has this many rounds, and this share of all steps so far.
    rounds: int = 20
    step_share: float = 0.05
    min_steps: int = 2000

    # Where several light items may outweigh a heavy one, that must not always be inserted first. So
    # one in this many rounds ignores the priorities for the order. With 0, none does.
    unordered_interval: int = 0
    # The search stays feasible while more items than this are missing. Forcing them all into the
    # plan at a penalty would only ruin it.
    max_forced: float = math.inf
    # Until this fraction of the search, a step may drop an item to save so many typical drives.
    losses_until: float = 0.0
    loss_price: float = 4.0


@dataclass(frozen=True, kw_only=True)
class SearchParameters:
    cooling: CoolingParameters = field(default_factory=CoolingParameters)
    penalties: PenaltyParameters = field(default_factory=PenaltyParameters)
    ruin: RuinParameters = field(default_factory=RuinParameters)
    recreate: RecreateParameters = field(default_factory=RecreateParameters)
    parallel: ParallelParameters = field(default_factory=ParallelParameters)
    tree: TreeParameters = field(default_factory=TreeParameters)
    trips: TripParameters = field(default_factory=TripParameters)
    loops: LoopParameters = field(default_factory=LoopParameters)
    shipments: ShipmentParameters = field(default_factory=ShipmentParameters)
    trials: TrialParameters = field(default_factory=TrialParameters)
    satellites: SatelliteParameters = field(default_factory=SatelliteParameters)
    hubs: HubParameters = field(default_factory=HubParameters)
    breaks: BreakParameters = field(default_factory=BreakParameters)
    roster: RosterParameters = field(default_factory=RosterParameters)
    priorities: PriorityParameters = field(default_factory=PriorityParameters)

    def __post_init__(self) -> None:
        for part in (getattr(self, each.name) for each in fields(self)):
            for name, value in vars(part).items():
                if min(value if isinstance(value, tuple) else (value,)) < 0:
                    raise ValueError(f"{name} is {value}, but no parameter may be negative")
        if not 0 < self.cooling.end_temperature <= self.cooling.start_temperature:
            raise ValueError("the temperature must fall, and stay above 0")
        if self.cooling.spare_time_refund + self.cooling.short_route_refund >= 1:
            raise ValueError("the refunds must add up to less than a setup cost")


PACE = PaceParameters()
FLEET_TRIALS = FleetParameters()
LARGE_DAYS = LargeDayParameters()
PAPER_MODEL = SearchParameters()
WORKING_DAYS = SearchParameters(
    cooling=CoolingParameters(spare_time_refund=0.0, short_route_refund=0.25),
    penalties=PenaltyParameters(change_per_round=2.0, patience=4),
    recreate=RecreateParameters(neighbours=12, neighbours_if_full=30, wide_step_chance=0.05),
    parallel=ParallelParameters(independent_until=120),
)
# For an edit, which should change as little as possible: every step ruins and recreates around an
# unassigned item, and there are no moves.
REPAIR_ONLY = replace(
    WORKING_DAYS,
    ruin=replace(WORKING_DAYS.ruin, retry_chance=1.0, ruin_near_retried_chance=1.0),
    trips=replace(WORKING_DAYS.trips, move_shares=(0.0,) * TRIP_MOVES),
)
