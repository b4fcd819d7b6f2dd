"""`ssdop solve` and `ssdop export`, and the same from Python."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import highspy
import pandas as pd
import pyscipopt
import pytest

import ssdop as api
from ssdop.inputs import write_case
from tests.model.plant import TWO_PERIODS, plant
from tests.running.works import WORKS, write_grid

ODD = "[b]'; Köln $x"


@pytest.fixture
def case(tmp_path):
    """Opening N pays 30,000 in P2 for 4,000."""
    written = plant(
        {"currency": "EUR"},
        periods=TWO_PERIODS,
        reactors=f"site,reactor,initially_open,opening_cost,earliest_day / A,R,yes,, / A,{ODD},no,4000,100",
        production=f"site,reactor,product,rate,cost / A,R,x,10,20 / A,{ODD},x,10,20",
    )
    write_case(written, tmp_path / "case")
    return tmp_path / "case"


def test_json_is_one_object_with_the_design(ssdop, case):
    code, output, _ = ssdop("solve", case, "--json", "--gap", "0")
    result = json.loads(output)
    assert code == 0
    assert result.pop("seconds") >= 0
    assert result == {
        "status": "optimal",
        "objective": "net_profit",
        "objective_value": 86_000,
        "bound": 86_000,
        "gap": 0,
        "goals": [86_000],
        "net_profit": 86_000,
        "message": None,
        "design": [{"site": "A", "reactor": ODD, "action": "open", "period": "P2", "day": 100, "approval_day": 100}],
        "after_tax": False,
        "warnings": [],
    }


def test_a_planner_sees_decisions_money_and_gap(ssdop, case):
    code, output, _ = ssdop("solve", case)
    assert code == 0
    for text in ("86,000.00 EUR", "gap 0.00%", ODD, "P2", "Opening", "-4,000", "Revenue", "150,000"):
        assert text in output


@pytest.mark.parametrize(
    ("options", "value"),
    [
        (["--objective", "1"], 60_000),
        (["--objective", "margin", "--design", "optimise"], 90_000),
        (["--design", "current", "--gap", "1%"], 60_000),
        (["--set", "Discount Rate=100%", "--set", "depreciation_years=0"], 30_000 + 56_000 / 2),
        (["--solver", "highs"], 86_000),
        (["--plain", "--time-limit", "60", "--memory", "2000"], 86_000),
        (["--time-limit", "1min", "--memory", "2GB"], 86_000),
    ],
)
def test_options(ssdop, case, options, value):
    assert json.loads(ssdop("solve", case, "--json", *options)[1])["objective_value"] == pytest.approx(value)


def test_the_written_design_can_be_given_back(ssdop, case, tmp_path):
    assert ssdop("solve", case, "--out", "plan")[0] == 0
    assert pd.read_csv(tmp_path / "plan/cash_flows.csv")["present_value"].sum() == pytest.approx(86_000)
    output = ssdop("solve", case, "--objective", "margin", "--design", "plan/design.csv", "--json")[1]
    assert json.loads(output)["objective_value"] == pytest.approx(90_000)


def test_a_design_that_is_given_says_what_it_held(ssdop, case, tmp_path):
    (tmp_path / "one.csv").write_text(f"site,reactor,action,period\nA,{ODD},open,P2\n")
    held = f"The design is held as given: open A/{ODD} in P2 (day 100). Nothing else may be opened, closed or bought."
    assert held in ssdop("solve", case, "--design", "one.csv", "--out", "plan")[1]
    assert held in pd.read_csv(tmp_path / "plan/summary.csv")["value"].tolist()
    assert held in ssdop("export", case, "model.lp", "--design", "one.csv")[1]
    assert json.loads(ssdop("solve", case, "--design", "one.csv", "--json")[1])["message"] == held
    assert api.solve(case, design=tmp_path / "one.csv").message == held
    assert api.solve(case, design=tmp_path / "one.csv", objective="min_cost").message.endswith(held)
    assert "nothing may be opened" in api.solve(case, design=api.Design()).message
    assert "nothing may be opened" in ssdop("solve", case, "--objective", "margin")[1]
    assert "held" not in ssdop("solve", case)[1]


def test_an_infeasible_case_exits_with_3_and_says_why(ssdop, case):
    code, output, _ = ssdop("solve", case, "--objective", "min_cost", "--json")
    result = json.loads(output)
    assert (code, result["status"], result["design"], result["gap"]) == (3, "infeasible", [], None)
    assert "1,000 t" in result["message"]


def test_each_conflict_has_a_line_of_its_own(ssdop, tmp_path):
    years = "\n".join(f"{year},100" for year in range(2030, 2035))
    write_grid(tmp_path, tables=WORKS | {"periods": f"period,days\n{years}", "lanes": "origin,destination"})
    code, output, _ = ssdop("solve", tmp_path / "case", "--objective", "min_cost")
    assert (code, output.splitlines()[1]) == (3, "No plan meets all requirements.")
    assert [line.split(":")[0] for line in output.splitlines()[2:]] == [f"  Town, paint, {2030 + n}" for n in range(5)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--gap", "5"], "5%"),
        (["--set", "discount_rate"], "discount_rate=8%"),
        (["--set", "discont_rate=5%"], "discount_rate"),
        (["--objective", "profit_margin"], "objective"),
        (["--design", "nowhere.csv"], "nowhere.csv"),
        (["--solver", "abacus"], "HIGHS"),
        (["--time-limit", "-1"], "seconds"),
        (["--time-limit", "soon"], "10 min"),
        (["--memory", "0"], "4 GB"),
    ],
)
def test_bad_options_exit_with_2(ssdop, case, options, words):
    code, output, error = ssdop("solve", case, "--json", *options)
    assert (code, output) == (2, "")
    assert words in error


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize(
    ("options", "value"), [([], 86_000), (["--objective", "sales"], 2000), (["--objective", "min_net_cost"], None)]
)
def test_other_solvers_read_the_export(ssdop, case, tmp_path, suffix, options, value):
    path = tmp_path / f"model{suffix}"
    assert ssdop("export", case, path, *options)[0] == 0
    scip, highs = pyscipopt.Model(), highspy.Highs()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    if value is None:
        assert (scip.getStatus(), highs.getModelStatus()) == ("infeasible", highspy.HighsModelStatus.kInfeasible)
    else:
        assert [scip.getObjVal(), highs.getObjectiveValue()] == pytest.approx([value, value])
    assert "capacity(A,R,,x,1)" in path.read_text()


def test_export_refuses_another_format(ssdop, case):
    code, _, error = ssdop("export", case, "model.txt")
    assert (code, ".mps" in error) == (2, True)


@pytest.mark.slow
def test_ctrl_c_returns_the_best_plan_so_far(shared_cases):
    command = [Path(sys.executable).parent / "ssdop", "solve", shared_cases / "benchmark/worldwide-1"]
    options = ["--json", "--trace", "--time-limit", "300"]
    with subprocess.Popen([*command, *options], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        next(line for line in child.stderr if "gap" in line)
        child.send_signal(signal.SIGINT)
        result = json.loads(child.stdout.read())
    assert (child.returncode, result["status"]) == (0, "feasible")
    assert "interrupted" in result["message"]
    assert result["objective_value"] < result["bound"]


def test_the_python_api_gives_data_frames(case):
    result = api.solve(api.load_case(case), settings={"discount_rate": 0}, gap=0)
    assert result.design == api.Design([api.Event("A", ODD, "open", "P2", 100)])
    assert result.plan["production"].groupby("period")["quantity"].sum().to_dict() == {"P1": 1000, "P2": 2000}
    assert api.solve(case, design=api.Design()).net_profit == pytest.approx(60_000)
    with pytest.raises(api.InputError, match="share"):
        api.solve(case, gap=5)
    assert all(getattr(api, name) for name in api.__all__)


def test_help_loads_no_heavy_library():
    heavy = ("numpy", "pandas", "cvxpy", "prefect", "duckdb")
    code = f"import sys, ssdop.cli.app; print([m for m in {heavy} if m in sys.modules])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_requirements_and_alternatives(ssdop, case):
    code, output, _ = ssdop("solve", case, "--alternatives", "3", "--json")
    ranked = [(one["rank"], one["loss"], len(one["design"])) for one in json.loads(output)["alternatives"]]
    assert (code, ranked) == (0, [(1, 0, 1), (2, pytest.approx(26_000), 0)])
    assert "do not open A/" in ssdop("solve", case, "--alternatives", "2")[1]
    assert "Net profit: 60,000.00" in ssdop("solve", case, "--forbid", f"open A/{ODD}")[1]
    code, output, _ = ssdop("solve", case, "--require", f"open A/{ODD} in P1")
    assert code == 3 and f"The requirement to open A/{ODD} in P1 cannot be met" in output
    code, _, errors = ssdop("solve", case, "--require", "open Köln")
    assert code == 2 and f"The nearest is 'open A/{ODD}'" in errors
