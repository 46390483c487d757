"""Downloads the public data that the benchmarks use, and checks what is already there.

It goes to `benchmark-data/`, or to the folder that SUBTOURS_DATA names.
"""

import argparse
import gzip
import hashlib
import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryFile
from zipfile import BadZipFile

import requests

from benchmarks.harness import data_folder
from benchmarks.sources.conversions import CONVERSIONS
from benchmarks.sources.manifest import PublicFile, public_files
from subtours.osm.http import user_agent

TIMEOUT_SECONDS = 60
PIECE_BYTES = 1 << 20


def download(file: PublicFile) -> bytes:
    """By way of the disk, since one source is large."""
    headers = {"User-Agent": user_agent()}
    with (
        requests.get(file.url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS) as answer,
        TemporaryFile() as source,
    ):
        answer.raise_for_status()
        source.writelines(answer.iter_content(PIECE_BYTES))
        source.seek(0)
        if file.conversion:
            return CONVERSIONS[file.conversion](source).encode()
        return _unpacked(source.read(), file.url)


def save(content: bytes, path: Path) -> None:
    """A run that is cut short leaves no half of a file, which the next would take for fetched."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f"{path.name}.part")
    part.write_bytes(gzip.compress(content) if path.suffix == ".gz" else content)
    part.replace(path)


def fetch(file: PublicFile, folder: Path) -> bool:
    """Whether the right file is there afterwards. A download with a wrong checksum is not kept."""
    path = folder / file.name
    was_there = path.is_file()
    try:
        content = _unpacked(path.read_bytes(), path.name) if was_there else download(file)
        if file.sha256 and (digest := hashlib.sha256(content).hexdigest()) != file.sha256:
            raise ValueError(
                "this is not the file that docs/benchmarks.md was measured on. "
                f"Its SHA-256 is {digest}, and not {file.sha256}"
            )
        if not was_there:
            save(content, path)
    except (OSError, EOFError, ValueError, KeyError, BadZipFile) as error:
        step = "Delete it, and run this again" if was_there else f"Its source is {file.url}"
        print(f"{file.name}: FAILED ({type(error).__name__}: {error}). {step}", file=sys.stderr)
        return False
    print(f"{file.name}: {'found' if was_there else 'fetched'}. {file.credit} ({file.licence})")
    return True


def fetch_all(files: Sequence[PublicFile], folder: Path) -> None:
    missing = [file.name for file in files if not fetch(file, folder)]
    if missing:
        sys.exit(f"Only the benchmarks that need these cannot be run: {', '.join(missing)}")


def _unpacked(content: bytes, name: str) -> bytes:
    return gzip.decompress(content) if name.endswith(".gz") else content


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only files whose names begin so, such as osm")
    beginnings, files = parser.parse_args().names or [""], public_files()
    for beginning in beginnings:
        if not any(file.name.startswith(beginning) for file in files):
            folders = dict.fromkeys(file.name.partition("/")[0] for file in files)
            parser.error(f"no name begins with {beginning!r}. Try {', '.join(folders)}")
    fetch_all([file for file in files if file.name.startswith(tuple(beginnings))], data_folder())


if __name__ == "__main__":
    main()
