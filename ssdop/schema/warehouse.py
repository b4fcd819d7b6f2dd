"""What a warehouse stores, and the views over it. Each has `sweep_id` before the columns that are declared here.

A release may add tables and columns: older files then read as no rows, or as nulls unless `STAND_INS` or
`ADDED_DEFAULTS` says otherwise. To rename, retype or remove one takes a new `FORMAT_VERSION`, and a way to read the
old one.
"""

from dataclasses import replace

from ssdop.schema.advice import ANALYSIS_TABLES
from ssdop.schema.columns import Column, Table
from ssdop.schema.inputs import INPUT_TABLES, NOTE, InputColumn, InputTable
from ssdop.schema.plan import CONFLICTS, LOCATION, PERIOD, PLAN_TABLES, PRODUCT, REACTOR, SITE

FORMAT_VERSION = 1

SWEEP_ID = Column("sweep_id", "text", "The sweep.")
SCENARIO = Column("scenario", "text", "The scenario's name.")
TABLE_HASH = Column("table_hash", "text", "The hash of the table's content.")
_GOAL_UNIT = "goal's unit"


def _text(name: str, meaning: str) -> Column:
    return Column(name, "text", meaning)


def _money(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, "money")


def _by_name(*tables: Table) -> dict[str, Table]:
    return {table.name: table for table in tables}


SWEEPS = Table(
    "sweeps",
    "A run of a grid, whatever became of it.",
    (
        _text("name", "The grid's name."),
        _text(
            "state",
            "`running`, `finished`, `deadline` (ended at its deadline with what it had), `interrupted`, `failed`, "
            "or `damaged` (set aside, because one of its files cannot be read).",
        ),
        Column("started_at", "timestamp", "When it began.", "UTC"),
        Column("finished_at", "timestamp", "When it ended; for a killed sweep, its last sign of life.", "UTC"),
        Column("updated_at", "timestamp", "When its results were last written, also by a later analysis.", "UTC"),
        _text("message", "Why it did not simply finish, or why it has no report. Null if all went well."),
        _text("case_name", "The case's name."),
        _text("case_hash", "The hash of the case's data and settings, blind to row order and notes."),
        _text(
            "currency",
            "The currency of all results; empty if the case names none. Inputs of a location are in its own.",
        ),
        _text(
            "grid", "The axes and their values, in short, and a design that is held. The whole grid is in `sources`."
        ),
        Column("planned", "integer", "The number of scenarios in the grid."),
        Column("stored", "integer", "The number of its rows in `scenarios`; null until it has ended."),
        Column(
            "has_results",
            "flag",
            "Whether a scenario has a plan, or all are proven infeasible. `latest` passes over a sweep without "
            "results. Null until it has ended, and if it was stored without this column.",
        ),
        Column("gap_limit", "share", "The gap that was asked of each scenario."),
        Column("time_limit", "number", "The time that each scenario was allowed; null for no limit.", "s"),
        _text("solver", "The solver and its version."),
        _text("version", "The version of ssdop."),
        Column(
            "model_version",
            "integer",
            "The version of the model that gave its results. No bound is used across versions.",
        ),
        Column("format_version", "integer", "The version of the format that its files are in."),
    ),
)

SCENARIOS = Table(
    "scenarios",
    "A scenario, whatever became of it. An interrupted or failed sweep has only those that it got to.",
    (
        SCENARIO,
        Column("position", "integer", "Its place in the grid; the base is 0."),
        Column("is_base", "flag", "Whether it is the case as it stands."),
        Column("weight", "number", "Its weight among the scenarios."),
        _text("objective", "The objective's name."),
        Column("discount_rate", "share", "The discount rate.", "per year"),
        _text("status", "`optimal`, `feasible`, `infeasible`, `unbounded`, `no_plan` or `failed`."),
        Column("objective_value", "number", "The plan's first goal; a cost is positive.", _GOAL_UNIT),
        Column("bound", "number", "No plan is better than this in the first goal.", _GOAL_UNIT),
        Column("gap", "share", "The distance from the value to the bound, over the value."),
        Column("net_profit", "number", "The plan's discounted net profit, whatever the objective.", "money"),
        Column("seconds", "number", "How long the solve took; for a reused result, when it was first solved.", "s"),
        Column("reused", "flag", "Whether a stored result was taken instead of solving."),
        _text("message", "Why there is no plan, or what else the solve had to say."),
        _text("case_hash", "The hash of the scenario's own data and settings."),
        _text(
            "same_model_as",
            "The first earlier scenario whose model is the very same; null if there is none. This one keeps its vote "
            "and its weight, but is no further evidence that a decision holds.",
        ),
    ),
)

