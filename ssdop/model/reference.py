"""Writes the formulation page from the model's statements: `python -m ssdop.model.reference docs/formulation.md`."""

import inspect
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from ssdop.core.atomic import write_atomically
from ssdop.core.result import Request
from ssdop.inputs import make_case
from ssdop.model import features
from ssdop.model.algebra import Data, Formula, Symbol, Term
from ssdop.model.model import Model
from ssdop.model.notation import LETTERS, domain, in_lines, latex, letter, mentioned, name, symbol
from ssdop.model.program import Role
from ssdop.model.statements import Cash, Cut, Flow, Lot, Relax, Rule, Statement, Switch, Tons
from ssdop.model.tables import Table
from ssdop.model.variables import Variable

MARKER = "<!-- The rest of this page is written by: python -m ssdop.model.reference docs/formulation.md -->"
# Every feature states all its rules for any case, if only over empty tables. So the least case will do.
_LEAST_CASE = {
    "periods": "period,days\nP,1",
    "products": "product\nx",
    "sites": "site\nA",
    "demand_points": "demand_point\nM",
    "demand": "demand_point,product,quantity\nM,x,1",
}


def with_reference(page: str) -> str:
    """The page, with all after the marker written anew."""
    return "\n\n".join([page.partition(MARKER)[0] + MARKER, *_Page().paragraphs()]) + "\n"


