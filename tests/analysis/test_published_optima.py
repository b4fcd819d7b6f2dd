"""Two-stage problems from the literature, whose optima have been published."""

import time

import pandas as pd
import pytest

from ssdop.analysis.advice import advised
from ssdop.analysis.study import Context, Study
from ssdop.grid import load_grid
from ssdop.running.dispatch import Dispatcher
from tests.analysis.runs import Here, first_results

SECONDS = 300


@pytest.mark.parametrize(
    "name",
    [
        "netdes-10-10-L-01",
        *(pytest.param(one, marks=pytest.mark.slow) for one in ("netdes-30-10-L-01", "sslp-5-25-50")),
    ],
)
def test_the_advice_has_the_published_optimum(name, shared_cases):
    grid = load_grid(shared_cases / "stochastic" / name / "grid.yaml")
    study = Study(grid, first_results(grid), Context(seconds=SECONDS))
    task = advised(study)

    def advance():
        study.queue.run()
        return task.is_done

    Dispatcher(grid).serve(study.queue, Here(grid), advance, time.monotonic() + SECONDS)
    policy, published = task.value, pd.read_csv(shared_cases / "stochastic/expected.csv", index_col="case")
    mean = study.focus.sense * policy.problem.mean([one.score for one in policy.outcomes.values()])
    assert policy.is_exact
    assert mean == pytest.approx(published.at[name, "mean_objective_value"], abs=0.06)
