"""The time of plain HiGHS on the extensive form of a grid's advice, once that is built.

python benchmarks/extensive.py GRID...
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from ssdop.analysis import extensive
from ssdop.analysis.advice import advice_search
from ssdop.analysis.queue import Rank
from ssdop.analysis.study import Context, Study
from ssdop.core.result import ExtensiveForm
from ssdop.grid import Grid, load_grid
from ssdop.model.program import Program
from ssdop.running.engines import ENGINES
from ssdop.solver.lp import load

TIME_LIMIT = 300.0


def run_highs(program: Program, *_: object, **__: object) -> None:
    highs = load(program, program.scale, program.binary)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("time_limit", TIME_LIMIT)
    began = time.monotonic()
    highs.run()
    print(f"{highs.getModelStatus().name} in {time.monotonic() - began:.1f} s", flush=True)


def plain(grid: Grid) -> None:
    """Regrets are measured from any plans, which only shifts a mean."""
    request = replace(grid.request, gap=0.5, time_limit=TIME_LIMIT, details=False)
    study = Study(grid, {one.name: ENGINES.solve(grid, one, request) for one in grid.scenarios}, Context())
    search, queue = advice_search(study), study.queue
    everyone = range(len(search.problem.members))
    queue.start(extensive.solve(study, "advice", search.problem, search.conditions, everyone, None, TIME_LIMIT))
    queue.run()
    ((query,),) = queue.waiting[Rank.POLICY].values()
    form = queue.take(query)
    assert isinstance(form, ExtensiveForm)
    with patch("ssdop.solver.extensive_form.optimise", run_highs):
        ENGINES.solve_together(grid, query.scenarios, replace(form, effort=replace(form.effort, plain=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("grids", nargs="+", type=Path)
    for path in parser.parse_args().grids:
        print(path, end=": ")
        plain(load_grid(path))


if __name__ == "__main__":
    main()
