"""What-ifs on the annex, whose answers follow from the sums in tests/report/annex.py."""

import hashlib
import json
import shlex
import shutil
import subprocess
import sys
import threading
from collections import Counter
from dataclasses import replace

import pytest

import ssdop as package
from ssdop.core.errors import InputError
from ssdop.grid.read_what_if import read_what_if
from ssdop.report.render.what_if import as_command
from ssdop.running.jobs import run_job
from ssdop.running.open_sweep import Cancelled, OpenSweep
from ssdop.running.what_if import ask
from ssdop.store import Warehouse
from tests.report.annex import EXTRA, annex_grid
from tests.report.works import sweep, works_grid
from tests.running.works import false_sweep
from tests.what_if.conftest import PoolHere

LOW, HIGH = "demand -20%", "demand +20%"


@pytest.fixture
def answer(ssdop, annex, here):
    def run(*arguments, warehouse=annex, code=0):
        ended, out, _ = ssdop("what-if", *arguments, "--json", "--warehouse", warehouse.path)
        assert ended == code
        return json.loads(out)

    return run


def by(rows, key, column):
    return {row[key]: row[column] and round(row[column]) for row in rows}


def test_a_condition_has_its_cost_its_steps_and_its_items(answer):
    found = answer("--forbid", "BUY annex")
    assert found["status"] == "optimal" and not found["estimate"] and found["advice_holds"] is None
    assert (found["mean_difference"], found["criterion_change"]) == pytest.approx((-30_000, 38_000))
    assert by(found["scenarios"], "scenario", "difference") == {"base": -30_000, LOW: -22_000, HIGH: -38_000}
    assert by(found["scenarios"], "scenario", "objective_value") == {"base": 200_000, LOW: 160_000, HIGH: 213_000}
    assert by(found["items"], "item", "difference") == {"revenue": -40_000, "opening": 8000, "site_purchase": 2000}
    assert {(row["decision"], row["change"]) for row in found["steps"]} == {
        ("buy Annex", "dropped"),
        ("open Annex/line", "dropped"),
    }


def test_what_is_printed(ssdop, annex, here):
    code, out, _ = ssdop("what-if", "--require", "buy Annex in 2028", "--warehouse", annex.path)
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert code == 0 and lines[:2] == [
        "What if we buy Annex in 2028?",
        "The best such plan is worse than the advice by EUR 24,000 in worst regret.",
    ]
    assert "Open Annex/line approve now, for the start of 2027 at the start of 2028" in lines
    assert "base 230 k 210 k -20,000" in lines


def test_a_condition_that_the_advice_meets_costs_nothing(answer):
    found = answer("--require", "buy Annex in 2027", "--forbid", "open Works/huge")
    assert (found["mean_difference"], found["steps"], found["items"]) == (0, [], [])
    assert found["message"] == "That costs nothing: the advice meets it already."


@pytest.mark.slow
def test_a_budget_behind_a_cost_is_named_with_its_part(answer, with_options):
    """Bought late, the annex leaves no money for `extra`, which gains 13,000 at the high demand."""
    found = answer("--require", "buy Annex in 2028", warehouse=with_options)
    (limit,) = found["limits"]
    assert found["criterion_change"] == pytest.approx(37_000) and "behind part of it" in found["message"]
    assert limit == pytest.approx(
        {"name": "capital_budget", "loss": 24_000, "scenario": HIGH, "period": "2028", "allowed": 12e3, "excess": 5e3}
    )
    assert answer("--forbid", "buy Annex", warehouse=with_options)["limits"] == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--require", "open Annex/line", "--forbid", "buy Annex"], "together with the requirement not to buy Annex."),
        (["--require", f"open Works/{EXTRA} in 2027"], "the case allows it on no day of that period"),
        (["--require", "open Works/huge"], "the capital budget is 78,000 short"),
    ],
)
@pytest.mark.slow
def test_a_condition_that_cannot_be_met_is_explained(answer, with_options, arguments, cause):
    found = answer(*arguments, warehouse=with_options, code=3)
    assert found["status"] == "infeasible" and found["mean_difference"] is None and cause in found["message"]
    assert {row["status"] for row in found["scenarios"]} == {"infeasible"} and len(found["unserved"]) == 3


