"""Stories, with figures worked out by hand."""

import pickle

import pytest

from ssdop.analysis.findings.changes import input_hashes
from ssdop.analysis.money.taxes import highest_tax_rates
from ssdop.core.errors import InputError
from ssdop.grid import Grid, check_grid, load_grid
from ssdop.grid.describe import changed_cells
from ssdop.inputs import write_case
from tests.inputs.group import group

PERIODS = "period,days\n2030,360\n2031,360\n2032-33,720\n2034 H1,180"
DEMAND = (
    "demand_point,product,period,quantity,price\nLyon,lime,,1000,300\nLyon,lime,2032-33,1000,\nLyon,rock,2030,50,20"
)
QUANTITY = "table: demand, column: quantity"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stories") / "case"
    left_out = dict.fromkeys(("limits", "limit_terms", "inflation"))
    money = {"exchange_rates": "currency,rate\nINR,0.01", "transfer_prices": "product,price\nlime,180\nrock,9"}
    write_case(group(periods=PERIODS, demand=DEMAND, **money, **left_out), folder)
    return folder


@pytest.fixture
def written(grid_file, folder, case_folder):
    def write(text):
        path = grid_file(text)
        path.write_text(path.read_text().replace(str(case_folder), str(folder)))
        return path

    return write


@pytest.fixture
def told(written):
    """The case of a story, after the grid has been stored and read again."""

    def case(story):
        grid = load_grid(written(f"scenarios:\n  tale: {{{story}}}"))
        return Grid.from_json(grid.to_json(), grid.case).case_of(grid.scenarios[1])

    return case


def lime(case, column="quantity"):
    return case["demand"].query("product == 'lime'")[column].tolist()


@pytest.mark.parametrize(
    ("change", "tons"),
    [
        ("set: 700", [700] * 4),
        ("change: -20%", [800] * 4),
        ("change: 1.5, where: {period: 2031..2032-33}", [1000, 1500, 1500, 1000]),
        ("add: -40, where: {period: [2030, 2032-33..]}", [960, 1000, 960, 960]),
        ("add: +40, where: {period: ..2031}", [1040, 1040, 1000, 1000]),
        ("growth: +10%", [1100, 1210, (1331 + 1464.1) / 2, 1464.1 * 1.1**0.5]),
        ("growth: -50%, from: 2031", [1000, 500, (250 + 125) / 2, 125 * 0.5**0.5]),
        ("growth: 0.1, from: 2031, where: {period: 2032-33}", [1000, 1000, (1210 + 1331) / 2, 1000]),
    ],
)
def test_each_kind_of_change(told, change, tons):
    assert lime(told(f"changes: [{{{QUANTITY}, {change}}}]")) == pytest.approx(tons)


def test_the_order_is_set_then_factors_then_add_however_they_are_listed(told):
    changes = ", ".join(f"{{{QUANTITY}, {one}}}" for one in ("add: 7", "growth: 10%", "change: 2", "set: 100"))
    assert lime(told(f"demand: -50%, changes: [{changes}]"))[:2] == pytest.approx([117, 128])


def test_a_growth_counts_the_years_of_its_own_scenario(told):
    assert lime(told("days_per_year: 720, demand_growth: +21%"))[:3] == pytest.approx([1100, 1210, 1464.1])
    longer = "changes: [{table: periods, column: days, where: {period: 2030}, change: 2}]"
    assert lime(told(f"demand_growth: +10%, {longer}"))[:2] == pytest.approx([1155, 1331])


def test_a_period_that_has_the_name_of_a_range_is_that_period(written, read_once, folder, monkeypatch):
    periods = read_once(folder).tables["periods"].assign(period=["2030", "2031", "2030..2031", "later"])
    monkeypatch.setattr("ssdop.grid.load.load_case", lambda *_: read_once(folder).with_tables(periods=periods))
    grid = load_grid(written(f"grid: {{x: {{{QUANTITY}, where: {{period: 2030..2031}}, add: [1]}}}}"))
    assert lime(grid.case_of(grid.scenarios[1])) == [1000, 1000, 1001, 1000]


