"""Text files, however they were saved."""

import codecs
import contextlib
import re
from pathlib import Path

from replicate.errors import InputError

# UTF-32's marks come first: one of them begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)

# Whole words outside ASCII come from another code page. The last pair is UTF-8, in a mixed file.
_NOT_WESTERN = re.compile(
    rb"[\xa1-\xff]{6}|[\xa1-\xff]{3}[ -~]{1,9}[\xa1-\xff]{3}|[\xc2\xc3][\x80-\xbf]"
)


def read_text(path: Path, limit: int) -> str:
    """Return a file's text with Unix line ends. A file of more than `limit` bytes is refused."""
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(raw) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit / 1e6:g} MB; split it")
    text = _decode(raw, path)
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; save it as plain UTF-8 text")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a").lstrip("\ufeff")


def _decode(raw: bytes, path: Path) -> str:
    encodings = [name for mark, name in _MARKS if raw.startswith(mark)][:1]
    if not encodings and raw.count(0) > len(raw) / 3:
        encodings = ["utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"]
    try:
        return raw.decode(encodings[0] if encodings else "utf-8")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    if not (encodings or _NOT_WESTERN.search(raw)):
        with contextlib.suppress(UnicodeDecodeError):
            return raw.decode("cp1252")
    raise InputError(
        f"{path}:{line}: the encoding is not UTF-8, UTF-16 or Western Windows, and the file does "
        "not say which it is; save it as UTF-8"
    )
