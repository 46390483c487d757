"""An impossible deadline, explained on the dispatcher's clock."""

from subtours.errors import DeadlineError
from subtours.prepare.prepared_day import PreparedDay
from subtours.report.advice.direct_trip import DirectTrip, suitable_types
from subtours.units import HOUR, MINUTE, format_clock


def on_the_clock(error: DeadlineError, prepared: PreparedDay) -> DeadlineError:
    """The same error, with a time that works when it is typed into the config."""
    horizon = prepared.horizon
    is_proven = error.proven > horizon.deadline
    verdict = "No plan meets" if is_proven else "No plan was found that meets"
    lines = [f"{verdict} the deadline of {format_clock(horizon.settings.deadline)}."]

    typed = horizon.clock_time_for(error.earliest)
    clock_time = None if typed is None else format_clock(typed)
    if clock_time is None:
        lines += [f"The quickest plan takes {error.earliest / HOUR:.1f} hours. Split the day."]
    elif typed == horizon.clock_time_for(error.proven):
        lines += [f"The earliest deadline that can be met is {clock_time}."]
    else:
        lines += [f"A deadline of {clock_time} can be met. An earlier one may also be possible."]
    if clock_time:
        has_shifts = any(kind.shift[0] is not None for kind in prepared.instance.vehicle_types)
        start = "start the day and the shifts earlier" if has_shifts else "start earlier"
        lines += [f'Set deadline = "{clock_time}" under [day], or {start}.']
    if cause := _likely_cause(prepared):
        lines += [cause]
    return DeadlineError(
        " ".join(lines), earliest=error.earliest, proven=error.proven, clock_time=clock_time
    )


def _likely_cause(prepared: PreparedDay) -> str:
    instance = prepared.instance
    quickest = {
        item: min(trips, key=lambda trip: trip.done)
        for item in instance.jobs
        if item not in instance.jobs.shipments
        and (
            trips := [
                DirectTrip.of(instance, kind, item)
                for kind in suitable_types(instance, item).values()
            ]
        )
    }
    item = max(quickest, key=lambda item: quickest[item].done, default=None)
    if item and quickest[item].done > instance.deadline:
        row, trip = prepared.places[item].rows[0], quickest[item]
        parts = "loading, the drive" if instance.loading_time else "the drive"
        parts = "the pick-up, the drive" if row.pickup else parts
        start = prepared.horizon.clock.at(max(trip.start, trip.ready))
        shift = f" The shift lets that begin only at {start:%H:%M}." if trip.start else ""
        if trip.ready > trip.start:
            shift = f" Its parcels are ready only at {start:%H:%M}."
        return (
            f"Row {row.order_number} ({row.label}) alone takes {trip.work / MINUTE:.0f} min, "
            f"with {parts} and the service time.{shift}"
        )
    loading = instance.handover_time * instance.jobs.parcels(instance.jobs)
    if instance.starts_on_one_vehicle and 2 * loading > instance.deadline:
        return (
            f"Handing over all parcels takes {loading / MINUTE:.0f} min. If the vehicles are "
            "loaded before the day starts, set preloaded = true under [fleet]."
        )
    return ""
