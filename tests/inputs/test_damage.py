"""Whatever happens to a table, the result is a case or a clear error."""

import io
import random
import zipfile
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


def assert_case_or_clear_error(path):
    errors = [problem for problem in check_case(path) if problem.severity == "error"]
    assert all(error.file and error.message and str(error).isprintable() for error in errors)
    if not errors:
        assert len(load_case(path).hash) == 64


@pytest.fixture(scope="module")
def case():
    return random_case(1)


@pytest.mark.parametrize("seed", range(16))
def test_damaged_tables(tmp_path, case, seed):
    rng = random.Random(seed)
    write_case(case, tmp_path)
    for file in rng.sample(sorted(tmp_path.iterdir()), rng.choice([1, 1, 4])):
        file.write_bytes(damage(file.read_text("utf-8-sig"), rng))
    assert_case_or_clear_error(tmp_path)


@pytest.mark.parametrize("seed", range(10))
def test_damaged_workbooks(tmp_path, seed):
    rng = random.Random(seed)
    file = io.BytesIO()
    with zipfile.ZipFile(Path(__file__).parent / "saved" / "planner.xlsx") as saved, zipfile.ZipFile(file, "w") as copy:
        victim = rng.choice([name for name in saved.namelist() if name.startswith("xl/")])
        for name in saved.namelist():
            data = bytearray(saved.read(name))
            if name == victim:
                for index in rng.sample([index for index, byte in enumerate(data) if chr(byte).isdigit()], 3):
                    data[index] = rng.choice(b"0123456789A<")
            copy.writestr(name, bytes(data))
    (tmp_path / "case.xlsx").write_bytes(file.getvalue())
    assert_case_or_clear_error(tmp_path / "case.xlsx")
