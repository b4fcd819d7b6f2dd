"""The parts of a bridge, against independent solves of the mixed cases and against figures worked out by hand."""

import copy
import itertools
import json
import math
import os
import pickle
import random
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from types import SimpleNamespace

import pytest
from pytest import approx

from ssdop.analysis import run as analysis_run
from ssdop.analysis.advice import advised
from ssdop.analysis.bridge import End, Level, Walk
from ssdop.analysis.bridge_steps import step_rows
from ssdop.analysis.queue import Rank
from ssdop.core.design import Design
from ssdop.core.result import Request, Result
from ssdop.grid import Grid
from ssdop.grid.grid import AnalysisSettings
from ssdop.grid.mixing import FormerCase, Mixed, Mixing, parts_of
from ssdop.grid.probes import ready_probe
from ssdop.grid.scenarios import scenario_at
from ssdop.grid.stories import Story
from ssdop.inputs import make_case
from ssdop.planning import solve
from tests.analysis.runs import Run, each, taking
from tests.analysis.works import grid_of
from tests.random_cases import random_tables
from tests.sharing import solve_once

SEEDS = int(os.environ.get("SSDOP_SEEDS", 0))
WITH_OTHER_ADVICE = (45, 61, 64)  # few seeds' edits change it


def walked(grid, before=None, spare=math.inf, **options):
    """A run with just the advice, as `end`, and the bridge to it from that of another run."""
    ends = []

    async def find(study):
        end = End.advised(study, await advised(study))
        ends.append(replace(end, until_day=float(grid.case["periods"]["days"].iloc[0])))
        return await Walk(study, before, end, spare).tables() if before else {}

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(analysis_run.FINDINGS, "walk", SimpleNamespace(find=find, RANK=Rank.VERDICTS))
        run = Run(grid, only=["walk"], **{"solve": solve_once} | options)
    run.end = ends[-1]
    run.solves = [one for one in run.study.ledger if one.purpose == "bridge"]
    return run


def check_sum(run):
    ends = run.one("bridge_ends")
    amounts = [row.amount for row in run["bridge"]]
    assert sum(amounts) == sum(reversed(amounts)) == ends.value_after - ends.value_before
    assert run["bridge"][-1].value == ends.value_after


# Random cases


def scaled(*targets):
    def edit(settings, tables, draw):
        for table, column in targets:
            for row in tables.get(table, ()):
                if row.get(column) and draw.random() < 0.7:
                    row[column] *= draw.choice([0.5, 0.8, 1.3, 2])

    return edit


def volumes(settings, tables, draw):
    """Also a row that goes, and one that comes."""
    for row in tables["demand"]:
        if row.get("quantity") and draw.random() < 0.7:
            row["quantity"] = max(row["quantity"] * draw.choice([0.6, 1.5]), row.get("min_quantity", 0))
    if draw.random() < 0.5:
        new = {"demand_point": "City", "product": "alpha", "category": "extra", "quantity": 40, "price": 90}
        tables["demand"].append(new)


def prices(settings, tables, draw):
    for row in tables["demand"]:
        if row.get("price") and row.get("category") != "extra":
            row["price"] *= draw.choice([0.7, 1, 1.2])


def new_market(settings, tables, draw):
    tables["demand_points"].append({"demand_point": "Island"})
    tables["lanes"].append({"origin": "North", "destination": "Island", "cost": 1})
    tables["demand"].append({"demand_point": "Island", "product": "mid", "quantity": 50, "price": 120})


def freight(settings, tables, draw):
    for row in tables["lanes"]:
        if row.get("cost") and row["destination"] != "Island":
            row["cost"] *= 3


# In the order of a bridge.
EDITS = {
    "volumes": volumes,
    "prices": prices,
    "raw_materials": scaled(("raw_materials", "price"), ("price_tiers", "price")),
    "names.demand_points": new_market,
    "reactors.annual_fixed_cost": scaled(("reactors", "annual_fixed_cost")),
    "production.cost": scaled(("production", "cost")),
    "production.rate": scaled(("production", "rate")),
    "lanes.cost": freight,
    "settings.discount_rate": lambda settings, *_: settings.update(discount_rate=settings["discount_rate"] + 0.05),
}
FACTORS = (1, 0.7, 1.4)  # on demand, in the scenarios


