import pickle

import pytest

from ssdop.core.result import Request
from ssdop.grid import AnalysisSettings, Grid
from ssdop.grid.axes import READY_AXES


def names(grid):
    return [scenario.name for scenario in grid.scenarios]


def case_named(grid, name):
    return grid.case_of(next(scenario for scenario in grid.scenarios if scenario.name == name))


def test_a_bare_grid_is_its_base(grid):
    bare = grid("")
    assert (bare.name, names(bare), bare.request) == ("study", ["base"], Request())
    assert bare.case_of(bare.base).hash == bare.case.hash


def test_the_base_counts_once_however_a_point_spells_it(grid):
    full = grid("grid: {demand: [-20%, 1.0, +20%], discount_rate: [0.08, 12%], objective: [5, Min Net Cost]}")
    assert len(full.scenarios) == len(set(names(full))) == 12
    assert [scenario.is_base for scenario in full.scenarios] == [True] + [False] * 11
    assert [(value.text, value.number) for value in full.base.values] == [("0%", 1), ("8%", 0.08), ("net_profit", None)]
    assert names(full)[-1] == "demand +20%, discount_rate 12%, objective min_net_cost"
    settings = case_named(full, names(full)[-1]).settings
    assert (settings.discount_rate, settings.objective) == (0.12, "min_net_cost")


def test_the_base_is_added_where_the_grid_leaves_it_out(grid):
    assert names(grid("grid: {demand: [0.8, 1.1]}")) == ["base", "demand -20%", "demand +10%"]


def test_one_at_a_time(grid):
    made = grid("combine: one_at_a_time\ngrid: {demand: [-20%, 0%], price: [+5%], design_timing: [start, any_time]}")
    assert names(made) == ["base", "demand -20%", "price +5%", "design_timing start"]


def test_each_ready_axis_scales_its_columns_and_no_other(grid):
    made = grid(f"combine: one_at_a_time\ngrid: {{{', '.join(f'{name}: [+50%]' for name in READY_AXES)}}}")
    changed = {}
    for scenario in made.scenarios[1:]:
        case = made.case_of(scenario)
        for table in case.tables:
            before, after = made.case[table].select_dtypes("number"), case[table].select_dtypes("number")
            for column in before.compare(after).columns.get_level_values(0).unique():
                assert after[column].dropna().tolist() == (1.5 * before[column].dropna()).tolist()
                changed.setdefault(scenario.name.split()[0], []).append(f"{table}.{column}")
    assert changed == {
        "demand": ["demand.quantity"],
        "price": ["demand.price"],
        "raw_material_price": ["raw_materials.price", "price_tiers.price"],
        "raw_material_availability": ["raw_materials.available"],
        "purchase_price": ["purchases.price"],
        "production_cost": ["production.cost"],
        "transport_cost": ["lanes.cost"],
        "fixed_cost": ["reactors.annual_fixed_cost"],
        "opening_cost": ["reactors.opening_cost"],
    }


def test_where_names_a_period_that_no_row_names_and_scales_multiply(grid):
    made = grid("""
        grid:
          production_cost: [+10%]
          late: {table: production, column: cost, where: {site: no, period: [2028]}, change: [2]}
    """)
    costs = case_named(made, "production_cost +10%, late +100%")["production"].set_index(["site", "period"])["cost"]
    assert costs.to_dict() == pytest.approx(
        {("1e3", "2027"): 44, ("1e3", "2028"): 44, ("no", "2027"): 55, ("no", "2028"): 110}
    )
    assert made.case["production"]["cost"].tolist() == [40, 40, 50, 50]


def test_a_cell_is_set_before_it_is_scaled_and_its_own_value_is_the_base(grid):
    made = grid("""
        grid:
          opening_cost: [0%, +10%]
          quote: {table: reactors, column: opening_cost, where: {site: 1e3}, set: [7000, 9000]}
    """)
    assert len(made.scenarios) == 4
    assert case_named(made, "opening_cost +10%, quote 9000")["reactors"]["opening_cost"][0] == pytest.approx(9900)


def test_flags_keywords_and_whole_numbers_can_be_set(grid):
    made = grid("""
        grid:
          shared: {table: reactors, column: shared_capacity, set: [yes]}
          rule: {table: raw_materials, column: rule, where: {site: no}, set: [take or pay]}
          slices: {table: periods, column: slices, set: [4]}
    """)
    case = made.case_of(made.scenarios[1])
    assert case["reactors"]["shared_capacity"].all()
    assert list(case["raw_materials"]["rule"].unique()) == ["tiered", "take_or_pay"]
    assert case["periods"]["slices"].tolist() == [4, 4]


def test_named_scenarios_bring_their_own_axes_and_weights(grid):
    made = grid("""
        grid: {demand: [-20%, +20%]}
        scenarios:
          recession: {demand: -30%, price: -10%, weight: 0.5}
          boom: {demand: 1.2, weight: 2}
          base: {weight: 4}
    """)
    weights = {scenario.name: scenario.weight for scenario in made.scenarios}
    assert weights == {"base": 4, "demand -20%": 1, "boom": 2, "recession": 0.5}
    assert case_named(made, "recession")["demand"][["quantity", "price"]].iloc[0].tolist() == pytest.approx([700, 135])
    assert [value.text for value in made.scenarios[1].values] == ["-20%", "0%"]


def test_a_sample_is_a_seeded_latin_hypercube(grid):
    text = "combine: {sample: 40, seed: %d}\ngrid: {demand: [-20%%, +20%%], objective: [net_profit, min_net_cost]}"
    made = grid(text % 1)
    drawn = made.scenarios[1:]
    assert sorted(int((scenario.values[0].number - 0.8) / 0.01) for scenario in drawn) == list(range(40))
    assert sum(scenario.values[1].text == "min_net_cost" for scenario in drawn) == 20
    assert made.scenarios == grid(text % 1).scenarios != grid(text % 2).scenarios


def test_a_grid_survives_json_and_pickle_without_its_files(grid, tmp_path):
    (tmp_path / "plan.csv").write_text("site,reactor,action,period\n1e3,new,open,2028\n")
    made = grid("""
        name: no
        solver: {gap: 1%, time_limit: 10 min, name: highs, memory: 2 GB}
        analysis: {time_limit: 0, materiality: 0.1%, recommend: mean}
        design: plan.csv
        compare: {board: plan.csv}
        grid:
          late: {table: production, column: cost, where: {period: 2028, rate: 3}, change: [-50%]}
    """)
    board = made.compare["board"]
    assert made.request == Request(board, gap=0.01, time_limit=600, solver="HIGHS", memory_mb=2048)
    assert (made.name, board.events[0].day, made.analysis) == ("no", 360, AnalysisSettings(0, 0.001, "mean"))
    for copy in (Grid.from_json(made.to_json(), made.case), pickle.loads(pickle.dumps(made))):
        assert {**vars(copy), "case": None} == {**vars(made), "case": None}
        assert copy.case_of(copy.scenarios[1])["production"]["cost"].tolist() == [40, 40, 50, 25]
