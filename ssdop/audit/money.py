"""The reported money and goals, against what the other checks have booked from the plan's quantities."""

import math
from collections import defaultdict

from ssdop.audit.review import Account, Review, differs, exceeds, keyed, show
from ssdop.schema.objectives import (
    DEMANDED_TONS_MADE,
    NET_PROFIT,
    OBJECTIVES,
    TONS_MADE,
    TONS_SHIPPED,
    TONS_SOLD,
    Goal,
)


def book_working_capital(review: Review) -> None:
    if not review.settings.working_capital_days:
        return
    for (year, location, item), revenue in list(review.amounts.items()):
        if item == "revenue":
            tied_up = revenue.net * review.settings.working_capital_days / (year.end - year.start)
            review.book_in(location, year, "working_capital", -tied_up, review.discount(year.start))
            review.book_in(location, review.year_at(year.end), "working_capital", tied_up, review.discount(year.end))


def check_cash_flows(review: Review) -> None:
    reported = keyed(review.plan["cash_flows"], "period", "location", "item")
    reported |= keyed(review.plan["yearly_cash_flows"], "period", "year", "location", "item")
    least = review.smallest_item()
    for column, books in (("amount", review.amounts), ("present_value", review.present_values)):
        accounts: defaultdict[tuple[object, ...], Account] = defaultdict(Account)
        for (year, location, item), account in books.items():
            accounts[year.period, location, item].add(account.net, account.gross)
            if year.number:
                accounts[year.period, year.number, location, item] = account
        for key in dict.fromkeys([*accounts, *reported]):
            stated, account = getattr(reported.get(key), column, 0.0), accounts[key]
            if differs(stated, account.net, max(account.gross, least)):
                fault = f"the cash flow's {column} is {show(stated)}, but adds up to {show(account.net)}"
                review.report(", ".join(map(str, key)), fault)


def check_goals(review: Review) -> None:
    result = review.result
    objective = OBJECTIVES[review.settings.objective]
    profit = _measure(review, NET_PROFIT)
    stated = math.nan if result.net_profit is None else result.net_profit
    if differs(stated, profit.net, profit.gross / 2):
        review.report("net profit", f"it is reported as {show(stated)}, but adds up to {show(profit.net)}")
    if result.objective != objective.name or not 1 <= len(result.goals) <= len(objective.goals):
        review.report("goals", f"they are not those of the objective {objective.name}")
        return
    if result.objective_value is None or differs(result.objective_value, result.goals[0]):
        review.report("goals", "objective_value is not the first goal's value")

    for rank, (goal, value) in enumerate(zip(objective.goals, result.goals, strict=False), start=1):
        own = _measure(review, goal)
        size = own.gross / 2
        allowance = review.settings.profit_tolerance * abs(value) if rank < len(result.goals) else 0.0
        achieved, claimed = goal.sense * own.net, goal.sense * value
        if exceeds(achieved, claimed, size) or exceeds(claimed - allowance, achieved, size):
            review.report(goal.name, f"the goal is reported as {show(value)}, but the plan reaches {show(own.net)}")
        if rank == 1 and result.bound is not None and exceeds(claimed, goal.sense * result.bound, size):
            review.report(goal.name, f"the goal's value {show(value)} is beyond its bound {show(result.bound)}")


def _measure(review: Review, goal: Goal) -> Account:
    if goal.items:
        books = review.present_values if goal.discounted else review.amounts
        accounts = [account for (_, _, item), account in books.items() if item in goal.items]
        return Account(goal.sense * sum(each.net for each in accounts), sum(each.gross for each in accounts))
    tables = {TONS_SOLD: "sales", TONS_SHIPPED: "shipments", TONS_MADE: "production", DEMANDED_TONS_MADE: "production"}
    rows = review.plan[tables[goal]]
    if goal == DEMANDED_TONS_MADE:
        demanded = {row.product for row in review.table("demand") if row.quantity > 0}
        rows = [row for row in rows if row.product in demanded]
    tons = sum(row.quantity for row in rows)
    return Account(tons, tons)
