"""The second checker for plans of version 2: each route by itself, then the way of each item."""

from bisect import bisect_right
from collections import Counter
from fractions import Fraction
from itertools import groupby, pairwise
from math import ceil, inf

from tests.checker.second.common import (
    all_items,
    by_place,
    check_capacity,
    check_coverage,
    check_stated,
    door_seconds,
    factor,
    given,
    handover_seconds,
    kinds_of,
    matrix_of,
    meeting_places,
    require,
    rounded,
    within,
)

AT_DOOR = ("deliver", "pick_up")
BOARDING = ("load", "take", "fetch", "pick_up")


def replay_day(instance, plan):
    """Return the plan's cost and delay, or raise `InvalidPlanError`."""
    types = [given(vehicle, "type", 0) for vehicle in plan["vehicles"]]
    routes, cost = [], 0
    for vehicle, index, kind in zip(
        plan["vehicles"], types, kinds_of(instance, types), strict=True
    ):
        steps = []
        for step in vehicle["steps"]:
            steps.append(_checked_step(instance, index, kind, step, steps))
        _check_cargo(instance, kind, steps)
        _check_hands(instance, kind, steps)
        _check_order(instance, kind, steps)
        cost += _duty_cost(instance, kind, steps)
        routes.append(steps)
    steps = [step for route in routes for step in route]
    left_out = check_coverage(instance, plan, [s["at"] for s in steps if s["action"] in AT_DOOR])
    for ends in (*given(instance, "shipments", ()), *given(instance, "same_visits", ())):
        require(len({end in left_out for end in ends}) == 1, "shipment")
    _follow_items(instance, routes)
    _check_rides(instance, steps)
    last = ("unload",) if instance.get("collect") else AT_DOOR
    delay = max((step["end"] for step in steps if step["action"] in last), default=0)
    require(delay <= instance["deadline"], "deadline")
    goods = {_goods(instance, item) for item in left_out if not _is_joined(instance, item)}
    penalties = sum(by_place(instance, "penalties", item, 0) for item in goods)
    rents = sum(_hub_cost(instance, hub, steps) for hub in given(instance, "hubs", ()))
    return check_stated(plan, rounded(cost) + penalties + rents, delay)


def _goods(instance, item):
    return dict(given(instance, "shipments", ())).get(item, item)


def _is_shipped(instance, item):
    return any(item in ends for ends in given(instance, "shipments", ()))


def _is_joined(instance, item):
    """Whether it is the pick-up of a visit."""
    return any(item == pickup for _, pickup in given(instance, "same_visits", ()))


def _is_depot(instance, place):
    return place in (0, *given(instance, "depots", ()))


def _check_rides(instance, steps):
    doors = {step["at"]: step for step in steps if step["action"] in AT_DOOR}
    for pickup, delivery in given(instance, "shipments", ()):
        if delivery in doors:
            ride = doors[delivery]["start"] - doors[pickup]["end"]
            require(ride <= by_place(instance, "max_rides", delivery, inf), "max_ride")


def _hub_cost(instance, hub, steps):
    """Check the steps that use the hub, and return what it costs."""
    actions = ("drop", "fetch") if _is_depot(instance, hub["at"]) else ("drop", "fetch", "unload")
    own = [step for step in steps if step["at"] == hub["at"] and step["action"] in actions]
    for step in own:
        require(all(within(step[edge], hub.get("hours")) for edge in ("start", "end")), "hours")
        held, now = Counter(), step["start"]
        for other in own:
            if other["action"] != "fetch" and other["start"] <= now:
                held.update(other["items"])
            elif other["action"] == "fetch" and other["end"] <= now:
                held.subtract(other["items"])
        check_capacity(instance, hub, held.elements())
    return given(hub, "cost", 0) if own else 0


def _is_inbound(instance, item):
    return bool(instance.get("collect")) or item in given(instance, "inbound", ())


