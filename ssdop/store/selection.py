"""Picking sweeps from the rows of the view `sweeps`."""

from datetime import timedelta

import pandas as pd

from ssdop.inputs.spelling import suggest
from ssdop.store.layout import WarehouseError
from ssdop.store.records import now
from ssdop.store.writer import COMPLETE


def resolve(sweeps: pd.DataFrame, sweep: str | None) -> str:
    """See `Warehouse.resolve`."""
    complete = sweeps[sweeps["state"].isin(COMPLETE)].sort_values(["finished_at", "sweep_id"])
    named = complete["sweep_id"][complete["name"] == sweep]
    if sweep in set(sweeps["sweep_id"]):
        return str(sweep)
    if len(named):
        return str(named.iloc[-1])
    if sweep in (None, "latest") and len(complete):
        return str(complete["sweep_id"].iloc[-1])
    matches = sweeps["sweep_id"][sweeps["sweep_id"].str.startswith(sweep)] if sweep else ()
    if len(matches) == 1:
        return str(next(iter(matches)))
    if len(matches):
        message = f"The ids of {len(matches)} sweeps start with {sweep!r}."
    elif sweep in (None, "latest"):
        message = "No sweep has finished in this warehouse."
    elif sweep in set(sweeps["name"]):
        message = f"No sweep named {sweep!r} has finished."
    else:
        message = f"No sweep has the id or name {sweep!r}."
        if hint := suggest(str(sweep), sweeps["name"].dropna()):
            raise WarehouseError(message, hint)
    raise WarehouseError(message, "`ssdop sweeps` lists them.")


def expendable(sweeps: pd.DataFrame, *, keep: int = 1, older_than: timedelta = timedelta(0)) -> list[str]:
    """The sweeps that began before the last `keep` finished ones of their name, and longer ago than `older_than`.

    So each grid keeps any broken sweep since, from which it resumes. It also keeps the last that no deadline cut short.
    """
    ids = []
    for _, named in sweeps.groupby("name"):
        kept = named[named["state"].isin(COMPLETE)].nlargest(keep, "finished_at")
        old = (named["started_at"] < kept["started_at"].min()) & (now() - named["started_at"] > older_than)
        whole = named[named["state"] == "finished"].nlargest(1, "finished_at")
        ids += list(named["sweep_id"][old & (named["state"] != "running") & ~named.index.isin(whole.index)])
    return sorted(ids)
