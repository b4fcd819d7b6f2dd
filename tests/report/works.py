"""A case whose report can be worked out on paper, under names that are also code, and sweeps of it without Prefect.

A ton sells at 1,200 and costs 200 to make. Up to 1,000 t a year can be bought at the market, for 1,100.
There are two years with a demand of 40,000 t each, no discounting and no residual value.
`old` makes 36,000 t a year. NEW makes 7,200 t more for 6 M, `huge` costs 500 M, and `spare` makes nothing for 100.

    demand   with NEW   without   value of NEW
     -20%     58.0 M    64.0 M      -6.0 M
       0%     74.0 M    72.2 M       1.8 M
     +20%     80.6 M    72.2 M       8.4 M
"""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

from ssdop.analysis.steps import request_for
from ssdop.grid import load_grid
from ssdop.inputs import make_case, write_case
from ssdop.running.effects import effect_rows, same_models
from ssdop.running.sweep import Sweep
from tests.running.works import Bench
from tests.sharing import whole_result

SITE = "<script>"
NEW = "=1+1"
MARKET = '</script><img src=x onerror="window.hit=1">'
PRODUCT = "{{7*7}}<!-- plans -->"
OPEN_NEW = f"Open {SITE}/{NEW}"
DEMANDS = "grid: {demand: [-20%, 0%, +20%]}"


def works_grid(text=DEMANDS, *, price=1200, candidates=True, located=True, periods=None, earliest=(), **settings):
    rates = {"old": (None, 100)} | ({NEW: (6e6, 20), "huge": (5e8, 500), "spare": (100, 0)} if candidates else {})
    rates |= {name: (1e5, 2) for name in earliest if name not in rates}
    periods = periods or {"2027": 360, "2028": 360}
    case = make_case(
        {"name": "Works <b>&amp;", "currency": "EUR", "depreciation_years": "0"} | settings,
        periods=[{"period": name, "days": days} for name, days in periods.items()],
        products=[{"product": PRODUCT}],
        sites=[{"site": SITE} | ({"latitude": 51, "longitude": 4} if located else {})],
        demand_points=[{"demand_point": MARKET} | ({"latitude": 41, "longitude": 29} if located else {})],
        reactors=[
            {"site": SITE, "reactor": name, "initially_open": cost is None, "opening_cost": cost}
            | {"earliest_day": dict(earliest).get(name)}
            for name, (cost, _) in rates.items()
        ],
        production=[
            {"site": SITE, "reactor": name, "product": PRODUCT, "rate": rate, "cost": 200}
            for name, (_, rate) in rates.items()
        ],
        lanes=[{"origin": SITE, "destination": MARKET}],
        purchases=[{"location": MARKET, "product": PRODUCT, "price": 1100, "available": 1000}],
        demand=[{"demand_point": MARKET, "product": PRODUCT, "quantity": 40_000, "price": price}],
    )
    with tempfile.TemporaryDirectory() as folder:
        write_case(case, Path(folder, "case"))
        Path(folder, "grid.yaml").write_text(f"name: nightly\ncase: case\nsolver: {{gap: 0%, time_limit: 60}}\n{text}")
        return replace(load_grid(Path(folder, "grid.yaml")), warnings=())  # `spare` is meant to cost so little


def sweep(warehouse, grid, *, alter=None, time_limit=600, state="finished", compare_models=False):
    """Solve, analyse and store a grid. `alter` has, by scenario, a function that changes its result."""
    results, twins = {}, {}
    with warehouse.begin(grid) as writer:

        def store(scenario, result):
            writer.put_scenario(scenario, grid.case_of(scenario), result, same_model_as=twins.get(scenario.name))

        for scenario in grid.scenarios:
            change = (alter or {}).get(scenario.name, lambda result: result)
            result = change(whole_result(grid, scenario, request_for(grid, scenario)))
            store(scenario, result)
            results[scenario.name] = replace(result, plan={})
        if compare_models:
            hashes = {name: result.model_hash for name, result in results.items()}
            twins |= same_models(grid, hashes)
            for scenario in (one for one in grid.scenarios if one.name in twins):
                store(scenario, results[scenario.name])
            writer.put_effects(effect_rows(grid, hashes, math.inf))
        writer.finish(state)
    with warehouse.reopen(writer.sweep_id) as again:
        stored = Sweep(grid, warehouse, again)
        stored.load()
        stored.analyse(Bench(grid), time_limit)
        again.finish(state)
    return writer.sweep_id
