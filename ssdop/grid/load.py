"""From a grid file to a grid."""

import logging
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ssdop.core.case import Case
from ssdop.core.design import Design
from ssdop.core.errors import InputError, Problem
from ssdop.core.result import DesignChoice, Request
from ssdop.grid import keys, values
from ssdop.grid.axes import Axis
from ssdop.grid.check_scenarios import scenario_errors, scenario_warnings
from ssdop.grid.document import Document, Node, refuse
from ssdop.grid.grid import AnalysisSettings, Criterion, Grid
from ssdop.grid.knowledge import Knowledge
from ssdop.grid.read_known_from import read_known_from
from ssdop.grid.read_scenarios import RESERVED_NAMES, make_scenarios, read_combine, read_named, with_crossed_axes
from ssdop.grid.read_stories import StoryReader
from ssdop.grid.read_what_if import read_options
from ssdop.grid.scenarios import SAMPLE, Sample, Scenario, combined
from ssdop.inputs import load_case, load_design, parse_share
from ssdop.inputs.decision_rules import requirements, with_requirements
from ssdop.inputs.spelling import quote

_MOST_LOGGED = 5
_DESIGNS: dict[str, DesignChoice] = {"optimise": "optimise", "optimize": "optimise", "current": "current"}


def load_grid(path: str | Path, warn: bool | Callable[[Problem], object] = False) -> Grid:
    """Raises InputError with every error of the grid and its case.

    The grid keeps its warnings. With `warn`, the first are logged; if it is a function, it is given them all.
    """
    document = Document(Path(path))
    grid = _read(document)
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
    return read_grid(path)[1]


def read_grid(path: str | Path) -> tuple[Grid | None, list[Problem]]:
    """The grid unless it has an error, and every error and warning."""
    try:
        document = Document(Path(path))
    except InputError as error:
        return None, list(error.problems)
    return _read(document), document.problems


def _read(document: Document) -> Grid | None:
    root = document.root
    given = document.fields(root, keys.GRID, keys.PLACES)
    name = document.value(given.get("name"), str, document.path.stem)
    solver = _solver(document, given.get("solver"))
    combine = read_combine(document, given.get("combine"))
    shared = partial(values.choice, choices=keys.ARTIFACTS, what="a kind of artifact")
    artifact = document.value(given.get("artifact"), shared, Grid.artifact)
    if "case" not in given:
        document.note(root.line, "The grid names no case.", "Add `case: PATH`, relative to this file.")
    case = document.value(given.get("case"), lambda text: _case(document, text), None)
    of_analysis = document.fields(given.get("analysis"), keys.ANALYSIS, keys.PLACES)
    if case is None:
        _analysis(document, of_analysis, None, weighted=False)  # for its errors
        return None

    require, forbid = (given[key].items if key in given else [] for key in ("require", "forbid"))
    case = _with_rules(document, case, require, forbid)
    reader = StoryReader(document, case, given.get("grid"), given.get("scenarios"))
    axes, named = read_named(reader, given.get("scenarios"), combine)
    analysis = _analysis(document, of_analysis, case, any(one.weight is not None for one in named))
    known_from = read_known_from(document, of_analysis.get("known_from"), list(case["periods"]["period"]), axes, named)
    analysis = replace(analysis, known_from=known_from)
    scenarios: tuple[Scenario, ...] = ()
    if isinstance(combine, Sample) and not document.has_errors:
        knowledge = Knowledge(case, axes, analysis.commit_until, known_from)
        combine = with_crossed_axes(document, given["combine"], combine, axes, knowledge)
    if not document.has_errors:
        with document.at(given.get("grid", root)):
            scenarios = make_scenarios(document, axes, combine, named)
            if problems := _scenario_errors(case, axes, scenarios, isinstance(combine, Sample)):
                raise InputError(problems)
            document.problems.extend(scenario_warnings(case, axes, scenarios, known=document.problems))
    design = document.value(given.get("design"), lambda text: _design_choice(document, text, case), None)
    if require and design == "current":
        message = "`design: current` takes no decision, so nothing can be required."
        document.note(given["require"].line, message, "Take one of the two out.")
    compare = _compare(document, given.get("compare"), case, {scenario.name for scenario in scenarios})
    if document.has_errors:
        return None
    if design is None and (require or forbid):  # as in a single solve, a question about decisions frees the design
        design = "optimise"
    request = replace(solver, design=design)
    sampled = isinstance(combine, Sample)
    grid = Grid(name, case, axes, scenarios, request, compare, analysis, document.text, sampled, artifact)
    options = read_options(document, given.get("options"), grid)
    return (
        None
        if document.has_errors
        else replace(grid, options=options, warnings=tuple(dict.fromkeys(document.problems)))
    )


