"""OSRM's side of `benchmarks.roads`, which starts it in an interpreter that has osrm-bindings.

Its arguments are MAP and FOLDER. It prepares the map in the folder, times a table for each list of
(lat, lon) in FOLDER/points.json, and prints the seconds as JSON.
"""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path

import osrm


def seconds_of(*command: str | Path) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def main(map_file: Path, folder: Path) -> None:
    package = Path(osrm.__file__).parent
    shutil.copyfile(map_file, folder / "map.osm.pbf")
    profile = package / "share" / "profiles" / "car.lua"
    extract = seconds_of(package / "bin" / "osrm-extract", "-p", profile, folder / "map.osm.pbf")
    contract = seconds_of(package / "bin" / "osrm-contract", folder / "map.osrm")
    engine = osrm.OSRM(
        storage_config=str(folder / "map.osrm"), algorithm="CH", use_shared_memory=False
    )
    tables = []
    for points in json.loads((folder / "points.json").read_text()):
        question = osrm.TableParameters(coordinates=[(lon, lat) for lat, lon in points])
        start = time.perf_counter()
        engine.Table(question)
        tables.append(time.perf_counter() - start)
    print(json.dumps({"prepare": extract + contract, "tables": tables}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
