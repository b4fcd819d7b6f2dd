"""Writes a case's model as an MPS or LP file."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from ssdop.core.case import Case
from ssdop.core.errors import InputError, Problem
from ssdop.core.result import Request
from ssdop.inputs.write.files import write_files
from ssdop.model.build import build
from ssdop.model.program import ONE, Program
from ssdop.solver.scip import load

LONGEST_NAME = 200
_LAST_LINES = {".mps": b"\nENDATA", ".lp": b"\nEnd"}


def export(case: Case, request: Request, path: Path) -> Program:
    """The file optimises the objective's first goal, in its own sense and units."""
    if path.suffix.lower() not in _LAST_LINES:
        raise InputError(Problem("A model is written as MPS or LP.", "End the name with .mps or .lp.", str(path)))
    compiled = build(case, request)
    goal = compiled.model.objective.goals[0]
    program = _without_empty_rows(replace(compiled.program, gain=compiled.measure(goal)))
    scip, _ = load(program, _safe(compiled.column_names()), _safe(compiled.row_names()))
    if goal.sense < 0:
        scip.setMinimize()
    write_files({path: _text(scip, path)})
    return program


def _text(scip: Any, path: Path) -> bytes:
    """SCIP writes only to a file, and does not notice when the disk is full. A whole model has its last line."""
    suffix = path.suffix.lower()
    try:
        with tempfile.TemporaryDirectory(prefix="ssdop-") as folder:
            draft = Path(folder, f"model{suffix}")
            scip.writeProblem(str(draft), verbose=False)
            text = draft.read_bytes()
    except OSError:
        text = b""
    if not text.rstrip().endswith(_LAST_LINES[suffix]):
        message = "It cannot be written: its draft does not fit in the folder for temporary files."
        raise InputError(Problem(message, "Free some space there, or name another folder in TMPDIR.", str(path)))
    return text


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
