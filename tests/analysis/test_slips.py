"""The reference cases on which a whole sweep once gave a wrong figure."""

import csv

import pytest

from ssdop.grid import load_grid
from tests.running.works import run_here
from tests.store.commands import table

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "name", ["idle-plan", "payback-in-long-period", "irr-with-final-cost", "probabilities-and-base"]
)
def test_the_query_gives_the_expected_value(name, shared_cases, warehouse):
    with (shared_cases / "slips" / "expected.csv").open(encoding="utf-8") as file:
        expected = next(row for row in csv.DictReader(file) if row["case"] == name)
    outcome = run_here(load_grid(shared_cases / "slips" / name / "grid.yaml"), warehouse)
    assert outcome.exit_code == 0 and outcome.report.exists()
    [(found,)] = table(warehouse, "query", expected["sql"])
    assert found == (expected["value"] if isinstance(found, str) else float(expected["value"]))
