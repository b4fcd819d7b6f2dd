"""Step values, effects of the horizon and rivals, against enumeration and against solves with and without."""

import math
import random
import re
from dataclasses import replace
from functools import cache

import duckdb
import pandas as pd
import pytest

from ssdop.design import Design, Event
from ssdop.grid import load_grid
from ssdop.inputs import make_case, write_case
from ssdop.planning import solve
from ssdop.report.summary import summarise
from ssdop.result import Request, Result
from ssdop.running.jobs import Job
from ssdop.stability.capital import Capital
from ssdop.stability.dependents import Dependents
from ssdop.stability.rows import decision_of, event_of, records
from ssdop.stability.switching import flip_in_words
from tests.stability.plants import Plant, Reactor, second_reactor
from tests.stability.runs import LazySolver, sweep
from tests.stability.test_commands import documented_queries
from tests.stability.truth import SLACK, Truth, design_named, drawn_grid

EXACT = "solver: {gap: 0}\n"
DAYS = {"2027": 0.0, "2028": 360.0, "2029": 720.0}
STEP = r"(open|close|buy) (\w+)(?:/(\w+))? in (\d{4})"


def events_in(text):
    found = re.findall(STEP, text or "", re.IGNORECASE)
    return [Event(site, reactor or None, action.lower(), year, DAYS[year]) for action, site, reactor, year in found]


def less(design, events):
    assert set(events) <= set(design.events)
    return Design(event for event in design.events if event not in events)


def network(reactors, rules="", **tables):
    """Each reactor is `site,reactor,tons a year,initially_open,annual_fixed_cost,opening_cost,closing_cost`."""
    rows = [line.split(",") for line in reactors.split()]
    return make_case(
        {"depreciation_years": "10"} | tables.pop("settings", {}),
        periods="period,days\n2027,360\n2028,360\n2029,360",
        products="product\nresin",
        sites=tables.pop("sites", "site,for_sale,purchase_cost\nWorks,no,\nAnnex,yes,1"),
        demand_points="demand_point\nCity",
        lanes="origin,destination\nWorks,City\nAnnex,City",
        reactors="site,reactor,initially_open,annual_fixed_cost,opening_cost,closing_cost\n"
        + "\n".join(",".join(row[:2] + row[3:]) for row in rows),
        production=[
            {"site": row[0], "reactor": row[1], "product": "resin", "rate": int(row[2]) / 360, "cost": 50}
            for row in rows
        ],
        design_rules=f"rule,site,reactor,other_site,other_reactor\n{rules}",
        demand="demand_point,product,period,quantity,price\n"
        "City,resin,2027,1100,150\nCity,resin,2028,1100,150\nCity,resin,2029,1400,150",
        **tables,
    )


@pytest.mark.parametrize(
    ("rules", "step", "goes", "stays"),
    [
        ("", "buy Annex in 2028", "open Annex/c in 2028; close Annex/d in 2029", "open Works/a in 2028"),
        ("", "close Works/old in 2028", "open Works/old in 2029", "open Works/a in 2029"),
        ("", "close Works/a in 2028", "", "open Works/a in 2027"),
        ("requires,Works,a,Works,b", "open Works/b in 2027", "open Works/a in 2028; close Works/a in 2029", ""),
        ("requires,Works,a,Works,b", "open Works/a in 2028", "", "open Works/b in 2027"),
        ("requires,Works,a,Works,old", "close Works/a in 2028", "close Works/old in 2029", "open Works/a in 2027"),
        ("excludes,Works,a,Works,old", "close Works/old in 2027", "open Works/a in 2028", "open Works/b in 2028"),
        ("excludes,Works,old,Works,a", "close Works/old in 2027", "open Works/a in 2027", ""),
        ("requires,Works,a,Annex,d", "buy Annex in 2027", "open Works/a in 2028", ""),
        (
            "requires,Annex,d,Works,a\nrequires,Works,b,Annex,c",
            "open Works/a in 2027",
            "buy Annex in 2028; open Annex/c in 2028; open Works/b in 2029",
            "",
        ),
        ("requires,Works,old,Works,a", "open Works/a in 2027", "", "close Works/old in 2029"),
    ],
)
def test_what_cannot_stand_without_a_step_goes_with_it(rules, step, goes, stays):
    reactors = "Works,old,1,yes,0,1,1 Works,a,1,no,0,1,1 Works,b,1,no,0,1,1 Annex,c,1,no,0,1,1 Annex,d,1,yes,0,1,1"
    design = Design(events_in(f"{step}; {goes}; {stays}"))
    assert Dependents(network(reactors, rules)).without(design, events_in(step)[0]) == Design(events_in(stays))


