"""OSRM's side of `benchmarks.roads`, which starts it in an interpreter that has osrm-bindings.

It prepares the map that is its argument, and makes a table for each list of (lat, lon) on the
standard input. It prints the seconds that each step took, and the first table. All is JSON.
"""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import osrm


def seconds_of(*command: str | Path) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def main(map_file: Path, folder: Path) -> None:
    package = Path(osrm.__file__).parent
    shutil.copyfile(map_file, folder / "map.osm.pbf")
    profile = package / "share" / "profiles" / "car.lua"
    extract = seconds_of(package / "bin" / "osrm-extract", "-p", profile, folder / "map.osm.pbf")
    contract = seconds_of(package / "bin" / "osrm-contract", folder / "map.osrm")
    engine = osrm.OSRM(
        storage_config=str(folder / "map.osrm"), algorithm="CH", use_shared_memory=False
    )
    answers, seconds = [], []
    for points in json.load(sys.stdin):
        question = osrm.TableParameters(coordinates=[(lon, lat) for lat, lon in points])
        began = time.perf_counter()
        answers.append(engine.Table(question))
        seconds.append(time.perf_counter() - began)
    first = [list(row) for row in answers[0]["durations"]]
    print(json.dumps({"preparing": extract + contract, "tables": seconds, "first_table": first}))


if __name__ == "__main__":
    with TemporaryDirectory() as work:
        main(Path(sys.argv[1]), Path(work))
