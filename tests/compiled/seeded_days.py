"""Plans a few days with fixed seeds and steps into the folder that is given, and prints digests.

`.ci/run` runs this in the checked mode and in the fast mode, and requires the same output. Between
them the days reach every kernel, if the cache has no prepared roads yet.
"""

import gc
import hashlib
import json
import shutil
import sys
from pathlib import Path

import subtours
from subtours.compiled.code_cache import Kernel
from subtours.formats.instance_file import write_instance
from tests.solver.courier_days import random_relay_day

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "data" / "example"
SEARCH = {"seed": 1, "steps": 1000, "threads": 1}


def plans(out):
    def day(name, config, **more):
        result = subtours.plan_day(config, out=out / name, date="2026-03-31", **SEARCH, **more)
        return name, result.plan

    paper = shutil.copytree(EXAMPLE / "paper", out / "inputs")
    shutil.copy(EXAMPLE / "helsinki.osm.pbf", paper)
    yield day("paper", paper / "plan.toml")
    yield day("plain", EXAMPLE / "plan.toml")
    yield day("re-plan", EXAMPLE / "plan.toml", earlier=out / "plain", at="10:00")
    for name in "all-rules", "collection":
        yield day(name, ROOT / "configs" / f"{name}.toml")
    yield "exact", subtours.solve_matrix(ROOT / "tests/formats/version_1/instance.json", **SEARCH)
    for seed in range(8):
        write_instance(random_relay_day(seed, 20), path := out / "relay.json")
        yield f"relay {seed}", subtours.solve_matrix(path, **SEARCH)


if __name__ == "__main__":
    for name, plan in plans(Path(sys.argv[1])):
        digest = hashlib.sha256(json.dumps(plan, sort_keys=True).encode()).hexdigest()
        print(name, plan["cost"], digest[:16], flush=True)
    kernels = [each for each in gc.get_objects() if type(each) is Kernel]
    if unused := [each.__name__ for each in kernels if each.needs_compiling()]:
        sys.exit(f"No day reaches the kernels {unused}. Add a day that does.")
