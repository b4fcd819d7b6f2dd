"""CSV in which no text can become a formula when a spreadsheet program opens it."""

import pandas as pd

from ssdop.csv_cells import csv_cell, shortest


def csv_text(frame: pd.DataFrame) -> str:
    """The frame without its index. An apostrophe precedes text that starts like a formula; reading removes it."""
    guarded = frame.copy(deep=False)
    for index, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            guarded.isetitem(index, pd.Series(map(csv_cell, frame.iloc[:, index]), frame.index, dtype=object))
    header = [csv_cell(str(name)) for name in frame.columns]
    return guarded.to_csv(index=False, header=header, lineterminator="\n", float_format=shortest)
