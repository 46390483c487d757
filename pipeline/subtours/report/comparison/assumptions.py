"""The rules and rates on which a comparison of plans rests, in sentences."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from pathlib import Path

from subtours.config.hours import format_hours
from subtours.messages import counted
from subtours.model.instance import DEPOT
from subtours.prepare.loads import Unit
from subtours.prepare.money import Tariff
from subtours.prepare.prepared_day import PreparedDay
from subtours.report.wording import (
    LocalTimes,
    distance_text,
    duration_text,
    listed,
    money_text,
    number_text,
    type_text,
)

_RATES = {
    "per_vehicle": "a day",
    "wage": "an hour on duty",
    "per_hour": "an hour of driving",
    "per_km": "a kilometre",
}


def van_types(prepared: PreparedDay) -> list[int]:
    """What most firms use: types with a motor that serve doors, based at a depot or nowhere."""
    instance = prepared.instance
    return [
        index
        for index, kind in enumerate(instance.vehicle_types)
        if kind.count != 0
        and prepared.profiles[index].is_motorised
        and (kind.base or DEPOT) in instance.all_depots
        and _serves_doors(prepared, [index])
    ]


def is_mixed_fleet(prepared: PreparedDay) -> bool:
    available = sum(kind.count != 0 for kind in prepared.instance.vehicle_types)
    return 0 < len(van_types(prepared)) < available


def warnings(prepared: PreparedDay) -> Iterator[str]:
    if names := _names(prepared, _parking_at_each_door(prepared)):
        yield (
            f"The saving may be too high, because these types park at every stop: {names}. Where "
            "stops are close together, real drivers park once and walk. To allow that, set walks = "
            "true under [[vehicle_types]]."
        )


def _parking_at_each_door(prepared: PreparedDay) -> list[int]:
    return [
        index
        for index, kind in enumerate(prepared.instance.vehicle_types)
        if kind.count != 0 and kind.parking_time and not kind.walking
        if not prepared.profiles[index].is_on_foot and _serves_doors(prepared, [index])
    ]


def _serves_doors(prepared: PreparedDay, types: Sequence[int]) -> bool:
    return any(job.task.allows(index) for index in types for job in prepared.instance.jobs.values())


def _names(prepared: PreparedDay, types: Sequence[int]) -> str:
    names = dict.fromkeys(type_text(prepared.instance.vehicle_types[at].name) for at in types)
    return listed(list(names)) if names else ""


def assumptions(prepared: PreparedDay, *, with_later_deadlines: bool = False) -> Iterator[str]:
    instance = prepared.instance
    if any(kind.reloads for kind in instance.vehicle_types):
        without = "may reload at the depot as often as its type allows"
    else:
        without = "makes one trip, since no type has reloads"
    if instance.jobs.shipments:
        whole = "delivers the shipments that it picks up"
        has_others = instance.items > 2 * len(instance.jobs.shipments)
        without = f"{whole}, and {without}" if has_others else whole
    yield (
        "The plans with and without hand-overs choose from the same fleet. Without them, each "
        f"vehicle {without}."
    )
    if not (instance.is_working_day or instance.preloaded):
        yield (
            "In every plan, the first vehicle starts with all parcels and may hand some over at "
            "the depot. The table counts these hand-overs too."
        )
    if is_mixed_fleet(prepared):
        vans = _names(prepared, van_types(prepared))
        yield (
            "The plan with vans alone has no hand-overs, and uses any number of vehicles of these "
            f"types: {vans}."
        )
        if any(prepared.drivers[index] for index in van_types(prepared)):
            yield (
                "For vans alone, any number of drivers can be hired with the same wage and hours "
                "as a named driver."
            )
    elif van_types(prepared):
        yield (
            "The fleet has only vans, so the plan without hand-overs is also the plan with vans "
            "alone."
        )

    # Each named driver has a type of their own, under the name of their vehicle.
    by_name = defaultdict(list)
    for index, kind in enumerate(instance.vehicle_types):
        if kind.count != 0:
            by_name[type_text(kind.name)].append(index)
    for name, types in by_name.items():
        yield f"{name}: {', '.join([*_facts(prepared, types), *_hours(prepared, types)])}."

    yield " ".join(_service_times(prepared))
    yield from _rules(prepared)
    yield from _hubs(prepared)
    yield _traffic(prepared.config.roads.traffic)
    margin = instance.margin
    aim = f"aim to be on time on {100 * margin.share:g}% of days" if margin else "have no margin"
    yield f"The plans {aim}."
    yield (
        "Savings are differences in expected cost, which is the mean of the same simulated days "
        f"for all plans. {_what_varies(prepared)}"
    )
    store = "" if any(hub.cost for hub in instance.hubs) else " or a store"
    yield (
        f"No delivery is assumed to fail. Other costs, such as a dispatcher{store}, are not "
        "counted."
    )
    if with_later_deadlines and any(kind.shift[1] is not None for kind in instance.vehicle_types):
        yield "A later deadline leaves the shifts as they are."


def _service_times(prepared: PreparedDay) -> Iterator[str]:
    instance, times = prepared.instance, prepared.config.times
    further = f", and {duration_text(times.further_parcel)} more for each further parcel"
    has_further = times.further_parcel and any(job.parcels > 1 for job in instance.jobs.values())
    yield f"A stop takes {duration_text(times.delivery)}{further if has_further else ''}."
    if instance.jobs.shipments and times.pickup is not None:
        yield f"A shipment's pick-up takes {duration_text(times.pickup)}."
    fixed = f"{duration_text(times.meeting)} plus " if times.meeting else ""
    yield f"A hand-over takes {fixed}{duration_text(times.handover)} a parcel."
    if instance.loading_time:
        yield f"Loading takes {duration_text(instance.loading_time)}."


def _what_varies(prepared: PreparedDay) -> str:
    door, driver = prepared.scatter[0].door, prepared.scatter[0].driver
    if not (door or driver):
        return "Only travel times vary in them."
    return (
        f"Travel times vary in them. The service time varies by {door:.0%}, and a driver's pace "
        f"at stops by {driver:.0%} (standard deviations)."
    )


def _traffic(traffic: object) -> str:
    if isinstance(traffic, Path):
        return f"Road times are those of the traffic in {traffic.name}."
    if isinstance(traffic, str):
        return f"Road times are those of {traffic} traffic."
    if traffic == 1:
        return "Road times are those of clear roads."
    return f"In traffic, a drive takes {traffic:g} times as long as on clear roads."


def _facts(prepared: PreparedDay, types: Sequence[int]) -> Iterator[str]:
    instance = prepared.instance
    kinds = [instance.vehicle_types[index] for index in types]
    counts = [kind.count for kind in kinds if kind.count is not None]
    yield f"up to {sum(counts):,}" if len(counts) == len(kinds) else "any number"
    tariffs = [prepared.rates.tariffs[index] for index in types]
    yield from _rates(tariffs, prepared.config.costs.currency)
    if held := _amounts((unit, unit.capacities[types[0]]) for unit in prepared.units):
        yield f"holds {held}"
    if skills := sorted({skill for index in types for skill in prepared.skills[index]}):
        yield f"skills: {' and '.join(skills)}"
    if most_stops := kinds[0].max_stops:
        yield f"serves at most {counted(most_stops, 'stop')}"
    if most_metres := kinds[0].max_distance:
        yield f"travels at most {distance_text(most_metres)}"
    if parking := sorted({kind.parking_time for kind in kinds} - {0}):
        yield f"{' or '.join(map(duration_text, parking))} to park"
    if walking := kinds[0].walking:
        loop = f" of up to {duration_text(walking.max_loop)}" if walking.max_loop else ""
        day = f" for at most {duration_text(walking.max_time)} a day" if walking.max_time else ""
        carried = _amounts((unit, unit.carried(types[0])) for unit in prepared.units)
        yield f"may walk loops{loop}{day}{f' with up to {carried} in hand' if carried else ''}"
    if paid := sorted({kind.min_paid for kind in kinds} - {0}):
        some = "" if all(kind.min_paid for kind in kinds) else "some drivers "
        yield f"{some}paid for at least {' or '.join(map(duration_text, paid))}"
    profile = prepared.walking_profiles.get(types[0], prepared.profiles[types[0]])
    if profile.is_on_foot:
        yield f"walks at up to {profile.top_speed:g} km/h"
    if instance.items and not _serves_doors(prepared, types):
        yield ("only supplies other vehicles")


def _amounts(limits: Iterable[tuple[Unit, Decimal | None]]) -> str:
    return " and ".join(
        counted(int(most), "parcel") if unit.counts_parcels else unit.text(number_text(most))
        for unit, most in limits
        if most is not None and not unit.skills
    )


def _rules(prepared: PreparedDay) -> Iterator[str]:
    instance = prepared.instance
    if instance.depots:
        tied = sum(job.depot is not None for job in instance.jobs.values())
        yield (
            f"There are {len(instance.all_depots)} depots. Stops that must use a particular depot: "
            f"{tied:,}."
        )
    if prepared.zones:
        zones = listed([f"{zone.name} ({zone.rule})" for zone in prepared.zones])
        yield f"Zones limit who may stop, but not who may drive through: {zones}."
    if instance.inbound:
        yield f"Pick-ups among the stops: {len(instance.inbound):,}."
    if shipments := instance.jobs.pickup_of:
        limited = sum(instance.jobs[item].max_ride is not None for item in shipments)
        rides = f" Those with a limit on their time on board: {limited:,}." if limited else ""
        yield f"Shipments from door to door: {len(shipments):,}. All are known at the start.{rides}"
    if prepared.config.fleet.split_orders:
        yield "An order that no vehicle can hold is split into whole parcels."
    if any(kind.min_count for kind in instance.vehicle_types):
        yield "Every driver gets work where a plan allows that, even if it costs more."
    if optional := sum(job.penalty is not None for job in instance.jobs.values()):
        yield f"{counted(optional, 'stop')} may be left to a carrier, whose price is in the cost."
    if "priority" in instance.rules:
        yield "Where not all stops fit, those of higher priority come first."
    if instance.fairness:
        yield "The duties are evened out, and what that costs is in each plan's cost."


def _hubs(prepared: PreparedDay) -> Iterator[str]:
    """The drop points that have rules."""
    pairs = zip(prepared.instance.drop_points, prepared.config.drop_points, strict=True)
    for index, (place, settings) in enumerate(pairs):
        held = _amounts((unit, unit.at_hubs[index]) for unit in prepared.units if unit.at_hubs)
        price = money_text(settings.per_day, prepared.config.costs.currency)
        facts = [
            f"{price} a day if it is used" if settings.per_day else "",
            f"open {format_hours(settings.hours)}" if settings.hours else "",
            f"holds {held}" if held else "",
            "keeps returns overnight, and taking them to a depot later is not counted"
            if settings.keeps_returns
            else "",
        ]
        if any(facts):
            name = settings.name or prepared.places[place].name
            yield f"{name}: {', '.join(filter(None, facts))}."


def _hours(prepared: PreparedDay, types: Sequence[int]) -> Iterator[str]:
    """When and from where a type works. Named drivers may each have their own home and hours."""
    kinds = [prepared.instance.vehicle_types[index] for index in types]

    shifts = {kind.shift for kind in kinds}
    if len(shifts) > 1:
        yield "works each driver's own shift"
    elif any(second is not None for second in kinds[0].shift):
        time = LocalTimes(prepared.horizon.clock, with_zone=False)
        ends = zip(("from", "until"), kinds[0].shift, strict=True)
        yield "works " + " ".join(f"{word} {time(at)}" for word, at in ends if at is not None)
    if duties := sorted({kind.max_duty for kind in kinds if kind.max_duty is not None}):
        yield f"on duty for at most {' or '.join(map(duration_text, duties))}"
    if rule := kinds[0].break_rule:
        yield f"rests {duration_text(rule.duration)} after at most {duration_text(rule.after)}"

    bases = {kind.base for kind in kinds}
    if len(bases) > 1:
        yield f"starts from {len(bases):,} different places"
    elif (base := kinds[0].base) is not None:
        yield f"starts from {'the depot' if base == DEPOT else prepared.places[base].name}"


def _rates(tariffs: Sequence[Tariff], currency: str) -> Iterator[str]:
    """Named drivers may each have a wage of their own, which makes a range."""
    for field, unit in _RATES.items():
        amounts = [getattr(tariff, field) for tariff in tariffs]
        ends = sorted({min(amounts), max(amounts)})
        if any(amounts):
            yield f"{' to '.join(money_text(amount, currency) for amount in ends)} {unit}"
        elif field == "wage":
            yield "no wage"
