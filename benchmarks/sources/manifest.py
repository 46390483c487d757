"""Reads the manifest, which lists each public file with its source."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

MANIFEST = Path(__file__).with_name("manifest.toml")


@dataclass(frozen=True, kw_only=True)
class PublicFile:
    """`name` is its path within the data folder. A routing problem has a `set` and a cost."""

    name: str
    url: str
    credit: str
    licence: str
    sha256: str = ""
    conversion: str = ""
    set: str = ""
    best_known: float = 0


def public_files(manifest: Path = MANIFEST) -> list[PublicFile]:
    files = []
    for source in tomllib.loads(manifest.read_text(encoding="utf-8"))["source"]:
        folder, url, own_keys = (source.pop(key) for key in ("folder", "url", "files"))
        for name, keys in own_keys.items():
            address = url.format(name=name, group=keys.pop("group", ""))
            files.append(PublicFile(name=f"{folder}/{name}", url=address, **source, **keys))
    return files