SCENARIO_AXES = Table(
    "scenario_axes",
    "An axis in a scenario, also where it is at base.",
    (
        SCENARIO,
        _text("axis", "The axis."),
        _text("value", "Its value as text, such as `+20%`, or a story's name. A story acts on top of the other axes."),
        Column(
            "number",
            "number",
            "The factor (1.2 for +20%), the yearly growth, or the number that is set or added; otherwise null.",
        ),
    ),
)

AXIS_EFFECTS = Table(
    "axis_effects",
    "An axis or, of an axis of stories, one story: what it changes, and whether that changes the model.",
    (
        _text("axis", "The axis. The named scenarios that are stories share one, called `story`."),
        _text("story", "The story, as in `scenario_axes.value`; null on any other axis."),
        _text("description", "What it changes, in words."),
        _text("note", "The story's `note` in the grid."),
        Column("scenarios", "integer", "The number of scenarios in which it is not at base."),
        Column("repeats", "integer", "How many of those differ in it from the scenario in their `same_model_as`."),
        Column(
            "has_effect",
            "flag",
            "False if the model is the very same with it as without, wherever that was compared. Null if unknown.",
        ),
        _text("left_out", "What its `where` lists but does not reach, for lack of a row; null if nothing."),
    ),
)

GRID_WARNINGS = Table(
    "grid_warnings",
    "A warning on the grid, its case, an overlay or a design, as it was given when the files were read.",
    (  # in the order of a Problem's fields
        _text("message", "What is allowed, but seldom meant."),
        _text("remedy", "What to do about it."),
        _text("file", "The file or sheet; null if it is about none."),
        Column("input_row", "integer", "The row there, or the line of the grid."),
        _text("input_column", "The column."),
    ),
)

SOURCES = Table(
    "sources",
    "A part of what the sweep was given, as it was written. `ssdop restore` makes files of them again.",
    (_text("source", "`grid`, `settings` or the name of an input table."), _text("content", "That part, as JSON.")),
)

# What a scenario's result is stored as, less the column `scenario`.
GOALS = Table(
    "goals",
    "A goal of a scenario's objective, with what its plan reaches.",
    (
        Column("priority", "integer", "1 for the first goal."),
        _text("goal", "The goal, such as `net_profit` or `tons_shipped`."),
        Column("value", "number", "The best value found; a cost is positive.", _GOAL_UNIT),
    ),
)
EVENTS = Table(
    "events",
    "An opening, closing or purchase in a scenario's plan, also if it is not the first or the design was fixed.",
    (
        SITE,
        _text("reactor", "The reactor; null for the purchase of a site."),
        _text("action", "`open`, `close` or `buy`."),
        PERIOD,
        Column("day", "number", "When it happens; 0 is the start of the horizon.", "days"),
        Column(
            "approval_day",
            "number",
            "The start of the slice in which building begins; with no building time, `day`.",
            "days",
        ),
    ),
)
CHOICES = Table(
    "solver_choices",
    "A binary variable that is 1 in a scenario's plan. Later sweeps start from these.",
    (_text("variable", "The variable's name in the model."),),
)
SCENARIO_SETTINGS = Table(
    "input_settings",
    "A setting of a scenario, given or by default.",
    (
        _text("setting", "The setting."),
        _text("value", "Its value as text."),
        Column("number", "number", "Its value, if that is a number."),
    ),
)
SCENARIO_INPUTS = Table(
    "scenario_inputs",
    "An input table of a scenario. Equal hashes mean equal data, also across sweeps.",
    (_text("input_table", "The table."), TABLE_HASH),
)
RESULT_TABLES = _by_name(GOALS, EVENTS, *PLAN_TABLES.values(), CONFLICTS, CHOICES)
SCENARIO_TABLES = {
    name: replace(table, columns=(SCENARIO, *table.columns))
    for name, table in {**RESULT_TABLES, **_by_name(SCENARIO_SETTINGS, SCENARIO_INPUTS)}.items()
}


def _input_view(table: InputTable) -> Table:
    def filled(column: InputColumn) -> Column:
        meaning = f"The {column.name}." if column.general else column.meaning
        return Column(column.name, column.kind, meaning, column.unit)

    position = Column("position", "integer", "Its place in the filled table, from 0. Periods are in order of time.")
    row = Column("input_row", "integer", "The most specific row of the user's table that this one comes from.")
    return Table(
        f"input_{table.name}",
        f"Input, as a scenario's solve saw it, with general rows and defaults filled in. {table.meaning}",
        (SCENARIO, *map(filled, (*table.columns, NOTE)), position, row),
    )


