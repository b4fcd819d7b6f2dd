from ssdop.grid import load_grid
from ssdop.running.neighbours import Neighbours
from tests.running.works import write_grid


def names(scenarios):
    return [scenario.name.removeprefix("demand ") for scenario in scenarios]


def test_the_base_is_first_and_other_workers_begin_far_from_it(tmp_path):
    grid = load_grid(write_grid(tmp_path, "grid: {demand: [-30%, +40%, +10%, +35%]}"))
    assert names(Neighbours(grid).order(1)) == ["base", "+10%", "-30%", "+35%", "+40%"]
    assert names(Neighbours(grid).order(3)) == ["base", "+40%", "-30%", "+10%", "+35%"]
    assert sorted(names(Neighbours(grid).order(99))) == sorted(names(grid.scenarios))


def test_a_start_comes_from_the_nearest_scenario_with_a_plan(tmp_path):
    text = "grid: {demand: [-50%, 0%, +10%, +50%], objective: [net_profit, min_net_cost]}"
    grid = load_grid(write_grid(tmp_path, text))
    scenarios, neighbours = {scenario.name: scenario for scenario in grid.scenarios}, Neighbours(grid)
    assert neighbours.start_for(scenarios["base"]) == ()
    for name in ("base", "demand +50%", "demand -50%, objective min_net_cost"):
        neighbours.add(scenarios[name], (name,))
    neighbours.add(scenarios["objective min_net_cost"], ())
    assert neighbours.start_for(scenarios["demand +10%"]) == ("base",)
    wanted = scenarios["demand +10%, objective min_net_cost"]
    assert neighbours.start_for(wanted) == ("demand -50%, objective min_net_cost",)


def test_a_scenario_that_only_revalues_another_waits_for_its_plan(tmp_path):
    grid = load_grid(write_grid(tmp_path, "grid: {demand: [0%, +20%], price: [0%, +10%]}"))
    neighbours = Neighbours(grid)
    order = neighbours.order(1)
    assert names(order) == ["base", "+20%", "price +10%", "+20%, price +10%"]
    assert neighbours.order(2) == order
    for scenario in order[:3]:
        neighbours.add(scenario, (scenario.name,))
    assert neighbours.start_for(order[3]) == ("demand +20%",)


def test_a_grid_of_the_base_alone(tmp_path):
    assert names(Neighbours(load_grid(write_grid(tmp_path, ""))).order(2)) == ["base"]
