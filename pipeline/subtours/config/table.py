"""The base class and the value types of all config tables."""

import re
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, PlainSerializer

from subtours.units import DAY, format_clock, parse_clock, parse_duration


def _refuse_yes_and_no(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("give a number")
    return value


def split_names(value: object) -> tuple[str, ...]:
    """A text such as "cooled, tail lift" stands for a list."""
    names = re.split(r"[,;|\n]", value) if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(each, str) for each in names):
        raise ValueError('give names in quotes, such as ["cooled", "tail lift"]')
    return tuple(" ".join(each.split()) for each in names if each.strip())


def _within_day(seconds: int) -> int:
    if seconds > DAY:
        raise ValueError("give at most 24 h")
    return seconds


def _checked_url(url: str) -> str:
    parts = urlsplit(url.strip())
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("give the server's address with its scheme, as in http://localhost:5000")
    return url.strip().rstrip("/")


# A path that the user typed. Loading makes it absolute and fills in `{date}`.
ConfigPath = Annotated[Path, "relative to the config file"]

Number = Annotated[float, BeforeValidator(_refuse_yes_and_no)]
Whole = Annotated[int, BeforeValidator(_refuse_yes_and_no)]
Url = Annotated[str, AfterValidator(_checked_url)]
Separator = Literal[",", ";", "\t", "|"]
DecimalMark = Literal[".", ","]
Names = Annotated[tuple[str, ...], BeforeValidator(split_names)]

# Seconds, and seconds after midnight.
Duration = Annotated[int, BeforeValidator(parse_duration)]
WithinDay = Annotated[Duration, AfterValidator(_within_day)]
ClockTime = Annotated[int, BeforeValidator(parse_clock), PlainSerializer(format_clock)]


class Table(BaseModel):
    """One TOML table. A key that we do not know is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def read_share(value: object) -> float | None:
    """From 0.9 or "90%". `None` if it is neither."""
    text = str(value).strip().replace(",", ".")
    try:
        return round(float(text.removesuffix("%")) / (100 if text.endswith("%") else 1), 6)
    except ValueError:
        return None
