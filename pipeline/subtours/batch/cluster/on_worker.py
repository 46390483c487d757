"""What a worker does with its own copy of Subtours."""

import hashlib
from functools import cache
from pathlib import Path

from distributed import get_worker

import subtours
from subtours.batch.cluster.common_folders import is_there
from subtours.batch.job import DiedError, Job, Reply
from subtours.batch.process import plan_in_process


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
