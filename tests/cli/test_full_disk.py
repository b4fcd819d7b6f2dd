"""Each command that writes files, where no file may grow to its full size."""

import errno
import os
import resource
import stat
from contextlib import contextmanager

import pytest

from tests.running.works import write_grid

pytestmark = pytest.mark.slow


@contextmanager
def files_up_to(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def everything_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    "command",
    [
        "export case out/model.mps",
        "export case out/model.lp",
        "solve case --out out/plan",
        "solve case --out out/plan.xlsx",
        "convert case out/copy --force",
        "convert case out/copy.xlsx --force",
    ],
)
def test_a_file_is_whole_or_absent_and_an_older_one_survives(ssdop, tmp_path, command):
    def refused(size):
        before = everything_in(tmp_path)
        with files_up_to(size):
            code, _, error = ssdop(*command.split())
        return code, "cannot be written" in error, everything_in(tmp_path) == before

    write_grid(tmp_path)
    assert refused(0) == (2, True, True)
    assert ssdop(*command.split())[0] == 0
    largest = max(len(content or "") for content in everything_in(tmp_path / "out").values())
    assert refused(largest * 3 // 4) == (2, True, True)


@pytest.mark.parametrize("command", ["init {}/new", "export case {}/model.mps"])
def test_a_disk_that_is_full_only_for_the_last_file_leaves_none(ssdop, tmp_path, monkeypatch, command):
    """The draft of an export may be on another disk, and the case of `init` is no use without its grid."""

    def sync(descriptor):
        if not room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        room.pop()

    write_grid(tmp_path)
    assert ssdop(*command.format("roomy").split())[0] == 0
    room = [path for path in (tmp_path / "roomy").rglob("*") if path.is_file()][1:]
    (tmp_path / "model.mps").write_text("older")
    before = everything_in(tmp_path)
    monkeypatch.setattr(os, "fsync", sync)
    code, _, error = ssdop(*command.format(".").split())
    assert (code, "No space left" in error, everything_in(tmp_path)) == (2, True, before)


def test_a_replaced_file_keeps_its_permissions_and_its_link(ssdop, tmp_path):
    write_grid(tmp_path)
    (secret := tmp_path / "secret.lp").touch(0o600)
    (link := tmp_path / "link.lp").symlink_to(secret)
    assert ssdop("export", "case", link)[0] == 0
    assert (link.is_symlink(), stat.S_IMODE(secret.stat().st_mode)) == (True, 0o600)
    assert "capacity(" in secret.read_text()


def test_a_pipe_is_written_to_and_not_replaced(ssdop, tmp_path):
    write_grid(tmp_path)
    os.mkfifo(pipe := tmp_path / "pipe.lp")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        assert ssdop("export", "case", pipe)[0] == 0
        assert (pipe.is_fifo(), "capacity(" in reader.read()) == (True, True)
