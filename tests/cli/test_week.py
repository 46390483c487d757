"""The week of `docs/week.md` runs as it is printed, with simulated drivers on Monday."""

import csv
import re
import shlex
from contextlib import closing
from pathlib import Path

from benchmarks.stepped_day import SteppedDay
from subtours.config.load import load_config
from subtours.units import HOUR
from tests.test_manual import code_blocks

PAGE = "week.md"
MONDAY, TUESDAY = "2026-03-30", "2026-03-31"
# The calibration needs 100 usable stops.
ROWS = 130
CONFIG, ROSTER, ORDERS = (
    Path("firm", name) for name in ("plan.toml", "drivers.csv", "deliveries.csv")
)


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(encoding="utf-8"), count=1)
    assert count, pattern
    path.write_text(text, encoding="utf-8")


def lines_of(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def test_the_week_from_the_set_up_to_the_calibration(subtours):
    blocks = iter(code_blocks(PAGE, "sh"))

    def run_next_block():
        notes = ""
        for line in next(blocks).replace("tomorrow", TUESDAY).splitlines():
            finished = subtours(*shlex.split(line)[1:])
            assert finished.code == 0, f"{line}\n{finished.out}\n{finished.err}"
            notes += finished.err
        return notes

    run_next_block()
    ORDERS.write_bytes(b"".join(ORDERS.read_bytes().splitlines(True)[: 1 + ROWS]))
    ROSTER.write_text(code_blocks(PAGE, "csv")[0], encoding="utf-8")
    edit(CONFIG, r"version = 2\n", r"\g<0>" + code_blocks(PAGE, "toml")[0])
    for _ in range(2):
        edit(CONFIG, r"\ncount = .*", "")
    edit(CONFIG, r"\[day\]\n", rf"\g<0>date = {MONDAY}\n")
    edit(CONFIG, r"time_limit = .*", "steps = 200\nthreads = 1")
    run_next_block()

    run_next_block()
    edit(ROSTER, "Leo,Porter,", "Leo,Porter,sick")
    assert f"do not work on {MONDAY}: Leo." in run_next_block()

    with closing(SteppedDay(CONFIG)) as day:
        day.advance(2 * HOUR - day.seconds)
        edit(ORDERS, r"\Z", "LATE,Mikonkatu 2,00100,Helsinki,1,,\n")
        run_next_block()
        day.advance(6 * HOUR)
    run_next_block()
    results = {line["id"]: line["status"] for line in lines_of(f"firm/closed/{MONDAY}/actuals.csv")}
    assert results["LATE"] == "done"

    run_next_block()
    assert load_config(CONFIG).times.door_scatter is None
    run_next_block()
    assert load_config(CONFIG).times.door_scatter > 0
    assert next(blocks, None) is None
