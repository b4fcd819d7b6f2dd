"""Amounts, ranges and dates."""

import math
from types import SimpleNamespace

import pytest

from ssdop.analysis.interval import Interval, least, mean, most
from ssdop.inputs import make_case
from ssdop.report.findings.gains import Gain
from ssdop.report.sweep import StoredSweep
from ssdop.report.words.blocks import cell_of, shade_steps
from ssdop.report.words.dates import Dates
from ssdop.report.words.figures import chance, percent, plain, series, size, told

SIZES = {12_400_000: "12.4 M", -1_234_000_000: "-1.23 bn", 999_600: "1.00 M", 99_999.6: "100 k", 99_999: "99,999"}
SIZES |= {99.99: "100", 0.126: "0.13", -1e-9: "0", 2.5e12: "2,500 bn", -math.inf: "-inf"}


def test_sizes_shares_and_lists():
    assert {value: plain(size(value)) for value in SIZES} == SIZES
    assert [percent(share) for share in (0, 1e-4, 0.12345, 1e-9)] == ["0%", "0.01%", "12.3%", "<0.0001%"]
    assert [chance(share) for share in (0, 0.001, 0.18, 0.999, 1)] == ["0%", "under 1%", "18%", "over 99%", "100%"]
    assert series("abcdef", 2) == "a, b and 4 more"


def test_shades_deepen_at_round_sizes_and_a_range_has_none_but_can_be_sorted():
    steps = shade_steps([-5e8, 3, None, math.inf])
    cells = [cell_of(Gain(Interval(one, one, one), "take"), steps) for one in (0, 1, 3e7, -2e8, -5e8)]
    assert (steps, [one.shade for one in cells]) == ([3e7, 1e8, 3e8], [0, 1, 2, -3, -4])
    ranges = (Interval(90, 10, 90), Interval(20, 10, 90, is_paired=True), Interval(90, 10))
    loose = [cell_of(Gain(one, "take"), steps) for one in ranges]
    assert [(one.value, one.shade, one.rank) for one in loose] == [(None, 0, 50), (None, 0, 20), (None, 0, 10)]


@pytest.mark.parametrize(
    ("interval", "firm"),
    [
        (Interval(100, 99, 103), 100),
        (Interval(-100, -106, -100), None),
        (Interval(100, 10), None),
        (Interval(None, 10, 10.1), None),
        (Interval(math.inf, math.inf, math.inf), math.inf),
        (Interval(1, -9, 9, threshold=10), 1),
        (Interval(29, 11, 29, threshold=10), None),
    ],
)
def test_a_figure_is_loose_if_its_bounds_are_wide_for_its_size(interval, firm):
    assert interval.firm == firm


def test_a_loose_figure_makes_loose_what_it_could_decide():
    figures = [Interval(100, 100, 100), Interval(725, 199, 725), Interval(300, 300, 300)]
    assert (least(figures).firm, most(figures).firm, mean(figures, [1, 1, 1]).firm) == (100, None, None)
    assert (most(figures).low, mean(figures, [3, 0, 1]).firm) == (300, 150)


def test_an_estimate_does_not_speak_for_a_scenario_that_has_none():
    estimate, firm, bare = Interval(2, 1, 6, is_paired=True), Interval(4, 4, 4), Interval(50, 0, 60)
    assert told([estimate, firm]) == "an estimated 2 to 4 (bounds: 1 to 6)"
    assert told([estimate, bare]) == "an estimated 2 in 1 of 2 scenarios (bounds: 0 to 60)"
    assert (told([firm, bare]), told(bare, from_zero=True)) == ("at least 0 and at most 60", "at most 60")
    assert (most([estimate, firm]).likely, most([estimate, bare]).likely, (-estimate).likely) == (4, None, -2)
    assert mean([estimate, firm], [1, 1]).is_estimate and mean([estimate, bare], [1, 1]).likely is None


def sweep_over(periods, **settings):
    case = make_case(
        settings,
        periods=[{"period": name, "days": days} for name, days in periods.items()],
        products="product\nresin",
        sites="site\nWorks",
        demand_points="demand_point\nTown",
        purchases="location,product,price\nTown,resin,1",
        demand=[
            {"demand_point": "Town", "product": "resin", "period": one, "quantity": 1, "price": 2} for one in periods
        ],
    )
    base, analysis = SimpleNamespace(name="base"), SimpleNamespace(recommend="mean")
    return StoredSweep(
        SimpleNamespace(case=case, base=base, scenarios=[base], axes=[], case_of=lambda _: case, analysis=analysis),
        None,
    )


@pytest.mark.parametrize(
    ("periods", "days"),
    [
        (
            {"2027-28": 720, "2029-30": 720},
            {0: "the start of 2027", 270: "1 October 2027", 360: "the start of 2028", 735: "16 January 2029"}
            | {1440: "the end of 2030"},
        ),
        ({"2027": 365, "2028": 365}, {91.25: "1 April 2027", 182.5: "1 July 2027", 365: "the start of 2028"}),
        ({"2027-28": 360, "2028-29": 360}, {0: "the start of 2027-28", 540: "the start of month 7 of 2028-29"}),
        ({"W1": 7, "W2": 7}, {7: "the start of W2", 9: "day 3 of W2"}),
    ],
)
def test_a_day_is_a_calendars_only_where_the_periods_are_the_years_that_they_name(periods, days):
    dates = Dates(sweep_over(periods))
    assert {day: dates.day(day) for day in days} == days


def test_the_terminal_years_go_on_in_the_calendar():
    dates = Dates(sweep_over({"2027": 360, "2028": 360}, terminal_years=5))
    assert (dates.month(1100), dates.day(7 * 360)) == ("January 2030", "the end of 2033")
    assert Dates(sweep_over({"A": 360, "B": 360}, terminal_years=5)).month(1100) == "the years after B"
    in_twos = sweep_over({"2027-28": 720, "2029-30": 720}, terminal_years=5)
    assert list(map(Dates(in_twos).heading, in_twos.columns)) == ["2027-28", "2029-30", "after 2030"]


def test_many_periods_share_a_column_for_each_year():
    months = {f"M{number}": 30 for number in range(1, 19)}
    assert list(map(Dates(by_month := sweep_over(months)).heading, by_month.columns)) == ["M1 to M12", "M13 to M18"]
    assert len(sweep_over(dict(list(months.items())[:16])).columns) == 16
