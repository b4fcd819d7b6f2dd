import textwrap
from functools import cache

import pytest

from ssdop.analysis import extensive, search
from ssdop.analysis.tree import ScenarioTree
from ssdop.grid import load_grid
from ssdop.inputs import load_case, make_case, write_case

OUTAGE = "site,reactor,day,days\nHome,old,"
DEMAND = "demand_point,product,category,period,quantity,price\n"
OVERLAYS = {
    "fire": {"outages": OUTAGE + "720,100"},
    "long-fire": {"outages": OUTAGE + "720,200"},
    "early-fire": {"outages": OUTAGE + "719,100"},
    "no-fire": {"outages": OUTAGE + "10,0"},
    "cargo": {"in_transit": "destination,product,day,quantity\nHome,gas,400,50"},
    "spot": {"demand": DEMAND + "Asia,resin,spot,,0,90\nAsia,resin,spot,2029,300,90"},
    "carbon": {"carbon_prices": "location,period,price\nHome,2027,0\nHome,2028,0\nHome,2029,40"},
    "rewritten": {
        "demand": "demand_point,product,period,quantity,note\nEurope,wax,2028,100,as ever\nAsia,wax,2027,50,",
        "sites": "site,latitude,longitude\nHome,51,4",
        "settings": "setting,value\nname,Another",
    },
    "project": {
        "reactors": "site,reactor,opening_cost,annual_fixed_cost\nHome,new,9000,5\nOffer,theirs,,7",
        "production": "site,reactor,product,rate\nHome,new,resin,1\nOffer,theirs,resin,1",
        "recipes": "site,reactor,product,input,quantity\nHome,new,resin,gas,2",
        "downtime": "site,reactor,days\nHome,new,20\nOffer,theirs,20",
        "outages": "site,reactor,day,days\nOffer,theirs,5,20",
        "ramp_up": "site,reactor,until_day,share\nHome,new,100,50%",
        "spending": "site,reactor,day,share\nHome,new,0,100%",
        "pipes": "site,from_reactor,to_reactor\nHome,old,new",
        "design_rules": "rule,site,reactor,other_site,other_reactor\nexcludes,Home,old,Offer,theirs",
        "limit_terms": "limit,quantity,reactor,weight\nsteam,production,new,2",
    },
    "tiers": {"price_tiers": "site,product,period,up_to,price\nOffer,gas,2028,,9"},
}


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """Four years of a running reactor, a candidate, and one that runs at a site for sale."""
    case = make_case(
        {"discount_rate": "8%"},
        periods="period,days\n2027,360\n2028,360\n2029,360\n2030-31,360",
        products="product\ngas\nresin\nwax",
        sites="site,for_sale,purchase_cost\nHome,no,\nOffer,yes,5000",
        demand_points="demand_point\nAsia\nEurope",
        demand="demand_point,product,quantity,price\nAsia,resin,450,100\nAsia,wax,50,200\n"
        "Europe,resin,700,110\nEurope,wax,100,210",
        reactors="site,reactor,initially_open,opening_cost,annual_fixed_cost,build_days\n"
        "Home,old,yes,,900,\nHome,new,no,7000,500,360\nOffer,theirs,yes,,400,",
        production="site,reactor,product,rate,cost,emissions\nHome,old,resin,3,50,1\nHome,old,wax,1,60,\n"
        "Home,new,resin,2,40,\nOffer,theirs,resin,2,45,",
        recipes="site,reactor,product,input,quantity\nHome,old,resin,gas,1\nHome,new,resin,wax,0.1\n"
        "Offer,theirs,resin,gas,1",
        raw_materials="site,product,rule,price\nHome,gas,fixed_price,10\nOffer,gas,tiered,",
        price_tiers="site,product,up_to,price\nOffer,gas,100,12\nOffer,gas,,8",
        storage="location,product,capacity\nHome,gas,100",
        lanes="origin,destination,cost\nHome,Asia,4\nHome,Europe,2\nOffer,Asia,1",
        limits="limit,at_most\nsteam,5000",
        limit_terms="limit,quantity,reactor\nsteam,production,old",
    )
    folder = tmp_path_factory.mktemp("tree")
    write_case(case, folder / "case")
    for name, tables in OVERLAYS.items():
        (folder / name).mkdir()
        for table, text in tables.items():
            (folder / name / f"{table}.csv").write_text(text + "\n")
    return folder


@pytest.fixture(scope="session")
def read_once():
    return cache(load_case)


@pytest.fixture
def grid_file(folder, read_once, monkeypatch):
    monkeypatch.setattr("ssdop.grid.load.load_case", lambda path, warn: read_once(path))

    def write(text):
        (folder / "grid.yaml").write_text("case: case\n" + textwrap.dedent(text).lstrip("\n"))
        return folder / "grid.yaml"

    return write


@pytest.fixture
def tree_of(grid_file):
    return lambda text: ScenarioTree(load_grid(grid_file(text)))


@pytest.fixture
def force(monkeypatch):
    """Makes every search use "branch and bound", or the "extensive form" for as long as that needs."""

    def force(method):
        monkeypatch.setattr(extensive, "fits", lambda *_: method == "extensive form")
        monkeypatch.setattr(search, "MANY_SPLITS", 0)
        monkeypatch.setattr(search, "FIRST_TURN_SECONDS", 60)

    return force
