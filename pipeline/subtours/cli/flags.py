"""The arguments and flags that several commands share. Their values are checked with the config."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ConfigFile = Annotated[Path, Argument(metavar="CONFIG", help="The day's TOML file.")]
InstanceFile = Annotated[Path, Argument(metavar="INSTANCE", help="A matrix as JSON, or gzipped.")]

Deliveries = Annotated[
    Path | None,
    Option("--deliveries", metavar="FILE", help="The spreadsheet, in place of the config's."),
]
Date = Annotated[
    str | None,
    Option("--date", metavar="DATE", help="YYYY-MM-DD, 'tomorrow', or 'today' (the default)."),
]
OutFolder = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="The output folder. Default: plans/DATE beside CONFIG."),
]

Algorithm = Annotated[
    str | None,
    Option("--algorithm", metavar="search|paper|fastest", help="Default: search, the cheapest."),
]
Epsilon = Annotated[
    float | None,
    Option(
        "--epsilon",
        metavar="E",
        help="'paper' may take (1 + E) times as long as the deadline allows. Default: 0.5.",
    ),
]
TimeLimit = Annotated[
    str | None,
    Option("--time-limit", metavar="SECONDS", help="For the whole solver stage. Default: 10."),
]
Steps = Annotated[
    int | None,
    Option("--steps", metavar="N", help="Stop after N steps a thread, for a repeatable plan."),
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="Of the search. Default: 0.")]
Threads = Annotated[
    int | None, Option("--threads", metavar="N", help="Of the search. Default: all usable cores.")
]

AsJson = Annotated[bool, Option("--json", help="Print the summary as JSON.")]
Quiet = Annotated[bool, Option("--quiet", help="Show no progress and no notes.")]
