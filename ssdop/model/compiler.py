"""Compiles a model once, through CVXPY, and derives its big-Ms from the rows that come out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ssdop.model.algebra import Data, Term, Vector
from ssdop.model.arrays import NONE, Floats, Ints
from ssdop.model.bounds import ruled_out, upper_bounds
from ssdop.model.canonical import Extension, coefficients, extension
from ssdop.model.compiled import Block, Compiled, Ledger
from ssdop.model.cuts.chain_rlt import ChainRltCuts
from ssdop.model.cuts.variable_bounds import VariableBoundCuts
from ssdop.model.cuts.wagner_whitin import WagnerWhitinCuts
from ssdop.model.model import Model
from ssdop.model.program import ONE, Chain, Program, Role, Separator, Switches, one_sided
from ssdop.model.statements import Cash, Cut, Lot, Rule, Switch, Tons
from ssdop.model.tables import Table
from ssdop.schema.objectives import Goal

SMALLEST_BIG_M = 1e-3  # a larger M is as valid, and a tiny one drowns in the solver's tolerance
ROUNDING = 1e-12  # of its terms: what is left of a gain where they cancel, as transfer prices do at equal tax rates


@dataclass(frozen=True)
class _Rows:
    """`matrix @ x <= 0` for some members of a statement's table, or `== 0`. Constants are in the column ONE."""

    statement: Rule | Switch | Cut
    table: Table
    members: Ints
    matrix: sp.csr_array
    equal: bool = False


def compile_model(model: Model, constraints: Sequence[cp.Constraint] = ()) -> Compiled:
    """`constraints` are a modeller's own, on the model's variables."""
    rules, ledger, tons = _through_cvxpy(model)
    own = extension(model, constraints) if constraints else _no_extension(model)
    model.own_variables = own.variables
    columns = _columns(model, own)
    balance = next(rows.matrix for rows in rules if rows.statement.name == "balance")

    floor = _floors(model, rules, own, ledger, tons)
    wide_balance = _widened(balance, len(floor))
    reach = upper_bounds(*one_sided(*_stack(rules, own)), columns.lower, columns.upper, wide_balance, floor)
    if np.isnan(reach).any():
        raise ValueError("the derived bounds are not all numbers")
    big_m = np.where(reach > 0, np.maximum(reach, SMALLEST_BIG_M), 0)
    big_m[big_m > model.vast] = np.inf

    switch_rows, switches = _switches(model, big_m)
    parts = [*rules, *([] if model.request.plain else _cuts(model, big_m)), *switch_rows]
    matrix, row_lower, row_upper = _stack(parts, own)
    separators: tuple[tuple[Role, Separator], ...] = ()
    if not model.request.plain:
        separators = (
            (Role.SITE, VariableBoundCuts(model, wide_balance, big_m, switches, columns.role)),
            (Role.REACTOR, ChainRltCuts(model, wide_balance, big_m)),
            (Role.MODE, WagnerWhitinCuts(model, wide_balance)),
        )
    in_money = np.concatenate([np.full(len(rows.members), _price(rows) is not None) for rows in parts])
    program = replace(columns, matrix=matrix, row_lower=row_lower, row_upper=row_upper, switches=switches)
    program = replace(program, separators=separators, money_rows=tuple(np.flatnonzero(in_money).tolist()))
    ends = np.cumsum([len(rows.members) for rows in parts])
    blocks = {
        rows.statement.name: Block(rows.statement, rows.table, rows.members, slice(end - len(rows.members), end))
        for rows, end in zip(parts, ends, strict=True)
    }
    if len(blocks) < len(parts):
        raise ValueError("two statements of the model have the same name")
    return Compiled(model, _without_vast_figures(program, reach, big_m, model.vast), blocks, ledger, tons)


def rule_term(rule: Rule) -> tuple[Term, Ints]:
    """What a rule keeps at or below 0, and the rows of its table for which it holds."""
    excess = rule.holds.excess if rule.scale is None else rule.holds.excess * rule.scale
    return _restricted(rule.name, excess, rule.where)


def _restricted(name: str, vector: Vector, where: Data | None) -> tuple[Term, Ints]:
    term, members = Term.of(vector), _members(vector.table, where)
    if term.blank[members].any():
        raise ValueError(f"{name} rests on a blank cell: say with `where` for which rows it holds")
    return term.over(Table("", "", (), {"member": members}), members), members


