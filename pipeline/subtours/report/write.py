"""Writes everything that people read of a planned day."""

from pathlib import Path

from subtours.config.output import OutputConfig
from subtours.progress import SILENT, Progress
from subtours.report.itinerary import make_itineraries
from subtours.report.manifest import handover_table, manifest_tables, time_cell
from subtours.report.stops_table import write_stops
from subtours.report.tables import Cell, write_csv
from subtours.stops.day import PlannedDay


def write_report(
    day: PlannedDay, folder: Path, settings: OutputConfig, progress: Progress = SILENT
) -> None:
    """Write the manifests, pages and exports into `folder`."""
    progress.start("Writing the manifests")
    itineraries = make_itineraries(day)
    (folder / "manifests").mkdir(parents=True, exist_ok=True)
    for itinerary, table in zip(itineraries, manifest_tables(day, itineraries), strict=True):
        write_csv(table, folder / "manifests" / f"{itinerary.key}.csv", settings)
    write_csv(handover_table(day, itineraries), folder / "handovers.csv", settings)
    served: dict[int, dict[str, Cell]] = {
        call.visit.place: {
            "vehicle": itinerary.key,
            "stop": call.stop,
            "time": time_cell(day.clock, call.visit.start),
        }
        for itinerary in itineraries
        for call in itinerary.doors
    }
    write_stops(day.rows, day.extra_columns, folder / "stops.csv", settings, served)
