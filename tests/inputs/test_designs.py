import pytest

from ssdop.core.design import Design, Event
from ssdop.core.errors import InputError
from ssdop.inputs import load_design, write_design
from tests.inputs.works import works


@pytest.fixture(scope="module")
def case():
    return works(
        sites="site,for_sale,earliest_day\nMálaga,,\n007,yes,100",
        periods="period,days,slices\n2030,100,3\n2031,100,1",
        slices="site,period,slices\n007,2031,2",
        reactors="""
            site,reactor,initially_open,opening_cost,closing_cost,earliest_day,min_closed_days
            Málaga,kettle,yes,1,1,,50
            007,kettle,no,1,,150,
            007,old,yes,,1,,
        """,
    )


def read(tmp_path, case, rows):
    (tmp_path / "board.csv").write_text("site,reactor,action,day,period\n" + rows, "utf-8")
    return load_design(tmp_path / "board.csv", case)


def test_days_and_periods_find_their_slices(tmp_path, case):
    rows = (
        "007,kettle,Open,150\n007,old,close,,2031\n007,,buy,100,2031\nMálaga,kettle,close,33.3\nMálaga,kettle,open,100"
    )
    assert read(tmp_path, case, rows).events == (
        Event("Málaga", "kettle", "close", "2030", 100 / 3),
        Event("007", None, "buy", "2031", 100),
        Event("007", "old", "close", "2031", 100),
        Event("Málaga", "kettle", "open", "2031", 100),
        Event("007", "kettle", "open", "2031", 150),
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Málaga,ketle,close,0", "Did you mean 'kettle'?"),
        ("Málaga,kettle,shut,0", "open, close, buy"),
        ("Málaga,kettle,close", "Neither a day nor a period"),
        ("Málaga,kettle,close,40", "Use day 33.33 or 66.67"),
        ("Málaga,kettle,close,0,2031", "is in the period '2030'"),
        ("Málaga,kettle,open,0", "open already"),
        ("Málaga,,close,0", "name one"),
        ("Málaga,,buy,0", "not for sale"),
        ("Málaga,kettle,close,0\nMálaga,kettle,open,0", "on that day already"),
        ("Málaga,kettle,close,0\nMálaga,kettle,open,33.33", "min_closed_days is 50"),
        ("007,,buy,0", "earliest_day is 100"),
        ("007,,buy,150", "not the start of a period"),
        ("007,kettle,buy,100", "leave the reactor blank"),
        ("007,kettle,open,150", "has not been bought"),
        ("007,,buy,100\n007,kettle,open,100", "earliest_day is 150"),
        ("007,,buy,100\n007,old,close,100\n007,old,open,150", "no opening_cost"),
    ],
)
def test_a_design_that_cannot_be_carried_out_is_refused(tmp_path, case, rows, words):
    with pytest.raises(InputError) as caught:
        read(tmp_path, case, rows)
    (error,) = caught.value.problems
    assert error.row == rows.count("\n") + 2
    assert words in str(error)


def test_design_timing_start_allows_day_0_only(tmp_path, case):
    with pytest.raises(InputError, match="design_timing"):
        read(tmp_path, case.with_settings(design_timing="start"), "Málaga,kettle,close,100")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_a_written_design_reads_back(tmp_path, case, suffix):
    events = [Event("007", None, "buy", "2031", 100), Event("Málaga", "kettle", "close", "2030", 200 / 3)]
    for design in (Design(events), Design()):
        write_design(design, tmp_path / f"design{suffix}")
        assert load_design(tmp_path / f"design{suffix}", case) == design


@pytest.fixture(scope="module")
def building():
    return works(
        sites="site,for_sale\nMálaga,\n007,yes",
        periods="period,days,slices\n2030,100,2\n2031,100,2",
        reactors="""
            site,reactor,initially_open,opening_cost,closing_cost,build_days
            Málaga,kettle,no,1,1,70
            007,kettle,no,1,,70
        """,
        ramp_up="site,reactor,until_day,share\nMálaga,kettle,60,50%",
    )


def dates(tmp_path, case, rows):
    (tmp_path / "board.csv").write_text("site,reactor,action,day,approval_day\n" + rows, "utf-8")
    return [(one.period, one.day, one.approval_day) for one in load_design(tmp_path / "board.csv", case).events]


@pytest.mark.parametrize("days", ["150,", ",50", "150,50"])
def test_an_opening_is_given_by_either_of_its_days(tmp_path, building, days, caplog):
    assert dates(tmp_path, building, f"Málaga,kettle,open,{days}") == [("2031", 150, 50)]
    assert not caplog.text


def test_an_approval_day_that_does_not_fit_the_day_is_not_dropped_silently(tmp_path, building, caplog):
    assert dates(tmp_path, building, "Málaga,kettle,open,150,0") == [("2031", 150, 50)]
    assert "board.csv, row 2: The approval_day 0 is not used" in caplog.text


def test_a_design_for_the_start_is_approved_on_day_0(tmp_path, building):
    assert dates(tmp_path, building.with_settings(design_timing="start"), "Málaga,kettle,open,100") == [
        ("2031", 100, 0)
    ]


@pytest.mark.parametrize(
    ("rows", "settings", "words"),
    [
        ("Málaga,kettle,open,50", {}, "building cannot begin before day 0"),
        ("Málaga,kettle,open,,100", {}, "ready on day 170"),
        ("Málaga,kettle,open,,20", {}, "Use day 0 or 50"),
        ("007,,buy,100\n007,kettle,open,150", {}, "approved on day 50, before the site is bought"),
        ("Málaga,kettle,open,100\nMálaga,kettle,close,150", {}, "ramp-up takes 60 days"),
        ("Málaga,kettle,open,150", {"design_timing": "start"}, "approved on day 0"),
        ("Málaga,kettle,open,150", {"last_decision_day": 100.0}, "last_decision_day is 100"),
    ],
)
def test_a_project_that_cannot_be_carried_out_is_refused(tmp_path, building, rows, settings, words):
    with pytest.raises(InputError) as caught:
        dates(tmp_path, building.with_settings(**settings), rows)
    (error,) = caught.value.problems
    assert error.row == rows.count("\n") + 2
    assert words in str(error)
