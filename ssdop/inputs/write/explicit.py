"""A case as it was solved, in a form that leaves no doubt about how to read it."""

import pandas as pd

from ssdop.core.case import Case
from ssdop.inputs.checks.gaps import SWITCHES, gap_errors, missing_rows
from ssdop.inputs.checks.general_rows import uneven_errors
from ssdop.inputs.checks.projects import slipping_builds
from ssdop.schema.inputs import INPUT_TABLES

_ZEROED = {**SWITCHES, "carbon_prices": "price", "inflation": "rate"}  # with 0 here, a row says what none would
_NO_CONTRACT = {"rule": "fixed_price", "price": 0.0, "burn_value": 0.0, "tiers_per": "period"}
_NO_CONTRACT |= dict.fromkeys(("contract_cost", "unused_penalty", "min_take"), 0.0)


def made_explicit(case: Case) -> Case:
    """With the same figures. A stored case is not checked again, but the files that are written from it will be."""
    tables = {}
    for name in INPUT_TABLES:
        if any(gap_errors(name, case)) or any(uneven_errors(name, case)):
            tables[name] = _each_period(case, name)
    if len(slipping := slipping_builds(case)) and len(slipping := slipping[slipping["size"] == ""]):
        tables["reactors"] = reactors = case.tables["reactors"].copy()
        waits_until = reactors["row"].map(slipping.set_index("row")["next_start"])
        reactors["earliest_day"] = waits_until.fillna(reactors["earliest_day"])
    return case.with_tables(**tables) if tables else case


def _each_period(case: Case, name: str) -> pd.DataFrame:
    filled, written = case[name], case.tables[name]
    if name == "limits":  # one over the horizon names no period
        once = filled["limit"][filled["per"] == "horizon"]
        return pd.concat([filled[~filled["limit"].isin(once)], written[written["limit"].isin(once)]])
    if name not in _ZEROED:
        return filled
    nothing = {
        _ZEROED[name]: 0.0,
        **(_NO_CONTRACT if name == "raw_materials" else {}),
    }
    return pd.concat([filled, missing_rows(case, name).assign(**nothing)])
