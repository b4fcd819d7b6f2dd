"""The tables of a case. Reading, checks, templates and the reference page all follow from these declarations."""

from ssdop.schema.finance_inputs import FINANCE_TABLES, LIMIT_FILTERS, TAX_LOSSES
from ssdop.schema.input_columns import (
    INDEX,
    LOCATION,
    NOTE,
    PERIOD,
    PRODUCT,
    REACTOR,
    SITE,
    InputColumn,
    InputTable,
    Value,
    amount,
    choice,
    day,
    flag,
    key,
    optional,
    required,
    share,
    zero_is_no_row,
)

__all__ = [
    "DESIGN_TABLE",
    "INDEXED",
    "INPUT_TABLES",
    "LIMIT_FILTERS",
    "NOTE",
    "RULES_USING",
    "SETTINGS_TABLE",
    "SIZED",
    "TAX_LOSSES",
    "TONS",
    "InputColumn",
    "InputTable",
    "Value",
]

TONS = "t"

_COORDINATES = (
    InputColumn("latitude", "number", "For maps; south is negative.", "degrees", signed=True, largest=90, unseen=True),
    InputColumn("longitude", "number", "For maps; west is negative.", "degrees", signed=True, largest=360, unseen=True),
)
_JURISDICTION = (
    InputColumn("currency", "text", "The currency of the money in its rows; blank for the case's.", default=""),
    InputColumn(
        "tax_region",
        "text",
        "A row of `tax_regions`; blank for the setting `tax_rate`.",
        default="",
        refers="tax_region",
    ),
)

