"""The manual's commands and Python run as they are printed, on a short day with a short search."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from tests.cli.conftest import ROWS_OF_A_SMALL_DAY
from tests.test_manual import code_blocks


def shorten(folder):
    sheet, config = folder / "deliveries.csv", folder / "plan.toml"
    sheet.write_bytes(b"".join(sheet.read_bytes().splitlines(True)[: 1 + ROWS_OF_A_SMALL_DAY]))
    config.write_bytes(re.sub(rb"time_limit = .*", b"steps = 200", config.read_bytes()))


@pytest.mark.parametrize(
    "page", ["first-plan.md", "formats.md", "replanning.md", "daily-runs.md", "paper.md"]
)
def test_the_commands_of_a_page_run_in_order(subtours, page):
    lines = "".join(code_blocks(page, "sh")).splitlines()
    assert any(line.startswith("subtours ") for line in lines)
    for line in lines:
        if line.startswith("printf "):
            subprocess.run(line, shell=True, check=True)
        elif line.startswith("subtours "):
            words = shlex.split(re.sub(r"--time-limit \S+", "--steps 200", line), comments=True)
            finished = subtours(*words[1:])
            assert finished.code == 0, f"{line}\n{finished.err}"
            if words[1] == "init":
                shorten(Path(words[2]))
