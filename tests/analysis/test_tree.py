import itertools
import json
import pickle
import random
from collections import Counter
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from ssdop.analysis.tree import ScenarioTree
from ssdop.cli.app import app
from ssdop.cli.known import known_records
from ssdop.core.design import Decision
from ssdop.grid import Grid, check_grid, load_grid
from ssdop.grid.probes import capital_probes, ready_probe
from ssdop.schema.inputs import INPUT_TABLES
from tests.analysis.pairwise import can_be_told_apart

LATE = "{table: demand, column: quantity, where: {period: 2029..}, change: [0%, +20%, +40%]}"


def change(table, column, how, where="{}"):
    return f"{{changes: [{{table: {table}, column: {column}, {how}, where: {where}}}]}}"


def parting(tree, one, other="base"):
    """The period from which two scenarios are in different nodes."""
    pairs = zip(tree.periods, tree.nodes[one], tree.nodes[other], strict=True)
    return next((period for period, mine, theirs in pairs if mine != theirs), None)


def count_agreement(tree):
    counts = Counter()
    for one, other in itertools.combinations(tree.grid.scenarios, 2):
        for at in range(len(tree.periods)):
            is_apart = tree.nodes[one.name][at] != tree.nodes[other.name][at]
            assert is_apart == can_be_told_apart(tree.grid, one, other, at), (one.name, other.name, at, tree.grid.text)
            counts[is_apart] += at >= tree.now
    return counts


# Each story, and the period from which it is known.
STORIES = {
    "dear": ("{price: +5%, note: at once}", "2028"),
    "rate": ("{discount_rate: 5%, note: a setting}", "2028"),
    "boom": (change("demand", "quantity", "growth: +5%, from: 2028"), "2029"),
    "last": (change("demand", "price", "add: 5", "{period: 2030-31}"), None),
    "fire": ("{overlay: fire}", "2030-31"),
    "early fire": ("{overlay: early-fire}", "2029"),
    "no fire": ("{overlay: no-fire}", None),
    "cargo": ("{overlay: cargo}", "2029"),
    "spot": ("{overlay: spot}", "2030-31"),
    "carbon": ("{overlay: carbon}", "2030-31"),
    "rewritten": ("{overlay: rewritten}", None),
    "project": ("{overlay: project}", None),
    "tiers": ("{overlay: tiers}", "2029"),
    "fixed": ("{fixed_cost: +10%, note: also of the old one}", "2028"),
    "overrun": ("{opening_cost: +10%, build_delay: 360, note: of the new one}", None),
    "bid": (change("sites", "purchase_cost", "change: +10%"), "2028"),
    "idle": (change("reactors", "initially_open", "set: no", "{reactor: old}"), "2028"),
    "gas": (change("raw_materials", "price", "set: 14", "{site: Home, period: 2028}"), "2029"),
    "wider": (change("price_tiers", "up_to", "change: +10%", "{period: 2027}"), "2028"),
    "busy": (change("production", "min_utilisation", "set: 20%", "{product: wax, period: 2028}"), "2029"),
    "ours": (change("sites", "for_sale", "set: yes", "{site: Home}"), "2028"),
    "leap": (change("periods", "days", "add: 1", "{period: 2029}"), "2030-31"),
    "noise": ("{price: 1.1, changes: [{table: demand, column: price, change: 0.9090909090909091}]}", None),
}


def named(names):
    return "scenarios:\n" + "".join(f"  {name}: {STORIES[name][0]}\n" for name in names)


def test_a_story_is_known_when_the_first_period_that_it_moves_has_ended(tree_of):
    tree = tree_of(named(STORIES))
    assert {name: parting(tree, name) for name in STORIES} == {name: known for name, (_, known) in STORIES.items()}
    (axis,) = tree.grid.axes
    for name, (_, known) in STORIES.items():
        assert tree.value_known_from(axis, axis.at(name)) == (known and tree.periods.index(known))
    assert tree.known_from(axis) == tree.now == 1
    assert count_agreement(tree)[False] > 100


