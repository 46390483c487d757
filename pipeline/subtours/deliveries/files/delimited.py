"""Splits CSV text into cells, so that an unclosed quote in one row does not affect the next."""

import csv
import re
from collections.abc import Iterator
from itertools import count

from subtours import limits
from subtours.deliveries.grid import Cell, Line

SEPARATORS = (",", ";", "\t", "|")
# Stands in for the separator of a table with one column, whose cells may hold any of the others.
NO_SEPARATOR = "\x1f"

_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)


def take_declared_separator(text: str) -> tuple[str | None, str]:
    """The separator of a first line such as `sep=;`, which Excel hides, and the rest."""
    declared = _DECLARATION.match(text)
    if not declared or declared[1] in '" ':
        return None, text
    return declared[1], text[declared.end() :]


def split_lines(text: str, separator: str) -> Iterator[Line]:
    """The rows that are not empty. A cell in quotes may span several lines of the text."""
    lines = text.split("\n")
    blanks = f"{separator} "
    position = 0
    for number in count(1):
        if position >= len(lines):
            return
        # Excel can write a million lines of bare separators after a table.
        if not lines[position].strip(blanks):
            position += 1
            continue
        texts, used, doubt = _next_record(lines, position, separator)
        position += used
        # One cell past the limit is enough to refuse the file.
        texts[limits.COLUMNS :] = filter(None, ["".join(texts[limits.COLUMNS :]).strip()])
        cells = tuple(Cell(text.strip()) for text in texts)
        if any(cell.text for cell in cells):
            yield Line(number, cells, doubt)


def _next_record(lines: list[str], start: int, separator: str) -> tuple[list[str], int, str]:
    """The cells that begin at line `start`, the lines that they take, and any doubt."""
    line = lines[start]
    if '"' not in line:
        return line.split(separator), 1, ""
    mark = re.escape(separator)
    spaces_after_quote = re.compile(f'(?<=[^"{mark} ]") +(?={mark}|$)')
    for tidy in (False, True):
        following = (
            (spaces_after_quote.sub("", lines[index]) if tidy else lines[index]) + "\n"
            for index in range(start, len(lines))
        )
        reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            texts = next(reader)
        except csv.Error:
            continue
        used = reader.line_num
        if not _look_like_rows(lines[start : start + used], texts, separator):
            return texts, used, ""
        if used == 2:
            return (
                texts,
                used,
                ("A cell in quotation marks continues on the next line, which may be another row."),
            )
    doubt = "A quotation mark in this row is not closed; check its cells." * (line.count('"') % 2)
    return _split_loosely(line, separator), 1, doubt


def _look_like_rows(lines: list[str], texts: list[str], separator: str) -> bool:
    """Whether each line is as wide as a whole row, so that stray quotes may have joined them."""
    widths = {line.count(separator) + 1 for line in lines if line}
    return len(lines) > 1 and len(widths) == 1 and widths.pop() >= max(len(texts), 3)


def _split_loosely(line: str, separator: str) -> list[str]:
    """Respects quotes around a whole cell, and takes any others as text."""
    mark = re.escape(separator)
    cell = re.compile(f'(?: *"((?:[^"]|"")*+)" *|([^{mark}]*)){mark}')
    return [
        found[2] if found[1] is None else found[1].replace('""', '"')
        for found in cell.finditer(line + separator)
    ]
