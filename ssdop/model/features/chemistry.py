"""Recipes, coproducts, and the pipes between reactors (§4.1)."""

from ssdop.model.algebra import Term
from ssdop.model.model import Model
from ssdop.model.statements import Flow, Output, Rule, Statements
from ssdop.model.tables import Table
from ssdop.model.variables import Variable

REACTOR = ("site", "reactor")


def recipes(model: Model, make: Variable) -> Statements:
    """What is made enters the site's balance, and its inputs leave it (14)."""
    runs = make.table
    keys = [*runs.keys[:-1], "input", "bucket"]
    uses = runs.join(model.table("recipes"), [*REACTOR, "product"], "uses", "An input of one of the `runs`.", keys)
    yield Flow(make)
    yield Flow(-model.define("used", uses.quantity * make.at(uses), "Tons of the input used.", "t"), product="input")

    listed, meaning = model.table("coproducts"), "A coproduct of a reactor, in a slice."
    pairs = listed.distinct([*REACTOR, "coproduct"], "coproducts", meaning)
    coproducts = model.per_bucket(pairs, "site", "coproduct_slices", meaning)
    keys = [*runs.keys[:-1], "coproduct", "bucket"]
    yields = runs.join(listed, [*REACTOR, "product"], "yields", "A coproduct of one of the `runs`.", keys)
    yield Rule(
        "coproduct",
        paper="15",
        says="{reactor} at {site} makes {coproduct} in its ratio to the products that yield it",
        holds=make.sum_by(coproducts, coproduct="product") == (yields.ratio * make.at(yields)).sum_by(coproducts),
        limit="the coproduct {coproduct} of {site}/{reactor}",
    )


def pipes(model: Model, running: Term, make: Variable, used: Term) -> Statements:
    """Piped tons cancel in the site's balance. What is left to say is that a reactor without a tank pipes everything.

    A pipe between two reactors that both reach the tank adds nothing, and gets no variable.
    """
    units, keys = running.table, [*REACTOR, "product", "bucket"]
    outlets = make.table.distinct(keys, "outlets", "A product that a reactor makes, in a slice.")
    uses = used.table
    inputs = Table("inputs", "", keys, {key: uses["input" if key == "product" else key] for key in keys})
    inlets = inputs.distinct(keys, "inlets", "A product that a reactor uses, in a slice.")

    listed = model.table("pipes")
    listed.columns["reactor"] = listed["from_reactor"]
    meaning = "A pipe, with a product of its first reactor, in a slice."
    links = listed.join(outlets, REACTOR, "links", meaning, [*listed.keys, "product", "bucket"])
    links.define("is_used", inlets.find(links, reactor="to_reactor") >= 0, "Whether the second reactor uses it.")
    by_tank = units.tank_out.at(links, reactor="from_reactor") & units.tank_in.at(links, reactor="to_reactor")
    pipe = model.variable("pipe", links.where(links.is_used & ~by_tank), "Tons piped.", unit="t")

    sides = (
        ("from", "makes", make.sum_by(outlets), units.tank_out.at(outlets), "19, 20"),
        ("to", "uses", used.sum_by(inlets, product="input"), units.tank_in.at(inlets), "10-13"),
    )
    for side, verb, tons, has_tank, paper in sides:
        piped = pipe.sum_by(tons.table, reactor=f"{side}_reactor")
        yield Rule(
            f"pipe_only_{side}",
            paper=paper,
            says=f"without a tank, all {{product}} that {{reactor}} at {{site}} {verb} goes by pipe",
            holds=tons == piped,
            where=~has_tank,
            limit=f"the pipes {side} {{site}}/{{reactor}}",
        )
        yield Rule(
            f"pipe_{side}",
            paper=paper,
            says=f"no more {{product}} is piped {side} {{reactor}} at {{site}} than it {verb}",
            holds=tons >= piped,
            where=has_tank & tons.table.has(pipe.table, reactor=f"{side}_reactor"),
        )
    yield Output("pipe_flows", pipe.table, {"quantity": pipe})
