"""The program that `subtours batch` starts for each day. It answers as `plan --json` does."""

import os
import time
from dataclasses import replace

from subtours.batch.process import Job, holding_cores, receive_job
from subtours.cli.app import set_up_process
from subtours.cli.command import Answer, exit_code_for, run_command
from subtours.progress import Progress


def _work(progress: Progress) -> Answer:
    job = receive_job()
    with holding_cores(job.threads):
        began = time.monotonic()
        answer = (job.skip_unchanged and _earlier_answer(job)) or _new_answer(job, progress)
    seconds = round(time.monotonic() - began, 1)
    return replace(answer, figures={"unchanged": False, **answer.figures, "seconds": seconds})


def _earlier_answer(job: Job) -> Answer | None:
    from subtours.batch.unchanged import standing_record

    if not (record := standing_record(job.config)):
        return None
    figures = {**record.summary, "folder": str(job.config.out), "notes": record.notes}
    exit_code = exit_code_for(record.summary)
    return Answer((), figures | {"unchanged": True}, exit_code)


def _new_answer(job: Job, progress: Progress) -> Answer:
    from subtours.cli.answers.day import day_answer
    from subtours.run.planning import run_day

    # Not only the search has threads.
    os.environ["SUBTOURS_CORES"] = str(job.threads)
    solver = job.config.solver.model_copy(update={"threads": job.threads})
    return day_answer(run_day(job.config.model_copy(update={"solver": solver}), progress))


if __name__ == "__main__":
    set_up_process()
    run_command(_work, as_json=True, quiet=True)
