"""Compiles a model once, through CVXPY, and derives its big-Ms from the rows that come out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
import scipy.sparse as sp

from ssdop.model.algebra import Data, Term, Vector
from ssdop.model.arrays import NONE, Flags, Floats, Ints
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
from ssdop.schema.objectives import ITEMS, Goal

SMALLEST_BIG_M = 1e-3  # a larger M is as valid, and a tiny one drowns in the solver's tolerance
ROUNDING = 1e-12  # of its terms: what is left of a gain where they cancel, as transfer prices do at equal tax rates


@dataclass(frozen=True)
class _Part:
    """The members of its table for which a statement has a row."""

    statement: Rule | Switch | Cut
    table: Table
    members: Ints


@dataclass(frozen=True)
class _Rows:
    """`matrix @ x <= 0`, or `== 0`, for one part after another. Constants are in the column ONE."""

    parts: list[_Part]
    matrix: sp.csr_array

    def where(self, test: Callable[[Rule], bool]) -> Flags:
        """The rows of the rules that pass."""
        flags = [isinstance(part.statement, Rule) and test(part.statement) for part in self.parts]
        return np.repeat(flags, [len(part.members) for part in self.parts])

    def sides(self, own: Extension) -> tuple[sp.csr_array, Floats, Floats]:
        """The matrix with its two sides, to which the constants have moved. A modeller's own rows come last."""
        matrix = self.matrix.copy()
        limit = 0.0 - matrix @ (np.arange(matrix.shape[1]) == ONE)
        matrix.data[matrix.indices == ONE] = 0
        matrix.eliminate_zeros()
        lower = np.where(self.where(lambda rule: rule.holds.sense == "=="), limit, -np.inf)
        matrix = sp.vstack([_widened(matrix, own.matrix.shape[1]), own.matrix], format="csr")
        return matrix, np.append(lower, own.row_lower), np.append(limit, own.row_upper)


@dataclass(frozen=True)
class _VariableBound:
    """`variable <= most x on`, with the column `on` and the figure `most` for each row of the variable's table."""

    statement: Switch | Cut
    members: Ints
    on: Ints
    most: Floats


def compile_model(model: Model, constraints: Sequence[cp.Constraint] = ()) -> Compiled:
    """`constraints` are a modeller's own, on the model's variables."""
    rules, ledger, tons = _through_cvxpy(model)
    own = extension(model, constraints) if constraints else _no_extension(model)
    model.own_variables = own.variables
    columns = _columns(model, own)
    balance = _widened(rules.matrix[rules.where(lambda rule: rule.name == "balance")], len(columns.lower))

    floor = _floors(model, rules, own, ledger, tons)
    reach = upper_bounds(*one_sided(*rules.sides(own)), columns.lower, columns.upper, balance, floor)
    if np.isnan(reach).any():
        raise ValueError("the derived bounds are not all numbers")
    big_m = np.where(reach > 0, np.maximum(reach, SMALLEST_BIG_M), 0)
    big_m[big_m > model.vast] = np.inf

    switch_rows, switches = _switches(model, big_m)
    rows = _with_variable_bounds(rules, [*([] if model.request.plain else _cuts(model, big_m)), *switch_rows])
    matrix, row_lower, row_upper = rows.sides(own)
    separators: tuple[tuple[Role, Separator], ...] = ()
    if not model.request.plain:
        separators = (
            (Role.SITE, VariableBoundCuts(model, balance, big_m, switches, columns.role)),
            (Role.REACTOR, ChainRltCuts(model, balance, big_m)),
            (Role.MODE, WagnerWhitinCuts(model, balance)),
        )
    in_money = rows.where(lambda rule: rule.price is not None)
    program = replace(columns, matrix=matrix, row_lower=row_lower, row_upper=row_upper, switches=switches)
    program = replace(program, separators=separators, money_rows=tuple(np.flatnonzero(in_money).tolist()))
    ends = np.cumsum([len(part.members) for part in rows.parts])
    blocks = {
        part.statement.name: Block(part.statement, part.table, part.members, slice(end - len(part.members), end))
        for part, end in zip(rows.parts, ends, strict=True)
    }
    if len(blocks) < len(rows.parts):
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


