"""An axis, and what a value on it does to a case."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from ssdop.core.case import Case
from ssdop.grid.changes import Change, Kind, Where
from ssdop.grid.stories import Story
from ssdop.inputs import parse_setting
from ssdop.schema.inputs import INPUT_TABLES, InputColumn, Value
from ssdop.schema.settings import NONE, SETTINGS

# The ready axes whose factors leave every case valid, with the columns that they scale as (table, column).
READY_AXES = {
    "demand": (("demand", "quantity"),),
    "price": (("demand", "price"),),
    "raw_material_price": (("raw_materials", "price"), ("price_tiers", "price")),
    "raw_material_availability": (("raw_materials", "available"),),
    "purchase_price": (("purchases", "price"),),
    "production_cost": (("production", "cost"),),
    "transport_cost": (("lanes", "cost"),),
    "fixed_cost": (("reactors", "annual_fixed_cost"),),
    "opening_cost": (("reactors", "opening_cost"),),
}
# With a point and a name, each is an axis that scales that name's rows: the column, and the key that has the name.
NAMED_AXES = {"exchange_rate": (("exchange_rates", "rate"), "currency"), "index": (("indices", "value"), "index")}
_VALUING_SETTINGS = (
    "discount_rate",
    "inventory_interest_rate",
    "depreciation_years",
    "npv_convention",
    "tax_rate",
    "tax_losses",
    "working_capital_days",
    "discounting",
    "terminal_growth",
)
_VALUING_COLUMNS = (
    ("lanes", "duty"),
    ("inflation", "rate"),
    ("tax_regions", "rate"),
    ("tax_regions", "depreciation_years"),
    ("tax_regions", "losses"),
)
AS_IN_CASE = "as in case"  # the base value of an axis that sets cells which differ from each other


@dataclass(frozen=True)
class AxisValue:
    """`number` is the factor of an axis that scales, a growth in a year, or a number that is set or added."""

    axis: str
    text: str
    number: float | None = None


@dataclass(frozen=True)
class Axis:
    """`values` are those listed under `grid`; an axis that only named scenarios use has none.

    On an axis of stories, a value's text is the name of one of `stories`, and `targets` are those of all of them.
    """

    name: str
    kind: Kind | Literal["setting", "story"]
    base: AxisValue
    values: tuple[AxisValue, ...] = ()
    targets: tuple[tuple[str, str], ...] = ()
    where: Where = ()
    start: str | None = None  # this and `given` are as in a `Change`
    given: str | None = None
    stories: Mapping[str, Story] = field(default_factory=dict, hash=False, repr=False)  # all but the base
    line: int | None = field(default=None, compare=False)  # in the grid's file

    @property
    def column(self) -> InputColumn:
        if self.kind == "setting":
            return SETTINGS[self.name]
        if self.kind == "story":
            return InputColumn(self.name, "text", "A story's name.")
        table, column = self.targets[0]
        return INPUT_TABLES[table][column]

    @property
    def is_own(self) -> bool:
        """Whether it is neither a setting nor a factor on the columns of one of `READY_AXES`."""
        return self.kind != "setting" and (self.kind != "scale" or self.targets not in READY_AXES.values())

    @property
    def is_numeric(self) -> bool:
        return self.column.kind in ("number", "share", "integer")

    @property
    def is_continuous(self) -> bool:
        """Whether every number between two of its values is a value too."""
        return self.column.kind in ("number", "share")

    @property
    def only_revalues(self) -> bool:
        """Whether it changes what plans are worth, and not the quantities that are possible (a budget aside)."""
        if self.kind == "setting":
            return self.name in _VALUING_SETTINGS
        if self.kind == "story":
            return False
        is_price = self.column.unit.startswith("money") and self.column.name != "capital_budget"
        return is_price or self.targets[0] in _VALUING_COLUMNS

    def at(self, value: Value | None) -> AxisValue:
        """The point for a number, a word or a story. Equal values give equal points, however they were written."""
        if value is None:
            return AxisValue(self.name, NONE)
        if isinstance(value, bool):
            return AxisValue(self.name, "yes" if value else "no")
        if isinstance(value, str):
            return AxisValue(self.name, value)
        number = float(f"{value:.12g}") + 0.0
        if self.kind == "scale":
            text = f"{round((number - 1) * 100, 10):+.12g}%" if number != 1 else "0%"
        elif self.kind == "growth" or (self.kind == "add" and self.column.kind == "share"):
            text = f"{number * 100:+.12g}%" if number else "0%"
        elif self.kind == "add":
            text = f"{number:+.12g}" if number else "0"
        else:
            text = f"{number * 100:.12g}%" if self.column.kind == "share" else f"{number:.12g}"
        return AxisValue(self.name, text, number)

    def change(self, target: tuple[str, str], value: Value) -> Change:
        """What an axis on cells does to one of its columns."""
        assert self.kind != "setting" and self.kind != "story"
        return Change(*target, self.kind, value, self.where, self.start, self.given)

    def story(self, value: AxisValue) -> Story:
        """What a value does to a case, also if it is the base."""
        if self.kind == "story":
            return self.stories.get(value.text, Story())
        if value == self.base and value.text == AS_IN_CASE:
            return Story()
        if self.kind == "setting":
            setting = parse_setting(self.name, value.text) if value.number is None else value.number
            is_whole = self.column.kind == "integer" and isinstance(setting, float)
            return Story(settings=((self.name, int(setting) if is_whole else setting),))
        word = value.text == "yes" if self.column.kind == "flag" else value.text
        cell = word if value.number is None else value.number
        return Story(tuple(self.change(target, cell) for target in self.targets))


def named_axis(name: str) -> Axis:
    """One of `NAMED_AXES`, such as `index.gas`."""
    head, _, own = name.partition(".")
    target, key = NAMED_AXES[head]
    return Axis(name, "scale", AxisValue(name, "0%", 1.0), targets=(target,), where=((key, (own,)),))


def story_of(values: Iterable[tuple[Axis, AxisValue]]) -> Story:
    """What these values do together. Their order changes nothing, not even the rounding."""
    in_order = sorted(values, key=lambda pair: pair[0].name)
    return Story.joined(axis.story(value) for axis, value in in_order if value != axis.base)


def apply(case: Case, changes: Iterable[tuple[Axis, AxisValue]]) -> Case:
    """The case with these values."""
    return story_of(changes).applied_to(case)