@pytest.mark.slow
def test_a_budget_that_rules_a_condition_out_is_all_that_stands_in_its_way(answer, with_options):
    message = answer("--require", "open Works/huge", warehouse=with_options, code=3)["message"]
    assert "stands in the way: without that, it could be done, and would cost EUR 90,000" in message


def test_a_forecast_under_which_the_advice_holds(answer):
    found = answer("--forecast", "price = +10%")
    assert found["advice_holds"] is True and (found["mean_difference"], found["steps"]) == (0, [])
    assert found["forecast_effect"] == pytest.approx(0.1 * (240_000 + 192_000 + 268_000) / 3)


def test_a_forecast_that_overturns_it_as_an_axis_and_as_an_overlay(answer, tmp_path):
    """Glue then earns 6,400, 8,000 and 9,600 for its 10,000."""
    (tmp_path / "sales").mkdir()
    (tmp_path / "sales" / "demand.csv").write_text("demand_point;product;quantity\nMarket;resin;200\nMarket;glue;40\n")
    for given in (("--forecast", "demand=-80%"), ("--overlay", "sales")):
        found = answer(*given)
        assert found["advice_holds"] is False and "no longer holds: keeping it loses EUR 3,600" in found["message"]
        assert by(found["scenarios"], "scenario", "difference") == {"base": 2000, LOW: 3600, HIGH: 400}
        assert by(found["scenarios"], "scenario", "advised_value")["base"] == 38_000


def test_a_forecast_under_which_the_advice_has_no_plan(answer):
    """The line cannot then be built for 2028."""
    found = answer("--forecast", "build_delay=720")
    assert found["advice_holds"] is False and "with it, some scenario has no plan" in found["message"]
    assert found["mean_difference"] is None and by(found["scenarios"], "scenario", "objective_value")[HIGH] == 200_000


def test_a_value_that_is_set_holds_in_every_scenario_and_other_aims_get_the_commitment(warehouse, asker):
    grid = works_grid("grid: {discount_rate: [0%, 10%], objective: [net_profit, net_profit_min_demand]}")
    sweep(warehouse, grid)
    found = asker(warehouse)(forecast=[("Discount rate", "0%")], forbid="open <script>/=1+1")
    assert Counter(row["counted"] for row in found.scenarios.values()) == {True: 2, False: 2}
    assert [round(row["objective_value"]) for row in found.scenarios.values()] == [72_200_000] * 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "This asks nothing"),
        (["--forecast", "demand=0%"], "This asks nothing"),
        (["--require", "buy Anex"], "The nearest are 'buy Annex'"),
        (["--forecast", "demand"], "is not AXIS=VALUE"),
        (["--forecast", "demnd=-5%"], "There is no axis 'demnd'"),
        (["--forecast", "demand=80%"], "could be a change or a factor"),
        (["--forecast", "demand=-5%", "--forecast", "Demand=-6%"], "has two values"),
        (["--forecast", "objective=margin"], "cannot change objective"),
        (["--forecast", "build_delay=-5"], "the case is not valid"),
        (["--overlay", "nowhere"], "does not exist"),
    ],
)
def test_a_bad_question_gets_its_remedy(ssdop, annex, here, arguments, message):
    code, out, err = ssdop("what-if", *arguments, "--warehouse", annex.path)
    assert (code, out) == (2, "") and message in err


@pytest.mark.parametrize(
    "given",
    [{"require": 5}, {"forecast": "demand=-5%"}, {"overlay": 5}, {"time_limit": "1min"}, {"workers": 0}, {"sweep": 3}],
    ids=str,
)
def test_python_refuses_what_is_of_another_type(annex, here, given):
    with pytest.raises(InputError, match=str(*given.values())):
        package.what_if(forbid="buy Annex", warehouse=annex.path, **given)


