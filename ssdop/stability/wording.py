"""The sentences of the summary."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

import pandas as pd

from ssdop.design import Decision
from ssdop.schema.objectives import OBJECTIVES
from ssdop.stability.changes import decisions_in
from ssdop.stability.phrases import (
    NARROW,
    amount,
    base_value,
    bounded,
    counted,
    dates,
    favoured,
    remarked,
    series,
    span,
    stretches,
)

_DONE = {"open": "opened", "close": "closed", "buy": "bought"}
_METHODS = {
    "two_stage": "Found by the two-stage model",
    "search": "Found by a search around the best known designs",
    "known_designs": "Chosen among the known designs",
}


class Wording:
    """Money is quoted for the scenarios of the recommendation's objective alone, so that like is put with like."""

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.tables = tables
        self.votes = tables["votes"]
        self.run = tables["analysis"].iloc[0]
        self.choice = tables["recommendation"].iloc[0]
        self.goal = OBJECTIVES[self.choice["objective"]].goals[0]
        self.rows = dict(zip(decisions_in(tables["stability"]), tables["stability"].itertuples(), strict=True))
        values = tables["decision_values"].merge(self.votes[["scenario", "objective"]])
        self.values, self.flips, self.drivers = map(
            _by_decision, (values, tables["switching_points"], tables["drivers"])
        )
        self.groups = [group for _, group in tables["decision_groups"].groupby("group_id")]
        self.misleading = {one for group in self._groups("substitutes") for one in self._misleading(group)}

    def headline(self) -> str:
        voting, total = int(self.votes["voting"].sum()), len(self.votes)
        if not voting:
            return "No scenario votes: none both has a plan and was free to choose its design."
        if not self.rows:
            return "The case allows no decision: no reactor can be opened or closed, and no site is for sale."
        unit = "tons" if self.goal.unit == "t" else self.run["currency"]
        unit = unit if isinstance(unit, str) and unit else "money"
        return (
            f"{voting:,} of {counted(total, 'scenario')} vote; {self.run['verdicts_proven']:,} of "
            f"{self.run['verdicts']:,} verdicts are proven. Figures are {unit}"
            f"{', discounted,' if self.goal.discounted else ''} under {self.choice['objective']}."
        )

    def listed(self, place: str) -> tuple[str, ...]:
        """The decisions that belong under a heading, those with the most at stake first."""
        found = sorted((one for one in self.rows if self._place(one) == place), key=lambda one: -self._stake(one))
        if place == "indifferent":
            return (series(found),) if found else ()
        sentences = {
            "always": self._always,
            "never": self._never,
            "depends": self._depends,
            "compromise": self._compromise,
            "unproven": self._unproven,
        }
        return tuple(map(sentences[place], found))

    def substitutes(self) -> Iterator[str]:
        for group in self._groups("substitutes"):
            members, first = decisions_in(group), group.iloc[0]
            actions = {member.action for member in members}
            done = _DONE[members[0].action] if len(actions) == 1 else "taken"
            names = [str(member).split(" ", 1)[1] if len(actions) == 1 else member for member in members]
            fewest, most = max(first["fewest"], 1), first["most"]
            how_many = "one" if most == 1 else f"{most}" if fewest == most else f"{fewest} to {most}"
            verb = "is" if most == 1 else "are"
            if first["needed"] == first["voting"]:
                line = f"{how_many} of {series(names)} {verb} always {done}"
            else:
                line = (
                    f"{how_many} of {series(names)} {verb} {done} in {first['needed']} of {first['voting']} scenarios"
                )
            verdicts = pd.concat([self.values[one].set_index("scenario")["verdict"] for one in members], axis=1)
            differ = int((verdicts.nunique(axis=1) > 1).sum())
            line += f"; which one matters in {counted(differ, 'scenario')}" if differ else "; which one does not matter"
            proven = first["proven"] and all(self.rows[member].proven for member in members)
            yield line if proven else f"{line} (not yet proven)"

    def companions(self) -> Iterator[str]:
        for group in self._groups("companions"):
            members = decisions_in(group)
            line = series(members) + ("" if group["proven"].all() else " (not yet proven)")
            taken = [member for member in members if self.choice["serves_all"] and self.rows[member].recommended]
            if 0 < len(taken) < len(members):
                line += f" in each scenario's own best plan; the compromise between them is to {series(taken)} alone"
            yield line

    def recommendation(self) -> Iterator[str]:
        choice, designs = self.choice, self.tables["designs"]
        if not choice["scenarios"] or not self.rows:
            return
        events = designs[designs["design"] == "recommended"].sort_values("day", kind="stable")
        steps = [f"{what} in {period}" for what, period in zip(decisions_in(events), events["period"], strict=True)]
        design = "; ".join(steps) or "change nothing"
        if not choice["serves_all"]:
            if choice["bound"] == math.inf:
                yield f"None: no one design has a plan in every scenario. The closest is to {design}."
            else:
                yield f"None yet: no design is known to have a plan in every scenario. The best so far is to {design}."
            return
        yield design[0].upper() + design[1:] + "."
        scope = f" under {choice['objective']}" if self.votes["objective"].nunique() > 1 else ""
        if choice["worst_regret"] == 0:
            yield f"It is the best design {'' if choice['proven'] else 'found so far '}in each voting scenario{scope}."
        else:
            yield from self._regrets(scope)
        elsewhere = self.tables["regret_summary"].query("design == 'recommended' and infeasible > 0")
        for row in elsewhere.itertuples():
            yield f"Under {row.objective} it is infeasible in {row.infeasible} of {counted(row.scenarios, 'scenario')}."

    def _regrets(self, scope: str) -> Iterator[str]:
        choice, gain = self.choice, self.choice["gain_over_base"]
        worst, mean = amount(choice["worst_regret"]), amount(choice["mean_regret"])
        line = f"Its regret{scope} is {worst} at worst and {mean} on average."
        if choice["same_as"] == "base":
            line += " It is the base scenario's design."
        elif gain == math.inf:
            line += " The base design is infeasible in some scenario."
        elif pd.notna(gain):
            where = "on average" if choice["criterion"] == "mean" else "in the worst case"
            line += f" That is {amount(gain)} less than the base design's {where}."
        yield line
        criterion = "mean regret" if choice["criterion"] == "mean" else "worst regret"
        proof = "proven least" if choice["proven"] else "not proven least"
        yield (
            f"{_METHODS[choice['method']]}; its {criterion} is {proof} (bound {amount(choice['bound'])}). "
            f"Perfect foresight is worth {'' if choice['criterion'] == 'mean' and choice['proven'] else 'up to '}"
            f"{amount(choice['foresight_value'])}."
        )

    def changes(self) -> Iterator[str]:
        table = self.tables["changes"].fillna("absent")
        inputs = table.loc[table["kind"] == "input", "subject"]
        if len(inputs):
            yield f"Changed input: {series(inputs)}."
        for row in table[table["kind"] == "base_value"].itertuples():
            yield f"The base value under {row.subject} was {base_value(row.before)}, and is {base_value(row.after)}."
        for row in table[table["kind"] == "recommendation"].itertuples():
            yield f"The recommended design was: {row.before}."
        for row in table[table["kind"] == "verdict"].itertuples():
            yield f"{row.subject} was {row.before}, and is now {row.after}."

    def caveats(self) -> Iterator[str]:
        silent = self.votes[~self.votes["voting"]]
        reasons = silent["status"].replace(
            {"optimal": "given design", "feasible": "given design", "no_plan": "no plan"}
        )
        for reason, names in silent["scenario"].groupby(reasons, sort=False):
            listed = "; ".join(names.head(3)) + (f"; and {len(names) - 3} more" if len(names) > 3 else "")
            yield f"No vote ({reason}): {listed}."
        run = self.run
        if run["noise_flips"] or run["plans_replaced"]:
            yield (
                f"Ties and solver noise explain {run['noise_flips']} of {counted(run['raw_flips'], 'flip')} in the "
                f"first plans; {counted(run['plans_replaced'], 'plan')} gave way to a better one."
            )
        if run["solves_failed"]:
            yield f"{counted(run['solves_failed'], 'solve')} of the analysis failed: see latest.analysis_solves."
        if isinstance(run["message"], str):
            yield run["message"]
        if run["out_of_time"]:
            yield "The analysis ran out of time. `ssdop analyse --time-limit SECONDS` goes on from here."

    def _groups(self, kind: str) -> list[pd.DataFrame]:
        return [group for group in self.groups if group["kind"].iloc[0] == kind]

    def _misleading(self, substitutes: pd.DataFrame) -> list[Decision]:
        """Members whose verdicts, read alone, would have too many of the group taken, or none."""
        verdicts = {member: self.rows[member].verdict for member in decisions_in(substitutes)}
        counts = Counter(verdicts.values())
        wrong = {"indifferent": True, "always": counts["always"] > 1, "never": counts["never"] == len(verdicts)}
        return [member for member, verdict in verdicts.items() if wrong.get(verdict)]

    def _place(self, decision: Decision) -> str | None:
        """A verdict is about one decision alone, so it is no advice where a stand-in or the compromise overrides it."""
        row = self.rows[decision]
        if not row.voting:
            return None
        if not row.proven:
            return "unproven"
        if decision in self.misleading:
            return None
        if self.choice["serves_all"] and row.verdict == ("never" if row.recommended else "always"):
            return "compromise"
        return str(row.verdict)

    def _quoted(self, decision: Decision) -> pd.DataFrame:
        values = self.values[decision]
        return values[values["objective"] == self.choice["objective"]]

    def _stake(self, decision: Decision) -> float:
        return float(self._quoted(decision)["value"].abs().fillna(0).max())

    def _worth(self, decision: Decision, verdict: str) -> str:
        """What is gained or lost in the scenarios with that verdict. Where bounds are wide, only what they prove."""
        values = self._quoted(decision).query("verdict == @verdict")
        sizes = values["value"].abs()
        finite = values[sizes < math.inf]
        word, otherwise = ("worth", "indispensable") if verdict == "take" else ("loses", "infeasible")
        if finite.empty:
            return otherwise if len(values) and sizes.notna().all() else ""
        assured = finite["value_low"] if verdict == "take" else -finite["value_high"]
        if (assured >= NARROW * finite["value"].abs()).all():
            text = f"{word} {span(finite['value'].abs())}"
        else:
            text = f"{word} at least {amount(assured.min())}" if assured.min() > 0 else ""
        return ", or ".join(filter(None, (text, otherwise if (sizes == math.inf).any() else "")))

    def _steady(self, decision: Decision, verdict: str) -> str:
        ties = int((self.values[decision]["verdict"] == "tie").sum())
        parts = [self._worth(decision, verdict), f"a tie in {counted(ties, 'scenario')}" if ties else ""]
        return "; ".join(filter(None, parts))

    def _always(self, decision: Decision) -> str:
        return remarked(f"{decision} {dates(self.rows[decision])}", self._steady(decision, "take"))

    def _never(self, decision: Decision) -> str:
        return remarked(str(decision), self._steady(decision, "skip"))

    def _compromise(self, decision: Decision) -> str:
        if self.rows[decision].recommended:
            return f"{decision} is best in no one scenario ({self._steady(decision, 'skip')}), but hedges between them"
        return (
            f"{decision} pays wherever it matters ({self._steady(decision, 'take')}), but does not fit the compromise"
        )

    def _depends(self, decision: Decision) -> str:
        row, flips = self.rows[decision], self.flips.get(decision)
        points = [] if flips is None else flips.to_dict("records")
        conditions, bisected = stretches(points, "but"), {point["axis"] for point in points}
        drivers = self.drivers[decision].itertuples() if decision in self.drivers else ()
        others = [favoured(driver.axis, driver.favoured_by) for driver in drivers if driver.axis not in bisected]
        parts = [f"pays {series(conditions, 'or')}"] if conditions else []
        parts += [f"favoured by {series(others)}"] if others else []
        gain, loss = self._worth(decision, "take"), self._worth(decision, "skip")
        money = f"{gain} where it pays, else {loss}" if gain and loss else gain or loss
        return remarked(f"{decision} {dates(row)}", *parts, money)

    def _unproven(self, decision: Decision) -> str:
        row, values = self.rows[decision], self._quoted(decision)
        line = (
            f"{decision}: looks like {row.verdict}; taken in {row.taken} of {row.voting}, proven in {row.proven_votes}"
        )
        worth = bounded(values["value_low"].min(), values["value_high"].max())
        return f"{line}; worth {worth}" if worth else line


def _by_decision(table: pd.DataFrame) -> dict[Decision, pd.DataFrame]:
    positions: dict[Decision, list[int]] = {}
    for position, decision in enumerate(decisions_in(table)):
        positions.setdefault(decision, []).append(position)
    return {decision: table.iloc[rows] for decision, rows in positions.items()}
