"""Stories, and axes without effect, from the check to the warehouse and the summary."""

import json
import shutil
from pathlib import Path

import pytest

from ssdop.analysis.frames import records
from ssdop.cli.check import check
from ssdop.cli.restore import restore
from ssdop.cli.sweep import sweep as sweep_command
from ssdop.grid import load_grid
from ssdop.inputs import load_case
from ssdop.running.effects import effect_warnings
from ssdop.running.sweep import Sweep
from ssdop.store import Warehouse
from tests.running.works import WORKS, Bench, write_grid

pytestmark = pytest.mark.slow

SPREADSHEETS = Path(__file__).resolve().parents[3] / "shared" / "cases" / "spreadsheets"
MINIMUM = "contract: {table: demand, column: min_quantity, set: [50]}"
STORIES = f"""combine: one_at_a_time
grid:
  inventory_interest_rate: [5%]
  {MINIMUM}
scenarios:
  Boom: {{overlay: boom, note: A new customer}}
  Slump: {{demand: -20%, price: -10%}}
  Promise: {{changes: [{{table: demand, column: min_quantity, add: 10}}]}}
"""


def write_boom(folder, tons):
    (folder / "boom").mkdir(exist_ok=True)
    (folder / "boom" / "demand.csv").write_text(f"demand_point,product,quantity\nTown,paint,{tons}\n")


def swept(path, store, analyse=False):
    grid = load_grid(path)
    with pytest.MonkeyPatch.context() as patch, store.begin(grid) as writer:
        patch.setattr("ssdop.running.sweep.write_report", lambda *_: None)
        sweep, bench = Sweep(grid, store, writer), Bench(grid)
        sweep.solve_scenarios(bench)
        if analyse:
            sweep.analyse(bench)
        return sweep.finish()


def stored(outcome, view):
    return Warehouse(outcome.warehouse).read(outcome.sweep_id, view)


def column(outcome, view, key, name):
    return {row[key] or row["axis"]: row[name] for row in records(stored(outcome, view))}


