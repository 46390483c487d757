"""The one place that reads and decodes the text files that users give us."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from subtours.errors import InputError
from subtours.limits import MEGABYTE

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What Excel writes on Windows, macOS and DOS in Europe and the Americas, likeliest first.
_CODE_PAGES = ("cp1252", "cp1250", "mac_roman", "cp850", "cp1251", "cp1254", "cp1257", "cp1253")
_ALPHABETS = (
    "äöüßé",
    "åäöéšž",
    "æøåé",
    "àâçéèêëîïôùûüœ",
    "áéíóúñüºª",
    "áàâãçéêíóôõúºª",
    "àèéìòù",
    "ąćęłńóśźż",
    "áčďéěíňóřšťúůýžľĺôä",
    "áéíóöőúüű",
    "ăâîşţ",
    "çğıöşü",
    "āčēģīķļņšūžąęėįų",
    "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїє",
    "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώ",
)
_SIGNS_IN_WORDS = "’´–—\xa0\xad"
_SIGNS = _SIGNS_IN_WORDS + "€£§°½²³«»‘“”„…·×©®™"
_WORD_BEYOND_ASCII = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


@dataclass(frozen=True)
class Text:
    """`content` has no byte-order mark, and its lines end in a line feed.

    `guessed` is true if nothing in the file says that `encoding` is the right one.
    """

    content: str
    encoding: str
    guessed: bool = False


def read_text(path: Path, limit: int, encoding: str | None = None) -> Text:
    """Reads a file of at most `limit` bytes, in any usual encoding."""
    return decode(read_bytes(path, limit), path, encoding)


def read_bytes(path: Path, limit: int) -> bytes:
    """Reads a file of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(
            f"{path} cannot be read: {cause}. Check that it is a file, and that you have "
            "permission to read it."
        ) from None
    if len(content) > limit:
        raise InputError(
            f"{path} is larger than the limit of {limit / MEGABYTE:g} MB. "
            "Check that it is the right file."
        )
    return content


def decode(content: bytes, path: Path | str, encoding: str | None = None) -> Text:
    """Decodes the bytes of `path`. A byte-order mark overrides `encoding`."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    chosen = marked or encoding or _unmarked_unicode(content)
    guessed = chosen is None
    if chosen is None:
        _require_text(content.decode("latin-1"), path)
        chosen = _guess_code_page(content)
    try:
        text = content.decode(chosen)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(chosen, "replace").count("\n") + 1
        raise InputError(
            f"{path}, line {line}, is not valid {chosen}: the file is cut off, or it mixes "
            "encodings. Save it again as UTF-8."
        ) from None
    # Old Windows programs end a file with Ctrl-Z, and joined files have a mark in the middle.
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    _require_text(text, path)
    return Text(re.sub(r"\r\r?\n|\r", "\n", text), chosen, guessed)


def _require_text(text: str, path: Path | str) -> None:
    start = text[:4_000].rstrip("\x00")
    if len(_CONTROL.findall(start)) > 1 + len(start) // 50:
        raise InputError(f"{path} is not a text file. Check that it is the right file.")


def _unmarked_unicode(content: bytes) -> str | None:
    start = content[:4_000]
    even_zeros, odd_zeros = start[0::2].count(0), start[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(start) / 5 > 4 * min(even_zeros, odd_zeros):
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    text = content.decode("utf-8", "replace")
    broken = text.count("\ufffd") - content.count("\ufffd".encode())
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    # Text in a code page is hardly ever valid UTF-8 by chance.
    return "utf-8" if 2 * broken <= beyond_ascii else None


def _guess_code_page(content: bytes) -> str:
    """The code page in which the words look most like words.

    General detectors need more accented text than an address list holds, so one is used
    only if no European code page fits.
    """
    words = list(dict.fromkeys(_WORD_BEYOND_ASCII.findall(content[:MEGABYTE])))[:500]
    oddness = {}
    for code_page in _CODE_PAGES:
        try:
            content.decode(code_page)
        except UnicodeDecodeError:
            continue
        oddness[code_page] = _oddness([word.decode(code_page) for word in words])
        if code_page != _CODE_PAGES[0]:
            oddness[code_page] += 2
    best = min(oddness, key=oddness.__getitem__)
    if oddness[best] > 2 + len(words):
        from charset_normalizer import from_bytes

        if match := from_bytes(content).best():
            return match.encoding
    return best


def _oddness(words: list[str]) -> int:
    letters = [{c for c in word.lower() if c.isalpha() and not c.isascii()} for word in words]
    foreign = min(sum(not used <= set(alphabet) for used in letters) for alphabet in _ALPHABETS)
    return foreign + 3 * sum(map(_is_garbled, words))


def _is_garbled(word: str) -> bool:
    if any(not c.isalpha() and c not in _SIGNS for c in word):
        return True
    if any(not c.isalpha() and c not in _SIGNS_IN_WORDS for c in word[1:-1]):
        return True
    for before, after in pairwise(word):
        if before.islower() and before != "ß" and after.isupper() and not after.isascii():
            return True
    letters = [c for c in word if c.isalpha() and c not in "ºª"]
    scripts = {unicodedata.name(c, "?").split()[0] for c in letters}
    only_accents = len(letters) > 3 and not any(c.isascii() for c in letters)
    return len(scripts) > 1 or (scripts == {"LATIN"} and only_accents)
