"""Projects that can be built in several sizes."""

from ssdop.model.model import Model
from ssdop.model.program import Role
from ssdop.model.statements import Rule, Statements
from ssdop.model.variables import Variable


def sizes(model: Model, run: Variable) -> Statements:
    """Each size is a reactor of its own, with a copy of its project's rows. At most one of them is ever built."""
    reactors = model.table("reactors")
    options = reactors.where(reactors.define("is_size", reactors["size"] != "", "Whether it is a row of `sizes`."))
    projects = options.distinct(["site", "project"], "projects", "A candidate that has sizes.")
    states = run.table.where(run.table.define("is_size", run.table["size"] != "", "Whether it is a row of `sizes`."))
    built = model.variable(
        "built", options, "The size is chosen.", role=Role.IMPLIED, settle=lambda: run.sum_by(options).value > 0.5
    )
    yield Rule(
        "runs_if_built", says="{reactor} at {site} runs only if it is chosen", holds=run.at(states) <= built.at(states)
    )
    yield Rule("one_size", says="{project} at {site} is built in one size at most", holds=built.sum_by(projects) <= 1)
