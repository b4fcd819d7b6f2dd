"""The tables of the bridge from the previous sweep of the same name."""

from ssdop.schema.columns import Column, Table
from ssdop.schema.stability import BOUNDS, DECISION, ERROR, ESTIMATE, GOAL_UNIT, OBJECTIVE, THRESHOLD

_TABLES = (
    Table(
        "bridge_ends",
        "The advice's value in the previous sweep of the same name and in this one: the weighted mean of its first "
        "goal over the scenarios that count. There is no row for a first sweep.",
        (
            Column("previous_sweep", "text", "That sweep."),
            OBJECTIVE,
            Column("value_before", "number", "In that sweep; missing if the two cannot be compared.", GOAL_UNIT),
            Column("value_after", "number", "In this one.", GOAL_UNIT),
            Column("scenarios_before", "integer", "The scenarios that counted in that sweep."),
            Column("changed", "flag", "Whether an input or a weight differs, or bounds or errors show that these do."),
            Column("other_rules", "flag", "Whether `recommend`, `commit_until` or `known_from` differs."),
            Column(
                "reason",
                "text",
                "Why `bridge` has no rows: `no_advice_before`, `no_advice`, `other_goal`, `other_currency`, "
                "`other_scenarios` (none counts in both) or `out_of_time`.",
            ),
        ),
    ),
    Table(
        "bridge",
        "A part of the way from `value_before` to `value_after`, to which they add up exactly. Until the last, the "
        "previous advice's steps are held, and only operations are planned anew.",
        (
            Column("position", "integer", "From 1. Each part comes on top of those before it."),
            Column(
                "part",
                "text",
                "`scenarios_gone`, `search` (better operations were found), `volumes`, `prices`, `raw_materials`, "
                "another of `inputs`, `several` of them, `weights`, `scenarios_added` or `deciding`.",
            ),
            Column(
                "inputs",
                "text",
                "All that it replaces, as JSON. Others than those above are `TABLE.COLUMN`, `TABLE` for rows that came "
                "or went, `settings.NAME`, `names.TABLE` for names that came or went with all their rows, and `model` "
                "for its version.",
            ),
            Column("changed", "flag", "Whether that differs. If not, the amount is 0."),
            Column("amount", "number", "What it adds to the value, from the best plans found.", GOAL_UNIT),
            Column("amount_low", "number", "The exact amount is at least this.", GOAL_UNIT),
            Column("amount_high", "number", "The exact amount is at most this.", GOAL_UNIT),
            Column("value", "number", "The value after it.", GOAL_UNIT),
            THRESHOLD,
            ESTIMATE,
            Column(
                "reason",
                "text",
                "Why inputs were put off, and have one part, or are in `deciding`: the mixed case is `invalid`; a step "
                "is `impossible` in it, or the steps are `infeasible`; `periods_moved`, `out_of_time` or `failed`.",
            ),
            Column("scenarios", "text", "Those in which that is so, or that went or were added, as JSON."),
        ),
    ),
    Table(
        "bridge_steps",
        "A decision that the previous sweep or this one approves or waits with, in one of the two.",
        (
            *DECISION,
            Column("side", "text", "`before` or `after`."),
            Column("advice", "text", "As in `advice`; missing where there is no such decision, or no advice."),
            Column("date", "text", "For `approve`, the period of the step, with its day unless that is the first."),
            Column("scenario", "text", "That of `value`: the base, if it counts."),
            Column("value", "number", "Its stand-alone NPV there; missing if it is not taken there.", "money"),
            *BOUNDS,
            Column("mean", "number", "The weighted mean of that NPV, as in `comparisons`.", "money"),
            Column("mean_low", "number", "The exact mean is at least this.", "money"),
            Column("mean_high", "number", "The exact mean is at most this.", "money"),
            THRESHOLD,
            ESTIMATE,
            ERROR,
            Column("value_changed", "flag", "Whether bounds or errors show that the two sides' values differ."),
            Column("mean_changed", "flag", "The same for their means."),
        ),
    ),
)
BRIDGE_TABLES = {table.name: table for table in _TABLES}
