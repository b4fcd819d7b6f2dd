"""Required and forbidden decisions: in one solve, in its explanation, and in a stored sweep."""

import random
from dataclasses import replace

import pytest

import ssdop
from ssdop.audit import audit
from ssdop.core.design import FREE, Decision
from ssdop.core.errors import InputError
from ssdop.core.result import ExtensiveForm, Request
from ssdop.grid import load_grid
from ssdop.inputs import load_case, write_case
from ssdop.inputs.decision_rules import with_requirements
from ssdop.inputs.phrases import Phrase
from ssdop.model.chances import possible_decisions
from ssdop.planning.engine import Engine, solve_together
from ssdop.running.sweep import Sweep
from tests.analysis.plants import PERIODS, Plant
from tests.model.plant import PATHS, TWO_PERIODS, design, events, plant, run, run_on
from tests.running.works import Bench, write_grid

EXACT = {"gap": 0, "time_limit": 60}


def expandable(settings=None, **tables):
    """N earns 30,000 a period for 1,000. B costs 500, and S there would lose 100."""
    own = {
        "periods": TWO_PERIODS,
        "sites": "site,for_sale,purchase_cost / A,no, / B,yes,500",
        "reactors": "site,reactor,initially_open,opening_cost / A,R,yes, / A,N,no,1000 / B,S,no,100",
        "production": "site,reactor,product,rate,cost / A,R,x,10,20 / A,N,x,10,20 / B,S,x,1,99",
    }
    return plant(settings, **own | tables)


@pytest.mark.parametrize(
    ("rules", "profit", "taken"),
    [
        ({"forbid": "open A/N"}, 60_000, []),
        ({"forbid": ["open A/N in P1"]}, 89_000, ["open A/N 100"]),
        ({"require": ["open a/n in P2"]}, 89_000, ["open A/N 100"]),
        ({"require": ["open B/S in P1"], "forbid": ["open A/N"]}, 59_400, ["buy B 0", "open B/S 0"]),
    ],
)
def test_rules_hold_and_leave_the_rest_free(rules, profit, taken):
    result = ssdop.solve(expandable(), **rules, **EXACT)
    assert (result.objective_value, events(result)) == (pytest.approx(profit), taken)
    assert ("Required: " in result.message, "Forbidden: " in result.message) == ("require" in rules, "forbid" in rules)


def test_a_requirement_frees_a_design_that_the_objective_would_hold():
    case = expandable({"objective": "margin"})
    assert events(ssdop.solve(case, **EXACT)) == []
    assert events(ssdop.solve(case, require="buy B in P2", **EXACT)) == ["open A/N 0", "buy B 100"]


@pytest.mark.slow
def test_random_rules_give_the_best_enumerated_design(tmp_path_factory):
    compared = {True: 0, False: 0}
    for seed in range(9):
        draw, works = random.Random(seed), Plant.drawn(seed)
        grid = works.grid(tmp_path_factory.mktemp("works"), "")
        decisions = draw.sample(possible_decisions(grid.case), 3)
        phrases = [Phrase(one, draw.choice([None, *PERIODS])) for one in decisions]
        require, forbid = phrases[: (cut := draw.randint(0, 3))], phrases[cut:]

        def takes(design, phrase):
            return any(e.decision == phrase.decision and phrase.period in (None, e.period) for e in design.events)

        scores = [
            score
            for design, score in works.scores(grid.base).items()
            if all(takes(design, one) for one in require) and not any(takes(design, one) for one in forbid)
        ]
        case = with_requirements(grid.case, map(str, require), map(str, forbid))
        result = Engine(case).solve(Request(details=False, **EXACT)) if seed % 2 else run_on(PATHS[seed % 3], case)
        assert result.status == ("optimal" if scores else "infeasible"), (seed, result.message)
        assert result.objective_value == (pytest.approx(max(scores)) if scores else None), seed
        compared[bool(scores)] += 1
    assert compared[True] >= 5 and compared[False] >= 1


@pytest.mark.parametrize(
    ("tables", "rules", "said"),
    [
        ({}, {"require": "close A/R"}, "The requirement to close A/R cannot be met: the case allows it on no day;"),
        ({}, {"require": "open B/S", "forbid": "buy B"}, "does not allow it together with the requirement"),
        ({}, {"require": "buy B", "design": "current"}, "to buy B cannot be met: the design is held"),
        ({}, {"forbid": "buy B", "design": design("buy B 0")}, "not to buy B cannot be met: the design is held"),
        (
            {"periods": "period,days,capital_budget / P1,100,400 / P2,100,400"},
            {"require": ["buy B in P1"], "forbid": "open B/S"},
            "; limited by the requirement to buy B in P1. Set capital_budget to 500",
        ),
        (
            {"demand": "demand_point,product,quantity,price,min_quantity / M,x,2000,50,1500"},
            {"forbid": "open A/N", "objective": "net_profit_min_demand"},
            "500 t short; limited by the requirement not to open A/N; ",
        ),
        (
            {"decision_rules": "rule,action,site / require,buy,A"},
            {},
            "last_decision_day. Delete decision_rules, row 2.",
        ),
    ],
)
def test_a_requirement_that_cannot_be_met_is_named(tables, rules, said):
    result = ssdop.solve(expandable(**tables), **rules, **EXACT)
    assert result.status == "infeasible"
    assert said in result.conflicts["message"][0]


