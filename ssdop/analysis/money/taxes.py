"""Where a case taxes profit, and at what rate."""

import math
from dataclasses import dataclass

from ssdop.core.case import Case
from ssdop.grid import Axis, Grid
from ssdop.grid.scenarios import Point

_TAXING = (("tax_regions", "rate"), ("sites", "tax_region"), ("demand_points", "tax_region"))


@dataclass(frozen=True)
class TaxRegion:
    name: str
    rate: float
    losses: str
    depreciation_years: float


def tax_regions(case: Case) -> dict[str, TaxRegion]:
    """By location."""
    usual = case.settings.depreciation_years
    regions = {
        row.tax_region: TaxRegion(
            row.tax_region,
            row.rate,
            row.losses,
            usual if math.isnan(row.depreciation_years) else row.depreciation_years,
        )
        for row in case["tax_regions"].itertuples()
    }
    rest = TaxRegion("", case.settings.tax_rate, case.settings.tax_losses, usual)
    return {
        location: regions.get(region, rest)
        for kind in ("site", "demand_point")
        for location, region in zip(case[f"{kind}s"][kind], case[f"{kind}s"]["tax_region"], strict=True)
    }


def highest_tax_rate(case: Case) -> float:
    return max((region.rate for region in tax_regions(case).values()), default=0.0)


def highest_tax_rates(grid: Grid) -> dict[str, float]:
    """By scenario. A case is made only for each point on the axes that bear on tax."""
    bearing = [_bears_on_tax(axis) for axis in grid.axes]
    by_point: dict[Point, float] = {}
    rates = {}
    for scenario in grid.scenarios:
        point = tuple(value for value, bears in zip(scenario.values, bearing, strict=True) if bears)
        if point not in by_point:
            by_point[point] = highest_tax_rate(grid.case_of(scenario))
        rates[scenario.name] = by_point[point]
    return rates


def _bears_on_tax(axis: Axis) -> bool:
    sets_rate = axis.name == "tax_rate" or any("tax_rate" in story.all_settings for story in axis.stories.values())
    return sets_rate or any(target in _TAXING for target in axis.targets)
