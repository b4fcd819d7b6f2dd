"""Small works whose advice can be worked out on paper. A ton earns 100, and nothing is discounted or written back."""

from ssdop.grid import load_grid
from ssdop.inputs import make_case, write_case
from tests.stability.runs import BREAK_EVENS, UNDATED, sweep

OLD = {"reactor": "old", "tons": 1000, "initially_open": True}


def case_of(reactors, demand, settings=None, **tables):
    years = [str(2027 + at) for at in range(len(demand))]
    units = [{"site": "Works", **one} for one in reactors]
    return make_case(
        {"depreciation_years": 0} | (settings or {}),
        **{"periods": [{"period": year, "days": 360} for year in years], "sites": "site\nWorks"} | tables,
        products="product\nresin",
        demand_points="demand_point\nCity",
        lanes=[{"origin": site, "destination": "City"} for site in dict.fromkeys(one["site"] for one in units)],
        reactors=[
            {"initially_open": False} | {key: value for key, value in one.items() if key != "tons"} for one in units
        ],
        production=[
            {"site": one["site"], "reactor": one["reactor"], "product": "resin", "rate": one["tons"] / 360, "cost": 50}
            for one in units
        ],
        demand=[
            {"demand_point": "City", "product": "resin", "period": year, "quantity": tons, "price": 150}
            for year, tons in zip(years, demand, strict=True)
        ],
    )


def grid_of(folder, case, text="grid: {}"):
    folder.mkdir(exist_ok=True)
    write_case(case, folder / "case")
    (folder / "grid.yaml").write_text(f"case: case\nsolver: {{gap: 0, time_limit: 60}}\n{text}")
    return load_grid(folder / "grid.yaml")


def advised(folder, case, text="grid: {}", break_evens=False, **options):
    return sweep(grid_of(folder, case, text), without=UNDATED if break_evens else UNDATED + BREAK_EVENS, **options)