def _checked_step(instance, index, kind, step, earlier):
    """The step with its `at`, `items` and `end` filled in, if it may be done there and then."""
    action, start = step["action"], step["start"]
    on_foot = step.get("loop") is not None
    require(not on_foot or (action in AT_DOOR and earlier and kind.get("walking")), "on_foot")
    if action == "break" and kind.get("breaks"):
        return _listed_break(instance, kind, step, earlier)
    if action == "break":
        require(earlier and kind.get("break"), "a break needs work before it, and a rule")
        require(within(start, kind["break"].get("window")), "break_window")
        place = given(step, "at", _parked(earlier))
        require(0 <= place < len(instance["travel_time"]), "no such place")
        return step | {"at": place, "items": [], "end": start + kind["break"]["duration"]}
    place = step["at"]
    items = [_goods(instance, place)] if action in AT_DOOR else step["items"]
    require(all(_goods(instance, item) == item for item in items), "goods")
    require(0 < len(set(items) & set(all_items(instance))) == len(items), "items")
    work = 0
    if action in AT_DOOR and _is_joined(instance, place):
        require(action == "pick_up", "direction")
        seconds = 0
    elif action in AT_DOOR:
        sends = _is_inbound(instance, place) or items != [place]
        require((action == "pick_up") == sends, "direction")
        require(index in by_place(instance, "allowed_types", place, [index]), "allowed_types")
        require(within(start, by_place(instance, "windows", place)), "window")
        gaps = by_place(instance, "window_gaps", place, ())
        require(not any(before < start < after for before, after in gaps), "window")
        require(start >= 0, "window")
        work = _work(instance, index, place, earlier[-1]["at"] if earlier else kind.get("base"))
        seconds = work + (0 if on_foot else given(kind, "parking_time", 0))
    elif action in ("load", "unload"):
        if not given(instance, "has_depot", True):
            require(place == kind["base" if action == "load" else "end"], "loading_place")
        elif _is_depot(instance, place):
            require(
                {by_place(instance, "item_depots", i, place) for i in items} == {place}, "depot"
            )
        else:
            keepers = [hub["at"] for hub in given(instance, "hubs", ()) if hub.get("keeps_returns")]
            require(action == "unload" and place in keepers, "loading_place")
            require(not instance.get("collect"), "loading_place")
        require(not any(_is_shipped(instance, item) for item in items), "a shipment at a depot")
        require(all(_is_inbound(instance, i) == (action == "unload") for i in items), "direction")
        if action == "load":
            require(all(by_place(instance, "ready", item, 0) <= start for item in items), "ready")
        seconds = given(instance, "loading_time", 0)
    else:
        meets = action in ("give", "take")
        allowed = meeting_places(instance) if meets else given(instance, "drop_points", ())
        require(place in allowed, "place of a hand-over")
        seconds = handover_seconds(instance, items)
    return step | {"items": items, "end": start + seconds, "work": work}


def _work(instance, index, place, previous):
    """The seconds of setup and service."""

    def for_type(key, usual):
        own = by_place(instance, f"{key}_by_type", place, [])[index : index + 1]
        return usual if own in ([], [None]) else own[0]

    sites = [by_place(instance, "sites", at, at) for at in (place, previous) if at is not None]
    setup = for_type("setup_times", by_place(instance, "setup_times", place, 0))
    is_new_site = len(sites) == len(set(sites))
    return for_type("delivery_times", door_seconds(instance, place)) + setup * is_new_site


def _listed_break(instance, kind, step, earlier):
    remaining = kind["breaks"][sum(each["action"] == "break" for each in earlier) :]
    require(remaining, "break")
    pause, stood = remaining[0], _parked(earlier) if earlier else given(kind, "base", step["at"])
    require(given(step, "at", stood) == stood, "place of a break")
    require(
        any(within(step["start"], own) for own in pause.get("windows") or [(0, None)]), "window"
    )
    aboard = set()
    for each in earlier:
        aboard ^= set(each["items"])
    check_capacity(instance, {"capacity": pause.get("max_load")}, aboard)
    return step | {"at": stood, "items": [], "end": step["start"] + pause["duration"]}