@pytest.fixture(scope="module")
def staged(tmp_path_factory):
    """`relic` costs 25,000 a year and sells at most 200 t, which cost 600 each if they must be bought instead.

    Annex can be bought in the last year only. With `far` that takes 60,000, of which 54,000 come back at the end.
    """
    folder = tmp_path_factory.mktemp("staged")
    case = network(
        "Works,old,1000,yes,0,, Works,relic,200,yes,25000,,0 Annex,far,720,no,0,20000, Annex,dear,720,no,0,30000,",
        sites="site,for_sale,purchase_cost,earliest_day\nWorks,no,,\nAnnex,yes,40000,720",
        purchases="location,product,price\nCity,resin,600",
    )
    write_case(case, folder / "case")
    scenarios = "scenarios: {low: {demand: -30%}, high: {demand: +20%}, duty: {objective: min_net_cost}}"
    (folder / "grid.yaml").write_text(f"case: case\n{EXACT}{scenarios}")
    grid = load_grid(folder / "grid.yaml")
    return grid, sweep(grid)


@pytest.mark.slow
def test_each_dated_claim_of_the_summary_holds_when_solved_with_and_without_the_step(staged):
    grid, run = staged

    @cache
    def solved(scenario, design):
        result = solve(grid.case_of(scenario), Request(design=design, gap=0, time_limit=60))
        flows = result.plan["cash_flows"]
        residual = flows.loc[flows["item"] == "residual_value", "present_value"].sum()
        return grid.objective_of(scenario).sense * result.objective_value, residual

    def spread(values):
        return " to ".join(dict.fromkeys(f"{value:,.0f}" for value in (min(values), max(values))))

    design = Design(events_in(run.sections["recommendation"][0]))
    details = [one for one in summarise(run.tables).details if one.key != "commitment"]
    dated = [line for one in details for line in one.lines if re.search(r"\b202\d\b", line)]
    assert dated == [run.sections["recommendation"][0], *run.sections["now"], *run.sections["later"]]
    assert len(dated) == len(design.events) + 1 == 4
    for line in dated[1:]:
        sides = [(solved(s, design), solved(s, less(design, events_in(line)))) for s in grid.scenarios]
        values = [(with_[0] - without[0], with_[1] - without[1]) for with_, without in sides]
        gains, losses = ([sign * value for value, _ in values if sign * value > 100] for sign in (1, -1))
        claim = re.match(r".*?: pays in (\d) of 4 scenarios \(worth (.*?)\); loses in (\d) \(by (.*?)(\)|, )", line)
        assert claim.groups()[:4] == (str(len(gains)), spread(gains), str(len(losses)), spread(losses))
        effects = re.search(r"; an effect of the horizon in (\d)", line)
        assert int(effects[1] if effects else 0) == sum(100 < value <= residual for value, residual in values)


@pytest.mark.slow
def test_only_the_first_periods_steps_are_due_now_and_other_objectives_count(staged):
    sections = staged[1].sections
    (now,) = sections["now"]
    assert now.startswith("close Works/relic in 2027: ")
    assert now.endswith("loses in 1 (by 35,000, in “duty”)")
    assert [line.split(":")[0] for line in sections["later"]] == ["buy Annex in 2029", "open Annex/far in 2029"]
    assert sections["later"][0].endswith("Valued together with what needs it: open Annex/far in 2029")
    assert sections["later"][1].endswith("That takes the purchase of Annex as given")


@pytest.mark.slow
def test_a_step_that_pays_through_its_residual_value_is_an_effect_of_the_horizon(staged):
    """At base the purchase earns 40,000 and costs 6,000 net. At +20% it earns 68,000, more than all its capital."""
    run = staged[1]
    effects = run["horizon_effects"]
    assert effects[["plan", "scenario", "action", "proven"]].to_numpy().tolist() == [
        ["recommended", "base", "buy", True],
        ["own", "base", "buy", True],
    ]
    assert effects[["value", "residual_value"]].iloc[0].tolist() == pytest.approx([34_000, 54_000])
    (line,) = (line for line in run.sections["depends"] if line.startswith("buy Annex"))
    assert line.endswith("an effect of the horizon in 1 scenario")


