"""From a file to its bytes, and from bytes to text."""

import codecs
from pathlib import Path

from ssdop.errors import InputError, Problem
from ssdop.inputs import limits

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, source: str) -> bytes:
    try:
        if not path.is_file():
            what = "This is not a plain file." if path.exists() else "There is no such file."
            raise InputError(Problem(what, "Check the path.", source))
        remedy = "Remove what the case does not need from it."
        limits.enforce(path.stat().st_size, limits.MAX_FILE_BYTES, "bytes in this file", source, remedy)
        return path.read_bytes()
    except OSError as error:
        remedy = "Check its permissions, and close it in other programs."
        raise InputError(Problem(f"The file cannot be read: {error.strerror}.", remedy, source)) from None


def decode(data: bytes, source: str | None = None) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte order mark."""
    for encoding in _encodings(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(Problem("The file is not text in a known encoding.", "Save it as UTF-8.", source))


def _encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        return marked[:1]
    start = data[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) / 4:
            return [encoding]
    return ["utf-8", "cp1252"]
