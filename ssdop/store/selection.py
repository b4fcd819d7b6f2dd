"""Picking sweeps from the rows of the view `sweeps`."""

from datetime import timedelta

import pandas as pd

from ssdop.inputs.spelling import suggest
from ssdop.store.layout import WarehouseError
from ssdop.store.records import now
from ssdop.store.writer import COMPLETE


def in_order_of_preference(sweeps: pd.DataFrame) -> pd.DataFrame:
    """Those that can be the latest, which comes last. The view `latest.sweeps` has the same order."""
    complete = sweeps[sweeps["state"].isin(COMPLETE)]
    usable = complete["has_results"].astype("boolean").fillna(True)
    return complete.assign(has_results=usable).sort_values(["has_results", "finished_at", "sweep_id"])


def resolve(sweeps: pd.DataFrame, sweep: str | None) -> tuple[str, str | None]:
    """See `Warehouse.resolve`. With the id comes what the reader should know of a later sweep that is passed over."""
    if sweep in set(sweeps["sweep_id"]):
        return str(sweep), None
    named = sweeps[sweeps["name"] == sweep]
    meant = sweeps if named.empty and sweep in (None, "latest") else named
    if len(complete := in_order_of_preference(meant)):
        chosen = complete.iloc[-1]
        later = _passed_over(meant, chosen)
        return str(chosen["sweep_id"]), later and f"Sweep {chosen['sweep_id']} is used, and not a later one. {later}"
    matches = sweeps["sweep_id"][sweeps["sweep_id"].str.startswith(sweep)] if sweep else ()
    if len(matches) == 1:
        return str(next(iter(matches))), None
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
    raise WarehouseError(message, _passed_over(meant) or "`ssdop sweeps` lists them.")


def _passed_over(sweeps: pd.DataFrame, chosen: pd.Series | None = None) -> str | None:
    """What became of the last sweep that began after the chosen one and cannot be the latest, and how to go on."""
    if chosen is not None:
        sweeps = sweeps[sweeps["started_at"] > chosen["started_at"]]
    sweeps = sweeps[~sweeps["state"].isin(COMPLETE) | sweeps["has_results"].astype("boolean").eq(False).fillna(False)]
    if sweeps.empty:
        return None
    last = sweeps.sort_values("started_at").iloc[-1]
    sweep_id, state, stored = last["sweep_id"], last["state"], 0 if pd.isna(last["stored"]) else int(last["stored"])
    which = f"Sweep {sweep_id} of the grid {last['name']!r}"
    if state == "running":
        return f"{which} is still running."
    if state == "damaged":
        return f"{which} is damaged: see `ssdop rebuild --help`."
    if state in COMPLETE:
        return f"{which} ended without any plan. To go on, run `ssdop sweep` on its grid again."
    ending = f"{which} {'failed' if state == 'failed' else 'was interrupted'}"
    if stored == last["planned"]:
        return f"{ending} after its last scenario. To go on with it, run `ssdop analyse {sweep_id}`."
    return (
        f"{ending} with {stored:,} of {last['planned']:,} scenarios stored. To go on with it, run `ssdop sweep` on its "
        "grid again" + f"; `ssdop analyse {sweep_id}` analyses only those that it has" * bool(stored) + "."
    )


def expendable(sweeps: pd.DataFrame, *, keep: int = 1, older_than: timedelta = timedelta(0)) -> list[str]:
    """The sweeps that began before the last `keep` finished ones of their name, and longer ago than `older_than`.

    So each grid keeps any broken sweep since, from which it resumes. It also keeps the last that no deadline cut short.
    """
    ids = []
    for _, named in sweeps.groupby("name"):
        kept = in_order_of_preference(named).tail(keep)
        old = (named["started_at"] < kept["started_at"].min()) & (now() - named["started_at"] > older_than)
        whole = in_order_of_preference(named[named["state"] == "finished"]).tail(1)
        ids += list(named["sweep_id"][old & (named["state"] != "running") & ~named.index.isin(whole.index)])
    return sorted(ids)
