"""Axes, with their stories and overlays, as the JSON that a sweep stores."""

import json
from collections.abc import Sequence
from dataclasses import asdict, astuple
from typing import Any

from ssdop.grid.axes import Axis, AxisValue
from ssdop.grid.changes import Change, Where
from ssdop.grid.overlay import Overlay
from ssdop.grid.stories import Story

Record = dict[str, Any]


def to_records(axes: Sequence[Axis]) -> Record:
    """An overlay is there once, however many stories have it."""
    used = (overlay for axis in axes for story in axis.stories.values() for overlay in story.overlays)
    overlays = {one.digest: {"name": one.name, **json.loads(one.content)} for one in dict.fromkeys(used)}
    return {"axes": [_axis_record(axis) for axis in axes], "overlays": overlays}


def from_records(stored: Record) -> tuple[Axis, ...]:
    """A stored grid may lack the keys that it has no use for."""
    overlays = {digest: Overlay(one.pop("name"), json.dumps(one)) for digest, one in stored.get("overlays", {}).items()}
    return tuple(
        Axis(
            axis["name"],
            axis["kind"],
            AxisValue(**axis["base"]),
            tuple(AxisValue(**value) for value in axis["values"]),
            tuple((table, column) for table, column in axis["targets"]),
            _where(axis["where"]),
            axis.get("start"),
            axis.get("given"),
            {name: _story(story, overlays) for name, story in axis.get("stories", {}).items()},
        )
        for axis in stored["axes"]
    )


def _story_record(story: Story) -> Record:
    return {
        "changes": [astuple(change) for change in story.changes],
        "settings": story.settings,
        "overlays": [overlay.digest for overlay in story.overlays],
        "description": story.description,
        "note": story.note,
        "parts": [(value and asdict(value), _story_record(part)) for value, part in story.parts],
    }


def _axis_record(axis: Axis) -> Record:
    return {
        "name": axis.name,
        "kind": axis.kind,
        "base": asdict(axis.base),
        "values": [asdict(value) for value in axis.values],
        "targets": axis.targets,
        "where": axis.where,
        "start": axis.start,
        "given": axis.given,
        "stories": {name: _story_record(story) for name, story in axis.stories.items()},
    }


def _story(stored: Record, overlays: dict[str, Overlay]) -> Story:
    return Story(
        tuple(
            Change(table, column, kind, value, _where(where), start, given)
            for table, column, kind, value, where, start, given in stored["changes"]
        ),
        tuple((name, value) for name, value in stored["settings"]),
        tuple(overlays[digest] for digest in stored["overlays"]),
        stored["description"],
        stored["note"],
        parts=tuple((value and AxisValue(**value), _story(part, overlays)) for value, part in stored.get("parts", ())),
    )


def _where(stored: list[list[Any]]) -> Where:
    return tuple((column, tuple(wanted)) for column, wanted in stored)
