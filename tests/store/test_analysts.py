"""The views, the ready queries and the commands, on two analysed sweeps: at a price of 9, and then of 10."""

import subprocess
import sys
from pathlib import Path

import duckdb
import pytest

from ssdop.core.errors import InputError
from ssdop.core.result import Result
from ssdop.inputs import load_case
from ssdop.running.outcome import Outcome
from ssdop.running.sweep import previous_sweep
from ssdop.running.webhook import Webhook
from ssdop.schema.warehouse import SWEEP_ID, VIEWS
from ssdop.store import Warehouse, reference
from ssdop.store.diff import _compare_cases
from ssdop.store.ready import ready_queries
from ssdop.store.views import SQL_TYPES
from tests.analysis.test_bridge import works
from tests.report import test_advice_queries
from tests.running.receivers import receiver
from tests.store.commands import ssdop, table
from tests.store.mill import analysed_after, analysed_sweep, as_analyst, mill_grid, rows, solved, store, sweep


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("swept"))
    for price in (9, 10):
        analysed_sweep(warehouse, price)
    return warehouse


def test_every_view_has_its_declared_columns_and_comments(swept):
    found = as_analyst(
        swept,
        """SELECT schema_name, view_name, v.comment, list((column_name, data_type) ORDER BY column_index),
            bool_and(coalesce(c.comment, '') <> '')
        FROM duckdb_views() AS v JOIN duckdb_columns() AS c USING (schema_name)
        WHERE view_oid = table_oid AND NOT v.internal GROUP BY ALL""",
    )
    assert {row[:2] for row in found} == {(schema, name) for schema in ("main", "latest") for name in VIEWS}
    for _, name, comment, columns, commented in found:
        assert comment.startswith(VIEWS[name].meaning)
        assert columns == [(column.name, SQL_TYPES[column.kind]) for column in (SWEEP_ID, *VIEWS[name].columns)]
        assert commented


@pytest.mark.slow
def test_every_view_can_be_read_before_any_sweep_has_finished(warehouse):
    counts = " UNION ALL ".join(f"SELECT count(*) FROM latest.{name}" for name in VIEWS)
    assert as_analyst(warehouse, counts) == [(0,)] * len(VIEWS)
    assert rows(warehouse, "FROM latest.utilisation") == []


