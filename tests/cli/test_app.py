from importlib.metadata import version

from typer.testing import CliRunner

from ssdop.cli.app import app


def test_version():
    assert CliRunner().invoke(app, ["--version"]).output == f"ssdop {version('ssdop')}\n"


def test_the_shell_completes_options():
    asked = {"_SSDOP_COMPLETE": "complete_bash", "COMP_WORDS": "ssdop sweep --dry", "COMP_CWORD": "2"}
    assert CliRunner().invoke(app, env=asked, prog_name="ssdop").output.split() == ["--dry-run"]