def _check_order(instance, kind, steps):
    actions = [step["action"] for step in steps]
    if kind.get("breaks"):
        require(len(actions) > actions.count("break") == len(kind["breaks"]), "break")
    if not given(instance, "has_depot", True):
        require("load" not in actions[1:] and "unload" not in actions[:-1], "loading_place")
    doors = [(s["at"], s.get("loop")) if s["action"] in AT_DOOR else (None, None) for s in steps]
    for delivery, pickup in given(instance, "same_visits", ()):
        for (door, loop), following in pairwise([*doors, None]):
            require(door != delivery or following == (pickup, loop), "same_visit")


def _check_cargo(instance, kind, steps):
    require(steps, "a route needs steps")
    aboard, trips = set(), 0
    for step in steps:
        items, boards = set(step["items"]), step["action"] in BOARDING
        require(not items & aboard if boards else items <= aboard, "custody")
        aboard ^= items
        check_capacity(instance, kind, aboard)
        if instance.get("collect"):
            trips += bool(items) and not boards
        else:
            from_doors = (_is_inbound(instance, i) or _is_shipped(instance, i) for i in items)
            trips += boards and not all(from_doors)
    require(not aboard, "a vehicle ends empty")
    require(trips - 1 <= given(kind, "reloads", 0), "reloads")
    doors = sum(s["action"] in AT_DOOR and not _is_joined(instance, s["at"]) for s in steps)
    require(doors <= given(kind, "max_stops", inf), "max_stops")


def _parked(steps):
    return next(step["at"] for step in reversed(steps) if step.get("loop") is None)


def _runs(steps):
    """Each loop with its number, and the steps between the loops with `None`."""
    return [(loop, list(run)) for loop, run in groupby(steps, lambda step: step.get("loop"))]


def _check_hands(instance, kind, steps):
    for run in (run for loop, run in _runs(steps) if loop is not None):
        for served in range(len(run) + 1):
            (picked, delivered), (to_pick, to_deliver) = (
                [{s["items"][0] for s in part if s["action"] == a} for a in ("pick_up", "deliver")]
                for part in (run[:served], run[served:])
            )
            in_hand = (picked - delivered) | (to_deliver - to_pick)
            check_capacity(instance, kind["walking"], in_hand)


def _walk_loop(instance, walking, parked, run, clock):
    """Return the seconds of walking, and when the driver is back at the vehicle."""
    walked = by_place(walking, "start_times", parked, 0)
    place, clock, paths = parked, clock + walked, matrix_of(instance, walking)
    for step in run:
        arrival = _arrival(instance, walking, place, step["at"], clock)
        require(arrival <= step["start"], "too_soon")
        walked, place, clock = walked + paths[place][step["at"]], step["at"], step["end"]
    walked += paths[place][parked]
    require(walked <= given(walking, "max_loop", inf), "max_loop")
    return walked, _arrival(instance, walking, place, parked, clock)


def _arrival(instance, kind, origin, target, clock):
    left = matrix_of(instance, kind)[origin][target]
    if not (periods := by_place(instance, "congestion", given(kind, "profile", 0))):
        return clock + left
    for (_, slowness), (end, _) in pairwise([*periods, [inf, None]]):
        slowness = Fraction(str(slowness))
        if clock + left * slowness <= end:
            return ceil(clock + left * slowness)
        if clock < end:
            left, clock = left - (end - clock) / slowness, end


