"""The figures that tune the search. The kernels read them from `ProblemData.parameters`.

Costs and times are given as multiples of the instance's own scales, so none depends on its units.
"""

from dataclasses import dataclass, field, fields
from typing import Annotated

TREE_MOVES, TRIP_MOVES = 6, 9


@dataclass(frozen=True, kw_only=True)
class CoolingParameters:
    """Points in time are shares of the whole search."""

    # Temperatures, as multiples of a usual drive between neighbours. Larger days get fewer steps
    # for each item, and so start cooler.
    hot: float = 2.5
    cold: float = 0.08
    hot_at_items: int = 300
    hottest_at_items: int = 100
    cooling_with_size: float = 0.3

    # The first rounds break no rule, so that there soon is a good plan to fall back on.
    strict_until: float = 0.03
    shaping_until: float = 0.7

    # A move may cost this many temperatures more than the threshold, since it is mended afterwards.
    move_leeway: float = 2.0

    # A vehicle is saved only when its last item goes, so cost alone shows no way there. While the
    # plan is shaped, it is refunded these shares of its setup cost for spare time and for a short
    # route. Together they must stay below 1, or idle vehicles would pay.
    spare_time_refund: float = 0.5
    short_route_refund: float = 0.25
    # They fade with this power of the time that is left for shaping.
    refund_fading: float = 0.5


@dataclass(frozen=True, kw_only=True)
class PenaltyParameters:
    # A penalty changes by at most this share in a round, and in a step.
    change_a_round: float = 0.25
    change_a_step: float = 0.005

    # In thousandths of the cost's unit.
    least_for_lateness: float = 30.0
    least_for_overload: float = 1e-6

    # For an item of usual load, in usual drives between neighbours.
    first_for_overload: float = 2.0

    # A search gives up a plan that has broken a rule for so many rounds on end. On a working day,
    # that rule's penalty then stays above this multiple of what it was.
    patience: int = 25
    rise_when_stuck: float = 1.5

    # Where no valid plan serves as many items, it has this much more patience. Then it sheds items,
    # and breaks no rule for so many rounds.
    patience_with_more_items: int = 6
    strict_after_shedding: int = 15


@dataclass(frozen=True, kw_only=True)
class RuinParameters:
    # Where routes are very short, a large ruin takes too many hand-overs with it. So it removes
    # about a route and `beyond_a_route` more, up to `most_removed`.
    most_removed: float = 10.0
    beyond_a_route: float = 3.0
    longest_string: float = 10.0

    # The chance that a string spares items in its middle, and that it spares one more.
    sparing: float = 0.5
    sparing_more: float = 0.7

    # Long routes pass a place more than once, so one segment may sometimes lose several strings.
    most_repeats: float = 0.4

    # The chance that a step tries absent items again, how many, and the chance that it ruins there.
    retrying: float = 0.7
    most_retried: int = 4
    ruining_near_retried: float = 0.7

    # Of the optional items that are not planned.
    most_invited: int = 20


@dataclass(frozen=True, kw_only=True)
class RecreateParameters:
    # Passing over a few places lets the same items come back in other ways (SISR's blinks).
    blink: float = 0.01
    neighbours: int = 8
    neighbours_if_full: int = 20
    touched_segments: int = 32

    # The share of steps that also try the places that seldom win.
    looking_further: float = 0.1

    # The odds of each order of the pool.
    awkward_first: int = 3
    far_from_depot_first: int = 2
    near_depot_first: int = 1
    far_from_centre_first: int = 1
    at_random: int = 5


@dataclass(frozen=True, kw_only=True)
class TeamParameters:
    """Points in time are rounds."""

    # Early on a plan's cost says little about where it will end, so the threads keep their own.
    alone_until: int = 60
    between_exchanges: int = 10

    # A kernel cannot be interrupted, so none runs for long.
    steps_at_once: int = 20_000


