"""Runs the days of a batch on this machine."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from threading import Event

from subtours.batch.job import DiedError, Ended, Job
from subtours.batch.process import plan_in_process


def run_here(jobs: Sequence[Job], ended: Ended, *, at_once: int) -> None:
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
