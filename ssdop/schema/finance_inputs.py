"""The tables of a case for projects, currencies, tax, carbon and limits."""

from dataclasses import replace

from ssdop.schema.input_columns import (
    LOCATION,
    PERIOD,
    PRODUCT,
    REACTOR,
    SITE,
    InputColumn,
    InputTable,
    Names,
    choice,
    day,
    key,
    optional,
    required,
    zero_is_no_row,
)
from ssdop.schema.objectives import INFLATING_ITEMS

TAX_LOSSES = ("refund", "carry_forward")

# What a limit can count, and the filters that each of these quantities has.
LIMIT_FILTERS = {
    "production": ("location", "reactor", "product"),
    "raw_materials": ("location", "product"),
    "purchases": ("location", "product"),
    "sales": ("location", "product"),
    "shipments": ("location", "destination", "product"),
    "emissions": ("location",),
    "open": ("location", "reactor"),
    "close": ("location", "reactor"),
    "buy": ("location", "reactor"),
}


def _filter(name: str, meaning: str, refers: Names | None = None) -> InputColumn:
    return InputColumn(name, "text", f"{meaning}; blank for all.", default="", key=True, refers=refers)


FINANCE_TABLES = (
    InputTable(
        "spending",
        "A payment of a reactor's opening cost. Without any, it is paid evenly while the reactor is built.",
        (
            SITE,
            REACTOR,
            InputColumn(
                "day", "number", "The day, counted from the start of building.", "days", key=True, required=True
            ),
            InputColumn("share", "share", "Its part of the opening cost.", required=True),
        ),
    ),
    InputTable(
        "ramp_up",
        "A stretch after each opening in which a reactor has only part of its days.",
        (
            SITE,
            REACTOR,
            InputColumn(
                "until_day",
                "number",
                "Its end, counted from the opening.",
                "days",
                key=True,
                required=True,
                positive=True,
            ),
            InputColumn("share", "share", "The part of its days that it can use until then.", required=True),
        ),
    ),
    InputTable(
        "outages",
        "A standstill on given days, such as a turnaround.",
        (
            SITE,
            REACTOR,
            day("day", "Its first day; 0 is the start of the horizon.", key=True, required=True, seen_then=True),
            zero_is_no_row(required("days", "days", "Its length.")),
        ),
    ),
    InputTable(
        "exchange_rates",
        "The value of a currency.",
        (
            key("currency", "A currency of a site or a demand point."),
            PERIOD,
            InputColumn(
                "rate", "number", "What one unit is in the case's currency.", "money", required=True, positive=True
            ),
        ),
        across="rate",
    ),
    InputTable(
        "inflation",
        "A yearly change of prices. A row that names the period comes first, then the item, then the location.",
        (
            replace(PERIOD, meaning="The period over which prices change so; blank for all."),
            InputColumn(
                "item",
                "text",
                "An item of the cash flows; blank for all.",
                key=True,
                general=True,
                choices=INFLATING_ITEMS,
            ),
            InputColumn("location", "text", "The location; blank for all.", key=True, general=True, refers="location"),
            zero_is_no_row(InputColumn("rate", "share", "It may be negative.", "per year", required=True, signed=True)),
        ),
        across="rate",
    ),
    InputTable(
        "tax_regions",
        "Locations whose profit is taxed together.",
        (
            key("tax_region", "Its name."),
            InputColumn("rate", "share", "The tax on profit.", required=True),
            optional("depreciation_years", "years", "The life of an investment for tax. Blank: the setting."),
            choice("losses", TAX_LOSSES, "refund", "Whether a loss earns tax back, or lessens later profit."),
        ),
    ),
    InputTable(
        "transfer_prices",
        "The price at which a product crosses tax regions, and on which duty is paid.",
        (PRODUCT, PERIOD, required("price", "money/t", "In the case's currency. It does not inflate.")),
        across="price",
    ),
    InputTable(
        "carbon_prices",
        "What emissions cost at a location.",
        (
            LOCATION,
            PERIOD,
            zero_is_no_row(required("price", "money/t", "For each ton emitted, in the case's currency.")),
        ),
        across="price",
    ),
    InputTable(
        "limits",
        "The range in which the weighted sum of a limit's terms has to stay.",
        (
            key("limit", "Its name."),
            PERIOD,
            InputColumn("at_least", "number", "The lower end.", signed=True),
            InputColumn("at_most", "number", "The upper end.", signed=True),
            choice("per", ("period", "horizon"), "period", "Whether it holds in each period, or once over all."),
        ),
    ),
    InputTable(
        "limit_terms",
        "Something that a limit counts. Every term that matches counts.",
        (
            key("limit", "A name from `limits`.", "limit"),
            InputColumn(
                "quantity", "text", "The tons or events.", key=True, required=True, choices=tuple(LIMIT_FILTERS)
            ),
            _filter("location", "Where, or for shipments from where", "location"),
            _filter("reactor", "The reactor, in any size or in one"),
            _filter("product", "The product", "product"),
            _filter("destination", "Where shipments go", "location"),
            InputColumn("weight", "number", "What each ton or event counts.", default=1.0, signed=True),
        ),
    ),
)