@dataclass(frozen=True, kw_only=True)
class PaceParameters:
    """How a time limit is shared among the rounds; see `pace.py`. No kernel reads these."""

    # A round has at least so many steps, and at most this multiple of those of the last one.
    fewest_steps: int = 50
    fastest_growth: int = 8

    # Rounds are skipped while the search is more than so many behind the clock.
    most_rounds_behind: int = 2

    # Measurements of speed fade by this factor in each round.
    speed_fading: float = 0.7


@dataclass(frozen=True, kw_only=True)
class TreeParameters:
    """For the paper's model. Each figure without a unit is the chance of what it names."""

    # The share of all steps that begin with each move, in the order of `tree/moves.py`.
    move_shares: Annotated[tuple[float, ...], TREE_MOVES] = (0.12, 0.12, 0.16, 0.07, 0.08, 0.04)
    move_neighbours: int = 24
    climbing: float = 0.5
    reconnecting_blink: float = 0.3
    exchanging_nearby: float = 0.7
    exchanging_with_uncle: float = 0.5
    moving_all_meetings: float = 0.5
    moving_to_meeting_point: float = 0.5
    reversing: float = 0.3
    reversing_a_part: float = 0.5
    retyping: float = 0.3
    swapping_sides: float = 0.4
    swapping_types: float = 0.2

    graft_neighbours: int = 6
    graft_blink: float = 0.1
    segments_for_a_branch: int = 16
    segments_for_an_absent_item: int = 64

    # Ruin and recreate cannot mend a move that makes the plan later by more stops' time than this.
    mendable_stops: int = 5

    # The rest is in seconds of a vehicle's time, for a second of lateness or of time to spare.
    most_time_value: float = 0.4
    # Lateness is cheap at first, since the trunk of a tight day can change in no other way. The
    # limit on its penalty rises until the plan's shape has set.
    first_lateness_limit: float = 0.8
    last_lateness_limit: float = 30.0
    # Ruin and recreate can mend some lateness after a move, so it need not be dear in one.
    meeting_lateness: float = 2.0
    least_graft_lateness: float = 0.2
    graft_lateness_spread: float = 1.5

    # Under windows, hand-overs that are made in the heat leave too many vehicles behind. So every
    # other thread begins with plain routes from the depot. Unless hand-overs lead by this share
    # when the threads first compare, all go on with plain routes until this round.
    clear_lead: float = 0.02
    plain_until: int = 125


@dataclass(frozen=True, kw_only=True)
class TripParameters:
    """For working days. Each figure without a unit is the chance of what it names."""

    # The share of all steps that begin with each move, in the order of `trips/moves.py`.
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
    )
    move_neighbours: int = 24
    climbing: float = 0.15
    choosing_nearby: float = 0.5
    reconnecting_blink: float = 0.3
    swapping_days: float = 0.4
    adding_vehicle: float = 0.1
    exchanging_trips: float = 0.6
    resupplying_moved: float = 0.4
    swapping_types: float = 0.5
    refilling: float = 0.7
    absorbing_blink: float = 0.3
    emptying_days: float = 0.3
    turning_round: float = 0.3
    shunning_depots: float = 0.3
    reloading_feeder: float = 0.5
    moving_nearby: float = 0.6
    moving_to_meeting_point: float = 0.1
    reordering_nearby: float = 0.7
    exchanging_outflows: float = 0.3
    most_source_blink: float = 0.9

    # Counts: of items, of steps in a day, and of what a search for a source tries.
    shedding_tries: int = 100
    most_emptied: int = 30
    most_evicted: int = 12
    furthest_reordering: int = 6
    types_tried: int = 8
    reloading_vehicles_tried: int = 2
    outflows_tried: int = 16
    other_hosts_tried: int = 3
    passing_hosts_tried: int = 3
    feeders_tried: int = 3

    # An item that fits nowhere near is tried everywhere. On a day with more items, only at times.
    thorough_items: int = 150

    # After a move, ruin and recreate may mend the time and the load of so many stops.
    mendable_stops: int = 5

    # In usual drives: how much of the waiting at transfers a step may end.
    most_relief: float = 2.0

    # Any change to a trip shifts meetings, which makes the cost too rugged for the annealing at
    # first. So waiting at transfers counts with a weight that rises from this to 1.
    first_waiting_weight: float = 0.07

    # Waits that a ruin opens may close again, so each step trusts them to a different degree.
    least_idle_credit: float = 0.3

    # Optional items may pay only together, so a step may serve the first ones at a loss.
    venturing: float = 0.5

    # A duty that is this share longer than an even one pays twice the usual price for more time.
    uneven_share: float = 0.1

    # A drive too long by this many usual drives counts as an item too many.
    drives_an_item: float = 1.0

    # In seconds of a vehicle's time.
    first_lateness_penalty: float = 2.0