def _case(document: Document, text: str) -> Case:
    path = document.beside(text, "case")
    return load_case(path, document.problems.append)


def _scenario_errors(case: Case, axes: Sequence[Axis], scenarios: Sequence[Scenario], sampled: bool) -> list[Problem]:
    if not sampled:
        return scenario_errors(case, axes, scenarios, typed=True)
    typed = [*combined(axes, "one_at_a_time"), *(one for one in scenarios if not one.name.startswith(SAMPLE))]
    return scenario_errors(case, axes, scenarios) or scenario_errors(case, axes, typed, typed=True)


def _with_rules(document: Document, case: Case, require: list[Node], forbid: list[Node]) -> Case:
    for node in require:
        case = document.value(node, partial(with_requirements, case), case)
    for node in forbid:
        case = document.value(node, partial(_forbidding, case), case)
    return case


def _forbidding(case: Case, text: str) -> Case:
    changed = with_requirements(case, (), text)
    rules = requirements(changed)
    for _, barred in set(rules) - set(requirements(case)):
        for rule, phrase in rules:
            if rule == "require" and phrase.decision == barred.decision and barred.period in (None, phrase.period):
                message = f"{quote(str(barred))} is forbidden, and {quote(str(phrase))} is required."
                raise refuse(message, "No scenario would have a plan: take one of the two out.")
    return changed


def _solver(document: Document, node: Node | None) -> Request:
    given, default = document.fields(node, keys.SOLVER), Request()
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


def _analysis(document: Document, given: dict[str, Node], case: Case | None, weighted: bool) -> AnalysisSettings:
    default = AnalysisSettings()

    def period(text: str) -> str | None:
        return values.choice(text, list(case["periods"]["period"]), "a period of the case") if case else None

    return AnalysisSettings(
        document.value(given.get("time_limit"), values.seconds, None),
        document.value(given.get("materiality"), parse_share, default.materiality),
        _criterion(document, given.get("recommend"), "mean" if weighted else default.recommend),
        document.value(given.get("commit_until"), period, None),
    )


def _criterion(document: Document, node: Node | None, default: Criterion) -> Criterion:
    def named(text: str) -> Criterion:
        if text.startswith("worst_share"):
            raise refuse("`worst_share` needs its share.", "Write `recommend: {worst_share: 20%}`.")
        return keys.CRITERIA[values.choice(text, keys.CRITERIA, "a way to recommend")]

    def share(text: str) -> Criterion:
        if not 0 < (value := parse_share(text)) <= 1:
            raise refuse(
                "`worst_share` must be above 0 and at most 100%.", "For the worst scenario use `worst_regret`."
            )
        return value

    if node is None or not isinstance(node.content, dict):
        return document.value(node, named, default)
    if "worst_share" not in (given := document.fields(node, keys.WORST_SHARE)):
        document.note(node.line, "`worst_share` needs its share.", "Write `recommend: {worst_share: 20%}`.")
    return document.value(given.get("worst_share"), share, default)


def _design_choice(document: Document, text: str, case: Case) -> DesignChoice:
    if text.isalpha() and not os.path.exists(document.path.parent / text):
        return _DESIGNS[values.choice(text, _DESIGNS, "optimise, current or a design's file")]
    return _DESIGNS.get(text) or _design(document, text, case)


def _design(document: Document, text: str, case: Case) -> Design:
    return load_design(document.beside(text, "design"), case, document.problems.append)


def _compare(document: Document, node: Node | None, case: Case, scenarios: set[str]) -> dict[str, Design]:
    designs = {}
    for name, child in document.entries(node).items():
        if name in RESERVED_NAMES or name in scenarios:
            document.note(child.line, f"The name '{name}' is in use for a scenario or a design.", "Choose another.")
        designs[name] = document.value(child, lambda text: _design(document, text, case), Design())
    return designs
