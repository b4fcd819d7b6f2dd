import textwrap
from functools import cache

import pytest

from ssdop.grid import load_grid
from ssdop.inputs import load_case, make_case, write_case


@pytest.fixture(scope="session")
def case_folder(tmp_path_factory):
    """Two sites whose names YAML would take for false and 1000, and figures for every ready axis."""
    case = make_case(
        {"discount_rate": "8%"},
        periods="period,days\n2027,360\n2028,360",
        products="product\ngas\nresin",
        sites="site\nno\n1e3",
        demand_points="demand_point\nMarket",
        demand="demand_point,product,quantity,price,min_quantity\nMarket,resin,1000,150,200",
        reactors="site,reactor,initially_open,opening_cost,annual_fixed_cost\nno,old,yes,,900\n1e3,new,no,7000,500",
        production="site,reactor,product,rate,cost,min_utilisation\nno,old,resin,3,50,60%\n1e3,new,resin,2,40,",
        recipes="site,reactor,product,input,quantity\nno,old,resin,gas,1\n1e3,new,resin,gas,1",
        raw_materials="site,product,rule,price,available\nno,gas,fixed_price,10,5000\n1e3,gas,tiered,,",
        price_tiers="site,product,up_to,price\n1e3,gas,100,12\n1e3,gas,,8",
        purchases="location,product,price\nMarket,resin,140",
        lanes="origin,destination,cost\nno,Market,4\n1e3,Market,6",
    )
    folder = tmp_path_factory.mktemp("grid") / "case"
    write_case(case, folder)
    return folder


@pytest.fixture(scope="session")
def read_once():
    return cache(load_case)


@pytest.fixture
def grid_file(case_folder, read_once, tmp_path, monkeypatch):
    """Writes a grid whose first line names the case. Reading that anew for each grid would take most of the time."""
    monkeypatch.setattr("ssdop.grid.load.load_case", lambda path, warn: read_once(path))

    def write(text):
        path = tmp_path / "study.yaml"
        path.write_text(f"case: {case_folder}\n" + textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write


@pytest.fixture
def grid(grid_file):
    return lambda text: load_grid(grid_file(text))
