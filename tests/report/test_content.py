"""What the report says, against the figures worked out in works.py."""

import math
import shutil

import pytest

from ssdop.report.claims import stretches
from ssdop.report.content import gather
from ssdop.report.stored import Stored
from ssdop.report.tables import shade, shade_steps
from ssdop.report.words import SPACE, percent, series, size
from ssdop.store import Warehouse
from tests.report.works import MARKET, NEW, OPEN_NEW, PRODUCT, SITE, sweep, works_grid
from tests.sharing import whole_result


def content_of(warehouse, sweep_id):
    return gather(Stored(warehouse, sweep_id))


def swept(warehouse, grid, **options):
    return content_of(warehouse, sweep(warehouse, grid, **options))


def plain(lines):
    return " ".join(lines).replace(SPACE, " ").replace("\N{MINUS SIGN}", "-")


def plan_table(content, key):
    return next(table for table in content.plans if table.key == key)


@pytest.fixture(scope="module")
def content(works):
    return content_of(*works)


def test_the_answer_has_the_design_its_capital_its_gain_and_its_regret(content):
    answer = content.answer
    assert answer.headline == f"With all dates fixed today: open {SITE}/{NEW} in 2027."
    assert {figure.label: figure.value for figure in answer.figures} == pytest.approx(
        {"Capital": 6e6, "Gain over doing nothing": 1.8e6, "Worst regret": 6e6, "Base net profit": 74e6}
    )
    text = plain(answer.sentences)
    assert "EUR 1.80 M in the base" in text
    assert "EUR -6.00 M to EUR 8.40 M" in text
    assert "In 1 scenario, doing nothing would be better." in text
    assert "worst regret is EUR 6.00 M: a design made for “demand -20%”" in text
    assert content.doubts == []
    assert content.changes == ["There is no earlier sweep to compare with."]
    assert content.other_decisions == {
        "Never improves the best plan": [
            f"Open {SITE}/huge. A decision that never improves the best plan may still pay where better ones are ruled "
            "out: it may be only third best."
        ],
        "Makes no difference": [f"Open {SITE}/spare."],
    }


@pytest.mark.slow
def test_the_answer_says_how_much_capital_is_due_at_the_start(warehouse):
    # Two small reactors for 100 k each gain more than that in any year. NEW comes too late to pay.
    grid = works_grid("", earliest={"now": 0, "later": 360, NEW: 360})
    assert "EUR 200 k of capital (EUR 100 k of it in 2027)." in plain(swept(warehouse, grid).answer.sentences)


def test_a_decision_has_its_range_its_timing_and_its_switching_point(content):
    row = next(row for row in content.decisions.rows if row["decision"] == OPEN_NEW)
    assert (row["low"], row["base"], row["high"]) == pytest.approx((-6e6, 1.8e6, 8.4e6))
    assert (row["verdict"], row["tally"]) == ("Depends", "2 of 3")
    assert {row["decision"]: row["timing"] for row in content.timing.rows} == {OPEN_NEW: "2027"}
    assert row["conditions"].startswith("Pays above demand -2")  # at 39,100 t


def test_a_decision_that_pays_between_two_flips_is_not_said_to_pay_outside_them():
    def flip(axis, low, above):
        text = f"{'above' if above else 'below'} {axis} {low}"
        return {"axis": axis, "low": low, "taken_above": above, "proven": True, "description": text}

    flips = [flip("demand", 2, False), flip("price", 3, False), flip("demand", 1, True), flip("price", 4, True)]
    assert stretches(flips) == ["above demand 1 and below demand 2", "below price 3", "above price 4"]


def test_regret_lists_no_design_of_a_scenario_that_is_a_named_one(content):
    (comparison,) = content.comparisons
    worst = {row["design"]: row["worst"] for row in comparison.summary.rows}
    assert worst == pytest.approx({"Best with fixed dates (the base scenario's own)": 6e6, "Do nothing": 8.4e6})


def test_the_tornado_moves_one_axis_from_the_base(content):
    (row,) = content.tornado.rows
    assert (row["at_low"], row["at_high"]) == ("-20%", "+20%")
    assert (row["low"], row["high"]) == pytest.approx((-10e6, 6.6e6))


def test_a_plan_is_added_up(content):
    cash, reactors, demand, flows = (table.frame.loc["demand +20%"] for table in content.plans)
    assert cash.loc["Net cash flow"].tolist() == pytest.approx([37.3e6, 43.3e6, 80.6e6, 80.6e6])
    assert demand.loc[PRODUCT, 0].to_dict() == pytest.approx(
        {"Served by the network": 43_200, "Bought in": 1000, "Lost": 3800}
    )
    assert flows.loc[SITE, MARKET, PRODUCT].tolist() == pytest.approx([43_200, 43_200, 86_400])
    assert reactors.loc[SITE, "huge"].isna().all()
    assert plan_table(content, "reactors").frame.loc["demand -20%", SITE, "old"].tolist() == pytest.approx([8 / 9] * 3)


