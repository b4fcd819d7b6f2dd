"""Reactors that reach their last day, or the end of their life."""

from ssdop.model.algebra import Term
from ssdop.model.arrays import ranges
from ssdop.model.features.capital import event_discount
from ssdop.model.model import Model
from ssdop.model.statements import Cash, Output, Rule, Statements
from ssdop.model.variables import Variable


def retirement(model: Model, run: Variable, open: Variable, close: Variable, wear_out: Variable) -> Statements:
    """A reactor that runs until its `last_day`, or for its `life_days`, stops for good and pays its closing cost."""
    states, lives = run.table, wear_out.table
    since, keys = lives["bucket"], [*lives.keys, "since"]
    rows, bucket = ranges(since, model.time.last[since] - since + 1)
    meaning = "A reactor in a slice, and that or an earlier slice after whose opening it can wear out."
    ages = lives.take(rows, "ages", meaning, keys, bucket=bucket, since=since[rows])
    is_over = ages.define("is_over", bucket >= ages["retires"], "Whether `life_days` have passed since then.")
    worn = wear_out.at(ages, bucket="since")

    yield Rule(
        "wears_out_if_opened",
        says="only an opening of {reactor} at {site} that took place can wear out",
        holds=wear_out <= open.at(lives),
    )
    yield Rule(
        "wears_out_unless_closed",
        says="an opening of {reactor} at {site} wears out unless it is closed within its life",
        holds=wear_out >= open.at(lives) - (~is_over * close.at(ages)).sum_by(lives, bucket="since"),
    )
    yield Rule(
        "runs_until_worn_out",
        says="{reactor} at {site} runs in every slice of a life that it uses up",
        holds=(~is_over * worn).sum_by(states) <= run,
        where=states.has(ages),
    )
    yield Rule(
        "retired_for_good",
        says="{reactor} at {site} does not run again once it is worn out",
        holds=run + (is_over * worn).sum_by(states) <= 1,
        where=states.has(ages),
    )

    first_past = ~states.in_life & (states.is_first | states.in_life.previous())
    states.define("is_last_day", first_past.value, "Whether it is the first slice on or after `last_day`.")
    ends = states.where(states.is_last_day | states.has(lives, bucket="retires"))
    ends.columns["before"] = ends["bucket"] - 1
    runs_today = ends.is_first & ends.initially_open & ~ends.for_sale
    by_date = ends.is_last_day * (run.at(ends, bucket="before") + runs_today)
    retired: Term = model.define("retired", by_date + wear_out.sum_by(ends, bucket="retires"), "It is retired.")
    cost = ends.closing_cost.or_else(0) * retired
    yield Cash("closing", -cost, discount=event_discount(model, ends))
    yield Output(
        "retirements", ends, {"closing_cost": model.conversion("closing", ends, "fiscal") * cost}, rows=retired
    )
