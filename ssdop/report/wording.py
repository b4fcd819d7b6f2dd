"""The sentences of the summary."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from ssdop.analysis.frames import Row, decisions_in, records
from ssdop.analysis.interval import Interval
from ssdop.core.design import Decision
from ssdop.report.advice_doubts import without_effect
from ssdop.report.advice_tables import AdviceTables
from ssdop.report.claims import (
    HORIZON_EFFECT,
    STEP_VALUE,
    analysis_caveats,
    beaten_by,
    change_of_advice,
    dated_claim,
    estimates_caveat,
    failed_solves,
    favoured_by,
    horizon_remarks,
    never_caveat,
    plan_warnings,
    solve_remarks,
    stretches,
    tax_basis,
    version_caveats,
)
from ssdop.report.rows import DatedStep, StoredAnalysis, by_decision, criterion_of, number_in, value_in
from ssdop.report.words import (
    METHODS,
    NO_VOTE,
    bounded,
    capital,
    counted,
    criterion_name,
    goal_of,
    percent,
    plain_size,
    series,
    sizes,
    told,
)
from ssdop.schema.objectives import OBJECTIVES

_DONE = {"open": "opened", "close": "closed", "buy": "bought"}


class Wording:
    """A sentence on a step has its date and counts every objective. One on a decision is about some time, so it has no
    date, and quotes money under the recommendation's objective alone, so that like is put with like.
    """

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self.tables = tables
        self.votes = tables["votes"]
        self.choice = tables["recommendation"].iloc[0].to_dict()
        self.goal = OBJECTIVES[self.choice["objective"]].goals[0]
        self.rows = dict(zip(decisions_in(tables["stability"]), tables["stability"].itertuples(), strict=True))
        self.stored = StoredAnalysis(tables)
        self.run, self.repeats = self.stored.run, AdviceTables(tables).repeats
        self.values, self.flips, self.drivers = (
            by_decision(tables[view]) for view in ("decision_values", "switching_points", "drivers")
        )
        self.has_steps = bool(self.choice["serves_all"] and self.rows and pd.notna(self.choice["first_period"]))
        self.groups = [group for _, group in tables["decision_groups"].groupby("group_id")]
        self.misleading = {one for group in self._groups("substitutes") for one in self._misleading(group)}

    def headline(self) -> str:
        voting, total = int(self.votes["voting"].sum()), len(self.votes)
        if not voting:
            return "No scenario votes: none was both solved to a plan and free to choose its design."
        if not self.rows:
            return "The case allows no decision: no reactor can be opened or closed, and no site is for sale."
        money = self.run["currency"] or "money"
        objectives = {self.stored.votes[row["scenario"]]["objective"] for step in self._steps() for row in step.values}
        of_steps = f" Those of dated steps are {money}, discounted, under {series(sorted(objectives) or [''])}."
        same = f", {len(self.repeats):,} of them with the very same model as another" * bool(self.repeats)
        return (
            f"{voting:,} of {counted(total, 'scenario')} vote{same}; {self.run['verdicts_proven']:,} of "
            f"{self.run['verdicts']:,} verdicts are proven. Figures are {'tons' if self.goal.unit == 't' else money}"
            f"{', discounted,' if self.goal.discounted else ''} under {self.choice['objective']}."
            f"{of_steps * bool(objectives - {self.choice['objective']})} {tax_basis(list(self.stored.votes.values()))}"
        )

    def due_now(self) -> Iterator[str]:
        steps = [step for step in self._steps() if self._is_due(step)]
        yield from map(self._dated, steps)
        if self._steps() and not steps:
            yield f"Nothing: the recommended design has no step in {self.choice['first_period']}."

    def due_later(self) -> Iterator[str]:
        return (self._dated(step) for step in self._steps() if not self._is_due(step))

    def listed(self, place: str) -> tuple[str, ...]:
        """The decisions that belong under a heading, those with the most at stake first."""
        found = sorted((one for one in self.rows if self._place(one) == place), key=lambda one: -self._stake(one))
        if place == "indifferent":
            return (series(found),) if found else ()
        sentences = {
            "always": self._always,
            "never": self._never,
            "beaten": self._beaten,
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
            names = [_place_of(member) if len(actions) == 1 else member for member in members]
            fewest, most = max(first["fewest"], 1), first["most"]
            how_many = "one" if most == 1 else f"{most}" if fewest == most else f"{fewest} to {most}"
            verb = "is" if most == 1 else "are"
            if first["needed"] == first["voting"]:
                line = f"{how_many} of {series(names)} {verb} always {done}"
            else:
                line = (
                    f"{how_many} of {series(names)} {verb} {done} in {first['needed']} of {first['voting']} scenarios"
                )
            verdicts = {(row["scenario"], row["verdict"]) for one in members for row in self.values[one]}
            differ = sum(count > 1 for count in Counter(scenario for scenario, _ in verdicts).values())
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
        choice = self.choice
        if not choice["scenarios"] or not self.rows:
            return
        steps = [step.name(self.stored.calendar) for step in self.stored.steps]
        design = "; ".join(steps) or "change nothing"
        if not choice["serves_all"]:
            if choice["bound"] == math.inf:
                yield f"None: no one design has a plan in every scenario. The closest is to {design}."
            else:
                yield f"None yet: no design is known to have a plan in every scenario. The best so far is to {design}."
            return
        yield f"{capital(design)}."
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
        worst, mean = (self.stored.voting_regret("recommended", one) for one in ("worst_regret", "mean"))
        joint = ", and" if worst.is_loose or mean.is_loose else " and"
        line = f"Its regret{scope} is {told(worst)} at worst{joint} {told(mean)} on average."
        if choice["same_as"] == "base":
            line += " It is the base scenario's design."
        elif gain == math.inf:
            line += " The base design is infeasible in some scenario."
        elif pd.notna(gain):
            own, base = (self.stored.voting_regret(one, criterion_of(choice)) for one in ("recommended", "base"))
            where = {"mean": "on average", "worst_regret": "in the worst case"}.get(choice["criterion"])
            where = where or f"on average in the worst {percent(choice['worst_share'])}"
            if Interval(gain, base.low - own.high, base.high - own.low, own.threshold).is_loose:
                line += f" The base design's is {told(base)} {where}."
            else:
                line += f" That is {plain_size(gain)} less than the base design's {where}."
        yield line
        criterion = criterion_name(choice)
        proof = "proven least" if choice["proven"] else "not proven least"
        line = (
            f"Found by {METHODS[choice['method']]}; its {criterion} is {proof} (bound {plain_size(choice['bound'])})."
        )
        is_exact = choice["criterion"] == "mean" and choice["proven"] and not mean.is_loose
        # The doubt about the scenarios' best plans adds as much to the mean regret of every design.
        foresight = choice["foresight_value"] + (0 if is_exact else mean.high - (mean.value or 0))
        if foresight < math.inf:
            line += f" Perfect foresight is worth {'' if is_exact else 'up to '}{plain_size(foresight)}."
        yield line

    def changes(self, kinds: Collection[str] = ("input", "base_value", "recommendation", "verdict")) -> Iterator[str]:
        rows = [row for row in records(self.tables["changes"]) if row["kind"] in kinds]
        if inputs := [row["subject"] for row in rows if row["kind"] == "input"]:
            yield f"Changed input: {series(inputs)}."
        for row in rows:
            if row["kind"] == "base_value":
                before, after = base_value(row["before"]), base_value(row["after"])
                yield f"The base scenario's {goal_of(row['subject'])} was {before}, and is {after}."
        for kind in ("recommendation", "verdict"):
            yield from (change_of_advice(row) for row in rows if row["kind"] == kind)

    def cautions(self, beside: str | None = None) -> Iterator[str]:
        """What went wrong in the sweep. Advice for the objective `beside` names its own scenarios with no plan."""
        if "sweeps" in self.tables:
            yield from version_caveats(records(self.tables["sweeps"]))
        silent = self.votes[~self.votes["voting"]]
        reasons = silent["status"].map(NO_VOTE)
        for reason, names in silent["scenario"].groupby(reasons, sort=False):
            why = self._message(names.iloc[0]) if reason == NO_VOTE["unbounded"] else None
            votes = [self.stored.votes[name] for name in names]
            if not why and all(one["objective"] == beside and one["objective_value"] is None for one in votes):
                continue
            listed = "; ".join(names.head(3)) + (f"; and {len(names) - 3} more" if len(names) > 3 else "")
            yield f"No vote ({reason}): {listed}." + (f" {'In the first: ' * (len(names) > 1)}{why}" if why else "")
        if "warnings" in self.tables:
            yield from plan_warnings(records(self.tables["warnings"]), list(self.stored.votes))
        if "scenarios" in self.tables:
            yield from solve_remarks(records(self.tables["scenarios"]))
        if not beside:
            yield from without_effect(AdviceTables(self.tables).rows("axis_effects"))
        if beside and self.run["solves_failed"]:
            yield failed_solves(self.stored)

    def notes(self) -> Iterator[str]:
        run = self.run
        if run["noise_flips"] or run["plans_replaced"]:
            yield (
                f"Ties and solver noise explain {run['noise_flips']} of {counted(run['raw_flips'], 'flip')} in the "
                f"first plans; {counted(run['plans_replaced'], 'plan')} gave way to a better one."
            )
        yield from estimates_caveat((row for rows in self.values.values() for row in rows), self._steps())
        yield from analysis_caveats(self.stored)
        if any(self._place(decision) == "never" for decision in self.rows):
            yield never_caveat(self.stored)
        if any(step.values for step in self._steps()):
            yield STEP_VALUE
        if any(step.horizon_effects for step in self._steps()) or any(map(self._horizon, self.values)):
            yield HORIZON_EFFECT

    def _message(self, scenario: str) -> str | None:
        rows = records(self.tables["scenarios"]) if "scenarios" in self.tables else []
        return next((row["message"] for row in rows if row["scenario"] == scenario), None)

    def _steps(self) -> list[DatedStep]:
        return self.stored.steps if self.has_steps else []

    def _is_due(self, step: DatedStep) -> bool:
        return bool(self.stored.calendar.approval_period(step.event) == self.choice["first_period"])

    def _dated(self, step: DatedStep) -> str:
        return f"{step.name(self.stored.calendar)}: {dated_claim(step, self.stored.votes, plain_size, self.repeats)}"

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
        return "beaten" if decision in self.stored.rivals else str(row.verdict)

    def _quoted(self, decision: Decision) -> list[Row]:
        votes, objective = self.stored.votes, self.choice["objective"]
        return [row for row in self.values[decision] if votes[row["scenario"]]["objective"] == objective]

    def _stake(self, decision: Decision) -> float:
        return max((value_in(row).likely_size for row in self._quoted(decision)), default=0.0)

    def _worth(self, decision: Decision, verdict: str) -> str:
        """What is gained or lost in the scenarios where that verdict is proven."""
        values = [value_in(row) for row in self._quoted(decision) if row["verdict"] == verdict and row["proven"]]
        finite = [one if verdict == "take" else -one for one in values if one.assured_size < math.inf]
        word, otherwise = ("worth", "indispensable") if verdict == "take" else ("loses", "infeasible")
        parts = (f"{word} {sizes(finite)}" if finite else "", otherwise if len(finite) < len(values) else "")
        return ", or ".join(filter(None, parts))

    def _steady(self, decision: Decision, verdict: str) -> str:
        ties = sum(row["verdict"] == "tie" for row in self.values[decision])
        parts = [self._worth(decision, verdict), f"a tie in {counted(ties, 'scenario')}" if ties else ""]
        return "; ".join(filter(None, parts))

    def _horizon(self, decision: Decision) -> str:
        return "; ".join(horizon_remarks(self.stored.own_horizon_effects.get(decision, [])))

    def _rivals(self, decision: Decision) -> str:
        return beaten_by(decision, self.stored)

    def _always(self, decision: Decision) -> str:
        return _remarked(str(decision), self._steady(decision, "take"), self._horizon(decision))

    def _never(self, decision: Decision) -> str:
        return _remarked(str(decision), self._steady(decision, "skip"))

    def _beaten(self, decision: Decision) -> str:
        loss = self._steady(decision, "skip")
        return _remarked(str(decision), self._rivals(decision), loss and f"against the best plan: {loss}")

    def _compromise(self, decision: Decision) -> str:
        if self.rows[decision].recommended:
            remarks = "; ".join(filter(None, (self._rivals(decision), self._steady(decision, "skip"))))
            return f"{decision} is best in no one scenario ({remarks}), but hedges between them"
        remarks = "; ".join(filter(None, (self._steady(decision, "take"), self._horizon(decision))))
        return f"{decision} pays at some time wherever it matters ({remarks}), but does not fit the compromise"

    def _depends(self, decision: Decision) -> str:
        points = self.flips.get(decision, [])
        conditions, others = stretches(points, "but"), favoured_by(self.drivers.get(decision, []), points)
        parts = [f"pays {series(conditions, joint='or')}"] if conditions else []
        parts += [f"favoured by {others}"] if others else []
        gain, loss = self._worth(decision, "take"), self._worth(decision, "skip")
        money = f"{gain} where it pays, else {loss}" if gain and loss else gain or loss
        if money and not (gain and loss) and self.votes["objective"].nunique() > 1:
            money += f" under {self.choice['objective']}"  # the other side is under another objective
        unproven = sum(not row["proven"] for row in self._quoted(decision))
        rest = f"not yet proven in {counted(unproven, 'other scenario')}" if unproven and money else ""
        return _remarked(str(decision), *parts, money, rest, self._horizon(decision))

    def _unproven(self, decision: Decision) -> str:
        row, values = self.rows[decision], [value_in(row) for row in self._quoted(decision)]
        bounds = bounded(values)
        return _remarked(
            str(decision),
            f"looks like {row.verdict}; taken in {row.taken} of {row.voting}, proven in {row.proven_votes}",
            bounds and f"its value at some time is {bounds}",
            self._rivals(decision),
            self._horizon(decision),
        )


def base_value(text: str | None) -> str:
    """Of `changes`, with all the digits in which a change may show."""
    number = number_in(text)
    return f"{number:,.0f}" if number is not None and abs(number) >= 1000 else text or "absent"


def _place_of(decision: Decision) -> str:
    return f"{decision.site}/{decision.reactor}" if decision.reactor else decision.site


def _remarked(subject: str, *remarks: str) -> str:
    return f"{subject.strip()}: {'; '.join(filter(None, remarks))}".removesuffix(": ")
