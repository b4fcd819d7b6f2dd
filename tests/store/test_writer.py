"""What is put into a sweep is what comes out."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from ssdop.core.result import Result
from ssdop.schema.plan import CONFLICTS
from ssdop.store import Warehouse, WarehouseError, staging
from ssdop.store.selection import expendable
from tests.store.mill import as_analyst, mill_grid, rows, solved, store, sweep

STATES = "SELECT state, planned, stored FROM sweeps"


def assert_same_plan(stored, plan):
    assert set(stored) == set(plan)
    for name, frame in plan.items():
        assert stored[name].to_dict("records") == frame.to_dict("records")


def conflict():
    row = dict.fromkeys(CONFLICTS.names) | {"requirement": "minimum demand", "shortfall": 2.5}
    return pd.DataFrame([row | {"input_row": 7}, row])


def values(value):
    row = {"scenario": "base", "site": "Mill", "reactor": None, "action": "buy", "verdict": "take", "proven": True}
    numbers = {"value": value, "value_low": None, "value_high": math.inf, "threshold": 1, "estimate": False}
    numbers["error"] = None
    return {"decision_values": pd.DataFrame([row | numbers])}


def test_results_plans_and_the_grid_come_back_while_running_and_afterwards(warehouse, monkeypatch):
    monkeypatch.setattr(staging, "_GROUP_PARTS", 2)
    grid = mill_grid()
    writer = warehouse.begin(grid)
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda one: writer.put_scenario(*one, False), solved(10)[::-1] * 2))
    for finish in (lambda: None, writer.finish):
        finish()
        results = warehouse.load_results(writer.sweep_id)
        assert list(results) == ["base", "demand -20%", "demand +20%"]
        for scenario, case, result in solved(10):
            assert results[scenario.name] == replace(result, plan={})
            stored = {name: warehouse.read(writer.sweep_id, name) for name in result.plan}
            own = {name: frame[frame.pop("scenario") == scenario.name] for name, frame in stored.items()}
            assert_same_plan(own, result.plan)
            assert warehouse.load_case(writer.sweep_id, scenario.name).hash == case.hash
    stored = warehouse.load_grid(writer.sweep_id)
    assert stored.to_json() == grid.to_json()
    assert stored.case.settings == grid.case.settings
    for name, frame in grid.case.tables.items():
        assert_frame_equal(stored.case.tables[name], frame)


def test_a_remembered_result_comes_back_whole(warehouse):
    planned = solved(10)[2][2]
    warehouse.remember("key", planned, "sweep")
    recalled = Warehouse(warehouse.path).recall("key")
    assert replace(recalled, plan={}) == replace(planned, plan={})
    assert_same_plan(recalled.plan, planned.plan)

    warehouse.remember("key", Result("infeasible", "min_cost", bound=math.inf, conflicts=conflict()), "sweep")
    recalled = warehouse.recall("key")
    assert (recalled.status, recalled.bound, recalled.design, recalled.plan) == ("infeasible", math.inf, None, {})
    assert recalled.conflicts["input_row"].tolist() == [7, pd.NA]


@pytest.mark.parametrize("reopen", [False, True])
def test_a_second_put_replaces_the_first_but_a_better_bound_keeps_the_plan(warehouse, reopen):
    (base, base_case, base_result), (low, low_case, _), _ = solved(10)
    writer = warehouse.begin(mill_grid())
    store(writer, solved(10))
    writer.put_tables(values(1))
    if reopen:
        writer.finish("deadline", "Out of time.")
        writer = warehouse.reopen(writer.sweep_id)
    writer.put_scenario(base, base_case, replace(base_result, plan={}, bound=1616.0), True)
    writer.put_scenario(low, low_case, Result("infeasible", "net_profit", conflicts=conflict()), False)
    writer.put_tables(values(-math.inf))
    writer.finish()
    assert as_analyst(warehouse, "SELECT status, round(gap, 6), reused FROM scenarios") == [
        ("optimal", 0.01, True),
        ("infeasible", None, False),
        ("optimal", 0, False),
    ]
    sold = as_analyst(warehouse, "SELECT scenario, round(sum(quantity)) FROM sales GROUP BY ALL")
    assert dict(sold) == {"base": 200, "demand +20%": 220}
    assert as_analyst(warehouse, "SELECT count(*) FROM input_demand") == [(6,)]
    assert as_analyst(warehouse, "SELECT reactor, value, value_low FROM decision_values") == [(None, -math.inf, None)]
    assert as_analyst(warehouse, "SELECT state FROM sweeps") == [("deadline" if reopen else "finished",)]
    assert len(warehouse.load_results(writer.sweep_id)["demand -20%"].conflicts) == 2


@pytest.mark.slow
def test_analysing_an_old_sweep_again_does_not_make_it_the_latest(warehouse):
    old, new = sweep(warehouse), sweep(warehouse)
    with warehouse.reopen(old) as writer:
        writer.put_tables(values(1))
        with pytest.raises(WarehouseError, match="is being written"):
            warehouse.reopen(old)
    with pytest.raises(KeyboardInterrupt), warehouse.reopen(old) as writer:
        writer.put_tables(values(2))
        raise KeyboardInterrupt
    assert warehouse.resolve() == new
    assert rows(warehouse, "SELECT sweep_id, value FROM decision_values") == [(old, 1)]
    with warehouse.reopen(old) as writer:
        writer.put_tables({"decision_values": pd.DataFrame()})
    assert as_analyst(warehouse, "FROM decision_values") == []


def test_a_sweep_cut_by_its_deadline_is_marked_and_lists_what_it_did_not_solve(warehouse):
    writer = warehouse.begin(mill_grid())
    store(writer, solved(10)[:1])
    writer.finish("deadline", "It was 06:00.")
    assert as_analyst(warehouse, "SELECT state, message FROM latest.sweeps") == [("deadline", "It was 06:00.")]
    assert as_analyst(warehouse, "SELECT status FROM latest.scenarios") == [("optimal",), ("no_plan",), ("no_plan",)]


@pytest.mark.parametrize(
    ("state", "statuses", "is_latest"),
    [
        ("deadline", [], False),
        ("deadline", ["infeasible"], False),
        ("finished", ["failed", "no_plan", "failed"], False),
        ("finished", ["infeasible"] * 3, True),
    ],
)
@pytest.mark.slow
def test_a_sweep_without_results_does_not_hide_the_last_good_one(warehouse, caplog, state, statuses, is_latest):
    def without_plans():
        writer = warehouse.begin(mill_grid())
        for (scenario, case, _), status in zip(solved(10), statuses, strict=False):
            writer.put_scenario(scenario, case, Result(status, "net_profit"))
        writer.finish(state)
        return writer.sweep_id

    def latest():
        [(in_view,)] = as_analyst(warehouse, "SELECT DISTINCT sweep_id FROM latest.scenarios")
        return {in_view, warehouse.resolve(), warehouse.resolve("nightly")}

    only = without_plans()
    assert latest() == {only}
    good, last = sweep(warehouse), without_plans()
    assert latest() == {warehouse.previous("nightly")} == {last if is_latest else good}
    assert (f"{last} of the grid 'nightly' ended without any plan" in caplog.text) != is_latest
    assert expendable(warehouse.sweeps()) == sorted([only, good] if is_latest else [only])


def test_whoever_takes_the_latest_is_told_of_a_later_sweep_that_was_killed(warehouse, caplog):
    def killed(scenarios):
        writer = warehouse.begin(mill_grid())
        store(writer, solved(10)[:scenarios])
        writer.finish("interrupted")
        return writer.sweep_id

    first = killed(2)
    with pytest.raises(WarehouseError, match=f"{first} .* interrupted with 2 of 3 scenarios .* `ssdop sweep`"):
        warehouse.resolve()
    good = sweep(warehouse)
    assert (warehouse.resolve(), caplog.text) == (good, "")
    last = killed(3)
    assert (warehouse.resolve(good), caplog.text) == (good, "")
    assert warehouse.resolve() == good
    assert f"To go on with it, run `ssdop analyse {last}`." in caplog.text
    warehouse.reopen(last).finish()
    assert warehouse.resolve() == last


@pytest.mark.parametrize(("error", "state"), [(KeyboardInterrupt, "interrupted"), (ZeroDivisionError, "failed")])
def test_a_sweep_that_an_exception_ends_keeps_its_results_and_is_not_the_latest(warehouse, error, state):
    first = sweep(warehouse)
    with pytest.raises(error), warehouse.begin(mill_grid()) as writer:
        store(writer, solved(10)[:2])
        raise error
    warehouse.reopen(writer.sweep_id).finish()
    assert as_analyst(warehouse, STATES) == [("finished", 3, 3), (state, 3, 2)]
    assert as_analyst(warehouse, "SELECT sweep_id FROM latest.sweeps") == [(first,)]
    with pytest.raises(RuntimeError, match="has ended"):
        store(writer, solved(10))


def test_a_column_that_is_not_declared_is_refused_rather_than_dropped(warehouse):
    with warehouse.begin(mill_grid(factors=())) as writer, pytest.raises(ValueError, match="surprise"):
        writer.put_tables({"decision_values": values(1)["decision_values"].assign(surprise=1)})


def test_a_sweep_is_found_by_id_prefix_or_name(warehouse):
    first, other, second = sweep(warehouse), sweep(warehouse, "it's/other"), sweep(warehouse)
    broken = sweep(warehouse, "broken", state="failed")
    found = {None: second, "nightly": second, "it's/other": other, first[:-1]: first, broken: broken}
    assert {asked: warehouse.resolve(asked) for asked in found} == found
    assert [warehouse.previous("nightly", before) for before in (None, second, first)] == [second, first, None]
    for asked, message in {"2": "4 sweeps start with", "broken": "has finished", "nope": "No sweep has"}.items():
        with pytest.raises(WarehouseError, match=message):
            warehouse.resolve(asked)


def test_reading_does_not_make_a_warehouse(tmp_path):
    warehouse = Warehouse(tmp_path / "misspelt")
    with pytest.raises(WarehouseError, match="no warehouse here"):
        warehouse.resolve()
    assert warehouse.previous("nightly") is None
    assert warehouse.recall("key") is None
    assert not warehouse.path.exists()


def test_a_file_where_the_warehouse_should_be_is_a_clear_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(WarehouseError, match="a file is in the way"):
        Warehouse(tmp_path / "file").prepare()
