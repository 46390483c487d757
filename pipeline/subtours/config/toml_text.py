"""Reads a TOML file, and repairs typing mistakes that have only one possible meaning."""

import json
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

from subtours import limits
from subtours.errors import InputError
from subtours.progress import Progress
from subtours.text_files import read_text

MOST_REPAIRS = 100

# The spaces and quotes in text that was copied from a word processor or a web page.
_ODD_SPACES = re.compile(r"[^\S\n\t ]|\u200b")
_CURLY_QUOTES = "“”„‘’"
_KEY_AND_BARE_VALUE = re.compile(r"""(\s*[\w.-]+\s*=)([^"'#=\[{][^"'#=]*)(#.*)?""")
_ESCAPES_ON_PURPOSE = re.compile(r"(?:[^\\]|\\\\|\\u[0-9a-fA-F]{4})*")


class TomlText(NamedTuple):
    """`text` is valid TOML, with the comments that were typed."""

    text: str
    tables: dict[str, Any]


def read_toml_text(path: Path, path_keys: Collection[str], progress: Progress) -> TomlText:
    """Accepts a value without quotes (`8:00`, `2 min`) or in curly quotes.

    It also accepts single backslashes in the value of any of `path_keys`.
    """
    decoded = read_text(path, limits.CONFIG_BYTES)
    if decoded.guessed:
        progress.note(
            f"{path.name} is not UTF-8 and was read as {decoded.encoding}. "
            "If accents look wrong, save it as UTF-8."
        )
    text = _ODD_SPACES.sub(" ", decoded.content)
    typed = text.split("\n")
    lines = _keep_backslashes(text, path_keys).split("\n")
    repairs = 0
    while True:
        try:
            text = "\n".join(lines)
            return TomlText(text, _within_nesting(tomllib.loads(text)))
        except RecursionError:
            raise InputError(
                f"{path} nests tables or lists more than {limits.NESTING} deep. "
                "Check that it is the right file."
            ) from None
        except ValueError as error:
            index = _line_index(error, len(lines))
            repaired = _with_quotes(lines[index])
            repairs += 1
            if repaired is None or repairs > MOST_REPAIRS:
                raise InputError(_syntax_message(path, index, typed[index], error)) from None
            lines[index] = repaired


def _keep_backslashes(text: str, path_keys: Collection[str]) -> str:
    """TOML would read the `\\n` of "data\\new.csv" as a line break, and refuse most others."""

    def doubled(match: re.Match[str]) -> str:
        if _ESCAPES_ON_PURPOSE.fullmatch(match[2]):
            return match[0]
        return match[1] + match[2].replace("\\", "\\\\")

    def doubled_in_list(match: re.Match[str]) -> str:
        return re.sub(r'(")([^"\n]*)(?="\s*[#,\]])', doubled, match[0])

    keys = "|".join(sorted(path_keys))
    text = re.sub(rf'\b(?:{keys})[ \t]*=[ \t]*\[(?:"[^"\n]*"|[^\]"])*+\]', doubled_in_list, text)
    return re.sub(
        rf'(?m)(\b(?:{keys})[ \t]*=[ \t]*")([^"\n]*)(?="[ \t]*(?:[#,}}]|$))', doubled, text
    )


def _line_index(error: ValueError, lines: int) -> int:
    place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
    return int(place[1]) - 1 if place else lines - 1


def _with_quotes(line: str) -> str | None:
    parts = _KEY_AND_BARE_VALUE.fullmatch(line)
    value = parts[2].strip() if parts else ""
    if not parts or not value or value[0] in "[{":
        return None
    quoted = json.dumps(value.strip(_CURLY_QUOTES), ensure_ascii=False)
    return f"{parts[1]} {quoted}  {parts[3] or ''}".rstrip()


def _within_nesting(tables: dict[str, Any]) -> dict[str, Any]:
    level: list[Any] = [tables]
    for _ in range(limits.NESTING):
        inside = [each.values() if isinstance(each, dict) else each for each in level]
        level = [value for values in inside for value in values if isinstance(value, dict | list)]
    if level:
        raise RecursionError
    return tables


def _syntax_message(path: Path, index: int, line: str, error: ValueError) -> str:
    cause = re.sub(r" \(at [^()]*\)$", "", str(error))[:200]
    if re.match("Cannot (overwrite|declare|redefine|mutate)", cause):
        advice = "A key or table is given twice; keep one of them."
    else:
        advice = 'Each line is a [table] or a key = "value".'
    return f"{path}, line {index + 1}, is not valid TOML ({cause}): {line.strip()[:200]}\n{advice}"
