"""What runs on a worker.

Dask gets the two inner functions, which are pickled with their code, and their arguments as bytes.
So the scheduler needs no Subtours, and a worker can say that it has none or another.
"""

import hashlib
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from distributed import get_worker

import subtours
from subtours.batch.cluster.common_folders import CommonFolders, is_there
from subtours.batch.job import DiedError, Job, Reply
from subtours.batch.process import plan_in_process


def checking(folders: CommonFolders) -> Callable[[], dict[str, Any]]:
    """The task gives the worker's `name`, and its `fault` or else its `faults` by day."""
    version, sources, packed = subtours.__version__, sources_digest(), pickle.dumps(folders)

    def check_worker() -> dict[str, Any]:
        from importlib import import_module

        answer = {"name": str(import_module("distributed").get_worker().name)}
        try:
            own = import_module("subtours").__version__
        except (ImportError, AttributeError):
            return answer | {"fault": f"has no Subtours. Install version {version} there"}
        advice = "Install the same there, and restart it"
        if own != version:
            return answer | {"fault": f"has Subtours {own}, and the batch has {version}. {advice}"}
        try:
            is_same = import_module("subtours.batch.cluster.tasks").sources_digest() == sources
        except ModuleNotFoundError as error:
            if not str(error.name).startswith("subtours"):
                raise
            is_same = False
        if not is_same:
            return answer | {"fault": f"has another build of Subtours {version}. {advice}"}
        seen = pickle.loads(packed)
        faults = {day: fault for day, needs in seen.needs.items() if (fault := needs.fault())}
        return {**answer, "fault": seen.cache_fault(), "faults": faults}

    return check_worker


def planning(job: Job, cache_mark: Path) -> Callable[[], Reply]:
    packed = pickle.dumps((job, cache_mark))

    def plan_day() -> Reply:
        from subtours.batch.cluster.tasks import plan_on_worker

        return plan_on_worker(*pickle.loads(packed))

    return plan_day


def plan_on_worker(job: Job, cache_mark: Path) -> Reply:
    """Dask cannot stop a task that has begun, so the batch does that by taking its mark away."""
    worker = str(get_worker().name)
    reply = plan_in_process(job, lambda: not is_there(cache_mark))
    if "error" in reply and not is_there(cache_mark):
        raise DiedError(f"the worker {worker} lost sight of the common folder")
    return reply | {"worker": worker}


@cache
def sources_digest() -> str:
    """Two checkouts can have one version number and yet not understand each other."""
    sources = sorted(Path(subtours.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
