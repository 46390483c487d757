"""JSON files, plain or gzipped, that may hold a hundred million numbers."""

import gzip
import io
import json
import os
import re
import uuid
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import orjson

from subtours import limits
from subtours.errors import InputError, OutputError
from subtours.text_files import decode, read_bytes

_GZIP_MARK = b"\x1f\x8b"
_TOKEN = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)
_LONG_LIST_BYTES = 200
# What a file may hold besides its long lists, as Python objects take many times the room.
_OTHER_BYTES = 50 * limits.MEGABYTE
_OTHER_TOKENS = 2_000_000


class ContentError(Exception):
    """Something is wrong inside a file. `errors_naming` adds which file."""


@dataclass(frozen=True)
class LongList:
    """A flat list that stays text until it is needed, so that a matrix is parsed row by row."""

    text: memoryview

    def parse(self) -> list[object]:
        """Raises `ValueError` if the text is no valid list."""
        try:
            cells: list[object] = orjson.loads(self.text)
        except orjson.JSONDecodeError:
            # The standard parser also reads NaN and huge numbers, so their cell can be named.
            cells = json.loads(bytes(self.text))
        return cells


@contextmanager
def errors_naming(source: object) -> Iterator[None]:
    """Turn a `ContentError` into an `InputError` that begins with the file's name."""
    try:
        yield
    except ContentError as fault:
        raise InputError(f"{source}: {fault}") from None


def read_json(path: Path, limit: int) -> object:
    """Parse a file of at most `limit` bytes, packed or not. Long flat lists come as `LongList`."""
    with errors_naming(path):
        return parse_json(_read_unpacked(path, limit), path)


def parse_json(content: bytes, source: Path | str) -> object:
    """The same for the content itself. It raises `ContentError`."""
    if b"\0" in content[:4]:
        # UTF-16 or UTF-32. In any other encoding, the brackets are plain bytes.
        content = decode(content, source).content.encode()
    marker = uuid.uuid4().hex
    outline, long_lists = _set_aside_long_lists(content, marker)
    return _parse_outline(decode(outline, source).content, long_lists, marker)


def write_json(pieces: Iterable[bytes], path: Path) -> None:
    """Write the whole file or nothing. A name that ends in `.gz` is gzipped."""
    try:
        if path.exists() and not path.is_file():
            # A pipe or a device must be written to, not replaced.
            _write(pieces, path, packed=False)
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{uuid.uuid4().hex}.part")
        try:
            _write(pieces, draft, packed=path.suffix == ".gz")
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(
            f"{path} cannot be written: {error.strerror}. Check the path and the free space."
        ) from error


def _write(pieces: Iterable[bytes], path: Path, *, packed: bool) -> None:
    with path.open("wb") as file:
        if packed:
            # No name and no time in the header, so that equal content gives equal bytes.
            with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packer:
                packer.writelines(pieces)
        else:
            file.writelines(pieces)


def _read_unpacked(path: Path, limit: int) -> bytes:
    too_large = (
        f"than the limit of {limit / limits.MEGABYTE:g} MB. Check that it is the right file."
    )
    size = 0
    with suppress(OSError, ValueError):  # `read_bytes` explains these.
        size = path.stat().st_size
    if size > limit:
        raise ContentError(f"the file is larger {too_large}")
    # Reading reserves as much memory as is asked for. Only a pipe's size is not known.
    content = read_bytes(path, size or limit)
    if not content.startswith(_GZIP_MARK):
        return content
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            # Seeking measures the content without holding it.
            size = file.seek(limit + 1)
            if size > limit:
                raise ContentError(f"the file unpacks to more {too_large}")
            file.seek(0)
            return file.read(size)
    except (OSError, EOFError, zlib.error):
        raise ContentError(
            "the gzip data is cut off or damaged. Copy or export it again."
        ) from None


def _set_aside_long_lists(content: bytes, marker: str) -> tuple[bytes, list[LongList]]:
    """Replace each long flat list with `{marker: its number}`, and enforce the limits."""
    pieces: list[bytes | memoryview] = []
    long_lists: list[LongList] = []
    view = memoryview(content)
    depth = position = copied = 0
    for _ in range(_OTHER_TOKENS):
        token = _TOKEN.search(content, position)
        if token is None:
            break
        start, position = token.span()
        if content[start] == ord("[") and (end := _end_of_long_list(content, start)):
            pieces += view[copied:start], f'{{"{marker}":{len(long_lists)}}}'.encode()
            long_lists.append(LongList(view[start:end]))
            position = copied = end
        elif content[start] in b"[{":
            depth += 1
        elif content[start] in b"]}":
            depth = max(depth - 1, 0)
        if depth > limits.NESTING:
            raise ContentError(
                f"the JSON is nested more than {limits.NESTING} levels deep. "
                "Check that it is the right file."
            )
    pieces.append(view[copied:])
    longest = max((len(cells.text) for cells in long_lists), default=0)
    if token is not None or max(longest, sum(map(len, pieces))) > _OTHER_BYTES:
        raise ContentError(
            "the file holds far more than any instance or plan does besides the rows of its "
            "matrices. Check that it is the right file, and that its numbers have no quotes."
        )
    return b"".join(pieces), long_lists


def _end_of_long_list(content: bytes, start: int) -> int | None:
    end = content.find(b"]", start) + 1
    is_long = end - start >= _LONG_LIST_BYTES
    if is_long and all(content.find(sign, start + 1, end) < 0 for sign in b'[{"'):
        return end
    return None


def _parse_outline(text: str, long_lists: list[LongList], marker: str) -> object:
    def make_object(pairs: list[tuple[str, object]]) -> object:
        members = dict(pairs)
        if isinstance(number := members.get(marker), int):
            return long_lists[number]
        if len(members) < len(pairs):
            [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise ContentError(f"the key {json.dumps(key[:60])} is given twice. Remove one.")
        return members

    if not text.strip():
        raise ContentError("the file is empty. Check that it is the right file.")
    try:
        return json.loads(text, object_pairs_hook=make_object, parse_int=_parse_whole)
    except json.JSONDecodeError as error:
        passed = long_lists[: text.count(marker, 0, error.pos)]
        line = error.lineno + sum(bytes(cells.text).count(b"\n") for cells in passed)
        rest = text[error.pos : error.pos + 80].split(f'{{"{marker}')[0].strip()[:25]
        if not text[error.pos :].strip() or error.msg.startswith("Unterminated"):
            raise ContentError(
                f"the JSON is cut off at line {line}. Copy or export the file again."
            ) from None
        raise ContentError(
            f"this is not valid JSON. At line {line}, before {rest or '['!r}: "
            f"{error.msg.removesuffix(' at').lower()}. Correct it, or check that it is the "
            "right file."
        ) from None


def _parse_whole(digits: str) -> int | float:
    """Python refuses to read thousands of digits. As a float, they are simply too large."""
    return int(digits) if len(digits) < 100 else float(digits)