def test_the_ready_axes_for_growth_delay_carbon_duty_and_currencies(written):
    axes = "demand_growth: [0%, 10%], build_delay: [90], carbon_price: [2], duty: [+20%], Exchange Rate.inr: [-10%]"
    grid = load_grid(written(f"combine: one_at_a_time\ngrid: {{{axes}}}"))
    names = ["demand_growth +10%", "build_delay +90", "carbon_price +100%", "duty +20%", "exchange_rate.INR -10%"]
    assert [one.name for one in grid.scenarios[1:]] == names
    assert [value.number for value in grid.base.values] == [0, 0, 1, 1, 1]
    growth, delay, carbon, duty, rupee = map(Grid.from_json(grid.to_json(), grid.case).case_of, grid.scenarios[1:])
    assert lime(growth)[:2] == pytest.approx([1100, 1210])
    assert delay["reactors"]["build_days"].tolist() == [0, 290]  # Ghent's kiln cannot be opened
    assert set(carbon["carbon_prices"]["price"]) == {140}
    assert sorted(set(duty["lanes"]["duty"])) == pytest.approx([0, 0.06])
    assert rupee["exchange_rates"]["rate"].tolist() == pytest.approx([0.009] * 4)
    assert any(("reactors", "build_days") in axis.targets for axis in grid.axes)


def test_own_axes_add_and_grow_and_can_be_sampled(written):
    grid = load_grid(
        written(f"""
            combine: {{sample: 4}}
            analysis: {{known_from: {{trend: 2031}}}}
            grid:
              tariff: {{table: lanes, column: duty, where: {{origin: Pune}}, add: [-5%, 15%]}}
              trend: {{{QUANTITY}, from: 2031, growth: [-4%, 4%]}}
        """)
    )
    assert sorted(int((one.values[0].number + 0.05) / 0.05) for one in grid.scenarios[1:]) == [0, 1, 2, 3]
    tariff, trend = (value.number for value in grid.scenarios[1].values)
    case = grid.case_of(grid.scenarios[1])
    assert (case["lanes"]["duty"].max(), *lime(case)[:2]) == pytest.approx((0.05 + tariff, 1000, 1000 * (1 + trend)))


STORIES = f"""
    grid:
      demand: [0%, +20%]
      carbon:
        one_of:
          today: {{}}
          tight: {{carbon_price: 3, demand: -50%}}
    scenarios:
      boom: {{demand: +20%, weight: 2}}
      slump: {{price: -10%, objective: min_net_cost}}
      late: {{carbon: tight, build_delay: 30, changes: [{{{QUANTITY}, where: {{product: lime}}, add: 1}}]}}
"""


def test_a_story_is_one_value_of_one_axis(written):
    grid = load_grid(written(STORIES))
    assert [axis.name for axis in grid.axes] == ["demand", "carbon", "story"]
    assert {one.name: [value.text for value in one.values] for one in grid.scenarios} == {
        "base": ["0%", "today", "base"],
        "carbon tight": ["0%", "tight", "base"],
        "boom": ["+20%", "today", "base"],
        "demand +20%, carbon tight": ["+20%", "tight", "base"],
        "slump": ["0%", "today", "slump"],
        "late": ["0%", "today", "late"],
    }
    assert [lime(grid.case_of(one))[0] for one in grid.scenarios] == pytest.approx([1000, 500, 1200, 600, 1000, 501])
    assert [grid.objective_of(one).name for one in grid.scenarios[-2:]] == ["min_net_cost", "net_profit"]
    assert any(("reactors", "build_days") in axis.targets for axis in grid.axes)
    for copy in (Grid.from_json(grid.to_json(), grid.case), pickle.loads(pickle.dumps(grid))):
        assert (copy.axes, copy.to_json()) == (grid.axes, grid.to_json())


@pytest.mark.parametrize(
    ("text", "axes"),
    [
        ("demand: -30%, price: -10%", ["demand", "price"]),
        ("demand: -30%, price: -10%, note: A slump", ["story"]),
        ("demand_growth: -3%, price: -10%", ["demand_growth", "price"]),
        ("demand_growth: -3%", ["demand_growth"]),
    ],
)
def test_values_for_axes_alone_are_a_story_if_they_have_a_note(written, text, axes):
    assert [axis.name for axis in load_grid(written(f"scenarios: {{a: {{{text}}}}}")).axes] == axes


def test_an_axis_of_stories_may_be_named_after_the_ready_axis_that_they_move(written):
    path = written("grid:\n  demand:\n    one_of:\n      low: {demand: -20%}\n      weak: {demand: 0.8}")
    grid = load_grid(path)
    assert (grid.scenarios[1].name, lime(grid.case_of(grid.scenarios[1]))[0]) == ("demand low", 800)
    assert [one.row for one in check_grid(path) if "'low' and 'weak' are the same" in one.message] == [6]


