"""The tables of a case. Reading, checks, templates and the reference page all follow from these declarations."""

from dataclasses import dataclass
from typing import Literal

from ssdop.schema.columns import Column, Table
from ssdop.schema.objectives import INFLATING_ITEMS

Value = str | float | int | bool
Names = Literal["site", "demand_point", "location", "reactor", "product", "period", "mode"]


@dataclass(frozen=True)
class InputColumn(Column):
    default: Value | None = None  # None: a blank means no such limit or feature
    key: bool = False
    required: bool = False  # in the row, or in the general row that it overrides
    general: bool = False  # a key whose blank means "all"
    refers: Names | None = None  # a reactor is one at the row's site (`other_reactor`: at `other_site`)
    choices: tuple[str, ...] = ()
    numbers: tuple[int, ...] = ()  # the paper's numbers for the first so many choices
    signed: bool = False  # may be negative
    positive: bool = False  # may not be 0
    largest: float | None = None  # in absolute value


@dataclass(frozen=True)
class InputTable(Table):
    columns: tuple[InputColumn, ...]
    required: bool = False
    across: str | None = None  # the column that periods as headers stand for, unless they name another

    @property
    def key(self) -> list[str]:
        return [column.name for column in self.columns if column.key]

    @property
    def general(self) -> list[str]:
        """The key columns whose blank means "all", the one that takes precedence first."""
        return [column.name for column in self.columns if column.general]

    def __getitem__(self, name: str) -> InputColumn:
        return {column.name: column for column in (*self.columns, NOTE)}[name]


def _key(name: str, meaning: str, refers: Names | None = None) -> InputColumn:
    return InputColumn(name, "text", meaning, key=True, required=True, refers=refers)


def _amount(name: str, unit: str, meaning: str) -> InputColumn:
    return InputColumn(name, "number", meaning, unit, default=0.0)


def _optional(name: str, unit: str, meaning: str) -> InputColumn:
    return InputColumn(name, "number", meaning, unit)


def _required(name: str, unit: str, meaning: str) -> InputColumn:
    return InputColumn(name, "number", meaning, unit, required=True)


def _flag(name: str, default: bool, meaning: str) -> InputColumn:
    return InputColumn(name, "flag", meaning, default=default)


def _share(name: str, meaning: str) -> InputColumn:
    return InputColumn(name, "share", meaning, default=0.0)


def _choice(name: str, choices: tuple[str, ...], default: str, meaning: str, numbered: bool = False) -> InputColumn:
    numbers = tuple(range(len(choices))) if numbered else ()
    return InputColumn(name, "text", meaning, default=default, choices=choices, numbers=numbers)


NOTE = InputColumn("note", "text", "Any remark of your own.")
_SITE = _key("site", "The site.", "site")
_REACTOR = _key("reactor", "A reactor of that site.", "reactor")
_PRODUCT = _key("product", "The product.", "product")
_LOCATION = _key("location", "A site or a demand point.", "location")
_PERIOD = InputColumn("period", "text", "The period; blank for all.", key=True, general=True, refers="period")
_COORDINATES = (
    InputColumn("latitude", "number", "For maps; south is negative.", "degrees", signed=True, largest=90),
    InputColumn("longitude", "number", "For maps; west is negative.", "degrees", signed=True, largest=360),
)
_JURISDICTION = (
    InputColumn("currency", "text", "The currency of the money in its rows; blank for the case's.", default=""),
    InputColumn("tax_region", "text", "A row of `tax_regions`; blank for the setting `tax_rate`.", default=""),
)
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


