"""The small case and grid that `ssdop init` writes."""

import json
import os
import re
from pathlib import Path

from ssdop.core.case import Case
from ssdop.core.errors import InputError, Problem
from ssdop.inputs.load import make_case
from ssdop.inputs.spelling import printable
from ssdop.inputs.write.case_files import case_files
from ssdop.inputs.write.files import refusing_os_errors, write_files

_GRID = """\
# Each combination of the values below is one scenario. `ssdop sweep` runs them all.
name: starter
case: {case}
solver: {{gap: 0.01%, time_limit: 60}}
grid:
  demand: [-30%, 0%, +30%]
  discount_rate: [8%, 14%]
  # An axis of your own names a table and a column:
  # freight_to_iberia:
  #   table: lanes
  #   column: cost
  #   where: {{destination: Iberia}}
  #   change: [0%, +50%]
"""


def example_case() -> Case:
    """A coatings maker that may add a line at home, build one near a growing market, and close its oldest."""
    return make_case(
        {"name": "starter", "currency": "EUR", "objective": "net_profit", "discount_rate": "8%", "discounting": "even"},
        periods="""
            period,days
            2027,360
            2028,360
            2029,360
            2030,360
        """,
        products="""
            product,note
            monomer,bought in
            binder,made from monomer
        """,
        sites="""
            site,latitude,longitude
            Antwerp,51.26,4.35
            Tarragona,41.11,1.21
        """,
        demand_points="""
            demand_point,latitude,longitude
            Rhineland,50.94,6.96
            Iberia,40.42,-3.7
        """,
        demand="""
            demand_point,product,period,quantity,price,note
            Rhineland,binder,,16000,1450,a row with no period holds for all
            Iberia,binder,,5000,1520,
            Iberia,binder,2028,7000,,a row with a period overrides it; blank cells keep its values
            Iberia,binder,2029,9000,,
            Iberia,binder,2030,11000,,
        """,
        reactors="""
            site,reactor,initially_open,annual_fixed_cost,opening_cost,closing_cost,earliest_day,note
            Antwerp,main,yes,1200000,,,,no opening or closing cost: it stays as it is
            Antwerp,old,yes,900000,,300000,,can be closed
            Antwerp,extension,no,500000,9000000,,360,a candidate
            Tarragona,new,no,700000,7500000,,360,a candidate
        """,
        production="""
            site,reactor,product,rate,cost
            Antwerp,main,binder,42,180
            Antwerp,old,binder,18,290
            Antwerp,extension,binder,20,170
            Tarragona,new,binder,30,165
        """,
        recipes="""
            site,reactor,product,input,quantity
            Antwerp,main,binder,monomer,0.95
            Antwerp,old,binder,monomer,1
            Antwerp,extension,binder,monomer,0.94
            Tarragona,new,binder,monomer,0.94
        """,
        raw_materials="""
            site,product,rule,price
            Antwerp,monomer,fixed_price,880
            Tarragona,monomer,fixed_price,910
        """,
        lanes="""
            origin,destination,cost,note
            Antwerp,Rhineland,25,a lane with no product carries any
            Antwerp,Iberia,120,
            Tarragona,Iberia,35,
            Tarragona,Rhineland,115,
        """,
    )


def write_example(case: Path, grid: Path) -> None:
    """Write the case and its grid, which lie in the same folder. Nothing is ever overwritten."""
    if taken := [path for path in (case, grid) if os.path.lexists(path)]:
        message = "This exists already, and is left as it is."
        raise InputError(Problem(message, "Choose another path.", printable(str(path))) for path in taken)
    with refusing_os_errors(case):
        files = case_files(example_case(), case, template=case.suffix.lower() == ".xlsx")
    quoted = case.name if re.fullmatch(r"[a-z][\w.]*", case.name) else json.dumps(case.name, ensure_ascii=False)
    write_files(files | {grid: _GRID.format(case=quoted).encode()})