def _through_cvxpy(model: Model) -> tuple[_Rows, Ledger, dict[Goal, Floats]]:
    rules, cash, tons = model.every(Rule), model.every(Cash), model.every(Tons)
    stated = [rule_term(rule) for rule in rules]
    paid = [_restricted(one.item, one.amount, one.where) for one in cash]
    matrix = coefficients(model, [*(term for term, _ in (*stated, *paid)), *(one.tons for one in tons)])
    parts = [_Part(rule, rule.holds.table, members) for rule, (_, members) in zip(rules, stated, strict=True)]
    rules_end = sum(len(members) for _, members in stated)
    cash_end = rules_end + sum(len(members) for _, members in paid)
    ledger = _ledger(model, cash, [members for _, members in paid], matrix[rules_end:cash_end])
    counted, goal = matrix[cash_end:], np.repeat(np.arange(len(tons)), [len(one.tons.table) for one in tons])
    totals = (goal == np.arange(len(tons))[:, None]) @ counted
    return _Rows(parts, matrix[:rules_end]), ledger, {one.goal: total for one, total in zip(tons, totals, strict=True)}


def _ledger(model: Model, cash: list[Cash], members: list[Ints], amounts: sp.csr_array) -> Ledger:
    """`amounts` has a row for each member of each cash flow, in money as the case gives it."""
    parts, start = [], 0
    for one, rows in zip(cash, members, strict=True):
        own, fiscal, conversion, discount = model.entries(one, rows)
        location = model.time.location[one.amount.table[one.bucket][rows[own]]]
        parts.append((start + own, conversion, np.full(len(own), ITEMS.index(one.item)), location, fiscal, discount))
        start += len(rows)
    row, conversion, *labels = map(np.concatenate, zip(*parts, strict=True))
    amounts = amounts[row]
    amounts.data *= np.repeat(conversion, np.diff(amounts.indptr))
    return Ledger(amounts, *labels)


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


def _floors(model: Model, rules: _Rows, own: Extension, ledger: Ledger, tons: dict[Goal, Floats]) -> Floats:
    """How far each column can be lessened with no harm. Infinite where one of these rules, or a goal, rewards more.

    A cost that lessens the tax on carried profit counts with the most tax that it could save.
    """
    floor = np.full(own.matrix.shape[1], np.inf)
    for variable in model.variables.values():
        floor[variable.columns] = variable.floor
    binds = rules.where(lambda rule: not rule.allows_less and rule.price is None)
    binding = rules.matrix[binds].tocoo()
    equal = rules.where(lambda rule: rule.holds.sense == "==")[binds]
    floor[binding.col[(binding.data < 0) | equal[binding.row]]] = np.inf
    added = one_sided(own.matrix, own.row_lower, own.row_upper)[0]
    floor[added.indices[added.data < 0]] = np.inf
    saved = -np.concatenate([_price(part) for part in rules.parts]) @ rules.matrix.minimum(0)
    for goal in model.request.goals(model.objective):
        gain = ledger.total(goal.items, goal.discounted) if goal.items else goal.sense * tons[goal]
        floor[np.flatnonzero(gain + saved * ("tax" in goal.items) > ROUNDING * ledger.size(goal.items))] = np.inf
    return floor


def _price(part: _Part) -> Floats:
    price = part.statement.price if isinstance(part.statement, Rule) else None
    return np.zeros(len(part.members)) if price is None else price.value[part.members]


def _switches(model: Model, big_m: Floats) -> tuple[list[_VariableBound], Switches]:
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
        parts.append(_VariableBound(switch, members[np.isfinite(big_m[column])], on, big_m[variable.columns]))
    return parts, Switches(*map(np.concatenate, zip(*sides, strict=True)))


def _cuts(model: Model, big_m: Floats) -> list[_VariableBound]:
    stated, parts = model.every(Cut), []
    ons = model.columns_of(*(cut.on for cut in stated))
    model.assign(np.minimum(big_m, 10 * model.vast))
    for cut, on in zip(stated, ons, strict=True):
        most = np.maximum((cut.variable if cut.most is None else cut.most).value, 0)
        tighter = (most < 0.999 * cut.known.value) & (most <= model.vast) & ((on != ONE) | (cut.most is not None))
        parts.append(_VariableBound(cut, np.flatnonzero(tighter), on, most))
    return parts


def _with_variable_bounds(rules: _Rows, bounds: list[_VariableBound]) -> _Rows:
    variable = np.concatenate([one.statement.variable.columns[one.members] for one in bounds])
    on = np.concatenate([one.on[one.members] for one in bounds])
    most = np.concatenate([one.most[one.members] for one in bounds])
    entries = np.append(np.ones(len(on)), -most), (np.tile(np.arange(len(on)), 2), np.append(variable, on))
    matrix = sp.vstack([rules.matrix, sp.csr_array(entries, (len(on), rules.matrix.shape[1]))], format="csr")
    parts = [_Part(one.statement, one.statement.variable.table, one.members) for one in bounds]
    return _Rows([*rules.parts, *parts], matrix)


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
