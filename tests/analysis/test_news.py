import json
from dataclasses import astuple

import pytest

from ssdop.analysis.news import News, telling_news
from tests.analysis.pairwise import figures_by_period


def news_of(tree, name, period, others=None):
    """The news and the names of those that show it too, by default among all other scenarios."""
    scenarios = {one.name: one for one in tree.grid.scenarios}
    others = [one for one in scenarios if one != name] if others is None else others
    found = telling_news(tree, scenarios[name], [scenarios[one] for one in others], tree.periods.index(period))
    return found and (found[0], [one.name for one in found[1]])


def demand(column, where, how):
    return f"{{table: demand, column: {column}, where: {{{where}}}, {how}}}"


def test_it_is_the_total_of_the_rows_that_move_in_the_latest_period(tree_of):
    tree = tree_of(f"scenarios: {{Asia: {{changes: [{demand('quantity', 'demand_point: Asia', 'growth: +10%')}]}}}}")
    expected = News("story", "Asia", False, "demand", "quantity", '{"demand_point": "Asia"}', "2028", 500, 605)
    assert news_of(tree, "Asia", "2029") == (expected, [])
    assert news_of(tree, "Asia", "2027") is None
    assert news_of(tree, "base", "2029") is None


def test_others_show_it_if_they_are_as_far_the_same_way(tree_of):
    tree = tree_of("grid: {demand: [-20%, +10%, +20%, +30%]}")
    expected = News("demand", None, False, "demand", "quantity", "{}", "2027", 1300, 1560)
    assert news_of(tree, "demand +20%", "2028") == (expected, ["demand +30%"])
    assert news_of(tree, "demand -20%", "2028")[1] == []


def test_a_narrower_or_older_figure_is_taken_if_fewer_show_it(tree_of):
    tree = tree_of(f"""
        scenarios:
          all: {{demand: +10%, note: x}}
          Europe: {{changes: [{demand("quantity", "demand_point: Europe", "change: +50%")}]}}
          later: {{changes: [{demand("quantity", "period: 2028", "change: +50%")}]}}
    """)
    news, also = news_of(tree, "all", "2029")
    assert (news.where, news.period, news.value, also) == ('{"demand_point": "Asia"}', "2027", 550, [])
    assert astuple(news_of(tree, "all", "2029", ["base"])[0])[5:7] == ("{}", "2028")


def test_a_sales_price_is_averaged_by_tons_and_the_weightier_move_is_quoted(tree_of):
    tree = tree_of("""
        grid: {price: [-20%], demand: [-5%]}
        scenarios: {wax: {changes: [{table: demand, column: price, where: {product: wax}, add: 10}]}}
    """)
    news, _ = news_of(tree, "price -20%, demand -5%", "2028", ["base"])
    assert (news.axis, news.column, news.where) == ("price", "price", "{}")
    assert (news.forecast, news.value) == pytest.approx((153_000 / 1300, 0.8 * 153_000 / 1300))
    news, _ = news_of(tree, "wax", "2028")
    assert (news.where, news.forecast) == ('{"product": "wax"}', pytest.approx(31_000 / 150))


def test_rows_that_only_a_story_has(tree_of):
    tree = tree_of("scenarios: {fire: {overlay: fire}, long: {overlay: long-fire}, tiers: {overlay: tiers}}")
    where = '{"site": "Home", "reactor": "old", "day": 720.0}'
    assert news_of(tree, "fire", "2029") is None
    expected = News("story", "fire", False, "outages", "days", where, "2029", 0, 100)
    assert news_of(tree, "fire", "2030-31") == (expected, ["long"])
    news, also = news_of(tree, "tiers", "2029")
    assert (news.table, news.period, also) == ("price_tiers", "2028", [])


def test_settings_are_news_but_for_the_objective(tree_of):
    tree = tree_of("grid: {objective: [net_profit, min_net_cost], discount_rate: [5%, 8%], discounting: [start, even]}")
    assert news_of(tree, "objective min_net_cost", "2029") is None
    expected = News("discount_rate", None, False, "settings", "discount_rate", "{}", "2027", 0.08, 0.05)
    assert news_of(tree, "objective min_net_cost, discount_rate 5%", "2029", [])[0] == expected
    news, also = news_of(tree, "discounting even", "2028")
    assert (news.story, news.column, news.value, len(also)) == ("even", "discounting", None, 3)


def test_an_announcement_is_news_from_its_period_on(tree_of):
    tree = tree_of("""
        grid: {opening_cost: [-20%, +20%, +40%]}
        scenarios:
          law: {overlay: carbon, price: +1%}
          overrun: {opening_cost: +30%, note: x}
        analysis: {known_from: {law: 2028, opening_cost: 2029}}
    """)
    assert news_of(tree, "law", "2030-31") == (News("story", "law", True), [])
    assert news_of(tree, "opening_cost +20%", "2028") is None
    expected = News("opening_cost", None, True)
    assert news_of(tree, "opening_cost +20%", "2029") == (expected, ["opening_cost +40%", "overrun"])
    assert news_of(tree, "overrun", "2029") == (News("opening_cost", "overrun", True), ["opening_cost +40%"])


def test_each_total_is_true_and_no_single_cell_tells_better(tree_of):
    tree = tree_of(f"""
        grid:
          demand: [-10%, 0%, +10%]
          Asia: {demand("quantity", "demand_point: Asia", "growth: [0%, +8%]")}
          wax: {demand("quantity", "product: wax, period: 2028", "add: [-20, 0, 30]")}
    """)
    grid, checked = tree.grid, 0
    tons = {
        one.name: [
            {key: cell for (table, key, column), cell in cells.items() if (table, column) == ("demand", "quantity")}
            for cells in figures_by_period(grid.case_of(one), grid)
        ]
        for one in grid.scenarios
    }

    def showing(name, at, keys):
        sums = {one: sum(tons[one][at][key] for key in keys) for one in tons}
        way = sums[name] - sums["base"]
        return sums, [one for one in tons if one != name and (sums[one] - sums[name]) * way >= -1e-6]

    for name in list(tons)[1:]:
        news, also = news_of(tree, name, "2029")
        at, where = tree.periods.index(news.period), json.loads(news.where)
        keys = [key for key in tons[name][at] if set(where.values()) <= set(key)]
        sums, expected = showing(name, at, keys)
        assert (news.forecast, news.value, also) == (pytest.approx(sums["base"]), pytest.approx(sums[name]), expected)
        for at in (0, 1):
            for key in (key for key, cell in tons[name][at].items() if cell != tons["base"][at][key]):
                assert len(also) <= len(showing(name, at, [key])[1])
                checked += 1
    assert checked > 100