class _Page:
    def __init__(self) -> None:
        self.model = Model(make_case({}, **_LEAST_CASE), Request())
        self.section = ""  # the link to the one that is being written
        self.sets: dict[str, Table] = {}
        self.parameters: dict[str, Symbol] = {}
        self.equations: dict[int, dict[str, None]] = defaultdict(dict)

    def paragraphs(self) -> list[str]:
        body, module = [], None
        for feature in features.FEATURES:
            if module is not inspect.getmodule(feature):
                module = inspect.getmodule(feature)
                assert module and module.__doc__
                self.section = "#" + re.sub(r"[^\w -]", "", module.__doc__.lower()).replace(" ", "-")
                body += [f"## {module.__doc__.strip('.')}", f"Source: `{module.__name__.replace('.', '/')}.py`"]
            terms, statements = len(self.model.terms), len(self.model.statements)
            self.model.add(feature)
            title = feature.__name__.replace("_", " ").capitalize()
            body.append(f"**{title}.** {inspect.getdoc(feature) or ''}".strip())
            body += self._terms(list(self.model.terms.values())[terms:])
            body += self._statements(self.model.statements[statements:])
        parameters = self._parameters()
        return [*self._equation_index(), *body, *self._sets(), *parameters]

    def _terms(self, terms: list[Term]) -> Iterator[str]:
        if variables := [term for term in terms if isinstance(term, Variable) and term.role != Role.LOT]:
            yield _table(["variable", "meaning", "unit", "bounds", "for"], [self._variable(one) for one in variables])
        for term in terms:
            if not isinstance(term, Variable):
                named = term.formula[1]
                yield f"`{named.name}`: {named.meaning}"
                yield self._math(rf"{symbol(named)} := {latex(named.formula)}", term.table, None, named.formula)

    def _variable(self, variable: Variable) -> list[str]:
        lower, upper = (bound.formula for bound in variable.bounds)
        self._note(variable.table, lower, upper)
        kind = "binary" if variable.role > Role.IMPLIED else "0 or 1 by the rules"
        return [
            _inline(symbol(variable.symbol)),
            variable.symbol.meaning,
            variable.symbol.unit if variable.role == Role.QUANTITY else kind,
            _inline(rf"{latex(lower)} \ldots {latex(upper)}")
            + self._cite(variable.paper, f"where `{variable.name}` exists, and its bounds"),
            _inline(domain(variable.table)),
        ]

    def _statements(self, statements: list[Statement]) -> Iterator[str]:
        of_lots = {f"{one.name}{suffix}" for one in statements if isinstance(one, Lot) for suffix in ("", "_minimum")}
        for one in statements:
            match one:
                case Lot():
                    yield from self._heading(one.name, one.paper, one.says)
                    amount = latex(one.variable.formula)
                    relation = rf"{amount} = 0 \;\lor\; {amount} \ge {latex(one.minimum.formula)}"
                    yield self._math(relation, one.variable.table, None, one.minimum.formula)
                case Rule() | Switch() if one.name in of_lots:
                    pass
                case Rule():
                    yield from self._heading(one.name, one.paper, one.says)
                    holds = (one.holds.sense, one.holds.left.formula, one.holds.right.formula)
                    yield self._math(in_lines(holds), one.holds.table, one.where, holds)
                    relaxed = (one.relax,) if isinstance(one.relax, Relax) else one.relax
                    if relaxed and relaxed[0].cell:
                        yield f"Where it cannot be met, the remedy is in `{relaxed[0].cell.partition('.')[0]}`."
                case Switch():
                    yield from self._heading(one.name, one.paper, one.says)
                    relation = rf"{latex(one.on.formula)} = 0 \;\Rightarrow\; {latex(one.variable.formula)} = 0"
                    yield self._math(relation, one.variable.table, one.where, one.on.formula)
                case Cut():
                    yield from self._heading(one.name, "", f"{one.says}. This is a cut, and changes no optimum")
                    most = (one.variable if one.most is None else one.most).formula
                    relation = (
                        rf"{latex(one.variable.formula)} \le \overline{{{latex(most)}}} \cdot {latex(one.on.formula)}"
                    )
                    yield self._math(relation, one.variable.table, None, most, one.on.formula)
                case Cash():
                    yield f"Cash flow `{one.item}`{self._cite(one.paper, f'cash flow [`{one.item}`]({self.section})')}:"
                    paid = one.amount.formula
                    paid = paid if one.discount is None else ("*", paid, one.discount.formula)
                    yield self._math(latex(paid), one.amount.table, one.where, paid)
                case Tons():
                    yield f"The goal `{one.goal.name}` adds up:"
                    yield self._math(latex(one.tons.formula), one.tons.table, None, one.tons.formula)
                case Flow():
                    pass  # it shows in the balance

    def _heading(self, title: str, paper: str, says: str) -> Iterator[str]:
        def words(match: re.Match[str]) -> str:
            return (
                f"{match[1].replace('_', ' ')} {_inline(letter(match[1]))}"
                if match[1] in LETTERS
                else f"the {match[1]}"
            )

        sentence = re.sub(r"\{(\w+)\}", words, says)
        yield f"### {title}"
        yield f"{sentence[0].upper()}{sentence[1:]}{self._cite(paper, f'[{title}](#{title})')}."

    def _cite(self, paper: str, entry: str) -> str:
        for first, last in re.findall(r"(\d+)(?:-(\d+))?", paper):
            for number in range(int(first), int(last or first) + 1):
                self.equations[number][entry] = None
        return " " + re.sub(r"\d+", r"(\g<0>)", paper) if paper else ""

    def _math(self, text: str, table: Table, where: Data | None, *formulas: Formula | None) -> str:
        condition = None if where is None else where.formula
        self._note(table, condition, *formulas)
        return f"```math\n\\begin{{gathered}} {text} \\\\\n{domain(table, condition)} \\end{{gathered}}\n```"

    def _note(self, table: Table | None, *formulas: Formula | None) -> None:
        for formula in (("", table), table.condition if table is not None else None, *formulas):
            for found in mentioned(formula):
                if isinstance(found, Table):
                    self.sets.setdefault(found.name, found)
                elif found.kind == "parameter" and (found.source or found.name) not in self.parameters:
                    self.parameters[found.source or found.name] = found
                    self._note(None, found.formula)

    def _equation_index(self) -> list[str]:
        runs: list[tuple[list[int], str]] = []
        for number, entries in sorted(self.equations.items()):
            if runs and runs[-1][1] == ", ".join(entries):
                runs[-1][0].append(number)
            else:
                runs.append(([number], ", ".join(entries)))
        rows = [[" ".join(f"({number})" for number in numbers), entries] for numbers, entries in runs]
        return ["## The paper's equations", _table(["equation", "here"], rows)]

    def _sets(self) -> list[str]:
        rows = [
            [
                _inline(name(title)),
                ", ".join(f"{key} {_inline(letter(key))}" if key in LETTERS else key for key in table.keys),
                table.meaning,
            ]
            for title, table in sorted(self.sets.items())
        ]
        return ["## Sets", _table(["set", "keys", "a member is"], rows)]

    def _parameters(self) -> list[str]:
        rows = []
        for one in sorted(self.parameters.values(), key=lambda one: (one.name, one.source or "")):
            origin = f"`{one.source}`" if one.source else _inline(latex(one.formula)) if one.formula else ""
            rows.append([_inline(symbol(one)), one.unit, one.meaning, origin])
        return ["## Parameters", _table(["parameter", "unit", "meaning", "from"], rows)]


def _inline(text: str) -> str:
    return f"$`{text}`$"


def _table(head: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *rows))


if __name__ == "__main__":
    manual = Path(sys.argv[1])
    write_atomically(manual, with_reference(manual.read_text("utf-8")).encode())
