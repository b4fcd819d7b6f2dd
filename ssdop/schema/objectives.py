"""The objectives, as goals over named measures, and the items of money that the measures add up."""

from dataclasses import dataclass
from typing import Literal

VARIABLE_ITEMS = (
    "production",
    "changeover",
    "raw_material",
    "contract",
    "unused_penalty",
    "burn",
    "external_purchase",
    "freight",
    "holding",
    "rent",
    "disposal",
    "duty",
    "carbon",
)
DESIGN_ITEMS = ("fixed", "site_annual", "opening", "closing", "continuation", "site_purchase", "residual_value")
FINANCE_ITEMS = ("tax", "working_capital")
ITEMS = ("revenue", *VARIABLE_ITEMS, *DESIGN_ITEMS, *FINANCE_ITEMS)

DERIVED_ITEMS = ("duty", "residual_value", *FINANCE_ITEMS)  # they follow from money that is converted already
INFLATING_ITEMS = tuple(item for item in ITEMS if item not in DERIVED_ITEMS)
LOCAL_ITEMS = tuple(item for item in INFLATING_ITEMS if item not in ("freight", "carbon"))  # in a location's currency
UNTAXED_ITEMS = ("opening", "site_purchase", "residual_value", *FINANCE_ITEMS)  # not in taxable profit as they are paid


@dataclass(frozen=True)
class Goal:
    """A measure of a plan. `sense` is +1 where more is better, and -1 where less is.

    A goal in money is `sense` times the sum of its `items`, in which income is positive.
    """

    name: str
    sense: Literal[1, -1]
    items: tuple[str, ...] = ()
    discounted: bool = False

    @property
    def unit(self) -> str:
        return "money" if self.items else "t"


NET_PROFIT = Goal("net_profit", 1, ITEMS, discounted=True)
NET_COST = Goal("net_cost", -1, (*VARIABLE_ITEMS, *DESIGN_ITEMS, *FINANCE_ITEMS), discounted=True)
MARGIN = Goal("margin", 1, ("revenue", *VARIABLE_ITEMS))
VARIABLE_COST = Goal("variable_cost", -1, VARIABLE_ITEMS)
REVENUE = Goal("revenue", 1, ("revenue",))
TONS_SOLD = Goal("tons_sold", 1)
TONS_SHIPPED = Goal("tons_shipped", -1)
TONS_MADE = Goal("tons_made", 1)
DEMANDED_TONS_MADE = Goal("demanded_tons_made", 1)


@dataclass(frozen=True)
class Objective:
    name: str
    number: int | None
    floor: Literal["none", "minimum", "full"]
    goals: tuple[Goal, ...]
    design: Literal["current", "optimise"]

    @property
    def sense(self) -> int:
        return self.goals[0].sense

    @property
    def prices_design(self) -> bool:
        """Whether the first goal is net profit or net cost."""
        return "opening" in self.goals[0].items


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("margin", 1, "none", (MARGIN,), "current"),
        Objective("margin_min_demand", 2, "minimum", (MARGIN,), "current"),
        Objective("min_cost", 3, "full", (VARIABLE_COST,), "current"),
        Objective("sales", 4, "none", (TONS_SOLD,), "current"),
        Objective("net_profit", 5, "none", (NET_PROFIT,), "optimise"),
        Objective("profit_transport", 6, "none", (MARGIN, TONS_SHIPPED), "current"),
        Objective("production", 7, "none", (TONS_MADE,), "current"),
        Objective("demanded_production", 8, "none", (DEMANDED_TONS_MADE,), "current"),
        Objective("turnover", None, "none", (REVENUE,), "current"),
        Objective("net_profit_min_demand", None, "minimum", (NET_PROFIT,), "optimise"),
        Objective("min_net_cost", None, "full", (NET_COST,), "optimise"),
        Objective("net_profit_transport", None, "none", (NET_PROFIT, TONS_SHIPPED), "optimise"),
    )
}