@pytest.mark.slow
def test_latest_is_the_last_sweep_in_every_view_also_when_the_catalog_is_attached(swept, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{swept.catalog}' AS other (READ_ONLY)")
        ids = " UNION ".join(f"SELECT sweep_id FROM other.latest.{name}" for name in VIEWS)
        assert connection.execute(ids).fetchall() == [(swept.resolve(),)]


def test_the_reference_page_is_current():
    written = (Path(__file__).parents[2] / "docs" / "views.md").read_text(encoding="utf-8")
    assert written == reference.page(), "run: python -m ssdop.store.reference > docs/views.md"
    assert [name for name in VIEWS if f"[{name}]" not in written and f"`{name}`" not in written] == []


def test_inputs_join_to_results_scenario_by_scenario(swept):
    sql = """SELECT scenario, sum(asked.quantity), sum(sold.quantity), any_value(demand_point)
        FROM latest.input_demand AS asked JOIN latest.sales AS sold
        USING (scenario, demand_point, product, category, period) GROUP BY ALL ORDER BY 2"""
    assert [row[:3] for row in table(swept, "query", sql)] == [
        ("demand -20%", 160, 160),
        ("base", 200, 200),
        ("demand +20%", 240, 220),
    ]
    names = "SELECT DISTINCT demand_point, sites.note FROM input_demand_points, input_sites AS sites"
    assert rows(swept, names) == [("007", 'it\'s "ours"')]


def test_utilisation_and_unserved_demand(swept):
    used = "SELECT reactor, available_days, used_days, utilisation, quantity FROM latest.utilisation"
    assert table(swept, "query", f"{used} WHERE scenario = 'demand -20%' AND period = '2027' ORDER BY 1") == [
        ("huge", 0, 0, "", 0),
        ("old", 100, 80, 0.8, 80),
        ("small", 0, 0, "", 0),
    ]
    short = (
        "SELECT scenario, period, demand, sold, unserved, share, lost_revenue FROM latest.unserved_demand ORDER BY 2"
    )
    assert table(swept, "query", short) == [("demand +20%", year, 120, 110, 10, 0.0833, 100) for year in (2027, 2028)]


# For each ready query: its arguments, the columns to look at, and what they hold by the sums in mill.py.
ANSWERS = {
    "safe_decisions": ([], [1, 3, 4], [("huge", "never", "true")]),
    "contested_decisions": ([], [1, 4, 5, 6], [("small", 1, 3, -150)]),
    "verdict_history": ([], [1, 3, 6], [("huge", "never", 2), ("small", "never", 1), ("small", "depends", 1)]),
    "binding_reactors": ([], [2, 3, 4, 6], [("old", 2027, 2, 8), ("small", 2027, 2, 0.8)]),
    "reactor_load": ([], [1, 2, 3, 4, 5], [("old", 3, 0.8, 1, "demand -20%"), ("small", 1, 1, 1, "demand +20%")]),
    "scarce_resources": (
        ["--set", "scenario=demand +20%"],
        [2, 3, 4],
        [("old", 2027, 8), ("old", 2028, 8), ("small", 2027, 0.8), ("small", 2028, 0.8)],
    ),
    "lost_sales": ([], [1, 3, 4, 5, 6], [("resin", 1, 20, 200, "demand +20%")]),
    "raw_material_use": ([], [1, 2, 4, 5, 6], [("ore", 2027, 2, "", 100), ("ore", 2028, 2, "", 100)]),
    "profit_by_item": (
        ["--set", "scenario=demand +20%"],
        [0, 2],
        [("revenue", 2200), ("opening", -150), ("raw_material", -440), ("net_profit", 1610)],
    ),
    "sensitivity": ([], [1, 3, 4], [("-20%", 1280, -320), ("+20%", 1610, 10)]),
}


APART = {"all_warnings", "design_ranking", "recommended_steps", "unsolved_scenarios"}
IN_TEST_FINANCE = {"binding_limits", "emissions_by_period", "tax_by_region"}
IN_TEST_ADVICE_QUERIES = {
    *test_advice_queries.ANSWERS,
    *test_advice_queries.TESTED_ELSEWHERE,
    "step_cash_flows",
    "advised_plan",
}


@pytest.mark.parametrize("name", sorted(set(ready_queries()) - APART - IN_TEST_FINANCE - IN_TEST_ADVICE_QUERIES))
def test_a_ready_query_gives_the_answer_worked_out_on_paper(swept, name):
    arguments, columns, expected = ANSWERS[name]
    assert [tuple(row[index] for index in columns) for row in table(swept, "query", name, *arguments)] == expected


@pytest.mark.slow
def test_recommended_steps(warehouse):
    """At a price of 30, `small` gains 410 at +20%, which is worth the 150 that it loses elsewhere."""
    analysed_sweep(warehouse, 30)
    assert table(warehouse, "query", "recommended_steps") == [
        ("Mill", "small", "open", 2027, 0, 3, 1, 0, 2, 0, 0, -150, 410, "", 0)
    ]


@pytest.mark.slow
def test_advice_that_changes_overnight_is_in_the_diff_the_summary_and_the_webhook(warehouse):
    """At a price of 10, `small` gains too little at +20% for what it loses elsewhere. At 30 it gains enough."""
    before = analysed_sweep(warehouse, 10)
    sweep_id = analysed_sweep(warehouse, 30)
    assert table(warehouse, "diff")[0][:4] == ("advice", "open Mill/small", "drop", "approve now, for 2027")
    tables = analysed_after(30, previous_sweep(warehouse, before)[1])
    with warehouse.reopen(sweep_id) as writer:
        writer.put_tables({"changes": tables["changes"]})
    news = "The advice on “open Mill/small” was “drop”, and is now “approve now, for 2027”."
    assert f"Since the previous sweep\n  {news}" in ssdop(warehouse, "explain")
    with receiver() as (url, received):
        Webhook(url).tell_outcome(Outcome(sweep_id, "nightly", warehouse.path, "finished", {}, 0, {}, tables))
    (alert,) = (one.json for one in received)
    assert (alert["event"], alert["text"]) == ("advice_changed", f"Sweep nightly: the advice changed.\n{news}")
    assert alert["advice"] == [{"subject": "open Mill/small", "before": "drop", "after": "approve now, for 2027"}]


@pytest.mark.slow
def test_an_analysts_own_view_or_table_keeps_its_name(warehouse, caplog):
    sweep(warehouse)
    with duckdb.connect(warehouse.catalog) as connection:
        connection.execute("DROP VIEW latest.step_values; DROP VIEW step_values; DROP VIEW latest.rivals")
        connection.execute("CREATE VIEW Step_Values AS SELECT sweep_id, 'mine' AS note FROM sweeps")
        connection.execute("CREATE TABLE latest.rivals AS SELECT 'mine' AS note")
    warehouse.rebuild()
    assert as_analyst(warehouse, "SELECT note FROM step_values UNION ALL FROM latest.rivals") == [("mine",)] * 2
    ours = "SELECT value FROM latest.step_values UNION ALL SELECT value FROM main.rivals"
    assert as_analyst(warehouse, ours) == rows(warehouse, "SELECT value FROM step_values") == []
    assert "main.step_values in" in caplog.text and "is your own, and is kept" in caplog.text


def test_design_ranking(swept):
    ranking = [(row[2], row[-1]) for row in table(swept, "query", "design_ranking")]
    assert (ranking[0], ranking[-1]) == ((10, "no change"), (150, "open Mill/small in 2027"))


def test_unsolved_scenarios_and_hostile_text(warehouse):
    scenario, case, _ = solved(10)[1]
    with warehouse.begin(mill_grid()) as writer:
        store(writer, solved(10))
        writer.put_scenario(scenario, case, Result("failed", "net_profit", message="=1+1 [red]\x1b[2J\nx"))
    [row] = table(warehouse, "query", "unsolved_scenarios")
    assert row[:2] == ("demand -20%", "failed")
    assert row[-1].startswith("'=1+1")
    assert r"=1+1 [red]\x1b[2J\nx" in ssdop(warehouse, "query", "unsolved_scenarios")
    assert "2 optimal, 1 failed" in ssdop(warehouse, "sweeps")


def test_query_lists_and_explains_what_there_is_without_a_warehouse(tmp_path):
    nowhere = Warehouse(tmp_path / "none")
    listing = ssdop(nowhere, "query")
    assert all(query.question.endswith("?") or "? " in query.question for query in ready_queries().values())
    assert all(name in listing for name in (*ready_queries(), "stability", "bottlenecks"))
    assert "FROM latest.scenarios" in ssdop(nowhere, "query", "unsolved_scenarios", "--show")
    assert ("used_days", "DOUBLE", "days") in [row[:3] for row in table(nowhere, "query", "utilisation", "--show")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["query", "safe_decision"], "safe_decisions"),
        (["query", "stability"], "FROM stability"),
        (["query", "SELEC 1"], "SELEC"),
        (["query", "SELECT 'open"], "unterminated"),
        (["query", "SELECT verdit FROM stability"], "verdict"),
        (["query", "FROM latest.stabilty"], "stability"),
        (["query", ""], "one statement"),
        (["query", "--cvs"], "no option --cvs"),
        (["query", "lost_sales", "--set", "x=1"], "no parameter 'x'"),
        (["query", "profit_by_item", "--set", "scenario=bas"], "'base'"),
        (["query", "binding_reactors", "--set", "value=+50%"], r"No scenario has demand at \+50%.*demand=\+20%"),
        (["report", "nigthly"], "Did you mean 'nightly'"),
        (["diff", "base", "demand +21%"], r"demand \+20%"),
        (["diff", "nightly", "weekly"], "No sweep has the id or name 'weekly'"),
        (["prune"], "Say what to remove"),
        (["prune", "nightly"], "No sweep has the id"),
    ],
)
def test_a_mistake_gets_an_error_that_helps(swept, arguments, message):
    with pytest.raises(InputError, match=message):
        ssdop(swept, *arguments)