@pytest.mark.slow
def test_a_candidate_that_loses_only_to_a_rival_is_beaten_by_it(staged):
    run = staged[1]
    assert "never" not in run.sections
    assert run.sections["beaten"][0].startswith("open Annex/dear: beaten by open Annex/far in 3 scenarios; ")
    assert run["rivals"].set_index("scenario").at["base", "value"] == pytest.approx(33_000)


@pytest.mark.slow
@pytest.mark.parametrize("view", ["horizon_effects", "rivals"])
def test_the_documented_query_finds_something(view, staged):
    with duckdb.connect() as connection:
        connection.register("stored", staged[1][view])
        connection.execute(f"CREATE SCHEMA latest; CREATE TABLE latest.{view} AS FROM stored")
        assert connection.execute(documented_queries()[view]).fetchall()


@pytest.mark.parametrize("convention", ["cash_flow", "paper"])
def test_residual_values_are_the_models(convention):
    """`a` is opened twice, `b` does not run to the end, and `c` is written off before it."""
    case = network(
        "Works,a,1,no,0,1000,1 Works,b,1,no,0,3000,1 Works,c,1,no,0,7000, Annex,d,1,no,0,20000,",
        settings={"npv_convention": convention, "discount_rate": "10%", "depreciation_years": "2.2"},
        sites="site,for_sale,purchase_cost\nWorks,no,\nAnnex,yes,50000",
        slices="site,period,slices\nAnnex,2029,4",
    )
    events = events_in(
        "open Works/a in 2027; close Works/a in 2028; open Works/a in 2029; open Works/b in 2028; "
        "close Works/b in 2029; open Works/c in 2027; buy Annex in 2028"
    )
    design = Design([*events, Event("Annex", "d", "open", "2029", 900.0)])
    flows = solve(case, Request(design=design, time_limit=60)).plan["cash_flows"]
    booked = flows.loc[flows["item"] == "residual_value", "present_value"].sum()
    assert Capital(case).residual_value(design) == pytest.approx(booked)
    assert booked > 10_000


def drawn(seed, folder, gap):
    """Every other plant has candidates that are nearly alike, so that some lose only to a rival."""
    (folder := folder / str(seed)).mkdir()
    if seed % 2:
        return drawn_grid(seed, folder, gap)
    draw = random.Random(seed)
    places = (("Works", "left"), ("Works", "right"), ("Annex", "far"))
    alike = [Reactor(*place, 720, 50, False, 2000, draw.randrange(5000, 40_000, 1000)) for place in places]
    plant = Plant([Reactor("Works", "old", 1000, 50, True), *alike], [draw.randrange(1000, 1400, 50), 1400])
    return plant, plant.grid(folder, f"solver: {{gap: {gap}}}\ngrid: {{objective: [min_net_cost], price: [-30%]}}")


def exact_step_value(run, truth, row):
    design, scores = design_named(run, "recommended"), truth.scores[row["scenario"]]
    without = less(design, [event_of(row), *events_in(row["goes_with"])])
    assert without in truth.plant.designs
    return scores.get(design, -math.inf) - scores.get(without, -math.inf)


def value_without_rival(truth, scenario, decision, rival):
    with_, without = (
        truth.best(scenario, lambda taken, side=side: rival not in taken and (decision in taken) == side)
        for side in (True, False)
    )
    return with_ - without


