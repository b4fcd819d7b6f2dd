"""The command line. Each command lives in its own module and imports what it needs when it runs."""

import atexit
import gc
import sys

from ssdop.cli.output import guarded_output
from ssdop.core.errors import InputError


def main() -> None:
    # Searching the libraries' objects for garbage, while they are imported and again at the end, takes a second.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    from ssdop.cli.app import app

    try:
        with guarded_output():
            app()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