def test_nodes_are_numbered_period_after_period(tree_of):
    tree = tree_of(f"grid: {{late: {LATE}}}\nanalysis: {{commit_until: 2028}}\nscenarios: {{dear: {{price: +5%}}}}")
    assert (tree.periods, tree.now) == (("2027", "2028", "2029", "2030-31"), 2)
    expected = {"base": (0, 1, 2, 4), "late +20%": (0, 1, 2, 5), "late +40%": (0, 1, 2, 6), "dear": (0, 1, 3, 7)}
    assert tree.nodes == expected == pickle.loads(pickle.dumps(tree)).nodes
    rows = list(tree.rows())
    assert (len(rows), rows[-1]) == (16, {"scenario": "dear", "period": "2030-31", "node": 7})
    assert [tree.known_from(axis) for axis in tree.grid.axes] == [3, 2]


def test_the_same_figures_by_other_arithmetic_are_one_node(tree_of):
    tree = tree_of("""
        grid:
          price: [0%, +10%, +21%]
          again: {table: demand, column: price, change: [0%, +10%]}
    """)
    assert parting(tree, "price +10%, again +10%", "price +21%") is None
    assert parting(tree, "price +10%", "price +21%") == "2028"


def test_a_day_counts_for_its_period_in_the_scenarios_own_calendar(tree_of):
    tree = tree_of("""
        grid:
          year: {table: periods, column: days, where: {period: 2028}, set: [360, 365]}
          fire: {one_of: {none: {}, "yes": {overlay: fire}}}
    """)
    assert parting(tree, "fire yes") == "2030-31"
    assert parting(tree, "year 365, fire yes", "year 365") == "2029"


def test_a_column_that_is_declared_a_day_is_seen_when_that_day_has_come(tree_of, monkeypatch):
    table = INPUT_TABLES["reactors"]
    columns = tuple(replace(one, seen_then=one.name == "closing_cost") for one in table.columns)
    monkeypatch.setitem(INPUT_TABLES, "reactors", replace(table, columns=columns))
    tree = tree_of("grid: {end: {table: reactors, column: closing_cost, set: [400, 800, 900, 5000]}}")
    assert [parting(tree, f"end {day}") for day in (400, 800, 5000)] == ["2029", "2030-31", None]
    assert parting(tree, "end 800", "end 900") == "2030-31"


def test_the_probes_of_the_analysis_are_known_like_axes(tree_of):
    tree = tree_of("scenarios: {a: {price: +5%, note: x}}\nanalysis: {known_from: {price: 2029}}")
    probes = [ready_probe("demand"), ready_probe("price"), *capital_probes([Decision("Home", "new", "open")])]
    assert [tree.known_from(probe) for probe in probes] == [1, 2, None]


def test_what_is_listed_is_known_in_that_way_alone(tree_of):
    tree = tree_of("""
        grid:
          price: [0%, +10%]
          opening_cost: [0%, +20%]
          gas: {one_of: {today: {}, dear: {raw_material_price: +30%}, cheap: {raw_material_price: -30%}}}
        analysis: {known_from: {Price: 2030-31, opening_cost: 2027, gas: 2029, cheap: never}}
    """)
    names = ("price +10%", "opening_cost +20%", "gas dear", "gas cheap")
    assert [parting(tree, name) for name in names] == ["2030-31", "2028", "2029", None]
    assert [tree.known_from(axis) for axis in tree.grid.axes] == [3, 1, 2]


