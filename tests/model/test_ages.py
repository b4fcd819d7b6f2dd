"""Retirement and deadlines. The plant earns 30,000 in each period in which it runs."""

import itertools
import random

import pytest

from tests.model.plant import PATHS, best, design, events, plant, run, run_on

FOUR = "period,days / P1,100 / P2,100 / P3,100 / P4,100"


def retired(result):
    return [(row.reactor, row.day, row.closing_cost) for row in result.plan["retirements"].itertuples()]


@pytest.mark.parametrize(("last_day", "periods"), [(0, 0), (100, 1), (101, 2), (300, 3), (301, 4)])
def test_a_reactor_retires_under_every_design_and_pays_no_fixed_cost_from_then_on(last_day, periods):
    reactors = f"site,reactor,annual_fixed_cost,closing_cost,last_day / A,R,1000,500,{last_day}"
    case = plant({"last_decision_day": 0}, periods=FOUR, reactors=reactors)
    result = run(case, design="current")
    assert result.net_profit == pytest.approx(29_000 * periods - 500 * (periods < 4))
    assert retired(result) == [("R", 100 * periods, 500)] * (periods < 4)
    assert events(run(case)) == []


def test_a_reactor_without_a_closing_cost_retires_for_nothing():
    result = run(plant(periods=FOUR, reactors="site,reactor,last_day / A,R,200"))
    assert (result.net_profit, retired(result)) == (pytest.approx(60_000), [("R", 200, 0)])


def test_retiring_is_no_closing_for_a_limit_or_a_rule():
    case = plant(
        periods=FOUR,
        reactors="site,reactor,closing_cost,last_day,earliest_closing_day / A,R,500,200,300",
        limits="limit,at_most,per / none,0,horizon",
        limit_terms="limit,quantity / none,close",
        decision_rules="rule,action,site,reactor / forbid,close,A,R",
    )
    assert best(case) == 59_500


def test_a_life_ends_a_minimum_time_and_a_ramp_up():
    case = plant(
        periods=FOUR,
        reactors="site,reactor,initially_open,opening_cost,closing_cost,life_days,min_open_days / A,R,no,0,7,200,400",
        ramp_up="site,reactor,until_day,share / A,R,400,50%",
    )
    assert run(case, design=design("open A/R 0")).net_profit == pytest.approx(30_000 - 7)


def test_a_closing_on_the_day_of_retirement_does_not_make_way_for_a_second_life():
    case = plant(
        periods=FOUR, reactors="site,reactor,initially_open,opening_cost,closing_cost,life_days / A,R,no,1,1,100"
    )
    assert best(case) == 29_999
    assert run(case, design=design("open A/R 0", "close A/R 100")).status == "infeasible"


@pytest.mark.parametrize(("bought", "profit"), [(0, 60_000 - 500), (200, 0), (300, 0)])
def test_a_site_that_is_bought_too_late_has_no_reactor_to_retire(bought, profit):
    case = plant(
        periods=FOUR, sites="site,for_sale / A,yes", reactors="site,reactor,closing_cost,last_day / A,R,500,200"
    )
    assert run(case, design=design(f"buy A {bought}")).net_profit == pytest.approx(profit)


@pytest.mark.parametrize(
    ("column", "days", "left"), [("life_days", 500, 1 - 400 / 500), ("life_days", 2000, 0.6), ("last_day", 350, 0.6)]
)
def test_residual_value_is_written_down_over_the_shorter_life(column, days, left):
    reactors = f"site,reactor,initially_open,opening_cost,{column} / A,R,no,1000,{days}"
    assert best(plant({"depreciation_years": 10}, periods=FOUR, reactors=reactors)) == 119_000 + 1000 * left


def test_a_reactor_that_retires_has_no_residual_value():
    reactors = "site,reactor,initially_open,opening_cost,closing_cost,last_day / A,R,no,1000,0,300"
    assert best(plant({"depreciation_years": 10, "tax_rate": "50%"}, periods=FOUR, reactors=reactors)) == 89_000 / 2


@pytest.mark.parametrize(("day", "event"), [(299, "open A/R 200"), (300, "open A/R 300")])
def test_nothing_opens_after_its_latest_day(day, event):
    case = plant(
        periods=FOUR,
        reactors=f"site,reactor,initially_open,opening_cost,annual_fixed_cost,latest_day / A,R,no,0,10,{day}",
        demand="demand_point,product,period,quantity,price / M,x,P4,2000,50",
    )
    assert events(run(case)) == [event]


@pytest.mark.parametrize(("day", "event"), [(100, "close A/R 100"), (101, "close A/R 200")])
def test_nothing_closes_before_its_earliest_closing_day(day, event):
    reactors = f"site,reactor,closing_cost,annual_fixed_cost,earliest_closing_day / A,R,0,40000,{day}"
    assert events(run(plant(periods=FOUR, reactors=reactors))) == [event]


def by_enumeration(margins, row):
    """The best of all courses of one reactor. Each period it may be told to change its state."""

    def value(changes):
        runs, opened, is_over, total = row["initially_open"], None, False, 0.0
        for day, margin, changes_state in zip(itertools.count(0, 100), margins, changes):
            is_old = runs and opened is not None and day - opened >= row["life_days"]
            if not is_over and (is_old or day >= row["last_day"]):
                total -= row["closing_cost"] * runs
                runs, is_over = False, True
            if changes_state:
                if is_over or (day < row["earliest_closing_day"] if runs else day > row["latest_day"]):
                    return -1e18
                total -= row["closing_cost" if runs else "opening_cost"]
                runs, opened = not runs, day
            total += margin * runs
        return total

    return max(map(value, itertools.product((False, True), repeat=len(margins))))


def test_the_optimum_is_that_of_an_enumeration():
    retirements = 0
    for seed in range(18):
        draw = random.Random(seed)
        tons = [draw.choice([0, 300, 1000, 1000]) for _ in range(6)]
        row = {
            "initially_open": draw.random() < 0.3,
            "opening_cost": draw.choice([1000, 9000]),
            "closing_cost": draw.choice([0, 2000]),
            "life_days": draw.choice([100, 150, 300]),
            "last_day": draw.choice([250, 500, 900]),
            "latest_day": draw.choice([100, 400, 900]),
            "earliest_closing_day": draw.choice([0, 0, 200]),
        }
        case = plant(
            periods="period,days / " + " / ".join(f"P{n},100" for n in range(6)),
            reactors=f"site,reactor,annual_fixed_cost,{','.join(row)} / A,R,12000,{','.join(map(str, row.values()))}",
            demand="demand_point,product,period,quantity,price / "
            + " / ".join(f"M,x,P{n},{t},50" for n, t in enumerate(tons)),
        )
        result = run_on(PATHS[seed % 3], case)
        assert result.net_profit == pytest.approx(by_enumeration([30 * t - 12_000 for t in tons], row)), seed
        retirements += len(result.plan["retirements"])
    assert retirements >= 8