def small_seeds(count):
    """Those of cases with two sites and two periods, whose plain solves are quick."""
    sizes = ((seed, random_tables(seed)[1]) for seed in itertools.count())
    return list(itertools.islice((seed for seed, one in sizes if len(one["sites"]) == len(one["periods"]) == 2), count))


def edited(seed, edits, factor=1):
    return _edited(seed, frozenset(edits), factor)


@lru_cache(maxsize=32)
def _edited(seed, edits, factor):
    """From the written rows, with none of the bridge's own code."""
    settings, tables = copy.deepcopy(random_tables(seed, finance=seed % 3 == 0))
    settings["objective"] = "min_net_cost" if seed % 5 == 4 else "net_profit"
    for name in (name for name in EDITS if name in edits):
        EDITS[name](settings, tables, random.Random(f"{seed} {name}"))
    for row in tables["demand"]:
        row.update({"quantity": row["quantity"] * factor} if row.get("quantity") else {})
    return make_case(settings, **tables)


def weighted_grid(case, weights):
    axis = ready_probe("demand")
    points = zip(FACTORS, weights, strict=False)
    scenarios = tuple(replace(scenario_at([axis], (axis.at(one),)), weight=weight) for one, weight in points)
    return Grid(
        "g", case, (axis,), scenarios, Request(gap=0, time_limit=60), analysis=AnalysisSettings(recommend="mean")
    )


def compare_with_solves(seed):
    draw, counts = random.Random(seed), Counter()
    edits = draw.sample(list(EDITS), 3)
    weights = [draw.randint(1, 5) for _ in range(2)]
    new_weights = [draw.randint(1, 5) for _ in weights] if draw.random() < 0.6 else [2 * one for one in weights]
    old = walked(weighted_grid(edited(seed, ()), weights))
    new = walked(weighted_grid(edited(seed, edits), new_weights), old.end)
    if not (len(old.end.levels) == len(new.end.levels) == len(weights)):
        return counts

    def mean(edits, end, weights):
        values = [
            solve(
                edited(seed, edits, factor),
                Request(design=Design(end.events[one.name]), first_goal_only=True, gap=0, time_limit=60, plain=True),
            ).objective_value
            for one, factor in zip(end.scenarios, FACTORS, strict=False)
        ]
        return sum(value * weight for value, weight in zip(values, weights, strict=True)) / sum(weights)

    check_sum(new)
    rows, taken = new["bridge"], set()
    value = mean((), old.end, weights)
    near = {"abs": 1e-6 * abs(value) + 1e-3}
    assert new.one("bridge_ends").value_before == approx(value, **near)
    differing = [one for one in EDITS if one in edits and edited(seed, [one]).hash != old.grid.case.hash]
    assert sorted(one for row in rows if row.changed for one in json.loads(row.inputs)) == sorted(differing)
    if not any(row.reason for row in rows):
        assert [row.part for row in rows] == [*dict.fromkeys([*list(EDITS)[:3], *differing]), "weights", "deciding"]
    for row in rows:
        taken |= set(json.loads(row.inputs))
        if not row.changed and row.part != "deciding":
            assert row.amount == row.amount_low == row.amount_high == 0
            counts["zeros"] += 1
            continue
        inputs, end = taken & set(edits), new.end if row.part == "deciding" else old.end
        before, value = value, mean(inputs, end, new_weights if row.part in ("weights", "deciding") else weights)
        assert row.amount == approx(value - before, **near), (seed, row)
        assert row.reason != "invalid" and not row.estimate
        counts["parts"] += 1
        counts[row.part if row.part in ("weights", "deciding") else "inputs"] += abs(row.amount) > 1
    assert len(new.solves) <= len(weights) * (len(differing) + 1)
    return counts


@pytest.mark.slow
def test_each_part_is_what_independent_solves_of_the_mixed_cases_give():
    counts = sum(map(compare_with_solves, small_seeds(SEEDS) if SEEDS else WITH_OTHER_ADVICE), Counter())
    assert counts["parts"] >= 15 and counts["zeros"] >= 7
    assert counts["inputs"] >= 6 and counts["weights"] >= 3 and counts["deciding"] >= (0 if SEEDS else 3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEEDS or 1))