def test_a_sweep_that_cannot_be_asked_says_why(warehouse, asker):
    grid = annex_grid()
    with pytest.raises(InputError, match=r"another version of the model.*ssdop analyse"):
        OpenSweep(warehouse, false_sweep(grid, warehouse, model_version=1))
    sweep(warehouse, replace(grid, request=replace(grid.request, design="current")))
    with pytest.raises(InputError, match="since the design was given"):
        asker(warehouse)(forbid="buy Annex")


def test_without_time_there_is_no_answer_or_an_estimate(annex, asker):
    ask_annex = asker(annex)
    assert ask_annex(forecast=[("demand", "-33%")], seconds=0).status == "no_plan"
    assert ask_annex(forecast=[("demand", "-33%")]).status == "optimal"


def test_more_time_is_suggested_only_where_it_ran_out(ssdop, annex, here, monkeypatch):
    monkeypatch.setattr("ssdop.analysis.policy.Policy.is_exact", False)
    for limit, ran_out in (("0", True), ("600", False)):
        _, out, err = ssdop("what-if", "--forbid", "buy Annex", "--time-limit", limit, "--warehouse", annex.path)
        assert "These are estimates" in out and ("may get further" in err) == ran_out


def test_a_warm_up_that_gives_way_keeps_the_workers_that_are_loading(annex, here, monkeypatch):
    opened, cancel, closed = OpenSweep(annex, annex.resolve()), threading.Event(), threading.Event()

    def load(pool, job):
        cancel.set()
        closed.wait(2)
        return run_job(pool.grid, job)

    monkeypatch.setattr("ssdop.running.open_sweep.LOADING_SECONDS", 600)
    monkeypatch.setattr(PoolHere, "solve", load)
    monkeypatch.setattr(PoolHere, "close", lambda _: closed.set())
    with pytest.raises(Cancelled):
        opened.warm_up(cancel)
    assert not closed.is_set()


def test_the_answer_is_the_same_without_the_cache_and_after_a_cancelled_question(annex, here, tmp_path):
    copy = Warehouse(shutil.copytree(annex.path, tmp_path / "copy", ignore=shutil.ignore_patterns("solves.sqlite")))
    opened, cancel = OpenSweep(copy, copy.resolve()), threading.Event()
    question = read_what_if(opened.grid, "buy Annex in 2028")
    with pytest.raises(Cancelled):
        ask(opened, question, tell=lambda *_: cancel.set(), cancel=cancel)
    opened.warm_up()
    assert ask(opened, question).mean_difference.value == pytest.approx(-20_000)


def test_python_gives_what_the_command_does_and_a_question_can_be_copied_as_one(answer, annex):
    given = {"forbid": f"open Works/{EXTRA}", "forecast": {"price": 1.1}}
    result = package.what_if(**given, warehouse=annex.path)
    command = as_command(read_what_if(annex_grid(), forbid=given["forbid"], forecast=[("price", "1.1")]))
    found = answer(*shlex.split(command)[2:])
    assert result.mean_difference == found["mean_difference"] == pytest.approx(-15_000 / 3)
    assert result.scenarios.to_dict("records") == found["scenarios"] and found["message"][:20] in str(result)


@pytest.mark.slow
def test_the_command_starts_no_prefect_and_writes_nothing_while_a_sweep_is_running(annex, tmp_path):
    def contents():
        files = (
            path for path in copy.path.rglob("*") if path.is_file() and path.suffix != ".lock" and path not in catalog
        )
        return {path: hashlib.sha256(path.read_bytes()).digest() for path in files}

    copy = Warehouse(shutil.copytree(annex.path, tmp_path / "copy"))
    catalog = copy.catalog, copy.path / "ssdop-data" / "catalog.json"  # which any reader makes anew in a copy
    script = "import sys; sys.modules['prefect'] = None; from ssdop.cli import main; main()"
    with copy.begin(annex_grid((0.5, 1.5))):
        before = contents()
        arguments = ["what-if", "--require", "open Works/huge", "--json", "--workers", "1", "--warehouse", copy.path]
        done = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, check=True)
        assert contents() == before
    assert json.loads(done.stdout)["mean_difference"] == pytest.approx(-90_000 + (7000 + 20_000) / 3)
