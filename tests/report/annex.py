"""A case with one piece of advice of each kind, which can be worked out on paper.

There are two years, no discounting and no residual value. A ton earns 100.
`old` makes the 1,000 t of resin that are asked for a year. From 2028 `extra` can make more, for 7,000. That pays at a
demand 7% higher, and at +20% it gains 13,000. `huge` does the same for 90,000, and never pays.
Glue needs the site Annex (2,000) and its `line` (8,000), and 200 t of it are asked for a year:

    demand   2027     2028     against never   against waiting
     -20%    6,000   16,000       22,000           16,000
       0%   10,000   20,000       30,000           20,000
     +20%   14,000   24,000       38,000           24,000
"""

from dataclasses import replace

from ssdop.inputs import make_case
from tests.store.mill import mill_grid

EXTRA = "[red]extra"


def annex_grid(factors=(0.8, 1.2), *, line=8000, **settings):
    case = make_case(
        {"name": "annex", "currency": "EUR", "depreciation_years": "0"} | settings,
        periods="period,days\n2027,360\n2028,360",
        products="product\nresin\nglue",
        sites="site,for_sale,purchase_cost\nWorks,no,\nAnnex,yes,2000",
        demand_points="demand_point\nMarket",
        reactors="site,reactor,initially_open,opening_cost,earliest_day\n"
        f"Works,old,yes,,\nWorks,{EXTRA},no,7000,360\nWorks,huge,no,90000,\nAnnex,line,no,{line},",
        production="site,reactor,product,rate\n"
        f"Works,old,resin,{1000 / 360!r}\nWorks,{EXTRA},resin,5\nWorks,huge,resin,5\nAnnex,line,glue,5",
        lanes="origin,destination\nWorks,Market\nAnnex,Market",
        demand="demand_point,product,quantity,price\nMarket,resin,1000,100\nMarket,glue,200,100",
    )
    return replace(mill_grid(factors=factors), case=case)