def test_a_mixed_case_is_the_one_that_is_written_with_those_edits(seed):
    edits = list(EDITS)
    old, new = edited(seed, ()), edited(seed, edits)
    mixing, taken = Mixing(old, new), set()
    assert mixing.case(taken).hash == old.hash
    for part in random.Random(seed).sample(parts_of(mixing.inputs), k=len(parts_of(mixing.inputs))):
        taken |= part
        probe = pickle.loads(pickle.dumps(Mixed.of(FormerCase.of(old, new), Story(), taken)))
        case = probe.applied_to(new, new)
        assert case.hash == edited(seed, taken).hash and mixing.is_valid(case, part), part
    assert len(taken) >= 6 and case.hash == new.hash
    assert "reactors" in probe.former.tables and "products" not in probe.former.tables


# By hand

YEARS = ("2027", "2028")
TWO = "scenarios: {{base: {{weight: {}}}, high: {{weight: {}, demand: +50%}}}}"


def works(tons=1000, price=150, ore=20, *, new="new", years=YEARS, settings=None, **tables):
    """`old` makes 1,080 t a year and `new` 720 t, for 60,000. A ton takes 30 and a ton of ore."""
    given = {
        "periods": [{"period": year, "days": 360} for year in years],
        "products": "product\nore\nresin",
        "sites": "site\nWorks",
        "demand_points": "demand_point\nCity",
        "lanes": "origin,destination\nWorks,City",
        "reactors": f"site,reactor,initially_open,opening_cost\nWorks,old,yes,\nWorks,{new},no,60000",
        "production": f"site,reactor,product,rate,cost\nWorks,old,resin,3,30\nWorks,{new},resin,2,30",
        "recipes": f"site,reactor,product,input,quantity\nWorks,old,resin,ore,1\nWorks,{new},resin,ore,1",
        "raw_materials": f"site,product,price\nWorks,ore,{ore}",
        "demand": f"demand_point,product,quantity,price\nCity,resin,{tons},{price}",
    }
    return make_case({"depreciation_years": "0", "currency": "EUR"} | (settings or {}), **given | tables)


@pytest.fixture
def bridge(tmp_path_factory):
    def between(old, new, old_grid="grid: {}", new_grid=None, alter=lambda end: end, **options):
        tmp_path = tmp_path_factory.mktemp("bridge")
        before = alter(walked(grid_of(tmp_path / "old", old, old_grid)).end)
        run = walked(grid_of(tmp_path / "new", new, new_grid or old_grid), before, **options)
        if run["bridge"]:
            check_sum(run)
        run.parts = [(row.part, round(row.amount, 3)) for row in run["bridge"] if row.changed]
        return run

    return between


def test_a_bridge_worked_out_by_hand(bridge):
    """Before, `new` gains 24,000 in `high` and loses 60,000 in the base, so it is not built, and a ton earns 100."""
    run = bridge(works(), works(1200, 160, 25), TWO.format(3, 1), TWO.format(1, 1))
    assert (run.one("bridge_ends").value_before, run.one("bridge_ends").value_after) == approx((204_000, 255_000))
    assert run.parts == [
        ("volumes", 0.75 * 2 * 80 * 100),  # only the base has room for more
        ("prices", 2 * 1080 * 10),
        ("raw_materials", -2 * 1080 * 5),
        ("weights", 0),  # both now sell all that `old` makes
        ("deciding", 2 * (120 + 720) / 2 * 105 - 60_000),
    ]


def test_the_same_inputs_and_proportional_weights_solve_nothing_and_change_nothing(bridge):
    run = bridge(works(), works(settings={"name": "Other"}), TWO.format(3, 1), TWO.format(6, 2))
    assert [row.amount for row in run["bridge"]] == [0] * 5
    assert not (run.parts or run.solves or run.one("bridge_ends").changed)


def test_a_change_to_a_story_falls_to_its_column_and_only_its_scenario_is_solved(bridge):
    story = "scenarios: {{base: {{weight: 3}}, cheap: {{weight: 1, price: {}}}}}"
    run = bridge(works(), works(), story.format("-10%"), story.format("-20%"))
    assert run.parts == [("prices", -0.25 * 2000 * 15)]
    assert {one.scenario.name for one in run.solves} <= {"cheap"}


