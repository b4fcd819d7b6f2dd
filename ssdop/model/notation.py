"""Writes the formula of an expression in LaTeX."""

from collections.abc import Iterator, Mapping

from ssdop.model.algebra import Formula, Symbol
from ssdop.model.tables import Table

LETTERS = {
    "site": "s",
    "reactor": "r",
    "mode": "m",
    "product": "p",
    "period": "t",
    "bucket": "k",
    "location": "l",
    "demand_point": "d",
    "category": "c",
    "origin": "l",
    "destination": "l'",
    "tier": "b",
    "from_mode": "m_1",
    "to_mode": "m_2",
    "from_reactor": "r_1",
    "to_reactor": "r_2",
    "input": "p'",
    "coproduct": "p'",
    "other_site": "s'",
    "other_reactor": "r'",
    "other_bucket": "k'",
    "since": "k'",
    "arrival": "k'",
    "first_arrival": "k'",
    "up_to": "b",
    "approval": "k'",
    "later": "k'",
    "fiscal": "y",
    "project": "q",
    "other_project": "q'",
    "retires": "k'",
    "before": "k-1",
    "tax_region": "g",
    "limit": "n",
    "term": "j",
}
_INFIX = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "==": "=", "!=": r"\ne", "and": r"\land", "or": r"\lor"}
_FONTS = {"variable": r"\mathbf", "expression": r"\mathbf", "parameter": r"\mathit"}
_LOOSE = ("+", "-", "negative", "and", "or", *_INFIX)  # what needs brackets as a factor
LONGEST_LINE = 330  # characters of LaTeX

Indices = Mapping[str, str]  # what stands for a key, where that is not its own letter


def name(text: str, font: str = r"\mathrm") -> str:
    return font + "{" + text.replace("_", r"\_").replace(" ", r"\ ") + "}"


def letter(key: str, indices: Indices | None = None) -> str:
    return (indices or {}).get(key) or LETTERS.get(key) or name(key)


def symbol(one: Symbol, indices: Indices | None = None) -> str:
    subscript = ",".join(letter(key, indices) for key in one.keys)
    return name(one.name, _FONTS[one.kind]) + (f"_{{{subscript}}}" if subscript else "")


def domain(table: Table, where: Formula | None = None) -> str:
    """Which rows a statement is for."""
    conditions = [_bracketed(one, {}, ("or",)) for one in (table.condition, where) if one]
    members = rf"\forall\, {', '.join(map(letter, table.keys))} \in {name(table.name)}"
    return members + (r" : " + r" \land ".join(conditions) if conditions else "")


def latex(formula: Formula, indices: Indices | None = None) -> str:
    indices = indices or {}
    match formula:
        case ("symbol", one):
            return symbol(one, indices)
        case ("number", str(text)):
            return name(text, r"\mathtt")
        case ("words", text):
            return rf"\text{{{text}}}"
        case ("number", value):
            return r"\infty" if value == float("inf") else f"{value:g}"
        case ("at", inner, columns):
            return latex(inner, {**indices, **{key: letter(column, indices) for key, column in columns.items()}})
        case ("previous", inner, along):
            return latex(inner, {**indices, along: f"{letter(along, indices)}-1"})
        case ("sum", inner, source, target, columns):
            return _sum(inner, source, target, columns, indices)
        case ("+", left, right):
            return f"{latex(left, indices)} + {latex(right, indices)}"
        case ("-", left, right):
            return f"{latex(left, indices)} - {_bracketed(right, indices)}"
        case ("*", left, right):
            first = _bracketed(left, indices, tuple(kind for kind in (*_LOOSE, "sum") if kind != "negative"))
            return rf"{first} \cdot {_bracketed(right, indices)}"
        case ("/", left, right):
            return rf"\frac{{{latex(left, indices)}}}{{{latex(right, indices)}}}"
        case ("negative", inner):
            return f"-{_bracketed(inner, indices)}"
        case ("not", inner):
            return rf"\lnot {_bracketed(inner, indices)}"
        case ("min" | "max" as function, left, right):
            return rf"\{function}\left({latex(left, indices)}, {latex(right, indices)}\right)"
        case ("given", inner):
            return rf"\exists\, {latex(inner, indices)}"
        case ("has", table):
            condition = f" : {latex(table.condition)}" if table.condition else ""
            return rf"\left(\text{{has a member of }} {name(table.name)}{condition}\right)"
        case ("choose", flags, yes, no):
            cases = (
                rf"{latex(yes, indices)} & \text{{if }} {latex(flags, indices)} \\ {latex(no, indices)} & \text{{else}}"
            )
            return rf"\left.\begin{{cases}} {cases} \end{{cases}}\right\rbrace"
        case (kind, left, right):
            loose = {"and": ("or",), "or": ("and",)}.get(kind, ())
            return f"{_bracketed(left, indices, loose)} {_INFIX[kind]} {_bracketed(right, indices, loose)}"
    raise ValueError(f"no notation for {formula[0]}")


def in_lines(formula: Formula) -> str:
    """The same, with a line for each of the last terms where one line would be too wide."""
    text = latex(formula)
    if len(text) <= LONGEST_LINE:
        return text
    match formula:
        case ("+" | "-" | "<=" | ">=" | "==" as kind, left, right) if kind != "-" or right[0] not in _LOOSE:
            second = rf"{_INFIX.get(kind, kind)} {in_lines(right)}"
            return in_lines(left) + (" " if right[0] == "number" else r" \\ {} ") + second
    return text


def mentioned(formula: Formula | None) -> Iterator[Symbol | Table]:
    """The symbols and sets in a formula."""
    match formula:
        case ("sum", inner, source, *_):
            yield source
            yield from mentioned(inner)
            yield from mentioned(source.condition)
        case (_, *parts):
            for part in parts:
                if isinstance(part, Symbol | Table):
                    yield part
                elif isinstance(part, tuple):
                    yield from mentioned(part)


def _bracketed(formula: Formula, indices: Indices, loose: tuple[str, ...] = _LOOSE) -> str:
    bare = formula
    while bare[0] in ("at", "previous"):
        bare = bare[1]
    return rf"\left({latex(formula, indices)}\right)" if bare[0] in loose else latex(formula, indices)


def _sum(inner: Formula, source: Table, target: Table, columns: Mapping[str, str], indices: Indices) -> str:
    """The sum runs over the source's keys that the target's do not fix."""
    fixed = {columns.get(key, key): letter(key, indices) for key in target.keys}
    free = {key: letter(key) + "'" * (letter(key) in fixed.values()) for key in source.keys if key not in fixed}
    within = {**fixed, **free}
    lines = [rf"{', '.join(free.values())} \in {name(source.name)}" if free else name(source.name)]
    for key, value in fixed.items():
        if key not in source.keys:
            lines.append(rf"{within['bucket']} \in {value}" if key == "period" else f"{name(key)} = {value}")
    if source.condition:
        lines.append(latex(source.condition, within))
    return r"\sum_{\substack{" + r" \\ ".join(lines) + "}} " + _bracketed(inner, within)
