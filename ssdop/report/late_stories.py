"""Says which stories become known late, where that leaves other scenarios without them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ssdop.grid.scenarios import BASE
from ssdop.report.words import series

Row = Mapping[str, Any]
_NAMED = 5


def late_stories(tree: Iterable[Row], axes: Iterable[Row], periods: Sequence[str]) -> str | None:
    """From the rows of `scenario_tree` and `scenario_axes`.

    It matters if a scenario has a value that no other has, and still looks like the base when others no longer do.
    """
    nodes: dict[str, dict[str, int]] = {period: {} for period in periods}
    for row in tree:
        nodes[row["period"]][row["scenario"]] = row["node"]
    branched = next((nodes[period] for period in periods if len(set(nodes[period].values())) > 1), None)
    if branched is None:
        return None
    values = [(row["scenario"], (row["axis"], row["value"])) for row in axes]
    counts = Counter(value for _, value in values)
    alone = dict.fromkeys(name for name, value in values if counts[value] == 1 and name != BASE)
    late = []
    for name in (name for name in alone if branched[name] == branched[BASE]):
        known = next((period for period in periods if nodes[period][name] != nodes[period][BASE]), None)
        late.append(f"{name} ({f'known from {known}' if known else 'never known in time'})")
    if not late:
        return None
    verb, it = ("weighs", "it") if len(late) == 1 else ("each weigh", "them")
    return (
        f"Stories exclude each other. So {series(late, _NAMED)} {verb} only on the scenarios that look like {it} until "
        "then: the others plan their later steps as if it could not happen. To make a story count in all, put it on a "
        "`one_of` axis of its own, and the others on another."
    )