def test_a_query_cannot_change_anything(swept, monkeypatch):
    def files():
        return {path: path.stat().st_mtime_ns for path in swept.path.rglob("*") if path.is_file()}

    monkeypatch.chdir(swept.path)
    before = files()
    target = next(swept.path.rglob("2*/stability.parquet"))
    for sql in (
        "DROP VIEW stability",
        "CREATE TABLE t AS SELECT 1",
        "CREATE TABLE t AS PIVOT scenarios ON status",
        "DELETE FROM scenarios",
        f"COPY (SELECT 1) TO '{target}'",
        f"/* é */ WITH t AS (cOpY (SELECT 1) TO '{target}') FROM t",
        f"EXPLAIN ANALYZE COPY (SELECT 1) TO '{target}'",
        f"SELECT 1; COPY (SELECT 1) TO '{target}'",
        "SELECT 1; SELECT 2",
        "ATTACH 'ssdop.duckdb' AS catalog",
        "EXPORT DATABASE 'out'",
        "SET log_query_path = 'log'",
        "PRAGMA enable_profiling",
        "CALL checkpoint()",
        "FROM enable_logging(storage = 'file', storage_path = 'log')",
        "FROM query('SELECT 1')",
    ):
        with pytest.raises(InputError, match=r"read-only|one statement"):
            swept.query(sql)
    assert files() == before


