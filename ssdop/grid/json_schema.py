"""The JSON Schema of a grid, by which editors complete and check one. `ssdop schema` prints it."""

import json
from typing import Any

from ssdop.grid import keys
from ssdop.grid.axes import NAMED_AXES, READY_AXES
from ssdop.grid.keys import Key, Keys
from ssdop.schema.inputs import INPUT_TABLES, InputColumn
from ssdop.schema.settings import SETTINGS

Schema = dict[str, Any]

# An editor types YAML's values, so that 2027 is a number and yes a flag. The grid's own reader takes each as text.
_VALUE: Schema = {"type": ["string", "number", "boolean"]}
_TEXT: Schema = {"type": ["string", "number", "boolean", "null"]}


def json_schema() -> str:
    ready = {name: f"Scales {' and '.join('.'.join(one) for one in targets)}." for name, targets in READY_AXES.items()}
    ready |= {name: axis.meaning for name, axis in keys.OTHER_READY_AXES.items()}
    values = {name: (meaning, _VALUE) for name, meaning in ready.items()}
    values |= {name: (setting.meaning, _cell(setting)) for name, setting in SETTINGS.items()}

    def story(known: Keys) -> Schema:
        """Its other keys are axes. One of the user's own may have the name of any key."""
        return _section(known) | {"allOf": [_named("axis_values")], "additionalProperties": _VALUE}

    def axis(value: Schema) -> Schema:
        listed = _named("amount") if value == _VALUE else _one_or_more(value)
        return {"anyOf": [listed, _named("own_axis")]}

    shapes = {
        "phrases": {"anyOf": [_TEXT, {"type": "array", "items": _VALUE}]},
        "table": {"enum": list(INPUT_TABLES)},
        "where": {"type": ["object", "null"], "additionalProperties": _one_or_more(_VALUE)},
        "amount": _one_or_more(_VALUE),
        "cells": _cells(),
        "change": {"allOf": [_named("cells"), {"properties": dict.fromkeys(keys.OPERATIONS, _VALUE)}]},
        "changes": {"anyOf": [_TEXT, _named("change"), {"type": "array", "items": _named("change")}]},
        "axis_values": {"properties": {name: {"description": text, **one} for name, (text, one) in values.items()}},
        "stories": {"type": "object", "minProperties": 1, "additionalProperties": story(keys.STORY)},
        "own_axis": {
            "type": "object",
            "if": {"required": [keys.ONE_OF]},
            "then": _section(keys.STORY_AXIS),
            "else": _named("cells"),
        },
        "axes": {
            "type": ["object", "null"],
            "properties": {name: {"description": meaning, **axis(value)} for name, (meaning, value) in values.items()},
            "patternProperties": {
                f"^{head}\\.": {"description": f"Scales that {key}'s {column}.", **axis(_VALUE)}
                for head, ((_, column), key) in NAMED_AXES.items()
            },
            "additionalProperties": _named("own_axis"),
        },
        "artifact": {"enum": keys.ARTIFACTS},
        "combination": {"anyOf": [{"enum": keys.COMBINATIONS}, _section(keys.SAMPLE) | {"required": ["sample"]}]},
        "criterion": {"anyOf": [{"enum": list(keys.CRITERIA)}, _section(keys.WORST_SHARE)]},
        "scenarios": {"type": ["object", "null"], "additionalProperties": story(keys.NAMED_SCENARIO)},
        "options": {"type": ["object", "null"], "additionalProperties": _section(keys.OPTION)},
        "forecast": {"type": ["object", "null"], "allOf": [_named("axis_values")], "additionalProperties": _VALUE},
        "periods": {"type": ["object", "null"], "additionalProperties": _VALUE},
        "files": {"type": ["object", "null"], "additionalProperties": _VALUE},
    }
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A grid of ssdop"}
    whole = head | _section(keys.GRID) | {"type": "object", "required": ["case"], "definitions": shapes}
    return json.dumps(whole, indent=1)


def _section(known: Keys) -> Schema:
    properties = {name: {"description": key.meaning, **_held(key)} for name, key in known.items()}
    return {"type": ["object", "null"], "properties": properties, "additionalProperties": False}


def _held(key: Key) -> Schema:
    if not isinstance(key.holds, str):
        return _section(key.holds)
    return _TEXT if key.holds == "value" else {"allOf": [_named(key.holds)]}  # a reference admits no description


def _cells() -> Schema:
    """The table decides which columns there are."""
    by_table = [
        {
            "if": {"properties": {"table": {"const": name}}, "required": ["table"]},
            "then": {
                "properties": {
                    "column": {"enum": [one.name for one in table.columns if not one.key or one.name == "up_to"]},
                    "where": {
                        "properties": dict.fromkeys(table.names, True),
                        "additionalProperties": False,
                    },
                }
            },
        }
        for name, table in INPUT_TABLES.items()
    ]
    return _section(keys.CHANGE) | {
        "type": "object",
        "required": ["table", "column"],
        "oneOf": [{"required": [operation]} for operation in keys.OPERATIONS],
        "dependencies": {"from": ["growth"]},
        "allOf": by_table,
    }


def _cell(column: InputColumn) -> Schema:
    return {"enum": [*column.choices, *column.numbers]} if column.choices else _VALUE


def _one_or_more(value: Schema) -> Schema:
    return {"anyOf": [value, {"type": "array", "minItems": 1, "items": value}]}


def _named(shape: str) -> Schema:
    return {"$ref": f"#/definitions/{shape}"}
