"""The commands for a user's own matrix, which need no map."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from subtours.cli import flags
from subtours.cli.command import Answer, run_command
from subtours.config.solver_flags import MethodFlags, SearchFlags
from subtours.progress import Progress


@flags.solver_flags(MethodFlags, SearchFlags)
def solve(
    instance: flags.InstanceFile,
    out: Annotated[Path, Option("--out", metavar="PLAN", help="The plan file to write.")],
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
    **solver: object,
) -> None:
    """Solve an instance file, and write a plan file."""

    def work(progress: Progress) -> Answer:
        from subtours.cli.answers.matrix import plan_answer
        from subtours.config.load import solver_from_flags
        from subtours.formats.instance_file import read_instance
        from subtours.formats.plan_file import write_plan
        from subtours.output.folder import require_writable_file
        from subtours.run.solving import solve_and_check

        settings = solver_from_flags(**solver)
        require_writable_file(out, inputs=[instance])
        parsed = read_instance(instance)
        plan = solve_and_check(parsed, settings, progress).plan
        write_plan(plan, parsed, out)
        return plan_answer(parsed, plan, out)

    run_command(work, as_json=as_json, quiet=quiet)


def check(
    instance: flags.InstanceFile,
    plan: Annotated[Path, Argument(metavar="PLAN", help="A plan file, from any program.")],
    as_json: flags.AsJson = False,
) -> None:
    """Check a plan file, and list the rules that it breaks."""

    def work(progress: Progress) -> Answer:
        from subtours.checker.replay import check_plan
        from subtours.cli.answers.matrix import check_answer
        from subtours.formats.instance_file import read_instance
        from subtours.formats.plan_file import read_plan

        parsed, stated = read_instance(instance), read_plan(plan)
        return check_answer(parsed, stated, check_plan(parsed, stated))

    run_command(work, as_json=as_json, quiet=True)
