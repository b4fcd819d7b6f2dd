"""A candidate with sizes as one reactor for each, with a copy of its rows.

`reactors` gains `project` (the reactor's name as it is written), `size`, `scale` and `size_row`, which is that of
`sizes`. `design_rules` gains `other_project`: its rows that differ in `other_reactor` alone are one rule.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ssdop.schema.inputs import SIZED

if TYPE_CHECKING:
    from ssdop.core.case import Case

Columns = Mapping[str, np.ndarray]

_OF_A_REACTOR = ("downtime", "production", "recipes", "coproducts", "changeovers", "spending", "ramp_up", "outages")


def size_name(reactor: str, size: str) -> str:
    return f"{reactor} ({size})"


def with_sizes(case: "Case", name: str, columns: Columns) -> Columns:
    sizes = case.columns("sizes")
    if name == "reactors":
        return _reactors(columns, sizes)
    if name == "design_rules":
        columns = {**columns, "other_project": columns["other_reactor"]}
    if not len(sizes["size"]):
        return columns
    if name in _OF_A_REACTOR:
        columns, size = _copied(columns, sizes)
        if name == "production":
            columns["rate"] = columns["rate"] * np.append(sizes["scale"], 1.0)[size]
    elif name == "pipes":
        for end in ("from_reactor", "to_reactor"):
            columns, _ = _copied(columns, sizes, reactor=end)
    elif name == "design_rules":
        columns = _design_rules(columns, sizes)
    elif name == "limit_terms":
        columns = _limit_terms(columns, sizes)
    return columns


def _copied(
    columns: Columns, sizes: Columns, site: str = "site", reactor: str = "reactor"
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The table with a reactor's rows once for each size, the smallest first; and each row's size, or -1."""
    of_reactor = defaultdict(list)
    for size in np.argsort(sizes["scale"], kind="stable").tolist():
        of_reactor[sizes["site"][size], sizes["reactor"][size]].append(size)
    rows_of = defaultdict(list)
    for row, key in enumerate(zip(columns[site], columns[reactor], strict=True)):
        rows_of[key].append(row)
    pairs = [(row, size) for key, rows in rows_of.items() for size in of_reactor.get(key, [-1]) for row in rows]
    rows, size_of = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    copies = {name: values[rows] for name, values in columns.items()}
    names = np.array([*map(size_name, sizes["reactor"], sizes["size"]), ""], dtype=object)
    copies[reactor] = np.where(size_of < 0, copies[reactor], names[size_of])
    return copies, size_of


def _reactors(columns: Columns, sizes: Columns) -> Columns:
    reactors, size = _copied({**columns, "project": columns["reactor"]}, sizes)
    for name in SIZED:
        reactors[name] = np.where(size < 0, reactors[name], np.append(sizes[name], np.nan)[size])
    return reactors | {
        "size": np.append(sizes["size"], "")[size],
        "scale": np.append(sizes["scale"], 1.0)[size],
        "size_row": np.append(sizes["row"], 0)[size],
    }


def _design_rules(columns: Columns, sizes: Columns) -> Columns:
    """A size may have a rule of its own that its project has too. It counts once."""
    rules, _ = _copied(_copied(columns, sizes)[0], sizes, "other_site", "other_reactor")
    names = ("rule", "site", "reactor", "other_site", "other_project", "other_reactor")
    once = {key: row for row, key in enumerate(zip(*(rules[name] for name in names), strict=True))}
    return {name: values[list(once.values())] for name, values in rules.items()}


def _limit_terms(terms: Columns, sizes: Columns) -> Columns:
    """The term itself stays, since with a blank location it may also mean a reactor without sizes."""
    same_site = (terms["location"][:, None] == sizes["site"]) | (terms["location"][:, None] == "")
    term, size = np.nonzero(same_site & (terms["reactor"][:, None] == sizes["reactor"]))
    copies = {name: values[term] for name, values in terms.items()}
    copies["location"] = sizes["site"][size]
    copies["reactor"] = np.array(list(map(size_name, sizes["reactor"][size], sizes["size"][size])), dtype=object)
    return {name: np.append(terms[name], copies[name]) for name in terms}
