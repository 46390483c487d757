"""The commands that plan a day from a config. Each imports its stages only when it runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from subtours.cli import flags
from subtours.cli.command import Answer, run_command
from subtours.config.solver_flags import MethodFlags, SearchFlags
from subtours.errors import InputError
from subtours.progress import Progress
from subtours.run.variations import MOST_VARIATIONS, Variations


@flags.solver_flags(SearchFlags, MethodFlags)
def plan(
    config: flags.ConfigFile,
    deliveries: flags.Deliveries = None,
    date: flags.Date = None,
    out: flags.OutFolder = None,
    earlier: flags.From = None,
    at: flags.At = None,
    events: flags.Events = None,
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
    **solver: object,
) -> None:
    """Plan the day, and write the report and the drivers' routes.

    If you press Ctrl-C during the search, the best plan so far is written.
    """

    def work(progress: Progress) -> Answer:
        from subtours.config.load import load_config

        settings = load_config(
            config, progress, deliveries=deliveries, date=date, out=out, **solver
        )
        from subtours.cli.answers.day import day_answer
        from subtours.live.planning import plan_or_replan
        from subtours.live.running import give_way_to_server

        give_way_to_server(config)
        return day_answer(plan_or_replan(config, settings, progress, earlier, at, events))

    run_command(work, as_json=as_json, quiet=quiet)


def geocode(
    config: flags.ConfigFile,
    deliveries: flags.Deliveries = None,
    date: flags.Date = None,
    out: flags.OutFolder = None,
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
) -> None:
    """Only find the addresses on the map, and write stops.csv."""

    def work(progress: Progress) -> Answer:
        from subtours.cli.answers.rows import rows_answer
        from subtours.config.load import load_config
        from subtours.run.partial import run_geocode

        settings = load_config(config, progress, deliveries=deliveries, date=date, out=out)
        return rows_answer(run_geocode(settings, progress), settings.out, ["stops.csv"])

    run_command(work, as_json=as_json, quiet=quiet)


def matrix(
    config: flags.ConfigFile,
    deliveries: flags.Deliveries = None,
    date: flags.Date = None,
    out: flags.OutFolder = None,
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
) -> None:
    """Only compute the travel times, and write instance.json."""

    def work(progress: Progress) -> Answer:
        from subtours.cli.answers.rows import rows_answer
        from subtours.config.load import load_config
        from subtours.run.partial import run_matrix

        settings = load_config(config, progress, deliveries=deliveries, date=date, out=out)
        rows = run_matrix(settings, progress)
        return rows_answer(rows, settings.out, ["stops.csv", "instance.json"])

    run_command(work, as_json=as_json, quiet=quiet)


@flags.solver_flags(SearchFlags)
def compare(
    config: flags.ConfigFile,
    later: Annotated[
        list[str] | None,
        Option(
            "--later",
            metavar="DURATION",
            help="Also try a deadline this much later, such as 30min. You can repeat this flag.",
        ),
    ] = None,
    parking: Annotated[
        list[str] | None,
        Option(
            "--parking",
            metavar="DURATION",
            help="Also try this parking time for the vans, such as 45s. You can repeat this flag. "
            "Default: half and twice their own time.",
        ),
    ] = None,
    seeds: Annotated[
        int,
        Option(
            "--seeds",
            metavar="N",
            min=1,
            max=MOST_VARIATIONS,
            help="Plan with this many random seeds, to show a range for the saving.",
        ),
    ] = 3,
    hubs: Annotated[
        list[str] | None,
        Option(
            "--hub",
            metavar="NAME",
            help="Show what this drop point saves. You can repeat this flag. Default: all.",
        ),
    ] = None,
    no_hubs: Annotated[bool, Option("--no-hubs", help="Do not compare the drop points.")] = False,
    deliveries: flags.Deliveries = None,
    date: flags.Date = None,
    out: Annotated[
        Path | None,
        Option(
            "--out",
            metavar="DIR",
            help="The output folder. Default: comparison/ in the day's output folder.",
        ),
    ] = None,
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
    **solver: object,
) -> None:
    """Show what you save with hand-overs, hubs or a later deadline.

    This makes up to 16 plans, up to 30 more for drop points, and more with --later. The time
    limit applies to each plan.
    """

    def work(progress: Progress) -> Answer:
        from subtours.cli.answers.comparison import comparison_answer
        from subtours.config.load import load_config
        from subtours.run.compare import run_comparison

        settings = load_config(
            config, progress, deliveries=deliveries, date=date, out=out, **solver
        )
        if hubs and no_hubs:
            raise InputError("--hub and --no-hubs contradict each other. Leave one out.")
        folder = settings.out if out else settings.out / "comparison"
        variations = Variations.from_texts(
            later=later or [],
            parking=parking or None,
            seeds=seeds,
            hubs=() if no_hubs else hubs or None,
            prefix="--",
        )
        return comparison_answer(*run_comparison(settings, variations, folder, progress), folder)

    run_command(work, as_json=as_json, quiet=quiet)


def replay(
    record: Annotated[
        Path, Argument(metavar="RECORD", help="The run.json of that run, or its output folder.")
    ],
    out: Annotated[Path, Option("--out", metavar="DIR", help="The output folder.")],
    deliveries: Annotated[
        Path | None,
        Option("--deliveries", metavar="FILE", help="That run's spreadsheet, if it has moved."),
    ] = None,
    as_json: flags.AsJson = False,
    quiet: flags.Quiet = False,
) -> None:
    """Reproduce the plan of an earlier run."""

    def work(progress: Progress) -> Answer:
        from subtours.cli.answers.day import day_answer
        from subtours.config.load import load_config
        from subtours.formats.saved_day_file import read_replanning
        from subtours.run.planning import run_day
        from subtours.run.record import read_record, relocated_settings

        earlier = read_record(record)
        folder = record if record.is_dir() else record.parent
        tables = relocated_settings(earlier, folder, deliveries)
        settings = load_config(tables, deliveries=deliveries, out=out)
        replanning = read_replanning(folder) if earlier.replanned else None
        return day_answer(run_day(settings, progress, repeat=earlier, replanning=replanning))

    run_command(work, as_json=as_json, quiet=quiet)
