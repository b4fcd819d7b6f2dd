"""What differs between two sweeps, or between two scenarios of one."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import pandas as pd

from ssdop.analysis.frames import Row, decision_of, records
from ssdop.core.calendar import Calendar
from ssdop.core.case import Case
from ssdop.schema.inputs import INPUT_TABLES, TONS
from ssdop.store.warehouse import Warehouse

_CELLS_LISTED = 5  # of one column; more are counted instead
_ADDED, _REMOVED = "added", "removed"
Facts = dict[tuple[str, str], Any]  # by kind and subject


class Difference(NamedTuple):
    """`before` or `after` is None where the subject is absent."""

    kind: str
    subject: str
    before: Any
    after: Any

    @property
    def change(self) -> float | None:
        both_numbers = isinstance(self.before, float) and isinstance(self.after, float)
        return self.after - self.before if both_numbers else None


def diff_sweeps(warehouse: Warehouse, before: str, after: str, *, every_cell: bool = False) -> list[Difference]:
    """The advice, run, verdicts, recommended design and each scenario's outcome, and then the base case's inputs."""
    outcomes = _compare(_sweep_facts(warehouse, before), _sweep_facts(warehouse, after))
    return [*outcomes, *_compare_cases(warehouse.load_case(before), warehouse.load_case(after), every_cell)]


def diff_scenarios(
    warehouse: Warehouse, sweep_id: str, before: str, after: str, *, every_cell: bool = False
) -> list[Difference]:
    """The axes, outcome, design, verdicts and money by item, and then the inputs."""
    cases = warehouse.load_case(sweep_id, before), warehouse.load_case(sweep_id, after)
    outcomes = _compare(_scenario_facts(warehouse, sweep_id, before), _scenario_facts(warehouse, sweep_id, after))
    return [*outcomes, *_compare_cases(*cases, every_cell)]


def _sweep_facts(warehouse: Warehouse, sweep_id: str) -> Facts:
    [run] = records(warehouse.read(sweep_id, "sweeps"))
    columns = ("name", "state", "grid", "gap_limit", "time_limit", "solver", "version")
    calendar = Calendar(records(warehouse.read(sweep_id, "calendar")))
    facts: Facts = {
        ("advice", str(decision_of(row))): row["advice"] + _date(row, calendar)
        for row in records(warehouse.read(sweep_id, "advice"))
    }
    facts |= {("sweep", column): run[column] for column in columns}
    for row in records(warehouse.read(sweep_id, "stability")):
        facts["verdict", str(decision_of(row))] = _verdict(row)
    facts |= _timings("recommended", warehouse.read(sweep_id, "designs").query("design == 'recommended'"))
    for row in records(warehouse.read(sweep_id, "scenarios")):
        facts |= {(column, row["scenario"]): row[column] for column in ("status", "objective_value")}
    return facts


def _scenario_facts(warehouse: Warehouse, sweep_id: str, scenario: str) -> Facts:
    def read(table: str) -> pd.DataFrame:
        frame = warehouse.read(sweep_id, table)
        return frame[frame["scenario"] == scenario]

    facts: Facts = {("axis", row["axis"]): row["value"] for row in records(read("scenario_axes"))}
    for row in records(read("scenarios")):
        facts |= {("outcome", column): row[column] for column in ("status", "objective_value", "net_profit")}
    facts |= _timings("design", read("events"))
    facts |= {("verdict", str(decision_of(row))): _verdict(row) for row in records(read("decision_values"))}
    by_item = read("cash_flows").groupby("item", sort=False)["present_value"].sum()
    facts |= {("present_value", str(item)): float(value) for item, value in by_item.items()}
    products = warehouse.read(sweep_id, "input_products").dropna(subset="unit")
    not_in_tons = products["product"][products["unit"] != TONS]
    for table, subject in (
        ("production", "made"),
        ("purchases", "bought in"),
        ("sales", "sold"),
        ("emissions", "emitted"),
    ):
        if len(rows := read(table)):
            rows = rows[~rows["product"].isin(not_in_tons)] if "product" in rows else rows
            facts["tons", subject] = float(rows["quantity"].sum())
    return facts


def _timings(kind: str, events: pd.DataFrame) -> Facts:
    times = defaultdict(list)
    for row in records(events.sort_values("day")):
        approved = f", approved on day {row['approval_day']:g}" if row["approval_day"] < row["day"] else ""
        times[kind, str(decision_of(row))].append(f"{row['period']} (day {row['day']:g}{approved})")
    return {key: ", ".join(texts) for key, texts in times.items()}


def _date(row: Row, calendar: Calendar) -> str:
    return f" now, for {calendar.date(row['period'], row['day'])}" if row["advice"] == "approve" else ""


def _verdict(row: Row) -> str | None:
    return row["verdict"] and row["verdict"] + ("" if row["proven"] else " (unproven)")


def _compare(before: Facts, after: Facts) -> list[Difference]:
    """Results within a solver's rounding of each other are the same."""
    keys = list(before | after)
    kinds = list(dict.fromkeys(["advice", *(kind for kind, _ in keys)]))
    pairs = (Difference(*key, before.get(key), after.get(key)) for key in keys)
    differing = [
        pair
        for pair in pairs
        if pair.before != pair.after
        and (pair.change is None or not math.isclose(pair.before, pair.after, rel_tol=1e-9, abs_tol=1e-9))
    ]
    return sorted(differing, key=lambda pair: kinds.index(pair.kind))


