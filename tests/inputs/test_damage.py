"""Whatever happens to a table, the result is a case or a clear error."""

import random
import zipfile
from collections import Counter
from pathlib import Path

import pytest

from ssdop.inputs import check_case, load_case, write_case
from tests.random_cases import random_case

JUNK = [
    *("", " ", "-", "0", "-1", "1", "1e400", "1e15", "nan", "8%", "1,234", "1.234,5", "€", "#N/A", "=A1", "yes", "no"),
    *('"', "'", "\x00", "\ufeff", "{row}", "{", "a;b", "\n", "2027.0", "x" * 300, "period", "note", "_own", "tiered"),
]


def damage(text, rng):
    rows = [line.split(",") for line in text.splitlines()]
    for _ in range(rng.randint(1, 3)):
        row, other = rng.choice(rows), rng.choice(rows)
        index = rng.randrange(len(row))
        match rng.randrange(8):
            case 0 | 1 | 2:
                row[index] = rng.choice(JUNK)
            case 3:
                row[index] = rng.choice(other)
            case 4:
                rows = [[*cells[:index], *cells[index + 1 :]] or [""] for cells in rows]
            case 5:
                rows.insert(rng.randrange(len(rows) + 1), list(other))
            case 6:
                rows = rows[: rng.randint(1, len(rows))]
            case 7:
                rows[1:] = [[*cells[:index], rng.choice(JUNK), *cells[index + 1 :]] for cells in rows[1:]]
    data = "\n".join(map(",".join, rows)).encode(rng.choice(["utf-8", "utf-8", "utf-16"]))
    return data[: rng.randrange(len(data) + 1)] if rng.random() < 0.1 else data


def outcome_of(path):
    errors = [problem for problem in check_case(path) if problem.severity == "error"]
    assert all(error.file and error.message and str(error).isprintable() for error in errors)
    return "refused" if errors else load_case(path).hash


@pytest.mark.slow
def test_damaged_tables(tmp_path):
    case, outcomes = random_case(1), Counter()
    for seed in range(16):
        rng, folder = random.Random(seed), tmp_path / str(seed)
        write_case(case, folder)
        for file in rng.sample(sorted(folder.iterdir()), rng.choice([1, 1, 4])):
            file.write_bytes(damage(file.read_text("utf-8-sig"), rng))
        outcomes[outcome_of(folder)] += 1
    assert outcomes["refused"] >= 10
    assert set(outcomes) - {"refused", case.hash}, "no damage gave another case"


@pytest.mark.slow
def test_damaged_workbooks(tmp_path):
    original, outcomes = Path(__file__).parent / "saved" / "planner.xlsx", Counter()
    for seed in range(10):
        rng, path = random.Random(seed), tmp_path / f"{seed}.xlsx"
        with zipfile.ZipFile(original) as saved, zipfile.ZipFile(path, "w") as copy:
            victim = rng.choice([name for name in saved.namelist() if name.startswith("xl/")])
            for name in saved.namelist():
                data = bytearray(saved.read(name))
                if name == victim:
                    for index in rng.sample([index for index, byte in enumerate(data) if chr(byte).isdigit()], 3):
                        data[index] = rng.choice(b"0123456789A<")
                copy.writestr(name, bytes(data))
        outcomes[outcome_of(path)] += 1
    assert outcomes["refused"] >= 3
    assert set(outcomes) - {"refused", load_case(original).hash}, "no damage gave another case"
