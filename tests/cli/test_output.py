"""Output in a narrow encoding, to a reader that has gone, and to a full disk."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from ssdop.cli.output import guarded_output
from ssdop.cli.progress import show_progress
from ssdop.cli.rows import print_rows
from ssdop.running.progress import Update


def printed_in_ascii(monkeypatch, text, **options):
    stream = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr(sys, "stdout", stream)
    with guarded_output():
        print_rows(["site"], [[text]], **options) if options else print(text)
    return stream.buffer.getvalue()


def test_letters_that_the_terminal_lacks_are_escaped_but_not_in_csv_or_paths(monkeypatch):
    assert printed_in_ascii(monkeypatch, "Köln 東") == b"K\\xf6ln \\u6771\n"
    assert printed_in_ascii(monkeypatch, "Köln 東", csv=True) == "site\nKöln 東\n".encode()
    assert printed_in_ascii(monkeypatch, "K\udcc3\udcb6ln/report.html") == "Köln/report.html\n".encode()


def version_into(file):
    command = [Path(sys.executable).with_name("ssdop"), "--version"]
    env = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run(command, stdout=file, stderr=subprocess.PIPE, text=True, env=env, check=False)
    return done.returncode, done.stderr


def test_a_closed_pipe_ends_a_command_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe:
        assert version_into(pipe) == (1, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_is_named():
    with open("/dev/full", "w") as full:
        assert version_into(full) == (2, "The output is incomplete: No space left on device. Free some space.\n")


class Closed(io.StringIO):
    tries = 0

    def write(self, text):
        self.tries += 1
        raise BrokenPipeError


def test_a_sweep_outlives_its_log(monkeypatch):
    monkeypatch.setattr(sys, "stderr", log := Closed())
    with show_progress() as watcher:
        watcher(Update("Scenarios"))
        watcher(Update("Report"))
    assert log.tries == 2


def test_the_plan_is_written_although_nobody_reads_the_output(ssdop, monkeypatch, tmp_path):
    ssdop("init", ".")
    monkeypatch.setattr(sys, "stdout", Closed())
    with pytest.raises(BrokenPipeError):
        ssdop("solve", "case", "--json", "--out", "plan")
    assert "status,optimal" in (tmp_path / "plan" / "summary.csv").read_text()


def test_a_grid_in_place_of_a_case_is_pointed_to_sweep(ssdop):
    ssdop("init", ".")
    code, _, error = ssdop("convert", "grid.yaml", "case.xlsx")
    assert code == 2 and "run `ssdop sweep` on it" in error
