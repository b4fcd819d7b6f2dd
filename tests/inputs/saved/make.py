"""Makes the workbooks of this folder with LibreOffice: python -m tests.inputs.saved.make"""

import subprocess
import tempfile
from pathlib import Path

import openpyxl

from ssdop.inputs import write_case
from tests.inputs.works import TABLES, rows_of, works


def planners_workbook():
    """The case of works.py as a planner would lay it out. LibreOffice works out the formulas."""
    book = openpyxl.Workbook()
    scratch = book.active
    scratch.title = "_Market study"
    scratch.append(["base price", 900])
    for name in TABLES:
        sheet = book.create_sheet(name.replace("_", " ").title())
        if name not in ("demand", "settings"):
            for row in rows_of(name):
                sheet.append([float(cell) if cell[:1].isdigit() and cell != "007" else cell or None for cell in row])
    book["Settings"].append(["Setting", "Value"])
    book["Settings"].append(["Discount rate", 0.075])
    book["Settings"]["B2"].number_format = "0.0%"
    book["Sites"]["A3"] = 7
    book["Sites"]["A3"].number_format = "000"
    book["Reactors"]["C2"], book["Reactors"]["C3"], book["Reactors"]["D2"] = True, False, '=IF(C2,"",1)'
    book["Reactors"]["D3"].number_format = "#,##0 [$€-407]"
    book["Production"]["E2"].number_format = "0%"
    book["Lanes"].merge_cells("B2:B3")

    demand = book["Demand"]
    demand["B2"] = "Sales forecast"
    demand.merge_cells("B2:F2")
    for column, heading in zip("BCDE", ("Demand Point", "Product", "Price (€/t)", "Quantity (t)"), strict=True):
        demand[f"{column}4"] = heading
        demand.merge_cells("E4:F4" if column == "E" else f"{column}4:{column}5")
    demand["E5"], demand["F5"] = 2030, "=E5+1"
    for column, value in zip("BCDEF", ("NA", "wax", "='_Market study'!B1+40.5", 1200, "=E7*28.75"), strict=True):
        demand[f"{column}7"] = value
    book.create_sheet("Sheet1")
    return book


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        book = planners_workbook()
        book.save(folder / "planner.xlsx")
        book["Demand"]["F7"] = "=VLOOKUP(\"growth\",'_Market study'!A1:B1,2,0)"
        book.save(folder / "failed-lookup.xlsx")
        write_case(works(), folder / "template.xlsx", template=True)
        options = ["--headless", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--convert-to", "xlsx"]
        subprocess.run(["soffice", *options, "--outdir", Path(__file__).parent, *folder.glob("*.xlsx")], check=True)
