"""The analysis with building time, currencies, tax and limits, against figures worked out by hand and solves."""

from collections import Counter

import pytest

from ssdop.design import Design, Event
from ssdop.grid import load_grid
from ssdop.inputs import load_design, make_case, write_case, write_design
from ssdop.model.chances import possible_decisions
from ssdop.planning import solve
from ssdop.report.claims import tax_basis
from ssdop.result import Request
from ssdop.running.jobs import Job
from ssdop.stability.approvals import Approvals
from ssdop.stability.capital import Capital
from ssdop.stability.changes import changes
from ssdop.stability.dependents import Dependents
from ssdop.stability.sweep_evidence import SweepEvidence
from tests.random_cases import random_case
from tests.sharing import solve_once
from tests.stability.runs import sweep
from tests.stability.test_steps import events_in, network

pytestmark = pytest.mark.slow

BUILD = "{build: {table: reactors, column: build_days, where: {reactor: new}, set: [0, 360, 720]}}"


def project(settings=None, **tables):
    """`new` takes a year to build and costs 50,000. In each of four years in which it runs it earns 36,000."""
    given = {
        "periods": "period,days\n2027,360\n2028,360\n2029,360\n2030,360",
        "products": "product\nresin",
        "sites": "site\nWorks",
        "demand_points": "demand_point\nCity",
        "lanes": "origin,destination\nWorks,City",
        "reactors": "site,reactor,initially_open,opening_cost,build_days\nWorks,new,no,50000,360",
        "production": "site,reactor,product,rate,cost\nWorks,new,resin,1,50",
        "demand": "demand_point,product,quantity,price\nCity,resin,1000,150",
    }
    return make_case({"depreciation_years": "0"} | (settings or {}), **given | tables)


def grid_of(folder, case, text=""):
    write_case(case, folder / "case")
    (folder / "grid.yaml").write_text(f"case: case\nsolver: {{gap: 0, time_limit: 60}}\n{text}")
    return load_grid(folder / "grid.yaml")


def test_a_step_is_due_when_it_has_to_be_approved(tmp_path):
    run = sweep(grid_of(tmp_path, project()), solve_once)
    assert run.sections["now"] == (
        "open Works/new in 2028, to be approved in 2027: pays in the only scenario (worth 58,000)",
    )
    assert "later" not in run.sections
    for view in ("decisions", "designs", "step_values"):
        assert run[view][["day", "approval_day"]].drop_duplicates().to_numpy().tolist() == [[360, 0]]
    assert run.one("stability").first_approval_day == 0


def test_a_design_goes_to_other_building_times_by_its_approval_days(tmp_path):
    """Approved at once, it is the best design in each. By its start-up it would lose in one and fail in another."""
    run = sweep(grid_of(tmp_path, project(), f"grid: {BUILD}"), solve_once)
    values = run.recommended_steps.set_index("scenario")
    assert values[["approval_day", "day", "value"]].round().T.to_dict("list") == {
        "base": [0, 360, 58_000],
        "build 0": [0, 0, 94_000],
        "build 720": [0, 720, 22_000],
    }
    assert set(run["regret"].query("design != 'current'")["regret"]) == {0}
    assert (run.one("recommendation").same_as, run.one("recommendation").proven) == ("base", True)
    assert run.sections["now"] == (
        "open Works/new in 2027 to 2029 depending on the scenario, to be approved in 2027: pays in all 3 scenarios "
        "(worth 22,000 to 94,000)",
    )
    assert "A design keeps its approval days" in run.one("analysis").message


def test_regrets_over_building_times_are_those_of_each_approval_day(tmp_path):
    """Demand begins in 2029, and `new` costs 10,000 a year to keep. So each scenario approves it on another day."""
    case = project(
        reactors="site,reactor,initially_open,opening_cost,build_days,annual_fixed_cost\nWorks,new,no,20000,360,10000",
        demand="demand_point,product,period,quantity,price\nCity,resin,2029,1000,150\nCity,resin,2030,1000,150",
    )
    run = sweep(grid_of(tmp_path, case, f"grid: {BUILD}"), solve_once)
    profits = {0: 12_000, 360: 22_000, 720: 32_000, 1080: 6_000}  # by the day of the start-up
    approved = run["designs"].set_index("design")["approval_day"]
    builds = {"base": 360, "build 0": 0, "build 720": 720}
    assert approved.to_dict() == {"base": 360, "build 0": 720, "build 720": 0, "recommended": 0}
    rows = list(run["regret"].query("design != 'current'").itertuples())
    assert len(rows) == 12
    for row in rows:
        profit = profits.get(approved[row.design] + builds[row.scenario])
        assert row.status == "infeasible" if profit is None else row.regret == pytest.approx(32_000 - profit), row
    choice = run.one("recommendation")
    assert choice.worst_regret == pytest.approx(20_000) and choice.method != "two_stage"
    assert run["designs"].set_index("design").at["recommended", "day"] == 360


