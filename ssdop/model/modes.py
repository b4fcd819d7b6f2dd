"""Reactors with several modes: their changeovers, (6)-(9), and the time that they spend in each mode."""

import numpy as np

from ssdop.model.builder import NONE, Builder, Role, cols, find, floats
from ssdop.model.design import REACTOR

MODE = (*REACTOR, "mode")
CHANGE = (*REACTOR, "from_mode", "to_mode")


def add(b: Builder) -> None:
    time = b.time
    modes = b.case["production"][list(MODE)].drop_duplicates()
    modes = modes[modes.duplicated(list(REACTOR), keep=False)]
    states = time.expand(modes, "site")
    unit = find(b.units, (*REACTOR, "bucket"), states)
    available, run = floats(b.units, "available"), b.units["run"].to_numpy()
    states = states.assign(unit=unit)
    first = time.position[states["bucket"]] == 0

    given = b.units["initial_mode"].to_numpy(object)[unit[first]]
    allowed = (given == "") | (given == modes["mode"].to_numpy(object))
    initial = b.columns("initial_mode", states[first], MODE, upper=allowed, role=Role.MODE)
    final = b.columns("mode", states, MODE, role=Role.MODE)
    before = cols(final) - 1
    before[first] = cols(initial)
    stay = cols(b.columns("stay", states, MODE, role=Role.STAY))
    spent = cols(b.columns("mode_days", states.assign(before=before), MODE))

    listed = b.case["changeovers"]
    changes = time.expand(listed[listed["from_mode"] != listed["to_mode"]], "site")
    source = find(states, (*MODE, "bucket"), changes, (*REACTOR, "from_mode", "bucket"))
    target = find(states, (*MODE, "bucket"), changes, (*REACTOR, "to_mode", "bucket"))
    left = available[unit[source]] - floats(changes, "days")
    changes = changes.assign(unit=unit[source], source=source, target=target)
    changes = b.columns("change", changes, CHANGE, upper=left >= -time.tolerance, role=Role.IMPLIED)
    change, left = cols(changes), np.maximum(left, 0)
    b.cash("changeover", change, -floats(changes, "cost"), changes["bucket"])

    # One unit of flow runs through the modes and slices of each reactor.
    some = np.bincount(unit, minlength=len(b.units)) > 0
    starts = some & (time.position[b.units["bucket"]] == 0)
    b.rows("one_mode", b.units, REACTOR, [(unit[first], cols(initial), 1)], "==", 1, where=starts)
    b.rows("mode_left", states, MODE, [(before, -1), (stay, 1), (source, change, 1)], "==")
    b.rows("mode_entered", states, MODE, [(cols(final), -1), (stay, 1), (target, change, 1)], "==")
    idle = np.where(some, run, NONE)
    b.rows("change_while_running", b.units, REACTOR, [(unit[source], change, 1), (idle, -1)], "<=", where=some)

    terms = [(spent, 1), (stay, -available[unit]), (source, change, -left), (target, change, -left)]
    b.rows("time_in_mode", states, MODE, terms, "<=", kind="switch")
    terms = [(unit, spent, 1), (unit[source], change, floats(changes, "days")), (run, -available)]
    b.rows("available_days", b.units, REACTOR, terms, "<=", where=some)
