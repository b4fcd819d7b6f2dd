"""Times a case to a proven gap as it is, and with tax in two regions and two years of building time.

python benchmarks/finance.py CASE [--gap SHARE] [--limit SECONDS] [--only VARIANT...]
"""

import argparse
import time

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.core.result import Request
from ssdop.inputs import load_case
from ssdop.planning import solve

VARIANTS = {  # the two rates, and what becomes of losses
    "refund": (0.25, 0.25, "refund"),
    "carried": (0.25, 0.25, "carry_forward"),
    "unequal": (0.15, 0.30, "carry_forward"),
}


def with_finance(case: Case, first_rate: float, second_rate: float, losses: str) -> Case:
    """Every other location is in the second region. A transfer price is 80% of the product's mean price."""
    regions = pd.DataFrame({"tax_region": ["A", "B"], "rate": [first_rate, second_rate], "losses": losses})
    places = {
        name: case.tables[name].assign(tax_region=np.resize(["A", "B"], len(case.tables[name])))
        for name in ("sites", "demand_points")
    }
    prices = pd.concat([case[name][["product", "price"]] for name in ("demand", "purchases", "raw_materials")])
    price = 0.8 * prices.groupby("product")["price"].mean().reindex(case["products"]["product"])
    reactors = case.tables["reactors"]
    years = np.where(reactors["opening_cost"].notna(), 2 * case.settings.days_per_year, np.nan)
    return case.with_tables(
        **places,
        tax_regions=regions,
        transfer_prices=price.fillna(price.median()).reset_index(),
        reactors=reactors.assign(build_days=years),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("--gap", type=float, default=0.01)
    parser.add_argument("--limit", type=float, default=300)
    parser.add_argument("--only", nargs="+", default=["without", *VARIANTS])
    options = parser.parse_args()
    case = load_case(options.case)
    print("| variant | status | processor time | plan | gap |\n| --- | --- | --: | --: | --: |")
    for name in options.only:
        started = time.process_time()
        variant = with_finance(case, *VARIANTS[name]) if name in VARIANTS else case
        result = solve(variant, Request(gap=options.gap, time_limit=options.limit, memory_mb=6000))
        figures = (
            f"{result.objective_value:,.0f} | {result.gap:.2%}" if result.gap is not None else f"{result.message} |"
        )
        print(f"| {name} | {result.status} | {time.process_time() - started:.1f} s | {figures} |", flush=True)


if __name__ == "__main__":
    main()
