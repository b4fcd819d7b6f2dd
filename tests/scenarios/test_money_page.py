from pathlib import Path

import pytest

import ssdop

PAGE = Path(__file__).resolve().parents[2] / "docs" / "money.md"
YEARS = ["2027", "2028", "2029"]


def printed(table):
    text = PAGE.read_text("utf-8").partition(f"| `{table}` | 2027")[2].partition("\n\n")[0]
    rows = [[cell.strip() for cell in line.split("|")[1:-2]] for line in text.splitlines()[2:]]
    return {name.strip("*"): [float(cell.replace(",", "") or 0) for cell in cells] for name, *cells in rows}


def test_the_case_to_check_by_hand_gives_the_figures_of_the_page():
    case = ssdop.make_case(
        {"currency": "EUR", "discount_rate": "10%", "depreciation_years": 10, "working_capital_days": 36},
        periods="period,days\n2027,360\n2028,360\n2029,360",
        products="product\nresin",
        sites="site,currency,tax_region\nTexas,USD,US",
        demand_points="demand_point,tax_region\nMarket,US",
        demand="demand_point,product,quantity,price\nMarket,resin,1000,200",
        reactors="site,reactor,initially_open,opening_cost,build_days\nTexas,R1,no,100000,360",
        production="site,reactor,product,rate,cost\nTexas,R1,resin,10,100",
        lanes="origin,destination\nTexas,Market",
        exchange_rates="currency,rate\nUSD,0.9",
        tax_regions="tax_region,rate,depreciation_years\nUS,25%,5",
    )
    result = ssdop.solve(case, gap=0, time_limit=30)
    cash = result.plan["cash_flows"]
    amounts = cash.pivot_table("amount", "item", "period", "sum").reindex(columns=YEARS).fillna(0)
    amounts["present_value"] = cash.groupby("item")["present_value"].sum()
    amounts.loc["net profit"] = [0, 0, 0, result.net_profit]
    assert printed("cash_flows") == {item: pytest.approx(list(row), abs=0.5) for item, row in amounts.iterrows()}

    tax = result.plan["taxable_profit"]
    columns = ["operating", "depreciation", "final_assets", "taxable_profit"]
    assert printed("taxable_profit") == {name: pytest.approx(list(tax[name]), abs=0.5) for name in columns}
