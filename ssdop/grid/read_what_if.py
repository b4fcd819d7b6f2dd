"""Reading a what-if as it is typed, and a grid's `options`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

from ssdop.core.errors import InputError, Problem
from ssdop.grid import keys
from ssdop.grid.axes import Axis, AxisValue
from ssdop.grid.check_scenarios import clash, scenario_errors
from ssdop.grid.document import Document, Node, refuse
from ssdop.grid.grid import Grid
from ssdop.grid.overlay import Overlay, merged
from ssdop.grid.reach import Cases
from ssdop.grid.read_axes import ready_axis, ready_name
from ssdop.grid.read_changes import read_value
from ssdop.grid.read_overlay import is_overridden, read_overlay
from ssdop.grid.stories import Story
from ssdop.grid.what_if import RELATIVE, WhatIf
from ssdop.inputs.decision_rules import Phrases, parse_rule
from ssdop.inputs.phrases import Phrase
from ssdop.inputs.spelling import match, quote

MAX_OPTIONS = 20  # each takes about as long as the advice itself
NO_FORECAST = ("objective", "currency", "days_per_year")  # with another, no figure could be compared with the sweep's


def read_what_if(
    grid: Grid,
    require: Phrases = (),
    forbid: Phrases = (),
    forecast: Iterable[tuple[str, str]] = (),
    overlay: Path | str | None = None,
    warn: Callable[[Problem], object] = lambda problem: None,
) -> WhatIf:
    """`forecast` has the names of axes, each with a value as a grid writes it. Raises InputError with every fault."""
    problems: list[Problem] = []

    def each(read: Callable, given: Iterable) -> tuple:
        found = []
        for one in given:
            try:
                found.append(read(one))
            except InputError as error:
                problems.extend(error.problems)
        return tuple(found)

    required, forbidden = (each(partial(parse_rule, grid.case), _listed(texts)) for texts in (require, forbid))
    overlays = each(lambda path: _overlay(grid, Path(path).expanduser(), str(path), warn), [overlay] if overlay else [])
    if overlay and not overlays:  # an axis may need its rows
        raise InputError(problems)
    values = each(lambda pair: _value(grid, overlays, *pair), forecast)
    if problems:
        raise InputError(problems)
    return _checked(grid, required, forbidden, values, next(iter(overlays), None))


def _listed(texts: object) -> Iterable[object]:
    if texts is None:
        return ()
    return texts if isinstance(texts, Iterable) and not isinstance(texts, str) else [texts]


def read_options(document: Document, node: Node | None, grid: Grid) -> dict[str, WhatIf]:
    entries = document.entries(node)
    if node and len(entries) > MAX_OPTIONS:
        document.note(node.line, f"There are more than {MAX_OPTIONS} options.", "Ask the others with `ssdop what-if`.")
        return {}
    if node and entries and not any(map(grid.chooses_design, grid.scenarios)):
        message = "Options are compared with the advice, and there is none, since the design is given."
        document.note(node.line, message, "Put `design: optimise` in the grid.")
        return {}
    options = {}
    for name, child in entries.items():
        with document.at(child):
            options[name] = _option(document, child, grid)
    return options


def _option(document: Document, node: Node, grid: Grid) -> WhatIf:
    before = len(document.problems)
    given = document.fields(node, keys.OPTION)

    def overlay_at(text: str) -> tuple[Overlay, ...]:
        return (_overlay(grid, document.beside(text, "overlay"), text, document.problems.append),)

    required, forbidden = (
        [document.value(item, partial(parse_rule, grid.case), None) for item in given[key].items]
        if key in given
        else []
        for key in ("require", "forbid")
    )
    overlays: tuple[Overlay, ...] = document.value(given.get(keys.OVERLAY), overlay_at, ())
    entries = document.entries(given.get("forecast")).items()
    values = [document.value(entry, partial(_value, grid, overlays, axis), None) for axis, entry in entries]
    if any(problem.severity == "error" for problem in document.problems[before:]):
        raise InputError([])  # the document has the reasons
    parts = filter(None, required), filter(None, forbidden), filter(None, values)
    return _checked(grid, *parts, next(iter(overlays), None))


def _overlay(grid: Grid, path: Path, name: str, warn: Callable[[Problem], object]) -> Overlay:
    if not path.exists():
        raise refuse(f"The overlay {quote(name)} does not exist.", "Name a workbook, or a folder of tables.")
    overlay = read_overlay(path, name, grid.case, warn)
    for setting in NO_FORECAST:
        if overlay.settings.get(setting, own := getattr(grid.case.settings, setting)) != own:
            raise _no_forecast(setting)
    changed = merged(grid.case, (overlay,))
    for told in _story_overlays(grid):
        if is_overridden(told, changed):
            message = f"Rows of the overlay {quote(name)} would hide the more general ones of {quote(told.name)}."
            raise refuse(f"{message} A story would lose its figures.", "Give both the same key columns.")
    return overlay


def _story_overlays(grid: Grid) -> list[Overlay]:
    stories = (story for axis in grid.axes for story in axis.stories.values())
    return list(dict.fromkeys(overlay for story in stories for overlay in story.overlays))


def _value(grid: Grid, overlays: tuple[Overlay, ...], written: str, text: str) -> tuple[Axis, AxisValue]:
    """A user's own axis wins over a ready one of that name."""
    cases, own = Cases(grid.case, overlays, _story_overlays(grid)), {axis.name: axis for axis in grid.axes}
    name = written if written in own else match(written, own) or ready_name(written, cases)
    if name in NO_FORECAST and (name not in own or own[name].kind == "setting"):
        raise _no_forecast(name)
    axis = own.get(name) or ready_axis(written, cases, tuple(own))
    return axis, read_value(text, axis, f"The axis '{axis.name}'", cases)


