"""Which sweeps are old enough to remove."""

from datetime import timedelta

import pandas as pd

from ssdop.store.records import now
from ssdop.store.writer import COMPLETE


def expendable(sweeps: pd.DataFrame, *, keep: int = 1, older_than: timedelta = timedelta(0)) -> list[str]:
    """The sweeps that began before the last `keep` finished ones of their name, and longer ago than `older_than`.

    So each grid keeps the sweep that the next is compared with, and any broken one since, from which it resumes.
    """
    ids = []
    for _, named in sweeps.groupby("name"):
        kept = named[named["state"].isin(COMPLETE)].nlargest(keep, "finished_at")
        old = (named["started_at"] < kept["started_at"].min()) & (now() - named["started_at"] > older_than)
        ids += list(named["sweep_id"][old & (named["state"] != "running")])
    return sorted(ids)
