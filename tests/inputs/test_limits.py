import zipfile

import openpyxl
import pandas as pd
import pytest

from ssdop.inputs import check_case, limits
from tests.inputs.works import errors, works, write_folder


def only_error(path):
    (error,) = check_case(path)
    return str(error)


def test_a_large_file_is_refused_unread(tmp_path):
    with open(write_folder(tmp_path) / "storage.csv", "wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "50,000,001 bytes" in only_error(tmp_path)


def test_too_many_rows_or_columns_are_refused(tmp_path):
    write_folder(tmp_path, pipes="site\n" + "a\n" * (limits.MAX_ROWS + 1), slices="site" + ",x" * limits.MAX_COLUMNS)
    pd.DataFrame({"location": [1] * (limits.MAX_ROWS + 1)}).to_parquet(tmp_path / "storage.parquet")
    assert [error.message for error in check_case(tmp_path)] == [
        "There are 500,001 rows, and the limit is 500,000.",
        "There are 2,001 columns, and the limit is 2,000.",
        "There are 500,001 rows, and the limit is 500,000.",
    ]


@pytest.mark.parametrize(
    ("filling", "times", "words"),
    [(b" " * 10**6, 251, "once unpacked"), (b"<row></row>" * 10**5, 6, "rows")],
    ids=["bytes", "rows"],
)
def test_a_small_workbook_that_unpacks_to_much_is_refused(tmp_path, filling, times, words):
    openpyxl.Workbook().save(tmp_path / "case.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "case.xlsx", "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet2.xml", "w") as part,
    ):
        for _ in range(times):
            part.write(filling)
    assert words in only_error(tmp_path / "case.xlsx")


def test_slices_are_limited_for_each_site():
    (error,) = errors(periods="period,days,slices\n2030,360,1\n2031,360,1000000000000")
    assert (error.file, error.row, error.column) == ("periods", 3, "slices")
    assert "10,002 slices" in errors(slices="site,slices\n007,5001")[0].message
    assert list(works(slices="site,slices\n007,5000")["slices"]["slices"]) == [5000, 5000]


def test_a_case_that_would_become_too_large_is_refused_before_it_is_expanded():
    products = "product\nNone\nwax\n" + "".join(f"p{number}\n" for number in range(3000))
    periods = "period,days\n" + "".join(f"{year},360\n" for year in range(2030, 4030))
    assert "once general rows are expanded" in errors(products=products, periods=periods)[0].message
    storage = "location,product\n" + "".join(f"007,p{number}\n" for number in range(600))
    (error,) = errors(products=products, storage=storage, slices="site,slices\n007,5000")
    assert (error.file, "model columns" in error.message) == ("storage", True)
