"""From a file to its bytes, and from bytes to text."""

import codecs
import re
from collections.abc import Callable
from pathlib import Path

from ssdop.errors import InputError, Problem
from ssdop.inputs import limits
from ssdop.inputs.spelling import quote

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# A file does not say which code page it is in. These letters and signs are the same in the Western, Central European
# and Turkish ones, and any other script shows as a run of them.
_NOT_PLAINLY_WESTERN = re.compile(
    r"[^\x00-\x7fäöüÄÖÜßáéíóúÁÉÍÓÚâîôÂÎÔçÇë€£¥°§µ®©\xa0\xd7\u2013\u2014\u2018\u2019„“”…]"
    r"|[^\x00-\x7f\xa0]{3}|[£¥](?=[^\W\d])|(?<=[^\W\d])[„“”](?=[^\W\d])"
)
_SAVE_AS_UTF_8 = "Save it as UTF-8 (in Excel: CSV UTF-8)."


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


def decode(data: bytes, source: str | None = None, warn: Callable[[Problem], object] | None = None) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows-1252. `warn` is told if another code page would read otherwise."""
    line = None
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            line = line or data.count(b"\n", 0, error.start) + 1
            continue
        if warn and encoding == "cp1252" and (found := _NOT_PLAINLY_WESTERN.search(text)):
            warn(_guessed(text, found.start(), source))
        return text
    raise InputError(Problem("The file is not text in UTF-8, UTF-16 or Windows-1252.", _SAVE_AS_UTF_8, source, line))


def _guessed(text: str, position: int, source: str | None) -> Problem:
    separators = r'[,;|"\t\r\n]'
    word = re.split(separators, text[max(position - 30, 0) : position])[-1]
    word += re.split(separators, text[position : position + 30])[0]
    message = f"The file's encoding is not UTF-8, so it is read as Windows-1252, which gives {quote(word)}."
    remedy = f"If that is not what you wrote, its names are garbled. {_SAVE_AS_UTF_8}"
    return Problem(message, remedy, source, text.count("\n", 0, position) + 1, value=word, severity="warning")


def _encodings(data: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS if data.startswith(mark)]:
        return marked[:1]
    start = data[:200]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) / 4:
            return [encoding]
    return ["utf-8", "cp1252"]
