"""A case's model while it is being stated: its sets, its variables and what the features have yielded."""

from collections.abc import Callable
from functools import cache, cached_property
from inspect import signature
from typing import Any, TypeVar

import cvxpy as cp
import numpy as np

from ssdop.core.case import Case
from ssdop.core.result import Request
from ssdop.model.algebra import Data, Symbol, Term, choose
from ssdop.model.arrays import Floats, Ints, ranges
from ssdop.model.magnitudes import SOLVER_RANGE, typical_tons
from ssdop.model.money import Money
from ssdop.model.program import ONE, Role
from ssdop.model.statements import Cash, Lot, Rule, Statement, Statements, Switch
from ssdop.model.tables import Table
from ssdop.model.time import Time
from ssdop.model.variables import Variable
from ssdop.schema.objectives import OBJECTIVES
from ssdop.schema.settings import SETTINGS

S = TypeVar("S")
Feature = Callable[..., Statements]


@cache
def _needs(feature: Feature) -> list[str]:
    return list(signature(feature).parameters)[1:]


class Model:
    def __init__(self, case: Case, request: Request) -> None:
        self.case, self.request = case, request
        self.objective = OBJECTIVES[case.settings.objective]
        self.time = Time(case)
        self.money = Money(case, self.time)
        self.typical_tons = typical_tons(case)
        self.vast = SOLVER_RANGE * self.typical_tons  # tons that are too many for a big-M
        self.terms: dict[str, Term] = {}  # the variables and the named expressions
        self.variables: dict[str, Variable] = {}
        self.own_variables: dict[cp.Variable, Ints] = {}  # those in a modeller's constraints, with their columns
        self.statements: list[Statement] = []
        self.size = ONE + 1  # columns so far

    def add(self, feature: Feature) -> None:
        """States a feature. Its parameters after the first name the variables and expressions that it needs."""
        needs = _needs(feature)
        if missing := [name for name in needs if name not in self.terms]:
            raise ValueError(f"{feature.__name__} needs {missing}, but those before it give only {list(self.terms)}")
        for statement in feature(self, *(self.terms[name] for name in needs)):
            self.statements.append(statement)
            if isinstance(statement, Lot):
                self.statements += self._lot(statement)

    def every(self, kind: type[S]) -> list[S]:
        return [statement for statement in self.statements if isinstance(statement, kind)]

    def table(self, name: str) -> Table:
        """A table of the case, with its general rows filled in, and written out."""
        return Table.of_input(self.case, name)

    def setting(self, name: str, over: Table) -> Data:
        declared = SETTINGS[name]
        symbol = Symbol(name, "parameter", (), declared.meaning, declared.unit, f"settings.{name}")
        return Data(over, np.full(len(over), getattr(self.case.settings, name)), ("symbol", symbol))

    def conversion(self, item: str, over: Table, fiscal: str | None = None) -> Data:
        """The factor from an item's money in the case's rows to the case's currency, as it is paid.

        That is through each bucket, or in the fiscal period in the column `fiscal`.
        """
        meaning = "The item's inflation since day 0, times the exchange rate if it is in a location's currency."
        symbol = Symbol("conversion", "parameter", ("bucket",), meaning)
        factors = self.money.conversion(item, over["bucket"], over[fiscal] if fiscal else None)
        return Data(over, factors, ("symbol", symbol))

    def entries(self, cash: Cash, rows: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        """These rows of a cash flow in each of their fiscal periods: which row, when, its conversion and discount."""
        table = cash.amount.table
        bucket = table[cash.bucket][rows]
        if cash.discount is not None:
            fiscal = table[cash.fiscal][rows]
            conversion = self.money.conversion(cash.item, bucket, fiscal)
            return np.arange(len(rows)), fiscal, conversion, cash.discount.value[rows]
        own, fiscal, share = self.time.spread(bucket)
        return own, fiscal, share * self.money.conversion(cash.item, bucket[own], fiscal), self.time.discount[fiscal]

    @cached_property
    def buckets(self) -> Table:
        """The time grid. Every table that is made by `per_bucket` has its data too."""
        time, every = self.time, np.arange(self.time.size)
        names = {"location": time.locations[time.location], "period": time.periods[time.period]}
        meaning = "A slice of a site, or a period of a demand point."
        table = Table("buckets", meaning, ["bucket"], {"bucket": every, **names, "fiscal": time.fiscal})
        table.define("bucket_days", time.days, "The bucket's length.", "days")
        table.define("bucket_years", time.years, "The bucket's length.", "years")
        table.define("slices", time.slices, "How many buckets its location has in that period.")
        table.define("repeats", time.repeats, "The terminal years for which it stands; 1 in the forecast.")
        table.define("is_first", every == time.first, "Whether it is its location's first bucket.")
        table.define("is_last", every == time.last, "Whether it is its location's last bucket.")
        table.define("starts_period", time.within == 0, "Whether it is its period's first bucket.")
        return table

    @property
    def balances(self) -> Table:
        return next(rule.holds.table for rule in self.every(Rule) if rule.name == "balance")

    def per_bucket(self, table: Table, location: str, name: str, meaning: str) -> Table:
        """A row for each row of `table` and each bucket of its `location`: in its period, if it has one."""
        rows, bucket = ranges(*self.time.spans(table[location], table.columns.get("period")))
        keys = [*(key for key in table.keys if key != "period"), "bucket"]
        calendar = {name: values[bucket] for name, values in self.buckets.columns.items() if name != "location"}
        expanded = table.take(rows, name, meaning, keys, **calendar)
        expanded.symbols |= self.buckets.symbols
        return expanded

    def per_fiscal(self, table: Table, name: str, meaning: str) -> Table:
        """A row for each row of `table` and each fiscal period of its bucket."""
        rows, fiscal, share = self.time.spread(table["bucket"])
        expanded = table.take(rows, name, meaning, [*table.keys, "fiscal"], fiscal=fiscal)
        expanded.define("fiscal_share", share, "The fiscal period's share of its period.")
        return expanded

    def variable(self, name: str, over: Table, meaning: str, **options: Any) -> Variable:
        """Adds a variable for each row of `over`. The options are those of `Variable`."""
        variable = self.variables[name] = self.terms[self._new(name)] = Variable(name, over, meaning, **options)
        variable.columns = self.size + np.arange(len(over))
        self.size += len(over)
        return variable

    def define(self, name: str, term: Term, meaning: str, unit: str = "") -> Term:
        """Names an expression, for formulas and for later features."""
        symbol = Symbol(name, "expression", term.table.keys, meaning, unit, formula=term.formula)
        self.terms[self._new(name)] = Term(term.table, term.linear, term.constant, term.blank, ("symbol", symbol))
        return self.terms[name]

    def unless_vast(self, limit: Data, on: Term) -> Term:
        """`limit x on`; but a limit too large for a big-M is there in any case, so a `Switch` has to do that part."""
        term = limit * choose(limit <= self.vast, on, 1)
        return Term(term.table, term.linear, term.constant, term.blank, (limit * on).formula)

    def assign(self, x: Floats) -> None:
        """Gives the variables these values of the program's columns, so that each term has a `value`."""
        for variable in self.variables.values():
            variable.assign(x)
        for own, columns in self.own_variables.items():
            if columns.max() < len(x):
                own.save_value(x[columns].reshape(own.shape, order="F"))

    def columns_of(self, *terms: Term) -> list[Ints]:
        """For terms whose elements are each a variable, 1 or 0: their columns, with ONE for 1 and NONE for 0."""
        self.assign(np.arange(1.0, self.size + 1))
        return [np.round(term.value).astype(np.int64) - 1 for term in terms]

    def _new(self, name: str) -> str:
        if name in self.terms:
            raise ValueError(f"the model has a {name} already")
        return name

    def _lot(self, lot: Lot) -> list[Statement]:
        table, some = lot.variable.table, lot.minimum > 0
        meaning = f"Whether `{lot.variable.name}` is positive."
        on = self.variable(lot.name, table.where(some), meaning, role=Role.LOT).at(table)
        least = lot.variable >= lot.minimum * on
        return [
            Switch(lot.name, says=lot.says, variable=lot.variable, on=on, where=some, limit=lot.limit),
            Rule(f"{lot.name}_minimum", says=lot.says, holds=least, where=some, allows_less=True),
        ]
