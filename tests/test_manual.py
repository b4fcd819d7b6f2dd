"""The manual: its links, its commands and options, and its examples, which run on the tutorial's case."""

import importlib.util
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from ssdop.cli.app import app
from ssdop.store import Warehouse
from tests.cli.conftest import ssdop  # noqa: F401
from tests.what_if.conftest import here  # noqa: F401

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


def run_program(*command, cwd=None):
    done = subprocess.run(command, cwd=cwd, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, (command, done.stderr)
    return done.stdout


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


def test_every_command_and_option_that_is_named_exists():
    """Also those in running text. A schedule and a sweep on a cluster are run in tests/flows."""
    root = get_command(app)
    options = {name: {"--help", *(o for one in c.params for o in one.opts)} for name, c in root.commands.items()}
    anywhere = {option for one in root.params for option in one.opts}.union(*options.values())
    for name in PAGES.keys() - {"CHANGELOG.md"}:
        text = text_of(name)
        code = [*re.findall(r"`([^`]+)`", BLOCK.sub("", text)), *(block for _, block in BLOCK.findall(text))]
        for line in (line.partition(" #")[0] for some in code for line in some.splitlines()):
            named = set(re.findall(r"(?<!\S)--[a-z-]+", line))
            if command := re.search(r"(?:^|bin/)ssdop ([a-z][a-z-]*)", line):
                assert named <= options[command[1]], (name, line)
            elif line.startswith("--") and name in ON_THE_DEMO:
                assert named <= anywhere, (name, line)


def test_every_target_that_is_named_has_a_recipe_whose_parts_exist():
    """Running them would sweep for minutes, never end, or run these tests."""
    root = get_command(app)
    targets = {one for name in PAGES for one in re.findall(r"(?:^|`)make ([\w-]+)(?= *[`#])", text_of(name), re.M)}
    assert {"sweep", "nightly", "bench"} <= targets
    recipes = run_program("make", "--silent", "--dry-run", "--assume-old=.venv/.installed", *targets, cwd=ROOT)
    for program, *arguments in map(shlex.split, recipes.splitlines()):
        assert all((ROOT / one).exists() for one in arguments if one.endswith((".py", ".yaml", ".md"))), arguments
        if program == ".venv/bin/ssdop" and ">" not in arguments:
            root.commands[arguments[0]].make_context(arguments[0], arguments[1:])
        elif arguments[:1] == ["-m"]:
            assert importlib.util.find_spec(arguments[1])


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("flock"), reason="there is no flock on PATH")
def test_the_cron_line_runs(ssdop, tmp_path):  # noqa: F811
    """As a dry run, since a real one would depend on the time of day."""
    (line,) = (block for kind, block in BLOCK.findall(text_of("running.md")) if kind == "crontab")
    command = line.split(maxsplit=5)[-1].strip().replace("/srv/planning", "demo")
    ssdop("init", "demo")
    (tmp_path / "demo" / "grid.yaml").rename(tmp_path / "demo" / "nightly.yaml")
    (tmp_path / "demo" / ".venv").symlink_to(sys.prefix)
    run_program("sh", "-c", f"{command} --dry-run")
    assert "scenarios" in (tmp_path / "demo" / "sweep.log").read_text()


@pytest.mark.slow
def test_the_notebook_keeps_to_its_own_constraint(monkeypatch):
    """The other examples of that page, and those of money.md, are in tests/model and tests/scenarios."""
    monkeypatch.chdir(ROOT)
    names = {}
    exec(BLOCK.findall(text_of("extending.md"))[0][1], names)
    assert names["result"].has_plan and names["make"].value[names["in_antwerp"]].sum() == pytest.approx(500_000)


@pytest.mark.slow
@pytest.mark.usefixtures("here")
def test_the_examples_run_and_print_what_is_quoted(ssdop, tmp_path):  # noqa: F811
    def run(line):
        program, *arguments = shlex.split(line, comments=True)
        assert program == "ssdop"
        if arguments[0] in ("sweep", "analyse"):  # Prefect gets a process of its own
            return run_program(sys.executable, "-c", "from ssdop.cli import main; main()", *arguments)
        code, out, err = ssdop(*arguments)
        assert not code, (line, err)
        return out

    for name in ON_THE_DEMO:
        printed, last = "", None
        for kind, block in BLOCK.findall(text_of(name)):
            if kind == "sh":
                printed = " ".join(" ".join(map(run, block.splitlines())).split())
            elif kind == "python":
                assert run_program(sys.executable, "-c", block)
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
