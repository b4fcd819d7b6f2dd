"""The processor time of each step before the search, to see that it grows no faster than the model.

python benchmarks/steps.py CASE...
"""

import argparse
import time
from itertools import pairwise
from pathlib import Path

from ssdop import load_case
from ssdop.core.result import Request
from ssdop.model.build import state
from ssdop.model.compiler import compile_model
from ssdop.schema.objectives import NET_PROFIT
from ssdop.solver.scip import load


def measure(path: Path) -> str:
    marks = [time.process_time()]
    case = load_case(path)
    marks.append(time.process_time())
    model = state(case, Request())
    marks.append(time.process_time())
    program = compile_model(model).maximising(NET_PROFIT)
    marks.append(time.process_time())
    load(program)
    marks.append(time.process_time())
    seconds = [f"{end - start:.2f} s" for start, end in pairwise(marks)]
    return f"| {' | '.join([path.name, f'{len(program.gain):,}', *seconds])} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="+", type=Path)
    print("| case | columns | read | state in CVXPY | compile | load into SCIP |\n" + "| --- " * 6 + "|")
    for path in parser.parse_args().cases:
        print(measure(path), flush=True)


if __name__ == "__main__":
    main()
