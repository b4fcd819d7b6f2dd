"""A sweep whose report is missing does not look sound."""

import pytest

from ssdop.cli.sweep import print_outcome
from ssdop.grid import load_grid
from ssdop.running.webhook import Webhook
from tests.running.receivers import receiver
from tests.running.works import analyse_here, run_here, write_grid
from tests.store.commands import ssdop
from tests.store.mill import as_analyst, rows


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    return load_grid(write_grid(tmp_path_factory.mktemp("works"), ""))


def raising(error):
    def paper(*_):
        raise error

    return paper


def message(warehouse):
    """It is the same in both views, for an analyst and in `ssdop query`."""
    sql = "SELECT state, message FROM sweeps UNION SELECT state, message FROM latest.sweeps"
    [(state, text)] = rows(warehouse, sql)
    assert as_analyst(warehouse, sql) == [("finished", text)] == [(state, text)]
    return text


@pytest.mark.slow
def test_a_report_that_cannot_be_written_is_told_everywhere_until_it_is(grid, warehouse, capsys):
    (warehouse.path / "reports").write_text("in the way")
    outcome = run_here(grid, warehouse)
    retry = f"`ssdop report {outcome.sweep_id}`"
    assert (outcome.exit_code, outcome.report) == (1, None)
    print_outcome(outcome)
    printed = capsys.readouterr().out
    assert "Its report could not be written." in printed and outcome.report_error in printed and retry in printed
    assert outcome.report_error in message(warehouse) and retry in ssdop(warehouse, "sweeps", "--csv")
    with receiver() as (url, received):
        Webhook(url).tell_outcome(outcome)
    assert [(one.json["event"], one.json["error"]) for one in received] == [("sweep_failed", outcome.report_error)]

    ssdop(warehouse, "report", "--out", warehouse.path / "elsewhere.html")
    assert message(warehouse)
    (warehouse.path / "reports").unlink()
    ssdop(warehouse, "report")
    assert message(warehouse) is None
    assert "could not be written" not in warehouse.report_file(outcome.sweep_id).read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_report_of_an_earlier_analysis_does_not_outlive_a_crash_or_a_stop(grid, warehouse, monkeypatch):
    first = run_here(grid, warehouse)
    assert (first.exit_code, first.report.exists(), message(warehouse)) == (0, True, None)
    monkeypatch.setattr("ssdop.report.write.paper_of", raising(KeyboardInterrupt()))
    with pytest.raises(KeyboardInterrupt):
        analyse_here(warehouse, first.sweep_id)
    assert not first.report.exists() and "has not been written" in message(warehouse)
    monkeypatch.setattr("ssdop.report.write.paper_of", raising(ValueError("it's a bug")))
    assert analyse_here(warehouse, first.sweep_id).exit_code == 1
    assert "it's a bug" in message(warehouse)
    warehouse.remove([first.sweep_id])
    assert not list(warehouse.path.rglob(f"{first.sweep_id}*"))
