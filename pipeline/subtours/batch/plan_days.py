"""From loaded days to their outcomes, on this machine or on a cluster."""

from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from threading import Lock

from subtours.batch.days import Day
from subtours.batch.job import DiedError, Job, Reply, Runner, jobs_for
from subtours.batch.local import run_here
from subtours.batch.outcome import BatchOutcome, DayOutcome
from subtours.config.solver import usable_cores
from subtours.errors import InputError, ServiceError
from subtours.progress import Progress


def plan_here(
    days: Sequence[Day], progress: Progress, *, workers: int | None, skip_unchanged: bool
) -> BatchOutcome:
    cores = usable_cores()
    at_once = min(workers or cores, cores)
    jobs = jobs_for(days, cores, at_once, skip_unchanged)
    return BatchOutcome(_outcomes(days, jobs, partial(run_here, at_once=at_once), progress))


def plan_on_cluster(
    days: Sequence[Day], progress: Progress, *, scheduler: str, wait: float, skip_unchanged: bool
) -> BatchOutcome:
    """Each thread of a worker stands for one core, and plans one day at a time."""
    if not find_spec("distributed"):
        raise InputError(
            "--scheduler needs Dask, which the extra subtours[cluster] installs. In a clone, run: "
            'pip install ".[cluster]". '
            "Without --scheduler, the days are planned on this machine."
        )
    from subtours.batch.cluster.runner import open_cluster

    jobs = jobs_for(days, 1, 1, skip_unchanged)
    with open_cluster(scheduler, jobs, wait, progress) as cluster:
        return BatchOutcome(_outcomes(days, jobs, cluster.run, progress), cluster.complaints)


def _outcomes(
    days: Sequence[Day], jobs: Sequence[Job], run: Runner, progress: Progress
) -> list[DayOutcome]:
    """One for every day, in their order, also after Ctrl-C or the loss of the scheduler."""
    day_by_name = {str(day.file): day for day in days}
    endings: dict[str, Reply | Exception] = {}
    died: list[Job] = []
    in_turn = Lock()

    def ended(job: Job, ending: Reply | Exception) -> None:
        with in_turn:
            if isinstance(ending, DiedError) and job not in died:
                died.append(job)
                progress.note(f"{job.name}: {ending}. It will run again at the end, alone.")
                return
            endings[job.name] = ending
            status = DayOutcome.of(day_by_name[job.name], ending).status
            progress.start(f"{len(endings):,} of {len(jobs):,}: {job.name} {status}")

    try:
        progress.start("Planning the days")
        run(jobs, ended)
        # Only by itself can a day show whether it or a neighbour was the cause.
        for job in died:
            run([job], ended)
    except ServiceError as error:
        endings = {job.name: error for job in jobs} | endings
    except KeyboardInterrupt:
        progress.note("Interrupted. The days that are done keep their new plans.")
    return [DayOutcome.of(day, endings.get(name)) for name, day in day_by_name.items()]