def test_a_story_says_what_it_changes(written):
    grid = load_grid(written(STORIES))
    late = grid.axes[2].stories["late"]
    assert late.description == "carbon tight; build_delay +30; demand.quantity +1 where product is lime"
    assert list(changed_cells(late, grid.case)) == [
        "carbon_prices.price, 4 cells: Ghent, 2030: 70 -> 210; Ghent, 2034 H1: 70 -> 210",
        "demand.quantity, 5 cells: Lyon, lime, 2030: 1,000 -> 501; Lyon, rock, 2030: 50 -> 25",
        "reactors.build_days, 1 cell: Pune, kiln: 200 -> 230",
    ]


def test_a_storys_tax_rate_is_known_to_the_report(grid):
    made = grid(f"scenarios: {{taxed: {{tax_rate: 30%, changes: [{{{QUANTITY}, add: 1}}]}}}}")
    assert highest_tax_rates(made) == {"base": 0, "taxed": 0.3}


def test_an_empty_story_is_the_base(written):
    path = written("grid: {mood: {one_of: {dear: {price: +1%}}}}\nscenarios: {quiet: {weight: 3, changes: []}}")
    assert [(one.name, one.weight) for one in load_grid(path).scenarios] == [("base", 3), ("mood dear", 1)]
    assert "'quiet' is the base" in check_grid(path)[-1].message


@pytest.mark.parametrize("name", ["carbon_price", "changes", "overlay", "note", "story", "one_of", "build_delay"])
def test_an_own_axis_wins_over_a_later_name(written, name):
    axis = f"grid:\n  {name}: {{table: demand, column: price, change: [+10%]}}\n"
    grid = load_grid(written(f"{axis}scenarios: {{low: {{{name}: -10%, demand: 2}}}}"))
    assert [(one.name, one.values[0].text) for one in grid.scenarios[1:]] == [(f"{name} +10%", "+10%"), ("low", "-10%")]
    assert (lime(grid.case_of(grid.scenarios[2]), "price")[0], grid.axes[1].name) == (270, "demand")


def test_the_stories_axis_gives_way_to_an_own_axis_of_its_name(written):
    text = (
        f"grid: {{story: {{{QUANTITY}, change: [2]}}}}\nscenarios: {{a: {{story: 3, changes: {{{QUANTITY}, add: 1}}}}}}"
    )
    grid = load_grid(written(text))
    assert ([axis.name for axis in grid.axes], lime(grid.case_of(grid.scenarios[2]))[0]) == (
        ["story", "named story"],
        3001,
    )


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ("period: 2030..2032-33", "no row for Lyon, rock in 2031, 2032-33"),
        ("period: 2031, product: [lime, rock]", "no row for the product 'rock'"),
        ("period: 2030..2032-33, product: lime", None),
        ("product: [lime, rock]", "no row for Lyon, rock in 2031, 2032-33, 2034 H1"),
        ("product: lime", None),
    ],
)
def test_what_where_lists_and_does_not_reach_is_named(written, where, words):
    path = written(f"scenarios:\n  a:\n    changes:\n      - {{{QUANTITY}, where: {{{where}}}, add: 1}}")
    found = [(one.row, words in one.message) for one in check_grid(path) if one.file == str(path)]
    assert found == ([(5, True)] if words else [])


def story(*changes):
    return "scenarios:\n  a:\n    changes:\n" + "".join(f"      - {{{change}}}\n" for change in changes)


