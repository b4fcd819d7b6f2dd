"""The manual: its links, its commands and options, and its examples, which run on the tutorial's case."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from ssdop.cli.app import app
from ssdop.store import Warehouse
from tests.cli.conftest import ssdop  # noqa: F401

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", ROOT / "CHANGELOG.md", *(ROOT / "docs").glob("*.md"))}
NOT_THE_MANUAL = ("CHANGELOG.md", "case-format.md", "views.md", "formulation.md")
ON_THE_DEMO = ("tutorial.md", "files.md", "solving.md", "running.md", "report.md", "warehouse.md", "advice.md")
ON_THE_DEMO += ("what-if.md",)
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.S | re.M)
MOST_WORDS = 18_000


def text_of(name):
    return PAGES[name].read_text("utf-8")


def anchors(path):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", path.read_text("utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_manual_is_short():
    assert sum(len(text_of(name).split()) for name in PAGES if name not in NOT_THE_MANUAL) <= MOST_WORDS


def test_every_link_leads_somewhere():
    known, broken = {path: anchors(path) for path in PAGES.values()}, []
    for name, path in PAGES.items():
        prose = re.sub(r"\$\$.*?\$\$|\$[^$\n]*\$", "", BLOCK.sub("", text_of(name)), flags=re.S)
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
            file, _, anchor = link.partition("#")
            target = (path.parent / file).resolve() if file else path
            if not target.exists() or (anchor and anchor not in known[target]):
                broken.append((name, link))
    assert broken == []


def test_every_command_option_and_target_that_is_named_exists():
    """Also those that no test can run, such as a schedule or a sweep on a cluster."""
    root = get_command(app)
    options = {name: {"--help", *(o for one in c.params for o in one.opts)} for name, c in root.commands.items()}
    anywhere = {option for one in root.params for option in one.opts}.union(*options.values())
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.M)
    for name in PAGES.keys() - {"CHANGELOG.md"}:
        text = text_of(name)
        code = [*re.findall(r"`([^`]+)`", BLOCK.sub("", text)), *(block for _, block in BLOCK.findall(text))]
        for line in (line.partition(" #")[0] for some in code for line in some.splitlines()):
            named = set(re.findall(r"(?<!\S)--[a-z-]+", line))
            if command := re.search(r"(?:^|bin/)ssdop ([a-z]+)", line):
                assert named <= options[command[1]], (name, line)
            elif line.startswith("--") and name in ON_THE_DEMO:
                assert named <= anywhere, (name, line)
            elif target := re.match(r"make ([\w-]+)", line):
                assert target[1] in targets, (name, line)


@pytest.mark.slow
def test_the_examples_run_and_print_what_is_quoted(ssdop, tmp_path):  # noqa: F811
    def run(line):
        program, *arguments = shlex.split(line, comments=True)
        assert program == "ssdop"
        if arguments[0] in ("sweep", "analyse"):  # Prefect gets a process of its own
            return python("-c", "from ssdop.cli import main; main()", *arguments)
        code, out, err = ssdop(*arguments)
        assert not code, (line, err)
        return out

    def python(*arguments):
        done = subprocess.run([sys.executable, *arguments], capture_output=True, encoding="utf-8", check=False)
        assert done.returncode == 0, (arguments, done.stderr)
        return done.stdout

    for name in ON_THE_DEMO:
        printed, last = "", None
        for kind, block in BLOCK.findall(text_of(name)):
            if kind == "sh":
                printed = " ".join(" ".join(map(run, block.splitlines())).split())
            elif kind == "python":
                assert python("-c", block)
            elif kind == "sql":
                for query in block.split(";")[:-1]:
                    assert len(Warehouse(tmp_path / "warehouse").query(query)), query
            elif kind == "yaml":
                grid = (tmp_path / "demo" / "grid.yaml").read_text()
                if not all(line.strip() in grid for line in block.splitlines()):  # then it is to be added
                    (tmp_path / "demo" / "more.yaml").write_text(grid + block)
                    run("ssdop check demo/more.yaml")
            elif not kind and last == "sh":
                for line in block.splitlines():
                    assert " ".join(line.split()) in printed, printed
            last = kind
