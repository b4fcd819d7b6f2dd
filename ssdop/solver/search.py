"""The search for a plan and a bound, by a solver that stays loaded for one program and answers questions about it.

A question is a set of tighter bounds on the columns that are 0 or 1. The relaxations, their cuts and bases, the
pseudo-costs and the trees are kept from one question to the next.

A small model has a plain tree of its own, and goes to SCIP with the cuts if that does not end soon. On a large one SCIP
spends minutes before it branches, so the structure is used first: a tree over the design gives the bound, and dives
from its nodes give the plans. When that stops gaining, branch and cut takes over with the best plan and the cuts.
"""

import contextlib
import math
import time
from dataclasses import dataclass, replace

import numpy as np

from ssdop.core.result import SMALL_MODEL
from ssdop.model.arrays import Floats
from ssdop.model.program import Program, Role
from ssdop.solver import highs
from ssdop.solver.branching import PseudoCosts
from ssdop.solver.lp import INTERIOR_FROM, Basis
from ssdop.solver.operations import Operations
from ssdop.solver.planner import Anchor, Planner, quick_plan
from ssdop.solver.relaxation import Finished, LpSolution, Relaxation, Stalled
from ssdop.solver.scip import TUNED, branch_and_cut
from ssdop.solver.small_tree import SmallTree
from ssdop.solver.state import SearchState
from ssdop.solver.tree import Tree

TREE_LPS = (300, 600, 20)  # that a small model's own tree may take: as it is, with cuts, and once those have failed
STALL = 0.05  # a tree is given up when doubling its work closes less than this share of the gap
FIRST_CHECK = 20  # turns
BRANCH_AND_CUT_EFFORT = 120  # it takes about so many times as long as the first LP before it gains on the tree
WEAK_CUTS = 1e-3  # a share of the bound
MOST_TREES = 64
MANY_DECISIONS = 60  # from which the fixed charges of a small network need the cuts and heuristics of HiGHS


@dataclass(frozen=True)
class Question:
    """`hint` has the binary columns of a start, which need not be feasible, and `near` those of the best known plan."""

    lower: Floats
    upper: Floats
    hint: Floats | None = None
    near: Floats | None = None
    estimate: bool = False  # make a plan from `near`, or improve that, and spend nothing on the bound


def search(
    program: Program, state: SearchState, question: Question, plain: bool, loaded: "LoadedSolver | None"
) -> None:
    if plain:
        branch_and_cut(program, state, {})
    elif loaded:
        loaded.answer(question, state)
    else:
        LoadedSolver(program).answer(replace(question, lower=program.lower, upper=program.upper), state)


