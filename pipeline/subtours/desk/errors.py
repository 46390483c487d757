"""Why the desk refuses a request, and which field each line of an error is about."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from subtours.config.schema import Config
from subtours.desk.labels import in_page_words
from subtours.errors import InputError, SubtoursError

_LEADING_KEY = re.compile(r"(?:--|\[)?([a-z_]+)((?:\[\d+\]|\.[\w-]+)*)")
_FIELDS_OF_REQUESTS = ("at", "until", "minutes", "ids", "end", "vehicle", "place", "order")


class ConflictError(InputError):
    """Something else has changed what the request was based on."""

    def __init__(self) -> None:
        super().__init__(
            "Your change was not saved, because the day has been changed in another tab or by "
            "another program. Check the latest state, and try again."
        )


class MissingRevisionError(InputError):
    """A request to change something has no revision."""


class CancelledError(InputError):
    def __init__(self) -> None:
        super().__init__("This was cancelled, and nothing was changed.")


class QuestionError(InputError):
    """The request has consequences that the page must ask about before it is sent again."""


class TooLargeError(InputError):
    """An upload passes its limit."""


class RuleError(InputError):
    """No plan was found with this edit. A longer search `may_help`, as it moves other stops."""

    def __init__(self, message: str, *, may_help: bool = False) -> None:
        super().__init__(message)
        self.may_help = may_help


class Fault(NamedTuple):
    """`key` is that of the config or of the request, or "" for a line that names none.

    `text` is in the words of the command line, and `page_text` in those of the page.
    """

    key: str
    text: str
    page_text: str


def faults_of(error: SubtoursError, config: Path, tables: Mapping[str, Any]) -> list[Fault]:
    """Files are named as from the config's folder. `tables` are that config's."""
    faults = []
    for line in str(error).splitlines():
        text = line.removeprefix(f"{config}: ").replace(str(config.parent / "_")[:-1], "")
        found = _LEADING_KEY.match(text)
        is_key = found and found[1] in (*Config.model_fields, *_FIELDS_OF_REQUESTS)
        key = found[1] + found[2] if found and is_key else ""
        faults.append(Fault(key, text, in_page_words(text, tables)))
    return faults
