"""What reactors make and use: capacity, minimum utilisation, recipes, coproducts and pipes (§4.1)."""

import numpy as np
import pandas as pd

from ssdop.model.builder import NONE, Builder, Role, Term, cols, find, floats, pick
from ssdop.model.design import REACTOR
from ssdop.model.modes import MODE
from ssdop.schema.objectives import DEMANDED_TONS_MADE, TONS_MADE

MAKE = (*MODE, "product")


def add(b: Builder) -> None:
    make = b.time.expand(b.case["production"], "site")
    make = make.assign(unit=find(b.units, (*REACTOR, "bucket"), make))
    make = b.columns("make", make, MAKE, upper=np.where(floats(make, "rate") > 0, np.inf, 0))
    b.cash("production", cols(make), -floats(make, "cost"), make["bucket"])
    demand = b.case["demand"]
    b.tons[TONS_MADE] = cols(make)
    b.tons[DEMANDED_TONS_MADE] = cols(make)[make["product"].isin(demand.loc[demand["quantity"] > 0, "product"])]

    _capacity(b, make)
    outputs = make[[*REACTOR, "product", "unit", "bucket", "col"]]
    inputs = outputs.merge(b.case["recipes"][[*REACTOR, "product", "input", "quantity"]])  # (14)
    inputs = inputs.assign(product=inputs["input"])
    b.flow(b.node(outputs["bucket"], outputs["product"]), cols(outputs), 1)
    b.flow(b.node(inputs["bucket"], inputs["product"]), cols(inputs), -floats(inputs, "quantity"))
    _coproducts(b, outputs)
    _pipes(b, outputs.assign(quantity=1.0), inputs)


def days_per_ton(make: pd.DataFrame) -> np.ndarray:
    rate = floats(make, "rate")
    return np.divide(1, rate, out=np.zeros(len(rate)), where=rate > 0)


def _capacity(b: Builder, make: pd.DataFrame) -> None:
    units, unit, rate = b.units, make["unit"].to_numpy(), floats(make, "rate")
    available, run = floats(units, "available")[unit], units["run"].to_numpy()[unit]
    shared = units["shared_capacity"].to_numpy(bool)[unit]

    # (16). The time in a mode is a column of its own only where there are several.
    in_mode = b.families["mode_days"].index
    spent = pick(cols(in_mode), find(in_mode, ("unit", "mode"), make))
    clock, days = np.where(spent == NONE, run, spent), np.where(spent == NONE, available, 1)
    vast = rate * b.time.days[make["bucket"]] > b.vast
    weight = np.where(vast, days_per_ton(make), 1)
    terms: list[Term] = [(cols(make), weight), (clock, -rate * days * weight)]
    b.rows("capacity", make.assign(weight=weight), MAKE, terms, "<=", where=~shared)
    b.families["make"].upper[vast] = (rate * available)[vast]
    b.switch("made_while_running", make[vast], MAKE, run[vast])
    _in_mode(b, make[vast & (spent != NONE)])
    b.tighten("make_reach", make, MAKE, run, rate * available)
    group = make.groupby(["unit", "mode"], sort=False).ngroup().to_numpy()
    head = np.unique(group, return_index=True)[1]
    terms = [(group, cols(make), days_per_ton(make)), (clock[head], -days[head])]
    b.rows("shared_capacity", make.take(head), MODE, terms, "<=", where=shared[head])

    least, must_run = floats(make, "min_utilisation") * rate * available, make["must_run"].to_numpy(bool)
    b.rows("must_run", make, MAKE, [(cols(make), 1), (run, -least)], ">=", where=must_run)  # (85)
    b.lots("campaign", make, MAKE, np.where(must_run, 0, least))  # (17), (18)

    opening = b.time.within[units["bucket"]] == 0
    period, share = np.cumsum(opening) - 1, floats(units, "min_period_utilisation")
    terms = [(period[unit], cols(make), days_per_ton(make)), (period, units["run"], -share * units["available"])]
    b.rows("min_period_utilisation", units[opening], REACTOR, terms, ">=", where=share[opening] > 0)


