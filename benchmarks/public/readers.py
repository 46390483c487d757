"""Public sets of routing problems as working days. Each reader keeps its set's convention."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import vrplib

from benchmarks.public.instance import PublicInstance
from subtours import limits
from subtours.formats.instance_file import instance_from_mapping

NO_TIMES = {"version": 2, "delivery_time": 0, "handover_time": 0, "setup_cost": 0}
ROUND_TRIP = {"base": 0, "returns": True}


def _distances(points: Any) -> Any:
    points = np.asarray(points, dtype=np.float64)
    # By rows, since all differences at once would take twice the memory of the result.
    distances = np.empty((len(points), len(points)))
    for row, point in zip(distances, points, strict=True):
        row[:] = np.hypot(*(point - points).T)
    return distances


def with_capacities(path: Path) -> PublicInstance:
    """CVRP, with distances rounded to whole numbers."""
    fields = vrplib.read_instance(path, compute_edge_weights=False)
    keys = {
        "travel_time": np.rint(_distances(fields["node_coord"])),
        "load": fields["demand"],
        "deadline": limits.FIGURE,
        "max_handovers": 0,
        "vehicle_types": [{**ROUND_TRIP, "capacity": fields["capacity"]}],
    }
    return PublicInstance(instance_from_mapping(NO_TIMES | keys), 1)


def with_windows(path: Path) -> PublicInstance:
    """VRPTW, MTVRPTWR and PCVRPTW, in tenths, with distances cut to one decimal.

    Only VRPTW's costs are published in whole units of distance.
    """
    kind = "solomon" if path.suffix == ".txt" else "vrplib"
    fields = vrplib.read_instance(path, instance_format=kind, compute_edge_weights=False)
    windows, places = 10 * fields["time_window"], len(fields["demand"])
    due = int(windows[0, 1])
    van = {**ROUND_TRIP, "count": fields["vehicles"], "capacity": fields["capacity"]}
    keys = {
        "travel_time": np.floor(10 * _distances(fields["node_coord"]) + 1e-9),
        "delivery_times": 10 * np.broadcast_to(fields["service_time"], places),
        "load": fields["demand"],
        "windows": windows,
        "deadline": due,
        "max_handovers": 0,
    }
    reloads = "release_time" in fields
    if reloads:
        keys["ready"], van["reloads"] = 10 * fields["release_time"], places
    if "prize" in fields:
        keys["penalties"] = 10 * fields["prize"]
    keys["vehicle_types"] = [{**van, "shift": [0, due]}]
    scale = 1 if reloads or "prize" in fields else 10
    return PublicInstance(instance_from_mapping(NO_TIMES | keys), scale)


def depots_and_skills(path: Path) -> PublicInstance:
    """MDVRPTW and SDVRPTW, in thousandths. Further depots move behind the customers."""
    fields = vrplib.read_instance(path, compute_edge_weights=False)
    nodes, count = fields["dimension"], fields["vehicles"]
    depots = len(fields.get("depot", [0]))
    order = [0, *range(depots, nodes), *range(1, depots)]
    place_of = {node + 1: place for place, node in enumerate(order)}
    bases = [place_of[node] for node in fields.get("vehicles_depot", [1] * count)]
    allowed = fields.get("vehicles_allowed_clients", [[*place_of]] * count)
    doors = [frozenset(map(place_of.get, own)) for own in allowed]
    kinds = Counter(zip(bases, np.broadcast_to(fields["capacity"], count), doors, strict=True))
    windows = np.rint(1000 * fields["time_window"][order])
    keys = {
        "travel_time": np.rint(1000 * _distances(fields["node_coord"][order])),
        "items": nodes - depots,
        "depots": list(range(nodes - depots + 1, nodes)),
        "delivery_times": np.rint(1000 * fields["service_time"][order]),
        "load": fields["demand"][order],
        "windows": windows,
        "deadline": windows[:, 1].max(),
        "max_handovers": 0,
        "vehicle_types": [
            {
                "base": base,
                "returns": True,
                "count": alike,
                "capacity": room,
                "shift": windows[base],
                "max_duty": 1000 * fields["vehicles_max_duration"],
            }
            for (base, room, _), alike in kinds.items()
        ],
    }
    if "vehicles_allowed_clients" in fields:
        keys["allowed_types"] = [
            [index for index, (_, _, own) in enumerate(kinds) if place in own]
            for place in range(nodes)
        ]
    return PublicInstance(instance_from_mapping(NO_TIMES | keys), 1)


def with_pick_ups(path: Path) -> PublicInstance:
    """VRPSPD, in the file's own fine unit. A customer is one visit with two items."""
    fields = vrplib.read_instance(path, compute_edge_weights=False)
    scale = fields["scale"]
    matrix = np.rint(scale * _distances(fields["node_coord"]))
    nodes, (pick_ups, deliveries) = len(matrix), fields["pickup_and_delivery"][1:, -2:].T
    order = [*range(nodes), *range(1, nodes)]
    keys = {
        "travel_time": matrix[np.ix_(order, order)],
        "load": [0, *deliveries, *pick_ups],
        "inbound": list(range(nodes, len(order))),
        "same_visits": [[order[pickup], pickup] for pickup in range(nodes, len(order))],
        "sites": order,
        "deadline": limits.FIGURE,
        "max_handovers": 0,
        "vehicle_types": [{**ROUND_TRIP, "capacity": fields["capacity"]}],
    }
    instance = instance_from_mapping(NO_TIMES | keys)
    return PublicInstance(instance, scale)


