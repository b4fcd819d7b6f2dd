"""A small case with awkward names, and ways to vary it."""

from functools import cache

import pytest

from ssdop.core.errors import InputError
from ssdop.inputs import make_case
from ssdop.inputs.load import case_from_tables

TABLES = {
    "settings": "setting,value\ndiscount_rate,0.075\n",
    "periods": "period,days\n2030,360\n2031,360\n",
    "products": "product\nNone\nwax\n",
    "sites": "site\nMálaga\n007\n",
    "demand_points": "demand_point\nNA\n",
    "demand": "demand_point,product,period,quantity,price\nNA,wax,2030,1200,940.5\nNA,wax,2031,34500,940.5\n",
    "reactors": "site,reactor,initially_open,opening_cost\nMálaga,kettle,yes,\n007,kettle,no,2500000\n",
    "production": "site,reactor,product,rate,min_utilisation\nMálaga,kettle,wax,12.5,0.4\n007,kettle,wax,8,\n",
    "recipes": "site,reactor,product,input,quantity\nMálaga,kettle,wax,None,1.125\n",
    "raw_materials": "site,product,price\nMálaga,None,310.25\n",
    "lanes": "origin,destination,cost\nMálaga,NA,44.5\n007,NA,19\n",
}


def works(**changes):
    """The case with other tables; None leaves a table out."""
    tables = {name: text for name, text in {**TABLES, **changes}.items() if text is not None}
    settings = tables.pop("settings")
    if isinstance(settings, str):
        settings = dict(line.split(",") for line in settings.splitlines()[1:])
    return make_case(settings, **tables)


@cache
def clean_hash():
    return works().hash


def errors(**changes):
    with pytest.raises(InputError) as caught:
        works(**changes)
    return caught.value.problems


def write_folder(folder, **changes):
    folder.mkdir(exist_ok=True)
    for name, content in {**TABLES, **changes}.items():
        if content is not None:
            (folder / f"{name}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def rows_of(name):
    return [line.split(",") for line in TABLES[name].splitlines()]


def place(problem):
    return problem.file, problem.row, problem.column


def warnings_of(**changes):
    """The warnings that the case gets by these changes. It must have no error."""
    found = []
    case_from_tables(
        {}, {name: text for name, text in {**TABLES, **changes}.items() if name != "settings"}, found.append
    )
    return found
