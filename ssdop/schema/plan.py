"""The tables of a plan. A row in which nothing happens is left out, except where a table says otherwise."""

from ssdop.schema.columns import Column, Table
from ssdop.schema.objectives import ITEMS

SITE = Column("site", "text", "The site.")
REACTOR = Column("reactor", "text", "The reactor.")
LOCATION = Column("location", "text", "The site or demand point.")
PRODUCT = Column("product", "text", "The product.")
PERIOD = Column("period", "text", "The period. The terminal years are one, named `after` and the last.")
WHEN = (
    PERIOD,
    Column("slice", "integer", "The location's slice, from 1 over the whole horizon; at a demand point, a period."),
    Column("day", "number", "The day on which the slice starts; 0 is the start of the horizon.", "days"),
)


def _tons(meaning: str, name: str = "quantity") -> Column:
    return Column(name, "number", meaning, "t")


def _money(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, "money")


def _text(name: str, meaning: str) -> Column:
    return Column(name, "text", meaning)


_TABLES = (
    Table(
        "production",
        "A product made on a reactor, in one mode and slice.",
        (SITE, REACTOR, _text("mode", "The mode; empty if the case names none."), PRODUCT, *WHEN, _tons("Tons made.")),
    ),
    Table(
        "reactor_states",
        "A reactor in a slice, running or not.",
        (
            SITE,
            REACTOR,
            *WHEN,
            Column("days", "number", "The length of the slice.", "days"),
            Column("running", "flag", "Whether the reactor is in operation."),
            _text("start_mode", "The mode at the start of the slice; empty on a reactor with one mode."),
            _text("end_mode", "The mode at the end of the slice; empty on a reactor with one mode."),
            Column("available_days", "number", "The slice less downtime and outages; 0 while not running.", "days"),
            Column("used_days", "number", "The least time that the production and the changeover take.", "days"),
        ),
    ),
    Table(
        "changeovers",
        "A change of mode.",
        (
            SITE,
            REACTOR,
            _text("from_mode", "The mode that ends."),
            _text("to_mode", "The mode that begins."),
            *WHEN,
            Column("quantity", "number", "The number of changes: 1, or in the terminal years one for each year."),
        ),
    ),
    Table(
        "retirements",
        "A reactor that stops because of its `last_day` or `life_days`. That is no decision, and no event.",
        (SITE, REACTOR, *WHEN, _money("closing_cost", "What is paid then, in the case's currency.")),
    ),
    Table(
        "pipe_flows",
        "A flow through a pipe. Where the first reactor has tank_out and the second tank_in, it goes by the tank.",
        (
            SITE,
            _text("from_reactor", "The reactor that makes the product."),
            _text("to_reactor", "The reactor that uses it."),
            PRODUCT,
            *WHEN,
            _tons("Tons piped."),
        ),
    ),
    Table(
        "raw_materials",
        "A raw material at a site in a slice.",
        (SITE, PRODUCT, *WHEN, _tons("Tons taken into the site."), _tons("Tons paid for and burned.", "burned")),
    ),
    Table(
        "contracts",
        "A raw material with a contract cost, penalty or minimum take, in each period in which its site is owned.",
        (
            SITE,
            PRODUCT,
            PERIOD,
            Column("signed", "flag", "Whether the contract is signed; if not, the penalty is paid."),
            *WHEN[1:],
        ),
    ),
    Table("purchases", "An external purchase.", (LOCATION, PRODUCT, *WHEN, _tons("Tons bought."))),
    Table(
        "shipments",
        "A shipment, in the slice of its departure.",
        (
            _text("origin", "The location that it leaves."),
            _text("destination", "The location that it goes to."),
            PRODUCT,
            *WHEN,
            _tons("Tons shipped."),
        ),
    ),
    Table(
        "stock",
        "A product in store at the end of a slice.",
        (
            LOCATION,
            PRODUCT,
            *WHEN,
            _tons(
                "Closing stock. Where a slice stands for several terminal years, their mean; at a year's end, the last."
            ),
            _tons("Tank space rented in the slice.", "rented"),
            _tons("Tons disposed of in the slice.", "disposed"),
        ),
    ),
    Table(
        "sales",
        "A demand in a period, served or not. The terminal years may have several slices.",
        (
            _text("demand_point", "The demand point."),
            PRODUCT,
            _text("category", "The demand category."),
            *WHEN,
            _tons("Tons sold."),
            _tons("Tons asked for.", "demand"),
            Column("price", "number", "The sales price, inflated and in the case's currency.", "money/t"),
        ),
    ),
    Table(
        "cash_flows",
        "An item of money at a location in a period, in the case's currency. Freight is the origin's, duty the "
        "destination's, a region's tax that of its first site by name, and residual value the last period's.",
        (
            PERIOD,
            LOCATION,
            _text("item", f"One of: {', '.join(ITEMS)}."),
            Column("amount", "number", "Not discounted; income is positive.", "money"),
            Column("present_value", "number", "Discounted to day 0; a plan's rows sum to its net profit.", "money"),
        ),
    ),
    Table(
        "yearly_cash_flows",
        "A year's part of a row of `cash_flows`, in the terminal years and in a long period with inflation.",
        (
            PERIOD,
            Column("year", "integer", "From 1 within the period."),
            LOCATION,
            _text("item", "As in `cash_flows`."),
            _money("amount", "Not discounted; income is positive."),
            _money("present_value", "Discounted to day 0."),
        ),
    ),
    Table(
        "write_offs",
        "What a site's openings and its purchase lose in a period, over its tax region's `depreciation_years`.",
        (SITE, PERIOD, _money("depreciation", "Positive. Plant from before day 0 has none.")),
    ),
    Table(
        "emissions",
        "What a location emits in a period.",
        (
            LOCATION,
            PERIOD,
            _tons("Emitted by its reactors.", "production"),
            _tons("Emitted by the shipments that leave it.", "freight"),
            _tons("The sum of both."),
        ),
    ),
    Table(
        "taxable_profit",
        "A tax region in a period. Every region has its rows if any has a rate above 0. Income is positive.",
        (
            _text("tax_region", "The region; empty for the locations that name none."),
            PERIOD,
            _money("operating", "Its locations' cash flows, without capital, residual value, working capital and tax."),
            _money(
                "transfers", "The transfer price of what it ships to other regions, less that of what they ship to it."
            ),
            _money("depreciation", "Of the openings and purchases so far; never positive."),
            _money("final_assets", "In the last period: their residual value, less what is not yet depreciated."),
            _money("taxable_profit", "The sum of those four."),
            _money("loss_carried", "Under `carry_forward`, the loss that is left at the period's end; else 0."),
            Column("rate", "share", "The region's rate."),
            _money("tax", "What is paid; a refund is negative."),
        ),
    ),
    Table(
        "limit_use",
        "A limit in a period in which it holds, or once over the horizon.",
        (
            _text("limit", "The limit."),
            _text("period", "The period; empty for a limit over the horizon."),
            Column("used", "number", "The weighted sum of its terms."),
            Column("at_least", "number", "Its lower end, if it has one."),
            Column("at_most", "number", "Its upper end, if it has one."),
            Column("binds", "flag", "Whether the sum is at one of its ends."),
        ),
    ),
    Table(
        "warnings",
        "Something in a plan that keeps the rules, and may still mislead.",
        (_text("kind", "A short name for what was found."), _text("message", "What it is, and what to do about it.")),
    ),
    Table(
        "bottlenecks",
        "What a little more of a scarce resource would add to the first goal, with all integer choices fixed. "
        "A limit on events alone is valued by a new solve, with it one unit looser.",
        (
            _text(
                "kind",
                "`reactor` (one more available day), `raw_material` (one more ton available) or `limit` (one unit "
                "looser; it has no site or slice, and over the horizon no period).",
            ),
            SITE,
            _text("resource", "The reactor, the raw material or the limit."),
            *WHEN,
            Column("value", "number", "The gain; it holds for small changes only.", "goal's unit per day or t"),
        ),
    ),
    Table(
        "marginal_costs",
        "A product at a demand point in a period, with the design and all other integer choices as they are.",
        (
            _text("demand_point", "The demand point."),
            PRODUCT,
            PERIOD,
            Column("price", "number", "As in `sales`; of several categories, the mean by tons sold.", "money/t"),
            Column(
                "marginal_cost",
                "number",
                "Of one more ton there, before tax and not discounted. Where another sale has to give way, its lost "
                "margin counts. Missing if no more can be had.",
                "money/t",
            ),
        ),
    ),
)
PLAN_TABLES = {table.name: table for table in _TABLES}
COMMENTS = ("warnings", "bottlenecks", "marginal_costs")  # on a plan, and no part of it: a result may lack them

CONFLICTS = Table(
    "conflicts",
    "A requirement that has to give way before an infeasible case has a plan.",
    (
        _text("requirement", "What cannot be met, such as `minimum demand`."),
        LOCATION,
        _text("subject", "The product or reactor."),
        PERIOD,
        Column("shortfall", "number", "By how much it is missed, in `unit`."),
        _text("unit", "The unit of the shortfall."),
        _text("limited_by", "What stands in its way."),
        _text("input_table", "The table to change."),
        Column("input_row", "integer", "The row to change, as the user's program numbers it."),
        _text("input_column", "The column to change."),
        _text("relaxed_value", "The value with which, together with the other rows' changes, the case has a plan."),
        _text("message", "All this in a sentence."),
    ),
)
