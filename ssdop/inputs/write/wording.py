"""A column in words, for workbooks and for the manual."""

from ssdop.schema.inputs import InputColumn

_BLANKS = {
    **dict.fromkeys(("max_quantity", "available", "capacity", "capital_budget", "up_to"), "no limit"),
    "at_least": "no lower limit",
    "at_most": "no upper limit",
    "opening_cost": "that it cannot be opened",
    "closing_cost": "that it cannot be closed",
    "disposal_cost": "that it cannot be disposed of",
    "depreciation_years": "those of the setting",
    **dict.fromkeys(("latest_day", "last_day", "life_days"), "no limit"),
    **dict.fromkeys(("annual_fixed_cost", "build_days"), "the reactor's"),
}


def describe(column: InputColumn) -> str:
    if column.dated:
        return f"{column.meaning} Also `start of PERIOD` or `end of PERIOD`."
    if column.kind == "flag":
        return f"{column.meaning} `yes` or `no`."
    numbers = dict(zip(column.choices, column.numbers, strict=False))
    choices = [f"`{choice}`" + (f" ({numbers[choice]})" if choice in numbers else "") for choice in column.choices]
    return f"{column.meaning} One of {', '.join(choices)}." if choices else column.meaning


def blank_means(column: InputColumn) -> str:
    """What comes of leaving a number out. Empty where nothing does."""
    if column.default is not None:
        return when_blank(column)
    return _BLANKS.get(column.name, "")


def when_blank(column: InputColumn) -> str:
    if column.required:
        return "required"
    if column.general or (column.key and column.meaning.endswith("blank for all.")):
        return "all"
    if column.default in (None, ""):
        return "none"
    if column.kind == "flag":
        return "yes" if column.default else "no"
    if column.kind == "share":
        return f"{column.default:.0%}"
    return f"{column.default:g}" if isinstance(column.default, float) else str(column.default)
