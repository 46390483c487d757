"""An OpenStreetMap file on this machine, whether the user's own or a download."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Extract:
    """`digest` is the SHA-256 of the content, on which all that we derive from it is cached."""

    path: Path
    digest: str