def mixed_fleet(path: Path) -> PublicInstance:
    """HFVRP, in hundredths."""
    fields = vrplib.read_instance(path, compute_edge_weights=False)
    capacities = fields["capacity"]
    fixed = fields.get("vehicles_fixed_cost", np.zeros_like(capacities))
    vehicles = Counter(zip(capacities, fixed, fields["vehicles_unit_distance_cost"], strict=True))
    keys = {
        "travel_time": np.rint(100 * _distances(fields["node_coord"])),
        "load": fields["demand"],
        "deadline": limits.FIGURE,
        "max_handovers": 0,
        "vehicle_types": [
            {
                **ROUND_TRIP,
                "count": count,
                "capacity": room,
                "setup_cost": setup,
                "driving_cost": unit / 100,
            }
            for (room, setup, unit), count in vehicles.items()
        ],
    }
    return PublicInstance(instance_from_mapping(NO_TIMES | keys), 100)


def two_echelons(path: Path) -> PublicInstance:
    """2E-CVRP, in thousandths. Satellites are drop points, and freighters cannot reach the depot.

    No key limits the freighters at one satellite, so the benchmark checks that afterwards.
    """
    lines = [line for line in path.read_text(encoding="utf-8").splitlines() if line[:1] not in "!"]
    (trucks,), (freighters,), stores, customers = (
        [[float(cell) for cell in entry.split(",")] for entry in line.split()] for line in lines
    )
    points = [stores[0][:2], *(row[:2] for row in customers), *(row[:2] for row in stores[1:])]
    matrix = np.rint(1000 * _distances(points))
    deadline = 100 * int(matrix.max())
    in_town = matrix.copy()
    in_town[0, 1:] = in_town[1:, 0] = 2 * deadline
    keys = {
        "travel_time": matrix,
        "other_travel_times": [in_town],
        "items": len(customers),
        "load": [0, *(row[2] for row in customers), *[0] * (len(stores) - 1)],
        "drop_points": list(range(1 + len(customers), len(points))),
        "allowed_types": [[1]] * len(points),
        "meet_at_items": False,
        "max_handovers": 1,
        "deadline": deadline,
        "vehicle_types": [
            {**ROUND_TRIP, "count": trucks[0], "capacity": trucks[1]},
            {"count": freighters[1], "capacity": freighters[2], "profile": 1, "returns": True},
        ],
    }
    instance = instance_from_mapping(NO_TIMES | keys)
    return PublicInstance(instance, 1000, int(freighters[0]))


def with_shipments(path: Path) -> PublicInstance:
    """PDPTW, in thousandths. Any of the file's vehicles may be used, and only distance counts."""
    count, capacity = np.loadtxt(path, np.int64, max_rows=1)[:2]
    rows = np.loadtxt(path, np.int64, skiprows=1)
    windows, deliveries = 1000 * rows[:, 4:6], rows[:, 8]
    keys = {
        "travel_time": np.rint(1000 * _distances(rows[:, 1:3])),
        "delivery_times": 1000 * rows[:, 6],
        "load": np.maximum(0, -rows[:, 3]),
        "shipments": [[pickup, deliveries[pickup]] for pickup in np.flatnonzero(deliveries)],
        "windows": windows,
        "deadline": windows[0, 1],
        "max_handovers": 0,
        "vehicle_types": [
            {**ROUND_TRIP, "count": count, "capacity": capacity, "shift": windows[0]}
        ],
    }
    return PublicInstance(instance_from_mapping(NO_TIMES | keys), 1000)


def with_transfers(path: Path) -> PublicInstance:
    """PDPT, in thousandths, without its wide windows. The stations are drop points.

    Each vehicle must drive from its origin to its end, so it gets an empty shipment between them.
    The problem has no depot. Ours lies at the first station, where transfers are allowed anyway.
    """
    requests, vehicles, stations, capacity = np.loadtxt(path, np.int64, skiprows=1, max_rows=1)
    rows = np.loadtxt(path, np.int64, skiprows=4, usecols=(1, 2, 5))
    rows, items = np.vstack([rows[-stations], rows]), 2 * (requests + vehicles)
    origins = range(1 + 2 * requests, 1 + 2 * requests + vehicles)
    own_ends = [[number] for number in range(vehicles)]
    keys = {
        "travel_time": np.rint(1000 * _distances(rows[:, :2])),
        "items": items,
        "load": np.maximum(0, -rows[:, 2]),
        "shipments": [
            *([pickup, pickup + requests] for pickup in range(1, 1 + requests)),
            *([origin, origin + vehicles] for origin in origins),
        ],
        "allowed_types": [*[None] * origins[0], *own_ends, *own_ends, *[None] * stations],
        "drop_points": list(range(1 + items, len(rows))),
        "meet_at_items": False,
        "deadline": limits.FIGURE,
        "vehicle_types": [
            {"count": 1, "capacity": capacity, "base": origin, "end": origin + vehicles}
            for origin in origins
        ],
    }
    return PublicInstance(instance_from_mapping(NO_TIMES | keys), 1000)


READERS: dict[str, Callable[[Path], PublicInstance]] = {
    "CVRP": with_capacities,
    "VRPTW": with_windows,
    "Solomon": with_windows,
    "MTVRPTWR": with_windows,
    "HFVRP": mixed_fleet,
    "MDVRPTW": depots_and_skills,
    "SDVRPTW": depots_and_skills,
    "PCVRPTW": with_windows,
    "VRPSPD": with_pick_ups,
    "2E-CVRP": two_echelons,
    "PDPTW": with_shipments,
    "PDPT": with_transfers,
}
