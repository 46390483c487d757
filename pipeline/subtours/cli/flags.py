"""The arguments and flags that several commands share. Their values are checked with the config."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, get_args, get_type_hints

from typer import Argument, Option

from subtours.config.solver_flags import Function, spelled_out

ConfigFile = Annotated[Path, Argument(metavar="CONFIG", help="The config file, such as plan.toml.")]
InstanceFile = Annotated[
    Path, Argument(metavar="INSTANCE", help="An instance file: JSON with a matrix of travel times.")
]

Deliveries = Annotated[
    Path | None,
    Option("--deliveries", metavar="FILE", help="Read the orders from this spreadsheet."),
]
Date = Annotated[
    str | None,
    Option(
        "--date",
        metavar="DATE",
        help="YYYY-MM-DD, 'yesterday', 'today' or 'tomorrow'. Default: today.",
    ),
]
OutFolder = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="The output folder. Default: the one in the config."),
]
From = Annotated[
    Path | None,
    Option(
        "--from",
        metavar="DIR",
        help="Start from the plan in DIR, and change as little as possible.",
    ),
]
At = Annotated[
    str | None,
    Option(
        "--at",
        metavar="TIME",
        help="With --from: keep every step that has begun by this time, such as 10:30 or 'now'.",
    ),
]
Events = Annotated[
    Path | None,
    Option(
        "--events",
        metavar="FILE",
        help="With --from: a spreadsheet that lists done or failed orders, and late or broken "
        "vehicles.",
    ),
]

AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]
Quiet = Annotated[bool, Option("--quiet", help="Do not show progress or notes.")]


def solver_flags(*groups: type) -> Callable[[Function], Function]:
    """Give a command these groups of the solver's flags, which it receives as `**solver`."""
    options: dict[str, object] = {}
    for group in groups:
        for name, hint in get_type_hints(group, include_extras=True).items():
            value_type, (metavar, text) = get_args(hint)
            if metavar == "SECONDS":  # It may be typed with a unit, which the config reads.
                value_type = str | None
            option = Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
            options[name] = Annotated[value_type, option]
    return spelled_out(options, before="as_json")
