"""A case with every table for projects, money, tax, carbon and limits, and ways to vary it.

Ghent runs a kiln, and Pune may build one. Both make lime from rock that they get on the spot, and sell it in Lyon.
"""

from ssdop.inputs import make_case

SETTINGS = {"currency": "EUR", "discount_rate": "8%", "working_capital_days": 30, "discounting": "even"}
TABLES = {
    "periods": "period,days,slices\n2030,360,2\n2031,360,2\n2032,360,1\n",
    "products": "product\nrock\nlime\n",
    "sites": "site,currency,tax_region\nGhent,,EU\nPune,INR,IN\n",
    "demand_points": "demand_point,tax_region\nLyon,EU\n",
    "demand": "demand_point,product,quantity,price\nLyon,lime,900,300\n",
    "reactors": "site,reactor,initially_open,opening_cost,build_days\nGhent,kiln,yes,,\nPune,kiln,no,900000,200\n",
    "production": "site,reactor,product,rate,cost,emissions\nGhent,kiln,lime,1,40,0.8\nPune,kiln,lime,2,2000,0.9\n",
    "recipes": "site,reactor,product,input,quantity\nGhent,kiln,lime,rock,2\nPune,kiln,lime,rock,2\n",
    "raw_materials": "site,product,price\nGhent,rock,10\nPune,rock,500\n",
    "lanes": "origin,destination,cost,duty,emissions\nGhent,Lyon,15,,\nPune,Lyon,60,5%,0.1\n",
    "spending": "site,reactor,day,share\nPune,kiln,0,30%\nPune,kiln,200,70%\n",
    "ramp_up": "site,reactor,until_day,share\nPune,kiln,90,50%\n",
    "outages": "site,reactor,day,days\nGhent,kiln,400,20\n",
    "exchange_rates": "currency,period,rate\nINR,,0.011\nINR,2032,0.01\n",
    "inflation": "item,location,rate\n,,2%\nrevenue,,-1%\n,Pune,5%\n",
    "tax_regions": "tax_region,rate,depreciation_years,losses\nEU,25%,,\nIN,30%,8,carry_forward\n",
    "transfer_prices": "product,price\nlime,180\n",
    "carbon_prices": "location,price\nGhent,70\n",
    "limits": "limit,period,at_least,at_most,per\nCO2,,,800,\nCO2,2032,,600,\nprojects,,,1,horizon\n",
    "limit_terms": "limit,quantity,location,weight\nCO2,emissions,,\nprojects,open,Pune,\n",
}


def group(settings=None, **changes):
    """The case with other settings and tables; None leaves one out."""
    settings = {name: value for name, value in {**SETTINGS, **(settings or {})}.items() if value is not None}
    return make_case(settings, **{name: text for name, text in {**TABLES, **changes}.items() if text is not None})
