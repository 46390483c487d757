"""Address registers: a real one with customers' typing, and the indexing of a huge one."""

import argparse
import gzip
import os
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.addresses.outcomes import Outcome, geocode, print_outcomes
from benchmarks.addresses.trofa_customers import HABITS, draw_from_register
from benchmarks.harness import GIGABYTE, Usage, data_file, map_file, print_table, time_command
from subtours.deliveries.rows import Row
from subtours.geocode.index.street_points import street_points
from subtours.geometry import Point
from subtours.osm.addresses import read_addresses
from subtours.osm.extract import Extract

CUSTOMERS = 1_000
LINES = 5_000_000
LINES_ON_THE_MAP = 300_000
HOUSES_A_POSTCODE = 20
CONFIG = """
deliveries = "orders.csv"
depot = {{lat = {0.lat}, lon = {0.lon}}}
roads.file = '{1}'
day.deadline = "18:00"
geocoding.registers = ["register.csv.gz"]
"""


def trofa_lists() -> dict[str, list[Outcome]]:
    """The same houses under each habit of typing."""
    register, map_path = data_file("registers/trofa.csv.gz"), map_file("porto")
    houses = draw_from_register(register, CUSTOMERS, random.Random(1))
    groups = {}
    for name, habit in HABITS.items():
        chance = random.Random(1)
        rows = [Row(number=0, id="", label="", **habit(each, chance)._asdict()) for each in houses]
        groups[name] = geocode(map_path, rows, (house.point for house in houses), [register])
    return groups


def made_up_lines(map_path: Path, chance: random.Random) -> Iterator[tuple[Point, str, str, str]]:
    """Position, number, street and postcode: houses along the map's streets, among far ones."""
    roads = [
        each for each in street_points(read_addresses(Extract(map_path, ""))) if not each.number
    ]
    on_the_map = set(chance.sample(range(LINES), LINES_ON_THE_MAP))
    last_numbers = dict.fromkeys((road.street for road in roads), 0)
    placed = 0
    for line in range(LINES):
        if line in on_the_map:
            road = roads[placed * len(roads) // LINES_ON_THE_MAP]
            last_numbers[road.street] += 1
            point = Point(*(degrees + chance.uniform(-2e-4, 2e-4) for degrees in road.point))
            district, within = divmod(placed // HOUSES_A_POSTCODE, 1000)
            yield point, str(last_numbers[road.street]), road.street, f"20{district:02}-{within:03}"
            placed += 1
        else:
            point = Point(roads[0].point.lat - chance.uniform(1, 6), chance.uniform(7, 18))
            yield point, str(line % 90 + 1), f"Via Lontana {line // 90}", str(30_000 + line // 900)


def in_cpu_time(*command: str | Path) -> Usage:
    """Indexing uses one core, so this is how long it takes on an idle machine."""

    def used() -> float:
        times = os.times()
        return times.children_user + times.children_system

    before = used()
    return time_command(*command)._replace(seconds=used() - before)


def index_huge_register(map_path: Path, folder: Path) -> tuple[Usage, Usage]:
    """The first and the second run of `subtours geocode`, with an order that only it can place."""
    with gzip.open(folder / "register.csv.gz", "wt", 1, encoding="utf-8") as file:
        file.write("LON,LAT,NUMBER,STREET,UNIT,CITY,DISTRICT,REGION,POSTCODE,ID,HASH\n")
        for line, house in enumerate(made_up_lines(map_path, random.Random(1))):
            (lat, lon), number, street, postcode = house
            name = street.replace('"', '""')
            file.write(f'{lon:.7f},{lat:.7f},{number},"{name}",,Città,,,{postcode},,{line:016x}\n')
            if "-" in postcode and number == "5":
                order = house
    (folder / "orders.csv").write_text(f"address,postcode\n{order[2]} 5,{order[3]}\n", "utf-8")
    (folder / "plan.toml").write_text(CONFIG.format(order[0], map_path), "utf-8")
    command = "geocode", folder / "plan.toml", "--out", folder / "out", "--quiet"
    usages = in_cpu_time(*command), in_cpu_time(*command)
    if ",register," not in (folder / "out" / "stops.csv").read_text("utf-8"):
        raise SystemExit("The order was not found in the huge register.")
    return usages


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--misses", action="store_true", help="list each row that is not right")
    show_misses = parser.parse_args().misses
    print_outcomes("Trofa's register", trofa_lists(), show_misses)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SUBTOURS_CACHE_DIR"] = scratch
        usages = index_huge_register(map_file("milan"), Path(scratch))
    rows = (
        (run, f"{usage.seconds:.1f} s", f"{usage.peak_bytes / GIGABYTE:.2f} GB")
        for run, usage in zip(("First", "Second"), usages, strict=True)
    )
    title = f"A register of {LINES:,} lines, {LINES_ON_THE_MAP:,} on the map"
    print_table(title, ("Run", "CPU time", "Peak memory"), rows)


if __name__ == "__main__":
    main()