def test_a_given_design_is_approved_on_the_same_day_in_every_scenario(tmp_path):
    (tmp_path / "board.csv").write_text("site,reactor,action,day\nWorks,new,open,360")
    grid = grid_of(tmp_path, project(), f"design: board.csv\ngrid: {BUILD}")
    results = {one.name: solve_once(grid, Job(one, Approvals(grid).request(one))) for one in grid.scenarios}
    assert [result.objective_value for result in results.values()] == pytest.approx([58_000, 94_000, 22_000])
    regret = sweep(grid, solve_once, results)["regret"]
    assert list(regret.query("design == 'recommended'")["objective_value"]) == pytest.approx([58_000, 94_000, 22_000])


def test_the_last_decision_day_of_a_scenario_decides_what_it_can_take(tmp_path):
    grid = grid_of(tmp_path, project({"last_decision_day": "0"}), "grid: {last_decision_day: [360]}")
    known = SweepEvidence(grid, {})
    assert [len(known.of(scenario).rules.implies) for scenario in grid.scenarios] == [0, 1]


@pytest.mark.parametrize(
    ("losses", "discounting"), [("refund", "start"), ("refund", "even"), ("carry_forward", "even")]
)
def test_capital_and_residual_value_are_the_models(losses, discounting):
    """The region writes off over its own years, so a life of 0 takes away the residual value and nothing else."""
    case = project(
        {"currency": "EUR", "discount_rate": "8%", "depreciation_years": "10", "discounting": discounting},
        sites="site,currency,tax_region,for_sale,purchase_cost\nWorks,USD,US,yes,9000",
        demand_points="demand_point,tax_region\nCity,US",
        reactors="site,reactor,initially_open,opening_cost,build_days\nWorks,new,no,50000,540",
        exchange_rates="currency,period,rate\nUSD,,0.9\nUSD,2029,0.5",
        inflation="rate\n4%",
        tax_regions=f"tax_region,rate,depreciation_years,losses\nUS,30%,4,{losses}",
    )
    events = [Event("Works", None, "buy", "2028", 360), Event("Works", "new", "open", "2030", 1080)]
    design, capital = Design(events), Capital(case)
    with_, without = (
        solve(one, Request(design=design, time_limit=60)) for one in (case, case.with_settings(depreciation_years=0.0))
    )
    flows = with_.plan["cash_flows"].set_index(["item", "period"])
    assert capital.payments(events[1]) == pytest.approx({"2028": 50_000 / 3 * 0.9 * 1.04, "2029": 50_000 / 3 * 1.04**2})
    for event, item in zip(events, ("site_purchase", "opening"), strict=True):
        assert capital.payments(event) == pytest.approx((-flows["amount"][item]).to_dict())
    assert capital.residual_value(design) == pytest.approx(flows["present_value"]["residual_value"].sum())
    least, most = capital.added_residual_value(design, Design())
    assert least - 0.01 <= with_.net_profit - without.net_profit <= most + 0.01
    assert least < 0.7 * capital.residual_value(design) and (least == most) == (losses == "refund")


def test_the_designs_of_random_cases_read_back_and_cost_what_the_model_books(tmp_path):
    """An opening is required each time, so that there are events of every kind whichever plan the gap allows."""
    compared = Counter()
    cases = {
        seed: random_case(seed, finance=True, objective="net_profit", depreciation_years=15) for seed in range(51, 54)
    }
    openings = [(seed, one) for seed in cases for one in possible_decisions(cases[seed]) if one.action == "open"]
    for seed, opening in openings[::2]:
        case = cases[seed]
        result = solve(case, Request(require=frozenset([opening]), gap=0.5, time_limit=20, details=False))
        if not (result.has_plan and result.design.events):
            continue
        write_design(result.design, tmp_path / "design.csv")
        loaded, capital = load_design(tmp_path / "design.csv", case), Capital(case)
        for own, read in zip(result.design.events, loaded.events, strict=True):
            assert (read.day, read.approval_day) == pytest.approx((own.day, own.approval_day)), seed
            compared["built" if own.approval_day < own.day else "at once"] += 1
        flows = result.plan["cash_flows"]
        paid = sum(sum(capital.payments(event).values()) for event in loaded.events)
        assert paid == pytest.approx(-flows.query("item in ('opening', 'closing', 'site_purchase')")["amount"].sum())
        residual = flows.query("item == 'residual_value'")["present_value"].sum()
        assert capital.residual_value(loaded) == pytest.approx(residual), seed
        compared["residual"] += residual > 0
    assert min(compared[kind] for kind in ("built", "at once", "residual")) >= 2


