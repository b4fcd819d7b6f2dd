"""The tables of the advice. Money is discounted unless a column says otherwise, and what is not known is missing."""

from dataclasses import replace

from ssdop.schema.bridge import BRIDGE_TABLES
from ssdop.schema.columns import Column, Table
from ssdop.schema.objectives import ITEMS
from ssdop.schema.plan import COMMENTS, PLAN_TABLES
from ssdop.schema.stability import (
    AXIS,
    BOUNDS,
    CLEAR,
    COMPARISON,
    DECISION,
    ERROR,
    ESTIMATE,
    EVENT,
    GOAL_UNIT,
    IS_FACTOR,
    IS_NEEDED,
    NO_PLAN_BEYOND,
    NO_VALUE,
    OBJECTIVE,
    POINT,
    SCENARIO,
    STABILITY_TABLES,
    THRESHOLD,
)

ANALYSIS_VERSION = 2


def _text(name: str, meaning: str) -> Column:
    return Column(name, "text", meaning)


def _flag(name: str, meaning: str) -> Column:
    return Column(name, "flag", meaning)


def _number(name: str, meaning: str, unit: str) -> Column:
    return Column(name, "number", meaning, unit)


_ON_AXIS = "as scenario_axes.number"
_PLAN = _text("plan", "`adaptive` or `recommended`.")
_OPTION = _text("option", "Its name in the grid.")
_PACKAGE = Column("package", "integer", "The package, as in `approved_steps`.")
_CAPITAL = _number("capital", "What is paid for the purchase, opening or closing: not discounted, before tax.", "money")
_VALUE = (
    _number("value", "From the best plans found; positive favours it. Infinite if one side is infeasible.", "money"),
    *BOUNDS,
    _text("verdict", "`take`, `skip` or `tie`; missing with no value."),
    _flag("proven", "Whether the whole interval gives that verdict."),
    THRESHOLD,
    ESTIMATE,
    ERROR,
)
_BUSINESS_CASE = (
    _number("npv", "The present value of its flows, which is its value.", "money"),
    _number("npv_low", "The exact value is at least this.", "money"),
    _number("npv_high", "The exact value is at most this.", "money"),
    THRESHOLD,
    ESTIMATE,
    ERROR,
    Column(
        "irr",
        "share",
        "The discount rate at which its flows have a present value of 0; of several, the only positive one.",
        "per year",
    ),
    _text(
        "irr_reason",
        "Why there is none: `no_flows`, `no_outlay` (as the model times them, they do not begin with one), "
        "`no_return`, `no_rate` or `not_unique`.",
    ),
    _number(
        "payback_day",
        "From then on the sum of its flows, without residual value, is not negative. What runs through a period "
        "comes in evenly.",
        "days",
    ),
    _text(
        "payback_reason",
        "Why there is none: `no_flows`, `no_outlay`, `covered` (by what has come in when it is paid), `never` or "
        "`not_unique`.",
    ),
    _text("no_flows", "Why it has no flows: `needed` (no plan without it), `infeasible`, `out_of_time` or `failed`."),
    _text("displaces", "The decisions that the best plan without it takes, and the one with it does not."),
    _number("terminal_npv", "The part of `npv` that lies in the terminal years; missing without them.", "money"),
)
_AGAINST_NEVER = (
    *_BUSINESS_CASE,
    _number("capital", "The capital of all steps with it, less that without it: not discounted, before tax.", "money"),
    COMPARISON,
)
_STANDALONE = (
    *(column for column in _BUSINESS_CASE if column.name != "displaces"),
    _number("capital", "Its whole capital there, with all steps that go with it: not discounted, before tax.", "money"),
    _number("capital_now", "The part of that which is approved now.", "money"),
    _number("capital_later", "The part that is approved later.", "money"),
    COMPARISON,
)
_GAIN = (
    _number("gain", "In the regret by the criterion, from the best policies found. Infinite if one has none.", "money"),
    _number("gain_low", "The exact gain is at least this.", "money"),
    _number("gain_high", "The exact gain is at most this.", "money"),
    *_VALUE[3:],
)
_MISS = (
    SCENARIO,
    _text("period", "The period; missing for a limit over the horizon."),
    _number("allowed", "The budget, or the end of the limit that is passed.", "money, or the limit's"),
    _number("excess", "By how much the steps pass it; negative below a lower end.", "money, or the limit's"),
)
_LIMIT = (
    _text("name", "`capital_budget`, or the limit's name."),
    _flag("is_budget", "Whether it is the capital budget."),
)
_STEP_IN_FLOWS = tuple(column for column in EVENT if column.name != "period")
_FLOW = (
    _text("period", "The period."),
    _text("item", f"One of: {', '.join(ITEMS)}."),
    _number("amount", "The plan with it less the plan without it. Not discounted; income is positive.", "money"),
    _number("present_value", "Discounted to day 0. The rows of a business case sum to its NPV.", "money"),
    _number("from_day", "The model discounts it as if it were spread evenly from this day to `to_day`.", "days"),
    _number("to_day", "The same as `from_day` where it falls on one day.", "days"),
    _text(
        "slices_before",
        "Under the paper's NPV convention, for an event: the slices before it, as JSON pairs of a length in days and "
        "a count. Each discounts by 1 + rate x days / days_per_year, and `from_day` and `to_day` do not discount.",
    ),
)
_CROSSING = (
    AXIS,
    _number("low", "The crossing lies above this factor or setting.", _ON_AXIS),
    _number("high", "The crossing lies below this factor or setting.", _ON_AXIS),
    _flag("pays_above", "Whether it pays above the crossing, rather than below it."),
    _flag("proven", "Whether bounds prove the side of both ends. If not, the crossing is an estimate."),
    _flag("narrowed", "Whether the search for it ended. If not, time ran out."),
    _text("description", "Where it pays, in words such as `demand above -17%`; a range where the ends are far apart."),
    POINT,
    NO_PLAN_BEYOND,
    IS_NEEDED,
    IS_FACTOR,
)
_BREAK_EVEN = (
    *_CROSSING,
    _number("searched_low", "The lowest factor or setting at which it has a value.", _ON_AXIS),
    _number("searched_high", "The highest.", _ON_AXIS),
    _flag("pays_at_base", "Whether it pays in the base; with no crossing, also in all the range searched."),
)

