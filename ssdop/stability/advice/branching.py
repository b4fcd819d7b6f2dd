"""Branch and bound over the steps that are approved now, by scenario decomposition.

At a node each scenario is solved by itself, free in all steps that the node leaves open. Their regrets bound that of
every commitment in the node, by any criterion. Where their plans differ in a step, the node is split on it.
"""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Iterator

from ssdop.design import Design, Event
from ssdop.grid import Scenario
from ssdop.stability.advice.commitments import Commitments, Node
from ssdop.stability.evidence import DesignSet
from ssdop.stability.queries import Oracle, Query
from ssdop.stability.regret import Regrets, regret_among

STEP = "commitment"
MOST_LEAVES = 5000
QUERIES_PER_WORKER = 4


class Tree:
    def __init__(self, commitments: Commitments) -> None:
        self.commitments, self.known = commitments, commitments.known
        self.scenarios = commitments.problem.scenarios
        approvals = self.known.approvals
        # Scenarios with the same possible events and building times place a step alike.
        self._kinds = {approvals.kind_of(scenario): scenario for scenario in self.scenarios}
        origins = self._kinds.values()
        steps = (step for s in origins for step in approvals.portable(Design(commitments.possible_now(s)), s).events)
        self.steps = list({tuple(approvals.placed_event(one, s) for s in origins): one for one in steps}.values())
        self._sets: dict[tuple[Node, object], DesignSet] = {}

    def held(self, node: Node, scenario: Scenario) -> DesignSet:
        """Two steps may come to the same event in a scenario, which is barred only if both are excluded."""
        key = node, self.known.approvals.kind_of(scenario)
        if key not in self._sets:
            placed = {step: self.known.approvals.placed_event(step, scenario) for step in {*self.steps, *node.steps}}
            allowed = {event for step, event in placed.items() if step not in node.excluded}
            barred = self.commitments.possible_now(scenario) - allowed
            self._sets[key] = DesignSet(events=frozenset(placed[step] for step in node.steps), barred=barred)
        return self._sets[key]

    def least_regrets(self, node: Node) -> tuple[float, float]:
        """Of any commitment in the node: by the criterion, and in the mean."""
        record = Regrets([regret_among(self.known, one, self.held(node, one)) for one in self.scenarios])
        return record.total(self.known.grid.analysis.recommend, "low"), record.total("mean", "low")

    def bound(self) -> float:
        """From the evidence as it stands, so that no refuted proof stays in it."""
        return min(self.least_regrets(node)[0] for node in self.commitments.leaves)

    def can_improve(self, node: Node) -> bool:
        problem, least = self.commitments.problem, self.least_regrets(node)
        commitment, record = problem.incumbent()
        if least[0] == math.inf or not record.is_complete:
            return least[0] < math.inf
        for bound, reached in zip(least, (problem.loss(record), record.total("mean")), strict=True):
            if abs(bound - reached) > problem.noise:
                return bound < reached
        return len(node.steps) < len(commitment.events)

    def children(self, node: Node) -> list[Node]:
        """Split on the step that divides the plans most evenly. With none left in any plan, they all agree."""
        taken: Counter[Event] = Counter()
        undecided = [step for step in self.steps if step not in node.steps and step not in node.excluded]
        for scenario in self.scenarios:
            if plan := self.known.of(scenario).best(self.held(node, scenario)):
                placed = self.known.approvals.placed_event
                taken.update(step for step in undecided if placed(step, scenario) in plan.design.event_set)
        if not taken:
            return []
        step = min(taken, key=lambda one: abs(2 * taken[one] - len(self.scenarios)))
        return [Node(node.steps | {step}, node.excluded), Node(node.steps, node.excluded | {step})]


def branch_and_bound(oracle: Oracle, commitments: Commitments, end: float) -> None:
    """Best first. A node's scenarios are solved a few at a time, since one may be enough to rule it out."""
    tree, known, leaves = Tree(commitments), oracle.known, commitments.leaves
    room, order = QUERIES_PER_WORKER * oracle.workers, itertools.count()
    open_: list[tuple[tuple[float, float], int, Node]] = []

    def push(node: Node) -> None:
        heapq.heappush(open_, (tree.least_regrets(node), -next(order), node))

    def unsolved(node: Node) -> Iterator[Query]:
        problem = commitments.problem
        record = problem.incumbent()[1]
        beaten = problem.loss(record) + 3 * problem.noise if problem.criterion == "worst_regret" else math.inf
        for regret in record.hardest_first:
            evidence = known.of(regret.scenario)
            cutoff = evidence.top - beaten if beaten < math.inf else None
            yield Query(evidence, tree.held(node, regret.scenario), known.tight_gap, cutoff=cutoff)

    def take_open() -> list[Query]:
        queries: list[Query] = []
        waiting = []
        while open_ and len(queries) < room:
            node = heapq.heappop(open_)[-1]
            if not tree.can_improve(node):
                continue
            if asked := oracle.unanswered(unsolved(node)):
                queries += asked[: max(oracle.workers, len(asked) // 2)]
                waiting.append(node)
            elif len(leaves) < MOST_LEAVES and (children := tree.children(node)):
                leaves.remove(node)
                leaves.extend(children)
                for child in children:
                    push(child)
        for node in waiting:
            push(node)
        return queries

    def wanted() -> list[Query]:
        if queries := take_open():
            return queries
        for node in leaves:  # a better plan in some scenario may have opened one again
            push(node)
        return take_open()

    oracle.answer(STEP, wanted, end, rounds=6)
