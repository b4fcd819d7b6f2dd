"""Small works whose advice can be worked out on paper. A ton earns 100, and nothing is discounted or written back."""

import re

from ssdop.core.design import Event
from ssdop.grid import load_grid
from ssdop.inputs import make_case, write_case

OLD = {"reactor": "old", "tons": 1000, "initially_open": True}
DAYS = {"2027": 0.0, "2028": 360.0, "2029": 720.0}
STEP = r"(open|close|buy) (\w+)(?:/(\w+))? in (\d{4})"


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


def events_in(text):
    found = re.findall(STEP, text or "", re.IGNORECASE)
    return [Event(site, reactor or None, action.lower(), year, DAYS[year]) for action, site, reactor, year in found]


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
