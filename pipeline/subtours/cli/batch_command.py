"""`subtours batch`."""

import signal
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from subtours.cli import flags
from subtours.cli.command import Answer, run_command
from subtours.config.solver_flags import SearchFlags
from subtours.errors import InputError
from subtours.progress import Progress

USUAL_WAIT_SECONDS = 30


@flags.solver_flags(SearchFlags)
def batch(
    configs: Annotated[
        list[str],
        Argument(metavar="CONFIG...", help="Config files, folders of them, or patterns with *."),
    ],
    date: flags.Date = None,
    out: Annotated[
        Path | None,
        Option(
            "--out",
            metavar="DIR",
            help="Write each plan to DIR/NAME instead of its config's output folder.",
        ),
    ] = None,
    skip_unchanged: Annotated[
        bool, Option("--skip-unchanged", help="Keep each plan whose inputs have not changed.")
    ] = False,
    workers: Annotated[
        int | None,
        Option(
            "--workers",
            metavar="N",
            help="Plan at most N days at once. Default: one for each core.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        Option(
            "--scheduler", metavar="ADDRESS", help="Plan on the Dask cluster with this scheduler."
        ),
    ] = None,
    wait: Annotated[
        str,
        Option("--wait", metavar="SECONDS", help="How long to wait for a cluster's workers."),
    ] = str(USUAL_WAIT_SECONDS),
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
    **solver: object,
) -> None:
    """Plan many depots at once, on this machine or on a Dask cluster.

    If one day fails, the others continue. The exit code is 0 or 4 only if every day has a plan.
    The time limit applies to each day. Without --threads, the days share the cores.
    """

    def work(progress: Progress) -> Answer:
        from subtours.batch.days import find_configs, load_days
        from subtours.batch.plan_days import plan_here, plan_on_cluster
        from subtours.cli.answers.batch import batch_answer

        _check_flags(date, workers, scheduler, solver)
        seconds = _seconds(wait)
        days = load_days(find_configs(configs, progress), out, {"date": date, **solver})
        if scheduler:
            outcome = plan_on_cluster(
                days, progress, scheduler=scheduler, wait=seconds, skip_unchanged=skip_unchanged
            )
        else:
            outcome = plan_here(days, progress, workers=workers, skip_unchanged=skip_unchanged)
        return batch_answer(outcome)

    # A batch that its service manager ends should also stop its days and say how far it came.
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        run_command(work, as_json=as_json, quiet=quiet)
    finally:
        signal.signal(signal.SIGTERM, usual)


def _check_flags(
    date: str | None, workers: int | None, scheduler: str | None, solver: dict[str, object]
) -> None:
    """A bad flag is one error, and not one for each day."""
    from subtours.config.load import require_flags

    require_flags(date=date, **solver)
    if workers is not None and workers < 1:
        raise InputError(f"--workers is {workers}. Give 1 or more.")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty. Give an address, such as tcp://planner:8786.")
    if scheduler and workers:
        raise InputError("--workers is for this machine. With --scheduler, leave it out.")


def _seconds(wait: str) -> int:
    from subtours.units import parse_duration

    try:
        return parse_duration(wait)
    except ValueError as error:
        raise InputError(f"--wait: {error}.") from None
