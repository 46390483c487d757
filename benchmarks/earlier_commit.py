"""Runs the package of an earlier commit, through the public API that every commit has."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

CHECKOUT = Path(__file__).parents[1]


@contextmanager
def unpacked(commit: str) -> Iterator[Path]:
    """A temporary folder with the commit's source."""
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "pipeline"], cwd=CHECKOUT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def run_in(checkout: Path, program: str, *arguments: object) -> Any:
    """The JSON that the program prints when it imports `subtours` from that checkout."""
    environment = os.environ | {"PYTHONPATH": str(checkout / "pipeline")}
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return json.loads(subprocess.check_output(command, env=environment))
