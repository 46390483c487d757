"""Ways to begin with feeders, which single moves cannot find: one pays only if many trips use it.

The smaller vehicles first plan as though some *hubs* were depots. `feeders.py` then adds the
vehicles that bring the parcels there, and the search goes on from that with all its moves.
"""

from dataclasses import dataclass

import numpy as np

from subtours.model.instance import Instance, VehicleType
from subtours.model.plan import Action
from subtours.solver.engine.encoding import Encoding, with_own_problem
from subtours.solver.engine.problem import NONE, UNLIMITED
from subtours.solver.engine.records import columns


@dataclass(frozen=True)
class Hubs:
    """Vehicles of the types `takers` get parcels at `places`, by the `action` TAKE or FETCH.

    `feeders` has a type for each vehicle that is kept back to bring them from `depot`.
    """

    action: Action
    places: tuple[int, ...]
    takers: tuple[int, ...]
    feeders: tuple[int, ...]
    depot: int


def feeder_window(
    instance: Instance, feeder: VehicleType, depot: int, place: int
) -> tuple[int, int]:
    """From when to when a feeder that leaves as early as it may can stand at the place."""
    drive = instance.travel_times[feeder.profile].item
    home = depot if feeder.base is None else feeder.base
    end = feeder.end if feeder.end is not None else home if feeder.returns else place
    earliest, latest = feeder.shift
    sets_off = max(-drive(home, depot), -UNLIMITED if earliest is None else earliest)
    done = sets_off + (UNLIMITED if feeder.max_duty is None else feeder.max_duty)
    done = done if latest is None else min(done, latest)
    arrives = sets_off + drive(home, depot) + instance.loading_time + drive(depot, place)
    return int(arrives), int(min(instance.deadline, done - drive(place, end)))


def with_hubs(encoding: Encoding, instance: Instance, hubs: Hubs) -> Encoding:
    """The problem in which the takers load at the hubs, and the feeders are not to be had."""
    encoding = with_own_problem(encoding)
    problem, feeder = encoding.problem, instance.vehicle_types[hubs.feeders[0]]
    types = columns(problem.types)
    types["uses_hubs"][list(hubs.takers)] = True
    np.subtract.at(types["count"], list(hubs.feeders), 1)
    problem.max_handovers, problem.depot_count = 0, problem.first_hub + len(hubs.places)
    unloading = instance.handover_time * int(instance.parcels.sum()) // len(hubs.feeders) // 2
    for index, place in enumerate(hubs.places, problem.first_hub):
        opens, closes = feeder_window(instance, feeder, hubs.depot, place)
        if hubs.action is Action.FETCH:
            opens, closes = opens + instance.meeting_time + unloading, UNLIMITED
        columns(problem.depots)[index] = (
            encoding.numbers[place],
            opens,
            closes,
            instance.meeting_time,
            instance.handover_time,
            instance.all_depots.index(hubs.depot),
            NONE,
            0,
        )
    return encoding