_TABLES = (
    InputTable(
        "periods",
        "A period of the forecast. The rows are in order of time.",
        (
            _key("period", "The period's name, such as 2027."),
            InputColumn("days", "number", "Its length.", "days", required=True, positive=True),
            InputColumn("slices", "integer", "How many equal parts sites plan it in.", default=1, positive=True),
            _optional("capital_budget", "money/period", "The most to spend on opening reactors and buying sites."),
        ),
        required=True,
    ),
    InputTable("products", "A raw material, intermediate or final product.", (_key("product", "Its name."),), True),
    InputTable(
        "sites",
        "A place of production or storage.",
        (
            _key("site", "Its name, which no demand point may share."),
            _flag("for_sale", False, "Whether it has to be bought before anything happens there."),
            _amount("purchase_cost", "money", "The price of a site for sale."),
            _amount("annual_cost", "money/year", "What a site for sale costs once it is bought."),
            _amount("earliest_day", "days", "The first day on which a site for sale can be bought."),
            *_COORDINATES,
            *_JURISDICTION,
        ),
        required=True,
    ),
    InputTable(
        "demand_points",
        "A market or customer.",
        (
            _key("demand_point", "Its name, which no site may share."),
            _flag("single_source", False, "Whether each product must come from one origin throughout."),
            *_COORDINATES,
            *_JURISDICTION,
        ),
        required=True,
    ),
    InputTable(
        "demand",
        "What a demand point asks for.",
        (
            _key("demand_point", "The demand point.", "demand_point"),
            _PRODUCT,
            InputColumn("category", "text", "Tells apart demands such as contract and spot.", "", "standard", key=True),
            _PERIOD,
            _required("quantity", "t/period", "The most that can be sold."),
            _amount("price", "money/t", "The sales price."),
            _amount("min_quantity", "t/period", "What must be sold under an objective with minimum demand."),
        ),
        required=True,
        across="quantity",
    ),
    InputTable(
        "slices",
        "A site's own time grid, in place of that in `periods`.",
        (
            _SITE,
            _PERIOD,
            InputColumn("slices", "integer", "How many equal parts the period has here.", required=True, positive=True),
        ),
        across="slices",
    ),
    InputTable(
        "reactors",
        "A production unit, existing or candidate.",
        (
            _SITE,
            _key("reactor", "Its name within the site."),
            _flag("initially_open", True, "Whether it runs today. Must be given with `opening_cost`."),
            InputColumn(
                "initial_mode", "text", "Its mode on day 0; blank lets the plan choose.", default="", refers="mode"
            ),
            _flag("shared_capacity", False, "Whether the products of a mode compete for its time."),
            _flag("tank_in", True, "Whether it can draw inputs from the site's stock."),
            _flag("tank_out", True, "Whether it can deliver to the site's stock."),
            _amount("annual_fixed_cost", "money/year", "Paid while it is in operation."),
            _optional("opening_cost", "money", "Paid for each opening. Blank: it cannot be opened."),
            _optional("closing_cost", "money", "Paid for each closing. Blank: it cannot be closed."),
            _amount("continuation_cost", "money", "Paid once if it keeps running at the start."),
            _amount("earliest_day", "days", "The first day on which it can be opened."),
            _amount("min_open_days", "days", "How long it stays open after an opening."),
            _amount("min_closed_days", "days", "How long it stays closed after a closing."),
            _share("min_period_utilisation", "The least use of its available days in each period."),
            _amount("build_days", "days", "How long it is built before each opening."),
        ),
    ),
    InputTable(
        "downtime",
        "Time in which a reactor stands still.",
        (_SITE, _REACTOR, _PERIOD, _required("days", "days/period", "Days lost, spread evenly over the slices.")),
        across="days",
    ),
    InputTable(
        "production",
        "A product that a reactor can make in a mode.",
        (
            _SITE,
            _REACTOR,
            InputColumn("mode", "text", "The mode; blank on a reactor that has only one.", default="", key=True),
            _PRODUCT,
            _PERIOD,
            _required("rate", "t/day", "The most that it makes in a day."),
            _amount("cost", "money/t", "The variable cost, without inputs."),
            _share("min_utilisation", "The least part of the rate in a slice in which any is made."),
            _flag("must_run", False, "Whether `min_utilisation` holds in every slice in which the reactor runs."),
            _amount("emissions", "t/t", "Tons emitted for each ton made."),
        ),
        across="rate",
    ),
    InputTable(
        "recipes",
        "An input that a reactor uses for a product.",
        (
            _SITE,
            _REACTOR,
            _PRODUCT,
            _key("input", "The product that is used up.", "product"),
            _required("quantity", "t/t", "Input for each ton of the product."),
        ),
    ),
    InputTable(
        "coproducts",
        "A product that comes with another. Both need a row in `production`.",
        (
            _SITE,
            _REACTOR,
            _PRODUCT,
            _key("coproduct", "The product that comes with it.", "product"),
            _required("ratio", "t/t", "Coproduct for each ton of the product."),
        ),
    ),
    InputTable(
        "changeovers",
        "A change of mode that a reactor can make.",
        (
            _SITE,
            _REACTOR,
            _key("from_mode", "The mode that ends.", "mode"),
            _key("to_mode", "The mode that begins.", "mode"),
            _amount("days", "days", "The time that the change takes."),
            _amount("cost", "money", "The cost of one change."),
        ),
    ),
    InputTable(
        "pipes",
        "A direct link between two reactors of a site.",
        (
            _SITE,
            _key("from_reactor", "The reactor that makes a product.", "reactor"),
            _key("to_reactor", "The reactor that uses it.", "reactor"),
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
            _SITE,
            _REACTOR,
            _key("other_site", "The other reactor's site.", "site"),
            _key("other_reactor", "The other reactor.", "reactor"),
        ),
    ),
    InputTable(
        "raw_materials",
        "The terms on which a site gets a raw material.",
        (
            _SITE,
            _PRODUCT,
            _PERIOD,
            _choice("rule", ("free", "fixed_price", "tiered", "take_or_pay"), "fixed_price", "How it is priced.", True),
            _optional("price", "money/t", "Needed by `fixed_price` and `take_or_pay`."),
            _optional("available", "t/period", "The most that can be had. `take_or_pay` pays for all of it."),
            InputColumn("burn_value", "number", "Earned on what `take_or_pay` leaves.", "money/t", 0.0, signed=True),
            _amount("contract_cost", "money/period", "Paid in a period in which the contract is signed."),
            _amount("unused_penalty", "money/period", "Paid in a period in which it is not."),
            _amount("min_take", "t/period", "The least to buy under a signed contract."),
            _choice("tiers_per", ("period", "slice"), "period", "The stretch of time whose total the tiers price."),
        ),
    ),
    InputTable(
        "price_tiers",
        "A step in the price of a `tiered` raw material. A period's own rows replace the whole general list.",
        (
            _SITE,
            _PRODUCT,
            _PERIOD,
            InputColumn(
                "up_to", "number", "Where the tier ends; blank for no end.", "t/period", key=True, positive=True
            ),
            _required("price", "money/t", "The price of the tons within this tier."),
        ),
        across="price",
    ),
    InputTable(
        "purchases",
        "A product that can be bought from others.",
        (
            _LOCATION,
            _PRODUCT,
            _PERIOD,
            _required("price", "money/t", "The price, delivered."),
            _optional("available", "t/period", "The most that can be bought."),
            _amount("min_order", "t", "The smallest order in a slice (at a demand point: in a period)."),
        ),
        across="price",
    ),
    InputTable(
        "storage",
        "A product that a location can hold. Without a row it holds none.",
        (
            _LOCATION,
            _PRODUCT,
            _optional("capacity", "t", "The size of the own tanks."),
            _amount("initial_stock", "t", "The stock on day 0."),
            _amount("safety_stock", "t", "The least stock at the end of each slice."),
            _amount("holding_cost", "money/t/year", "The cost of keeping stock."),
            _amount("value", "money/t", "The value on which `inventory_interest_rate` is charged."),
            _choice(
                "final_rule", ("free", "total", "initial", "target", "at_least"), "free", "The stock to end on.", True
            ),
            _amount("final_stock", "t", "The figure for `target` and `at_least`."),
            _amount("rent_capacity", "t", "Tank space that can be rented beyond `capacity`."),
            _amount("rent_cost", "money/t/year", "The cost of rented space."),
            _optional("disposal_cost", "money/t", "The cost of getting rid of it. Blank: that is not possible."),
        ),
    ),
    InputTable(
        "lanes",
        "A route. Precedence: product and period, then product, then period, then neither.",
        (
            _key("origin", "Where it starts.", "location"),
            _key("destination", "Where it ends; a site only if it starts at a site.", "location"),
            InputColumn("product", "text", "The product; blank for all.", key=True, general=True, refers="product"),
            _PERIOD,
            _amount("cost", "money/t", "The freight."),
            _amount("days", "days", "The travel time."),
            _amount("min_shipment", "t", "The smallest shipment in a slice (from a demand point: in a period)."),
            _optional("max_quantity", "t/period", "The most of each product that it carries."),
            InputColumn("duty", "share", "The destination pays it on the transfer price.", default=0.0, largest=10),
            _amount("emissions", "t/t", "Tons emitted for each ton shipped. They count at the origin."),
        ),
        across="cost",
    ),
    InputTable(
        "in_transit",
        "A shipment that is under way on day 0.",
        (
            _key("destination", "Where it arrives.", "location"),
            _PRODUCT,
            InputColumn("day", "number", "The day of arrival; 0 is the start.", "days", key=True, required=True),
            _required("quantity", "t", "The size of the shipment."),
        ),
    ),
    InputTable(
        "spending",
        "A payment of a reactor's opening cost. Without any, it is paid evenly while the reactor is built.",
        (
            _SITE,
            _REACTOR,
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
            _SITE,
            _REACTOR,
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
            _SITE,
            _REACTOR,
            InputColumn(
                "day", "number", "Its first day; 0 is the start of the horizon.", "days", key=True, required=True
            ),
            _required("days", "days", "Its length."),
        ),
    ),
    InputTable(
        "exchange_rates",
        "The value of a currency.",
        (
            _key("currency", "A currency of a site or a demand point."),
            _PERIOD,
            InputColumn("rate", "number", "What one unit is in the case's currency.", required=True, positive=True),
        ),
        across="rate",
    ),
    InputTable(
        "inflation",
        "A yearly change of prices. Precedence: item and location, then item, then location, then neither.",
        (
            InputColumn(
                "item",
                "text",
                "An item of the cash flows; blank for all.",
                key=True,
                general=True,
                choices=INFLATING_ITEMS,
            ),
            InputColumn("location", "text", "The location; blank for all.", key=True, general=True, refers="location"),
            InputColumn("rate", "share", "It may be negative.", "per year", required=True, signed=True),
        ),
    ),
    InputTable(
        "tax_regions",
        "Locations whose profit is taxed together.",
        (
            _key("tax_region", "Its name."),
            InputColumn("rate", "share", "The tax on profit.", required=True),
            _optional("depreciation_years", "years", "The life of an investment for tax. Blank: the setting."),
            _choice("losses", TAX_LOSSES, "refund", "Whether a loss earns tax back, or lessens later profit."),
        ),
    ),
    InputTable(
        "transfer_prices",
        "The price at which a product crosses tax regions, and on which duty is paid.",
        (_PRODUCT, _PERIOD, _required("price", "money/t", "In the case's currency. It does not inflate.")),
        across="price",
    ),
    InputTable(
        "carbon_prices",
        "What emissions cost at a location.",
        (_LOCATION, _PERIOD, _required("price", "money/t", "For each ton emitted, in the case's currency.")),
        across="price",
    ),
    InputTable(
        "limits",
        "The range in which the weighted sum of a limit's terms has to stay.",
        (
            _key("limit", "Its name."),
            _PERIOD,
            InputColumn("at_least", "number", "The lower end.", signed=True),
            InputColumn("at_most", "number", "The upper end.", signed=True),
            _choice("per", ("period", "horizon"), "period", "Whether it holds in each period, or once over all."),
        ),
    ),
    InputTable(
        "limit_terms",
        "Something that a limit counts. Every term that matches counts.",
        (
            _key("limit", "A name from `limits`."),
            InputColumn(
                "quantity", "text", "The tons or events.", key=True, required=True, choices=tuple(LIMIT_FILTERS)
            ),
            _filter("location", "Where, or for shipments from where", "location"),
            _filter("reactor", "The reactor"),
            _filter("product", "The product", "product"),
            _filter("destination", "Where shipments go", "location"),
            InputColumn("weight", "number", "What each ton or event counts.", default=1.0, signed=True),
        ),
    ),
)
INPUT_TABLES = {table.name: table for table in _TABLES}

SETTINGS_TABLE = InputTable(
    "settings",
    "A setting that differs from its default.",
    (_key("setting", "The setting's name."), InputColumn("value", "text", "Its value.", required=True)),
)

DESIGN_TABLE = InputTable(
    "design",
    "An opening, closing or purchase. Nothing else changes state.",
    (
        _SITE,
        InputColumn("reactor", "text", "The reactor; blank for the purchase of a site.", key=True, refers="reactor"),
        InputColumn("action", "text", "What is done.", key=True, required=True, choices=("open", "close", "buy")),
        InputColumn("period", "text", "In place of `day`: the start of this period.", key=True, refers="period"),
        InputColumn("day", "number", "The start of one of the site's slices.", "days", key=True),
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
}
