"""Each public name is documented where a reader would look for it."""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import get_args, get_origin

from subtours.config.faults import keys_of
from subtours.config.schema import Config
from subtours.config.table import Table
from tests.test_public_names import command_names, python_names

DOCS = Path(__file__).parents[1] / "docs"


@dataclass
class Row:
    """A row of one of the manual's tables. `header` is that table's first header cell."""

    heading: str
    header: str
    cells: list[str]

    @property
    def names(self):
        return code_in(self.cells[0])


def code_in(text):
    return re.findall(r"`([^`]+)`", text)


def code_blocks(page, language):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.DOTALL | re.MULTILINE)


@cache
def prose(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    return re.sub(r"^```.*?^```", "", text, flags=re.DOTALL | re.MULTILINE)


@cache
def sections(page):
    """The text under each heading."""
    _, *parts = re.split(r"^#+ (.*)$", prose(page), flags=re.MULTILINE)
    return list(zip(parts[::2], parts[1::2], strict=True))


def rows_of(page):
    for heading, text in sections(page):
        for table in re.findall(r"(?:^\|.*\n?)+", text, flags=re.MULTILINE):
            lines = [re.split(r"(?<!\\)\|", line)[1:-1] for line in table.splitlines()]
            for cells in lines[2:]:
                yield Row(heading, lines[0][0].strip(), [cell.strip() for cell in cells])


def table_named_in(text):
    """`[[vehicle_types]]` gives "vehicle_types.", and the top level has no prefix."""
    if named := re.search(r"`\[+([\w.]+)\]+`", text):
        return named[1].replace("NAME", "*") + "."
    return "" if text == "Top level" else None


def documented_keys():
    for page in DOCS.glob("*.md"):
        for row in rows_of(page.name):
            prefix = table_named_in(row.header) or table_named_in(row.heading)
            if prefix is not None and row.header.startswith(("Key", "Column")):
                yield from (prefix + name for name in row.names)


def tables_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
    for part in get_args(annotation):
        yield from tables_in(part)


def is_only_a_table(annotation):
    may_be_text = get_origin(annotation) is not dict and str in get_args(annotation)
    return any(tables_in(annotation)) and not may_be_text


def shared_keys(types):
    """The groups of keys that one row describes, such as the `lat` of every kind of place."""
    groups = defaultdict(set)
    for key, annotation in types.items():
        for base in (base for table in tables_in(annotation) for base in table.__mro__):
            for name in getattr(base, "model_fields", ()):
                groups[base, name].add(f"{key}.{name}")
    return groups.values()


def test_each_config_key_has_a_row_under_its_own_table():
    types, rows = dict(keys_of(Config)), set(documented_keys())
    documented = rows.union(*(group for group in shared_keys(types) if group & rows))
    wanted = {key for key, annotation in types.items() if not is_only_a_table(annotation)}

    faults = []
    for key in sorted(wanted - documented):
        table, _, name = key.replace("*", "NAME").rpartition(".")
        home = f"`[{table}]`" if table else '"Top level"'
        faults.append(
            f"{key}: in docs/, add a row that begins | `{name}` | to a table whose header "
            f"begins | Key |, with {home} in that header cell or in the heading above it."
        )
    stale = rows - types.keys() - {"version"}
    faults += [f"{key} has a row in docs/, but is no config key." for key in sorted(stale)]
    assert not faults, "\n".join(faults)


def test_each_flag_is_documented_for_the_commands_that_have_it():
    documented = set(re.findall(r"`subtours (--[\w-]+)`", prose("commands.md")))
    for row in rows_of("commands.md"):
        if row.header == "Command":
            command = row.names[0].split()[0]
            flags = re.findall(r"--[\w-]+", " ".join(row.cells))
            documented |= {command, *(f"{command} {flag}" for flag in flags)}
        elif row.header == "Flag":
            flags = [name.split()[0] for name in row.names]
            documented |= {f"{each} {flag}" for each in row.cells[1].split(", ") for flag in flags}
    # VROOM's short flags are other names of its long ones, and vroom.md explains them.
    short = {f"vroom {flag}" for flag in re.findall(r"`(-\w)[` ]", prose("vroom.md"))}
    documented |= short
    real = set(command_names())

    faults = [
        f"{name}: in docs/commands.md, give a command a row in the first table. Name a flag in "
        "its command's row, or list the command in the flag's row under Flags."
        for name in sorted(real - documented)
    ]
    faults += [f"docs/commands.md has {name}, which is gone." for name in sorted(documented - real)]
    assert not faults, "\n".join(faults)


@cache
def signatures():
    """By name, each signature in python.md from its opening bracket on."""
    texts = "\n".join(code_blocks("python.md", "py")).strip().split("\n\n")
    return dict(re.fullmatch(r"([\w.]+)(.*)", text, re.DOTALL).groups() for text in texts)


def passages_about(owner):
    """The rows and paragraphs of python.md that describe a class or a function."""
    for name, text in signatures().items():
        if name.partition(".")[0] == owner:
            yield f"`{name}{text}`"
    for row in rows_of("python.md"):
        if row.header == f"`{owner}`":
            yield row.cells[0]
        elif re.search(rf"`{owner}[`(]", " ".join(row.cells)):
            yield " ".join(row.cells)
    for _, text in sections("python.md"):
        for paragraph in text.split("\n\n"):
            if not paragraph.startswith("|") and re.search(rf"`{owner}[`(]", paragraph):
                yield paragraph


def test_each_python_name_is_documented_with_its_class_or_function():
    faults, about = [], cache(lambda owner: list(passages_about(owner)))
    for name in python_names():
        owner, *member = re.findall(r"\w+", name)
        if member == ["exit_code"]:
            owner = "SubtoursError"
        passages = about(owner)
        words = {word for each in code_in(" ".join(passages)) for word in re.findall(r"\w+", each)}
        if not passages or not words.issuperset(member):
            faults.append(
                f"{name}: in docs/python.md, write it in backticks in a row or paragraph that "
                f"names `{owner}`, or in the first column of a table headed `{owner}`."
            )
    assert not faults, "\n".join(faults)