def _no_forecast(setting: str) -> InputError:
    message = f"A what-if cannot change {setting}, since its figures are compared with the sweep's."
    return refuse(message, "Run a sweep with it.")


def _checked(
    grid: Grid,
    require: Iterable[Phrase],
    forbid: Iterable[Phrase],
    values: Iterable[tuple[Axis, AxisValue]],
    overlay: Overlay | None,
) -> WhatIf:
    given: dict[str, tuple[Axis, AxisValue]] = {}
    for axis, value in values:
        if given.setdefault(axis.name, (axis, value))[1] != value:
            raise refuse(f"The axis '{axis.name}' has two values.", "Keep one.")
    forecast = tuple(pair for pair in given.values() if pair[1] != pair[0].base or pair[0].kind not in RELATIVE)
    what_if = WhatIf(tuple(dict.fromkeys(require)), tuple(dict.fromkeys(forbid)), forecast, overlay)
    if not (what_if.has_conditions or what_if.has_forecast):
        raise refuse("This asks nothing.", "Require or forbid a decision, or change the forecast.")
    if what_if.has_forecast:
        _check_forecast(grid, what_if)
    return what_if


def _check_forecast(grid: Grid, what_if: WhatIf) -> None:
    overlaid = Story(overlays=(what_if.overlay,) if what_if.overlay else ())
    for axis, value in what_if.forecast:
        if both := clash(overlaid, axis.story(value), overlaid.overlaid(grid.case)):
            raise refuse(f"The overlay and the axis '{axis.name}' both give {both}.", "Leave it to one of them.")
    axes = tuple(axis for axis, _ in what_if.forecast)
    alone = replace(grid.base, values=tuple(value for _, value in what_if.forecast))
    _refuse_any(scenario_errors(overlaid.overlaid(grid.case), axes, [alone], typed=True))
    changed = grid.under(what_if)
    _refuse_any(scenario_errors(changed.case, changed.axes, changed.scenarios))
    if list(map(changed.objective_of, changed.scenarios)) != list(map(grid.objective_of, grid.scenarios)):
        raise _no_forecast("objective")
    if list(changed.case_of(changed.base)["periods"]["days"]) != list(grid.case["periods"]["days"]):
        raise _no_forecast("the days of the periods")


def _refuse_any(problems: list[Problem]) -> None:
    """Without their lines, which are those of the grid's stories and not of the question."""
    if problems:
        raise InputError(replace(problem, row=None) for problem in problems)