def test_everything_that_went_wrong_is_in_the_opening(troubled):
    content = content_of(*troubled)
    text = plain(content.doubts)
    for expected in (
        "The deadline cut this sweep short.",
        "1 of 5 scenarios failed: “demand -20%”. It has no vote. The solver <crashed>.",
        "was not solved, as a limit came first: “demand -10%”",
        "is infeasible: “glut”",
        "not proven best: “demand +20%”. The gap is up to 5%.",
        "decisions is not proven",
        "The analysis ran out of time.",
    ):
        assert expected in text
    assert content.values.rows["glut"] == "No vote: infeasible"
    assert any(cell.unproven for cell in content.values.rows["base"])
    assert content.tornado.rows[0]["remark"] == "-20%: failed and -10%: not solved in time"


@pytest.mark.slow
def test_changes_since_the_last_sweep(works, tmp_path):
    warehouse = Warehouse(shutil.copytree(works[0].path, tmp_path / "copy"))
    grid = works_grid("", price=900)  # NEW gains 5.6 M for its 6 M
    content = content_of(warehouse, sweep(warehouse, grid))
    assert content.answer.headline == "With all dates fixed today: change nothing."
    text = plain(content.changes)
    assert text.startswith(f"The best design with fixed dates has changed. It was: open {SITE}/{NEW} in 2027")
    assert f"{OPEN_NEW}, at some time, was “depends” and is now “never”." in text
    assert "net profit fell by EUR 23.6 M to EUR 50.4 M." in text
    assert "Changed input: demand" in text
    assert content.tornado is None
    assert content_of(warehouse, sweep(warehouse, grid)).changes == ["Nothing has changed."]


def test_a_case_without_decisions_by_quarter(warehouse):
    quarters = {f"Q{number}": 90 for number in range(1, 7)}
    content = swept(warehouse, works_grid("", candidates=False, periods=quarters, discount_rate="10%"))
    assert content.answer.headline.startswith("There is nothing to decide")
    assert (content.values, content.decisions, content.comparisons) == (None, None, [])
    cash = plan_table(content, "cash")
    assert cash.periods == ["Q1 to Q4", "Q5 to Q6"]
    assert cash.frame.loc["base", "Net cash flow"][[0, 1]].tolist() == pytest.approx([36.4e6, 18.2e6])
    profit = sum(9.1e6 * 1.1 ** (-quarter / 4) for quarter in range(6))
    assert cash.frame.loc["base", "Discounted"]["Total"] == pytest.approx(profit)
    assert cash.frame.loc["base", "Net cash flow"]["Present value"] == pytest.approx(profit)
    assert plan_table(content, "reactors").periods == list(quarters)


def test_a_given_design_is_not_called_a_recommendation_and_tons_are_not_money(warehouse):
    content = swept(warehouse, works_grid("grid: {objective: [margin]}", objective="sales"))
    assert content.answer.headline.startswith("There is no recommendation")
    assert plain(figure.text for figure in content.answer.figures) == "74.0 k tons"
    assert all(
        not row["design"].startswith(("Recommended", "Best")) for one in content.comparisons for row in one.summary.rows
    )
    assert content.tornado.rows[0]["remark"] == "most margin: another goal"


def test_an_interrupted_sweep_is_reported_as_far_as_it_came(warehouse):
    grid = works_grid()
    for solved, headline in ((0, "no scenario has been solved"), (1, "has not been analysed")):
        writer = warehouse.begin(grid)
        for scenario in grid.scenarios[:solved]:
            writer.put_scenario(scenario, grid.case, whole_result(grid, scenario))
        writer.finish("interrupted")
        content = content_of(warehouse, writer.sweep_id)
        assert headline in content.answer.headline
        assert content.doubts == ["This sweep was interrupted.", f"It did not get to {3 - solved} of its 3 scenarios."]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (12_400_000, "12.4 M"),
        (-1_234_000_000, "-1.23 bn"),
        (999_600, "1.00 M"),
        (9_999.6, "10.0 k"),
        (9_999, "9,999"),
        (99.99, "100"),
        (0.126, "0.13"),
        (-1e-9, "0"),
        (2.5e12, "2,500 bn"),
        (-math.inf, "-∞"),
    ],
)
def test_sizes(value, text):
    assert plain([size(value)]) == text


def test_shares_and_lists():
    assert [percent(share) for share in (0, 1e-4, 0.12345, 1e-9)] == ["0%", "0.01%", "12.3%", "<0.0001%"]
    assert series("abcdef", 2) == "a, b and 4 more"
    assert series(["a, b", "c"]) == "a, b; c"


def test_shades_deepen_at_round_sizes():
    steps = shade_steps([-5e8, 3, None, math.inf])
    assert steps == [3e7, 1e8, 3e8]
    assert [shade(value, steps) for value in (0, 1, 3e7, -2e8, -5e8, math.inf)] == [0, 1, 2, -3, -4, 4]
