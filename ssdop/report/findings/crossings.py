"""Where a step starts or stops paying along an axis: break-evens, triggers and switching points alike."""

from collections.abc import Iterable
from dataclasses import dataclass

from ssdop.analysis.frames import Row
from ssdop.report.sweep import StoredSweep

_VAGUE = 0.5  # a range of factors around the forecast that is wider than this tells a reader nothing


@dataclass(frozen=True)
class Scale:
    """The numbers of an axis: factors on the forecast, shares or plain figures."""

    axis: str
    is_factor: bool
    is_share: bool
    base: float | None


class Crossing:
    def __init__(self, sweep: StoredSweep, row: Row) -> None:
        self.scale = scale_of(sweep, row["axis"], row["is_factor"])
        self.low: float = row["low"]
        self.high: float = row["high"]
        self.point: float | None = row["point"]  # missing if the search did not end
        self.middle: float = (self.low + self.high) / 2 if self.point is None else self.point
        self.pays_above = bool(row.get("pays_above", row.get("taken_above")))
        self.proven, self.no_plan_beyond, self.is_needed = row["proven"], row["no_plan_beyond"], row["is_needed"]
        self.is_vague = self.scale.is_factor and self.low <= 1 <= self.high and self.high - self.low > _VAGUE


class Band:
    """A stretch of an axis, above one crossing and below another. It may lack one of them."""

    def __init__(self, above: Crossing | None, below: Crossing | None) -> None:
        self.above, self.below, self.ends = above, below, [end for end in (above, below) if end]
        self.scale = self.ends[0].scale
        self.distance = min(abs(end.middle - (self.scale.base or 0)) for end in self.ends)

    def holds(self, number: float | None) -> bool:
        """Whether that lies clearly inside it."""
        if number is None:
            return False
        return (not self.above or number >= self.above.high) and (not self.below or number <= self.below.low)


class BreakEvens:
    def __init__(self, sweep: StoredSweep, rows: list[Row], *, has_capital: bool) -> None:
        idle = {row["axis"] for row in sweep.rows("axis_effects", has_effect=False, story=None)}
        self.rows = rows = [row for row in rows if row["axis"] not in idle or row["low"] is not None]
        self.pays_at_base = rows[0]["pays_at_base"] if rows else None
        # Where it is otherwise than in the base; where it pays, if the base is not known.
        self.bands = bands(sweep, [row for row in rows if row["low"] is not None], paying=not self.pays_at_base)
        searched = [row for row in rows if row["low"] is None and row["searched_low"] != row["searched_high"]]
        searched = [row for row in searched if row["pays_at_base"] is not None]
        self.unbroken = [(scale_of(sweep, row["axis"], row["is_factor"]), row) for row in searched]
        # An axis for which there was no time has no row, and would pass for harmless.
        usual = ["demand", "price", "own_capital"] if has_capital else ["demand", "price"]
        is_cut_short = bool(rows) and sweep.analysis["out_of_time"]
        self.untested = [axis for axis in usual if is_cut_short and all(row["axis"] != axis for row in rows)]


def scale_of(sweep: StoredSweep, name: str, is_factor: bool | None = None) -> Scale:
    """An axis that the grid lacks is one of the factors that every break-even tries."""
    axis = next((one for one in sweep.grid.axes if one.name == name), None)
    if axis is None or is_factor or (is_factor is None and axis.kind == "scale"):
        return Scale(name, is_factor is not False, name == "discount_rate", None if is_factor is False else 1.0)
    return Scale(name, False, axis.kind == "growth" or axis.column.kind == "share", axis.base.number)


def bands(sweep: StoredSweep, rows: Iterable[Row], *, paying: bool = True) -> list[Band]:
    """Where it pays, or where it does not. The nearest to the forecast comes first."""
    found: list[Band] = []
    for one in sorted((Crossing(sweep, row) for row in rows), key=lambda one: (one.scale.axis, one.low)):
        if one.pays_above == paying:
            found.append(Band(one, None))
        elif found and found[-1].scale == one.scale and not found[-1].below:
            found[-1] = Band(found[-1].above, one)
        else:
            found.append(Band(None, one))
    return sorted(found, key=lambda band: (band.ends[0].point is None, not band.scale.is_factor, band.distance))
