"""A case with sizes, indices or terminal years gives the result of the same case written out without them.

`SSDOP_SEEDS=100` tries that many for each.
"""

import pytest

from tests.model.ageing_cases import with_indices, with_sizes, with_terminal_years, year_by_year
from tests.model.plant import PATHS, run, run_on
from tests.model.test_finance_properties import assert_most, same, seeds

pytestmark = pytest.mark.slow


def test_sizes_give_the_best_of_the_cases_with_one_size():
    built = []
    for number, seed in enumerate(seeds(1, 9, 10, 13, 7, 3)):
        case, plain = with_sizes(seed)
        if case:
            result = run_on(PATHS[number % len(PATHS)], case)
            others = sorted(
                map(run, plain), key=lambda one: (one.status == "unbounded", one.has_plan, one.net_profit or 0)
            )
            if same(result, others[-1], seed):
                built += [str(one) for one in result.design.decisions if one.action == "open" and "(" in str(one)]
    assert len(built) >= 3


def test_indices_give_the_result_of_their_sums():
    compared = []
    for number, seed in enumerate(seeds(0, 1, 2, 4)):
        indexed, summed = with_indices(seed)
        compared.append(same(run_on(PATHS[number % len(PATHS)], indexed), run(summed), seed))
    assert_most(compared)


def test_terminal_years_are_within_a_percent_of_their_years():
    in_stretches = carried = retired = 0
    for number, seed in enumerate(seeds(0, 1, 2, 7, 11, 14, 16, 17, 24, 26, 28, 29, 31, 32, 53, 57, 67)):
        case = with_terminal_years(seed)
        result, other = run_on(PATHS[number % len(PATHS)], case, gap=1e-4), run(year_by_year(case), gap=1e-4)
        assert result.status == other.status, (seed, result.message)
        if result.has_plan:
            assert result.net_profit == pytest.approx(other.net_profit, rel=0.01), seed
            if max(case.written_out.stretches.values()) > 1:
                in_stretches += 1
                carried += result.plan["taxable_profit"]["loss_carried"].any()
                retired += result.plan["retirements"]["period"].str.startswith("after").any()
    assert (in_stretches >= 6, carried >= 2, retired >= 2) == (True, True, True)
