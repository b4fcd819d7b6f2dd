"""The elastic model: each input that a rule declares as relaxable gets a slack, so that there is always a plan."""

from dataclasses import dataclass, replace

from ssdop.core.case import Case
from ssdop.core.result import Request
from ssdop.model import features
from ssdop.model.algebra import Data, Relation, Term
from ssdop.model.compiled import Compiled
from ssdop.model.compiler import compile_model
from ssdop.model.model import Model
from ssdop.model.statements import Flow, Relax, Rule, Statement
from ssdop.model.variables import Variable
from ssdop.schema.inputs import INPUT_TABLES


@dataclass(frozen=True, eq=False)
class Slack:
    """How far each cell of `relax` gives way, for the rows of the rule named `rule`."""

    rule: str
    says: str
    relax: Relax
    raises: bool
    variable: Variable
    weight: Data  # what a unit counts within its rank


def elastic_model(case: Case, request: Request) -> tuple[Compiled, list[Slack]]:
    """It has no cuts, since they may rest on the requirements; and its big-Ms allow for the slacks."""
    model = Model(case, replace(request, plain=True))
    slacks: list[Slack] = []
    for feature in features.FEATURES:
        known = len(model.statements)
        model.add(feature)
        model.statements[known:] = [_loosened(model, statement, slacks) for statement in model.statements[known:]]
    return compile_model(model), slacks


def _loosened(model: Model, statement: Statement, slacks: list[Slack]) -> Statement:
    if isinstance(statement, Flow) and statement.relax:
        less = _slack(model, statement, statement.relax, False, slacks)
        return replace(statement, tons=Term.of(statement.tons) - less)
    if not isinstance(statement, Rule):
        return statement
    holds = statement.holds
    for relax in (statement.relax,) if isinstance(statement.relax, Relax) else statement.relax:
        raises = holds.sense == "<=" if relax.raises is None else relax.raises
        slack = _slack(model, statement, relax, raises, slacks)
        upwards = raises if holds.sense == "==" else holds.sense == "<="
        holds = Relation(holds.left, holds.sense, holds.right + slack if upwards else holds.right - slack)
    return replace(statement, holds=holds)


def _slack(model: Model, statement: Rule | Flow, relax: Relax, raises: bool, slacks: list[Slack]) -> Term:
    """Adds one slack for all rows of the table that share a cell, and gives how far it moves each row."""
    if isinstance(statement, Flow):
        rule, says, table, where = "balance", "", statement.tons.table, None
    else:
        rule, says, table, where = statement.name, statement.says, statement.holds.table, statement.where
    keys = relax.per or INPUT_TABLES[relax.cell.partition(".")[0]].key
    cells = (table if where is None else table.where(where)).distinct(keys, table.name, "")

    def of_cells(values: Data | float) -> Data:
        return values.at(cells) if isinstance(values, Data) else Data.constant(cells, values)

    variable = model.variable(f"slack_{len(slacks)}", cells, "", upper=of_cells(relax.most))
    slacks.append(Slack(rule, says, relax, raises, variable, of_cells(relax.weight)))
    return variable.at(table) * relax.effect
