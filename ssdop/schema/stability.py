"""The tables of the stability analysis. Money is discounted, and a figure that is not known is missing, never 0."""

from ssdop.schema.columns import Column, Table

GOAL_UNIT = "goal's unit"


def _text(name: str, meaning: str) -> Column:
    return Column(name, "text", meaning)


def _flag(name: str, meaning: str) -> Column:
    return Column(name, "flag", meaning)


def _count(name: str, meaning: str) -> Column:
    return Column(name, "integer", meaning)


def _money(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, "money")


def _goal(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, GOAL_UNIT)


def _day(name: str, meaning: str) -> Column:
    return Column(name, "number", meaning, "days")


SCENARIO = _text("scenario", "The scenario.")
OBJECTIVE = _text("objective", "The objective, in whose first goal the figures are.")
DESIGN = _text("design", "`current`, `base`, `recommended`, a name from `compare`, or the first scenario to choose it.")
AXIS = _text("axis", "The axis of the grid.")
ESTIMATE = _flag(
    "estimate",
    "Whether the bounds leave the value loose, but its plans are the scenario's best or were made from that. "
    "A loose value that is no estimate may be far off.",
)
ERROR = _money(
    "error", "What an estimate is taken to be off by: 0.03% of the objective, by rule of thumb. Else missing."
)
COMPARISON = _text("comparison", "The comparison behind it, as in `comparisons` and `other_steps`.")
CLEAR = _flag(
    "clear", "Whether it is proven or, on estimates, lies beyond their errors. Only then can it count as a change."
)
POINT = Column(
    "point", "number", "The one number to quote; missing unless the search for it ended.", "as scenario_axes.number"
)
NO_PLAN_BEYOND = _flag("no_plan_beyond", "Whether it has no plan beyond that point, as where a budget or limit ends.")
IS_NEEDED = _flag("is_needed", "Whether it counts as paying there only because there is no plan without it.")
IS_FACTOR = _flag("is_factor", "Whether the axis scales, so that 1 is the base.")
DECISION = (
    _text("site", "The site."),
    _text("reactor", "The reactor; missing where a site is bought."),
    _text("action", "`open`, `close` or `buy`."),
)
EVENT = (
    *DECISION,
    _text("period", "The period of the event."),
    _day("day", "The day of the event; for an opening, that of the start-up."),
    _day("approval_day", "The start of the slice in which building begins; with no building time, `day`."),
)
BOUNDS = (
    _money("value_low", "The exact value is at least this."),
    _money("value_high", "The exact value is at most this."),
)
THRESHOLD = _money("threshold", "A value within this of 0 is a tie: materiality times the objective value.")
NO_VALUE = _text("reason", "Why there is no value: `infeasible` with and without it, `out_of_time` or `failed`.")

