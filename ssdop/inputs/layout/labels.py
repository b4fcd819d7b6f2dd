"""What stands above a header: labels over blocks of periods, and rows of units. The rest are titles."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ssdop.core.errors import Problem
from ssdop.inputs.checks.common import Severity
from ssdop.inputs.files.sheet import MERGED_SIDEWAYS, Cell, Place, Row, at, column_letter, is_filled, shown
from ssdop.inputs.findings import Findings
from ssdop.inputs.layout.header import Heading, Label, is_about_units, split_unit
from ssdop.inputs.layout.header_rows import full_name
from ssdop.inputs.layout.synonyms import hinted, is_explained
from ssdop.inputs.layout.titles import Title, load_in, units_in
from ssdop.inputs.spelling import quote
from ssdop.inputs.values.cells import NUMERIC
from ssdop.inputs.values.units import TIMES, Unit, is_foreign, is_unit, joined, read_unit
from ssdop.schema.inputs import InputColumn, InputTable


@dataclass
class LabelReader:
    """`plain` has the columns that the header names itself, and `blocks` each run of periods that stand alone."""

    source: str
    table: InputTable
    above: list[Row]
    plain: Mapping[int, InputColumn]
    blocks: list[list[int]]
    findings: Findings
    _used: set[tuple[int, int]] = field(default_factory=set)

    def labels(self) -> dict[int, Label]:
        """What the rows above say of each column of the blocks."""
        labels = {index: Label() for block in self.blocks for index in block}
        nearest = True
        self._join_words(labels)
        for number, cells in reversed(self.above):
            for block in self.blocks:
                for index, origin in self._origins(cells, block, nearest).items():
                    labels[index] = self._read(labels[index], number, cells, origin, nearest)
            nearest &= all(is_unit(shown(cell)) for cell in cells if is_filled(cell))
        if any(label.column is None for label in labels.values()):
            self._check_titles({label.column for label in labels.values()})
        return labels

    def with_units(self, headings: list[Heading]) -> list[Heading]:
        """The headings, with what the rows of units above them add."""
        numeric = {index for index, column in self.plain.items() if column.kind in NUMERIC}
        by_index = {heading.index: heading for heading in headings}
        for number, cells in self.above:
            units: dict[int, Unit] = {}
            texts = {index: text for index, cell in enumerate(cells) if (text := shown(cell).strip("- "))}
            known = {index for index in texts if index in numeric and is_unit(texts[index])}
            if len(known) < 2 and not self._is_label_row(cells):
                continue
            for index in sorted(numeric):
                text = texts.get(index, "")
                if index in known or (text[:1], text[-1:]) in (("(", ")"), ("[", "]")):
                    units[index] = read_unit(text.strip("()[] "))
                    self._used.add((number, index))
                elif at(cells, index) is MERGED_SIDEWAYS and index - 1 in known:
                    units[index] = units[index - 1]
                    known.add(index)
                elif text and (len(known) > 1 or number == self.above[-1][0]):
                    self._check_unread(Title(number, index, text), self.plain[index])
            by_index |= {index: by_index[index].with_unit(units[index], number) for index in units.keys() & by_index}
        return list(by_index.values())

    def titles(self) -> Iterator[Title]:
        for number, cells in self.above:
            for index, cell in enumerate(cells):
                if isinstance(cell, str) and (number, index) not in self._used:
                    yield Title(number, index, shown(cell))

    def _join_words(self, indexes: Iterable[int]) -> None:
        """`Maximum` above `quantity` is one label."""
        for index in indexes:
            for (_, upper), (_, lower) in pairwise(self.above):
                if name := full_name(shown(at(upper, index)), shown(at(lower, index)), self.table):
                    upper[index], lower[index] = None, name

    def _origins(self, cells: list[Cell], block: list[int], nearest: bool) -> dict[int, int]:
        """For the columns of a block, the cell of this row that is their label. It may be centred over them."""
        own = [index for index in block if is_filled(at(cells, index))]
        left = next((index for index in reversed(range(block[0])) if is_filled(at(cells, index))), None)
        in_a_block = any(left in other for other in self.blocks)
        if left is None or not self._named(shown(cells[left])) or (own if in_a_block else not nearest):
            left = own[0] if own else None
        origins = {}
        for index in block:
            left = index if index in own else left
            if left is not None:
                origins[index] = left
        return origins

    def _read(self, label: Label, number: int, cells: list[Cell], origin: int, nearest: bool) -> Label:
        """`label` is what the rows below this one have said."""
        text, in_label_row = " ".join(shown(cells[origin]).split()), self._is_label_row(cells)
        named = self._named(text)
        if label.column and (name := full_name(text, label.column.name, self.table)):
            named = self._named(name)
        elif label.column or not (nearest or in_label_row):
            named = None
        if named:
            self._used.add((number, origin))
            return replace(_with_unit(label, named[1], (number, origin)), column=named[0])
        if is_unit(text) and not _is_a_calendar_word(text):
            if not in_label_row and sum(is_unit(shown(cell)) for cell in cells) < 2:
                return label
            self._used.add((number, origin))
            return _with_unit(label, read_unit(text.strip("()[] ")), (number, origin))
        self._check_label(Title(number, origin, text), label.column, nearest, in_label_row)
        for found in units_in(text) if in_label_row else ():
            if found.stated and not found.unit.meanings <= TIMES:
                self._used.add((number, origin))
                label = _with_unit(label, found.unit, (number, origin))
        return label

    def _check_label(self, label: Title, named: InputColumn | None, nearest: bool, in_label_row: bool) -> None:
        """A label that is no column's name must at least agree with the column that is read."""
        column = named or self._usual()
        if column is None:  # the header says that it is not clear
            return
        others = [other for other in self._values() if other != column and other not in self.plain.values()]
        if meant := hinted(label.text, others):
            self._doubt(label, column, meant[0], "error" if (nearest or in_label_row) and not named else "warning")
        elif not named and (nearest or in_label_row) and not is_explained(label.text, self.table):
            is_unclear = nearest and in_label_row and others and not hinted(label.text, [column])
            self._doubt(label, column, None, "error" if is_unclear else "warning")

    def _check_unread(self, label: Title, column: InputColumn) -> None:
        """A word above a heading that is neither a unit nor another word for it. A date or a version is a title."""
        is_a_block_label = any(label.index + 1 == block[0] for block in self.blocks) and self._named(label.text)
        if is_a_block_label or (label.row, label.index) in self._used or re.search(r"\d", label.text):
            return
        has_own_check = load_in(label.text) or any(is_foreign(found.unit) for found in units_in(label.text))
        if not has_own_check and not is_explained(label.text, self.table):
            message = f"{quote(label.text)} is not understood, and the figures below it are read as {column.name}"
            message += f" in {column.unit}." if column.unit else "."
            remedy = "If it changes their meaning, convert them or correct their heading. Otherwise delete it."
            place = self.source, label.row, column_letter(label.index), label.text
            self.findings.add(Problem(message, remedy, *place, "warning"))

    def _check_titles(self, labelled: set[InputColumn | None]) -> None:
        """A title such as `Production costs` over periods that would be read as rates."""
        column, over_periods = self._usual(), {index for block in self.blocks for index in block}
        others = [other for other in self._values() if other not in {column, *labelled, *self.plain.values()}]
        for title in self.titles() if column else ():
            meant = hinted(title.text, others)
            if column and meant and title.index not in over_periods and title.index not in self._plain_values():
                is_certain = is_explained(title.text, self.table) and not hinted(title.text, [column])
                self._doubt(title, column, meant[0], "error" if is_certain else "warning")

    def _doubt(self, label: Title, column: InputColumn, meant: InputColumn | None, severity: Severity) -> None:
        reading = f"{'would be' if severity == 'error' else 'are'} read as {column.name}"
        if meant:
            message = f"{quote(label.text)} may mean {meant.name}, but the periods below it {reading}."
        else:
            message = f"{quote(label.text)} is not a column of {self.table.name}, and the periods below it {reading}."
        names = ", ".join(other.name for other in self._values() if other not in self.plain.values())
        remedy = f"Write the name of their column just above them: {names}."
        self.findings.add(
            Problem(message, remedy, self.source, label.row, column_letter(label.index), label.text, severity)
        )

    def _is_label_row(self, cells: list[Cell]) -> bool:
        """Whether a row is about single columns, and not a title that begins at the left."""
        start = min([*self._plain_values(), *(block[0] for block in self.blocks)], default=0)
        texts = [shown(cell) for cell in cells[:start] if is_filled(cell)]
        return all(is_unit(text) or is_about_units(text) or not text.strip("-:[]() ") for text in texts)

    def _named(self, text: str) -> tuple[InputColumn, Unit] | None:
        values = [column for column in self.table.columns if not column.key]
        upper, _, lower = text.partition(" ")
        return split_unit(text, values) or split_unit(full_name(upper, lower, self.table) or "", values)

    def _values(self) -> list[InputColumn]:
        return [column for column in self.table.columns if not column.key and column.kind in NUMERIC]

    def _plain_values(self) -> list[int]:
        return [index for index, column in self.plain.items() if column.kind in NUMERIC]

    def _usual(self) -> InputColumn | None:
        column = self.table[self.table.across] if self.table.across else None
        return None if column in self.plain.values() else column


def _with_unit(label: Label, unit: Unit, place: Place) -> Label:
    if not unit.text:
        return label
    return replace(label, unit=joined(unit, label.unit), unit_at=label.unit_at if is_foreign(label.unit) else place)


def _is_a_calendar_word(text: str) -> bool:
    """`Year` above the years says what they are, and not what the figures are in."""
    unit = read_unit(text)
    is_noun = not unit.denominator and not text.lower().endswith(("ly", "annual")) and " " not in text
    return is_noun and unit.meanings <= TIMES - {"day", "hour"}
