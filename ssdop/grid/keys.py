"""The keys of a grid, declared once: the readers accept just these, and the JSON Schema is made from them."""

from dataclasses import dataclass

from ssdop.grid.changes import Kind
from ssdop.grid.grid import Criterion


@dataclass(frozen=True)
class Key:
    """`holds` is a section of keys, or the name of a shape in `json_schema.py`."""

    meaning: str
    holds: "str | Keys" = "value"


Keys = dict[str, Key]


@dataclass(frozen=True)
class ReadyAxis:
    meaning: str
    kind: Kind
    target: tuple[str, str]
    given: str | None = None  # a column that must not be blank in a row


OTHER_READY_AXES = {
    "demand_growth": ReadyAxis("Lets demand.quantity grow by so much a year.", "growth", ("demand", "quantity")),
    "build_delay": ReadyAxis(
        "Adds days to build_days of each reactor that can be opened.", "add", ("reactors", "build_days"), "opening_cost"
    ),
    "carbon_price": ReadyAxis("Scales carbon_prices.price.", "scale", ("carbon_prices", "price")),
    "duty": ReadyAxis("Scales lanes.duty.", "scale", ("lanes", "duty")),
}

OPERATIONS: dict[str, Kind] = {"change": "scale", "set": "set", "add": "add", "growth": "growth"}
COMBINATIONS = ("all", "one_at_a_time")
NEVER = "never"
ARTIFACTS = ("counts", "stability")
CRITERIA: dict[str, Criterion] = {"worst_regret": "worst_regret", "mean": "mean"}
WEIGHT, CHANGES, OVERLAY, NOTE, ONE_OF = "weight", "changes", "overlay", "note", "one_of"

CHANGE: Keys = {
    "table": Key("A table of the case.", "table"),
    "column": Key("The column whose cells change."),
    "where": Key("For any columns, a value or a list. A row must meet all. A..B is the periods from A to B.", "where"),
    "change": Key("A change with its sign (-20%), or a factor (0.8).", "amount"),
    "set": Key("The value for the cells.", "amount"),
    "add": Key("What is added to each cell. It may be negative.", "amount"),
    "growth": Key("The growth in a year (+3%), on top of what the case has.", "amount"),
    "from": Key("The period in which a growth begins; by default the first."),
}
STORY_AXIS: Keys = {ONE_OF: Key("The axis's values: stories by name. An empty one is the base.", "stories")}
STORY: Keys = {
    CHANGES: Key("Changes to cells of the case.", "changes"),
    OVERLAY: Key("A workbook or a folder with the cells that differ, relative to this file."),
    NOTE: Key("The story in your own words, which is stored with it."),
}
NAMED_SCENARIO: Keys = {
    WEIGHT: Key("Its weight in means; 1 by default. Weights that sum to 1 leave the base none."),
    **STORY,
}
SAMPLE: Keys = {"sample": Key("The number of scenarios."), "seed": Key("The seed of the sample; 0 by default.")}
SOLVER: Keys = {
    "gap": Key("The gap at which a scenario's solve stops; 0.01% by default."),
    "time_limit": Key("For each scenario: 600 (seconds), 10 min or 2 h."),
    "name": Key("An installed MILP solver; SCIP by default."),
    "memory": Key("For each solve: 4 GB, or 500 (MB)."),
}
WORST_SHARE: Keys = {"worst_share": Key("The share of the scenarios whose mean regret counts, such as 20%.")}
ANALYSIS: Keys = {
    "time_limit": Key("For all solves of the analysis together. With 0 it solves nothing."),
    "materiality": Key("A decision worth less than this share of the objective value is a tie; 0.01% by default."),
    "recommend": Key("The regret to make least: by default the mean if any weight is given.", "criterion"),
    "commit_until": Key("The last period whose steps are decided now; by default the first."),
    "known_from": Key(
        "For axes and stories by name, the period on whose first day each is known, or never.", "periods"
    ),
}
OPTION: Keys = {
    "require": Key("Decisions that it takes in every scenario, such as: buy India in 2029.", "phrases"),
    "forbid": Key("Decisions that it takes in none.", "phrases"),
    "forecast": Key("Axes, each with the one value by which the forecast changes.", "forecast"),
    OVERLAY: STORY[OVERLAY],
}
GRID: Keys = {
    "name": Key("Sweeps of one name are compared with each other. By default the file's name."),
    "case": Key("A folder of tables or a workbook, relative to this file."),
    "solver": Key("How each scenario is solved.", SOLVER),
    "grid": Key("The axes, each with its values.", "axes"),
    "combine": Key("How the axes make scenarios.", "combination"),
    "scenarios": Key("Named scenarios and stories.", "scenarios"),
    "design": Key("optimise, current or a design's file, for all scenarios."),
    "require": Key("Decisions that every scenario has to take, such as: open Texas/new in 2030.", "phrases"),
    "forbid": Key("Decisions that no scenario may take, such as: buy India.", "phrases"),
    "compare": Key("Designs of your own by name, each a file, to be valued in every scenario.", "files"),
    "options": Key("What-ifs by name, which every sweep works out beside the advice.", "options"),
    "analysis": Key("How the stability analysis is done.", ANALYSIS),
    "artifact": Key("What the Prefect server gets: counts, by default, or also the stability table.", "artifact"),
}

# Where a key belongs that is often written in another place.
PLACES = {
    **{key: "It belongs under `analysis`." for key in ANALYSIS if key not in SOLVER},
    **dict.fromkeys(WORST_SHARE, "Under `analysis`, write recommend: {worst_share: 20%}."),
    **dict.fromkeys(("require", "forbid"), "It belongs at the top of the grid, and holds in every scenario."),
    **dict.fromkeys(STORY, "It belongs in a story, under `scenarios` or `one_of`."),
}
