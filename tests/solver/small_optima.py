"""Seeded instances of the paper's model with 5 to 8 items, and their optima.

The optima come from trying every first step for every set of items, in plain Python. It shares
nothing with the exact method, and is itself held against the list of all plans on smaller days.
"""

from functools import cache
from itertools import combinations

from tests.solver.instances import MATRIX_KINDS, random_instance


@cache
def small_optima():
    instances = (
        random_instance(seed, 5 + seed % 4, MATRIX_KINDS[seed // 4 % 4]) for seed in range(16)
    )
    return [(instance, optimum_of(instance)) for instance in instances]


def optimum_of(instance):
    drive, setup = instance.travel[0].durations.tolist(), instance.vehicle_types[0].setup_cost
    at_door = instance.table.service_times.tolist()

    def unbeaten(ways):
        """Those on time for which no other is both as cheap and as quick."""
        kept, too_slow = [], instance.deadline + 1
        for cost, seconds in sorted(ways):
            if seconds < too_slow:
                kept.append((cost, too_slow := seconds))
        return kept

    @cache
    def serve(place, items):
        """The (cost, seconds) in which a vehicle at `place` can have these items delivered."""
        ways = [] if items else [(0, 0)]
        for target, leg in enumerate(drive[place]):
            ways += [(leg + cost, leg + seconds) for cost, seconds in hand_over(target, items)]
            if target in items:
                rest = serve(target, items - {target})
                ways += [(leg + cost, leg + at_door[target] + seconds) for cost, seconds in rest]
        return unbeaten(ways)

    @cache
    def hand_over(place, items):
        """The same, if it begins by giving some of them to a new vehicle."""
        return unbeaten(
            (setup + cost + other_cost, size * instance.handover_time + max(seconds, other_seconds))
            for size in range(1, len(items))
            for given in map(frozenset, combinations(items, size))
            for cost, seconds in serve(place, items - given)
            for other_cost, other_seconds in serve(place, given)
        )

    return setup + serve(0, frozenset(range(1, instance.items + 1)))[0][0]
