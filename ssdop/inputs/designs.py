"""Design files: reading them against a case, and writing them."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ssdop.core.case import Case
from ssdop.core.design import Design, Event
from ssdop.core.errors import Problem
from ssdop.inputs.checks.names import NameChecker, NameList
from ssdop.inputs.files.sheet import CellError
from ssdop.inputs.findings import Findings
from ssdop.inputs.layout.find import find_layout
from ssdop.inputs.layout.read_table import TableReader
from ssdop.inputs.sources import read_file
from ssdop.inputs.spelling import printable, quote
from ssdop.inputs.values.periods import Horizon
from ssdop.inputs.write.files import table_bytes, write_files
from ssdop.schema.inputs import DESIGN_TABLE

_ROUNDING = 0.05  # days, so that 33.3 finds the slice that starts on day 100/3
_EPSILON = 1e-9


def load_design(path: str | Path, case: Case, warn: Callable[[Problem], object] | None = None) -> Design:
    """Read a design table, or that of a written plan. Raises InputError unless its events can be carried out.

    Budgets and design rules are left to the solve, which finds a design that breaks them infeasible.
    Warnings are logged, unless `warn` is there to take them.
    """
    path = Path(path)
    if path.is_dir():
        path /= "design.csv"
    source, findings = printable(str(path)), Findings()
    rows = []
    with findings.catching():
        layout = find_layout(read_file(path, source, DESIGN_TABLE, findings), DESIGN_TABLE, NameList(), findings)
        tables = {
            **case.tables,
            "design": TableReader([layout], findings, Horizon(case.tables["periods"])).table(layout),
        }
        names = NameChecker(tables, {"design": source}, findings)
        names.check_table(DESIGN_TABLE)
        rows = names.tables["design"].astype(object).replace({np.nan: None}).to_dict("records")
    events: list[tuple[Event, int]] = []
    for row in rows:
        try:
            events.append((_event(row, case), row["row"]))
        except CellError as error:
            column = next((name for name in ("day", "period", "approval_day") if row[name] is not None), "day")
            findings.add(Problem(error.message, error.remedy, source, row["row"], column))
    if not findings.has_errors:
        for event, number, why in _obstacles(events, case):
            message = f"It is not possible to {printable(str(event.decision))} on day {event.day:g}: {why}."
            findings.add(Problem(message, "Change the design, or the case.", source, number, "action", event.action))
    findings.raise_errors()
    for (event, number), row in zip(events, rows, strict=True):
        if row["approval_day"] is not None and _date_is_given(row):
            findings.extend(_unused_approval(event, row["approval_day"], source, number))
    for warning in findings.problems:
        (warn or logging.getLogger("ssdop").warning)(warning)
    return Design(event for event, _ in events)


def describe_held(design: Design) -> str:
    """A given design also rules out all that it does not list, which is easily taken for a result."""
    if not design.events:
        return "The design is held as it is today: nothing may be opened, closed or bought."
    steps = describe_steps(design)
    return printable(f"The design is held as given: {steps}. Nothing else may be opened, closed or bought.")


def describe_steps(design: Design) -> str:
    def days(event: Event) -> str:
        return f"day {event.day:g}" + f", approved on day {event.approval_day:g}" * (event.approval_day < event.day)

    return "; ".join(f"{event.decision} in {event.period} ({days(event)})" for event in design.events)


def design_frame(design: Design) -> pd.DataFrame:
    frame = pd.DataFrame(map(asdict, design.events), columns=DESIGN_TABLE.names)
    return frame.astype({"day": float, "approval_day": float})


def write_design(design: Design, path: str | Path) -> None:
    """As a workbook or Parquet if the name ends so, and otherwise as CSV."""
    write_designs({Path(path): design})


def write_designs(designs: Mapping[Path, Design]) -> None:
    write_files({path: table_bytes(design_frame(design), DESIGN_TABLE, path) for path, design in designs.items()})


def _slice_starts(case: Case, site: str) -> pd.DataFrame:
    periods = case["periods"]
    own = case["slices"].query("site == @site").set_index("period")["slices"]
    counts = periods["period"].map(own).fillna(periods["slices"]).astype(int)
    slices = periods.assign(start=periods["days"].cumsum().shift(fill_value=0), step=periods["days"] / counts)
    slices = slices.loc[slices.index.repeat(counts)]
    within = slices.groupby(level=0).cumcount().to_numpy()
    return slices.assign(day=slices["start"] + within * slices["step"], first=within == 0).reset_index(drop=True)


def _date_is_given(row: dict[Any, Any]) -> bool:
    return row["day"] is not None or row["period"] is not None


def _unused_approval(event: Event, given: float, source: str, row: int) -> Iterator[Problem]:
    """A written design has both days. Whoever then changes one, or the case's building time, is told which counts."""
    if abs(given - event.approval_day) > _ROUNDING:
        message = (
            f"The approval_day {given:g} is not used: to {printable(str(event.decision))} on day {event.day:g}, "
            f"it is approved on day {event.approval_day:g}."
        )
        remedy = "To go by the approval_day, leave period and day blank."
        yield Problem(message, remedy, source, row, severity="warning")


