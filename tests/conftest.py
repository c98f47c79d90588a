from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

ROOT = Path(__file__).parents[1]

matplotlib.use("Agg")
# Seeded, and without a deadline: the first call of a kernel compiles it.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def shared_data():
    """Third-party series that the project may not ship."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs third-party data in ../shared/data, which is not shipped")
    return folder
