from ssdop.grid import load_grid
from ssdop.running.neighbours import Neighbours
from tests.running.works import write_grid


def names(scenarios):
    return [scenario.name.removeprefix("demand ") for scenario in scenarios]


def test_the_base_is_first_and_other_workers_begin_far_from_it(tmp_path):
    scenarios = load_grid(write_grid(tmp_path, "grid: {demand: [-30%, +40%, +10%, +35%]}")).scenarios
    assert names(Neighbours(scenarios).order(1)) == ["base", "+10%", "-30%", "+35%", "+40%"]
    assert names(Neighbours(scenarios).order(3)) == ["base", "+40%", "-30%", "+10%", "+35%"]
    assert sorted(names(Neighbours(scenarios).order(99))) == sorted(names(scenarios))


def test_a_start_comes_from_the_nearest_scenario_with_a_plan(tmp_path):
    text = "grid: {demand: [-50%, 0%, +10%, +50%], objective: [net_profit, min_net_cost]}"
    scenarios = {scenario.name: scenario for scenario in load_grid(write_grid(tmp_path, text)).scenarios}
    neighbours = Neighbours(list(scenarios.values()))
    assert neighbours.start_for(scenarios["base"]) == ()
    for name in ("base", "demand +50%", "demand -50%, objective min_net_cost"):
        neighbours.add(scenarios[name], (name,))
    neighbours.add(scenarios["objective min_net_cost"], ())
    assert neighbours.start_for(scenarios["demand +10%"]) == ("base",)
    wanted = scenarios["demand +10%, objective min_net_cost"]
    assert neighbours.start_for(wanted) == ("demand -50%, objective min_net_cost",)


def test_a_grid_of_the_base_alone(tmp_path):
    assert names(Neighbours(load_grid(write_grid(tmp_path, "")).scenarios).order(2)) == ["base"]
