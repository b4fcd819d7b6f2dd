"""Reading all axes of a grid, and the stories that its axes and named scenarios tell."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from ssdop.core.case import Case
from ssdop.core.errors import InputError
from ssdop.grid import keys, values
from ssdop.grid.axes import AS_IN_CASE, Axis, AxisValue
from ssdop.grid.check_scenarios import clash
from ssdop.grid.describe import describe_change
from ssdop.grid.document import Document, Node, refuse
from ssdop.grid.overlay import Overlay
from ssdop.grid.reach import Cases
from ssdop.grid.read_axes import check_overlap, check_own_name, read_axis, ready_axis, ready_name
from ssdop.grid.read_changes import check_touches, read_cells, read_value
from ssdop.grid.read_overlay import read_overlay
from ssdop.grid.stories import Story
from ssdop.inputs.spelling import keyword, match


@dataclass
class Written:
    """A story or a named scenario, as the grid gives it."""

    name: str
    line: int
    weight: float | None = None
    note: str = ""
    values: list[tuple[Axis, AxisValue]] = field(default_factory=list)
    parts: list[Story] = field(default_factory=list)  # its overlay, and each of its changes

    @property
    def is_story(self) -> bool:
        """Whether it is more than a point on its axes."""
        return bool(self.parts or (self.note and any(value != axis.base for axis, value in self.values)))

    def story(self, of_axis: str | None = None) -> Story:
        """A value at base is left out, unless it is set over an overlay. In its axis's name it moves the ready axis."""
        is_overlaid = any(story.overlays for story in (*self.parts, *(axis.story(one) for axis, one in self.values)))
        parts = [
            (
                value if value != axis.base and axis.name != of_axis else None,
                replace(axis.story(value), description=f"{axis.name} {value.text}"),
            )
            for axis, value in self.values
            if value != axis.base or (is_overlaid and axis.kind in ("set", "setting") and value.text != AS_IN_CASE)
        ]
        parts += [(None, part) for part in self.parts]
        description = "; ".join(part.description for _, part in parts)
        whole = Story.joined(part for _, part in parts)
        return replace(whole, description=description, note=self.note, line=self.line, parts=tuple(parts))


