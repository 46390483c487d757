"""Reads a workbook's sheets in a process of their own.

calamine ends the whole process when a damaged file, or one cell in a far corner, makes it ask for
too much memory. That cannot be caught, so it runs separately, with limits on its memory and time.
"""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from dataclasses import dataclass
from pathlib import Path

from subtours import limits
from subtours.deliveries.grid import Cell, Grid, Line, require_within_limits
from subtours.errors import InputError

UNREADABLE = (
    "it is damaged, or it is another kind of file, or a cell far from the table makes it too large"
)

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_TIMEOUT_SECONDS = 120
# A locale tag, the quotes around literal text, and the backslash before a literal character.
_MARKUP = re.compile(r'\[\$-[0-9A-Fa-f]+\]|["\\]')


@dataclass(frozen=True)
class Worksheet:
    """One sheet of a workbook.

    Attributes:
        formatting_known: Whether its hidden rows and number formats could be read.
        refusal: Why it cannot be used, which matters only if it is the one wanted.
    """

    grid: Grid
    visible: bool
    formatting_known: bool
    refusal: str


def is_workbook(content: bytes) -> bool:
    """Decides by the content, because exports often have the wrong file extension."""
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_worksheets(path: Path, content: bytes) -> list[Worksheet]:
    """All sheets of the workbook `content`, which was read from `path`."""
    if content.startswith(_ZIP):
        _require_unpacked_size(path, content)
    try:
        worker = subprocess.run(
            [sys.executable, "-P", "-m", "subtours.deliveries.files.workbook_worker"],
            input=content,
            capture_output=True,
            timeout=_TIMEOUT_SECONDS,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
    except subprocess.TimeoutExpired:
        raise _unreadable(path, f"reading it takes more than {_TIMEOUT_SECONDS} s") from None
    if worker.returncode != 0:
        raise _unreadable(path, UNREADABLE)
    answer = json.loads(worker.stdout)
    if "error" in answer:
        raise _unreadable(path, answer["error"])
    worksheets = []
    for sheet in answer["sheets"]:
        lines = [
            Line(number, tuple(Cell(*cell) for cell in cells)) for number, cells in sheet["lines"]
        ]
        grid = Grid(lines=lines, sheet=sheet["name"], hidden_rows=frozenset(sheet["hidden_rows"]))
        worksheets.append(
            Worksheet(grid, sheet["visible"], sheet["formatting_known"], _refusal(path, grid))
        )
    return worksheets


def _refusal(path: Path, grid: Grid) -> str:
    try:
        for lines_before, line in enumerate(grid.lines):
            require_within_limits(path, line, lines_before)
    except InputError as error:
        return str(error)
    return ""


def _require_unpacked_size(path: Path, content: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise _unreadable(path, "it is cut off or damaged") from None
    if unpacked > limits.SHEET_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to {unpacked / limits.MEGABYTE:,.0f} MB, and the limit is "
            f"{limits.SHEET_UNPACKED_BYTES / limits.MEGABYTE:,.0f} MB. Copy the table into a new "
            "workbook."
        )


def _unreadable(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} cannot be read as a workbook: {cause}. Copy the table into a new workbook, or "
        "save it as CSV."
    )


def show_number(value: float, number_format: str) -> str:
    """Applies formats that pad with zeros or make a percentage. No digit is ever dropped."""
    plain = str(int(value)) if value % 1 == 0 and abs(value) < 1e18 else f"{value:.15g}"
    pattern = _MARKUP.sub("", number_format)
    if re.fullmatch(r"0(\.0+)?%", pattern):
        return show_number(round(value * 100, 10), pattern[:-1]) + "%"
    if decimals := re.fullmatch(r"0\.(0+)", pattern):
        padded = f"{value:.{len(decimals[1])}f}"
        return padded if float(padded) == float(plain) else plain
    if plain.isdigit() and re.fullmatch(r"[+(]?0[0 ()/-]*", pattern):
        digits = plain.zfill(pattern.count("0"))
        surplus = len(digits) - pattern.count("0")
        groups = iter([digits[: surplus + 1], *digits[surplus + 1 :]])
        return re.sub("0", lambda _: next(groups), pattern)
    return plain
