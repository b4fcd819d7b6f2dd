"""`ssdop schema`."""


def schema() -> None:
    """Print the JSON Schema of a grid, with which an editor completes and checks one as you type."""
    from ssdop.grid.json_schema import json_schema

    print(json_schema())