def _event(row: dict[Any, Any], case: Case) -> Event:
    site, period, day = row["site"], row["period"], row["day"] if _date_is_given(row) else row["approval_day"]
    if day is None and period is None:
        raise CellError("Neither a day nor a period is given.", "Give one; day 0 is the start of the horizon.")
    starts = _slice_starts(case, site)
    if row["action"] == "buy":
        starts = starts[starts["first"]]
    if day is None:
        start = starts[starts["period"] == period].iloc[0]
    else:
        nearest = starts.loc[(starts["day"] - day).abs().nsmallest(2).index]
        start = nearest.iloc[0]
        if abs(start["day"] - day) > _ROUNDING:
            what = "a period" if row["action"] == "buy" else f"a slice at {quote(site)}"
            days = " or ".join(f"{near:.2f}".rstrip("0").rstrip(".") for near in sorted(nearest["day"]))
            raise CellError(f"Day {day:g} is not the start of {what}.", f"Use day {days}, or 'start of' and a period.")
        if period not in (None, start["period"]):
            message = f"Day {day:g} is in the period {quote(start['period'])}, not in {quote(period)}."
            raise CellError(message, "Correct one of them, or give only one.")
    reactors = case.written_out["reactors"].set_index(["site", "reactor"])
    if row["action"] != "open" or (site, row["reactor"]) not in reactors.index:
        return Event(site, row["reactor"], row["action"], start["period"], float(start["day"]))
    reactor = reactors.loc[site, row["reactor"]]
    if not _date_is_given(row):
        ready = max(start["day"] + reactor["build_days"], reactor["earliest_day"])
        if starts["day"].iloc[-1] < ready - _EPSILON:
            raise CellError(f"It is ready on day {ready:g}, after the start of the last slice.", "Approve it sooner.")
        start = starts[starts["day"] >= ready - _EPSILON].iloc[0]
    approved = starts["day"][starts["day"] <= max(start["day"] - reactor["build_days"], 0) + _EPSILON].iloc[-1]
    return Event(site, row["reactor"], "open", start["period"], float(start["day"]), float(approved))