def _members(table: Table, where: Data | None) -> Ints:
    if where is not None and where.table is not table:
        raise ValueError(f"`where` is over {where.table.name}, and not over {table.name}")
    return np.arange(len(table)) if where is None else np.flatnonzero(where.value)


def _through_cvxpy(model: Model) -> tuple[list[_Rows], Ledger, dict[Goal, Floats]]:
    rules, cash, tons = model.every(Rule), model.every(Cash), model.every(Tons)
    stated = [rule_term(rule) for rule in rules]
    paid = [_restricted(one.item, one.amount, one.where) for one in cash]
    matrices = iter(coefficients(model, [*(term for term, _ in (*stated, *paid)), *(one.tons for one in tons)]))
    rows = [
        _Rows(rule, rule.holds.table, members, next(matrices), rule.holds.sense == "==")
        for rule, (_, members) in zip(rules, stated, strict=True)
    ]
    items, buckets, discounts, conversions = [], [], [], []
    for one, (_, members) in zip(cash, paid, strict=True):
        items.append(np.full(len(members), one.item, dtype=object))
        buckets.append(one.amount.table[one.bucket][members])
        discounts.append(model.time.discount[buckets[-1]] if one.discount is None else one.discount.value[members])
        conversions.append(model.money.conversion(one.item, buckets[-1]))
    amounts = sp.vstack([next(matrices) for _ in cash], format="csr")
    amounts.data *= np.repeat(np.concatenate(conversions), np.diff(amounts.indptr))
    ledger = Ledger(amounts, np.concatenate(items), np.concatenate(buckets), np.concatenate(discounts))
    return rows, ledger, {one.goal: next(matrices).sum(axis=0) for one in tons}


def _no_extension(model: Model) -> Extension:
    none = np.zeros(0)
    return Extension({}, sp.csr_array((0, model.size)), none, none, none, none, none > 0)


def _columns(model: Model, own: Extension) -> Program:
    """A program that has all columns, and as yet no row."""
    size = model.size + len(own.lower)
    lower, upper = np.append(np.ones(model.size), own.lower), np.append(np.ones(model.size), own.upper)
    role = np.append(np.zeros(model.size, dtype=np.int64), np.where(own.binary, Role.MODE, Role.QUANTITY))
    place, day, chains = np.full(size, NONE), np.zeros(size), []
    for variable in model.variables.values():
        at, table = variable.columns, variable.table
        lower[at], upper[at], role[at] = variable.lower, variable.upper, variable.role
        if "bucket" in table:
            place[at], day[at] = model.time.location[table["bucket"]], model.time.start[table["bucket"]]
        if variable.role in (Role.SITE, Role.REACTOR, Role.SUPPLY):
            things = table.distinct([key for key in table.keys if key not in ("bucket", "period")], "", "")
            thing = things.find(table)
            order = np.argsort(thing, kind="stable")
            for rows in np.split(order, np.flatnonzero(np.diff(thing[order])) + 1) if len(table) else ():
                chains.append(Chain(at[rows], int(variable.trend[rows[0]])))
    none, no_switches = np.zeros(0), Switches(*np.zeros((4, 0), dtype=np.int64))
    no_rows = (sp.csr_array((0, size)), none, none)
    return Program(
        np.zeros(size), *no_rows, lower, upper, role, no_switches, place, day, model.typical_tons, tuple(chains)
    )


def _allows_less(rows: _Rows) -> bool:
    return isinstance(rows.statement, Rule) and rows.statement.allows_less


def _price(rows: _Rows) -> Floats | None:
    price = rows.statement.price if isinstance(rows.statement, Rule) else None
    return None if price is None else price.value[rows.members]


