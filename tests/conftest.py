import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent

# Tables are slow to build, so tests share one cache, apart from the user's own.
os.environ.setdefault("OMEGA0_CACHE", str(ROOT / ".cache"))
# Tests run side by side, so BLAS's own threads would only spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def sample_data():
    """Measured files and published benchmarks, which may not be redistributed."""
    folder = Path(os.environ.get("OMEGA0_SAMPLE_DATA", ROOT.parent / "shared"))
    if not (folder / "reference").is_dir():
        pytest.skip("the sample data are absent; set OMEGA0_SAMPLE_DATA to their folder")
    return folder
