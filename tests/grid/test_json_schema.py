import json
import re
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from ssdop.grid import check_grid
from ssdop.grid.json_schema import json_schema

ROOT = Path(__file__).resolve().parents[2]


def errors(text):
    grid = json.loads(json.dumps(yaml.safe_load(text)))  # as for an editor, every key is text
    return list(Draft7Validator(json.loads(json_schema())).iter_errors({"case": "here", **grid}))


def test_the_file_is_the_schema_and_a_valid_one():
    assert (ROOT / "scenarios" / "grid.schema.json").read_text() == json_schema() + "\n", "run: make docs"
    Draft7Validator.check_schema(json.loads(json_schema()))


def test_it_accepts_the_grids_of_the_example_and_the_manual():
    texts = [path.read_text() for path in (ROOT / "scenarios").glob("*.yaml")]
    texts += re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "grids.md").read_text("utf-8"), re.DOTALL)
    texts.append(
        "grid: {duty: {table: lanes, column: cost, add: [1]}, exchange_rate.USD: 2}\nscenarios: {a: {changes: 2}}"
    )
    assert len(texts) > 6
    assert [errors(text) for text in texts] == [[]] * len(texts)


@pytest.mark.parametrize(
    "text",
    [
        "gird: {}",
        "solver: {gpa: 1%}",
        "require: {open: a}",
        "analysis: {recommend: best}",
        "grid: {demnad: [+5%]}",
        "grid: {objective: [net_proft]}",
        "grid: {x: {table: demand, column: cost, change: [2]}}",
        "grid: {x: {one_of: {a: {changes: [{table: demands, column: price, add: 1}]}}}}",
        "scenarios: {a: {changes: [{table: demand, column: price, add: 1, set: 2}]}}",
        "scenarios: {a: {changes: [{table: demand, column: price, add: [1, 2]}]}}",
        "scenarios: {a: {changes: [{table: demand, column: price, add: 1, from: 2027}]}}",
        "scenarios: {a: {changes: [{table: demand, column: price, add: 1, where: {site: x}}]}}",
    ],
)
def test_it_refuses_what_the_reader_refuses(text, grid_file):
    assert errors(text)
    assert any(problem.severity == "error" for problem in check_grid(grid_file(text)))
