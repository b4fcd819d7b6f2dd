"""The reference cases, whose optima were found elsewhere.

The mixed and finance cases take minutes under all their objectives. By default a sample runs, which has each mixed case
and each objective; `SSDOP_ALL_CASES=1 pytest tests/model/test_known_optima.py` runs them all, and the finance cases
on every path.
"""

import csv

import pytest

from tests.conftest import SHARED_CASES
from tests.model.plant import ALL_CASES, PATHS, one_of, run, run_on
from tests.sharing import reference_case


def sample(rows):
    cases, objectives = (list(dict.fromkeys(row[key] for row in rows)) for key in ("case", "objective"))
    pairs = {(cases[n % len(cases)], objectives[n % len(objectives)]) for n in range(max(len(cases), len(objectives)))}
    return [row for row in rows if (row["case"], row["objective"]) in pairs]


def expected(folder):
    path = SHARED_CASES / folder / "expected.csv"
    if not path.is_file():
        return [None]  # one test, which the fixture skips with its reason
    rows = list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))
    if folder in ("mixed", "finance") and not ALL_CASES:
        rows = sample(rows)[:: 4 if folder == "finance" else 1]
    return [pytest.param(row, id=f"{row['case']} {row.get('objective', '')}".strip()) for row in rows]


@pytest.mark.slow
@pytest.mark.parametrize("row", expected("published"))
def test_published_optimum(shared_cases, row):
    result = run(reference_case(shared_cases / "published" / row["case"]), time_limit=300)
    assert result.status == "optimal", result.message
    assert result.objective_value == pytest.approx(float(row["objective_value"]), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("row", expected("mixed"))
def test_mixed_rules(shared_cases, row):
    case = reference_case(shared_cases / "mixed" / row["case"]).with_settings(objective=row["objective"])
    result = run(case, time_limit=300)
    assert result.status == row["status"], result.message
    goals = [float(row[name]) for name in ("objective_value", "second_goal") if row[name]]
    assert result.goals == pytest.approx(goals, rel=1e-6, abs=1e-4)


@pytest.mark.parametrize("row", expected("finance-rules"))
def test_finance_rules(shared_cases, row):
    for path in one_of(PATHS, row["case"]):
        result = run_on(path, reference_case(shared_cases / "finance-rules" / row["case"]))
        assert result.status == "optimal", (path, result.message)
        assert result.net_profit == pytest.approx(float(row["net_profit"]), abs=1e-3), path


@pytest.mark.parametrize("row", expected("finance"))
def test_mixed_finance(shared_cases, row):
    case = reference_case(shared_cases / "finance" / row["case"]).with_settings(objective=row["objective"])
    for path in one_of(PATHS, row["case"]):
        result = run_on(path, case, time_limit=300)
        assert result.status == row["status"], (path, result.message)
        if result.has_plan:
            assert result.objective_value == pytest.approx(float(row["objective_value"]), rel=1e-6, abs=1e-4), path


@pytest.mark.parametrize("row", expected("plants"))
def test_ages_sizes_indices_and_terminal_years(shared_cases, row):
    for path in one_of(PATHS, row["case"]):
        result = run_on(path, reference_case(shared_cases / "plants" / row["case"]))
        assert result.status == "optimal", (path, result.message)
        assert result.net_profit == pytest.approx(float(row["net_profit"]), abs=0.01), path
