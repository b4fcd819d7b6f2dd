"""What-ifs on sweeps with stories, uneven periods, missing plans and slow solves. The sums are the annex's."""

import json
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from ssdop.core.design import Decision
from ssdop.core.errors import InputError
from ssdop.grid import load_grid
from ssdop.grid.read_what_if import read_what_if
from ssdop.inputs import make_case, write_case
from ssdop.report.render.what_if import answer_as_json
from ssdop.report.words.what_if import answer
from ssdop.running.jobs import run_job
from ssdop.running.open_sweep import OpenSweep
from ssdop.running.what_if import ask
from tests.report.annex import annex_grid
from tests.what_if.conftest import PoolHere, advised, with_budget

ANNEX = Decision("Annex", None, "buy")


@pytest.fixture
def grid_of(tmp_path):
    """With the overlays `more`, of 300 t of glue a year, `dated`, of 100 t in 2028, and `short`, of a half year."""
    files = {
        "more/demand.csv": "demand_point,product,quantity\nMarket,glue,300",
        "dated/demand.csv": "demand_point,product,period,quantity\nMarket,glue,2028,100",
        "short/periods.csv": "period,days\n2027,180",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)

    def load(text, case=None):
        write_case(case or annex_grid().case, tmp_path / "case")
        (tmp_path / "grid.yaml").write_text(f"case: case\nsolver: {{gap: 0%, time_limit: 60}}\n{text}")
        return load_grid(tmp_path / "grid.yaml")

    return load


def cases_under(grid, **question):
    asked = read_what_if(grid, **question)
    return {one.name: grid.case_of(asked.scenario(one)) for one in grid.scenarios}


def values(option):
    return {name: row["objective_value"] and round(row["objective_value"]) for name, row in option.scenarios.items()}


def test_a_factor_comes_on_top_of_what_a_story_gives(grid_of):
    fixed = "{changes: [{table: demand, column: quantity, where: {product: glue}, set: 500}]}"
    cases = cases_under(grid_of(f"scenarios: {{More: {{overlay: more}}, Set: {fixed}}}"), forecast=[("demand", "-10%")])
    glue = {name: set(case["demand"].query("product == 'glue'")["quantity"]) for name, case in cases.items()}
    assert glue == {"base": {180}, "More": {270}, "Set": {450}}


def test_a_story_keeps_its_own_setting_also_where_the_grid_has_that_axis(grid_of):
    grid = grid_of("grid: {discount_rate: [0%, 9%]}\nscenarios: {Dear: {discount_rate: 20%, overlay: more}}")
    cases = cases_under(grid, forecast=[("discount_rate", "5%")])
    assert [case.settings.discount_rate for case in cases.values()] == [0.05, 0.05, 0.2]


@pytest.mark.parametrize(
    ("overlay", "message"), [("dated", "A story would lose its figures"), ("short", "the days of")]
)
def test_an_overlay_that_would_undo_a_story_or_the_calendar_is_refused(grid_of, tmp_path, overlay, message):
    grid = grid_of("scenarios: {More: {overlay: more}}", annex_grid(days_per_year=360).case)
    with pytest.raises(InputError, match=message):
        read_what_if(grid, overlay=tmp_path / overlay)


def test_an_axis_and_a_story_may_have_an_equals_sign_in_their_names(grid_of, warehouse, here, ssdop):
    advised(warehouse, grid_of("grid: {a=b: {one_of: {base: {}, c=d: {overlay: more}}}}"))
    code, out, _ = ssdop("what-if", "--forecast", "a=b=c=d", "--json", "--warehouse", warehouse.path)
    assert code == 0 and [row["objective_value"] for row in json.loads(out)["scenarios"]] == pytest.approx([250e3] * 2)


def line_case():
    """Nothing runs at the start. `line` costs 1,000 and 3,600 a year, and is of use from day 540 on."""
    given = {
        "periods": "period,days\nfirst,360\nspring,180\nautumn,180\nlast,360",
        "products": "product\nglue",
        "sites": "site\nWorks",
        "demand_points": "demand_point\nMarket",
        "reactors": "site,reactor,initially_open,opening_cost,annual_fixed_cost,build_days\n"
        "Works,line,no,1000,3600,270",
        "production": "site,reactor,product,rate\nWorks,line,glue,5",
        "lanes": "origin,destination\nWorks,Market",
        "demand": "demand_point,product,period,quantity,price\nMarket,glue,autumn,100,100\nMarket,glue,last,200,100",
    }
    return make_case({"depreciation_years": 0, "days_per_year": 360}, **given)