@dataclass(frozen=True, kw_only=True)
class TrialParameters:
    """The short searches with which a working day begins; see `trips/trials.py`."""

    # How many there are where feeders are possible, and else where types differ.
    with_feeders: int = 10
    without_feeders: int = 4
    most_in_turn: int = 6
    plain_every: int = 5

    # A further one is made only if each has had this many steps an item for every one so far.
    steps_an_item_for_each: float = 4.0

    # Where a start without hand-overs wins, none is tried before this round. A small day has steps
    # to spare.
    plain_until: int = 150
    plain_from_items: int = 100

    rounds: int = 10
    rounds_with_hubs: int = 4

    # How far they, the long search after them, and one from an earlier plan have cooled at first.
    first_fraction: float = 0.1
    reheated: float = 0.1
    reheated_earlier_plan: float = 0.45

    # A trial that is this share dearer than the best gets no thread.
    close_behind: float = 0.02

    # The steps in a round are at most this figure times the items to that power.
    most_steps_an_item: float = 25.0
    growth_of_steps: float = 1.6


@dataclass(frozen=True, kw_only=True)
class HubParameters:
    """Where the trials with feeders put their hubs; see `trips/hub_choice.py`."""

    # Only the largest types are tried as feeders: those of so many sizes.
    feeder_sizes: int = 3

    # A feeder also drives and waits, so it can spend only this share of its day in meetings.
    most_in_meetings: float = 0.75

    # So many doors are tried as places to meet.
    doors_tried: int = 400

    # Hubs are put close to a sample of the items. It shrinks from turn to turn, for variety, but by
    # no more than this factor.
    items_sampled: int = 400
    most_shrinking: int = 10

    # Once all hubs are placed, each is placed anew so many times.
    improving_passes: int = 2


@dataclass(frozen=True, kw_only=True)
class SearchParameters:
    cooling: CoolingParameters = field(default_factory=CoolingParameters)
    penalties: PenaltyParameters = field(default_factory=PenaltyParameters)
    ruin: RuinParameters = field(default_factory=RuinParameters)
    recreate: RecreateParameters = field(default_factory=RecreateParameters)
    team: TeamParameters = field(default_factory=TeamParameters)
    tree: TreeParameters = field(default_factory=TreeParameters)
    trips: TripParameters = field(default_factory=TripParameters)
    trials: TrialParameters = field(default_factory=TrialParameters)
    hubs: HubParameters = field(default_factory=HubParameters)

    def __post_init__(self) -> None:
        for part in (getattr(self, each.name) for each in fields(self)):
            for name, value in vars(part).items():
                if min(value if isinstance(value, tuple) else (value,)) < 0:
                    raise ValueError(f"{name} is {value}, but no parameter may be negative")
        if not 0 < self.cooling.cold <= self.cooling.hot:
            raise ValueError("the temperature must fall, and stay above 0")
        if self.cooling.spare_time_refund + self.cooling.short_route_refund >= 1:
            raise ValueError("the refunds must add up to less than a setup cost")


PACE = PaceParameters()
PAPER_MODEL = SearchParameters()
WORKING_DAYS = SearchParameters(
    cooling=CoolingParameters(spare_time_refund=0.0, short_route_refund=0.25),
    penalties=PenaltyParameters(change_a_round=2.0, patience=4),
    recreate=RecreateParameters(neighbours=12, neighbours_if_full=30, looking_further=0.05),
    team=TeamParameters(alone_until=120),
)
