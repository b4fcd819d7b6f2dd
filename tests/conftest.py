from pathlib import Path

import pytest

SHARED_CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"


@pytest.fixture(scope="session")
def shared_cases():
    if not SHARED_CASES.is_dir():
        pytest.skip("the reference cases (../shared/cases) are not beside this checkout")
    return SHARED_CASES