@pytest.mark.slow
def test_exact_solves_give_the_enumerated_step_values_and_rivals(tmp_path):
    values, defeats = [], 0
    for seed in range(12):
        plant, grid = drawn(seed, tmp_path, gap=0)
        run, truth = sweep(grid, LazySolver(plant, seed)), Truth(plant, grid)
        voters = list(run["votes"].query("voting")["scenario"])
        assert len(run.recommended_steps) == len(design_named(run, "recommended").events) * len(voters)
        for row in records(run.recommended_steps):
            values.append(exact := exact_step_value(run, truth, row))
            if math.isnan(exact):
                assert (row["value"], row["reason"], row["proven"]) == (None, "infeasible", False)
            else:
                assert [row["value"], row["value_low"], row["value_high"]] == pytest.approx([exact] * 3, abs=SLACK)
                assert (row["proven"], row["reason"]) == (True, None)
        verdicts = {decision_of(row): row["verdict"] for row in records(run["stability"])}
        beaten = {
            (scenario, decision, rival)
            for scenario in voters
            for decision in verdicts
            for rival in verdicts
            if verdicts[decision] == "never" and truth.verdict(scenario, decision) == "skip"
            if value_without_rival(truth, scenario, decision, rival) > truth.threshold(scenario)
        }
        found = records(run["rivals"])
        assert {(row["scenario"], decision_of(row), decision_of(row, "rival_")) for row in found} == beaten
        assert all(row["proven"] for row in found)
        defeats += len(beaten)
    assert len(values) >= 30 and defeats >= 5
    assert math.inf in values


@pytest.mark.slow
def test_poor_solves_give_intervals_that_hold_and_prove_nothing_false(tmp_path):
    inexact = proven = defeats = 0
    for seed in range(20, 28):
        plant, grid = drawn(seed, tmp_path, gap="15%")
        solver = LazySolver(plant, seed, patience=random.Random(seed).randrange(5, 60))
        run, truth = sweep(grid, solver), Truth(plant, grid)
        for row in records(run.recommended_steps):
            exact = exact_step_value(run, truth, row)
            if row["reason"] == "infeasible":
                assert math.isnan(exact)
            elif not math.isnan(exact):
                assert row["value_low"] - SLACK <= exact <= row["value_high"] + SLACK, row
                inexact += row["value_low"] < row["value_high"]
            if row["proven"]:
                tie = abs(exact) <= truth.threshold(row["scenario"])
                assert row["verdict"] == ("tie" if tie else "take" if exact > 0 else "skip"), row
                proven += 1
        for row in records(run["rivals"]):
            exact = value_without_rival(truth, row["scenario"], decision_of(row), decision_of(row, "rival_"))
            assert row["value_low"] - SLACK <= exact <= row["value_high"] + SLACK, row
            defeats += 1
    assert inexact >= 10 and proven >= 10 and defeats >= 3


def test_a_side_without_a_plan_is_infinite_only_if_it_is_infeasible(tmp_path):
    """All demand must be met in `duty`, which takes 1,100 t a year, and in `peak`, which takes 1,210."""
    reactors = [
        Reactor("Works", "old", 1000, 50, True),
        Reactor("Works", "new", 100, 50, False, 0, 1000),
        Reactor("Works", "relic", 150, 50, True, 30_000, None, 0),
    ]
    plant = Plant(reactors, [1100, 1100])
    scenarios = "scenarios: {duty: {objective: min_net_cost}, peak: {objective: min_net_cost, demand: +10%}}"
    run = sweep(plant.grid(tmp_path, EXACT + scenarios), LazySolver(plant))
    values = run.recommended_steps.set_index(["reactor", "scenario"])
    assert (values["value"]["new", "duty"], values["value"]["relic", "peak"]) == (math.inf, -math.inf)
    assert values.loc[("new", "peak"), ["value", "value_low", "value_high", "verdict"]].isna().all()
    assert values["reason"].dropna().to_dict() == {("new", "peak"): "infeasible"}
    assert run.sections["now"][0] == (
        "open Works/new in 2027: pays in 1 of 3 scenarios (worth 19,000); the design has no plan without it in 1 "
        "(in “duty”); the design has no plan with or without it in 1 (in “peak”)"
    )


@pytest.mark.parametrize(("status", "reason"), [("no_plan", "out_of_time"), ("failed", "failed")])
def test_a_solve_that_finds_nothing_gives_no_value(status, reason, tmp_path):
    plant = Plant(second_reactor().reactors, [1500, 1500])
    grid = plant.grid(tmp_path, EXACT)
    results = {"base": LazySolver(plant)(grid, Job(grid.base, grid.request))}
    run = sweep(grid, lambda *_: Result(status, "net_profit"), results)
    assert len(run["step_values"]) == 3
    for row in run["step_values"].itertuples():
        assert (pd.isna(row.value), row.reason, row.proven, row.value_high) == (True, reason, False, math.inf)
    assert re.match("open Works/new in 2027: not (yet )?valued", run.sections["now"][0])


