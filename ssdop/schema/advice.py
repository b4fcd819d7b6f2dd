"""The tables of the advice. Money is discounted unless a column says otherwise, and what is not known is missing."""

from dataclasses import replace

from ssdop.schema.columns import Column, Table
from ssdop.schema.objectives import ITEMS
from ssdop.schema.plan import PLAN_TABLES
from ssdop.schema.stability import (
    AXIS,
    BOUNDS,
    DECISION,
    ESTIMATE,
    EVENT,
    GOAL_UNIT,
    NO_VALUE,
    OBJECTIVE,
    SCENARIO,
    STABILITY_TABLES,
    THRESHOLD,
)


def _text(name: str, meaning: str) -> Column:
    return Column(name, "text", meaning)


def _flag(name: str, meaning: str) -> Column:
    return Column(name, "flag", meaning)


def _number(name: str, meaning: str, unit: str) -> Column:
    return Column(name, "number", meaning, unit)


_ON_AXIS = "as scenario_axes.number"
_PLAN = _text("plan", "`adaptive` or `recommended`.")
_PACKAGE = Column("package", "integer", "The package, as in `approved_steps`.")
_CAPITAL = _number("capital", "What is paid for the purchase, opening or closing: not discounted, before tax.", "money")
_VALUE = (
    _number("value", "From the best plans found; positive favours it. Infinite if one side is infeasible.", "money"),
    *BOUNDS,
    _text("verdict", "`take`, `skip` or `tie`; missing with no value."),
    _flag("proven", "Whether the whole interval gives that verdict."),
    THRESHOLD,
    ESTIMATE,
)
_BUSINESS_CASE = (
    _number("npv", "The present value of its flows, which is its value against `never`.", "money"),
    _number("npv_low", "The exact value is at least this.", "money"),
    _number("npv_high", "The exact value is at most this.", "money"),
    THRESHOLD,
    ESTIMATE,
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
)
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
)

_TABLES = (
    Table(
        "commitment",
        "The plan `adaptive`: the steps to approve now, with all later ones chosen anew in each scenario. "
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
            _number("bound", "No commitment has less regret by the criterion.", GOAL_UNIT),
            _flag("proven", "Whether bounds show that no commitment is better by more than the threshold."),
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
            Column("later", "integer", "Of the commitment's scenarios, those that take it later, and gain by that."),
            _text("trigger", "For `wait`: when it becomes worth taking, in words. `triggers` has the figures."),
            _flag("proven", "Whether bounds prove the commitment, and for `wait` and `drop` what follows it."),
            _text(
                "reason",
                "For `drop`: `beaten` by a rival, `horizon` (it pays only through its residual value), "
                "`too_late` (it cannot be approved later) or `no_gain`.",
            ),
            _text("beaten_by", "The decisions without one of which it would pay."),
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
        "A decision that is not approved now, in a scenario of the commitment: with that in place, the best plan that "
        "takes it later against the best that does not. The base has all, and the others those that they take.",
        (
            SCENARIO,
            *DECISION,
            _flag("taken", "Whether `adaptive` takes it there."),
            _flag("counts", "Whether it does so with a gain above the threshold that is no effect of the horizon."),
            _flag("horizon_effect", "Whether it pays only through its residual value."),
            *_VALUE,
            _text("stand_ins", "Decisions that would do as well. The value is against taking none of them either."),
        ),
    ),
    Table(
        "package_values",
        "A package of approved steps, or the whole commitment, in a voting scenario whose goal has values.",
        (
            Column("package", "integer", "As in `approved_steps`, or 0 for the whole commitment."),
            _text("against", "`waiting` or `never`, as in `step_values`. Package 0 has `waiting` only."),
            SCENARIO,
            *_VALUE,
            NO_VALUE,
        ),
    ),
    Table(
        "business_cases",
        "What a step changes in the cash flows of a scenario, against `never`: the base first, and all as time allows.",
        (_PLAN, SCENARIO, *EVENT, *_BUSINESS_CASE),
    ),
    Table(
        "business_case_flows",
        "An item of a step's business case in a period. It has several rows where its parts fall on different days.",
        (_PLAN, SCENARIO, *(column for column in EVENT if column.name != "period"), *_FLOW),
    ),
    Table(
        "package_cases",
        "The business case of a package of approved steps in a scenario, also of a package of one.",
        (_PACKAGE, SCENARIO, *_BUSINESS_CASE),
    ),
    Table("package_flows", "An item of a package's business case in a period.", (_PACKAGE, SCENARIO, *_FLOW)),
    Table(
        "break_evens",
        "Where a step's value against `never` reaches 0 along one axis, at its date, with the other axes at base. "
        "An axis with no crossing has one row, without `low` and `high`.",
        (
            _PLAN,
            *EVENT,
            *_CROSSING,
            _number("searched_low", "The lowest factor or setting at which it has a value.", _ON_AXIS),
            _number("searched_high", "The highest.", _ON_AXIS),
            _flag("pays_at_base", "Whether it pays in the base; with no crossing, also in all the range searched."),
            _flag("is_factor", "Whether the axis scales, so that 1 is the base."),
        ),
    ),
    Table(
        "package_break_evens",
        "The same for a package of several approved steps.",
        (
            _PACKAGE,
            *_CROSSING,
            _number("searched_low", "The lowest factor or setting at which it has a value.", _ON_AXIS),
            _number("searched_high", "The highest.", _ON_AXIS),
            _flag("pays_at_base", "Whether it pays in the base; with no crossing, also in all the range searched."),
            _flag("is_factor", "Whether the axis scales, so that 1 is the base."),
        ),
    ),
    Table(
        "triggers",
        "When a decision whose advice is `wait` becomes worth taking, with the commitment in place.",
        (
            *DECISION,
            _text(
                "kind",
                "`point` on a numeric axis or `value` of another, with the other axes at base; `rule` for a sampled "
                "grid; else `scenarios`, or `all`.",
            ),
            *_CROSSING,
            _text("other_axis", "The second axis of a rule."),
            Column("accuracy", "share", "For a rule, the share of the scenarios that it gets right. It saw them all."),
        ),
    ),
    Table(
        "plan_cash_flows",
        "As `cash_flows`, for a plan that is not the scenario's own: the base first, and all as time allows.",
        (_text("plan", "`adaptive`, `recommended` or `current`."), SCENARIO, *PLAN_TABLES["cash_flows"].columns),
    ),
)

# The tables of `adaptive`'s whole plan, by the name that they have in a scenario's own.
ADAPTIVE_PLAN = {
    name: Table(f"adaptive_{name}", f"As `{name}`, for the plan `adaptive`.", (SCENARIO, *table.columns))
    for name, table in PLAN_TABLES.items()
    if name not in ("cash_flows", "warnings", "bottlenecks")
}
ADVICE_TABLES = {table.name: table for table in (*_TABLES, *ADAPTIVE_PLAN.values())}
ANALYSIS_TABLES = {**ADVICE_TABLES, **STABILITY_TABLES}
