"""Stories, overlays and the scenario tree, in a case with ages, sizes, an index and terminal years."""

from functools import cache

import pytest

from ssdop.analysis.tree import ScenarioTree
from ssdop.core.errors import InputError
from ssdop.grid import Grid, load_grid
from ssdop.inputs import write_case
from tests.inputs.test_ageing_checks import case_with

LARGE = "{table: sizes, column: opening_cost, where: {size: large}, change: +50%}"
NEW = "table: reactors, where: {reactor: new}"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ageing")
    write_case(case_with(), folder / "case")
    for name, table, text in (
        ("oil", "indices", "index,period,value\noil,2028,100"),
        ("huge", "sizes", "site,reactor,size,scale,opening_cost\nHome,new,huge,9,9"),
        ("slow", "reactors", "site,reactor,build_days\nHome,new,720"),
    ):
        (folder / name).mkdir()
        (folder / name / f"{table}.csv").write_text(text)
    return folder


@pytest.fixture
def story(folder, read_once, monkeypatch):
    monkeypatch.setattr("ssdop.grid.load.load_case", lambda path, warn: read_once(path))

    @cache
    def grid(text):
        (folder / "grid.yaml").write_text(f"case: case\nscenarios:\n  story: {text}")
        return load_grid(folder / "grid.yaml")

    return grid


@pytest.mark.parametrize(
    ("text", "table", "column", "figures"),
    [
        ("{}", "demand", "price", [130, 135, 140, 140]),
        ("{index.OIL: +50%}", "demand", "price", [145, 152.5, 160, 160]),
        ("{price: -10%}", "demand", "price", [117, 121.5, 126, 126]),
        ("{price: -10%, index.oil: +50%}", "demand", "price", [130.5, 137.25, 144, 144]),
        ("{raw_material_price: +100%}", "raw_materials", "price", [120, 140, 160, 160]),
        ("{changes: [{table: demand, column: price, add: 5}]}", "demand", "price", [135, 140, 145, 145]),
        ("{overlay: oil}", "raw_materials", "price", [60, 100, 80, 80]),
        ("{opening_cost: +10%}", "reactors", "opening_cost", [550, 880]),
        (f"{{changes: [{{{NEW}, column: opening_cost, change: +10%}}]}}", "reactors", "opening_cost", [550, 880]),
        (f"{{changes: [{LARGE}]}}", "reactors", "opening_cost", [500, 1200]),
        ("{build_delay: 360}", "reactors", "build_days", [360, 720, 0, 0]),
        ("{overlay: slow}", "reactors", "build_days", [720, 360]),
        ("{terminal_years: 3}", "periods", "days", [360, 360, 360, 1080]),
    ],
)
def test_what_a_story_does(story, text, table, column, figures):
    grid = story(text)
    stored = Grid.from_json(grid.to_json(), grid.case)
    found = stored.case_of(stored.scenarios[-1]).written_out[table][column]
    assert list(found[: len(figures)]) == pytest.approx(figures)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{index.oyl: +5%}", "index.oil"),
        ("{overlay: huge}", "may not add one"),
        ("{changes: [{table: demand, column: index_weight, set: -2}]}", "below 0"),
    ],
)
def test_what_a_story_may_not_do(story, text, words):
    with pytest.raises(InputError, match=words):
        story(text)


@pytest.mark.parametrize(
    ("text", "known_from"),
    [
        ("{index.oil: +5%}", 1),
        ("{overlay: oil}", 2),
        ("{changes: [{table: demand, column: index_weight, where: {period: 2028}, set: 1}]}", 2),
        ("{changes: [{table: inflation, column: rate, where: {period: 2028}, set: 9%}]}", 2),
        ("{changes: [{table: reactors, column: last_day, where: {reactor: old}, set: start of 2028}]}", 2),
        ("{changes: [{table: reactors, column: last_day, where: {reactor: old}, set: start of 2035}]}", None),
        (f"{{changes: [{LARGE}]}}", None),
        ("{terminal_years: 20, terminal_growth: 1%}", None),
    ],
)
def test_when_a_story_is_known(story, text, known_from):
    nodes = ScenarioTree(story(text)).nodes
    apart = [
        period for period, pair in enumerate(zip(nodes["base"], nodes["story"], strict=True)) if len(set(pair)) > 1
    ]
    assert min(apart, default=None) == known_from


def test_a_value_that_is_set_is_not_the_base_if_a_size_has_another(folder):
    (folder / "set.yaml").write_text(f"case: case\ngrid: {{built: {{{NEW}, column: build_days, set: [0, 720]}}}}")
    grid = load_grid(folder / "set.yaml")
    days = [list(grid.case_of(one).columns("sizes")["build_days"]) for one in grid.scenarios]
    assert (grid.axes[0].base.text, sorted(days)) == ("as in case", [[0, 0], [360, 0], [720, 720]])
