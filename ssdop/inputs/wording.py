"""A column in words, for workbooks and for the manual."""

from ssdop.schema.inputs import InputColumn


def describe(column: InputColumn) -> str:
    if column.kind == "flag":
        return f"{column.meaning} `yes` or `no`."
    numbers = dict(zip(column.choices, column.numbers, strict=False))
    choices = [f"`{choice}`" + (f" ({numbers[choice]})" if choice in numbers else "") for choice in column.choices]
    return f"{column.meaning} One of {', '.join(choices)}." if choices else column.meaning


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
