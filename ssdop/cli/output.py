"""Standard output as it is in the field: in any encoding, piped to `head`, or on a full disk."""

import codecs
import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ssdop.core.errors import InputError, Problem

_ESCAPE = "ssdop.escape"


@contextmanager
def guarded_output() -> Iterator[None]:
    """Escape the letters that the terminal lacks, and end without a traceback if the output cannot be written."""
    codecs.register_error(_ESCAPE, _escape)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors=_ESCAPE)
    try:
        try:
            yield
        finally:
            if sys.stdout:
                sys.stdout.flush()
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.ENOSPC, errno.EDQUOT):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try the rest again as it exits
        if error.errno == errno.EPIPE:
            sys.exit(1)
        raise InputError(Problem(f"The output is incomplete: {error.strerror}.", "Free some space.")) from None


def use_utf8() -> None:
    """For output that a program reads, in which an escaped name would be another name."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)


def _escape(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    try:
        return codecs.lookup_error("surrogateescape")(error)  # the bytes of a path go out as they came in
    except UnicodeError:
        return codecs.backslashreplace_errors(error)