_TABLES = (
    InputTable(
        "periods",
        "A period of the forecast. The rows are in order of time.",
        (
            key("period", "The period's name, such as 2027."),
            InputColumn("days", "number", "Its length.", "days", required=True, positive=True),
            InputColumn("slices", "integer", "How many equal parts sites plan it in.", default=1, positive=True),
            optional("capital_budget", "money/period", "The most to spend on opening reactors and buying sites."),
        ),
        required=True,
    ),
    InputTable(
        "products",
        "A raw material, intermediate or final product.",
        (
            key("product", "Its name."),
            InputColumn(
                "unit",
                "text",
                "A label such as MWh, which keeps it out of totals of tons. It converts nothing.",
                default=TONS,
                unseen=True,
            ),
        ),
        required=True,
    ),
    InputTable(
        "sites",
        "A place of production or storage.",
        (
            key("site", "Its name, which no demand point may share."),
            flag("for_sale", False, "Whether it has to be bought before anything happens there."),
            amount("purchase_cost", "money", "The price of a site for sale."),
            amount("annual_cost", "money/year", "What a site for sale costs once it is bought."),
            day("earliest_day", "The first day on which a site for sale can be bought.", default=0.0),
            day("latest_day", "The last day on which it can be bought."),
            *_COORDINATES,
            *_JURISDICTION,
        ),
        required=True,
    ),
    InputTable(
        "demand_points",
        "A market or customer.",
        (
            key("demand_point", "Its name, which no site may share."),
            flag("single_source", False, "Whether each product must come from one origin throughout."),
            *_COORDINATES,
            *_JURISDICTION,
        ),
        required=True,
    ),
    InputTable(
        "demand",
        "What a demand point asks for.",
        (
            key("demand_point", "The demand point.", "demand_point"),
            PRODUCT,
            InputColumn("category", "text", "Tells apart demands such as contract and spot.", "", "standard", key=True),
            PERIOD,
            zero_is_no_row(required("quantity", "t/period", "The most that can be sold.")),
            amount("price", "money/t", "The sales price."),
            amount("min_quantity", "t/period", "What must be sold under an objective with minimum demand."),
            *INDEX,
        ),
        required=True,
        across="quantity",
    ),
    InputTable(
        "slices",
        "A site's own time grid, in place of that in `periods`.",
        (
            SITE,
            PERIOD,
            InputColumn("slices", "integer", "How many equal parts the period has here.", required=True, positive=True),
        ),
        across="slices",
    ),
    InputTable(
        "reactors",
        "A production unit, existing or candidate.",
        (
            SITE,
            key("reactor", "Its name within the site."),
            flag("initially_open", True, "Whether it runs today. Must be given with `opening_cost`."),
            InputColumn(
                "initial_mode", "text", "Its mode on day 0; blank lets the plan choose.", default="", refers="mode"
            ),
            flag("shared_capacity", False, "Whether the products of a mode compete for its time."),
            flag("tank_in", True, "Whether it can draw inputs from the site's stock."),
            flag("tank_out", True, "Whether it can deliver to the site's stock."),
            amount("annual_fixed_cost", "money/year", "Paid while it is in operation."),
            optional("opening_cost", "money", "Paid for each opening. Blank: it cannot be opened."),
            optional("closing_cost", "money", "Paid for each closing. Blank: it cannot be closed."),
            amount("continuation_cost", "money", "Paid once if it keeps running at the start."),
            day("earliest_day", "The first day on which it can be opened.", default=0.0),
            amount("min_open_days", "days", "How long it stays open after an opening."),
            amount("min_closed_days", "days", "How long it stays closed after a closing."),
            share("min_period_utilisation", "The least use of its available days in each period."),
            amount("build_days", "days", "How long it is built before each opening."),
            day("latest_day", "The last day on which it can be opened."),
            day("earliest_closing_day", "The first day on which it can be closed.", default=0.0),
            day("last_day", "It is retired in the first slice that starts on or after this day.", seen_then=True),
            InputColumn("life_days", "number", "It is retired so long after an opening.", "days", positive=True),
        ),
    ),
    InputTable(
        "sizes",
        "A size in which a candidate can be built. At most one of them is, under the name `REACTOR (SIZE)`.",
        (
            SITE,
            REACTOR,
            key("size", "Its name, such as large."),
            InputColumn("scale", "number", "The factor on all the reactor's rates.", required=True, positive=True),
            required("opening_cost", "money", "Paid for each opening."),
            optional("annual_fixed_cost", "money/year", "Paid while it is in operation. Blank: the reactor's."),
            optional("build_days", "days", "How long it is built. Blank: the reactor's."),
        ),
    ),
    InputTable(
        "downtime",
        "Time in which a reactor stands still.",
        (
            SITE,
            REACTOR,
            PERIOD,
            zero_is_no_row(required("days", "days/period", "Days lost, spread evenly over the slices.")),
        ),
        across="days",
    ),
    InputTable(
        "production",
        "A product that a reactor can make in a mode.",
        (
            SITE,
            REACTOR,
            InputColumn("mode", "text", "The mode; blank on a reactor that has only one.", default="", key=True),
            PRODUCT,
            PERIOD,
            required("rate", "t/day", "The most that it makes in a day."),
            amount("cost", "money/t", "The variable cost, without inputs."),
            share("min_utilisation", "The least part of the rate in a slice in which any is made."),
            flag("must_run", False, "Whether `min_utilisation` holds in every slice in which the reactor runs."),
            amount("emissions", "t/t", "Tons emitted for each ton made."),
            *INDEX,
        ),
        across="rate",
    ),
    InputTable(
        "recipes",
        "An input that a reactor uses for a product.",
        (
            SITE,
            REACTOR,
            PRODUCT,
            key("input", "The product that is used up.", "product"),
            required("quantity", "t/t", "Input for each ton of the product."),
        ),
    ),
    InputTable(
        "coproducts",
        "A product that comes with another. Both need a row in `production`.",
        (
            SITE,
            REACTOR,
            PRODUCT,
            key("coproduct", "The product that comes with it.", "product"),
            required("ratio", "t/t", "Coproduct for each ton of the product."),
        ),
    ),
    InputTable(
        "changeovers",
        "A change of mode that a reactor can make.",
        (
            SITE,
            REACTOR,
            key("from_mode", "The mode that ends.", "mode"),
            key("to_mode", "The mode that begins.", "mode"),
            amount("days", "days", "The time that the change takes."),
            amount("cost", "money", "The cost of one change."),
        ),
    ),
    InputTable(
        "pipes",
        "A direct link between two reactors of a site.",
        (
            SITE,
            key("from_reactor", "The reactor that makes a product.", "reactor"),
            key("to_reactor", "The reactor that uses it.", "reactor"),
        ),
    ),
    InputTable(
        "design_rules",
        "A tie between two reactors that holds at every moment.",
        (
            InputColumn(
                "rule",
                "text",
                "Whether the reactor runs only with the other, or never with it.",
                key=True,
                required=True,
                choices=("requires", "excludes"),
            ),
            SITE,
            key("reactor", "A reactor of that site, or one of its sizes.", "reactor_or_size"),
            key("other_site", "The other reactor's site.", "site"),
            key("other_reactor", "The other reactor, or one of its sizes.", "reactor_or_size"),
        ),
    ),
    InputTable(
        "raw_materials",
        "The terms on which a site gets a raw material.",
        (
            SITE,
            PRODUCT,
            PERIOD,
            choice("rule", ("free", "fixed_price", "tiered", "take_or_pay"), "fixed_price", "How it is priced.", True),
            optional("price", "money/t", "Needed by `fixed_price` and `take_or_pay`."),
            optional("available", "t/period", "The most that can be had. `take_or_pay` pays for all of it."),
            InputColumn("burn_value", "number", "Earned on what `take_or_pay` leaves.", "money/t", 0.0, signed=True),
            amount("contract_cost", "money/period", "Paid in a period in which the contract is signed."),
            amount("unused_penalty", "money/period", "Paid in a period in which it is not."),
            amount("min_take", "t/period", "The least to buy under a signed contract."),
            choice("tiers_per", ("period", "slice"), "period", "The stretch of time whose total the tiers price."),
            *INDEX,
        ),
    ),
    InputTable(
        "price_tiers",
        "A step in the price of a `tiered` raw material. A period's own rows replace the whole general list.",
        (
            SITE,
            PRODUCT,
            PERIOD,
            InputColumn(
                "up_to", "number", "Where the tier ends; blank for no end.", "t/period", key=True, positive=True
            ),
            required("price", "money/t", "The price of the tons within this tier."),
            *INDEX,
        ),
        across="price",
    ),
    InputTable(
        "purchases",
        "A product that can be bought from others.",
        (
            LOCATION,
            PRODUCT,
            PERIOD,
            required("price", "money/t", "The price, delivered."),
            optional("available", "t/period", "The most that can be bought."),
            amount("min_order", "t", "The smallest order in a slice (at a demand point: in a period)."),
            *INDEX,
        ),
        across="price",
    ),
    InputTable(
        "indices",
        "A market price that rows of other tables follow, each in its own currency.",
        (key("index", "Its name."), PERIOD, required("value", "money/t", "At the prices of day 0.")),
        across="value",
    ),
    InputTable(
        "storage",
        "A product that a location can hold. Without a row it holds none.",
        (
            LOCATION,
            PRODUCT,
            optional("capacity", "t", "The size of the own tanks."),
            amount("initial_stock", "t", "The stock on day 0."),
            amount("safety_stock", "t", "The least stock at the end of each slice."),
            amount("holding_cost", "money/t/year", "The cost of keeping stock."),
            amount("value", "money/t", "The value on which `inventory_interest_rate` is charged."),
            choice(
                "final_rule", ("free", "total", "initial", "target", "at_least"), "free", "The stock to end on.", True
            ),
            amount("final_stock", "t", "The figure for `target` and `at_least`."),
            amount("rent_capacity", "t", "Tank space that can be rented beyond `capacity`."),
            amount("rent_cost", "money/t/year", "The cost of rented space."),
            optional("disposal_cost", "money/t", "The cost of getting rid of it. Blank: that is not possible."),
        ),
    ),
    InputTable(
        "lanes",
        "A route. Precedence: product and period, then product, then period, then neither.",
        (
            key("origin", "Where it starts.", "location"),
            key("destination", "Where it ends; a site only if it starts at a site.", "location"),
            InputColumn("product", "text", "The product; blank for all.", key=True, general=True, refers="product"),
            PERIOD,
            amount("cost", "money/t", "The freight."),
            amount("days", "days", "The travel time."),
            amount("min_shipment", "t", "The smallest shipment in a slice (from a demand point: in a period)."),
            optional("max_quantity", "t/period", "The most of each product that it carries."),
            share("duty", "The destination pays it on the transfer price."),
            amount("emissions", "t/t", "Tons emitted for each ton shipped. They count at the origin."),
        ),
        across="cost",
    ),
    InputTable(
        "in_transit",
        "A shipment that is under way on day 0.",
        (
            key("destination", "Where it arrives.", "location"),
            PRODUCT,
            day("day", "The day of arrival; 0 is the start.", key=True, required=True, seen_then=True),
            zero_is_no_row(required("quantity", "t", "The size of the shipment.")),
        ),
    ),
    *FINANCE_TABLES,
    InputTable(
        "decision_rules",
        "A decision that every plan has to take, or may not take. The rest of the design stays free.",
        (
            InputColumn("rule", "text", "Which of the two.", key=True, required=True, choices=("require", "forbid")),
            InputColumn("action", "text", "What is done.", key=True, required=True, choices=("open", "close", "buy")),
            SITE,
            InputColumn(
                "reactor",
                "text",
                "The reactor, in any size or in one; blank for a purchase.",
                default="",
                key=True,
                refers="reactor_or_size",
            ),
            InputColumn(
                "period", "text", "The event's own period; blank for any time.", default="", key=True, refers="period"
            ),
        ),
    ),
)
INPUT_TABLES = {table.name: table for table in _TABLES}