# Scenarios that have the same table share its stored rows, so the files have a hash where the views have a scenario.
INPUT_VIEWS = _by_name(*map(_input_view, INPUT_TABLES.values()))
_INPUT_FILES = {name: replace(view, columns=(TABLE_HASH, *view.columns[1:])) for name, view in INPUT_VIEWS.items()}

# Each of these has its query in warehouse/views/.
DERIVED_VIEWS = _by_name(
    Table(
        "utilisation",
        "A reactor in a period of a scenario, running or not.",
        (
            SCENARIO,
            SITE,
            REACTOR,
            PERIOD,
            Column("day", "number", "The day on which the period starts.", "days"),
            Column("available_days", "number", "The time in operation, less downtime and outages.", "days"),
            Column("used_days", "number", "The least time that the production and the changeovers take.", "days"),
            Column(
                "utilisation", "share", "Used over available days; null if it has none. In a ramp-up it cannot reach 1."
            ),
            Column("quantity", "number", "Tons made, of all products that are counted in tons.", "t"),
        ),
    ),
    Table(
        "unserved_demand",
        "A demand in a period that a scenario's plan does not serve in full.",
        (
            SCENARIO,
            _text("demand_point", "The demand point."),
            PRODUCT,
            _text("category", "The demand category."),
            PERIOD,
            Column("demand", "number", "Tons asked for.", "t"),
            Column("sold", "number", "Tons sold.", "t"),
            Column("unserved", "number", "Tons asked for and not sold.", "t"),
            Column("share", "share", "The part of the demand that is not served."),
            Column("lost_revenue", "number", "The unserved tons at their price, not discounted.", "money"),
        ),
    ),
    Table(
        "income_statement",
        "A location in a period of a plan. Nothing is discounted, costs are positive, and no transfer price counts.",
        (
            _text("plan", "`own` for the scenario's own plan, or `adaptive`."),
            SCENARIO,
            PERIOD,
            LOCATION,
            _money("revenue", "That of a demand point."),
            _money("variable_cost", "With freight, duty and carbon."),
            _money("fixed_cost", "Of reactors and sites, with the costs of continuing, closing and retiring."),
            _money("ebitda", "Revenue less both."),
            _money("depreciation", "As in `write_offs`. Null where the plan's tables are not stored."),
            _money("tax", "A region's is that of its first site by name."),
            _money("capital", "What is paid for openings and purchases."),
            _money("working_capital", "What more is tied up; negative where it comes back."),
            _money("residual_value", "In the last period."),
            _money("free_cash_flow", "EBITDA less tax, capital and working capital, plus residual value."),
            Column(
                "tons_sold", "number", "Of the products counted in tons. Null where the tables are not stored.", "t"
            ),
        ),
    ),
    Table(
        "size_options",
        "A size of a project, beside the others.",
        (
            SITE,
            _text("project", "The reactor, as the case names it."),
            _text("size", "The size."),
            _text("reactor", "Its name in the other views."),
            Column("scale", "number", "The factor on the reactor's rates."),
            _money("opening_cost", "As the base case gives it, in the site's currency."),
            _text("advice", "As in `advice`, for its opening."),
            _text("reason", "As in `advice`."),
            Column("later", "integer", "As in `advice`."),
            Column("taken", "integer", "The voting scenarios whose own plan builds it."),
            Column("voting", "integer", "The scenarios that vote."),
            _money("base_value", "In the base, the best plan with this size less the best without it."),
        ),
    ),
)

# What a column that older files lack means in their rows: the same as another column, or an input's default.
STAND_INS = {"approval_day": "day", "first_approval_day": "first_day"}
ADDED_DEFAULTS = {
    (f"input_{table.name}", column.name): column.default for table in INPUT_TABLES.values() for column in table.columns
}

_OUTCOMES = {**_by_name(SWEEPS, SCENARIOS, SCENARIO_AXES, AXIS_EFFECTS, GRID_WARNINGS), **ANALYSIS_TABLES}
STORED_TABLES = {**_OUTCOMES, **SCENARIO_TABLES, **_INPUT_FILES, **_by_name(SOURCES)}
VIEWS = {**_OUTCOMES, **DERIVED_VIEWS, **SCENARIO_TABLES, **INPUT_VIEWS, **_by_name(SOURCES)}
