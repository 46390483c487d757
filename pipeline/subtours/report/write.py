"""Writes everything that people read of a planned day."""

from pathlib import Path

from subtours.config.output import OutputConfig
from subtours.progress import SILENT, Progress
from subtours.report.exports.gpx import write_gpx
from subtours.report.exports.layers import (
    Layer,
    loops_layer,
    routes_layer,
    shipments_layer,
    stops_layer,
)
from subtours.report.pages.dispatcher import dispatcher_page
from subtours.report.pages.driver import write_driver_pages
from subtours.report.pages.lists import write_drop_point_pages, write_loading_page
from subtours.report.pages.render import save_page
from subtours.report.sheets.manifests import handover_table, loading_table, manifest_table
from subtours.report.sheets.stops import carrier_table, served_cells, stops_table
from subtours.report.sheets.tables import write_csv, write_workbook
from subtours.report.sheets.vehicles import changes_table, vehicles_table
from subtours.report.view.day_view import DayView


def write_report(
    view: DayView, folder: Path, settings: OutputConfig, progress: Progress = SILENT
) -> dict[str, Layer]:
    """Write the manifests, pages and exports into `folder`, and return the layers by name."""
    for name in ("manifests", "drivers", "gpx"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    day = view.day

    progress.start("Writing the manifests")
    stops = stops_table(
        day.rows, day.extra_columns, served_cells(view), view.day.revision.before is not None
    )
    write_csv(stops, folder / "stops.csv", settings)
    manifests = {vehicle.key: manifest_table(view, vehicle) for vehicle in view.vehicles}
    for key, manifest in manifests.items():
        write_csv(manifest, folder / "manifests" / f"{key}.csv", settings)
    write_workbook(manifests, folder / "manifests.xlsx", created=day.clock.start)
    vehicles = vehicles_table(view)
    write_csv(vehicles, folder / "vehicles.csv", settings)
    write_csv(handover_table(view), folder / "handovers.csv", settings)
    for name in view.depot_lists:
        write_csv(loading_table(view, name), folder / f"{name}.csv", settings)
    if view.diff:
        write_csv(changes_table(view.diff), folder / "changes.csv", settings)
    if day.carrier_costs:
        write_csv(carrier_table(view), folder / "carrier.csv", settings)

    progress.start("Writing the pages and maps")
    if warning := view.columns.warning:
        progress.note(warning)
    save_page(dispatcher_page(view, settings), folder / "report.html")
    write_driver_pages(view, folder / "drivers", settings)
    for name in view.depot_lists:
        write_loading_page(view, name, folder / f"{name}.html")
    write_drop_point_pages(view, folder / "drop-points")
    layers = {"stops": stops_layer(stops), "routes": routes_layer(view, vehicles)}
    if view.has_walking:
        layers["loops"] = loops_layer(view)
    if view.has_shipments:
        layers["shipments"] = shipments_layer(view)
    for name, layer in layers.items():
        layer.write(folder / f"{name}.geojson")
    for vehicle in view.vehicles:
        write_gpx(view, vehicle, folder / "gpx" / f"{vehicle.key}.gpx")
    return layers
