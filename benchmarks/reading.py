"""How much processor time it takes to read and check a case as a workbook.

    .venv/bin/python benchmarks/reading.py CASE

The case is read as `ssdop convert` writes it, and again as a planner keeps it: with a title on each sheet, and a number
format on each figure.
"""

import argparse
import tempfile
import time
from pathlib import Path

import openpyxl

from ssdop.inputs import load_case, write_case


def add_formatting(plain: Path, formatted: Path) -> None:
    book = openpyxl.load_workbook(plain)
    for sheet in book.worksheets:
        for row in sheet.iter_rows():
            for cell in row:
                if isinstance(cell.value, int | float):
                    cell.number_format = r'_(* #,##0.00_);_(* \(#,##0.00\);_(* "-"??_);_(@_)'
        sheet.insert_rows(1)
        sheet["A1"] = "Long-range plan, as agreed in May"
        sheet.merge_cells("A1:B1")
    book.save(formatted)


def seconds_to_read(path: Path) -> float:
    start = time.process_time()
    load_case(path, warn=lambda warning: None)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        plain, formatted = Path(folder, "plain.xlsx"), Path(folder, "formatted.xlsx")
        write_case(load_case(options.case), plain)
        add_formatting(plain, formatted)
        for path in (plain, formatted):
            best = min(seconds_to_read(path) for _ in range(options.repeats))
            print(f"{path.stem}: {best:.2f} s, the best of {options.repeats}")


if __name__ == "__main__":
    main()