def test_scenarios_that_went_came_or_were_renamed(bridge):
    """What went does not dilute the price's part, and what came has to do without `new` in its first year."""
    old = "scenarios: {base: {weight: 2}, low: {weight: 1, demand: -50%}, soft: {weight: 2, demand: -10%}}"
    new = "scenarios: {base: {weight: 2}, weak: {weight: 2, demand: -10%}, boom: {weight: 4, demand: +80%}}"
    run = bridge(works(), works(price=160), old, new)
    held, advised_ = 1080 * 110 + 1800 * 110 - 60_000, (209_000 + 3600 * 110) / 2 - 60_000
    assert run.parts == [
        ("scenarios_gone", 190_000 - 172_000),
        ("prices", 1900 * 10),
        ("scenarios_added", (held - 209_000) / 2),
        ("deciding", advised_ - (held + 209_000) / 2),
    ]
    assert [row.scenarios for row in run["bridge"] if row.scenarios] == ['["low"]', '["boom"]']


def test_samples_that_are_drawn_anew_are_other_scenarios_and_no_change_in_volumes(bridge):
    drawn = "grid: {{demand: [-20%, 0%]}}\ncombine: {{sample: 2, seed: {}}}"
    run = bridge(works(), works(), drawn.format(1), drawn.format(2))
    assert [part for part, _ in run.parts] == ["scenarios_gone", "scenarios_added"]
    assert run["bridge"][0].value == approx(200_000)  # the base's
    assert [part for part, _ in bridge(works(), works(price=160), drawn.format(1)).parts] == ["prices"]


def test_old_steps_that_leave_no_plan_go_with_deciding_anew_and_the_other_inputs_keep_their_parts(bridge):
    aim = {"objective": "min_net_cost"}
    run = bridge(works(settings=aim), works(1500, ore=25, settings=aim))
    assert run.parts == [("raw_materials", 2000 * 5), ("deciding", 1000 * 55 + 60_000)]
    last = run["bridge"][-1]
    assert (last.inputs, last.reason, last.scenarios) == ('["volumes"]', "infeasible", '["base"]')


def test_an_input_that_has_a_plan_only_with_a_later_one_follows_that(bridge):
    aim = {"objective": "min_net_cost"}
    faster = "site,reactor,product,rate,cost\nWorks,old,resin,5,30\nWorks,new,resin,2,30"
    run = bridge(works(settings=aim), works(1500, settings=aim, production=faster))
    assert run.parts == [("production.rate", 0), ("volumes", 1000 * 50)]
    assert run.one("bridge", part="volumes").reason == "infeasible"


def test_cells_that_need_each_other_are_one_part(bridge):
    stock = "location,product,final_rule,final_stock\nWorks,resin,"
    old = works(storage=stock + "at_least,100")
    new = works(price=160, storage="location,product,initial_stock\nWorks,resin,0")
    run = bridge(old, new)
    assert run.parts == [("prices", 20_000), ("storage.final_stock", 5000), ("storage.final_rule", 0)]
    assert run.one("bridge", part="storage.final_rule").reason == "invalid"


def test_a_renamed_reactor_cannot_be_held_if_it_was_advised(bridge):
    run = bridge(works(1800), works(1800, 160, new="newer"))
    assert run.parts == [("prices", 36_000), ("deciding", 0)]
    assert (run["bridge"][-1].inputs, run["bridge"][-1].reason) == ('["names.reactors"]', "impossible")
    assert bridge(works(), works(new="newer")).parts == [("names.reactors", 0)]


def test_a_longer_horizon_holds_the_steps_and_one_that_has_rolled_does_not(bridge):
    longer = bridge(works(), works(price=160, years=(*YEARS, "2029")))
    assert longer.parts == [("prices", 20_000), ("names.periods", 110_000)]
    rolled = bridge(works(), works(price=160, years=("2028", "2029")))
    assert rolled.parts == [("prices", 10_000), ("deciding", 10_000)]
    assert (rolled["bridge"][-1].inputs, rolled["bridge"][-1].reason) == ('["names.periods"]', "periods_moved")


def test_a_step_keeps_its_approval_day_when_building_takes_longer(bridge):
    reactors = "site,reactor,initially_open,opening_cost,build_days\nWorks,old,yes,,\nWorks,new,no,60000,"
    years = (*YEARS, "2029")
    run = bridge(works(1800, years=years, reactors=reactors + "0"), works(1800, years=years, reactors=reactors + "360"))
    assert run.parts == [("reactors.build_days", -72_000)]