@pytest.fixture(scope="module")
def told(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stories")
    write_boom(folder, 120)
    return swept(write_grid(folder, STORIES), Warehouse(folder / "warehouse"), analyse=True)


def test_a_repeated_model_is_marked_and_keeps_its_vote(told):
    assert column(told, "scenarios", "scenario", "same_model_as") == {
        "base": None,
        "inventory_interest_rate 5%": "base",
        "contract 50": "base",
        "Boom": None,
        "Slump": None,
        "Promise": "base",
    }
    effects = {"inventory_interest_rate": False, "contract": False, "Boom": True, "Slump": True, "Promise": False}
    assert column(told, "axis_effects", "story", "has_effect") == effects
    assert column(told, "axis_effects", "story", "note")["Boom"] == "A new customer"
    assert set(told.stability["voting"]) == {6}


def test_a_story_is_one_driver(told):
    [driver] = records(told.tables["drivers"])
    assert [driver[name] for name in ("reactor", "axis", "story", "favoured_by")] == ["spare", "story", "Boom", "Boom"]


def test_an_axis_without_effect_is_no_driver_beside_one_that_has(tmp_path, warehouse):
    text = "scenarios: {Boom: {demand: +20%, inventory_interest_rate: 5%}}"
    outcome = swept(write_grid(tmp_path, text), warehouse, analyse=True)
    assert outcome.tables["drivers"]["axis"].tolist() == ["demand"]


def test_a_story_is_a_trigger_and_a_late_project_is_approved_in_time(tmp_path, warehouse):
    """`spare` earns 200 in a year of 120 t and costs 150. It takes a year to build, so 2031 is approved in 2030."""
    tables = WORKS | {
        "settings": f"{WORKS['settings']}\ndays_per_year,100",
        "periods": "period,days\n2030,100\n2031,100\n2032,100",
        "reactors": "site,reactor,initially_open,opening_cost,build_days\nWorks,old,yes,,\nWorks,spare,no,150,100",
        "production": "site,reactor,product,rate\nWorks,old,paint,1\nWorks,spare,paint,0.2",
        "demand": "demand_point,product,period,quantity,price\nTown,paint,,100,10\nTown,paint,2032,120,",
    }
    stalls = "Town stalls: {changes: [{table: demand, column: quantity, where: {period: 2032}, set: 100}]}"
    text = f"scenarios: {{{stalls}}}\nanalysis: {{known_from: {{Town stalls: 2031}}}}"
    waits = swept(write_grid(tmp_path, text, tables), warehouse, analyse=True)
    [advice], [trigger] = (records(waits.tables[view]) for view in ("advice", "triggers"))
    assert (advice["advice"], trigger["story"], trigger["unless"]) == ("wait", "Town stalls", True)

    late = "scenarios: {Late: {build_delay: 100, note: A year late}}"
    approves = swept(write_grid(tmp_path, late, tables), warehouse, analyse=True)
    [advice] = records(approves.tables["advice"])
    assert (advice["advice"], advice["approval_day"]) == ("approve", 0)
    assert column(approves, "advice_outcomes", "scenario", "objective_value") == {"base": 3050, "Late": 3050}


def test_a_break_even_of_growth_is_looked_for_below_the_grid(tmp_path, warehouse):
    """`spare` pays down to 115 t, which is 130 t less 11.5% in the one year."""
    tables = WORKS | {
        "settings": f"{WORKS['settings']}\ndays_per_year,100",
        "demand": "demand_point,product,quantity,price\nTown,paint,130,10",
    }
    outcome = swept(write_grid(tmp_path, "grid: {demand_growth: [+7%]}", tables), warehouse, analyse=True)
    [found] = records(outcome.tables["break_evens"].query("plan == 'adaptive' and axis == 'demand_growth'"))
    assert -0.12 < found["low"] <= 115 / 130 - 1 <= found["high"] < -0.11


def test_a_stored_story_needs_no_file_and_an_edited_overlay_is_solved_again(told, tmp_path):
    folder, store = told.warehouse.parent, Warehouse(told.warehouse)
    write_boom(folder, 110)
    again = swept(folder / "grid.yaml", store)
    assert [name for name, reused in column(again, "scenarios", "scenario", "reused").items() if not reused] == ["Boom"]
    assert column(again, "scenarios", "scenario", "same_model_as")["Promise"] == "base"
    assert [column(one, "scenarios", "scenario", "net_profit")["Boom"] for one in (told, again)] == [1050, 1000]

    for name in ("boom", "case"):
        shutil.rmtree(folder / name)
    restore(tmp_path / "boom", "Boom", told.sweep_id, told.warehouse)
    assert load_case(tmp_path / "boom")["demand"][["quantity", "price"]].values.tolist() == [[120, 10]]
    with store.reopen(told.sweep_id) as writer, pytest.MonkeyPatch.context() as patch:
        patch.setattr("ssdop.running.sweep.write_report", lambda *_: None)
        sweep = Sweep(store.load_grid(told.sweep_id), store, writer)
        sweep.load()
        sweep.analyse(Bench(sweep.grid))
        later = sweep.finish()
    for view in ("drivers", "axis_effects"):
        assert records(stored(later, view)) == records(store.read(told.sweep_id, view)) != []
    assert stored(later, "scenarios")["same_model_as"].count() == 3


def test_a_sample_has_no_equal_models_and_its_idle_axis_is_found_all_the_same(tmp_path, warehouse):
    text = "combine: {sample: 2}\ngrid: {demand: [-20%, +20%], inventory_interest_rate: [1%, 9%]}"
    outcome = swept(write_grid(tmp_path, text), warehouse)
    assert column(outcome, "axis_effects", "story", "has_effect") == {"demand": True, "inventory_interest_rate": False}
    assert stored(outcome, "scenarios")["same_model_as"].count() == 0


def test_requirements_hold_in_every_scenario_and_are_stored(tmp_path, warehouse):
    text = "grid: {demand: [+20%]}\nrequire: [open Works/vast in 2030]\nforbid: [open works/spare]"
    outcome = swept(write_grid(tmp_path, text), warehouse)
    assert column(outcome, "scenarios", "scenario", "net_profit") == {"base": -8000, "demand +20%": -7800}
    assert warehouse.load_case(outcome.sweep_id)["decision_rules"]["reactor"].tolist() == ["spare", "vast"]


@pytest.mark.parametrize(
    ("axes", "idle"),
    [
        (f"{MINIMUM}, objective: [net_profit, margin]", ["contract"]),
        (f"{MINIMUM}, objective: [net_profit, net_profit_min_demand]", []),  # each matters with the other only
        ("profit_tolerance: [5%], objective: [profit_transport]", []),
        ("profit_tolerance: [5%]", ["profit_tolerance"]),
    ],
)
def test_the_check_warns_only_of_an_axis_that_has_no_effect_anywhere(tmp_path, axes, idle):
    warnings, _ = effect_warnings(load_grid(write_grid(tmp_path, f"grid: {{{axes}}}")), "grid.yaml")
    assert [one.message.split("'")[1] for one in warnings] == idle


def test_the_check_and_a_dry_run_show_what_each_story_changes(tmp_path, capsys):
    write_boom(tmp_path, 120)
    path = write_grid(tmp_path, STORIES)
    check(path)
    checked = capsys.readouterr().out
    sweep_command(path, tmp_path / "warehouse", dry_run=True)
    for out in (checked, capsys.readouterr().out):
        assert "Boom: the overlay boom\n  demand.quantity, 1 cell: Town, paint, 2030: 100 -> 120\n" in out
    assert "line 11: The story 'Promise' has no effect" in checked


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("axes-without-effect", ["'inventory_interest_rate' has no", "'contract' has no", "'delay' has no", "'flat'"]),
        ("where-half-applied", ["no row for Export, resin in 2028"]),
    ],
)
def test_the_reference_grids_get_their_warnings(name, expected, capsys):
    if not (SPREADSHEETS / name).is_dir():
        pytest.skip("the reference cases are not here")
    check(SPREADSHEETS / name / "grid.yaml", as_json=True)
    found = json.loads(capsys.readouterr().out)["warnings"]
    assert [sum(words in one["message"] for one in found) for words in expected] == [1] * len(expected)
