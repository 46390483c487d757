"""What a re-plan changes in the config, and the time from which it plans."""

import datetime as dt
from dataclasses import replace

from subtours.config.fleet import VehicleTypeConfig
from subtours.config.schema import Config
from subtours.errors import InputError
from subtours.model.instance import Instance
from subtours.model.plan import COMES_ABOARD
from subtours.prepare.horizon import Horizon
from subtours.progress import Progress
from subtours.replan.replanning import Replanning
from subtours.replan.saved_day import SavedDay
from subtours.units import DAY, HOUR, format_clock

# On a night shift, a time this long before its start is still that evening.
_EVENING = 4 * HOUR


def align(
    config: Config, replanning: Replanning, progress: Progress
) -> tuple[Config, SavedDay, int | None]:
    """The config, the earlier day on its clock, and the second of the day that it is."""
    day, earlier, at = config.day, replanning.earlier, replanning.at
    if earlier.collect != (day.mode == "collect"):
        raise InputError(
            f'--from: the earlier plan is not of day.mode = "{day.mode}". Name another folder.'
        )
    if earlier.collect and at is not None:
        raise InputError(
            '--at cannot be used with day.mode = "collect". Leave out --at, or plan in the mode '
            '"deliver" with each row marked as a pick-up.'
        )
    if config.solver.algorithm != "search":
        progress.note(f'A plan is changed by the search, and not by "{config.solver.algorithm}".')
        config = _with(config, "solver", algorithm="search")
    if (date := earlier.start.date()) != day.date:
        if at is not None:
            raise InputError(
                f"--at: the earlier plan is for {date}, and this run is for {day.date}. Pass "
                f"--date {date}, or leave out --at to use only its routes."
            )
        progress.note(f"The earlier plan is for {date}, so only its routes are used.")
        earlier = earlier.as_pattern()
    start = round((earlier.start - dt.datetime.combine(date, dt.time())).total_seconds())
    has_begun = earlier.has_begun or (at is not None and seconds_of(config, at) > start - day.start)
    if has_begun and start < day.start:
        progress.note(f"The day began at {format_clock(start)}, so that stays its start.")
        config = _with(config, "day", start=start)
    earlier = earlier.counted_from(local_start(config))
    now = earlier.now if at is None else seconds_of(config, at)
    if earlier.now is not None and now is not None and now < earlier.now:
        raise InputError(
            f"--at {format_clock(at or 0)}: the earlier plan was made for "
            f"{Horizon.of(config.day).clock.at(earlier.now):%H:%M}, and what had begun by then "
            "cannot be undone. Give that time or a later one."
        )
    return config, earlier, now


def local_start(config: Config) -> dt.datetime:
    return Horizon.of(config.day).clock.start.replace(tzinfo=None)


def seconds_of(config: Config, on_clock: int) -> int:
    """A time of day as a second of the planned day, which may be negative."""
    horizon = Horizon.of(config.day)
    is_tomorrow = horizon.is_overnight and on_clock < max(
        config.day.start - _EVENING, config.day.deadline + 1
    )
    return horizon.seconds_at(on_clock + DAY * is_tomorrow)


def with_reloads(config: Config, present: SavedDay, *, has_new_rows: bool) -> Config:
    """A vehicle that is out must be able to fetch parcels, unless the config says otherwise."""
    has_reloaded = any(
        sum(step.action in COMES_ABOARD for step in vehicle.steps) > 1
        for vehicle in present.vehicles
    )
    is_needed = has_new_rows or has_reloaded or any(own.broken for own in present.vehicles)
    if not (present.has_begun and is_needed):
        return config
    types = tuple(
        each if "reloads" in each.model_fields_set else each.model_copy(update={"reloads": None})
        for each in config.vehicle_types or (VehicleTypeConfig(),)
    )
    return config.model_copy(update={"vehicle_types": types})


def with_rescues(instance: Instance) -> Instance:
    """Taking over from a vehicle that has broken down uses up no reload."""
    rescues = sum(each.broken for each in instance.begun.vehicles) if instance.begun else 0
    types = (replace(each, reloads=each.reloads + rescues) for each in instance.vehicle_types)
    return replace(instance, vehicle_types=tuple(types))


def _with(config: Config, table: str, **values: object) -> Config:
    return config.model_copy(update={table: getattr(config, table).model_copy(update=values)})
