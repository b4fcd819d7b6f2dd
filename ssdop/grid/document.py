"""A YAML file as a tree in which every scalar is still text, and knows its line.

YAML's own typing is never used: it would make the site `no` false, and the code `1e3` or `007` a number.
"""

import itertools
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypeVar

import yaml

from ssdop.core.errors import InputError, Problem
from ssdop.inputs.files.decoding import decode
from ssdop.inputs.limits import MAX_GRID_BYTES, MAX_GRID_NODES
from ssdop.inputs.spelling import match, printable, quote, suggest, suggest_or_list

T = TypeVar("T")
_MAX_DEPTH = 20
_MAX_TEXT = 1000
_BLANKS = ("", "~", "null")


@dataclass(frozen=True)
class Node:
    """`line` is that of the node's key, if it has one."""

    content: "str | list[Node] | dict[str, Node]"
    line: int

    @property
    def is_blank(self) -> bool:
        return self.content in _BLANKS

    @property
    def items(self) -> list["Node"]:
        """A single value counts as a list of one."""
        return self.content if isinstance(self.content, list) else [self]


def refuse(message: str, remedy: str = "") -> InputError:
    """An error to raise within `Document.at`, which adds the place."""
    return InputError(Problem(message, remedy))


class Document:
    """A grid file, and all that has been found wrong with it so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problems: list[Problem] = []
        self._nodes = 0
        self.text = self._read()
        self.root = self._parse()

    @property
    def has_errors(self) -> bool:
        return any(problem.severity == "error" for problem in self.problems)

    def note(self, line: int, message: str, remedy: str = "", severity: Literal["error", "warning"] = "error") -> None:
        self.problems.append(Problem(message, remedy, str(self.path), line, severity=severity))

    @contextmanager
    def at(self, node: Node) -> Iterator[None]:
        """Record an InputError, at this node unless it has a place of its own, and go on after the block."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                here = replace(problem, file=str(self.path), row=problem.row or node.line, column=None)
                self.problems.append(problem if problem.file else here)

    def value(self, node: Node | None, parse: Callable[[str], T], default: T) -> T:
        """A single value, or the default if it is left out or wrong."""
        if node is not None:
            with self.at(node):
                if not isinstance(node.content, str):
                    raise refuse("A single value belongs here, not a list or a mapping.")
                return parse(node.content)
        return default

    def entries(self, node: Node | None) -> dict[str, Node]:
        if node is None or node.is_blank:
            return {}
        if not isinstance(node.content, dict):
            self.note(node.line, "Entries of the form `name: value` belong here.", "Put a space after each colon.")
            return {}
        return node.content

    def fields(self, node: Node | None, known: Collection[str], places: Mapping[str, str] = {}) -> dict[str, Node]:
        """The entries that are not blank, under their proper names. `places` has remedies for keys of other places."""
        found: dict[str, Node] = {}
        for written, child in self.entries(node).items():
            if (key := match(written, known)) is None:
                remedy = places.get(match(written, places) or "") or suggest_or_list(written, known)
                self.note(child.line, f"The key {quote(written)} is not known here.", remedy)
            elif key in found:
                self.note(child.line, f"'{key}' is given twice, first on line {found[key].line}.", "Keep one.")
            else:
                found[key] = child
        return {key: child for key, child in found.items() if not child.is_blank}

    def beside(self, text: str, what: str) -> Path:
        """A path of the grid's, which may have been written on Windows."""
        try:
            paths = [self.path.parent / Path(written).expanduser() for written in (text, text.replace("\\", "/"))]
            for path in paths:
                if path.exists():
                    return path
            near = [entry.name for entry in paths[1].parent.iterdir()] if paths[1].parent.is_dir() else []
        except (OSError, ValueError, RuntimeError):
            raise refuse(f"The {what} '{text[:200]}' is not a path that can be read.") from None
        remedy = suggest(paths[1].name, near) or "A path is relative to the grid file."
        raise refuse(f"The {what} '{text}' does not exist (looked for {paths[1]}).", remedy)

    def _fatal(self, message: str, remedy: str, line: int | None = None) -> InputError:
        return InputError(Problem(message, remedy, str(self.path), line))

    def _read(self) -> str:
        try:
            if self.path.is_dir():
                raise self._fatal("This is a folder.", "Name the grid's .yaml file.")
            with self.path.open("rb") as file:
                content = file.read(MAX_GRID_BYTES + 1)
        except OSError as error:
            raise self._fatal(f"The grid cannot be read: {error.strerror}.", "Check the path.") from None
        if content.startswith(b"PK\x03\x04"):
            raise self._fatal("This is a workbook or an archive.", "Name the grid's .yaml file.")
        if len(content) > MAX_GRID_BYTES:
            raise self._fatal(f"The grid is larger than the limit of {MAX_GRID_BYTES:,} bytes.", "Split it.")
        return decode(content, str(self.path)).replace("\N{NO-BREAK SPACE}", " ")

    def _parse(self) -> Node:
        try:
            root = yaml.compose(self.text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            began = f" ({error.context}, from line {error.context_mark.line + 1})" if error.context_mark else ""
            remedy = "Indent with spaces, not tabs; close each bracket; and put text with : # * or a comma in quotes."
            raise self._fatal(f"This is not YAML: {error.problem}{began}.", remedy, mark and mark.line + 1) from None
        except (yaml.YAMLError, ValueError):
            raise self._fatal("The grid holds characters that are not text.", "Save it as UTF-8.") from None
        except RecursionError:
            raise self._too_large() from None
        if not isinstance(root, yaml.MappingNode):
            raise self._fatal("This is not a grid.", "A grid has a line `case: PATH`, and its axes under `grid:`.", 1)
        return self._convert(root, root.start_mark.line + 1, 0)

    def _too_large(self, line: int | None = None) -> InputError:
        limit = f"{MAX_GRID_NODES:,} values or {_MAX_DEPTH} levels"
        return self._fatal(f"With its aliases written out, the grid passes the limit of {limit}.", "Use fewer.", line)

    def _convert(self, node: yaml.Node, line: int, depth: int) -> Node:
        self._nodes += 1 + (len(node.value) // 100 if isinstance(node, yaml.ScalarNode) else 0)
        if self._nodes > MAX_GRID_NODES or depth > _MAX_DEPTH:
            raise self._too_large(line)
        if isinstance(node, yaml.ScalarNode):
            return Node(self._plain(node, line), line)
        if isinstance(node, yaml.SequenceNode):
            self._check_commas(node)
            return Node([self._convert(item, item.start_mark.line + 1, depth + 1) for item in node.value], line)
        merged: dict[str, Node] = {}
        own: dict[str, Node] = {}
        for key, value in node.value:
            child = self._convert(value, key.start_mark.line + 1, depth + 1)
            name = self._plain(key, child.line) if isinstance(key, yaml.ScalarNode) else ""
            if not name:
                self.note(child.line, "A key must be a name.")
            elif name == "<<":
                for source in child.items:
                    merged = {**self.entries(source), **merged}
            elif name in own:
                self.note(child.line, f"Duplicate key: '{name}' is on line {own[name].line} too.", "Keep one.")
            else:
                own[name] = child
        return Node({**merged, **own}, line)

    def _plain(self, node: yaml.ScalarNode, line: int) -> str:
        text = unicodedata.normalize("NFC", node.value).strip()
        if len(text) > _MAX_TEXT or any(unicodedata.category(char) in ("Cc", "Cs") for char in text):
            self.note(line, f"{quote(text)} is too long, or has a line break or a control character.", "Type it again.")
            return printable(text[:_MAX_TEXT])
        return text

    def _check_commas(self, node: yaml.SequenceNode) -> None:
        """To YAML, `[0,8, 1,2]` is four numbers. Its writer meant two."""
        joints = [(one.end_mark.index, two.start_mark.index) for one, two in itertools.pairwise(node.value)]
        around = [self.text[start - 1 : end + 1] for start, end in joints if start < end]
        tight = [text for text in around if text[1:-1] == "," and text[0].isdigit() and text[-1].isdigit()]
        if tight and any(", " in text for text in around):
            message = "A comma between two digits starts a new value in a list."
            self.note(node.start_mark.line + 1, message, "Write 0.8 and 1200, and put a space after each comma.")
