"""Errors and warnings about the sizes of a project."""

from collections.abc import Iterator

from ssdop.core.case import Case
from ssdop.core.errors import Problem
from ssdop.core.written_out.sizes import size_name
from ssdop.inputs.checks.common import Rules, among, flag, warn
from ssdop.schema.inputs import SIZED

RULES = Rules()


@RULES.reading("sizes.reactor", "reactors.initially_open")
def _only_candidates_have_sizes(case: Case) -> Iterator[Problem]:
    reactors = case["reactors"]
    running = reactors[reactors["initially_open"] & among(reactors, case.tables["sizes"], "site", "reactor")]
    message = "{reactor} at {site} has sizes, but is read as running today."
    remedy = "Write no for a candidate. To enlarge a running reactor, add a candidate that requires it."
    yield from flag(case, "reactors", running, "initially_open", message, remedy)


@RULES.reading("sizes.size", "reactors.reactor")
def _sizes_have_names_of_their_own(case: Case) -> Iterator[Problem]:
    sizes = case.tables["sizes"]
    named = sizes.assign(reactor=list(map(size_name, sizes["reactor"], sizes["size"])))
    taken = among(named, case.tables["reactors"], "site", "reactor") | named.duplicated(["site", "reactor"])
    message = "This size would be called {reactor}, as another reactor at {site} is."
    yield from flag(case, "sizes", named[taken], "size", message, "Rename one of them.")


def size_slips(case: Case) -> Iterator[Problem]:
    reactors, sizes = case.tables["reactors"], case.tables["sizes"]
    for column in SIZED if len(sizes) else ():
        inherited = among(reactors, sizes[sizes[column].isna()], "site", "reactor")
        unused = among(reactors, sizes, "site", "reactor") & ~inherited & (reactors[column] > 0)
        message = f"{column} has no effect here: each size of {{reactor}} at {{site}} has its own."
        yield from warn(case, "reactors", reactors[unused], column, message, "Clear it, and give the figures in sizes.")
