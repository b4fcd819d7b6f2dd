"""Prints what each story of a grid changes."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ssdop.grid import Grid

_COLUMNS_LISTED = 12


def story_records(grid: "Grid") -> list[dict[str, Any]]:
    from ssdop.grid.describe import changed_cells, stories_of

    return [
        {"axis": axis, "story": name, "description": story.description, "cells": list(changed_cells(story, grid.case))}
        for axis, name, story in stories_of(grid)
    ]


def print_stories(grid: "Grid") -> None:
    from ssdop.grid.describe import changed_cells, stories_of

    for axis, name, story in stories_of(grid):
        lines = list(changed_cells(story, grid.case)) or ["On its own it changes no cell."]
        if len(lines) > _COLUMNS_LISTED:
            lines[_COLUMNS_LISTED - 1 :] = [f"and {len(lines) - _COLUMNS_LISTED + 1} more: see `ssdop check --json`"]
        print(
            f"{f'{axis} ' if axis else ''}{name}: {story.description}", *(f"  {line}" for line in lines), "", sep="\n"
        )