def test_a_requirement_is_not_blamed_for_a_case_that_has_no_plan_anyway():
    case = expandable(demand="demand_point,product,quantity,price,min_quantity / M,x,9000,50,9000")
    result = ssdop.solve(case, objective="net_profit_min_demand", require="buy B", **EXACT)
    assert len(result.conflicts) == 2 and not result.conflicts["message"].str.contains("requirement").any()


def test_every_bad_phrase_and_row_is_reported():
    with pytest.raises(InputError) as error:
        with_requirements(expandable(), ["open A/M", 7], "buy B in P3")
    first, second, third = map(str, error.value.problems)
    assert "nearest are 'open A/N'" in first and "7 is not a phrase" in second and "names no period" in third
    with pytest.raises(InputError) as error:
        expandable(decision_rules="rule,action,site,reactor / require,buy,B,S / forbid,open,A,")
    assert [(problem.row, problem.column) for problem in error.value.problems] == [(2, "reactor"), (3, "reactor")]


def test_the_audit_checks_the_rules():
    case = expandable()
    result = run(case)
    assert audit(with_requirements(case, "open A/N in P1", "open A/N in P2"), result) == []
    assert audit(with_requirements(case, "open A/N in P2", "open A/N"), result) == [
        "open A/N: forbidden, but taken.",
        "open A/N in P2: required, but not taken.",
    ]


def test_the_hash_has_the_rules_in_whatever_order_and_only_if_there_are_any():
    case = expandable()
    both = with_requirements(case, ["buy B", "open A/N"])
    assert with_requirements(case) is case and "decision_rules" not in case.table_hashes
    assert with_requirements(with_requirements(case, "open A/N"), ["buy B", "buy b", "open A/N"]).hash == both.hash
    others = (case, both, with_requirements(case, "buy B", "open A/N"), with_requirements(case, "buy B in P1"))
    assert len({one.hash for one in others}) == 4


def test_what_is_forbidden_or_needs_that_is_no_possible_decision():
    case, opening = expandable(), Decision("A", "N", "open")
    assert possible_decisions(with_requirements(case, forbid=["buy B", "open A/N in P1"])) == [opening]
    assert opening not in possible_decisions(with_requirements(case, forbid=["open A/N in P1", "open A/N in P2"]))


def test_the_extensive_form_keeps_the_rules():
    engines = [Engine(with_requirements(expandable(), "buy B in P2", "open A/N")) for _ in range(2)]
    form = ExtensiveForm(Request(**EXACT), (FREE, FREE), (60_000, 60_000), (0.5, 0.5), "worst_regret", None, (), ())
    assert solve_together(form, engines).objective_value == pytest.approx(500)


@pytest.mark.slow
def test_a_sweep_keeps_the_rules_in_every_solve_and_in_the_warehouse(tmp_path, warehouse):
    grid = load_grid(write_grid(tmp_path, "grid: {demand: [+20%]}"))
    grid = replace(grid, case=with_requirements(grid.case, "open Works/spare", "open Works/vast"))
    with warehouse.begin(grid) as writer:
        sweep = Sweep(grid, warehouse, writer)
        sweep.solve_scenarios(Bench(grid))
        sweep.analyse(Bench(grid))
    stored = warehouse.read(writer.sweep_id, "scenarios")
    assert sorted(stored["objective_value"]) == pytest.approx([850, 1050])
    assert list(warehouse.read(writer.sweep_id, "stability")["reactor"]) == ["spare"]
    assert "Required: open Works/spare." in warehouse.read(writer.sweep_id, "sweeps")["grid"][0]
    assert sorted(warehouse.query("select distinct reactor from input_decision_rules")["reactor"]) == ["spare", "vast"]
    assert warehouse.load_grid(writer.sweep_id).case.hash == grid.case.hash
    write_case(warehouse.load_case(writer.sweep_id), tmp_path / "restored")
    assert load_case(tmp_path / "restored").hash == grid.case.hash


def test_the_known_answers(shared_cases):
    case = load_case(shared_cases / "advice" / "too-early")
    assert ssdop.solve(case, forbid="open Works/new", **EXACT).net_profit == pytest.approx(200_000)
    assert ssdop.solve(case, require="open Works/new in 2027", **EXACT).net_profit == pytest.approx(235_000)
