"""A planner's names for what the warehouse has codes for."""

from collections.abc import Collection, Sequence

from ssdop.analysis.frames import Row
from ssdop.report.words.figures import capital, in_quotes, joined, series
from ssdop.schema.objectives import OBJECTIVES

STATUSES = {
    "optimal": "solved",
    "feasible": "not proven best",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
    "no_plan": "not solved in time",
    "failed": "failed",
}
AIMS = {
    "margin": "most margin",
    "margin_min_demand": "most margin with minimum deliveries",
    "min_cost": "meeting all demand at the lowest variable cost",
    "sales": "most tons sold",
    "net_profit": "most net profit",
    "profit_transport": "most margin with least transport",
    "production": "most tons made",
    "demanded_production": "most tons made to demand",
    "turnover": "most turnover",
    "net_profit_min_demand": "most net profit with minimum deliveries",
    "min_net_cost": "meeting all demand at the lowest net cost",
    "net_profit_transport": "most net profit with least transport",
}
_AXES = {  # the others read well with spaces for their underscores
    "objective": "aim",
    "price": "sales price",
    "purchase_price": "price of bought-in product",
    "opening_cost": "capital cost of new reactors",
    "own_capital": "its capital",
    "build_delay": "building delay in days",
    "days_per_year": "days in a year",
    "depreciation_years": "years of depreciation",
    "inventory_interest_rate": "interest on stock",
    "npv_convention": "NPV convention",
    "working_capital_days": "days of working capital",
}
_ITEMS = {
    "revenue": "Sales",
    "changeover": "Changeovers",
    "raw_material": "Raw materials",
    "contract": "Supply contracts",
    "unused_penalty": "Penalties for unused supply",
    "burn": "Raw material burned",
    "external_purchase": "Bought-in product",
    "holding": "Holding stock",
    "rent": "Tank rent",
    "fixed": "Fixed costs",
    "site_annual": "Site costs",
    "opening": "Capital for reactors",
    "closing": "Closing costs",
    "continuation": "Keeping reactors on",
    "site_purchase": "Purchase of sites",
}
_NO_ARTICLE = ("demand", "duty", "own_capital", "demand_growth", "raw_material_availability")


def goal_of(objective: str) -> str:
    return OBJECTIVES[objective].goals[0].name.replace("_", " ")


def axis_name(axis: str) -> str:
    kind, _, own = axis.partition(".")
    if own and kind in ("exchange_rate", "index"):
        return f"{own} {axis_name(kind)}"
    return _AXES.get(axis, axis.replace("_", " "))


def the_axis(axis: str) -> str:
    """As the subject of a sentence."""
    return axis_name(axis) if axis in _NO_ARTICLE else f"the {axis_name(axis)}"


def value_name(axis: str, value: str) -> str:
    return AIMS[value] if axis == "objective" else value


def point_name(axis: str, value: str) -> str:
    return f"aim: {AIMS[value]}" if axis == "objective" else f"{axis_name(axis)} {value}"


def item_name(item: str) -> str:
    return _ITEMS.get(item, capital(item.replace("_", " ")))


def tax_basis(scenarios: Sequence[Row]) -> str:
    """Whether figures are before or after tax, from each scenario's name, `objective` and highest `tax_rate`."""
    untaxed = [row["scenario"] for row in scenarios if not row["tax_rate"]]
    if len(untaxed) == len(scenarios):
        return "All figures are before tax."
    goals = [goal for row in scenarios for goal in OBJECTIVES[row["objective"]].goals if goal.unit == "money"]
    after = dict.fromkeys(["net_profit", *(goal.name for goal in goals if "tax" in goal.items)])
    before = dict.fromkeys(goal.name for goal in goals if "tax" not in goal.items)

    def subject(names: Collection[str]) -> str:
        return f"{capital(series(names)).replace('_', ' ')} {'are' if len(names) > 1 else 'is'}"

    text = f"{subject(after)} after tax"
    if len(scenarios) > 1 and any("tax" in goal.items for goal in goals):
        text += f", and so are the values and regrets under {'those goals' if len(after) > 1 else 'that goal'}"
    return joined(
        f"{text}.",
        f"There is no tax in {in_quotes(untaxed)}." if untaxed else None,
        f"{subject(before)} before tax." if before else None,
    )