def _floors(model: Model, rules: list[_Rows], own: Extension, ledger: Ledger, tons: dict[Goal, Floats]) -> Floats:
    """How far each column can be lessened with no harm. Infinite where one of these rules, or a goal, rewards more.

    A cost that lessens the tax on carried profit counts with the most tax that it could save.
    """
    floor = np.full(own.matrix.shape[1], np.inf)
    for variable in model.variables.values():
        floor[variable.columns] = variable.floor
    binding = one_sided(*_stack([rows for rows in rules if not _allows_less(rows) and _price(rows) is None], own))[0]
    floor[binding.indices[binding.data < 0]] = np.inf
    saved = sum(-price @ rows.matrix.minimum(0) for rows in rules if (price := _price(rows)) is not None)
    for goal in model.request.goals(model.objective):
        gain = ledger.total(goal.items, goal.discounted) if goal.items else goal.sense * tons[goal]
        floor[np.flatnonzero(gain + saved * ("tax" in goal.items) > ROUNDING * ledger.size(goal.items))] = np.inf
    return floor


def _switches(model: Model, big_m: Floats) -> tuple[list[_Rows], Switches]:
    stated = model.every(Switch)
    minimums = {lot.name: lot.minimum.value for lot in model.every(Lot)}
    parts, sides = [], []
    for switch, on in zip(stated, model.columns_of(*(switch.on for switch in stated)), strict=True):
        variable, members = switch.variable, _members(switch.variable.table, switch.where)
        members = members[on[members] != ONE]
        if (variable.lower[members] < 0).any() or (on[members] == NONE).any():
            raise ValueError(f"{switch.name} needs a variable that cannot be negative, and something to switch it on")
        column = variable.columns[members]
        sides.append((column, on[members], minimums.get(switch.name, 0 * variable.lower)[members], big_m[column]))
        parts.append(_variable_bounds(model, switch, members[np.isfinite(big_m[column])], on, big_m[variable.columns]))
    return parts, Switches(*map(np.concatenate, zip(*sides, strict=True)))


def _cuts(model: Model, big_m: Floats) -> list[_Rows]:
    stated, parts = model.every(Cut), []
    ons = model.columns_of(*(cut.on for cut in stated))
    model.assign(np.minimum(big_m, 10 * model.vast))
    for cut, on in zip(stated, ons, strict=True):
        most = np.maximum((cut.variable if cut.most is None else cut.most).value, 0)
        tighter = (most < 0.999 * cut.known.value) & (most <= model.vast) & ((on != ONE) | (cut.most is not None))
        parts.append(_variable_bounds(model, cut, np.flatnonzero(tighter), on, most))
    return parts


def _variable_bounds(model: Model, statement: Switch | Cut, members: Ints, on: Ints, most: Floats) -> _Rows:
    """`variable <= most x on`."""
    rows, columns = np.tile(np.arange(len(members)), 2), np.append(statement.variable.columns[members], on[members])
    matrix = sp.csr_array(
        (np.append(np.ones(len(members)), -most[members]), (rows, columns)), (len(members), model.size)
    )
    return _Rows(statement, statement.variable.table, members, matrix)


def _stack(parts: Sequence[_Rows], own: Extension) -> tuple[sp.csr_array, Floats, Floats]:
    """One matrix with its two sides, to which the constants have moved. A modeller's own rows come last."""
    matrix = sp.vstack([rows.matrix for rows in parts], format="csr")
    limit = 0.0 - matrix[:, [ONE]].toarray().ravel()
    matrix.data[matrix.indices == ONE] = 0
    matrix.eliminate_zeros()
    equal = np.concatenate([np.full(len(rows.members), rows.equal) for rows in parts])
    matrix = sp.vstack([_widened(matrix, own.matrix.shape[1]), own.matrix], format="csr")
    return matrix, np.append(np.where(equal, limit, -np.inf), own.row_lower), np.append(limit, own.row_upper)


def _widened(matrix: sp.csr_array, width: int) -> sp.csr_array:
    return sp.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], width))


def _without_vast_figures(program: Program, reach: Floats, big_m: Floats, vast: float) -> Program:
    """Brings vast upper bounds near what can be reached, and takes out choices that a vast figure rules out."""
    lower, upper, matrix = program.lower, program.upper, program.matrix.copy()
    upper = np.where((upper > vast) & np.isfinite(upper), np.minimum(upper, 10 * big_m + 1), upper)
    never = ruled_out(*one_sided(matrix, program.row_lower, program.row_upper), lower, reach)
    upper[never & (program.role != Role.QUANTITY)] = 0
    matrix.data[(np.abs(matrix.data) > vast) & ((lower == 0) & (upper == 0))[matrix.indices]] = 0
    matrix.eliminate_zeros()
    return replace(program, matrix=matrix, upper=upper)