def _compare_cases(before: Case, after: Case, every_cell: bool) -> Iterator[Difference]:
    for name, value in asdict(before.settings).items():
        if value != getattr(after.settings, name):
            yield Difference("setting", name, value, getattr(after.settings, name))
    periods = [", ".join(case["periods"]["period"]) for case in (before, after)]
    if periods[0] != periods[1]:
        yield Difference("input", "periods", *periods)
    for name in INPUT_TABLES:
        if before.table_hashes.get(name) != after.table_hashes.get(name):
            for what, cells in _compare_table(name, before[name], after[name]).items():
                yield from cells if every_cell or len(cells) <= _CELLS_LISTED else [_in_brief(name, what, cells)]


def _in_brief(table: str, what: str, cells: list[Difference]) -> Difference:
    """`what` is a column, or what became of the rows. Only tons add up: money may be in several currencies."""
    if what in (_ADDED, _REMOVED):
        return Difference("input", f"{table}: {len(cells)} rows {what}", None, None)
    subject = f"{table}: {len(cells)} rows differ in {what}"
    if any(one.change is None for one in cells):
        return Difference("input", subject, None, None)
    if INPUT_TABLES[table][what].unit in ("t", "t/period"):
        totals = math.fsum(one.before for one in cells), math.fsum(one.after for one in cells)
        return Difference("input", f"{subject}, in total", *totals)
    if all(one.before > 0 for one in cells) and INPUT_TABLES[table][what].kind != "share":
        changes = [one.after / one.before - 1 for one in cells]
        ends = (f"{100 * pick(changes):+.3g}%" for pick in (min, max))
    else:
        ends = (f"{pick(one.after - one.before for one in cells):+.6g}" for pick in (min, max))
    return Difference("input", f"{subject}, by {' to '.join(dict.fromkeys(ends))}", None, None)


def _compare_table(name: str, before: pd.DataFrame, after: pd.DataFrame) -> dict[str, list[Difference]]:
    table = INPUT_TABLES[name]
    old, new = ({tuple(row[key] for key in table.key): row for row in records(frame)} for frame in (before, after))
    found = defaultdict(list)
    for key in old | new:
        place = f"[{', '.join(str(part) for part in key if part not in (None, ''))}]"
        if key not in new:
            found[_REMOVED].append(Difference("input", f"{name} {place}", "present", None))
        elif key not in old:
            found[_ADDED].append(Difference("input", f"{name} {place}", None, "present"))
        else:
            for column in table.names:
                if (was := old[key][column]) != (now := new[key][column]):
                    found[column].append(Difference("input", f"{name}.{column} {place}", was, now))
    return found
