import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _clean_surroundings(tmp_path, monkeypatch):
    """Keep the developer's own statehsp.toml and STATEHSP_* variables out of the tests."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("STATEHSP_")]:
        monkeypatch.delenv(name)
