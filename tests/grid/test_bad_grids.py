import random

import pytest

from ssdop.core.errors import InputError
from ssdop.grid import check_grid, load_grid

OWN = "grid:\n  mine: {table: production, "

# The grid after its first line, the line of the error, and words of the message.
BAD = [
    ("grid:\n  demand: [80%]", 3, "'80%' could be a change or a factor"),
    ("grid:\n  demand: [+0.2]", 3, "could be a change or a factor"),
    ("grid:\n  demand:\n    - 0%\n    - -120%", 5, "out of range"),
    ("grid:\n  demand: [.nan]", 3, "not a number"),
    ("grid:\n  demand: [0,8, 1,2]", 3, "comma between two digits"),
    ("grid:\n  demand: []", 3, "no values"),
    ("grid:\n  demnad: [+5%]", 3, "Did you mean 'demand'?"),
    ("grid:\n  demand: [+5%]\n  demand: [+9%]", 4, "'demand' is on line 3 too"),
    ("grid:\n  demand: [+5%]\n  Demand: [+9%]", 4, "given twice"),
    ("grid:\n  discount_rate: [8]", 3, "8%"),
    ("grid:\n  objective: [net_proft]", 3, "Did you mean 'net_profit'?"),
    ("gird:\n  demand: [+5%]", 2, "Did you mean 'grid'?"),
    ("grid: [demand]", 2, "name: value"),
    ("grid:\n\tdemand: [+5%]", 3, "not tabs"),
    ('name: "a\\e[2Jb"', 2, "control character"),
    (OWN + "column: cots, change: [+5%]}", 3, "Did you mean 'cost'?"),
    (OWN + "column: cost}", 3, "either `change` or `set`"),
    (OWN + "column: site, set: [no]}", 3, "part of the key"),
    (OWN + "column: must_run, change: [+5%]}", 3, "cannot be scaled"),
    (OWN + "column: cost, where: {reactor: [old, neww]}, change: [+5%]}", 3, "Did you mean 'new'?"),
    (OWN + "column: cost, where: {site: no, reactor: new}, change: [+5%]}", 3, "touches no cell"),
    (OWN + "column: min_utilisation, where: {reactor: new}, change: [+5%]}", 3, "touches no cell"),
    (OWN + "column: min_utilisation, change: [+100%]}", 2, "With mine +100%, the case is not valid"),
    (OWN + "column: must_run, set: [yes]}", 2, "min_utilisation"),
    (OWN + "column: cost, set: [1]}\n  other: {table: production, column: cost, set: [2]}", 4, "set the same cells"),
    ("grid:\n  mine: {table: storage, column: capacity, change: [+5%]}", 3, "touches no cell"),
    ("grid:\n  mine: {table: raw_materials, column: price, where: {site: 1e3}, set: [5]}", 3, "touches no cell"),
    ("grid:\n  mine: {table: periods, column: slices, change: [+50%]}", 2, "whole number"),
    ("combine: {sample: 10001}\ngrid: {demand: [0.9, 1.1]}", 3, "the limit is 10,000"),
    ("combine: {sample: 5}", 1, "no axis to sample"),
    ("combine: random", 2, "one_at_a_time"),
    ("scenarios:\n  slump: {demand: -9%, wieght: 2}", 3, "Did you mean 'weight'?"),
    ("scenarios:\n  slump: {demand: -9%, weight: -1}", 3, "negative"),
    ("scenarios:\n  slump: {demand: [-9%, -5%]}", 3, "single value"),
    ("scenarios:\n  slump:", 3, "names no axis"),
    ("scenarios:\n  base: {demand: -9%}", 3, "in use"),
    ("scenarios:\n  one: {demand: -9%}\n  two: {demand: 0.91}", 4, "are the same"),
    ("solver: {gap: 5}", 2, "5%"),
    ("solver: {time_limit: soon}", 2, "600 (seconds)"),
    ("solver: {time_limit: 0}", 2, "no solve start"),
    ("analysis: {recommend: best}", 2, "worst_regret"),
    ("design: curent", 2, "Did you mean 'current'?"),
    ("compare: {board: missing.csv}", 2, "does not exist"),
    ("compare: {recommended: missing.csv}", 2, "in use"),
]


@pytest.mark.parametrize(("text", "line", "words"), BAD, ids=[str(number) for number in range(len(BAD))])
def test_an_error_has_its_line_and_cause(text, line, words, grid_file):
    with pytest.raises(InputError) as caught:
        load_grid(grid_file(text))
    problem = caught.value.problems[0]
    assert words in str(problem)
    assert (problem.file.endswith("study.yaml"), problem.row) == (True, line)


def test_check_lists_all_errors_and_warnings_at_once(grid_file):
    problems = check_grid(grid_file("solver: {gpa: 1%}\ngrid:\n  demand: [80%]\n  price: [0%, 1]\n  prize: [2]"))
    found = [(problem.row, problem.severity) for problem in problems if problem.file.endswith(".yaml")]
    assert found == [(2, "error"), (4, "error"), (5, "warning"), (6, "error")]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "not a grid"),
        (b"grid: {}", "names no case"),
        (b"case: nowhere", "does not exist"),
        (b"case: a\n---\ncase: b", "not YAML"),
        (b"case: \x00\x01", "not"),
        (b"case: " + b"[" * 5000, "limit"),
        (b"case: &loop [*loop]", "limit"),
        (b"#" * 1_000_001, "limit"),
        (
            b"0: &0 [x]\n" + b"".join(b"%d: &%d [%s]\n" % (n, n, b"*%d, " % (n - 1) * 9) for n in range(1, 12)),
            "aliases",
        ),
    ],
    ids=range(9),
)
def test_a_file_that_is_no_grid(content, words, tmp_path):
    (tmp_path / "grid.yaml").write_bytes(content)
    (problem,) = check_grid(tmp_path / "grid.yaml")
    assert words in str(problem)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_line_ends_and_typography(encoding, grid_file):
    path = grid_file("Name: Köln\nGrid:\n  Transport Cost: [\N{EN DASH}20\N{NO-BREAK SPACE}%, 1.2E0]\n")
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    grid = load_grid(path)
    assert (grid.name, [value.number for value in grid.axes[0].values]) == ("Köln", [0.8, 1.2])


def test_anchors_and_merges(grid):
    made = grid("""
        scenarios:
          slump: &slump {demand: -30%, price: -10%}
          worse: {<<: *slump, price: -20%}
    """)
    assert [value.number for value in made.scenarios[2].values] == [0.7, 0.8]


def test_a_damaged_grid_gives_problems_and_never_a_traceback(grid_file):
    text = OWN + "column: cost, where: {site: [no]}, change: [+5%]}\n  demand: [0.8]\nscenarios: {a: {mine: 2}}\n"
    draw, refused = random.Random(0), 0
    for _ in range(30):
        at = draw.randrange(len(text))
        damaged = (
            text[:at] + draw.choice(["", ":", "[", "{}", "- ", "\n", "*x", "~", "? "]) + text[at + draw.randrange(6) :]
        )
        refused += any(problem.severity == "error" for problem in check_grid(grid_file(damaged)))
    assert refused > 20
