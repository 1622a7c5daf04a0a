import os
from pathlib import Path

# Tests run side by side, one to a core. This must precede the import of NumPy.
for variable in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ.setdefault(f"{variable}_NUM_THREADS", "1")

import pytest  # noqa: E402
from hypothesis import settings  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real public data."""
    folder = os.environ.get("EDGEWISE_TEST_DATA")
    if not folder:
        pytest.skip("EDGEWISE_TEST_DATA is not set, so the tests on real data are skipped")
    return Path(folder).resolve()
