"""Paths as people type them, turned into absolute ones."""

import datetime as dt
import difflib
import os
import re
from contextlib import suppress
from pathlib import Path

from subtours.errors import InputError

_DATE = re.compile(r"\{date(?::([^{}]+))?\}")


def resolve_path(typed: Path, folder: Path, date: dt.date) -> Path:
    """Fill in `{date}` or `{date:%d.%m.%Y}`, and read the rest as relative to `folder`."""
    if re.search(r"[\x00-\x1f\ud800-\udb7f]", str(typed)):
        raise InputError(f"The path {str(typed)!r} has a control character in it. Remove that.")
    text = _DATE.sub(lambda field: format(date, field[1] or ""), str(typed))
    # A config that was written on Windows is often run on a server.
    if not os.path.lexists(folder / text):
        text = text.replace("\\", "/")
    path = Path(text)
    with suppress(RuntimeError):  # "~orders.csv" names nobody's home.
        path = path.expanduser()
    return (folder / path).absolute()


def require_file(path: Path, key: str) -> None:
    """`key` is the config key or flag that names the file."""
    try:
        if path.is_dir():
            raise InputError(f"{key}: {path} is a folder. Name the file in it.")
        if path.exists():
            return
        beside = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
    except OSError as error:
        raise InputError(f"{key}: {path} cannot be read: {error.strerror}.") from None
    nearest = difflib.get_close_matches(path.name, beside, n=1)
    advice = f"Did you mean {nearest[0]}?" if nearest else "Check the path."
    raise InputError(f"{key}: {path} does not exist. {advice}")