def test_steps_are_valued_before_any_value_at_some_time(tmp_path):
    plant = Plant.drawn(0)
    run = sweep(plant.grid(tmp_path, EXACT + "grid: {demand: [-50%, +50%]}"), LazySolver(plant))
    last = run["analysis_solves"].groupby("step")["number"].agg(["min", "max"])
    assert last.at["steps", "max"] < last.at["verdicts", "min"]


def test_nothing_is_due_now_if_all_steps_come_later(tmp_path):
    reactors = second_reactor().reactors
    plant = Plant([reactors[0], replace(reactors[1], annual_fixed_cost=1000)], [1000, 1500])
    sections = sweep(plant.grid(tmp_path, EXACT), LazySolver(plant)).sections
    assert sections["now"] == ("Nothing: the recommended design has no step in 2027.",)
    assert sections["later"] == ("open Works/new in 2028: pays in the only scenario (worth 35,000)",)


def swept(folder, case, text=""):
    write_case(case, folder / "case")
    (folder / "grid.yaml").write_text(f"case: case\n{EXACT}{text}")
    return sweep(load_grid(folder / "grid.yaml"))


@pytest.mark.parametrize(
    ("other", "effects"),
    [
        ("Works,hired,720,no,20000,0,", [(10_000, 90_000)]),
        ("Works,hired,720,no,150000,0,", []),  # dearer than all of the capital
        ("Works,twin,720,no,0,110000,", []),  # it has a residual value too
        ("Works,small,100,no,0,1,", []),  # nothing else meets the demand
    ],
)
@pytest.mark.slow
def test_a_step_that_is_needed_is_held_against_the_best_other_way(other, effects, tmp_path):
    """The last year needs 300 t more. `new` makes them for 100,000, of which 90,000 come back."""
    case = network(f"Works,old,1100,yes,0,, Works,new,720,no,0,100000, {other}", settings={"objective": "min_net_cost"})
    run = swept(tmp_path, case)
    assert run["step_values"].set_index("reactor").at["new", "value"] == math.inf
    found = run["horizon_effects"].query("plan == 'recommended' and reactor == 'new'")
    assert [(round(row.value), round(row.residual_value)) for row in found.itertuples()] == effects
    assert found["proven"].all()
    (line,) = (line for line in run.sections["later"] if line.startswith("open Works/new"))
    assert line.endswith("; an effect of the horizon in 1 scenario") == bool(effects)


def test_a_candidate_that_is_third_best_is_not_said_never_to_pay(tmp_path):
    """Each would gain 60,000 a year less its cost, and one is enough."""
    candidates = [
        Reactor("Works", name, 720, 50, False, 0, cost) for name, cost in (("a", 10_000), ("b", 20_000), ("c", 30_000))
    ]
    plant = Plant([Reactor("Works", "old", 1000, 50, True), *candidates], [1600, 1600])
    summary = summarise(sweep(plant.grid(tmp_path, EXACT), LazySolver(plant)).tables)
    assert "Never improves the best plan\n  open Works/c: loses 20,000\n" in str(summary)
    assert "may still pay where better ones are ruled out: it may be only third best." in str(summary)


@pytest.mark.slow
def test_a_flip_on_an_axis_that_runs_to_a_prohibitive_cost_is_found_or_given_as_a_range(tmp_path):
    """`new` sells 100 t, 100 t and 400 t more, which earn 60,000."""
    case = network("Works,old,1000,yes,0,, Works,new,720,no,0,1000,", settings={"depreciation_years": "0"})
    text = "grid: {fee: {table: reactors, column: opening_cost, where: {reactor: new}, set: [1000, 1e9]}}"
    flip = swept(tmp_path, case, text).one("switching_points")
    assert flip.low <= 60_000 <= flip.high <= 1.03 * flip.low
    assert flip.description == "below fee 60000"
    axis = load_grid(tmp_path / "grid.yaml").axes[0]
    assert flip_in_words(axis, 1000, 7813492.1875, False, True) == "below a fee between 1000 and 7850000"
