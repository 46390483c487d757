"""The work and the answer of `subtours calibrate` for closed days."""

from collections.abc import Sequence
from pathlib import Path

from subtours.calibrate.service_times import (
    LEAST_DUTIES_FOR_PACE,
    Estimate,
    ServiceFit,
    fit_service_times,
)
from subtours.cli.command import Answer
from subtours.cli.terminal import aligned
from subtours.config.editing import KeyChange, with_changes
from subtours.config.load import load_config, paths_in
from subtours.config.schema import Config
from subtours.desk.config_file import ConfigFile
from subtours.formats.closed_day import ClosedDay, read_closed_day
from subtours.messages import counted
from subtours.output.single_files import require_separate_files, write_files
from subtours.prepare.on_roads.day_traffic import scatter_of
from subtours.progress import Progress

# Travel that is within this share of its planned time is not worth a remark.
_NOTABLE_TRAVEL = 0.05


def service_times_answer(
    path: Path, files: Sequence[Path], out: Path | None, apply: bool, progress: Progress
) -> Answer:
    config = load_config(path, progress)
    if out:
        require_separate_files({"--out": out}, [path, *files, *paths_in(config).values()])
    progress.start(f"Reading {counted(len(files), 'closed day')}")
    fit = fit_service_times(_once_each(files, progress), config.times)
    times = _times_changes(fit)
    changes, text = [*times, *_parking_changes(fit, config)], with_changes("", times)
    lines = [*_account(fit), "", *aligned(_table(fit, config)), "", *_remarks(fit)]
    if out:
        write_files({out: lambda draft: draft.write_text(text, encoding="utf-8")})
        lines.append(f"Wrote the [times] table to {out}, to copy into the config.")
    if apply:
        ConfigFile.read(path, None).changed(changes).save()
        lines.append(f"Saved the fitted figures in {path}.")
    else:
        parking = " and the parking times" * (len(changes) > len(times))
        lines += [f"Add --apply to save these{parking} in {path}:", "", text.rstrip()]
    return Answer(lines, _figures(fit))


def _once_each(files: Sequence[Path], progress: Progress) -> list[ClosedDay]:
    """Two depots may have closed one date. Two closings of the same day share their reports."""
    days: dict[object, ClosedDay] = {}
    for day in sorted(map(read_closed_day, files), key=lambda day: day.closed_at.timestamp()):
        uuids = {report.uuid for report in day.reports if report.channel == "phone"}
        same = (
            key
            for key, other in days.items()
            if other.date == day.date and any(each.uuid in uuids for each in other.reports)
        )
        days[next(same, len(days))] = day
    if len(days) < len(files):
        progress.note("One day was closed into several folders. Only its latest closing is used.")
    return list(days.values())


def _times_changes(fit: ServiceFit) -> list[KeyChange]:
    durations = {
        "delivery": fit.delivery,
        "pickup": fit.pickup,
        "further_parcel": fit.further_parcel,
    }
    shares = {"door_scatter": fit.door_scatter, "driver_scatter": fit.driver_scatter}
    values = {key: f"{each.value:.0f} s" for key, each in durations.items() if each}
    rounded = {key: min(round(each.value, 2), 1.0) for key, each in shares.items() if each}
    return [KeyChange(("times", key), value) for key, value in (values | rounded).items()]


def _parking_changes(fit: ServiceFit, config: Config) -> list[KeyChange]:
    return [
        KeyChange(("vehicle_types", at, "parking"), f"{fit.parking[kind.name].value:.0f} s")
        for at, kind in enumerate(config.vehicle_types)
        if kind.name in fit.parking
    ]


def _account(fit: ServiceFit) -> list[str]:
    used = f"Used {fit.stops:,} stops of {fit.duties:,} routes, on {counted(fit.days, 'day')}."
    unused = [f"  {count:,} {why.value}" for why, count in fit.unused.items()]
    return [f"{used} Left out:" if unused else used, *unused]


def _table(fit: ServiceFit, config: Config) -> list[tuple[str, ...]]:
    def line(name: str, now: float | None, found: Estimate | None, form: str) -> tuple[str, ...]:
        before = "" if now is None else form.format(now)
        if not found:
            return name, before, "not fitted", ""
        value, low, high = map(form.format, found)
        return name, before, value, f"{low} to {high}"

    seconds, share, scatter = "{:.0f} s", "{:.2f}", scatter_of(config)
    parking = {kind.name: kind.parking for kind in config.vehicle_types if kind.parking}
    return [
        ("", "Config", "Fitted", "95% interval"),
        line("delivery", config.times.delivery, fit.delivery, seconds),
        *([line("pickup", config.times.pickup, fit.pickup, seconds)] if fit.pickup else []),
        line("further_parcel", config.times.further_parcel, fit.further_parcel, seconds),
        *(
            line(f"parking, {name or 'vehicle'}", parking.get(name), fit.parking.get(name), seconds)
            for name in dict.fromkeys((*parking, *fit.parking))
        ),
        line("door_scatter", scatter.door, fit.door_scatter, share),
        line("driver_scatter", scatter.driver, fit.driver_scatter, share),
        *(line(f"{mode}, real / planned", None, each, share) for mode, each in fit.travel.items()),
    ]


def _remarks(fit: ServiceFit) -> list[str]:
    remarks = []
    if fit.delivery.high - fit.delivery.low > fit.delivery.value / 2:
        remarks.append(
            "The time of a delivery is still uncertain. More closed days will narrow it."
        )
    if not fit.driver_scatter:
        remarks.append(
            f"driver_scatter can only be fitted from at least {LEAST_DUTIES_FOR_PACE} routes."
        )
    for mode, each in fit.travel.items():
        if each.low > 1 + _NOTABLE_TRAVEL or each.high < 1 - _NOTABLE_TRAVEL:
            remarks.append(
                f"{mode.capitalize()} took {each.value:.2f} times as long as planned. The service "
                "times do not make up for that, so correct the traffic or the profile's speed too."
            )
    return remarks


def _figures(fit: ServiceFit) -> dict[str, object]:
    def plain(value: object) -> object:
        if isinstance(value, Estimate):
            return {name: round(figure, 3) for name, figure in value._asdict().items()}
        return (
            {key: plain(each) for key, each in value.items()} if isinstance(value, dict) else value
        )

    unused = {why.name.lower(): count for why, count in fit.unused.items()}
    return {name: plain(value) for name, value in (vars(fit) | {"unused": unused}).items()}
