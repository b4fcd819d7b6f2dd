"""The best policy: the one search behind the advice, the recommended design and each other side of a value.

Each scenario is first solved by itself. If their plans keep to the tree, they are the policy. Otherwise a first policy
is made from them by diving, and then proven or beaten: by branch and bound on the steps in which the scenarios of a
node disagree, or by the extensive form where that is small. Neither is the quicker everywhere, so they take turns.

In hard scenarios the solves are estimates. The same branching is then a search, and its bound stays the true one.
"""

import hashlib
import heapq
import itertools
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from ssdop.analysis import extensive
from ssdop.analysis.memory import conditions_record, steps_from, steps_record
from ssdop.analysis.policy import Method, Policy
from ssdop.analysis.problem import NO_POLICY, Conditions, Loss, Node, Problem, Taken
from ssdop.analysis.study import Question, Study
from ssdop.core.design import FREE, Step, by_approval
from ssdop.core.result import SMALL_MODEL, refutes

SHARE = 0.04  # of the solvers' time, for a search at the first effort
FIRST_MEMBERS = 3  # that a node solves at once; then twice as many each time, since a few may rule it out
MANY_SPLITS = 20  # from which the extensive form is tried first
MANY_STEPS = 100  # and from so many that can be approved now
FIRST_TURN_SECONDS = 1.0
FAVOUR = 4
MOST_LEADERS = 4
_FAVOURITE = "the method that ended the last search"

Choice = Callable[[Node, Taken], frozenset[Step] | None]  # a node's steps; None to take all that any member takes


async def best_policy(
    study: Study,
    purpose: str,
    problem: Problem,
    conditions: Conditions,
    like: Policy | None = None,
    share: float = SHARE,
) -> Policy:
    """`like` is a policy on the same members to start from."""
    search = search_for(study, purpose, problem, conditions)
    return await study.queue.once((best_policy, problem, conditions), lambda: search.run(like, share))


def search_for(study: Study, purpose: str, problem: Problem, conditions: Conditions) -> "Search":
    """It is kept from pass to pass."""
    return study.keep((Search, problem, conditions), lambda: Search(study, purpose, problem, conditions))


@dataclass(order=True)
class _Open:
    """A node of the branch and bound, with what its parent has shown."""

    order: tuple[float, ...]
    conditions: Conditions = field(compare=False)
    scores: Sequence[float] = field(compare=False)
    bound: float = field(compare=False)
    has_policy: bool = field(default=False, compare=False)  # its children then cover only a part of it