@pytest.mark.slow
def test_every_form_of_reading_is_allowed(swept, tmp_path):
    (tmp_path / "mine.csv").write_text("reactor,owner\nsmall,Kim\n")
    answers = {
        "-- copy; this\nSELECT 'copy; drop' AS \"copy\";": [("copy; drop",)],
        "PIVOT (SELECT status FROM latest.scenarios) ON status": [(3,)],
        f"SELECT owner, verdict FROM latest.stability JOIN '{tmp_path}/mine.csv' USING (reactor)": [("Kim", "depends")],
        "SELECT count(*) FROM information_schema.tables WHERE table_schema = 'latest'": [(len(VIEWS),)],
    }
    assert {sql: rows(swept, sql) for sql in answers} == answers
    assert rows(swept, "DESCRIBE Latest.SALES")[0][:2] == ("sweep_id", "VARCHAR")
    assert rows(swept, "EXPLAIN FROM sweeps")
    assert table(swept, "query", ssdop(swept, "query", "lost_sales", "--show")) == table(swept, "query", "lost_sales")
    assert ssdop(swept, "query", "-", "--set", "x=it's", "--csv", stdin="SELECT $x AS a, 1 AS a") == "a,a\nit's,1\n"


@pytest.mark.slow
def test_the_command_works_from_anywhere_and_exits_with_2_on_bad_sql(swept, tmp_path):
    def run(sql):
        command = [Path(sys.executable).with_name("ssdop"), "query", sql, "--csv", "--warehouse", swept.path]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    good = run("SELECT reactor, taken, proven, 1 / 3 AS third, first_day FROM latest.stability ORDER BY 1")
    assert (good.returncode, good.stderr) == (0, "")
    assert good.stdout.splitlines()[1:] == ["huge,0,true,0.3333333333333333,", "small,1,true,0.3333333333333333,0"]
    bad = run("FROM nothing")
    assert (bad.returncode, bad.stdout, "Traceback" in bad.stderr) == (2, "", False)
    assert list(tmp_path.iterdir()) == []


def test_a_query_starts_without_the_slow_imports(swept):
    script = "import sys; from ssdop.cli.app import app; app(standalone_mode=False); print(*sys.modules)"
    command = [sys.executable, "-c", script, "query", "safe_decisions", "--csv", "--warehouse", swept.path]
    words = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "duckdb" in words
    assert not {"pandas", "pyarrow"}.intersection(words)


def test_sweeps_lists_the_runs(swept):
    listed = table(swept, "sweeps")
    assert [(*row[1:3], *row[5:9]) for row in listed] == [("nightly", "finished", 3, 3, 0, "3 optimal")] * 2
    assert table(swept, "sweeps", "nightly", "--last", 1) == listed[1:]
    assert "(no sweeps)" in ssdop(swept, "sweeps", "weekly")