@pytest.mark.parametrize(
    ("settings", "grid", "reason"),
    [
        ({"currency": "USD"}, None, "other_currency"),
        ({"objective": "min_net_cost"}, None, "other_goal"),
        ({}, "design: current\ngrid: {}", "no_advice"),
    ],
)
def test_values_that_cannot_be_compared_have_no_parts(bridge, settings, grid, reason):
    run = bridge(works(), works(settings=settings), new_grid=grid)
    assert (run.one("bridge_ends").reason, run.one("bridge_ends").value_before, run["bridge"]) == (reason, None, [])


def test_what_another_version_of_the_model_changed_is_no_inputs_doing(bridge):
    def older(end):
        levels = {name: replace(one, score=one.score + 700, high=one.score + 700) for name, one in end.levels.items()}
        return replace(end, levels=levels, is_of_this_model=False)

    assert bridge(works(), works(price=160), alter=older).parts == [("model", -700), ("prices", 20_000)]


@pytest.mark.parametrize(("status", "reason"), [("no_plan", "out_of_time"), ("failed", "failed")])
def test_mixed_cases_that_are_not_solved_make_one_part(bridge, status, reason):
    @each
    def only_the_grids_own(grid, job, work):
        is_mixed = any(isinstance(one, Mixed) for one in job.scenarios[0].values)
        return Result(status, "net_profit") if is_mixed else solve_once(grid, job)[0]

    run = bridge(works(), works(1050, 160), solve=only_the_grids_own)
    assert run.parts == [("several", 2100 * 110 - 200_000)]
    assert (run.one("bridge", part="several").inputs, run.one("bridge", part="several").reason) == (
        '["volumes", "prices"]',
        reason,
    )


def test_only_the_parts_for_which_there_is_time_are_begun(bridge):
    """Each mixed case takes a second. Volumes need two, and the last part none, since it leads to the new case."""
    run = bridge(works(), works(1050, 160, 25), TWO.format(3, 1), spare=3, solve=taking(1, solve_once))
    assert run.parts == [("volumes", 0.75 * 100 * 100), ("several", (0.75 * 2100 + 0.25 * 2160) * 5)]
    assert run.one("bridge", part="several").reason == "out_of_time"
    assert sum(isinstance(value, Mixed) for one in run.solves for value in one.scenario.values) == 2


def test_a_part_between_plans_with_a_gap_is_an_estimate(bridge):
    @each
    def loose(grid, job, work):
        (result,) = solve_once(grid, job)
        is_mixed = any(isinstance(one, Mixed) for one in job.scenarios[0].values)
        return replace(result, status="feasible", bound=result.objective_value + 4000) if is_mixed else result

    run = bridge(works(), works(1050, 160), solve=loose)
    found = [(row.amount_low, row.amount, row.amount_high) for row in run.rows("bridge", estimate=True)]
    assert found == [approx((10_000, 10_000, 14_000)), approx((17_000, 21_000, 21_000))]
    assert math.isclose(run["bridge"][-1].amount_high, 0)


@pytest.mark.parametrize(
    ("new", "has_changed"),
    [
        ({"value": 107.5, "value_low": 107.5, "value_high": 107.5}, False),  # immaterial
        ({"value": 166, "value_low": 166, "value_high": 166}, True),
        ({"value": 166, "value_low": 100, "value_high": 200}, False),
        ({"value": 115, "value_low": 0, "value_high": 300, "estimate": True, "error": 8}, False),
        ({"value": 117, "value_low": 0, "value_high": 300, "estimate": True, "error": 8}, True),
        ({"value": math.inf, "value_low": math.inf, "value_high": math.inf}, True),
        ({"value": None, "value_low": 0, "value_high": 50}, False),
    ],
)
def test_a_steps_value_changes_only_beyond_its_bounds_or_its_error(new, has_changed):
    step = {"site": "Works", "reactor": "new", "action": "open"}
    old = {"value": 107, "value_low": 107, "value_high": 107}
    end = End(weighted_grid(works(), [1]), "net_profit", {"base": Level(0, 0)})

    def tables(figures):
        value = step | {"plan": "adaptive", "against": "nothing", "scenario": "base", "threshold": 1} | figures
        return {"advice": [step | {"advice": "wait"}], "step_values": [value], "comparisons": []}

    rows = list(step_rows(end, tables(old), end, tables(new)))
    assert [(row["side"], row["value"], row["value_changed"]) for row in rows] == [
        ("before", 107, has_changed),
        ("after", new["value"], has_changed),
    ]
