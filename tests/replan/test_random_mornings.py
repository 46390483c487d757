"""Whatever is reported and changed, the facts leave each parcel in one place."""

import random
from collections import defaultdict

import pytest

from subtours.formats.instance_file import read_instance, write_instance
from subtours.replan.events import DELIVERY, PICKUP, Channel
from subtours.replan.progress import progress_of
from subtours.replan.saved_day import End
from tests.prepare.street import at
from tests.replan.mornings import event, morning, point, revised

APART = 6000


def random_morning(draw, has_shipments=False):
    """Batches in turn, each of which passes through up to three vehicles."""
    doors, routes, clock = {}, defaultdict(list), 0

    def add(vehicle, action, east, ids, *other, later=True):
        nonlocal clock
        clock += APART // 3 * later
        routes[vehicle].append((action, east, clock, ids, *other))

    for batch in range(draw.randint(2, 4)):
        own = {f"P{batch}{at}": draw.randint(1, 9) for at in range(draw.randint(1, 3))}
        doors |= own
        ids, (holder, *takers) = " ".join(own), draw.sample([1, 2, 3], 3 - bool(batch))
        if has_shipments:
            for name in own:
                doors[name] = draw.randint(1, 9), own[name]
                add(holder, "pick_up", doors[name][0], name)
        else:
            add(holder, "load", 0, ids)
        for taker in takers:
            if draw.random() < 0.5:
                add(holder, "give", east := draw.choice([*own.values()]), ids, taker)
                add(taker, "take", east, ids, holder, later=False)
            else:
                add(holder, "drop", 10, ids)
                add(taker, "fetch", 10, ids)
            holder = taker
        for east in set(own.values()):
            names = [name for name in own if own[name] == east]
            for served in names if has_shipments else [" ".join(names)]:
                add(holder, "deliver", east, served)
    return doors, morning(doors, *(routes[number] for number in (1, 2, 3)), drop_points=[10]), clock


@pytest.mark.parametrize("seed", range(60))
def test_the_facts_are_in_order_and_no_row_is_lost(seed, tmp_path):
    draw = random.Random(seed)
    doors, earlier, end = random_morning(draw)
    now = draw.randint(1, min(end, 55_000))
    said = {name: draw.choice(["done", "failed", "not done"]) for name in doors}
    said = {name: kind for name, kind in said.items() if draw.random() < 0.2}
    events = [event(name, kind) for name, kind in said.items()]
    for number in "123":
        if draw.random() < 0.3:
            events.append(event(number, "late", seconds_late=draw.randint(0, APART)))
        if draw.random() < 0.2:
            events.append(event(number, "broken down", point=draw.choice([None, point(20)])))
    today = {name: draw.choice([east] * 8 + [30, 90]) for name, east in doors.items()}
    today = {name: east for name, east in (today | {"N": 5}).items() if draw.random() < 0.85}

    day = revised(earlier, today, now, events, {"deadline": "23:59"}, drop_points=[at(10)])
    # The reader of instances checks the custody of the facts by itself.
    write_instance(day.instance, tmp_path / "instance.json")
    begun = read_instance(tmp_path / "instance.json").begun
    served = set(day.ids(begun.served(day.instance.jobs)).split())
    assert {name for name, kind in said.items() if kind == "done"} == served & said.keys()
    assert [each.row.id for each in day.prepared.rows if each.in_sheet] == list(today)
    for vehicle in begun.vehicles:
        starts = [step.start for step in vehicle.steps]
        assert starts == sorted(starts)
        assert max(starts, default=now) <= now <= vehicle.free_at
    ahead = {item for route in day.instance.earlier_plan for s in route.steps for item in s.items}
    assert ahead.isdisjoint(begun.served(day.instance.jobs) | begun.cancelled)


@pytest.mark.parametrize("seed", range(60))
def test_any_reports_on_shipments_give_facts_that_the_live_pages_agree_with(seed, tmp_path):
    draw = random.Random(seed)
    doors, earlier, end = random_morning(draw, has_shipments=True)
    now, events = draw.randint(1, min(end, 55_000)), []
    for number in range(draw.randint(1, 8)):
        name, kind = draw.choice([*doors][:4]), draw.choice(["done", "done", "failed", "not done"])
        fields = {"end": draw.choice([PICKUP, DELIVERY]), "vehicle": draw.choice(["", *"123", ""])}
        events.append(event(name, kind, uuid=str(number), channel=Channel.DESK, **fields))
    if draw.random() < 0.3:
        events.append(event(draw.choice("123"), "broken down", uuid="out"))
    today = {name: draw.choice([ends] * 8 + [(30, 5), (5, 30), 7]) for name, ends in doors.items()}
    today = {name: ends for name, ends in (today | {"N": (5, 6)}).items() if draw.random() < 0.85}

    day = revised(earlier, today, now, events, {"deadline": "23:59"}, drop_points=[at(10)])
    write_instance(day.instance, tmp_path / "instance.json")
    read_instance(tmp_path / "instance.json")
    assert [each.row.id for each in day.prepared.rows if each.in_sheet] == list(today)
    current, live = day.revision.current, progress_of(earlier, events)
    servers = {end: own.number for end, (own, at) in current.all_doors().items() if at < own.past}
    for row, saved in enumerate(current.rows):
        assert bool(saved.failed) == (live.rows[saved.row.label].status == "failed")
        for end in (End(row, True), End(row)):
            outcome = live.at(saved.row.label, end.at_pickup)
            assert current.is_reported(end) == (outcome.status == "done")
            if outcome.status == "done" and outcome.event and outcome.event.vehicle:
                assert servers[end] == int(outcome.event.vehicle)
