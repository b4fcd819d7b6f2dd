"""The columns of the analysis's tables that hold a sentence."""

from collections.abc import Mapping

import pandas as pd

from ssdop.grid import Grid


def with_sentences(grid: Grid, tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return dict(tables)
