"""From loaded days to their outcomes, on this machine or on a cluster."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from importlib.util import find_spec
from threading import Event, Lock

from subtours.batch.days import Day
from subtours.batch.process import DiedError, Ended, Job, Reply, Runner, jobs_for, plan_in_process
from subtours.config.solver import usable_cores
from subtours.errors import INTERRUPTED, InputError, ServiceError, SubtoursError
from subtours.progress import Progress

# Days with a plan come last, so 0 and 4 tell that all have one.
_MOST_SEVERE_FIRST = (INTERRUPTED, 1, 5, 2, 3, 4, 0)


class DayStatus(StrEnum):
    PLANNED = "planned"
    UNCHANGED = "unchanged"
    FAILED = "failed"
    STOPPED = "stopped"


@dataclass(frozen=True)
class DayOutcome:
    day: Day
    reply: Reply

    @classmethod
    def of(cls, day: Day, ending: Reply | Exception | None) -> "DayOutcome":
        """`ending` is None for a day that was never run to its end."""
        if isinstance(ending, dict):
            return cls(day, ending)
        if isinstance(ending, DiedError):
            ending = SubtoursError(
                f"The day failed each time, also when it ran alone: {ending}. Try it with "
                "`subtours plan`, and with more memory or a smaller map."
            )
        if error := InputError(day.error) if day.error else ending:
            return cls(day, {"exit_code": getattr(error, "exit_code", 1), "error": str(error)})
        return cls(day, {"exit_code": INTERRUPTED, "error": "Interrupted."})

    @property
    def exit_code(self) -> int:
        return int(self.reply["exit_code"])

    @property
    def status(self) -> DayStatus:
        if "error" in self.reply:
            return DayStatus.STOPPED if self.exit_code == INTERRUPTED else DayStatus.FAILED
        return DayStatus.UNCHANGED if self.reply["unchanged"] else DayStatus.PLANNED


@dataclass(frozen=True)
class BatchOutcome:
    """`unfit_workers` has a sentence for each."""

    days: Sequence[DayOutcome]
    unfit_workers: Sequence[str] = ()

    @property
    def exit_code(self) -> int:
        return min((each.exit_code for each in self.days), key=_MOST_SEVERE_FIRST.index)


def plan_here(
    days: Sequence[Day], progress: Progress, *, workers: int | None, skip_unchanged: bool
) -> BatchOutcome:
    cores = usable_cores()
    at_once = min(workers or cores, cores)
    jobs = jobs_for(days, cores, at_once, skip_unchanged)
    return BatchOutcome(_outcomes(days, jobs, partial(_run_locally, at_once=at_once), progress))


def _run_locally(jobs: Sequence[Job], ended: Ended, *, at_once: int) -> None:
    stop = Event()

    def plan(job: Job) -> None:
        try:
            ended(job, plan_in_process(job, stop.is_set))
        except DiedError as death:
            if not stop.is_set():
                ended(job, death)

    threads = ThreadPoolExecutor(at_once)
    try:
        for future in [threads.submit(plan, job) for job in jobs]:
            # Windows notices Ctrl-C only between waits.
            while not wait([future], timeout=0.5).done:
                pass
            future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        stop.set()
        threads.shutdown()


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
        return BatchOutcome(_outcomes(days, jobs, cluster.run, progress), cluster.unfit_workers)


def _outcomes(
    days: Sequence[Day], jobs: Sequence[Job], run: Runner, progress: Progress
) -> list[DayOutcome]:
    """One for every day, in their order, also after Ctrl-C or the loss of the scheduler."""
    day_by_name = {str(day.file): day for day in days}
    endings: dict[str, Reply | Exception] = {}
    died: list[Job] = []
    lock = Lock()

    def ended(job: Job, ending: Reply | Exception) -> None:
        with lock:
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
        # Running alone shows whether the day itself or another one caused the crash.
        for job in died:
            run([job], ended)
    except ServiceError as error:
        endings = {job.name: error for job in jobs} | endings
    except KeyboardInterrupt:
        progress.note("Interrupted. The days that are done keep their new plans.")
    outcomes = (DayOutcome.of(day, endings.get(name)) for name, day in day_by_name.items())
    return [_with_reminders(each, progress) for each in outcomes]


def _with_reminders(outcome: DayOutcome, progress: Progress) -> DayOutcome:
    """They are added here, since a worker has the config's content and not its file."""
    from subtours.live.closing.carry import reminders

    day = outcome.day
    if not day.config or "error" in outcome.reply:
        return outcome
    for note in (notes := reminders(day.file, day.config)):
        progress.note(f"{day.file}: {note}")
    return replace(outcome, day=replace(day, notes=(*day.notes, *notes)))
