"""Each library that the product imports is declared, also one that another would bring along."""

import ast
import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
DISTRIBUTIONS = {"bs4": "beautifulsoup4", "yaml": "pyyaml", "sklearn": "scikit-learn", "prefect_dask": "prefect-dask"}


def imported(node):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and not node.level:
        yield node.module
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from imported(child)


def test_what_is_imported_is_declared_with_a_lower_bound():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    requirements = (*project["dependencies"], *extras["cluster"], *extras["commercial"])
    declared = {found[1] for one in requirements if (found := re.match(r"([\w-]+)>=", one))}
    files = [path for folder in ("ssdop", "flows") for path in (ROOT / folder).rglob("*.py")]
    modules = {name.partition(".")[0] for path in files for name in imported(ast.parse(path.read_bytes()))}
    needed = {DISTRIBUTIONS.get(name, name) for name in modules - sys.stdlib_module_names - {"ssdop"}}
    assert {"uvicorn", "distributed"} < needed and needed - declared == set()
