"""The MILP: one file per feature, each adding its columns, rows, flows and money to a Builder."""

from ssdop.case import Case
from ssdop.model import demand, design, modes, production, raw_materials, stock, transport
from ssdop.model.builder import Builder
from ssdop.model.finished import Model, finish
from ssdop.result import Request

FEATURES = (design.add, modes.add, production.add, raw_materials.add, transport.add, stock.add, demand.add)


def assemble(case: Case, request: Request) -> Builder:
    """All of the model but its big-Ms, which depend on everything else."""
    builder = Builder(case, request)
    for add in FEATURES:
        add(builder)
    builder.close_balances()
    return builder


def build(case: Case, request: Request) -> Model:
    return finish(assemble(case, request))
