"""From a grid file to a grid."""

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ssdop.case import Case
from ssdop.design import Design
from ssdop.errors import InputError, Problem
from ssdop.grid import values
from ssdop.grid.check_scenarios import scenario_errors, scenario_warnings
from ssdop.grid.document import Document, Node, refuse
from ssdop.grid.grid import AnalysisSettings, Criterion, Grid
from ssdop.grid.read_axes import read_axes
from ssdop.grid.read_scenarios import RESERVED_NAMES, make_scenarios, read_combine, read_named
from ssdop.grid.scenarios import Sample, Scenario
from ssdop.inputs import load_case, load_design, parse_share
from ssdop.inputs.spelling import suggest
from ssdop.result import DesignChoice, Request

_KEYS = ("name", "case", "solver", "grid", "combine", "scenarios", "design", "compare", "analysis")
_MOST_LOGGED = 5
_DESIGNS: dict[str, DesignChoice] = {"optimise": "optimise", "optimize": "optimise", "current": "current"}
_CRITERIA: dict[str, Criterion] = {"worst_regret": "worst_regret", "mean": "mean"}


def load_grid(path: str | Path, warn: bool | Callable[[Problem], object] = False) -> Grid:
    """Raises InputError with every error of the grid and its case.

    With `warn`, the first warnings are logged; if it is a function, it is given them all.
    """
    document = Document(Path(path))
    grid = _read(document, bool(warn))
    if grid is None:
        raise InputError(problem for problem in document.problems if problem.severity == "error")
    if callable(warn):
        for problem in document.problems:
            warn(problem)
    elif warn:
        log = logging.getLogger("ssdop")
        for problem in document.problems[:_MOST_LOGGED]:
            log.warning("Warning: %s", problem)
        if len(document.problems) > _MOST_LOGGED:
            log.warning("`ssdop check` lists all %d warnings.", len(document.problems))
    return grid


def check_grid(path: str | Path) -> list[Problem]:
    """Every error and warning of the grid and its case."""
    try:
        document = Document(Path(path))
    except InputError as error:
        return list(error.problems)
    _read(document, warn=True)
    return document.problems


def _read(document: Document, warn: bool) -> Grid | None:
    root = document.root
    given = document.fields(root, _KEYS)
    name = document.value(given.get("name"), str, document.path.stem)
    solver = _solver(document, given.get("solver"))
    combine = read_combine(document, given.get("combine"))
    if "case" not in given:
        document.note(root.line, "The grid names no case.", "Add `case: PATH`, relative to this file.")
    case = document.value(given.get("case"), lambda text: _case(document, text, warn), None)
    analysis = _analysis(document, given.get("analysis"), case)
    if case is None:
        return None

    by_name = read_axes(document, given.get("grid"), case)
    named = read_named(document, given.get("scenarios"), by_name, case)
    axes = tuple(axis for axis in by_name.values() if axis)
    scenarios: tuple[Scenario, ...] = ()
    if not document.has_errors:
        with document.at(given.get("grid", root)):
            scenarios = make_scenarios(document, axes, combine, named)
            if problems := scenario_errors(case, axes, scenarios):
                raise InputError(problems)
            if warn:
                document.problems.extend(scenario_warnings(case, axes, scenarios))
    design = document.value(given.get("design"), lambda text: _design_choice(document, text, case), None)
    compare = _compare(document, given.get("compare"), case, {scenario.name for scenario in scenarios})
    if document.has_errors:
        return None
    request = replace(solver, design=design)
    return Grid(name, case, axes, scenarios, request, compare, analysis, document.text, isinstance(combine, Sample))


def _beside(document: Document, text: str, what: str) -> Path:
    """A path of the grid's, which may have been written on Windows."""
    try:
        paths = [document.path.parent / Path(written).expanduser() for written in (text, text.replace("\\", "/"))]
        for path in paths:
            if path.exists():
                return path
        near = [entry.name for entry in paths[1].parent.iterdir()] if paths[1].parent.is_dir() else []
    except (OSError, ValueError, RuntimeError):
        raise refuse(f"The {what} '{text[:200]}' is not a path that can be read.") from None
    remedy = suggest(paths[1].name, near) or "A path is relative to the grid file."
    raise refuse(f"The {what} '{text}' does not exist (looked for {paths[1]}).", remedy)


def _case(document: Document, text: str, warn: bool) -> Case:
    path = _beside(document, text, "case")
    return load_case(path, document.problems.append if warn else None)


def _solver(document: Document, node: Node | None) -> Request:
    given, default = document.fields(node, ("gap", "time_limit", "name", "memory")), Request()
    request = Request(
        gap=document.value(given.get("gap"), parse_share, default.gap),
        time_limit=document.value(given.get("time_limit"), values.seconds, None),
        memory_mb=document.value(given.get("memory"), values.megabytes, None),
        solver=document.value(given.get("name"), str.upper, default.solver),
    )
    if request.time_limit == 0:
        message = "A time_limit of 0 would let no solve start."
        document.note(given["time_limit"].line, message, "Leave it out for no limit.")
    return request


def _analysis(document: Document, node: Node | None, case: Case | None) -> AnalysisSettings:
    given = document.fields(node, ("time_limit", "materiality", "recommend", "commit_until"))
    default = AnalysisSettings()

    def period(text: str) -> str | None:
        return values.choice(text, list(case["periods"]["period"]), "a period of the case") if case else None

    return AnalysisSettings(
        document.value(given.get("time_limit"), values.seconds, None),
        document.value(given.get("materiality"), parse_share, default.materiality),
        _criterion(document, given.get("recommend"), default.recommend),
        document.value(given.get("commit_until"), period, None),
    )


def _criterion(document: Document, node: Node | None, default: Criterion) -> Criterion:
    def named(text: str) -> Criterion:
        if text.startswith("worst_share"):
            raise refuse("`worst_share` needs its share.", "Write `recommend: {worst_share: 20%}`.")
        return _CRITERIA[values.choice(text, _CRITERIA, "a way to recommend")]

    def share(text: str) -> Criterion:
        if not 0 < (value := parse_share(text)) <= 1:
            raise refuse(
                "`worst_share` must be above 0 and at most 100%.", "For the worst scenario use `worst_regret`."
            )
        return value

    if node is None or not isinstance(node.content, dict):
        return document.value(node, named, default)
    if "worst_share" not in (given := document.fields(node, ("worst_share",))):
        document.note(node.line, "`worst_share` needs its share.", "Write `recommend: {worst_share: 20%}`.")
    return document.value(given.get("worst_share"), share, default)


def _design_choice(document: Document, text: str, case: Case) -> DesignChoice:
    if text.isalpha() and not os.path.exists(document.path.parent / text):
        return _DESIGNS[values.choice(text, _DESIGNS, "optimise, current or a design's file")]
    return _DESIGNS.get(text) or load_design(_beside(document, text, "design"), case)


def _compare(document: Document, node: Node | None, case: Case, scenarios: set[str]) -> dict[str, Design]:
    designs = {}
    for name, child in document.entries(node).items():
        if name in RESERVED_NAMES or name in scenarios:
            document.note(child.line, f"The name '{name}' is in use for a scenario or a design.", "Choose another.")
        designs[name] = document.value(
            child, lambda text: load_design(_beside(document, text, "design"), case), Design()
        )
    return designs
