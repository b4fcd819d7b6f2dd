"""What the command line prints as a warning, the functions of `ssdop` issue as one."""

import warnings

import pytest

import ssdop
from tests.inputs.works import TABLES, write_folder

IDLE_SITE = TABLES["sites"] + "Cádiz\n"
NO_SETTINGS = {name: text for name, text in TABLES.items() if name != "settings"}


def issued(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call()
    ours = [warning for warning in caught if warning.category is ssdop.CaseWarning]
    assert {warning.filename for warning in ours} <= {__file__}
    return [warning.message.problem for warning in ours]


@pytest.mark.parametrize(
    "call",
    [
        ssdop.load_case,
        ssdop.formulate,
        lambda folder: ssdop.solve(folder, time_limit=30),
        lambda folder: ssdop.make_case(**NO_SETTINGS | {"sites": IDLE_SITE}),
    ],
)
def test_each_warning_is_issued_once_at_the_callers_line(tmp_path, call):
    (problem,) = issued(lambda: call(write_folder(tmp_path, sites=IDLE_SITE)))
    assert (problem.row, problem.value) == (4, "Cádiz")


def test_none_is_issued_for_a_clean_case_or_where_the_caller_takes_them(tmp_path):
    taken = []
    assert issued(lambda: ssdop.load_case(write_folder(tmp_path))) == []
    assert issued(lambda: ssdop.load_case(write_folder(tmp_path, sites=IDLE_SITE), taken.append)) == []
    assert len(taken) == 1


def test_settings_a_design_and_the_plan_have_theirs_too(tmp_path):
    limit = {"limits": "limit,at_least,per\nvow,1,horizon", "limit_terms": "limit,quantity\nvow,open"}
    folder = write_folder(tmp_path / "case", lanes="origin,destination\nMálaga,NA", **limit)
    (tmp_path / "design.csv").write_text("site,reactor,action,day,approval_day\n007,kettle,open,360,0")
    options = {"settings": {"last_decision_day": 9000}, "design": tmp_path / "design.csv", "time_limit": 30}
    setting, design, plan = issued(lambda: ssdop.solve(folder, **options))
    assert "last_decision_day has no effect" in setting.message
    assert "approval_day 0 is not used" in design.message
    assert "leads to no sale" in plan.message


def test_a_sweep_issues_them_before_it_starts(tmp_path):
    write_folder(tmp_path / "case", sites=IDLE_SITE)
    (tmp_path / "grid.yaml").write_text("case: case\n")
    with pytest.warns(ssdop.CaseWarning, match="Cádiz"), pytest.raises(ssdop.InputError, match="0 workers"):
        ssdop.sweep(tmp_path / "grid.yaml", tmp_path / "warehouse", workers=0)