def test_an_axis_is_announced_also_from_inside_a_story(tree_of):
    tree = tree_of("""
        grid: {price: [0%, +21%]}
        scenarios:
          dear: {price: +21%, opening_cost: +5%, note: nothing else is seen of it}
          dear and slow: {price: +21%, demand: -5%, note: its demand is seen}
          hidden: {price: +10%, demand: -5%, note: but for its price}
          late: {build_delay: 90, note: only a story has this axis}
        analysis: {known_from: {price: 2029, hidden: never, build_delay: 2030-31}}
    """)
    names = ("dear", "dear and slow", "hidden", "late")
    assert [parting(tree, name) for name in names] == ["2029", "2028", "2029", "2030-31"]
    assert parting(tree, "dear", "price +21%") is None
    assert ScenarioTree(Grid.from_json(tree.grid.to_json(), tree.grid.case)).nodes == tree.nodes
    assert json.loads(tree.grid.to_json())["version"] == 3


def test_a_named_point_can_be_listed_and_stays_a_point(tree_of):
    tree = tree_of("""
        grid: {demand: [-30%, 0%]}
        scenarios: {recession: {demand: -30%, price: -10%}}
        analysis: {known_from: {recession: 2029}}
    """)
    assert [axis.name for axis in tree.grid.axes] == ["demand", "price"]
    assert (parting(tree, "recession"), parting(tree, "demand -30%")) == ("2029", "2028")


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ("demnad: 2028", "Did you mean 'demand'?"),
        ("transport_cost: 2028", "no axis or story of this grid"),
        ("demand: 2040", "not a period of the case, or `never`"),
        ("demand:", "The period is missing"),
        ("demand: [2028, 2029]", "A single value"),
        ("high: 2028", "Write 'a high' or 'b high'"),
        ("today: 2028", "the case as it stands"),
        ("base: 2028", "the case as it stands"),
        ("A High: 2029", "twice"),
    ],
)
def test_a_wrong_entry_is_refused_with_its_line(grid_file, entry, said):
    path = grid_file(f"""
        grid:
          demand: [+5%]
          a: {{one_of: {{today: {{}}, high: {{price: +5%}}}}}}
          b: {{one_of: {{high: {{fixed_cost: +5%}}}}}}
        analysis:
          known_from:
            a high: 2028
            {entry}
    """)
    (problem,) = [one for one in check_grid(path) if one.severity == "error"]
    assert (problem.file, problem.row) == (str(path), 9)
    assert said in str(problem)


AXES = {
    "demand": "[-10%, 0%]",
    "price": "[0%, +10%]",
    "opening_cost": "[0%, +20%]",
    "discount_rate": "[5%, 8%]",
    "late": "{table: demand, column: price, where: {period: 2028..}, add: [0, 5]}",
    "year": "{table: periods, column: days, where: {period: 2028}, set: [360, 365]}",
    "risk": "{one_of: {none: {}, small: {opening_cost: +20%, transport_cost: +5%}, "
    "large: {overlay: long-fire, price: +10%}}}",
}


@pytest.mark.slow
def test_the_tree_is_that_of_comparing_each_pair(tree_of):
    counts = Counter()
    for seed in range(8):
        draw = random.Random(seed)
        axes, stories = draw.sample(sorted(AXES), 2), draw.sample(sorted(STORIES), 4)
        text = "grid:\n" + "".join(f"  {name}: {AXES[name]}\n" for name in axes) + named(stories)
        names = [*axes, *stories]
        if "risk" in axes:
            text += "  both: {risk: large, price: +10%, note: a story within a story}\n"
            names += ["large", "both", "transport_cost", "price"]
        listed = {name: draw.choice(["2027", "2028", "2029", "2030-31", "never"]) for name in draw.sample(names, 3)}
        text += f"analysis: {{commit_until: {draw.choice([2027, 2027, 2028])}, known_from: {json.dumps(listed)}}}"
        counts += count_agreement(tree_of(text))
    assert min(counts[True], counts[False]) > 100