def test_diff_of_two_sweeps(swept):
    """Neither has stored the bridge. Nothing is built, so 160, 200 and 200 t are sold for 1 more."""
    assert table(swept, "diff", "--workers", 1) == [
        ("bridge", "volumes", 1306.6667, 1306.6667, 0),
        ("bridge", "prices", 1306.6667, 1493.3333, 186.6667),
        *(("bridge", part, 1493.3333, 1493.3333, 0) for part in ("raw_materials", "weights", "deciding")),
        ("verdict", "open Mill/small", "never", "depends", ""),
        ("objective_value", "base", 1400, 1600, 200),
        ("objective_value", "demand -20%", 1120, 1280, 160),
        ("objective_value", "demand +20%", 1400, 1610, 210),
        ("input", "demand.price [007, resin, standard, 2027]", 9, 10, 1),
        ("input", "demand.price [007, resin, standard, 2028]", 9, 10, 1),
    ]
    assert "no difference" in ssdop(swept, "diff", "nightly", swept.resolve())


def test_rows_that_are_only_counted_say_by_how_much_they_differ():
    old = works(years=map(str, range(2027, 2033)))
    demand = old["demand"]
    new = old.with_tables(demand=demand.assign(quantity=demand["quantity"] + 10, price=[135] * 5 + [165]))
    assert [(one.subject, one.before, one.change) for one in _compare_cases(old, new, every_cell=False)] == [
        ("demand: 6 rows differ in quantity, in total", 6000, 60),
        ("demand: 6 rows differ in price, by -10% to +10%", None, None),
    ]


def test_diff_of_two_scenarios(swept):
    differences = table(swept, "diff", "demand +20%")
    assert differences == table(swept, "diff", "base", "demand +20%", "--sweep", "nightly")
    assert {
        ("axis", "demand", "0%", "+20%", ""),
        ("outcome", "net_profit", 1600, 1610, 10),
        ("design", "open Mill/small", "", "2027 (day 0)", ""),
        ("verdict", "open Mill/small", "skip", "take", ""),
        ("present_value", "revenue", 2000, 2200, 200),
        ("tons", "sold", 200, 220, 20),
        ("input", "demand.quantity [007, resin, standard, 2028]", 100, 120, 20),
    } <= set(differences)


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_a_stored_scenario_is_written_out_as_the_case_that_was_solved(swept, tmp_path, name):
    ssdop(swept, "restore", tmp_path / name, "--scenario", "demand +20%")
    assert load_case(tmp_path / name).hash == solved(10)[2][1].hash
    with pytest.raises(InputError, match="already there"):
        ssdop(swept, "restore", tmp_path / name)


def test_a_night_without_results_is_no_baseline_and_costs_no_sweep_that_has_some(warehouse):
    oldest, whole, partial = sweep(warehouse), sweep(warehouse), sweep(warehouse, state="deadline")
    empty = warehouse.begin(mill_grid())
    store(empty, [(scenario, case, Result("no_plan", "net_profit")) for scenario, case, _ in solved(10)])
    empty.finish("deadline")
    assert warehouse.previous("nightly") == partial
    assert ssdop(warehouse, "prune", "--keep", 1).splitlines() == [f"Removed {oldest}", "Removed 1 of 4 sweeps."]
    assert set(warehouse.sweeps()["sweep_id"]) == {whole, partial, empty.sweep_id}


@pytest.mark.slow
def test_prune_removes_only_what_is_asked_and_rebuild_reports(warehouse):
    first, second, third = (sweep(warehouse) for _ in range(3))
    assert f"Would remove {first}" in ssdop(warehouse, "prune", "--keep", 1, "--dry-run")
    assert "Removed 0 of 3" in ssdop(warehouse, "prune", "--older-than", 1)
    assert "Removed 1 of 3" in ssdop(warehouse, "prune", "--keep", 2)
    next(warehouse.path.rglob(f"{third}/sales.parquet")).write_bytes(b"")
    assert "1 sound, 1 damaged" in ssdop(warehouse, "rebuild")
    ssdop(warehouse, "prune", third)
    assert as_analyst(warehouse, "SELECT sweep_id FROM sweeps") == [(second,)]
