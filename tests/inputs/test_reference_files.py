"""The reference inputs: those that are valid are read, and the others behave as their `expected.csv` says."""

import csv

import pytest

from ssdop.api import solve
from ssdop.grid.load import read_grid
from ssdop.inputs import load_case, read_case
from ssdop.running.effects import effect_warnings
from tests.sharing import reference_case

LARGE = "lanes-only"  # its point is the solver's bound


def problems_of(path):
    if path.suffix != ".yaml":
        return read_case(path)
    grid, problems = read_grid(path)
    return None, problems + (effect_warnings(grid, str(path))[0] if grid else [])


@pytest.mark.parametrize("group", ["files", "spreadsheets", "slips"])
def test_each_gives_its_result(shared_cases, group):
    with open(shared_cases / group / "expected.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["result"] != "query" and row["case"] != LARGE]
    assert len(rows) > 5
    results = {}
    for row in rows:
        case, problems = problems_of(shared_cases / group / row["case"])
        errors = [problem for problem in problems if problem.severity == "error"]
        if errors or row["result"] == "warning":
            found, text = "error" if errors else "warning", " ".join(map(str, errors or problems))
            assert (found, bool(problems)) == (row["result"], True), text
        else:  # what was meant may also be read, in place of an error
            result = results[case.hash] = results.get(case.hash) or solve(case, gap=0, time_limit=30)
            if row["result"] != "infeasible":
                assert result.net_profit == pytest.approx(float(row["net_profit"])), row["case"]
                continue
            text = result.message + result.conflicts.to_csv()
            assert result.status == "infeasible"
        assert all(word.lower() in text.lower() for word in row["mentions"].split()), text


def test_every_way_of_saving_gives_the_same_tables(shared_cases):
    with open(shared_cases / "files/expected.csv", encoding="utf-8") as file:
        names = [row["case"] for row in csv.DictReader(file) if row["result"] == "ok"]
    assert len(names) > 5 and len({str(load_case(shared_cases / "files" / name).table_hashes) for name in names}) == 1


@pytest.mark.slow
def test_every_valid_case_loads(shared_cases):
    """The other groups hold faulty files, or tables that the format does not have."""
    faulty = {"files", "spreadsheets", "slips", "plants"}
    folders = [path.parent for path in shared_cases.rglob("periods.csv") if faulty.isdisjoint(path.parts)]
    assert len(folders) >= 60
    assert all(len(reference_case(folder)["demand"]) for folder in folders)