_TABLES = (
    Table(
        "scenario_tree",
        "A scenario in a period, and what is known on its first day.",
        (
            SCENARIO,
            _text("period", "The period."),
            Column(
                "node", "integer", "The same for scenarios that cannot be told apart, and so approve the same steps."
            ),
        ),
    ),
    Table(
        "commitment",
        "The plan `adaptive`: the best policy on the scenario tree, whose steps now are the commitment. "
        "There is no row if no scenario chooses a design.",
        (
            OBJECTIVE,
            _text("criterion", "`worst_regret`, `mean` or `worst_share`: which regret it makes least."),
            Column("worst_share", "share", "For that criterion, the share of the scenarios whose regret counts."),
            _text("commit_until", "The last period that is decided now."),
            _number("until_day", "The end of that period. A step with an earlier approval day is decided now.", "days"),
            _text("method", "`exact`, `decomposition` (unfinished), `search` or `known_plans` (there was no time)."),
            Column("scenarios", "integer", "The voting scenarios of that objective, for which it is chosen."),
            Column("missing", "integer", "The scenarios of that objective that have no plan, and so do not count."),
            _flag("serves_all", "Whether it is known to have a plan in each of them. If not, there is no advice."),
            _text("unserved", "Those in which the best try has no plan, as JSON. None can if `bound` is infinite."),
            _number("regret", "Its regret by the criterion.", GOAL_UNIT),
            _number("regret_low", "Its exact regret is at least this.", GOAL_UNIT),
            _number("regret_high", "Its exact regret is at most this.", GOAL_UNIT),
            _number("bound", "No policy has less regret by the criterion.", GOAL_UNIT),
            _flag("proven", "Whether bounds show that no policy is better by more than the threshold."),
            _number("threshold", "A regret within this of 0 is immaterial.", GOAL_UNIT),
            _number("worst_regret", "Its largest regret.", GOAL_UNIT),
            _number("mean_regret", "Its weighted mean regret.", GOAL_UNIT),
            _number(
                "waiting_value",
                "What being able to wait is worth: the regret of `recommended` less its own, by the criterion. "
                "Infinite if no design with fixed dates serves all the scenarios.",
                GOAL_UNIT,
            ),
            _number("waiting_value_low", "The exact worth of waiting is at least this.", GOAL_UNIT),
            _number("waiting_value_high", "The exact worth of waiting is at most this.", GOAL_UNIT),
            Column("steps", "integer", "The steps to approve now."),
            _CAPITAL,
        ),
    ),
    Table(
        "advice",
        "A decision, and what to do about it now. Of one that is taken twice, it has the first step.",
        (
            *DECISION,
            _text("advice", "`approve`, `wait` or `drop`."),
            _text("period", "The period of `day`."),
            _number("day", "The day of the approved step; for `wait`, of the earliest that a scenario takes.", "days"),
            _number("approval_day", "The day on which that step has to be approved.", "days"),
            replace(_CAPITAL, meaning=f"{_CAPITAL.meaning} Of that step; missing for `drop`."),
            Column("later", "integer", "Of the commitment's scenarios, those in which it is taken later and counts."),
            _text("trigger", "For `wait`: when it becomes worth taking, in words. `triggers` has the figures."),
            _flag("proven", "Whether bounds prove the commitment, and for `wait` and `drop` what follows it."),
            _text(
                "reason",
                "For `drop`: `beaten` by a rival, `horizon` (it pays only through its residual value), "
                "`too_late` (it cannot be approved later) or `no_gain`.",
            ),
            _text("beaten_by", "The decisions without one of which it would pay. `advice_rivals` has the figures."),
            _number("walk_away_capital", "For an approved opening or purchase, as in `walk_aways`.", "money"),
            CLEAR,
        ),
    ),
    Table(
        "advice_rivals",
        "A dropped decision that the best policy takes if a rival, which the advice takes, is forbidden.",
        (
            *DECISION,
            *(_text(f"rival_{column.name}", f"As `{column.name}`, of the rival.") for column in DECISION),
            _flag(
                "equally_good", "Whether it is within the threshold of the advice, also by the mean. Else it is beaten."
            ),
            _number("loss", "What that policy loses against the advice, by the criterion.", "money"),
            _number("loss_low", "The exact loss is at least this.", "money"),
            _number("loss_high", "The exact loss is at most this.", "money"),
            _number("value", "What the decision gains by the criterion, with the rival forbidden.", "money"),
            *BOUNDS,
            _flag("proven", "Whether bounds prove that it is equally good, or else that it would pay."),
            THRESHOLD,
            ESTIMATE,
            ERROR,
        ),
    ),
    Table(
        "comparisons",
        "The advice against another policy, over all scenarios for which it is chosen.",
        (
            _text("comparison", "A key, for joining `other_steps` and the views of values and business cases."),
            _PLAN,
            _text(
                "against",
                "As in `step_values`; `limit` for the best policy without a budget or limit; `option`; or "
                "`forecast` for the best policy under an option's forecast, without its conditions.",
            ),
            *EVENT,
            Column("package", "integer", "For a package in place of a step; 0 is the whole commitment."),
            _text("name", "The budget, limit or option."),
            *_GAIN,
            NO_VALUE,
            Column("scenarios", "integer", "Those that the mean is over: for a step that waits, those that take it."),
            _number("mean", "The weighted mean of its values in them.", "money"),
            _number("mean_low", "The exact mean is at least this.", "money"),
            _number("mean_high", "The exact mean is at most this.", "money"),
            _flag("other_is_proven", "Whether the other policy is proven to be the best of its kind."),
        ),
    ),
    Table(
        "other_steps",
        "A step of the other policy of a comparison in a scenario, or a step of the advice that it lacks.",
        (
            _text("comparison", "As in `comparisons` or `walk_aways`, or in `step_values` for `recommended`."),
            SCENARIO,
            *EVENT,
            _text(
                "change",
                "`same`: both take it. `added`: only the other policy does. `goes`: it is what is valued, or cannot "
                "stand without that. `dropped`: the other policy lacks it by choice.",
            ),
            _flag("now", "Whether it is approved now."),
            _CAPITAL,
        ),
    ),
    Table(
        "walk_aways",
        "An approved opening or purchase, and the most that it may cost before the best policy no longer approves "
        "it now. Its cost is scaled in every scenario, and the figures are the base's.",
        (
            *EVENT,
            _CAPITAL,
            _number("walk_away_capital", "Missing if it is needed, or none was found.", "money"),
            _number("walk_away_low", "It is still approved at this cost.", "money"),
            _number("walk_away_high", "It is no longer approved at this cost.", "money"),
            _flag("is_needed", "Whether there is no policy without approving it now."),
            _flag("no_plan_beyond", "Whether it is a budget that ends there, and not its gain."),
            _flag("proven", "Whether bounds prove both ends. If not, it is an estimate."),
            _flag("narrowed", "Whether the search for it ended. If not, time ran out."),
            _text("comparison", "In `other_steps`, the policy that then takes over."),
        ),
    ),
    Table(
        "deciding_limits",
        "A capital budget or a limit on events without which the best policy takes other steps, and is better. "
        "It has the largest miss of those steps.",
        (*_LIMIT, *_GAIN, *_MISS, COMPARISON),
    ),
    Table(
        "limit_misses",
        "Where the best policy without a budget or limit would break it, if that is better by the criterion or, where "
        "the criterion ties, by the mean.",
        (
            *_LIMIT,
            *_MISS,
            COMPARISON,
        ),
    ),
    Table(
        "approved_steps",
        "A step of the commitment, with its days in the base scenario.",
        (
            *EVENT,
            _CAPITAL,
            Column(
                "package",
                "integer",
                "From 1. Steps share a package if one cannot stand, or does not pay, without the other.",
            ),
        ),
    ),
    Table(
        "advice_outcomes",
        "The plan `adaptive` in a scenario.",
        (
            SCENARIO,
            OBJECTIVE,
            _flag("counted", "Whether the commitment was chosen for this scenario."),
            _text("status", "As of a solve. `no_plan` also where there was no time to value the commitment."),
            _number("objective_value", "The first goal of its best plan found.", GOAL_UNIT),
            _number("bound", "No plan with this commitment is better.", GOAL_UNIT),
            _number("regret", "How far that falls short of the scenario's best; missing without a plan.", GOAL_UNIT),
            _number("regret_low", "The exact regret is at least this.", GOAL_UNIT),
            _number("regret_high", "The exact regret is at most this.", GOAL_UNIT),
            _flag("has_tables", "Whether the `adaptive_` views hold its whole plan: the base first, as time allows."),
        ),
    ),
    Table(
        "adaptive_events",
        "An event of the plan `adaptive` in a scenario.",
        (SCENARIO, *EVENT, _flag("approved", "Whether it is part of the commitment. If not, it is a later step.")),
    ),
    Table(
        "later_values",
        "A decision that is not approved now, in a scenario of the commitment. Where the advice takes it later, it has "
        "its value against `nothing`. In the base, each other one has what taking it later all the same would gain.",
        (
            SCENARIO,
            *DECISION,
            _flag("taken", "Whether `adaptive` takes it there."),
            _flag("counts", "Whether it pays, here or where it is approved together, and not by the horizon."),
            _flag("horizon_effect", "Whether it pays only through its residual value."),
            *_VALUE,
            _text("stand_ins", "The decisions that are equally good, as in `advice_rivals`."),
        ),
    ),
    Table(
        "package_values",
        "A package of approved steps, or the whole commitment, in a voting scenario whose goal has values.",
        (
            Column("package", "integer", "As in `approved_steps`, or 0 for the whole commitment."),
            _text("against", "As in `step_values`. Package 0 has `waiting` only, with no closing approved either."),
            SCENARIO,
            *_VALUE,
            NO_VALUE,
            COMPARISON,
        ),
    ),
    Table(
        "standalone_cases",
        "What a step of the advice, approved now or waiting, changes in a scenario's cash flows against `nothing`.",
        (_PLAN, SCENARIO, *EVENT, *_STANDALONE),
    ),
    Table(
        "standalone_case_flows",
        "An item of a step's stand-alone case in a period. It has several rows where its parts fall on different days.",
        (_PLAN, SCENARIO, *_STEP_IN_FLOWS, *_FLOW, COMPARISON),
    ),
    Table(
        "standalone_package_cases",
        "The stand-alone case of a package of approved steps in a scenario, also of a package of one.",
        (_PACKAGE, SCENARIO, *_STANDALONE),
    ),
    Table(
        "standalone_package_flows",
        "An item of a package's stand-alone case in a period.",
        (_PACKAGE, SCENARIO, *_FLOW, COMPARISON),
    ),
    Table(
        "business_cases",
        "What an approved step changes in the cash flows of a scenario, against `never`.",
        (_PLAN, SCENARIO, *EVENT, *_AGAINST_NEVER),
    ),
    Table(
        "business_case_flows",
        "An item of a step's business case in a period. It has several rows where its parts fall on different days.",
        (_PLAN, SCENARIO, *_STEP_IN_FLOWS, *_FLOW, COMPARISON),
    ),
    Table(
        "package_cases",
        "The business case of a package of approved steps in a scenario against `never`, also of a package of one.",
        (_PACKAGE, SCENARIO, *_AGAINST_NEVER),
    ),
    Table(
        "package_flows", "An item of a package's business case in a period.", (_PACKAGE, SCENARIO, *_FLOW, COMPARISON)
    ),
    Table(
        "break_evens",
        "Where an approved step's stand-alone NPV reaches 0 along one axis, with the other axes at base. "
        "An axis with no crossing has one row, without `low` and `high`.",
        (_PLAN, *EVENT, *_BREAK_EVEN),
    ),
    Table("package_break_evens", "The same for a package of several approved steps.", (_PACKAGE, *_BREAK_EVEN)),
    Table(
        "triggers",
        "What has to be seen for a decision that waits to be approved by a date. Any one row of a date will do.",
        (
            *DECISION,
            _text(
                "kind",
                "`point` on a numeric axis, with the other axes at base; `figure` of a past period against its "
                "forecast; `value`, a story that is announced or has no figure; `rule` for a sampled grid; else "
                "`scenarios`, or `all`.",
            ),
            *_CROSSING,
            _text("other_axis", "The second axis of a rule."),
            Column("accuracy", "share", "For a rule, the share of the scenarios that it gets right. It saw them all."),
            _text("period", "The period in which it has to be approved."),
            _number("approval_day", "The day on which it has to be.", "days"),
            Column("later", "integer", "The scenarios that approve it by then."),
            _flag("unless", "Whether the base approves it by then, so that the row says when not to."),
            _text("story", "The story behind a `figure` or `value`."),
            _text("figure_table", "The input table of the figure to watch, or `settings`."),
            _text("figure_column", "Its column; missing where a row itself is the news."),
            _text("figure_where", "Its rows, as a JSON object of key columns. Tons are summed, and prices averaged."),
            _text("figure_period", "The period in which it shows."),
            _number("forecast", "The figure in the base. `point` has it in the story.", "the column's"),
            _text(
                "rule",
                "As JSON: a list of ways, each a list of conditions with `axis`, `value` and `holds` (above, or is).",
            ),
            _text("scenarios", "For that kind, their names, as JSON."),
            _text("exceptions", "The scenarios that meet it and still act otherwise, as JSON."),
        ),
    ),
    Table(
        "options",
        "An option of the grid in a scenario: the best policy under its conditions and its forecast, against the "
        "advice. Under another forecast the advice keeps its commitment, and chooses its later steps anew.",
        (
            _OPTION,
            SCENARIO,
            _flag("counted", "Whether the policy is chosen for this scenario. If not, it gets the steps approved now."),
            _text("status", "As of a solve; `design_given`; or `left_out`, if it had no plan in the sweep."),
            _number("objective_value", "The first goal of the option's best plan found.", GOAL_UNIT),
            _number("advised_value", "That of the advice, under the same forecast.", GOAL_UNIT),
            _number("stored_value", "That of the advice, under the grid's own forecast.", GOAL_UNIT),
            _number("difference", "The option against `advised_value`: negative where it is worse.", GOAL_UNIT),
            _number("difference_low", "The exact difference is at least this.", GOAL_UNIT),
            _number("difference_high", "The exact difference is at most this.", GOAL_UNIT),
            *_VALUE[3:],
        ),
    ),
    Table(
        "option_totals",
        "An option as a whole. `comparisons` has what the advice gains over it, and `other_steps` its steps.",
        (
            _OPTION,
            _text("status", "`optimal`, `feasible` (an estimate), `infeasible`, `no_plan` (out of time) or `failed`."),
            _flag("is_met", "Whether the best policy without its conditions meets them already."),
            _number("capital_now", "Of the steps that it approves now, in the base: not discounted.", "money"),
            _number("capital", "Of all its steps in the base.", "money"),
            _number("advice_capital", "The same for the advice.", "money"),
            _text("unserved", "If it is infeasible, the scenarios that have no plan, as JSON."),
            _text("message", "Why the first of them has none. Missing if each has one, but no policy serves them all."),
        ),
    ),
    Table(
        "option_items",
        "A cash flow item in which an option differs from the advice in a scenario. Income is positive.",
        (
            _OPTION,
            SCENARIO,
            _text("item", "As in `cash_flows`. Missing where the scenario's cash flows are not known."),
            _number("difference", "Its part of `options.difference`.", "money"),
            _number("forecast_effect", "Its part of what the option's forecast does to the advice.", "money"),
        ),
    ),
    Table(
        "option_limits",
        "A capital budget or a limit on events without which an option would lose less, with its largest miss.",
        (
            _OPTION,
            *_LIMIT,
            _number("loss", "What the option would lose by the criterion, were both sides free of it.", "money"),
            _number("loss_low", "The exact loss is at least this.", "money"),
            _number("loss_high", "The exact loss is at most this.", "money"),
            *_VALUE[3:],
            *_MISS,
        ),
    ),
    Table(
        "plan_cash_flows",
        "As `cash_flows`, for a plan that is not the scenario's own.",
        (_text("plan", "`adaptive`, `recommended` or `current`."), SCENARIO, *PLAN_TABLES["cash_flows"].columns),
    ),
)

# The tables of `adaptive`'s whole plan, by the name that they have in a scenario's own.
ADAPTIVE_PLAN = {
    name: Table(f"adaptive_{name}", f"As `{name}`, for the plan `adaptive`.", (SCENARIO, *table.columns))
    for name, table in PLAN_TABLES.items()
    if name not in ("cash_flows", *COMMENTS)
}
ADVICE_TABLES = {table.name: table for table in (*_TABLES, *ADAPTIVE_PLAN.values())}
ANALYSIS_TABLES = {**ADVICE_TABLES, **STABILITY_TABLES, **BRIDGE_TABLES}
OPTION_TABLES = ("options", "option_totals", "option_items", "option_limits", "comparisons", "other_steps")