SETTINGS_TABLE = InputTable(
    "settings",
    "A setting that differs from its default.",
    (key("setting", "The setting's name."), InputColumn("value", "text", "Its value.", required=True)),
)

DESIGN_TABLE = InputTable(
    "design",
    "An opening, closing or purchase. Nothing else changes state.",
    (
        SITE,
        InputColumn(
            "reactor", "text", "The reactor or size; blank for a site's purchase.", key=True, refers="reactor_or_size"
        ),
        InputColumn("action", "text", "What is done.", key=True, required=True, choices=("open", "close", "buy")),
        InputColumn("period", "text", "In place of `day`: the start of this period.", key=True, refers="period"),
        day("day", "The start of one of the site's slices.", key=True),
        day(
            "approval_day",
            "Used in place of `day` and `period` if both are blank. A reactor then opens as soon as it is built.",
            key=True,
        ),
    ),
)

# The values of `raw_materials` that only some rules use, and those rules.
RULES_USING = {
    "price": ("fixed_price", "take_or_pay"),
    "available": ("fixed_price", "tiered", "take_or_pay"),
    "burn_value": ("take_or_pay",),
    "contract_cost": ("fixed_price", "tiered"),
    "unused_penalty": ("fixed_price", "tiered"),
    "min_take": ("fixed_price", "tiered"),
    "tiers_per": ("tiered",),
    "index": ("fixed_price", "take_or_pay"),
    "index_weight": ("fixed_price", "take_or_pay"),
}
# The column of each table to which an index adds.
INDEXED = dict.fromkeys(("demand", "raw_materials", "price_tiers", "purchases"), "price") | {"production": "cost"}
SIZED = ("opening_cost", "annual_fixed_cost", "build_days")  # the columns of `reactors` that each size has of its own