BAD = [
    (story(f"{QUANTITY}, add: 1, set: 2"), 5, "needs either"),
    (story(f"{QUANTITY}, add: [1, 2]"), 5, "single value"),
    (story(f"{QUANTITY}, add: 10%"), 5, "use `change`"),
    (story(f"{QUANTITY}, add: --1"), 5, "negative"),
    (story(f"{QUANTITY}, add: -60"), 3, "demand.quantity for Lyon, rock, 2030: '-10' is negative"),
    (story(f"{QUANTITY}, growth: 1.03"), 5, "like +3%"),
    (story(f"{QUANTITY}, growth: 900000%"), 3, "too large"),
    (story(f"{QUANTITY}, growth: 1%, from: 2032"), 5, "Its periods are 2030, 2031, 2032-33, 2034 H1"),
    (story(f"{QUANTITY}, growth: 1%, from: 2033"), 5, "Did you mean '2032-33'?"),
    (story(f"{QUANTITY}, add: 1, where: {{period: 2033..2034}}"), 5, "Did you mean '2032-33..2034 H1'?"),
    (story("table: settings, column: discount_rate, set: 1%"), 5, "Name it directly"),
    (story(f"{QUANTITY}, add: 1, from: 2031"), 5, "only with `growth`"),
    (story(f"{QUANTITY}, add: 1, where: {{period: 2031..2030}}"), 5, "Write 2030..2031"),
    (story(f"{QUANTITY}, add: 1, where: {{period: 2031..2036}}"), 5, "no period '2036'"),
    (story(f"{QUANTITY}, add: 1, where: {{period: 2031-2036}}"), 5, "like 2030..2034 H1"),
    (story(f"{QUANTITY}, growth: 1%, from: 2031, where: {{product: rock}}"), 5, "touches no cell"),
    (story(f"{QUANTITY}, set: 1", f"{QUANTITY}, set: 2, where: {{period: 2031}}"), 6, "Lyon, lime, 2031"),
    (story("table: reactors, column: opening_cost, growth: 1%"), 5, "cannot grow"),
    (story("table: lanes, column: max_quantity, add: 1"), 5, "blank in each"),
    (story("table: reactors, column: build_days, set: 9"), 3, "the story 'a', the case is not valid"),
    ("scenarios:\n  a: {changes: [5]}", 3, "A change belongs here"),
    ("scenarios:\n  a: {change: {}}", 3, "Write changes: ["),
    ("scenarios:\n  a: {table: demand, column: price, change: 2}", 3, "belongs in a change"),
    ("scenarios:\n  a: {forbid: open Pune/kiln}", 3, "at the top of the grid"),
    ("grid:\n  x: {today: {}, dear: {price: 2}}", 3, "write x: {one_of:"),
    ("commit_until: 2031", 2, "under `analysis`"),
    ("analysis: {worst_share: 20%}", 2, "recommend: {worst_share: 20%}"),
    ("require: open Pune/kiln in 2031\nforbid: open Pune/kiln", 3, "No scenario would have a plan"),
    ("require: open Pune/kiln\ndesign: current", 2, "nothing can be required"),
    (f"scenarios:\n  base: {{changes: [{{{QUANTITY}, add: 1}}]}}", 3, "in use"),
    ("grid:\n  exchange_rate.USD: [2]", 3, "Did you mean 'exchange_rate.INR'?"),
    ("grid:\n  build_delay: [-300]", 2, "is negative"),
    ("grid:\n  duty: [30]", 2, "more than 100%"),
    (f"grid:\n  demand: [1, 0.5]\n  cut: {{{QUANTITY}, add: [0, -30]}}", 2, "With demand -50%, cut -30"),
    ("grid:\n  x: {one_of: {}}", 3, "no stories"),
    ("grid:\n  x: {one_of: {a: {weight: 2}}}", 3, "cannot give 'weight'"),
    ("grid:\n  x: {one_of: {dear: {price: 2}}}\nscenarios: {b: {x: deer}}", 4, "Did you mean 'dear'?"),
    ("grid:\n  discount_rate: [5%]\n  x:\n    one_of:\n      a: {discount_rate: 9%}", 6, "both give the setting"),
    ("require:\n  - open Pune/kiln\n  - open Puna/kiln", 4, "The nearest is 'open Pune/kiln'"),
    ("forbid: [open Pune/kiln in 2040]", 2, "names no period"),
]


@pytest.mark.parametrize(("text", "line", "words"), BAD, ids=[str(number) for number in range(len(BAD))])
def test_an_error_has_its_line_and_cause(written, text, line, words):
    with pytest.raises(InputError) as caught:
        load_grid(written(text))
    problem = caught.value.problems[0]
    assert words in str(problem)
    assert (problem.file.endswith("study.yaml"), problem.row) == (True, line)


def test_every_story_that_spoils_the_case_is_named(written):
    stories = "".join(f"  s{tons}: {{changes: [{{{QUANTITY}, add: -{tons}}}]}}\n" for tons in (70, 10, 80))
    assert [one.row for one in check_grid(written(f"scenarios:\n{stories}")) if one.severity == "error"] == [3, 5]


def test_a_decision_may_be_required_and_forbidden_in_one_period(written):
    grid = load_grid(written("require: open Pune/kiln\nforbid: open Pune/kiln in 2031"))
    assert len(grid.case["decision_rules"]) == 2


def test_requirements_are_part_of_every_scenarios_identity(written):
    free, held = (load_grid(written(f"grid: {{demand: [2]}}\n{text}")) for text in ("", "forbid: open Pune/kiln"))
    assert {free.case_of(one).hash for one in free.scenarios}.isdisjoint(held.case_of(s).hash for s in held.scenarios)
    assert input_hashes(held).keys() - input_hashes(free).keys() == {"decision_rules"}