def _in_mode(b: Builder, make: pd.DataFrame) -> None:
    """At a vast rate, the time in a mode is too near 0 for a solver to keep a product to its mode by that."""
    if make.empty:
        return
    stay, change = b.families["stay"].index, b.families["change"].index
    state = find(stay, ("unit", "mode"), make)
    states, position = np.unique(state, return_inverse=True)
    usable = b.columns("mode_usable", stay.take(states), MODE, role=Role.MODE)
    b.switch("made_in_mode", make, MAKE, cols(usable)[position])
    row = np.full(len(stay), NONE)
    row[states] = np.arange(len(states))
    leaves_time = floats(b.units, "available")[change["unit"]] - floats(change, "days") > b.time.tolerance
    terms = [
        (cols(usable), 1),
        (cols(stay)[states], -1),
        (row[change["source"]], cols(change), -1.0 * leaves_time),
        (row[change["target"]], cols(change), -1.0 * leaves_time),
    ]
    b.rows("usable_mode", usable, MODE, terms, "<=")


def _coproducts(b: Builder, outputs: pd.DataFrame) -> None:
    """(15). Where the coproduct has no production row in a period, what yields it cannot be made."""
    listed = b.case["coproducts"][[*REACTOR, "product", "coproduct", "ratio"]]
    if listed.empty:
        return
    index = b.time.expand(listed[[*REACTOR, "coproduct"]].drop_duplicates(), "site")
    keys, yields = (*REACTOR, "coproduct", "bucket"), outputs.merge(listed)
    terms = [
        (find(index, keys, outputs, (*REACTOR, "product", "bucket")), cols(outputs), 1),
        (find(index, keys, yields), cols(yields), -floats(yields, "ratio")),
    ]
    b.rows("coproduct", index, keys[:-1], terms, "==")


def _pipes(b: Builder, outputs: pd.DataFrame, inputs: pd.DataFrame) -> None:
    """(10)-(13), (19), (20). The site's balance counts all that is made and used, and piped tons cancel in it.

    What is left to say is that a reactor without a tank pipes everything. A pipe between two reactors that both
    reach the tank adds nothing, and gets no column.
    """
    keys = ("site", "from_reactor", "to_reactor", "product")
    tank_in, tank_out = b.units["tank_in"].to_numpy(bool), b.units["tank_out"].to_numpy(bool)
    if tank_in.all() and tank_out.all():
        b.columns("pipe", pd.DataFrame(columns=keys, dtype=str).assign(bucket=0), keys)
        return
    ends = [*REACTOR, "product", "bucket", "unit"]
    made, used = outputs[ends].drop_duplicates(), inputs[ends].drop_duplicates()
    pipes = b.case["pipes"][list(keys[:3])]
    pipes = pipes.merge(made.rename(columns={"reactor": "from_reactor", "unit": "from_unit"}))
    pipes = pipes.merge(used.rename(columns={"reactor": "to_reactor", "unit": "to_unit"}))
    pipes = b.columns("pipe", pipes[~(tank_out[pipes["from_unit"]] & tank_in[pipes["to_unit"]])], keys)
    for side, index, flows, tank in (("from", made, outputs, tank_out), ("to", used, inputs, tank_in)):
        piped = find(index, ("unit", "product"), pipes, (f"{side}_unit", "product"))
        terms = [(find(index, ("unit", "product"), flows), cols(flows), flows["quantity"]), (piped, cols(pipes), -1)]
        has_tank, has_pipe = tank[index["unit"]], np.bincount(piped, minlength=len(index)) > 0
        b.rows(f"pipe_only_{side}", index, ends[:3], terms, "==", where=~has_tank)
        b.rows(f"pipe_{side}", index, ends[:3], terms, ">=", where=has_tank & has_pipe)
