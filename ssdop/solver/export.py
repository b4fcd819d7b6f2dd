"""Writes a case's model as an MPS or LP file."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import scipy.sparse as sp

from ssdop.case import Case
from ssdop.errors import InputError, Problem
from ssdop.model import build
from ssdop.model.builder import ONE
from ssdop.result import Request
from ssdop.solver.program import Program
from ssdop.solver.scip import load

LONGEST_NAME = 200


def export(case: Case, request: Request, path: Path) -> Program:
    """The file optimises the objective's first goal, in its own sense and units."""
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(Problem("A model is written as MPS or LP.", "End the name with .mps or .lp.", str(path)))
    model = build(case, request)
    goal = model.parts.objective.goals[0]
    program = _without_empty_rows(Program.of(model, model.measure(goal)))
    scip, _ = load(program, _safe(model.column_names()), _safe(model.row_names()))
    if goal.sense < 0:
        scip.setMinimize()
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{path.suffix.lower()}"
        scip.writeProblem(str(draft), verbose=False)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(draft, path)
        except OSError as error:
            problem = Problem(f"The file cannot be written: {error.strerror}.", "Choose another path.", str(path))
            raise InputError(problem) from None
    return program


def _without_empty_rows(program: Program) -> Program:
    """Some readers skip a row that has no variable, and with it the reason why a case is infeasible."""
    empty = np.diff(program.matrix.indptr) == 0
    rows = np.flatnonzero(empty)
    ones = sp.csr_array((np.ones(len(rows)), (rows, np.full(len(rows), ONE))), program.matrix.shape)
    sides = {"row_lower": program.row_lower + empty, "row_upper": program.row_upper + empty}
    return replace(program, matrix=sp.csr_array(program.matrix + ones), **sides)


def _safe(names: Sequence[str]) -> list[str]:
    """Distinct names of the characters that every reader takes."""
    taken: set[str] = set()
    safe = []
    for number, name in enumerate(names):
        text = re.sub(r"[^A-Za-z0-9_(),.]", "_", name)[:LONGEST_NAME]
        safe.append(f"{text}#{number}" if text in taken else text)
        taken.add(text)
    return safe