def test_each_draw_is_crossed_with_the_axes_that_are_known_later(tree_of):
    text = f"combine: {{sample: 10}}\ngrid: {{demand: [-20%, +20%], late: {LATE}, opening_cost: [0%, +50%]}}\n"
    tree = tree_of(text)
    drawn = tree.grid.scenarios[1:]
    assert (len(drawn), sum(one.weight for one in drawn)) == (60, pytest.approx(10))
    assert [one.name for one in drawn[:4:3]] == ["sample 01", "sample 01, late +20%, opening_cost +50%"]
    assert [len({tree.nodes[one.name][at] for one in drawn}) for at in range(4)] == [1, 10, 10, 30]

    announced = tree_of(text + "analysis: {known_from: {late: 2028, opening_cost: 2027}}").grid.scenarios[1:]
    assert [one.values[0] for one in announced] == [one.values[0] for one in drawn[::6]]
    assert len({one.values[2] for one in announced}) == 10
    assert len(tree_of(text + "analysis: {commit_until: 2030-31}").grid.scenarios) == 11


def test_stories_are_drawn_only_if_all_are_known_in_time(tree_of):
    text = "combine: {sample: 6}\ngrid: {demand: [-9%, +9%], x: {one_of: {a: {}, b: {price: +5%}, c: STORY}}}"
    assert len(tree_of(text.replace("STORY", "{price: -5%}")).grid.scenarios) == 7
    assert len(tree_of(text.replace("STORY", "{overlay: fire}")).grid.scenarios) == 19


def test_the_base_as_part_of_a_draw_has_a_parts_weight(tree_of):
    grid = tree_of("combine: {sample: 2}\ngrid: {discounting: [start, even], opening_cost: [0%, +50%]}").grid
    assert [one.weight for one in grid.scenarios] == [0.5] * 4


def test_a_sample_says_when_nothing_is_drawn_or_it_grows_too_large(grid_file):
    path = grid_file(f"combine: {{sample: 9000}}\ngrid: {{late: {LATE}}}")
    warnings = []
    grid = load_grid(path, warnings.append)
    assert ([one.name for one in grid.scenarios], grid.sampled) == (["base", "late +20%", "late +40%"], False)
    assert any("Nothing is drawn" in one.message for one in warnings)
    path = grid_file(f"combine: {{sample: 9000}}\ngrid: {{price: [-5%, +5%], late: {LATE}}}")
    (problem,) = [one for one in check_grid(path) if one.severity == "error"]
    assert problem.row == 2 and "Each draw makes 3 scenarios, as nothing tells the values of late" in problem.message


def test_check_and_a_dry_run_say_when_each_story_is_known(grid_file, tmp_path):
    path = grid_file("grid: {demand: [+5%]}\n" + named(["fire", "overrun"]))
    found = json.loads(CliRunner().invoke(app, ["check", str(path), "--json"]).stdout)
    assert [tuple(one.values()) for one in found["known_from"]] == [
        ("demand", None, "2028"),
        (None, "fire", "2030-31"),
        (None, "overrun", None),
    ]
    (note,) = found["notes"]
    assert "fire (known from 2030-31) and overrun (never known in time) each weigh only" in note and "`one_of`" in note
    printed = CliRunner().invoke(app, ["sweep", str(path), "--dry-run", "--warehouse", str(tmp_path)]).stdout
    assert "  fire     known from the start of 2030-31\n" in printed and note in printed


@pytest.mark.parametrize(
    "text",
    ["grid: {demand: [0%, +5%], x: {one_of: {a: {}, b: {overlay: fire}}}}", named(["fire"]), named(["dear", "rate"])],
)
def test_a_late_story_needs_no_word_if_it_counts_everywhere(grid_file, text):
    assert known_records(load_grid(grid_file(text)))["notes"] == []


@pytest.mark.parametrize(
    ("name", "known"), [("fire", None), ("late-boom", None), ("announced-boom", "2028"), ("overrun", None)]
)
def test_the_reference_cases(shared_cases, name, known):
    tree = ScenarioTree(load_grid(shared_cases / "news" / name / "grid.yaml"))
    assert parting(tree, tree.grid.scenarios[1].name) == known
