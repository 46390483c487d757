"""The two tasks that Dask is given.

They are inner functions, which are pickled with their code, and hold their arguments as bytes.
So the scheduler needs no Subtours, and a worker can say that it has none or another.
"""

import pickle
from collections.abc import Callable
from pathlib import Path
from typing import Any

import subtours
from subtours.batch.cluster.common_folders import CommonFolders
from subtours.batch.cluster.on_worker import sources_digest
from subtours.batch.job import Job, Reply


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
            is_same = import_module("subtours.batch.cluster.on_worker").sources_digest() == sources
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
        from subtours.batch.cluster.on_worker import plan_on_worker

        return plan_on_worker(*pickle.loads(packed))

    return plan_day
