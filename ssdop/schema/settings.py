"""The settings of a case."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Literal

from ssdop.schema.columns import Kind
from ssdop.schema.inputs import TAX_LOSSES, InputColumn, Value
from ssdop.schema.objectives import OBJECTIVES


def _setting(default: Value | None, kind: Kind, meaning: str, **rest: Any) -> Any:
    return field(default=default, metadata={"kind": kind, "meaning": meaning, "default": default, **rest})


@dataclass(frozen=True)
class Settings:
    name: str = _setting("", "text", "The case's name in reports; by default that of its file or folder.")
    currency: str = _setting("", "text", "The currency of results. Money in another is converted by `exchange_rates`.")
    objective: str = _setting(
        "net_profit",
        "text",
        "What to optimise, by name or by the paper's number.",
        choices=tuple(OBJECTIVES),
        numbers=tuple(objective.number for objective in OBJECTIVES.values() if objective.number),
    )
    discount_rate: float = _setting(0.0, "share", "The rate at which cash flows are discounted.", unit="per year")
    days_per_year: float = _setting(
        360.0,
        "number",
        "The year of all yearly figures. It is 365 if the periods are calendar years, quarters or months.",
        unit="days/year",
        positive=True,
    )
    depreciation_years: float = _setting(
        15.0, "number", "The life of an investment, for its residual value; 0 for none.", unit="years"
    )
    npv_convention: Literal["cash_flow", "paper"] = _setting(
        "cash_flow", "text", "How investments and residual values are discounted.", choices=("cash_flow", "paper")
    )
    design_timing: Literal["any_time", "start"] = _setting(
        "any_time", "text", "When reactors and sites may change state.", choices=("any_time", "start")
    )
    transport_time: Literal["split", "round", "ignore"] = _setting(
        "split", "text", "How travel time spreads arrivals over slices.", choices=("split", "round", "ignore")
    )
    inventory_interest_rate: float = _setting(0.0, "share", "Charged on the `value` of stock.", unit="per year")
    profit_tolerance: float = _setting(0.01, "share", "The part of the profit that may be given up to ship less.")
    tax_rate: float = _setting(0.0, "share", "The tax on the profit of all locations without a `tax_region`.")
    tax_losses: Literal["refund", "carry_forward"] = _setting(
        "refund", "text", "Whether a loss there earns tax back, or lessens later profit.", choices=TAX_LOSSES
    )
    working_capital_days: float = _setting(0.0, "number", "The days of revenue that are tied up.", unit="days")
    discounting: Literal["start", "even"] = _setting(
        "start",
        "text",
        "Whether money falls on a period's first day, or evenly over it. "
        "Must be given if a period of over 400 days is discounted.",
        choices=("start", "even"),
    )
    last_decision_day: float | None = _setting(
        None,
        "number",
        "The last day on which anything is opened, closed or bought, or `none`.",
        unit="days",
        dated=True,
    )
    terminal_years: int = _setting(
        0,
        "integer",
        "The years for which the business goes on after the last period, with that period's figures and no steps.",
        unit="years",
        largest=200,
        unseen=True,
    )
    terminal_growth: float | None = _setting(
        None,
        "share",
        "The inflation of every item in those years, or `none` for the last period's rates.",
        unit="per year",
        signed=True,
        unseen=True,
    )

    def in_use(self) -> dict[str, Any]:
        """Those that are not at their defaults, so that a new setting changes no hash."""
        return {name: value for name, value in asdict(self).items() if value != SETTINGS[name].default}


SETTINGS = {setting.name: InputColumn(setting.name, **setting.metadata) for setting in fields(Settings)}
LONG_PERIOD_YEARS = 5  # in a longer period under `even`, inflation goes on from year to year
NONE = "none"  # the text for a setting that has no value
LABELS = ("name", "currency")  # the settings that cannot change a result