_TABLES = (
    Table(
        "votes",
        "A scenario, and its part in the analysis.",
        (
            SCENARIO,
            _flag("is_base", "Whether it is the case as it stands."),
            OBJECTIVE,
            Column("weight", "number", "Its weight in means."),
            _text("status", "The status of its stored plan."),
            _flag("voting", "Whether it has a plan and was free to choose its design."),
            _text("design", "The name of its own design in `designs` and `regret`."),
            _goal("objective_value", "The first goal of its stored plan."),
            _goal("bound", "No plan is better than this."),
            _goal("raw_value", "The first goal as first solved, before the analysis."),
            _flag("replaced", "Whether the analysis stored a better plan instead, also where the design was given."),
            Column("tax_rate", "share", "The highest at any of its locations. Above 0, its net profit is after tax."),
        ),
    ),
    Table(
        "decisions",
        "A decision in a voting scenario.",
        (
            SCENARIO,
            *DECISION,
            _flag("taken", "Whether the stored plan takes it at least once."),
            _text("period", "The period of the first time."),
            _day("day", "The day of the first time."),
            _flag("raw_taken", "Whether the plan as first solved took it, before solver noise was removed."),
            _day("approval_day", "The day on which the first time has to be approved."),
        ),
    ),
    Table(
        "stability",
        "A decision, over the whole sweep. Its verdict says whether it pays at some time, not on any one date.",
        (
            *DECISION,
            _text("verdict", "`always`, `never`, `depends` or `indifferent`; missing if no scenario votes."),
            _flag("proven", "`depends`: a take and a skip are proven. Otherwise: every voting scenario's verdict is."),
            _count("voting", "Scenarios that vote."),
            _count("taken", "Voting scenarios whose plan takes it."),
            _count("missing", "Scenarios that do not vote."),
            Column("share", "share", "`taken` over `voting`."),
            _day("first_day", "The earliest day on which a scenario takes it."),
            _day("last_day", "The latest day on which a scenario first takes it."),
            _text("first_period", "The period of `first_day`."),
            _text("last_period", "The period of `last_day`."),
            _count("proven_votes", "Voting scenarios in which its verdict is proven."),
            _money("base_value", "Its value at some time in the base scenario; `decision_values` has its bounds."),
            _flag("recommended", "Whether the recommended design takes it."),
            _day("first_approval_day", "The earliest day on which a scenario has to approve it."),
            CLEAR,
        ),
    ),
    Table(
        "decision_values",
        "A decision in a voting scenario: the best first goal with it at some time, against the best without it.",
        (
            SCENARIO,
            *DECISION,
            _money("value", "From the best plans found; positive favours it. Infinite if one side is infeasible."),
            *BOUNDS,
            _text("verdict", "`take`, `skip` or `tie`. With no value it follows the plan."),
            _flag("proven", "Whether the whole interval gives that verdict."),
            THRESHOLD,
            ESTIMATE,
            ERROR,
        ),
    ),
    Table(
        "step_values",
        "A step of a plan, at its date, in a voting scenario whose first goal is net profit or net cost.",
        (
            _text("plan", "`adaptive` for a step of the advice, approved now or waiting; or `recommended`."),
            _text(
                "against",
                "For `adaptive`, the best policy over which it is the gain. `nothing`: one that never takes the "
                "decision, and has the same other openings and purchases. `never`: one that never takes it, with all "
                "else chosen anew. `waiting`: one that approves now only the other openings and purchases. A step that "
                "waits has `nothing` only. For `recommended`, `never` is the same design without the step.",
            ),
            SCENARIO,
            *EVENT,
            _money("value", "From the best plans found; positive favours it. Infinite if only one side is infeasible."),
            *BOUNDS,
            _text("verdict", "`take`, `skip` or `tie`; missing with no value."),
            _flag("proven", "Whether the whole interval gives that verdict."),
            THRESHOLD,
            NO_VALUE,
            _text("goes_with", "The steps that cannot stand without this one. The value is that of them all."),
            ESTIMATE,
            ERROR,
            COMPARISON,
        ),
    ),
    Table(
        "horizon_effects",
        "A step of the last period that pays, or may pay, only through its residual value, in a voting scenario.",
        (
            _text("plan", "`recommended`, or `own` for the scenario's own design."),
            SCENARIO,
            *EVENT,
            _money(
                "value",
                "The design's gain over the same design without this step, from the best plans found. Where that has "
                "no plan, its gain over the best design without the step's decision.",
            ),
            *BOUNDS,
            _money("residual_value", "The part of that gain which is residual value, less the full tax on it."),
            _flag("proven", "Whether bounds show that it pays with that part and not without. Else they allow it."),
        ),
    ),
    Table(
        "rivals",
        "A decision whose verdict is `never`, and a rival without which it would pay in a voting scenario.",
        (
            SCENARIO,
            *DECISION,
            *(_text(f"rival_{column.name}", f"As `{column.name}`, of the rival.") for column in DECISION),
            _money("value", "Its value at some time with the rival forbidden, from the best plans found."),
            *BOUNDS,
            _flag("proven", "Whether the whole interval shows that it would pay."),
        ),
    ),
    Table(
        "decision_groups",
        "A member of a group of decisions that stand in for each other, or that only come together.",
        (
            _count("group_id", "The group, from 1."),
            _text("kind", "`substitutes` or `companions`."),
            *DECISION,
            _count("voting", "Scenarios that vote."),
            _count("needed", "Voting scenarios that lose more than the threshold if the whole group is forbidden."),
            _count("fewest", "The fewest members in a voting scenario's plan."),
            _count("most", "The most members in a voting scenario's plan."),
            _flag("proven", "Whether bounds prove `needed` (substitutes), or that no best plan parts the members."),
        ),
    ),
    Table(
        "drivers",
        "An axis or a story on which the verdict of a decision depends.",
        (
            *DECISION,
            AXIS,
            Column("strength", "share", "`pairs`: the share of pairs that flip. `regression`: of variance explained."),
            _text("method", "`pairs` (differing in this axis alone), `regression`, `bisection` or `nearest`."),
            _text("favoured_by", "`high` or `low` on a numeric axis; otherwise the value that takes it most often."),
            _text(
                "story",
                "On an axis of stories, the one that changes the verdict; each has a row. `favoured_by` is then this "
                "story if it favours the decision, and otherwise the axis's base.",
            ),
        ),
    ),
    Table(
        "switching_points",
        "Where a decision starts or stops paying at some time, along one numeric axis with the others at base.",
        (
            *DECISION,
            AXIS,
            Column("low", "number", "The flip lies above this factor or setting.", "as scenario_axes.number"),
            Column("high", "number", "The flip lies below this factor or setting.", "as scenario_axes.number"),
            _flag("taken_above", "Whether the decision pays above the flip, rather than below it."),
            _flag("proven", "Whether bounds prove the side of both ends."),
            _flag("narrowed", "Whether the search ended, within 1% of the axis's range at most. If not, time ran out."),
            _text(
                "description", "The flip in words, such as `above demand +7%`; a range where the ends are far apart."
            ),
            POINT,
            NO_PLAN_BEYOND,
            IS_NEEDED,
            IS_FACTOR,
        ),
    ),
    Table(
        "calendar",
        "A period of the base case, which places the days of steps. Another scenario may have other terminal years.",
        (
            _text("period", "The period."),
            _day("first_day", "The day on which it starts; 0 is the start of the horizon."),
            _day("days", "Its length."),
            _flag("is_terminal", "Whether it is the terminal years, after the forecast."),
        ),
    ),
    Table(
        "designs",
        "An event of a named design. A design that changes nothing, such as `current`, has no row. A scenario's own "
        "design has its days in that scenario, and any other those of the base.",
        (DESIGN, *EVENT),
    ),
    Table(
        "regret",
        "A named design in a scenario.",
        (
            DESIGN,
            SCENARIO,
            OBJECTIVE,
            _text("status", "As of a solve. `no_plan` also where there was no time to value the design."),
            _goal("objective_value", "The first goal of the design's best plan found."),
            _goal("regret", "How far that falls short of the scenario's best; missing without a plan."),
            _goal("regret_low", "The exact regret is at least this."),
            _goal("regret_high", "The exact regret is at most this."),
        ),
    ),
    Table(
        "regret_summary",
        "A named design over the scenarios of one objective that have a plan.",
        (
            DESIGN,
            OBJECTIVE,
            _count("scenarios", "The scenarios."),
            _count("infeasible", "Those in which the design is infeasible."),
            _count("unvalued", "Those in which it has no plan yet, without being proven infeasible."),
            _goal("worst_regret", "Its largest regret; missing unless it has a plan in every one."),
            _goal("worst_regret_low", "The exact worst regret is at least this."),
            _goal("worst_regret_high", "The exact worst regret is at most this."),
            _text("worst_scenario", "Where the regret is largest."),
            _goal("mean_regret", "Its weighted mean regret."),
            _goal("mean_value", "The weighted mean of its first goal."),
        ),
    ),
    Table(
        "recommendation",
        "The design named `recommended`, and how good it is.",
        (
            OBJECTIVE,
            _text("criterion", "`worst_regret`, `mean` or `worst_share`: which regret it makes least."),
            _text(
                "method", "`two_stage` (an exact method), `search`, `known_designs`, or `fixed` if no design is chosen."
            ),
            _count("scenarios", "The voting scenarios of that objective."),
            _flag("serves_all", "Whether it is known to have a plan in each of them."),
            _goal("regret", "Its regret by the criterion."),
            _goal("bound", "No design has less regret by the criterion."),
            _flag("proven", "Whether bounds show that no design is better by more than the threshold."),
            _goal("worst_regret", "Its largest regret."),
            _goal("mean_regret", "Its weighted mean regret."),
            _goal("gain_over_base", "Regret of `base` less its own, by the criterion; infinite if `base` fails."),
            _goal("foresight_value", "What knowing the scenario is worth: the least mean regret of a known design."),
            _text("same_as", "Another name of the same design, if it has one."),
            _text("first_period", "The case's first period. The steps to approve in it are to be decided now."),
            Column("worst_share", "share", "For that criterion, the share of the scenarios whose regret counts."),
        ),
    ),
    Table(
        "changes",
        "A difference from the previous sweep of the same name.",
        (
            _text(
                "kind",
                "`advice`, `verdict`, `recommendation`, `base_value` or `input`; or `unfinished`, where time ran "
                "out before `after` differences were shown to be changes.",
            ),
            _text("subject", "The decision, the objective, or the input table."),
            _text("before", "In the previous sweep; missing if it was not there."),
            _text("after", "In this sweep; missing if it is gone."),
        ),
    ),
    Table(
        "input_hashes",
        "An input table, the settings or the grid, as `changes` compares them.",
        (_text("input", "The table's name, or `grid`."), _text("hash", "A hash of its content.")),
    ),
    Table(
        "analysis",
        "The analysis of a sweep: its effort, and what came of it.",
        (
            Column("time_limit", "number", "The budget of the last run.", "s"),
            Column("seconds", "number", "The time that the last run took.", "s"),
            Column("materiality", "share", "The share of a scenario's objective value within which a value is a tie."),
            _text("currency", "The case's currency."),
            _count("solves", "Solves that the analysis made, over all its runs."),
            _count("solves_saved", "Answers that its last run had from earlier ones, also of other sweeps."),
            _count("solves_failed", "Solves that crashed or failed the audit; they count for nothing."),
            _count("verdicts", "Decisions times voting scenarios."),
            _count("verdicts_proven", "Those that are proven."),
            _count("plans_replaced", "Scenarios whose plan gave way to a better one."),
            _count("raw_flips", "Decisions that some plans, as first solved, took and others did not."),
            _count("noise_flips", "Those of them whose verdict is not `depends`."),
            _flag("out_of_time", "Whether the budget left questions open."),
            _text("message", "What else the reader should know."),
            _text("refuted_in", "The scenarios in which an audited plan refuted a proof of the solver, as JSON."),
            _count("designs_left_out", "The scenarios' own designs for which `regret` has no room."),
            _count("version", "2 where values are worked out on the scenario tree. Missing before that."),
        ),
    ),
    Table(
        "analysis_solves",
        "A solve that was made for the sweep or its analysis.",
        (
            _count("number", "Its place in the order of solving, from 1."),
            _text("step", "What it was for; `sweep` is a scenario's first solve."),
            _text("scenario", "The scenario, or a point between scenarios."),
            _text("point", "Its value on each axis, as JSON."),
            _text("required", "The decisions that had to be taken, as JSON."),
            _text("forbidden", "The decisions that were not allowed, as JSON."),
            _text("fixed_design", "The events of the design, as JSON, if it was given."),
            Column("asked_gap", "share", "The gap at which it was to stop."),
            _text("status", "Its status."),
            _goal("objective_value", "The first goal of its best plan."),
            _goal("bound", "No plan that it allowed is better than this."),
            _money("net_profit", "The net profit of its plan."),
            _text("found_design", "The events of its plan, as JSON."),
            Column("seconds", "number", "The time that it took.", "s"),
            _text("message", "Why it failed, or that its proof was refuted."),
            _goal(
                "paired_with", "If it was made from the scenario's best plan: that plan's first goal, a cost negated."
            ),
            _text("required_events", "The events that had to happen while others were free, as JSON."),
            _text("barred_events", "The events that were not allowed, as JSON."),
        ),
    ),
)
STABILITY_TABLES = {table.name: table for table in _TABLES}
