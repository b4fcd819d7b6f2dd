"""Reading `analysis.known_from`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ssdop.grid import keys, values
from ssdop.grid.axes import Axis
from ssdop.grid.document import Document, Node, refuse
from ssdop.grid.knowledge import KnownFrom
from ssdop.grid.read_scenarios import Named
from ssdop.grid.scenarios import BASE
from ssdop.inputs.spelling import keyword, quote, suggest_or_list

Names = dict[str, list[KnownFrom]]  # what each name can mean; the periods are left open


def read_known_from(
    document: Document, node: Node | None, periods: Sequence[str], axes: Sequence[Axis], named: Sequence[Named]
) -> tuple[KnownFrom, ...]:
    entries = document.entries(node)
    if not entries or document.has_errors:  # an axis that could not be read would be reported again, as unknown
        return ()
    names: Names = {}
    for name, meaning in _names(axes, named):
        if meaning not in names.setdefault(name, []):
            names[name].append(meaning)
    found: dict[KnownFrom, KnownFrom] = {}
    for written, child in entries.items():
        with document.at(child):
            period = document.value(child, partial(_period, periods), None)
            if (meaning := _meaning(written, names, axes)) in found:
                raise refuse(f"`known_from` lists {quote(written)} twice.", "Keep one.")
            found[meaning] = replace(meaning, period=period)
    return tuple(sorted(found.values(), key=repr))


def _period(periods: Sequence[str], text: str) -> str | None:
    if not text:
        raise refuse("The period is missing.", f"Give the one on whose first day it is known, or `{keys.NEVER}`.")
    chosen = values.choice(text, [*periods, keys.NEVER], f"a period of the case, or `{keys.NEVER}`")
    return chosen if chosen in periods else None


def _names(axes: Sequence[Axis], named: Sequence[Named]) -> Iterator[tuple[str, KnownFrom]]:
    for axis in axes:
        yield axis.name, KnownFrom(axis.name, None, None)
        for name, story in axis.stories.items():
            yield name, KnownFrom(axis.name, name, None)
            if axis.values:
                yield f"{axis.name} {name}", KnownFrom(axis.name, name, None)
            yield from ((value.axis, KnownFrom(value.axis, None, None)) for value, _ in story.parts if value)
    bases = {axis.base for axis in axes}
    for name, _, _, given in named:
        moved = [value for value in given if value not in bases]
        is_alias = len(moved) == 1 and name in (moved[0].axis, moved[0].text, f"{moved[0].axis} {moved[0].text}")
        if moved and not (is_alias and (moved[0].number is None or name == moved[0].axis)):
            yield name, KnownFrom(None, name, None)


def _meaning(written: str, names: Names, axes: Sequence[Axis]) -> KnownFrom:
    alike = [one for name, meanings in names.items() if keyword(name) == keyword(written) for one in meanings]
    meanings = names.get(written) or list(dict.fromkeys(alike))
    if len(meanings) > 1:
        longer = [f"{one.axis} {one.story}" for one in meanings if f"{one.axis} {one.story}" in names]
        remedy = f"Write {' or '.join(map(quote, longer))}, or rename one." if longer else "Rename one of them."
        raise refuse(f"In `known_from`, {quote(written)} is the name of more than one axis or story.", remedy)
    if meanings:
        return meanings[0]
    if written == BASE or any(axis.kind == "story" and axis.base.text == written for axis in axes):
        message = f"{quote(written)} is the case as it stands, which has no news."
        raise refuse(message, "List the stories that differ from it, or their axis.")
    remedy = suggest_or_list(written, names) or "List only what stands under `grid` or `scenarios`."
    raise refuse(f"`known_from` lists {quote(written)}, which is no axis or story of this grid.", remedy)
