"""`changes.csv`: what a re-plan changes for each vehicle."""

from subtours.replan.change import Change
from subtours.report.sheets.tables import Cell, OutputTable, make_table
from subtours.report.view.news import News

COLUMNS = (
    "number",
    "vehicle",
    "driver",
    "change",
    "id",
    "handover",
    "address",
    "other_vehicle",
    "other_driver",
    "time_before",
    "time",
    "text",
)


def changes_table(news: News) -> OutputTable:
    return make_table(COLUMNS, ((_cells(news, change), ()) for change in news.changes))


def _cells(news: News, change: Change) -> dict[str, Cell]:
    vehicle, other = news.vehicles[change.vehicle], news.vehicles.get(change.other or 0)
    before, after = (
        None if seconds is None else f"{news.time.clock.at(seconds):%H:%M:%S}"
        for seconds in (change.before, change.after)
    )
    return {
        "number": vehicle.number,
        "vehicle": vehicle.key,
        "driver": vehicle.driver,
        "change": change.kind.value,
        "handover" if change.kind.startswith("handover") else "id": change.label,
        "address": change.place,
        "other_vehicle": other.key if other else None,
        "other_driver": other.driver if other else None,
        "time_before": before,
        "time": after,
        "text": news.text(change),
    }