class Search:
    def __init__(self, study: Study, purpose: str, problem: Problem, conditions: Conditions) -> None:
        self.study, self.purpose, self.problem, self.conditions = study, purpose, problem, conditions
        self.held: Conditions | None = None  # the incumbent
        self.bound = -math.inf
        self.is_complete = False
        self.method: Method = "known_plans"
        self.margin = 0.0  # by how much, beyond noise, a policy has to beat the incumbent
        self.spent = 0.0  # seconds of solving
        self.near: Conditions | None = None
        self._unserved: tuple[str, ...] = ()
        self._stamp: object = None
        self._is_recalled = False

    async def run(self, like: Policy | None = None, share: float = SHARE) -> Policy:
        study = self.study
        seconds = study.effort and study.effort * share * study.context.seconds * study.context.workers
        await self.begin(like)
        if not self.is_complete and self.spent < seconds:
            await self._improve(seconds)
            self._keep()
        study.wants_effort |= not self.is_complete and self.spent >= seconds
        await self.audit()
        return self.policy

    async def audit(self) -> None:
        """The incumbent's plans, unless it is only a step on the way."""
        if self.held and not self.problem.is_part:
            await self.study.solve(self.purpose, self._questions(self.held, are_counted=True))

    @property
    def policy(self) -> Policy:
        problem, loss = self.problem, self.loss
        relaxed = problem.total(problem.regrets(problem.uppers(self.conditions)))
        is_refuted = self._refutes(self.bound)
        bound = min(max(relaxed, -math.inf if is_refuted else self.bound), loss.regret)
        held = self.held if loss.regret < math.inf else None  # a plan is dropped if its audit fails
        is_complete = self.is_complete and not is_refuted and held is self.held
        return Policy(problem, self.conditions, held, bound, is_complete, self.method, self._unserved)

    @property
    def loss(self) -> Loss:
        return self._loss(self.held) if self.held else NO_POLICY

    def _refutes(self, bound: float) -> bool:
        size, regret = max(abs(member.own.top) for member in self.problem.members), self.loss.regret
        return regret < math.inf and refutes(size - regret, size - bound)

    def offer(self, taken: Taken) -> None:
        """Steps that keep to the tree."""
        held = self.problem.held(self.conditions, taken)
        if self._loss(held).beats(self.loss, self.problem.noise, self.margin):
            self.held = held

    async def best_of(self, policies: Iterable[Policy]) -> Policy:
        """Tries out the steps of policies on like members, and searches no further."""
        for taken in [policy.taken for policy in policies]:
            held = self.problem.held(self.conditions, taken)
            await self.study.solve(self.purpose, self._questions(held, are_counted=True))
            self.offer(taken)
        return self.policy

    async def begin(self, like: Policy | None = None) -> None:
        """Finds a first policy, with as few solves as may be."""
        problem, root = self.problem, self.conditions
        self.near = like.held if like else None
        await self._solve(root)
        stamp = [(member.own.top, member.evidence.refutations) for member in problem.members]
        if stamp != self._stamp:
            self._stamp, self.bound, self.is_complete = stamp, -math.inf, False
        if self.held:
            await self._solve(self.held)
        if self.is_complete:
            return
        if -math.inf in problem.uppers(root):
            self.bound, self.is_complete, self._unserved = math.inf, True, self._without_plan(root)
            return
        taken = problem.taken(root)
        if taken and not problem.splits(taken):
            self.offer(taken)
            self.is_complete = all(map(self.study.is_answered, self._questions(root))) and not self._fewer_now(root)
        if not self.is_complete:
            await self._recall()
        for conditions, choice in self._dives(like):
            if self.held or self.is_complete:
                break
            await self._dive(conditions, choice)

    async def _improve(self, seconds: float) -> None:
        problem, root = self.problem, self.conditions
        taken = problem.taken(root)
        if problem.is_hard and not self.near:
            for conditions, choice in self._dives(None):
                if self.spent < seconds:
                    await self._dive(conditions, choice)
        self.margin = max(self.margin, problem.error)
        if problem.is_part or not extensive.fits(problem):
            await self._branch_and_bound(seconds)
        else:
            await self._take_turns(seconds, len(problem.splits(taken)) if taken else 0)

    async def _take_turns(self, seconds: float, splits: int) -> None:
        """Each method gets ever longer turns. The one that ended the last such search starts, and gets more."""
        study, members = self.study, self.problem.members
        methods = {"decomposition": self._branch_and_bound, "extensive_form": self._extend}
        is_small = sum(member.evidence.columns for member in members) <= SMALL_MODEL
        favourite = study.kept.get(_FAVOURITE)
        is_wide = splits >= MANY_SPLITS or len(study.steps.before(self.problem.now)) >= MANY_STEPS
        first = favourite or ("extensive_form" if is_small or is_wide else "decomposition")
        turn = max(FIRST_TURN_SECONDS, 2 * sum(member.evidence.seconds for member in members))
        while self.spent < seconds:
            before = self.spent
            for name in sorted(methods, key=lambda name: name != first):
                await methods[name](min(seconds, self.spent + turn * (FAVOUR if name == favourite else 1)))
                if self.is_complete:
                    study.kept[_FAVOURITE] = name
                    return
            if self.spent == before:  # nothing more is solved
                return
            turn *= 3

    # Diving

    def _dives(self, like: Policy | None) -> Iterator[tuple[Conditions, Choice]]:
        """Like another policy; like one scenario's own plan; with all that any plan takes; and with nothing."""
        problem, root = self.problem, self.conditions
        if like and like.held:
            given = like.taken
            yield root, lambda node, _: problem.steps_in(node, given)
            seeded = root
            for node in problem.nodes:
                seeded = problem.branch(seeded, node, take=self._allowed(seeded, node, problem.steps_in(node, given)))
            yield seeded, lambda *_: None
        by_weight = sorted(range(len(problem.members)), key=lambda at: -problem.members[at].weight)
        yield root, self._led_by(by_weight[0])
        yield root, lambda *_: None
        yield root, lambda *_: frozenset()
        yield from ((root, self._led_by(leader)) for leader in by_weight[1:MOST_LEADERS])

    def _led_by(self, leader: int) -> Choice:
        def choice(node: Node, taken: Taken) -> frozenset[Step]:
            at = leader if leader in node.members else max(node.members, key=lambda at: self.problem.members[at].weight)
            return taken[at] & self.problem.steps.during(node.period)

        return choice

    async def _dive(self, conditions: Conditions, choice: Choice) -> None:
        """Settles the nodes that disagree, period by period."""
        problem = self.problem
        while True:
            await self._solve(conditions)
            if (taken := problem.taken(conditions)) is None:
                unserved = self._without_plan(conditions)
                self._unserved = min(unserved, self._unserved or unserved, key=len)
                return
            if not (splits := problem.splits(taken)):
                self.offer(taken)
                return
            for node in dict.fromkeys(one.node for one in splits if one.node.period == splits[0].node.period):
                chosen, among = choice(node, taken), problem.steps.during(node.period)
                if chosen is None:
                    conditions = problem.branch(conditions, node, take=problem.steps_in(node, taken))
                else:
                    required = among & frozenset().union(*(conditions[at].events for at in node.members))
                    chosen = self._allowed(conditions, node, chosen) | required
                    conditions = problem.branch(conditions, node, take=chosen, bar=among - chosen)

    def _allowed(self, conditions: Conditions, node: Node, steps: frozenset[Step]) -> frozenset[Step]:
        for given, dates in {(conditions[at], self.problem.members[at].evidence.dates) for at in node.members}:
            steps = frozenset(
                step for step in steps - given.barred if given.forbid.isdisjoint(dates.needs.get(step.decision, ()))
            )
        return steps

    # Branch and bound

    async def _branch_and_bound(self, seconds: float) -> None:
        """Best first. Nodes are ordered by their parents' solves alone, so other findings' solves change nothing."""
        problem, numbers = self.problem, itertools.count(1)
        first = max(self.bound, problem.total(problem.regrets(problem.uppers(self.conditions))))
        heap = [_Open((), self.conditions, problem.uppers(self.conditions), first)]
        closed, is_whole = math.inf, True
        for count in numbers:
            if not heap:
                self.is_complete = is_whole
                return
            if self.spent >= seconds:
                return
            node = heapq.heappop(heap)
            children = await self._children(node)
            if children and count.bit_count() == 1 and count >= 8:
                await self._dive(node.conditions, self._led_by(0))
            loss = problem.loss(node.scores, ())
            order = round(loss.regret / problem.noise, 0), round(loss.mean / problem.noise, 0)
            for at, child in enumerate(children or ()):
                heapq.heappush(heap, _Open((*order, -count, at), child, node.scores, node.bound))
            closed = min(closed, node.bound) if node.has_policy or not children else closed
            is_whole &= children is not None
            self.bound = max(self.bound, min([closed, self.loss.regret, *(one.bound for one in heap)]))
            self.method = "search" if problem.is_hard else "decomposition"

    async def _children(self, node: _Open) -> list[Conditions] | None:
        """Solves a node, and updates its figures. None if it has to be left open for want of a plan."""
        problem, conditions = self.problem, node.conditions
        if not await self._can_win(node):
            return []
        taken = problem.taken(conditions)
        splits = problem.splits(taken) if taken else []
        is_separable = isinstance(problem.criterion, str) and len(problem.parts) > 1
        if splits and is_separable and splits[0].node.period >= problem.parts[0].period:
            taken = await self._by_parts(node)
            if not self._promises(node):
                return []
            splits = problem.splits(taken) if taken else []
        if taken is None:
            return None
        if not splits:
            self.offer(taken)
            node.has_policy = True
            return self._fewer_now(conditions, taken)
        at, step, share = problem.opening_before(splits[0], conditions, taken) or splits[0]
        sides = [problem.branch(conditions, at, take=[step]), problem.branch(conditions, at, bar=[step])]
        return sides if share >= 0.5 else sides[::-1]

    async def _can_win(self, node: _Open) -> bool:
        """Solves its members a few at a time, first those that the incumbent serves worst."""
        problem, questions = self.problem, self._questions(node.conditions)
        regrets = problem.regrets(problem.scores(self.held)) if self.held else None
        waiting = sorted(range(len(questions)), key=lambda at: -regrets[at] if regrets else 0)
        before, count = node.scores, FIRST_MEMBERS
        while True:
            uppers = problem.uppers(node.conditions)
            node.bound = max(node.bound, problem.total(problem.regrets(uppers)))
            node.scores = [
                one.evidence.lower(one.restriction) if self.study.is_answered(one) else min(upper, parents)
                for one, upper, parents in zip(questions, uppers, before, strict=True)
            ]
            waiting = [at for at in waiting if self.study.is_open(questions[at])]
            if not (waiting and self._promises(node)):
                return self._promises(node)
            self.spent += await self.study.solve(self.purpose, [questions[at] for at in waiting[:count]])
            waiting, count = waiting[count:], 2 * count

    def _promises(self, node: _Open) -> bool:
        problem = self.problem
        return problem.loss(node.scores, node.conditions[0].events).beats(self.loss, problem.noise, self.margin)

    async def _by_parts(self, node: _Open) -> Taken | None:
        """Groups that have been told apart do not bear on each other, so each gets its best policy by itself.

        Each has its own copy of the steps before that, so this is still a relaxation. For the worst regret they are
        solved twice: a group that is not the worst then has the least mean regret within that of the worst.
        """
        problem, conditions = self.problem, node.conditions
        taken, scores = list(problem.taken(conditions) or ()), list(node.scores)
        floor = -math.inf
        slack = max(upper - score for upper, score in zip(problem.uppers(conditions), scores, strict=True))
        while floor < (worst := problem.total(problem.regrets(scores))) - problem.noise < math.inf:
            floor = worst if problem.criterion == "worst_regret" else math.inf
            parts = [
                (
                    problem.part(one.members, floor if floor < math.inf else -math.inf),
                    tuple(conditions[at] for at in one.members),
                )
                for one in problem.parts
            ]
            searches = [search_for(self.study, self.purpose, *part) for part in parts]
            spent = sum(search.spent for search in searches)
            found = await self.study.queue.together(best_policy(self.study, self.purpose, *part) for part in parts)
            self.spent += sum(search.spent for search in searches) - spent
            if any(not policy.exists and not policy.is_infeasible for policy in found):
                return None
            for part, policy in zip(problem.parts, found, strict=True):
                for at, outcome in zip(part.members, policy.outcomes.values(), strict=True):
                    taken[at], scores[at] = outcome.steps, outcome.score
            if all(policy.is_exact for policy in found):
                # The floor and the groups' policies rest on plans, which may each fall short of their bounds.
                slack += max((one.loss.regret - one.bound for one in found if one.exists), default=0.0)
                regret = problem.total(problem.regrets(scores))
                node.bound = max(node.bound, regret - slack if regret < math.inf else regret)
            elif not problem.is_hard:
                return None
            node.scores = scores
        return tuple(taken)

    def _fewer_now(self, conditions: Conditions, taken: Taken | None = None) -> list[Conditions]:
        """The policies of a node that lack one of its best policy's steps now, and might be as good."""
        problem, taken = self.problem, taken or self.problem.taken(conditions)
        if problem.is_part or problem.is_hard or not taken:
            return []
        children = []
        for node in problem.nodes[: problem.now]:
            for step in sorted(problem.steps_in(node, taken) - conditions[0].events, key=by_approval):
                children.append(problem.branch(conditions, node, bar=[step]))
                conditions = problem.branch(conditions, node, take=[step])
        return children

    # The extensive form

    async def _extend(self, seconds: float) -> None:
        """For the worst regret it starts with the two hardest members, and adds each one that its answer fails."""
        problem, everyone = self.problem, list(range(len(self.problem.members)))
        members = self._hardest(self.held)[:2] if problem.criterion == "worst_regret" and self.held else everyone
        cap: float | None = None
        while self.spent < seconds:
            found = await extensive.solve(
                self.study, self.purpose, problem, self.conditions, members, cap, seconds - self.spent
            )
            self.spent, self.method = self.spent + found.seconds, "extensive_form"
            if found.held:
                await self._dive(found.held, self._led_by(members[0]))
            if cap is None and self._refutes(found.bound):  # the proof is left to branching
                return
            self.bound = max(self.bound, found.bound if cap is None else -math.inf)
            if not found.is_optimal:
                self.spent = max(self.spent, seconds) if found.has_run else self.spent
                return
            if self.loss.regret - self.bound > problem.threshold and members != everyone and found.held:
                members = sorted({*members, next(at for at in self._hardest(found.held) if at not in members)})
            elif self.held and problem.criterion != "mean" and cap is None:
                members, cap = everyone, self.loss.regret + problem.noise  # ties go to the least mean regret
            else:
                self.is_complete = True
                return

    def _hardest(self, conditions: Conditions) -> list[int]:
        regrets = self.problem.regrets(self.problem.scores(conditions))
        return sorted(range(len(regrets)), key=lambda at: -round(regrets[at] / self.problem.noise, 0))

    # Solving, and keeping

    def _questions(self, conditions: Conditions, are_counted: bool = False) -> list[Question]:
        problem = self.problem
        nears = problem.placed(self.near) if self.near and problem.is_hard else [FREE] * len(conditions)
        rows = zip(problem.members, problem.placed(conditions), nears, strict=True)
        return [Question(member.evidence, restriction, near, None, are_counted) for member, restriction, near in rows]

    async def _solve(self, conditions: Conditions) -> None:
        self.spent += await self.study.solve(self.purpose, self._questions(conditions))

    def _loss(self, held: Conditions) -> Loss:
        return self.problem.loss(self.problem.scores(held), held[0].events)

    def _without_plan(self, conditions: Conditions) -> tuple[str, ...]:
        rows = list(
            zip(self.problem.members, self.problem.plans(conditions), self.problem.uppers(conditions), strict=True)
        )
        infeasible = tuple(member.scenario.name for member, _, upper in rows if upper == -math.inf)
        return infeasible or tuple(member.scenario.name for member, plan, _ in rows if plan is None)

    def _key(self) -> str:
        problem, distinct = self.problem, {given: at for at, given in enumerate(dict.fromkeys(self.conditions))}
        members = [[one.evidence.key, one.own.key, one.weight, one.nodes] for one in problem.members]
        conditions = list(map(conditions_record, distinct)), [distinct[given] for given in self.conditions]
        return hashlib.sha256(
            json.dumps([members, problem.criterion, problem.floor, problem.now, conditions]).encode()
        ).hexdigest()

    def _keep(self) -> None:
        if not self.problem.is_part and self.spent:
            taken = self.held and [steps_record(one.events) for one in self.held]
            figures = {name: getattr(self, name) for name in ("bound", "is_complete", "method", "_unserved", "_stamp")}
            self.study.context.memory.keep(self._key(), {"taken": taken, **figures})

    async def _recall(self) -> None:
        """An earlier analysis's policy is a start, and its proof holds if the optima are still the same."""
        if self._is_recalled or self.problem.is_part:
            return
        self._is_recalled = True
        for record in self.study.context.memory.recall(self._key())[-1:]:
            if record["taken"]:
                taken = tuple(map(steps_from, record["taken"]))
                await self._solve(self.problem.held(self.conditions, taken))
                self.offer(taken)
            if list(map(tuple, record["_stamp"])) == self._stamp and bool(self.held) == bool(record["taken"]):
                self.bound, self.is_complete, self.method = record["bound"], record["is_complete"], record["method"]
                self._unserved = tuple(record["_unserved"])
