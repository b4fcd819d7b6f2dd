"""From a file to its bytes, and from bytes to text."""

from pathlib import Path

from bs4 import UnicodeDammit

from ssdop.core.errors import InputError, Problem
from ssdop.inputs import limits

_ENCODINGS = ["utf-8", "cp1252"]  # for a file with no byte order mark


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
    """Text as Excel saves it: in UTF-8, in UTF-16 with a byte order mark, or in Windows-1252."""
    if not data:
        return ""
    read = UnicodeDammit(data, user_encodings=_ENCODINGS)
    text, encoding = read.unicode_markup or "", read.original_encoding or "utf-8"
    if (
        "\0" in text
        or read.contains_replacement_characters
        or encoding not in (*_ENCODINGS, read.detector.sniffed_encoding)
    ):
        message = "The file is not text in UTF-8, UTF-16 with a byte order mark, or Windows-1252."
        raise InputError(Problem(message, "Save it as UTF-8 (in Excel: CSV UTF-8).", source))
    return text