@pytest.mark.parametrize(("price", "effects"), [(150, 1), (200, 0)])
def test_the_tax_on_a_residual_value_is_no_part_of_what_it_adds(price, effects, tmp_path):
    """With no residual value, 50,000 is written off against a margin of 36,000 or 54,000."""
    case = project(
        {"depreciation_years": "10", "tax_rate": "25%"},
        demand=f"demand_point,product,period,quantity,price\nCity,resin,2030,1000,{price}",
        reactors="site,reactor,initially_open,opening_cost,build_days\nWorks,new,no,50000,360",
    )
    run = sweep(grid_of(tmp_path, case), solve_once)
    found = run["horizon_effects"].query("plan == 'recommended' and proven")
    assert list(found["residual_value"]) == pytest.approx([0.75 * 45_000] * effects)
    assert 0 < run.one("step_values").value < 45_000


@pytest.mark.parametrize(
    ("limit", "terms", "step", "goes", "stays"),
    [
        (",0,horizon", "open,a,1 close,old,-1", "close Works/old in 2027", "open Works/a in 2028", ""),
        (",0,horizon", "open,a,1 close,old,-1", "open Works/a in 2028", "", "close Works/old in 2027"),
        ("0,,horizon", "close,,1 open,,-1", "close Works/old in 2027", "open Works/a in 2028", ""),
        (",1,horizon", "open,,1 close,,-1", "close Works/old in 2027", "open Works/b in 2029", "open Works/a in 2028"),
        (",1,period", "open,,1 close,,-1", "close Works/old in 2028", "", "open Works/a in 2028; open Works/b in 2029"),
        ("1,,horizon", "open,,1", "open Works/a in 2028", "", "close Works/old in 2027"),
    ],
)
def test_what_a_limit_on_events_ties_to_a_step_goes_with_it(limit, terms, step, goes, stays):
    case = network(
        "Works,old,1,yes,0,1,1 Works,a,1,no,0,1,1 Works,b,1,no,0,1,1 Annex,c,1,no,0,1,1",
        limits=f"limit,at_least,at_most,per\nswap,{limit}",
        limit_terms="limit,quantity,reactor,weight\n" + "\n".join(f"swap,{term}" for term in terms.split()),
    )
    design = Design(events_in(f"{step}; {goes}; {stays}"))
    assert Dependents(case).without(design, events_in(step)[0]) == Design(events_in(stays))


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        ([("net_profit", 0), ("margin", None)], "All figures are before tax."),
        ([("net_profit", 0.2)], "Net profit is after tax."),
        ([("margin", 0.2)], "Net profit is after tax. Margin is before tax."),
        (
            [("min_net_cost", 0.2), ("net_profit", 0), ("min_cost", 0.2)],
            "Net profit and net cost are after tax, and so are the values and regrets under those goals. "
            "There is no tax in “1”. Variable cost is before tax.",
        ),
    ],
)
def test_it_is_said_which_figures_are_after_tax(scenarios, words):
    rows = [{"scenario": at, "objective": name, "tax_rate": rate} for at, (name, rate) in enumerate(scenarios)]
    assert tax_basis(rows) == words


def test_another_approval_day_alone_is_a_change_of_the_recommendation(tmp_path):
    """Demand begins in 2029, so `new` starts up then, however long it takes to build."""
    tables = []
    for days in (360, 720):
        case = project(
            reactors=f"site,reactor,initially_open,opening_cost,build_days,annual_fixed_cost\nWorks,new,no,9,{days},9",
            demand="demand_point,product,period,quantity,price\nCity,resin,2029,1000,150",
        )
        (tmp_path / str(days)).mkdir()
        tables.append(sweep(grid_of(tmp_path / str(days), case), solve_once).tables)
    (row,) = (row for row in changes(*tables) if row["kind"] == "recommendation")
    assert row["before"] == "open Works/new in 2029 (day 720, approved on day 360)"
    assert row["after"] == "open Works/new in 2029 (day 720, approved on day 0)"
