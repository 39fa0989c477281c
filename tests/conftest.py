import os
import time
import types

import pytest
from hypothesis import settings

# The tests run in parallel, and thread pools that outnumber the cores slow them tenfold.
os.environ.setdefault("OMP_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _clean_surroundings(tmp_path, monkeypatch):
    """Keep the developer's own statehsp.toml and STATEHSP_* variables out of the tests."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("STATEHSP_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def install(monkeypatch):
    """Add a third party's plugins of one kind to the registry, for this test."""
    from statehsp import hookimpl
    from statehsp.registry import registry
    from statehsp.registry.hooks import KINDS

    monkeypatch.setattr(registry(), "_entries", list(registry()._entries))
    monkeypatch.setattr(registry(), "_usable", {})

    def add(kind, *plugins):
        module = types.ModuleType("third_party")
        setattr(module, KINDS[kind], hookimpl(lambda: plugins))
        registry().register(module, "third-party")

    return add


@pytest.fixture
def loopback_only(monkeypatch):
    """Make any look-up of a name, and any connection to another machine, fail in this process."""
    from loopback import confine

    confine(monkeypatch)


@pytest.fixture
def service(loopback_only, monkeypatch):
    """A mock of IBM's service, whose ``sampler`` is the real client's. No pause takes any time."""
    from ibm_service import Service

    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    with Service() as service:
        service.sampler = service.log_in(monkeypatch)
        yield service
        service.shutdown()