def _duty_cost(instance, kind, steps):
    """Check the times of a route, from setting off until it is done, and return its cost."""
    first = steps[0]
    base = given(kind, "base", first["at"])
    end = given(kind, "end", base if kind.get("returns") else _parked(steps))
    times = range(first["start"] - 10**7, first["start"] + 1)
    in_time = bisect_right(
        times, first["start"], key=lambda time: _arrival(instance, kind, base, first["at"], time)
    )
    sets_off = times[in_time - 1]
    driving = first["start"] - sets_off
    parked, clock, walking = first["at"], first["end"], 0
    # The time that has passed before listed breaks, in which the next drive may have begun.
    ahead, is_leading = 0, first["action"] == "break"
    for loop, run in _runs(steps[1:]):
        if loop is not None:
            walked, clock = _walk_loop(instance, kind["walking"], parked, run, clock)
            walking, ahead, is_leading = walking + walked, 0, False
            require(walking <= given(kind["walking"], "max_time", inf), "max_walking")
            continue
        for step in run:
            arrival = _arrival(instance, kind, parked, step["at"], clock)
            require(clock <= step["start"], "too_soon")
            if step["action"] == "break" and kind.get("breaks"):
                ahead += step["start"] - clock
            else:
                lacking = max(0, arrival - ahead - step["start"])
                require(is_leading or not lacking, "too_soon")
                sets_off, ahead, is_leading = sets_off - lacking, 0, False
            driving, parked, clock = driving + arrival - clock, step["at"], step["end"]
    done = _arrival(instance, kind, parked, end, clock)
    driving, done = driving + done - clock, max(clock, done - ahead)
    require(driving <= given(kind, "max_travel_time", inf), "max_travel_time")

    require(within(sets_off, kind.get("shift")) and within(done, kind.get("shift")), "shift")
    require(done - sets_off <= given(kind, "max_duty", inf), "max_duty")
    if kind.get("break"):
        breaks = [time for s in steps if s["action"] == "break" for time in (s["start"], s["end"])]
        edges = [sets_off, *breaks, done]
        stretches = (to - since for since, to in zip(edges[::2], edges[1::2], strict=True))
        require(max(stretches) <= kind["break"]["after"], "break")
    way = [base, *(step["at"] for step in steps if step.get("loop") is None), end]

    def summed(key, otherwise):
        matrix = by_place(instance, key, given(kind, "profile", 0))
        return sum(matrix[a][b] for a, b in pairwise(way)) if matrix else otherwise

    metres = summed("distances", 0)
    require(metres <= given(kind, "max_distance", inf), "max_distance")
    return (
        kind["setup_cost"]
        + summed("travel_costs", driving) * factor(kind, "driving_cost", 1)
        + sum(step.get("work", 0) for step in steps) * factor(kind, "task_cost", 0)
        + max(done - sets_off, given(kind, "min_paid", 0)) * factor(kind, "duty_cost", 0)
        + metres * factor(kind, "distance_cost", 0) / 1000
    )


def _follow_items(instance, routes):
    """Do the steps one by one, always the earliest that can be done, until none is left."""
    pending = [list(route) for route in routes]
    lying, changes = {}, Counter()

    def can_be_done(number):
        step = pending[number][0]
        if step["action"] == "fetch":
            drops = [lying.get(item) for item in step["items"]]
            return all(d and d["at"] == step["at"] and d["end"] <= step["start"] for d in drops)
        if step["action"] == "give" and 0 <= step["vehicle"] < len(pending):
            wanted = "take", number, step["at"], step["start"], set(step["items"])
            return any(
                (s["action"], s.get("vehicle"), s["at"], s["start"], set(s["items"])) == wanted
                for s in pending[step["vehicle"]][:1]
            )
        return step["action"] not in ("give", "take")

    def turn(number):
        """Of two that fetch an item in the same second, the first must bring it back at once."""
        step, *rest = pending[number]
        drops = (s for s in rest if s["action"] == "drop" and s["start"] == step["start"])
        return step["start"], -len({item for s in drops for item in s["items"]} & {*step["items"]})

    while any(pending):
        ready = [number for number, steps in enumerate(pending) if steps and can_be_done(number)]
        require(ready, "a meeting or a fetch waits in vain")
        step = pending[min(ready, key=turn)].pop(0)
        if step["action"] == "give":
            pending[step["vehicle"]].pop(0)
        for item in step["items"]:
            changes[item] += step["action"] in ("give", "fetch")
            if step["action"] == "drop":
                lying[item] = step
            elif step["action"] == "fetch":
                del lying[item]
    require(not lying, "items stay at a drop point")
    require(max(changes.values(), default=0) <= given(instance, "max_handovers", inf), "hand-overs")
