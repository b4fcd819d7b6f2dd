"""Prints when each axis and story of a grid becomes known."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ssdop.analysis.tree import ScenarioTree
    from ssdop.grid import Grid


def known_records(grid: "Grid") -> dict[str, Any]:
    """What `check --json` says of it. A period of None is never."""
    from ssdop.analysis.tree import ScenarioTree
    from ssdop.report.words.doubts import late_stories
    from ssdop.report.words.figures import series

    tree, notes = ScenarioTree(grid), []
    if grid.sampled and (crossed := [axis.name for axis in grid.axes if not tree.knowledge.can_be_drawn(axis)]):
        notes.append(
            f"Only what is known in {tree.periods[tree.now]} is drawn. "
            f"Each draw is crossed with the listed values of {series(crossed)}."
        )
    if late := late_stories(grid, tree.rows()):
        notes.append(f"{late} To make a story count in all, put it on a `one_of` axis of its own.")
    known = [
        {"axis": axis, "story": story, "period": None if period is None else tree.periods[period]}
        for (axis, story), period in _periods(tree).items()
    ]
    return {"commit_until": tree.periods[tree.now - 1], "known_from": known, "notes": notes}


def print_known(grid: "Grid") -> None:
    found = known_records(grid)
    if not found["known_from"]:
        return
    if found["commit_until"] == grid.case["periods"]["period"].iloc[-1]:
        print("Every step is decided now, so none can wait for news.\n")
        return
    names = [" ".join(filter(None, (one["axis"], one["story"]))) for one in found["known_from"]]
    width = max(map(len, names))
    print(f"Steps up to the end of {found['commit_until']} are decided now. Later ones can use what is known by then:")
    for name, one in zip(names, found["known_from"], strict=True):
        when = f"known from the start of {one['period']}" if one["period"] else "never known in time"
        print(f"  {name:<{width}}  {when}")
    print(*found["notes"], "", sep="\n")


def _periods(tree: "ScenarioTree") -> dict[tuple[str | None, str | None], int | None]:
    """By axis and story. As in the list of stories, a named scenario has no axis."""
    from ssdop.grid.describe import stories_of

    grid = tree.grid
    found: dict[tuple[str | None, str | None], int | None] = {}
    for axis in grid.axes:
        if axis.values and axis.stories:
            found |= {(axis.name, name): tree.value_known_from(axis, axis.at(name)) for name in axis.stories}
        elif axis.values:
            found[axis.name, None] = tree.known_from(axis)
    named = {name for axis, name, _ in stories_of(grid) if axis is None}
    named |= {one.story for one in grid.analysis.known_from if one.axis is None and one.story}
    for scenario in grid.scenarios:
        if scenario.name in named:
            found[None, scenario.name] = tree.knowledge.first_known(tree.outlook(scenario))
    return found