class StoryReader:
    """`axes` are those under `grid`, by name; None for one that is wrong.

    The overlays are read first, since a `where` may name a row that only one of them adds.
    """

    def __init__(self, document: Document, case: Case, grid: Node | None, scenarios: Node | None) -> None:
        self.document, self.case = document, case
        self.axes: dict[str, Axis | None] = {}
        self._entries = document.entries(grid)
        self._overlays: dict[str, Overlay | None] = {}
        self._own = {written for written, node in self._entries.items() if isinstance(node.content, dict)}
        told = {written: stories for written, node in self._entries.items() if (stories := _one_of(node))}
        self._crossed = {written: self._overlays_in(stories) for written, stories in told.items()}
        crossed = [overlay for overlays in self._crossed.values() for overlay in overlays]
        anywhere = Cases(case, others=[*crossed, *self._overlays_in(scenarios)])
        for written, node in self._entries.items():
            name = written if written in self._own else ready_name(written, anywhere)
            with document.at(node):
                if name in self.axes:
                    raise refuse(f"The axis '{name}' is given twice.", "Keep one.")
                self.axes[name] = None
                if written not in told:
                    axis = read_axis(document, written, node, anywhere, Cases(case, others=crossed))
                    check_overlap(axis, [other for other in self.axes.values() if other], anywhere)
                    self.axes[name] = axis
        for written in told:
            with document.at(self._entries[written]):
                self.axes[written] = self._story_axis(written, self._entries[written])

    def read(self, name: str, node: Node, of_axis: str | None = None) -> Written:
        """A named scenario, or a story of an axis."""
        document, found = self.document, Written(name, node.line)
        known = keys.STORY if of_axis else keys.NAMED_SCENARIO
        entries = self._by_key(name, node)
        special = {key: entries.pop(key)[1] for key in known if key in entries and key not in self.axes}
        found.weight = document.value(special.get(keys.WEIGHT), values.weight, None)
        found.note = document.value(special.get(keys.NOTE), str, "")
        if keys.OVERLAY in special:
            if (overlay := self._overlay(special[keys.OVERLAY])) is None:
                return found  # its changes may need the rows that could not be read
            found.parts.append(Story(overlays=(overlay,), description=f"the overlay {overlay.name}"))
        others = [
            overlay for axis, overlays in self._crossed.items() if of_axis not in (None, axis) for overlay in overlays
        ]
        # Stories of other axes come first, as the rest may need the rows of their overlays.
        for key, (written, entry) in sorted(entries.items(), key=lambda item: item[0] not in self._crossed):
            with document.at(entry):
                cases = Cases(self.case, found.story().overlays, others)
                is_own = key in self.axes and key != of_axis  # in an axis's stories, its name is the ready axis
                if of_axis and ((is_own and key in self._crossed) or key == keys.WEIGHT):
                    raise refuse(f"A story of an axis cannot give '{key}'.", "Give it in a story under `scenarios`.")
                if axis := self.axes[key] if is_own else self._ready(written, entry.line, cases, known):
                    subject = f"The axis '{axis.name}'"
                    if is_own and axis.kind not in ("setting", "story"):  # its rows may be an overlay's
                        check_touches(axis, f"In the story '{name}', the axis '{key}'", cases)
                    parse = partial(read_value, axis=axis, subject=subject, cases=cases)
                    found.values.append((axis, document.value(entry, parse, axis.base)))
        if keys.CHANGES in special:
            cases = Cases(self.case, found.story().overlays, others)
            found.parts += self._changes(name, special[keys.CHANGES], cases)
        self._check_clashes(found)
        return found

    def _ready(self, written: str, line: int, cases: Cases, known: Iterable[str]) -> Axis:
        if key := match(written, ("table", "column", "where", "change")):
            remedy = "Write changes: [{table: demand, column: price, change: -5%}]."
            raise refuse(f"'{key}' belongs in a change, and not directly in a story.", remedy)
        if key := match(written, keys.PLACES):
            raise refuse(f"A story cannot give '{key}'.", keys.PLACES[key])
        axis = replace(ready_axis(written, cases, (*self.axes, *known)), line=line)
        if axis.kind == "setting":  # its base is the case's, whatever the story's overlay says
            return replace(axis, base=axis.at(getattr(self.case.settings, axis.name)))
        return axis

    def _by_key(self, name: str, node: Node) -> dict[str, tuple[str, Node]]:
        """The entries under their proper names, each with the name as it is written."""
        found: dict[str, tuple[str, Node]] = {}
        for written, entry in self.document.entries(node).items():
            key = written if written in self.axes else ready_name(written, Cases(self.case))
            if key in found:
                self.document.note(entry.line, f"'{key}' is given twice in the scenario '{name}'.", "Keep one.")
            found[key] = written, entry
        return found

    def _changes(self, name: str, node: Node, cases: Cases) -> Iterator[Story]:
        subject = f"A change of the story '{name}'"
        for item in [] if node.is_blank else node.items:
            with self.document.at(item):
                if not isinstance(item.content, dict):
                    raise refuse("A change belongs here.", "Write it like {table: demand, column: price, change: -5%}.")
                axis, given = read_cells(self.document, name, subject, item, cases)
                value = self.document.value(given, partial(read_value, axis=axis, subject=subject, cases=cases), None)
                if value and value != axis.base:
                    description = describe_change(axis, value, cases.first)
                    yield replace(axis.story(value), description=description, line=item.line)

    def _check_clashes(self, found: Written) -> None:
        story = found.story()
        if sum(change.kind == "set" for change in story.changes) + len(story.overlays) + len(story.settings) < 2:
            return
        parts = [*(axis.story(value) for axis, value in found.values if value != axis.base), *found.parts]
        for one, other in itertools.combinations(parts, 2):
            if both := clash(one, other, story.overlaid(self.case)):
                message = f"Two parts of the story '{found.name}' both give {both}."
                self.document.note(other.line or found.line, message, "Leave it to one of them.")

    def _story_axis(self, name: str, node: Node) -> Axis:
        check_own_name(name)
        entries = self.document.entries(self.document.fields(node, keys.STORY_AXIS).get(keys.ONE_OF))
        if not entries:
            raise refuse(f"The axis '{name}' has no stories.", "Write one_of: {today: {}, dear: {price: +10%}}.")
        before = len(self.document.problems)
        stories = {text: self.read(text, child, of_axis=name).story(name) for text, child in entries.items()}
        if any(problem.severity == "error" for problem in self.document.problems[before:]):
            raise InputError([])  # the document has the reasons
        base, *twins = [text for text, story in stories.items() if story.is_empty] or [AS_IN_CASE]
        if base in stories and not stories[base].is_empty:
            raise refuse(f"A story that changes the case cannot be named '{base}'.", "Choose another name.")
        for text in twins:
            message = f"The story '{text}' changes nothing, like '{base}'."
            self.document.note(entries[text].line, message, "It counts once.", "warning")
        warn_of_twins(self.document, stories)
        listed = tuple(AxisValue(name, text) for text in stories if text not in twins)
        return replace(story_axis(name, base, stories), values=listed, line=node.line)

    def _overlays_in(self, stories: Node | None) -> list[Overlay]:
        nodes = (
            entry
            for story in _entries(stories).values()
            for key, entry in _entries(story).items()
            if keyword(key) == keys.OVERLAY and not {key, keys.OVERLAY} & self._own
        )
        return list(dict.fromkeys(overlay for node in nodes if (overlay := self._overlay(node))))

    def _overlay(self, node: Node) -> Overlay | None:
        """Each is read once. None if it has errors."""

        def read(text: str) -> Overlay:
            if not text:
                raise refuse("The overlay's path is missing.", "Name a workbook or a folder, or leave the key out.")
            return read_overlay(self.document.beside(text, "overlay"), text, self.case, self.document.problems.append)

        key = str(node.content)
        if key not in self._overlays:
            self._overlays[key] = self.document.value(node, read, None)
        return self._overlays[key]


def story_axis(name: str, base: str, stories: dict[str, Story]) -> Axis:
    told = {text: story for text, story in stories.items() if not story.is_empty}
    targets = tuple(dict.fromkeys(target for story in told.values() for target in story.targets))
    return Axis(name, "story", AxisValue(name, base), targets=targets, stories=told)


def warn_of_twins(document: Document, stories: dict[str, Story]) -> None:
    first: dict[Story, str] = {}
    for name, story in stories.items():
        if not story.is_empty and (twin := first.setdefault(story, name)) != name and not document.has_errors:
            message = f"The stories '{twin}' and '{name}' are the same."
            document.note(story.line or 1, message, "Keep one: in a mean, the two count double.", "warning")


def _entries(node: Node | None) -> dict[str, Node]:
    """For a look ahead, which reports nothing."""
    return node.content if node and isinstance(node.content, dict) else {}


def _one_of(node: Node) -> Node | None:
    return next((child for key, child in _entries(node).items() if match(key, keys.STORY_AXIS)), None)
