"""The time of plain HiGHS on the extensive form of a grid's advice, with the scenarios' models already built.

python benchmarks/extensive.py GRID...
"""

import argparse
from dataclasses import replace
from pathlib import Path

from ssdop.analysis import extensive
from ssdop.analysis.advice import advice_search
from ssdop.analysis.queue import Rank
from ssdop.analysis.study import Context, Study
from ssdop.core.result import ExtensiveForm, Result
from ssdop.grid import Grid, load_grid
from ssdop.running.engines import ENGINES

TIME_LIMIT = 300


def plain(grid: Grid) -> Result:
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
    return ENGINES.solve_together(grid, query.scenarios, replace(form, effort=replace(form.effort, solver="HIGHS")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("grids", nargs="+", type=Path)
    for path in parser.parse_args().grids:
        result = plain(load_grid(path))
        print(f"{path}: {result.status} in {result.seconds:.1f} s", flush=True)


if __name__ == "__main__":
    main()
