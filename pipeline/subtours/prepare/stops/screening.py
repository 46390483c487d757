"""Leaves out the geocoded rows that no plan could serve, and flags doubtful ones for review."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from subtours import limits
from subtours.deliveries.rows import Row
from subtours.geocode.placement import Status
from subtours.messages import hint, in_quotes, joined
from subtours.prepare.fleet import skill_keys
from subtours.prepare.horizon import Horizon, spans_of
from subtours.prepare.loads import LoadUnits
from subtours.prepare.places import AT_PICKUP, PlacedRow
from subtours.prepare.stops.requirements import ANY_DEPOT, Requirements, RowRules
from subtours.spelling import key_of
from subtours.units import format_clock


def screen(rows: Iterable[PlacedRow], rules: RowRules, units: LoadUnits) -> tuple[PlacedRow, ...]:
    """Leave out each row that no plan could serve, wherever it is."""
    rows = tuple(_with_warnings(placed, rules.horizon, units) for placed in rows)
    reasons = {
        placed.row.number: _why_left_out(placed, rules, units)
        for placed in rows
        if placed.placement.status is not Status.LEFT_OUT
    }
    return leave_out(rows, reasons)


def leave_out(rows: Iterable[PlacedRow], reasons: Mapping[int, str]) -> tuple[PlacedRow, ...]:
    """`reasons` are by row number."""

    def marked(placed: PlacedRow) -> PlacedRow:
        if not (reason := reasons.get(placed.row.number)):
            return placed
        # A doubtful position may be the cause, so the geocoder's warning is kept.
        reason = f"{reason} {placed.placement.reason}".strip()
        placement = replace(placed.placement, status=Status.LEFT_OUT, reason=reason)
        return replace(placed, placement=placement)

    return tuple(map(marked, rows))


def _with_warnings(placed: PlacedRow, horizon: Horizon, units: LoadUnits) -> PlacedRow:
    def on_windows(row: Row) -> str:
        warning = _for_another_day(row, horizon) or _reversed_window(row, horizon)
        return joined(warning, _too_many_windows(row, horizon))

    if placed.placement.status is Status.LEFT_OUT:
        return placed
    at_pickup = _of_pickup(on_windows(placed.pickup.row)) if placed.pickup else ""
    warning = joined(on_windows(placed.row), _unknown_load(placed.row, units), at_pickup)
    return placed.remarked(warning, Status.REVIEW)


def _of_pickup(text: str) -> str:
    return text and f"{AT_PICKUP} {text}"


def _for_another_day(row: Row, horizon: Horizon) -> str:
    dates = {horizon.settings.date, horizon.clock.at(horizon.deadline).date()}
    if not (others := row.window_dates - dates):
        return ""
    return (
        f"Its time window is dated {min(others)}, but was used for this day, "
        f"{horizon.settings.date}. Check the row, or pass another --date."
    )


def _reversed_window(row: Row, horizon: Horizon) -> str:
    """On a day shift, a window that runs through midnight is usually a mistake."""
    is_reversed = any(opens and closes and closes < opens for opens, closes in spans_of(row))
    if horizon.is_overnight or not is_reversed:
        return ""
    return "Its time window ends before it starts, and was read as running through midnight."


def _too_many_windows(row: Row, horizon: Horizon) -> str:
    if len(row.windows) <= limits.ROW_WINDOWS or len(horizon.windows(row)) <= limits.ROW_WINDOWS:
        return ""
    return f"Only the {limits.ROW_WINDOWS} longest of its time windows are used."


def _unknown_load(row: Row, units: LoadUnits) -> str:
    limited = (
        unit for unit in units.units if unit.factor and not (unit.counts_parcels or unit.skills)
    )
    names = [unit.name or "load" for unit in limited]
    if not (name := next((each for each in names if each in row.unknown_loads), "")):
        return ""
    is_partly_known = row.loads.get(name, row.load)
    name = name if name in ("load", "weight", "volume") else f"load in {name}"
    which = f"The {name} of one of its lines" if is_partly_known else f"Its {name}"
    return (
        f"{which} is unknown and was counted as 0, so the vehicle may be fuller than planned. "
        "Fill it in, or write 0."
    )


def _why_left_out(placed: PlacedRow, rules: RowRules, units: LoadUnits) -> str:
    needs = rules.requirements(placed)
    if not (end := placed.at_pickup):
        return _why_not_at_door(placed, needs, rules, units)
    if rules.config.day.mode == "collect":
        return (
            'It is a shipment from door to door, and a day with mode = "collect" takes everything '
            'to the depot. Use mode = "deliver", and mark the other rows as pick-ups.'
        )
    first = rules.pickup_requirements(end)
    delivery = replace(placed, row=replace(placed.row, ready=None, depot=""))
    return (
        _why_not_at_door(delivery, needs, rules, units)
        or _of_pickup(
            _why_not_at_door(replace(end, row=replace(end.row, depot="")), first, rules, units)
        )
        or _windows_in_wrong_order(first, needs, rules.horizon)
    )


def _windows_in_wrong_order(pickup: Requirements, delivery: Requirements, horizon: Horizon) -> str:
    opens, closes = pickup.windows[0][0], delivery.windows[-1][1]
    if opens <= closes:
        return ""
    return (
        f"Window out of reach: it cannot be picked up before {horizon.clock.at(opens):%H:%M}, and "
        f"must be delivered by {horizon.clock.at(closes):%H:%M}. Correct one of the two times."
    )


def _why_not_at_door(
    placed: PlacedRow, needs: Requirements, rules: RowRules, units: LoadUnits
) -> str:
    row = placed.row
    if not needs.types:
        return (
            _barred_by_zone(placed, rules)
            if rules.types(row.skills)
            else _missing_skills(row, rules)
        )
    if rules.config.depots and row.depot and needs.depot == ANY_DEPOT:
        names = [each.name or "depot" for each in (rules.config.depot, *rules.config.depots)]
        return f"Unknown depot: none is named {in_quotes([row.depot])}. {hint(row.depot, names)}"
    is_restricted = needs.types != rules.types(frozenset())
    if too_heavy := _too_heavy(row, needs.types, units, is_restricted):
        return f"{too_heavy} {_advice_on_load(row, rules.config.fleet.split_orders)}"
    return _outside_day(row, needs, rules.horizon)


def _advice_on_load(row: Row, may_split: bool) -> str:
    if not may_split:
        how = (" by setting split_orders = true under [fleet]") * (row.parcels > 1)
        return f"Add a larger vehicle, or split the order{how}."
    if row.parcels == 1:
        return (
            "It is one parcel, and cannot be split. Give its number of parcels, or add a larger "
            "vehicle."
        )
    return (
        "It cannot be split, because no vehicle holds even one of its parcels, or because it "
        f"needs more than {limits.PARTS} trips. Check its load and its parcels, or add a larger "
        "vehicle."
    )


def _missing_skills(row: Row, rules: RowRules) -> str:
    known = {skill for each in rules.fleet for skill in each.settings.skills}
    advice = "to the skills of a vehicle type or a driver, or correct the row."
    if unknown := sorted(skill for skill in row.skills if key_of(skill) not in skill_keys(known)):
        problem = f"No vehicle may serve it: nobody in today's fleet has {in_quotes(unknown[:1])}."
        return joined(problem, hint(unknown[0], known), f"Add it {advice}")
    needed = in_quotes(sorted(row.skills), " and ")
    return (
        f"No vehicle may serve it: no vehicle that serves customers has {needed:.300}. Add that "
        f"{advice}"
    )


def _barred_by_zone(placed: PlacedRow, rules: RowRules) -> str:
    zones = " and ".join(f'"{zone.name}" ({zone.rule})' for zone in rules.zones_of(placed)[:3])
    skills = in_quotes(sorted(placed.row.skills), " and ")
    who = f"with {skills:.300}" if skills else ("that serves customers")
    return (
        f"No vehicle may serve it: it lies in {zones}, where no vehicle {who} may stop today. "
        "Add such a vehicle, or change the zone."
    )


def _too_heavy(row: Row, types: Sequence[int], units: LoadUnits, is_restricted: bool) -> str:
    if next(units.fitting(units.load(row), types), None) is not None:
        return ""
    among = " of the vehicles that may serve it" if is_restricted else ""
    for unit in units.units:
        if (load := unit.load(row)) > (largest := max(map(unit.room, types))):
            amount = unit.text(f"{load:f}") + " parcels" * (unit.counts_parcels and not unit.name)
            return (
                f"Too heavy: its load of {amount} is above the largest capacity{among}, "
                f"{unit.text(f'{largest.normalize():f}')}."
            )
    amounts = (unit.text(f"{unit.load(row):f}") for unit in units.units if not unit.skills)
    return f"Too heavy: no single vehicle{among} holds {' and '.join(amounts)} at once."


def _outside_day(row: Row, needs: Requirements, horizon: Horizon) -> str:
    day = f"{format_clock(horizon.settings.start)} to {format_clock(horizon.settings.deadline)}"
    if windows := horizon.windows(row):
        if row.ready is None or (needs.windows and needs.ready <= windows[-1][1]):
            return ""
        end = "the deadline" if horizon.ready(row) > horizon.deadline else "its time window"
        return (
            f"Not ready in time: its parcels are ready at {format_clock(row.ready)}, after {end}. "
            "Correct that time, or plan it for another day."
        )
    spans = (zip(("from", "until"), span, strict=True) for span in spans_of(row))
    window = " or ".join(
        " ".join(f"{word} {format_clock(time)}" for word, time in ends if time is not None)
        for ends in spans
    )
    return (
        f"Window out of reach: its time window, {window}, lies outside the day, {day}. "
        "Correct the window, or lengthen the day."
    )
