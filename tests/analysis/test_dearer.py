"""What is carried to a case with more capital, against solves of that case itself."""

from collections import Counter

import pytest

from ssdop.analysis.dearer import Dearer
from ssdop.analysis.study import Context, Study, _answer
from ssdop.core.design import FREE
from ssdop.core.result import Request
from ssdop.grid import Scenario
from ssdop.grid.probes import capital_probes
from ssdop.inputs import make_case
from ssdop.planning import solve
from tests.analysis.runs import Run
from tests.analysis.works import grid_of, project
from tests.model.ageing_cases import add_ages, drawn
from tests.model.test_finance_properties import seeds

FACTOR = 1.25


@pytest.mark.slow
def test_plans_and_bounds_hold_in_the_dearer_case(tmp_path, record_property):
    counts = Counter()
    for seed in seeds(6, 7, 9, 10, 13):
        settings, tables, draw = drawn(seed)
        if seed % 2:
            add_ages(tables, draw)
        (tmp_path / str(seed)).mkdir()
        grid = grid_of(tmp_path / str(seed), make_case(settings | {"terminal_years": seed % 3}, **tables))
        study = Study(grid, {}, Context())
        base = study.evidence(grid.base)
        for decision in [one for one in study.decisions if one.action != "close"][:2]:
            counts += compared(study, base, decision, draw.choice(base.dates.of[decision]))
    record_property("compared", dict(counts))
    assert counts["taxed plans"] >= 4 and counts["bounds alone"] >= 2


def compared(study, base, decision, event):
    (axis,), grid, designs = capital_probes([decision]), study.grid, FREE.also(events=[event])
    scenario = Scenario("dearer", False, 1.0, (*grid.base.values, axis.at(FACTOR)))
    dearer, evidence = Dearer(study, base, decision), study.evidence(scenario)
    if evidence is base:
        return Counter()
    dearer.include(evidence, FACTOR)
    if not (found := solved(grid.case, designs, gap=0.2)[1]).has_plan:
        return Counter()
    designs = base.dates.fixed(found.design)
    base.add(_answer(base, *solved(grid.case, designs)))
    truth, carried = solved(grid.case_of(scenario), designs)[1], dearer.best(designs, FACTOR)
    if not truth.has_plan:
        assert carried is None
        return Counter()
    assert evidence.upper(designs) >= truth.net_profit - 1e-3
    if carried is None:
        return Counter(["bounds alone"] * (evidence.upper(designs) < base.upper(designs)))
    assert carried[0].score == pytest.approx(truth.net_profit, abs=1e-3)
    return Counter(["taxed plans" if len(truth.plan["taxable_profit"]) else "plans"])


def solved(case, designs, gap=0):
    request = Request(design="optimise", restriction=designs, gap=gap, time_limit=60, details=False)
    return request, solve(case, request)


def test_a_walk_away_capital_needs_no_other_model_where_its_cost_is_linear(tmp_path):
    grid = grid_of(tmp_path, project({"tax_rate": "25%"}), "grid: {demand: [-10%, +10%]}")
    found = Run(grid, only=("walk_away",))
    (row,) = found["walk_aways"]
    assert row.proven and row.walk_away_high - row.walk_away_low == pytest.approx(0.005 * row.capital)
    assert {job.scenarios[0] for job in found.workers.jobs} <= set(grid.scenarios)