def _obstacles(events: list[tuple[Event, int]], case: Case) -> Iterator[tuple[Event, int, str]]:
    """Play the events through in order of time, a site's purchase first."""
    sites = case["sites"].set_index("site")
    reactors = case.written_out["reactors"].set_index(["site", "reactor"])
    ramp_ups = case.written_out["ramp_up"].groupby(["site", "reactor"])["until_day"].max()
    owned = dict.fromkeys(sites.index[~sites["for_sale"]], 0.0)  # from which day
    last_day = case.settings.last_decision_day
    last: dict[tuple[str, str], Event] = {}
    built: dict[tuple[str, str], str] = {}  # the size of each project
    for event, row in sorted(events, key=lambda pair: (pair[0].day, pair[0].action != "buy")):
        if event.action == "buy":
            why = _against_purchase(event, sites.loc[event.site], event.site in owned)
            owned.setdefault(event.site, event.day)
        elif event.reactor is None:
            why = "only a reactor opens or closes, so name one"
        elif (event.site, event.reactor) not in reactors.index:
            sizes = reactors.loc[event.site].query("project == @event.reactor").index
            why = f"it has sizes, so name one of {', '.join(map(quote, sizes))}"
        elif event.site not in owned:
            why = "the site is for sale, and has not been bought by then"
        elif event.approval_day < owned[event.site]:
            why = f"it has to be approved on day {event.approval_day:g}, before the site is bought"
        else:
            key = (event.site, event.reactor)
            why = _against_change(event, reactors.loc[key], last.get(key), ramp_ups.get(key, 0.0))
            last[key] = event
            if (size := built.setdefault((event.site, reactors.at[key, "project"]), event.reactor)) != event.reactor:
                why = f"the project is built as {quote(size)}, and only in one size"
        if not why and event.approval_day > 0 and case.settings.design_timing == "start":
            why = "design_timing is start, which allows only what is approved on day 0"
        if not why and last_day is not None and event.day > last_day + _EPSILON:
            why = f"the last_decision_day is {last_day:g}"
        if why:
            yield event, row, why


def _against_purchase(event: Event, site: pd.Series, owned: bool) -> str:
    if event.reactor:
        return "a site is bought as a whole, so leave the reactor blank"
    if owned:
        return "it has been bought already" if site["for_sale"] else "it is not for sale"
    if event.day < site["earliest_day"] - _EPSILON:
        return f"its earliest_day is {site['earliest_day']:g}"
    if event.day > site["latest_day"] + _EPSILON:
        return f"its latest_day is {site['latest_day']:g}"
    return ""


def _against_change(event: Event, reactor: pd.Series, before: Event | None, ramp_up_days: float) -> str:
    opening = event.action == "open"
    cost, wait = ("opening_cost", "min_closed_days") if opening else ("closing_cost", "min_open_days")
    if before and before.day == event.day:
        return "it has changed state on that day already"
    if event.day >= reactor["last_day"] - _EPSILON:
        return f"its last_day is {reactor['last_day']:g}, when it is retired without any step"
    if before and before.action == "open" and event.day - before.day >= reactor["life_days"] - _EPSILON:
        return (
            f"it opened on day {before.day:g}, and is retired for good after its life_days of {reactor['life_days']:g}"
        )
    if opening == (before.action == "open" if before else reactor["initially_open"]):
        return f"it is {'open' if opening else 'closed'} already"
    if pd.isna(reactor[cost]):
        return f"it has no {cost}"
    if opening and event.day < reactor["earliest_day"] - _EPSILON:
        return f"its earliest_day is {reactor['earliest_day']:g}"
    if opening and event.day > reactor["latest_day"] + _EPSILON:
        return f"its latest_day is {reactor['latest_day']:g}"
    if not opening and event.day < reactor["earliest_closing_day"] - _EPSILON:
        return f"its earliest_closing_day is {reactor['earliest_closing_day']:g}"
    if opening and event.day < reactor["build_days"] - _EPSILON:
        return f"its build_days is {reactor['build_days']:g}, and building cannot begin before day 0"
    if before and not opening and event.day - before.day < ramp_up_days - _EPSILON:
        return f"it opened on day {before.day:g}, and its ramp-up takes {ramp_up_days:g} days"
    if before and event.day - before.day < reactor[wait] - _EPSILON:
        return f"it changed state on day {before.day:g}, and its {wait} is {reactor[wait]:g}"
    return ""