class LoadedSolver:
    def __init__(self, program: Program, tie_break: Floats | None = None, basis: Basis | None = None) -> None:
        """`basis` is the `first_basis` of a like program, from which a large one's first LP is far quicker."""
        self.program, self._tie_break = program, tie_break
        self.is_small = len(program.gain) <= SMALL_MODEL
        self.first_basis = None if self.is_small else basis
        self.is_sound = True  # no plan has beaten one of its bounds
        self._small: SmallTree | None = None
        self._is_network_design = _is_static(program) and len(program.chains) > MANY_DECISIONS
        self._given_up = 2 if self._is_network_design else 0  # how often that tree has
        self._core: Relaxation | None = None
        self._fine: Relaxation | None = None
        self._root: LpSolution | None = None
        self._root_seconds = 0.0
        self._cuts_pay = False
        self._turn = 0  # the work that a tree gets at a time: as much as the root took
        self._costs = PseudoCosts(program.chains)
        self._trees: dict[bytes, Tree] = {}  # the last one used comes last
        self._anchor: tuple[bytes, Anchor | None] = (b"", None)

    def within(self, question: Question) -> Program:
        program, is_choice = self.program, self.program.role != Role.QUANTITY
        lower = np.where(is_choice, question.lower, program.lower)
        return replace(program, lower=lower, upper=np.where(is_choice, question.upper, program.upper))

    def answer(self, question: Question, state: SearchState) -> None:
        with contextlib.suppress(Finished, Stalled):
            if not state.done and not (self._is_direct(question) and self._by_small_tree(question, state)):
                self._search(question, state)
        if state.done:
            return
        if not self._is_direct(question) and question.near is not None and state.x is not None:
            # What branch and cut gains in so short a time would be no proof, and on one side of a value only.
            too_short = state.seconds_left < BRANCH_AND_CUT_EFFORT * self._root_seconds
            if question.estimate or too_short:
                state.limit = "limit of effort"
                return
        program = self.within(question)
        if relaxation := self._fine or self._core:
            program = replace(relaxation.program, lower=program.lower, upper=program.upper).with_rows(relaxation.cuts)
        if (self._is_network_design or not self.is_small) and highs.can_solve(program):
            highs.branch_and_cut(program, state)
        if not state.done:
            branch_and_cut(program, state, TUNED)

    def _by_small_tree(self, question: Question, state: SearchState) -> bool:
        """Cuts cost more than most small models take, so they are added only once the tree has given up."""
        while state.cutoff == -math.inf and highs.can_solve(self.within(question)):
            self._small = self._small or SmallTree(self.program, self._tie_break)
            most_lps = TREE_LPS[min(self._given_up, len(TREE_LPS) - 1)]
            if self._small.answer(question.lower, question.upper, state, most_lps):
                return True
            self._given_up += 1
            if (
                self._given_up > 1
                or not self.program.binary.any()
                or not self._rooted(state, wants_plan=False).feasible
            ):
                break
            assert self._core
            self._small = SmallTree(self.program.with_rows(self._core.cuts), self._tie_break)
        return False

    def has_quick_tree(self, question: Question) -> bool:
        return self._is_direct(question) and self._small is not None and self._given_up < 2

    def _is_direct(self, question: Question) -> bool:
        """A small model is solved exactly at once, but not for an estimate, on which that would spend all the time."""
        return self.is_small and not question.estimate

    def _search(self, question: Question, state: SearchState) -> None:
        if self.is_small and not self.program.binary.any():
            return
        is_whole = _key(self.within(question)) == _key(self.program)
        root = self._rooted(state, wants_plan=is_whole and state.x is None and question.near is None)
        if root.feasible and not self.program.binary.any():
            highs.offer(self.within(question), state, root.x)
            return
        if self._is_direct(question) or not root.feasible or (question.near is None and self._is_plain_location()):
            return
        core = self._restrict(state, self.program)
        whole = self._tree(b"", root, None)
        state.prove(whole.bound)
        anchor = self._anchor_at(question.near, Planner(core, self._with_modes, root))

        self._restrict(state, question)
        planner = Planner(core, self._with_modes, root)
        tree = whole if is_whole else self._tree(_key(question), root, whole)
        state.prove(min(tree.bound, whole.bound_within(core.lower[tree.columns] > 0.5, core.upper[tree.columns] > 0.5)))
        if anchor and is_whole:
            planner.resume(anchor)
        elif anchor:
            design = planner.pair(anchor, question.hint)
            if design and (question.estimate or not self._can_prove(design, tree, state)):
                return
        else:
            start = root if is_whole else core.solve(core.lower, core.upper, root.basis)
            state.prove(start.value)
            planner.begin(start, question.hint)
        self._grow(tree, planner, state, for_plans=question.estimate)
        planner.polish(math.inf)

    def _is_plain_location(self) -> bool:
        """With many lanes, branch and cut finds the better plans, unless its LPs are too slow and ours have cuts."""
        assert self._core
        is_vast = (self._core.lower < self._core.upper).sum() > INTERIOR_FROM
        return self._core.is_wide and _is_static(self.program) and not (is_vast and self._cuts_pay)

    def _rooted(self, state: SearchState, wants_plan: bool) -> LpSolution:
        if self._root is None:
            began, work = time.monotonic(), state.work
            self._core = self._core or Relaxation(self.program, state, modes=self.is_small)
            core = self._restrict(state, self.program)
            root = core.root(self.first_basis)
            if root.basis and not self.is_small:
                self.first_basis = root.basis.copy()
            self._root_seconds = time.monotonic() - began
            state.prove(root.value)
            if wants_plan and root.feasible and (core.lower < core.upper).sum() > INTERIOR_FROM:
                before = state.work
                quick_plan(core, root)
                work += state.work - before
            self._root, self._turn = core.tighten(root), max(state.work - work, 1)
            self._cuts_pay = root.value - self._root.value > WEAK_CUTS * abs(root.value)
        state.prove(self._root.value)
        return self._root

    def _restrict(self, state: SearchState, bounds: Question | Program) -> Relaxation:
        assert self._core
        for relaxation in filter(None, (self._core, self._fine)):
            relaxation.restrict(state, bounds.lower, bounds.upper)
        return self._core

    def _with_modes(self) -> Relaxation:
        """The relaxation that plans are made in. Without modes or lots, the core is all that there is."""
        assert self._core
        core = self._core
        if not np.isin(self.program.role, [Role.MODE, Role.LOT]).any():
            return core
        if self._fine is None:
            self._fine = Relaxation(self.program.with_rows(core.cuts), core.state, modes=True)
            self._fine.restrict(core.state, core.lower, core.upper)
        return self._fine

    def _anchor_at(self, plan: Floats | None, planner: Planner) -> Anchor | None:
        if plan is None:
            return None
        key = np.packbits(plan > 0.5).tobytes()
        if key != self._anchor[0]:
            self._anchor = (key, planner.anchored(plan))
        return self._anchor[1]

    def _tree(self, key: bytes, root: LpSolution, whole: Tree | None) -> Tree:
        assert self._core
        with_modes = self._with_modes if (self.program.role == Role.MODE).any() else None
        tree = self._trees.pop(key, None) or Tree(self._core, with_modes, self._costs, root, whole)
        parts = [known for known, other in self._trees.items() if other.whole]
        if parts and whole:
            self._trees[parts[-1]].keep_bases()
        if len(parts) >= MOST_TREES:
            del self._trees[parts[0]]
        self._trees[key] = tree
        return tree

    def _can_prove(self, design: LpSolution, tree: Tree, state: SearchState) -> bool:
        """No tree over the design gets below the value of one design with its modes and lots relaxed."""
        if tree.leaves and tree.best.x is None:
            tree.step()
        return design.value <= state.target or Operations(self._with_modes(), design.x).root.value <= state.target

    def _grow(self, tree: Tree, planner: Planner, state: SearchState, for_plans: bool) -> None:
        """Takes turns between the bound, the design and the plan, until the bound stalls."""
        began, turn, share = state.work, self._turn, 2 if for_plans else 0.5
        checkpoint, gap, turns = began + FIRST_CHECK * turn, math.inf, 0
        while True:
            growing, until = True, state.work + turn
            while growing and (state.work < until or (not tree.sites_decided and state.work < until + 3 * turn)):
                growing = tree.step()
                if not turns and tree.sites_decided:  # a plan comes before the slow start of reliability branching
                    break
            turns += 1
            # The tree's first design is mostly a better one to work on than the start's.
            waits = turns == 1 and state.x is not None
            planner.polish(0 if waits else share * turn)
            if tree.leaves and tree.bound > planner.design_value and (turns.bit_count() == 1 or not growing):
                planner.redesign(tree.point(tree.best))
            planner.polish(share * turn if waits else 0)
            if not growing:
                return
            if state.work >= checkpoint:
                left = tree.bound - max(state.value, state.cutoff)
                if not left < (1 - STALL) * gap:
                    if tree.refining or not tree.with_modes:
                        return
                    tree.refining, began, left = True, state.work - FIRST_CHECK * turn, math.inf
                checkpoint, gap = 2 * state.work - began, left


def _is_static(program: Program) -> bool:
    """One date for each decision, and no modes or lots."""
    has_operations = np.isin(program.role, [Role.MODE, Role.LOT]).any()
    return all(len(chain.columns) == 1 for chain in program.chains) and not has_operations


def _key(bounds: Question | Program) -> bytes:
    return np.packbits(np.append(bounds.lower > 0, bounds.upper > 0)).tobytes()
