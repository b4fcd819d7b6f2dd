"""Running a command on a warehouse."""

import csv
import io

from typer.testing import CliRunner

from ssdop.cli.app import app


def ssdop(warehouse, *arguments, stdin=None):
    command = [*map(str, arguments), "--warehouse", str(warehouse.path)]
    result = CliRunner().invoke(app, command, input=stdin, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def table(warehouse, *arguments):
    """A command's CSV without its header, with numbers rounded."""

    def value(text):
        try:
            return round(float(text), 4)
        except ValueError:
            return text

    lines = list(csv.reader(io.StringIO(ssdop(warehouse, *arguments, "--csv"))))
    return [tuple(map(value, line)) for line in lines[1:]]