def test_an_advice_is_read_back_where_one_approval_day_has_several_dates(grid_of, warehouse, asker):
    """Approved on day 0, the line can open on day 360 or 540, and if it is late only on day 720."""
    advised(warehouse, grid_of("scenarios: {Late: {build_delay: 330}}", line_case()))
    found = asker(warehouse)(forbid="open Works/line")
    assert [round(row["difference"]) for row in found.scenarios.values()] == [-23_600, -15_400]
    items = {row["item"]: round(row["difference"]) for row in found.items()}
    assert items == {"revenue": -25_000, "fixed": 4500, "opening": 1000}  # the what-if has no cash flow at all


def test_a_scenario_without_a_plan_is_named_as_left_out_and_so_is_a_forecast_without_one(warehouse, asker):
    advised(warehouse, annex_grid((1.2, 10), objective="min_net_cost"))
    ask_costs = asker(warehouse)
    found = ask_costs(forecast=[("demand", "-90%")])
    assert found.mean_difference.value == pytest.approx(90_000)  # a cost that falls is a gain
    assert [row["status"] for row in found.scenarios.values()] == ["optimal", "optimal", "left_out"]
    assert "Left out, for want of a plan in the sweep: “demand +900%”" in str(answer(found))
    message = answer_as_json(ask_costs(forecast=[("demand", "+800%")]))["message"]
    assert message.startswith("Whatever is decided, there is then no plan in any scenario.")


def test_a_budget_is_not_blamed_for_a_cost_that_it_has_no_part_in(warehouse, asker):
    """It keeps the annex out of 2027, which has nothing to do with the 7,000 that `extra` wastes."""
    advised(warehouse, with_budget(annex_grid(()), 5000.0, None))
    found = asker(warehouse)("open Works/[red]extra", forecast=[("price", "+10%")])
    assert found.loss.figure.value == pytest.approx(7000) and found.limits == []


def test_where_the_advice_has_no_plan_the_new_steps_have_the_new_days(warehouse, asker):
    """With one more year of building the line comes too late, and `huge` starts a year after its approval."""
    grid = annex_grid(())
    late = grid.case.tables["reactors"].assign(build_days=[0.0, 0.0, 0.0, 360.0])
    advised(warehouse, replace(grid, case=grid.case.with_tables(reactors=late)))
    found = answer_as_json(asker(warehouse)("open Works/huge", forecast=[("build_delay", "360")]))
    added = [(row["decision"], row["approval_day"], row["day"]) for row in found["steps"] if row["change"] == "added"]
    assert added == [("open Works/huge", 0, 360)]


@pytest.fixture
def slow(monkeypatch):
    """Solves that give no bound."""

    def solve(pool, job):
        return [replace(one, status="feasible", bound=None) if one.has_plan else one for one in run_job(pool.grid, job)]

    monkeypatch.setattr(PoolHere, "solve", solve)


def test_on_a_hard_case_a_forecast_is_tried_against_other_decisions(warehouse, here, monkeypatch, slow):
    grid = annex_grid(())
    monkeypatch.setattr("ssdop.analysis.evidence.Evidence.is_hard", property(lambda one: one.key != grid.case.hash))
    opened = OpenSweep(warehouse, advised(warehouse, grid))
    found = ask(opened, read_what_if(grid, forecast=[("demand", "-80%")]), 600)
    assert (found.status, found.advice_holds, values(found)) == ("feasible", False, {"base": 40_000})
    found = ask(opened, read_what_if(grid, forecast=[("price", "+10%")]), 600)
    assert found.advice_holds is None and "is not proven" in answer_as_json(found)["message"]


def test_a_solve_that_the_deadline_cut_short_does_not_spoil_the_next_question(annex, here, monkeypatch):
    clock, opened = [0.0], OpenSweep(annex, annex.resolve())
    question = read_what_if(opened.grid, forecast=[("demand", "-80%")])

    def cut_short(pool, job):
        """It has only got as far as the annex's own advice."""
        clock[0] = 600.0
        works = tuple(replace(one, restriction=one.restriction.also(require=[ANNEX])) for one in job.works)
        results = run_job(pool.grid, replace(job, works=works))
        return [replace(one, status="feasible", bound=None, seconds=600.0) for one in results]

    with monkeypatch.context() as patch:
        patch.setattr(PoolHere, "solve", cut_short)
        for module in ("analysis.queue", "running.dispatch", "running.open_sweep"):
            patch.setattr(f"ssdop.{module}.time", SimpleNamespace(monotonic=lambda: clock[0], time=time.time))
        assert not ask(opened, question, 599.9).is_exact
    found = ask(opened, question, 600)
    assert found.is_exact and found.advice_holds is False
